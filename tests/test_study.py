"""Reading a study: units, ranges, files as people save them, and what each mistake is told."""

import codecs
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.basics import units
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Context, expand_range
from reactenna.study.cases import StudyFile
from tests.support import STUDIES, WAVELENGTH, bowtie_paths, cli, study_of, trio, write_study

YAGI = (STUDIES / "yagi.yaml").read_text()


def loaded(tmp_path, content):
    path = tmp_path / "yagi.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ra.load_study(path)


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("12.5 mm", units.LENGTH, 0.0125),
        ("2 FT", units.LENGTH, 0.6096),
        ("0.5 λ", units.LENGTH, 1.0),
        ("3 µm", units.LENGTH, 3e-6),
        ("2.45GHz", units.FREQUENCY, 2.45e9),
        ("1.44e2 mhz", units.FREQUENCY, 144e6),
        ("2-150j ohm", units.IMPEDANCE, 2 - 150j),
        ("2 - j150 Ω", units.IMPEDANCE, 2 - 150j),
        ("-3j Ohms", units.IMPEDANCE, -3j),
        ("1 Mohm", units.IMPEDANCE, 1e6),
        ("1 mohm", units.IMPEDANCE, 1e-3),
        ("5 mS/m", units.CONDUCTIVITY, 5e-3),
    ],
)
def test_quantities(text, dimension, value):
    assert units.read_quantity(text, dimension, wavelength=2.0) == pytest.approx(value, rel=1e-14)


def test_a_unit_whose_case_matters_is_not_guessed():
    with pytest.raises(Mistake, match="not a unit"):
        units.read_quantity("1 MOHM", units.IMPEDANCE)


@given(st.complex_numbers(max_magnitude=1e20, allow_nan=False))
def test_a_written_quantity_reads_back_exactly(number):
    assert units.read_quantity(units.write_quantity(number, "ohm"), units.IMPEDANCE) == number


@given(st.integers(-500, 500), st.integers(1, 40), st.sampled_from([0.1, 0.25, 2.5, -0.3, 7]))
def test_a_range_has_both_ends_and_no_float_noise(start, count, step):
    bounds = {"start": start / 10, "stop": round(start / 10 + count * step, 6), "step": step}
    values = [float(value) for value in expand_range(bounds, Context())]
    assert values == [round(start / 10 + index * step, 6) for index in range(count + 1)]


def test_lambda_is_at_the_centre_of_the_band():
    study = study_of(trio(frequency={"start": "0.29 GHz", "stop": "310 MHz", "points": 4}))
    assert study.antenna.length[0] == pytest.approx(0.475 * WAVELENGTH, rel=1e-14)
    assert study.frequency == pytest.approx(np.linspace(290e6, 310e6, 4), rel=1e-13)


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + YAGI.encode(),
        YAGI.encode("utf-16"),
        YAGI.encode("utf-16-be"),
        YAGI.replace("\n", "\r\n") + "\x1a",
        YAGI.replace("\n", "\r"),
        YAGI.replace("\n  ", "\n\t").replace(": ", ":\t"),
        YAGI.upper(),
        ("# 90° à l'est\n" + YAGI).encode("cp1252"),
        YAGI.replace("-0.25", "\u22120.25").replace("300 MHz", "300\u00a0MHz"),
        YAGI.replace("300 MHz", "0.3GHz").replace("0.001", "1e-3").replace("[2]", "2").replace("21", "021"),
    ],
    ids=["bom", "utf16", "utf16-bare", "crlf", "cr", "tabs", "upper", "cp1252", "pasted", "respelled"],
)
def test_a_study_as_people_save_it(tmp_path, saved):
    assert loaded(tmp_path, saved) == ra.load_study(STUDIES / "yagi.yaml")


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
        loaded(tmp_path, YAGI.replace(old, new))


def test_several_mistakes_are_told_at_once(tmp_path):
    with pytest.raises(ra.InputError) as caught:
        loaded(tmp_path, YAGI.replace("0.001", "thin").replace("theta: 90", "theta: up"))
    assert re.findall(r"line (\d+)", str(caught.value)) == ["8", "13"]


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    write_study(tmp_path, trio({"radius": "thick"}))
    done = cli("run", "study.yaml", cwd=tmp_path)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["study.yaml"])
    assert "study.yaml, line" in done.stderr


@pytest.mark.parametrize("side", [150, 30_000])
def test_a_model_too_large_for_memory_is_refused_with_the_estimate(side):
    with pytest.raises(ra.InputError, match=rf"{21 * side**2:,} segments .* need about [\d,.]+ GB"):
        ra.load_study(STUDIES / "espar-5x5.yaml", {"antenna.rows": side, "antenna.columns": side})


@pytest.mark.parametrize(
    "content",
    [
        "",
        "just words",
        "\x00\x01\x02",
        "a: " + "[" * 5000,
        "a: &a [*a]",
        "a0: &a0 [1, 1, 1, 1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)),
        "#" * 3_000_000,
    ],
    ids=["empty", "words", "binary", "deep", "cycle", "bomb", "huge"],
)
def test_what_is_no_study_is_refused(tmp_path, content):
    with pytest.raises(ra.InputError, match=r"yagi\.yaml"):
        loaded(tmp_path, content)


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


@settings(max_examples=300)
@given(st.sampled_from(KEYS), JUNK)
def test_any_value_gives_a_study_or_a_located_error(tmp_path, key, value):
    data, (section, _, inner) = trio(), key.partition(".")
    data[section] = data.get(section, {}) | {inner: value} if inner else value
    try:
        assert all(case.study.frequency for case in StudyFile(write_study(tmp_path, data)).cases())
    except ra.InputError as error:
        assert re.match(r".*study\.yaml, line \d+: ", str(error))


@pytest.mark.filterwarnings("ignore:The mesh is coarse")
@pytest.mark.parametrize("path", sorted(STUDIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_stored_settings_read_back_as_the_same_study(path, request, monkeypatch):
    # One example needs more memory than many machines have.
    monkeypatch.setenv("REACTENNA_MEMORY_GB", "64")
    changes = bowtie_paths(request.getfixturevalue("data"), path.stem) if "imported" in path.read_text() else {}
    study = ra.load_study(path, changes)
    assert study_of(study.settings()).settings() == study.settings()


def test_a_key_overrides_a_merged_one_in_any_letter_case(tmp_path):
    text = YAGI.replace("\nantenna:\n", "\nantenna:\n  <<: {RADIUS: 9 mm}\n")
    assert text != YAGI and loaded(tmp_path, text).antenna == loaded(tmp_path, YAGI).antenna
