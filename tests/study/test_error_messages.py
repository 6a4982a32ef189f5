"""Tests of `reactenna.study.error_messages`."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.study.cases import StudyFile
from tests.helpers.loaded_decks import VARACTOR
from tests.helpers.saved_studies import YAGI as SHIPPED_YAGI
from tests.helpers.saved_studies import loaded as loaded_as_saved
from tests.helpers.typed_studies import YAGI, loaded
from tests.support import trio, write_study

JUNK = st.recursive(
    st.sampled_from([None, 0, -1, 1e300, 1e-300, 3, "x", "1 m", "5 dB", "", True, "1e400", "2j", "z"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["start", "stop", "step", "kind", "theta", "phi"]), inner)
    ),
    max_leaves=5,
)
KEYS = [
    *("frequency", "solver", "name", "reference_impedance", "antenna", "goal", "loads", "optimizer", "verify"),
    *("sweep", "cases", "bound", "vary", "tolerances", "loads.min_length", "loads.ports"),
    *(f"antenna.{key}" for key in ("kind", "unit", "positions", "length", "radius", "segments", "axis", "driven")),
    *("antenna.ground", "antenna.height", "goal.direction", "goal.nulls", "goal.mask", "goal.null_depth"),
]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (trio(goal={"nulls": {"theta": 90, "phi": {"start": 330, "stop": 30}}}), "runs backwards"),
        (trio(goal={"direction": {"theta": 0, "phi": 0}}), "radiates nothing along itself"),
        (trio(goal={"direction": {"elevation": 20, "phi": 0}}), "90 less the elevation"),
        (trio(goal={"direction": {"theta:90": None, "phi": 0}}), "space after the colon"),
        (trio(frequency="7.0-7.2 MHz"), "looks like a range"),
        (trio({"height": "20 ft 6 in"}), "one number with one unit"),
        (trio(loads=VARACTOR | {"inductance": "120 uH"}), "tunes nothing"),
        (trio(sweep={"radius": [1, 2]}), "whole path"),
        (trio(sweep={"antenna": {"radius": [1, 2]}}), "antenna.radius"),
    ],
)
def test_a_natural_slip_is_named(tmp_path, data, said):
    with pytest.raises(ra.InputError, match=said):
        ra.load_study(write_study(tmp_path, data))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("41,", "41,5,", "line 5: `41,5` looks like a decimal comma"),
        ("0.2", "#14 AWG", "line 7: YAML takes # .* `radius: 0.814 mm`"),
        ("0.2", "12 AWG", "is a wire gauge.* `radius: 1.03 mm`"),
        ("98", "1/2 lambda", "is a fraction. Write it as a decimal: 0.5 lambda"),
        ("98", "38 1/4 in", "38.25 in"),
        ("radius", "diameter", "half of the diameter"),
        ("0.2\n", "0.2\n  driven: [2]\ngoal: {kind: beam, front_to_back: 20}\n", "Give a `mask`"),
        ("0.2\n", "0.2\n  driven: [2]\ngoal: {kind: beam, polarization: Horizontal}\n", "is called `phi`"),
        ("0.2\n", "0.2\n  driven: [2]\nloads: {kind: states, impedances: [0.3 pF]}\n", "Give its reactance"),
        ("83", "9e6", "43,530 wavelengths across"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, said):
    with pytest.raises(ra.InputError, match=said):
        loaded(tmp_path, YAGI.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("radius:", "raduis:", 8, "antenna.raduis: unknown key. Did you mean 'radius'"),
        ("frequency:", "frequncy:", 2, "frequncy: unknown key. Did you mean 'frequency'"),
        ("300 MHz", "300", 2, "frequency: '300' has no unit"),
        ("300 MHz", "-3 MHz", 2, "frequency: this is too small"),
        ("300 MHz", "144,5 MHz", 2, "frequency: '144,5 MHz' has a comma"),
        ("300 MHz", "{start: 1 MHz, stop: 2 MHz, step: 0.3 MHz}", 2, "frequency.step: steps of 0.3 from 1 do not land"),
        ("300 MHz", "{start: 1 MHz, stop: 2 MHz, points: 1e9}", 2, "frequency: the range has 1,000,000,000 values"),
        ("kind: yagi", "kind: yaggi", 4, "antenna.kind: 'yaggi' is not a known kind. Did you mean 'yagi'"),
        ("unit: lambda", "unit: furlong", 5, "antenna.unit: 'furlong' is not a unit of length"),
        ("0.31,", "abc,", 6, "antenna.positions[3]: 'abc' is not a valid length"),
        ("0.31,", "0.001,", 6, "antenna.positions: element 2 and element 3 touch"),
        ("0.475", ".nan", 7, "antenna.length: '.nan' is not a valid length"),
        ("0.475", "[0.4, 0.5]", 7, "antenna.length: 2 values for 6 elements"),
        ("0.475", "0.475 MHz", 7, "antenna.length: 'MHz' is not a unit of length"),
        ("0.001", "0.02", 8, "antenna.radius: element 1: a radius of 0.02 m is too thick"),
        ("segments: 21", "segments: 20", 9, "antenna.segments: element 1 has 20 segments"),
        ("segments: 21", "segments: 1", 9, "antenna.segments: element 1: segments of 0.475 wavelengths are too long"),
        ("segments: 21", "segments: 21\n  Segments: 5", 10, "'Segments' is given twice; see line 9"),
        ("[2]", "[7]", 10, "antenna.driven: there is no element 7"),
        ("[2]", "[0]", 10, "antenna.driven[1]: this is too small"),
        ("[2]", "[2]\n  passive: [2]", 11, "antenna.passive: element 2 is both driven and passive"),
        ("[2]", "[2]\n  ground: perfect", 11, "antenna.ground: element 1 reaches 0.237 m into the ground"),
        ("[2]", "[2]\n  ground: real", 11, "antenna.ground: real ground needs its constants"),
        ("[2]", "[2]\n  element: monopole", 11, "antenna.element: monopoles need `ground: perfect`"),
        ("[2]", "[2]\n  axis: x", 11, "antenna.axis: a Yagi's boom lies along x"),
        ("  driven: [2]\n", "", 3, "antenna.driven: this key is missing"),
        ("theta: 90", "theta: 190", 13, "goal.direction.theta: this is too large"),
        ("phi: 0}", "phi: [0, 9]}", 13, "goal.direction: a beam has one direction"),
        (
            "phi: 0}",
            "phi: 0}\n  nulls: {theta: -90, phi: 180}",
            14,
            "goal.nulls: this includes the beam's own direction",
        ),
        ("phi: 0}", "phi: 0}\n  polarization: up", 14, "goal.polarization: 'up' is not known"),
        ("phi: 0}", "phi: 0}\nloads: {velocity_factor: 66}", 14, "loads.velocity_factor: this is too large"),
        ("phi: 0}", "phi: 0}\nsolver: necpp", 14, "solver: 'necpp' is not known"),
        ("phi: 0}", "phi: 0", 13, "this is not valid YAML"),
        ("300 MHz", "!!python/name:os.system x", 2, "a study has no use for the tag"),
    ],
)
def test_a_mistake_is_told_with_file_line_and_key(tmp_path, old, new, line, said):
    with pytest.raises(ra.InputError, match=re.escape(f"yagi.yaml, line {line}: {said}")):
        loaded_as_saved(tmp_path, SHIPPED_YAGI.replace(old, new))


def test_several_mistakes_are_told_at_once(tmp_path):
    with pytest.raises(ra.InputError) as caught:
        loaded_as_saved(tmp_path, SHIPPED_YAGI.replace("0.001", "thin").replace("theta: 90", "theta: up"))
    assert re.findall(r"line (\d+)", str(caught.value)) == ["8", "13"]


@settings(max_examples=300)
@given(st.sampled_from(KEYS), JUNK)
def test_any_value_gives_a_study_or_a_located_error(tmp_path, key, value):
    data, (section, _, inner) = trio(), key.partition(".")
    data[section] = data.get(section, {}) | {inner: value} if inner else value
    try:
        assert all(case.study.frequency for case in StudyFile(write_study(tmp_path, data)).cases())
    except ra.InputError as error:
        assert re.match(r".*study\.yaml, line \d+: ", str(error))
