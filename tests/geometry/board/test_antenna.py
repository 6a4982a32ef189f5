"""Tests of `reactenna.geometry.board.antenna`."""

import pytest

import reactenna as ra
from tests.helpers.boards import gap, rectangle, slots, with_shape
from tests.support import example

pytest.importorskip("ngsolve", reason="install the `boards` extra")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_shape(rectangle((10, 17), (0, 1), 1, name="wing")), "the rectangle 'wing' lies outside the substrate"),
        (with_shape(rectangle((10, 12), (5, 6), 1, repeat={"count": 3, "step": [3, 0]})), "copy 3 lies outside"),
        (with_shape(rectangle((10, 12), (5, 6), 2)), "z = 2 mm, where there is no substrate"),
        (with_shape(rectangle((10, 10), (5, 6), 1)), "has no area"),
        (
            with_shape({"kind": "polygon", "name": "bow", "z": 1, "points": [[8, 8], [12, 12], [12, 8], [8, 12]]}),
            "the polygon 'bow' crosses or touches itself",
        ),
        (
            with_shape(gap([10, 10, 0], [10, 10, 1], 1, name="loose")),
            "the port 'loose' touches no copper",
        ),
        (with_shape(gap([10, 10, 0], [11, 10, 0], 1)), "lies on copper, which shorts it"),
        (with_shape(gap([10, 10, 0], [11, 10, 1], 1)), "differ either in height alone"),
        (with_shape({"kind": "via", "at": [10, 10], "radius": 0.2, "z": [0, 1]}), "the via touches no copper"),
        (with_shape({"kind": "via", "at": [5, -6], "radius": 0.2, "z": [0, 1]}), "run into each other"),
        (with_shape(rectangle((3, 8), (-12, -11), 1)), r"longest, \+7 mm .* 'tuner' would run into other copper"),
        (slots(loads={"kind": "shorted_line"}), r"loads\.max_length.*would end outside the substrate"),
        (slots(loads={"kind": "open_line", "min_length": -9, "max_length": 1}), "would have no length left"),
        (slots(frequency="900 GHz", loads={"kind": "lumped"}), r"about [\d,]+ unknowns.*Lower `fineness`"),
        (slots(verify="pynec"), "no wires"),
        (slots(illumination={"theta": 0, "phi": 0, "polarization": "phi"}), "board takes no plane wave"),
    ],
)
def test_a_wrong_board_is_refused_before_meshing(data, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(data)


def test_without_the_extra_a_board_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("reactenna.geometry.board.antenna.find_spec", lambda name: None)
    with pytest.raises(ra.InputError, match=r"pip install '\.\[boards\]'"):
        ra.load_study(example("bowtie-board"))
