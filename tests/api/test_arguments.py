"""Tests of `reactenna.api.arguments`."""

import pytest
from matplotlib.figure import Figure

import reactenna as ra
from tests.helpers.loaded_decks import VARACTOR
from tests.helpers.python_arrays import EAST
from tests.support import study_of, trio


def test_python_refuses_what_belongs_to_something_else(yagi):
    array, lines = (ra.extract(study_of(trio(loads=loads))) for loads in (VARACTOR, "open_line"))
    design, other_goal = ra.optimize(array), study_of(trio(goal={"direction": {"theta": 90, "phi": 40}})).goal
    for mistake in (
        lambda: lines.loads(design),
        lambda: array.loads(ra.optimize(lines)),
        lambda: array.loads(None),
        lambda: yagi.patterns(90, 0, design),
        lambda: ra.bound(array, other_goal).gap_db(design),
        lambda: ra.bound(array, design),
        lambda: ra.optimize(array, {"kind": "beam"}),
        lambda: ra.optimize(array.study),
        lambda: ra.extract("study.yaml"),
    ):
        with pytest.raises(ra.InputError):
            mistake()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda array: ra.evaluate(array, [1j, 2j, 3j]), "each of the 2 loaded ports"),
        (lambda array: ra.evaluate(array, [-0.5 + 0.2j, 0.9j]), "port 1 has a negative resistance"),
        (lambda array: ra.evaluate(array, {1: 0, 2: 0}), r"each loaded port: \[1, 3\]"),
        (lambda array: ra.evaluate(array, ["5j", "3j"]), "not an array of complex"),
        (
            lambda array: ra.optimize(array, {"kind": "beam", "direction": {"theta": 90}}),
            "goal.direction.phi: .*missing",
        ),
        (lambda array: ra.load_study(trio(frequency=300e6)), "frequency.*no unit"),
        (lambda array: ra.tolerances(array, ra.evaluate(array, [0, 0])), "no `tolerances`"),
        (lambda array: ra.plot_response(array, ra.evaluate(array, [0, 0]), figure="gain"), "gain_dbi, vswr"),
        (lambda array: ra.plot_geometry(array, ax=Figure().add_subplot()), "needs 3d axes"),
        (
            lambda array: ra.verify(ra.extract(ra.load_study(trio({"length": 0.45}))), ra.evaluate(array, [0, 0])),
            "another antenna",
        ),
    ],
)
def test_wrong_arguments_are_told_what_was_expected(array, call, said):
    with pytest.raises(ra.InputError, match=said):
        call(array)


def test_a_goal_is_not_moved_to_a_frequency_that_was_solved(array):
    with pytest.raises(ra.InputError, match=r"goal\.frequency: .*solved at 300 MHz, and not at 400 MHz"):
        ra.optimize(array, EAST | {"frequency": "400 MHz"})
    with pytest.raises(ra.InputError, match=r"goals\[2\]\.frequency"):
        array.changed(goals=[EAST, EAST | {"frequency": "301 MHz"}])
    assert array.changed(goal=EAST | {"frequency": "0.3 GHz"}).study.goal.frequency == (300e6,)
