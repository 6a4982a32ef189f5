"""Exports of other solvers: a known antenna written in every format must come back the same."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions
from reactenna.network.health import measure_health
from reactenna.network.touchstone import read_touchstone
from reactenna.solvers.exports.energy import check_energy
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_set import READERS, read_pattern
from reactenna.study.checks import check_study
from tests import export_writers as writers
from tests.support import STUDIES, bowtie_paths, mutations, staged, study_of, summary_of, trio, write_study

ANTENNA = {"axis": [[0, 1, 1], "z", [1, 1, 2]], "port_loss": "2 ohm"}
ORIGINS = [(-0.2, 0, 0), (0, 0.01, 0.02), (0.2, 0.05, 0)]
ANYWHERE = Directions.of(*np.random.default_rng(0).uniform(0, [[180], [360]], (2, 200)))


def exported(folder, multiport, writer, suffix, waves=None, first=1, **antenna):
    for port, column in enumerate((np.eye(3) if waves is None else waves).T):
        (folder / f"port [{port + first}]{suffix}").write_text(writer(multiport, column.astype(complex), ORIGINS[port]))
    (folder / "s.s3p").write_text(writers.touchstone(multiport.s[0], f"S RI R {multiport.reference_impedance}"))
    keys = {"kind": "imported", "touchstone": "s.s3p", "patterns": f"port [{{port}}]{suffix}", "driven": [2]}
    return trio() | {"antenna": keys | antenna}


def imported(folder, data):
    return ra.extract(ra.load_study(write_study(folder, data)))._multiport


def assert_same(found, truth, directions=ANYWHERE):
    assert found.s == pytest.approx(truth.s, abs=1e-7)
    assert found.fields(directions) == pytest.approx(truth.fields(directions), abs=3e-4)


@pytest.mark.parametrize(
    ("writer", "suffix", "keys"),
    [
        (writers.ffs, ".ffs", {}),
        (writers.ffd, ".ffd", {"drive": "10 mW", "origins": ORIGINS, "unit": "m"}),
        (writers.ffe, ".FFE", {"drive": f"{np.sqrt(200)} V", "other_ports": "matched"}),
        (writers.txt, ".txt", {}),
        (partial(writers.txt, mode="Gain", unit=""), ".txt", {}),
        (partial(writers.txt, mode="E", unit="V/m"), ".txt", {"drive": "1 W"}),
        (writers.csv, ".csv", {}),
    ],
    ids=["ffs", "ffd", "ffe", "txt dBi", "txt gain", "txt field", "csv"],
)
def test_every_format_gives_the_antenna_back(tmp_path, truth, writer, suffix, keys):
    data = exported(tmp_path, truth, writer, suffix, **keys)
    assert_same(imported(tmp_path, data), truth)
    assert_same(multiport_from_dataset(staged(tmp_path, data)["network"]), truth)


@pytest.mark.parametrize(("describe", "name"), [(writers.hfss_json, "meta.json"), (writers.hfss_xml, "meta.xml")])
def test_hfss_metadata_gives_drive_origin_and_port_order(tmp_path, truth, describe, name):
    data, files = exported(tmp_path, truth, writers.ffd, ".ffd", first=0), [f"port [{index}].ffd" for index in range(3)]
    (tmp_path / name).write_text(describe(files, ORIGINS))
    assert_same(imported(tmp_path, data), truth)
    assert tmp_path / name in study_of(data, tmp_path).antenna.input_files()
    names = "! Port[1] = T1\n! Port[2] = T0\n! Port[3] = T2\n"
    (tmp_path / "s.s3p").write_text(writers.touchstone(truth.s[0], header=names))
    with pytest.raises(ra.InputError, match=r"is the pattern of 'T0', but port 1 of s\.s3p is 'T1'"):
        imported(tmp_path, data)


def test_short_circuit_patterns_of_ideal_sources(tmp_path, truth):
    for_two_volts = 2 * np.linalg.inv(np.sqrt(50) * (np.eye(3) + truth.s[0]))
    data = exported(tmp_path, truth, writers.ffe, ".ffe", for_two_volts, drive="2 V", other_ports="shorted")
    assert_same(imported(tmp_path, data), truth)


def test_another_reference_impedance_and_port_loss(tmp_path, truth):
    on_200 = ra.extract(study_of(trio(ANTENNA | {"port_loss": "0 ohm"}, reference_impedance="200 ohm")))._multiport
    assert_same(imported(tmp_path, exported(tmp_path, on_200, writers.ffs, ".ffs", port_loss="2 ohm")), truth)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: ("Measured in the chamber\n\n" + text.replace(",", ";").replace(".", ",") + ";;;;;;\n").encode(
            "utf-8-sig"
        ),
        lambda text: text.upper().replace(",", "\t").replace("\n", "\r\n").encode(),
        lambda text: "\n".join('"' + row.replace(",", '", "') + '"' for row in text.split()).encode(),
    ],
    ids=["utf16", "european", "tabs", "quoted"],
)
def test_csv_as_spreadsheets_save_it(tmp_path, truth, resave):
    data = exported(tmp_path, truth, writers.csv, ".csv")
    for path in tmp_path.glob("*.csv"):
        path.write_bytes(resave(path.read_text()))
    assert_same(imported(tmp_path, data), truth)


@pytest.mark.parametrize(
    ("span", "inside", "outside"),
    [
        ({"theta": (0, 90), "phi": (-60, 60)}, (83, 333), (83, 70)),
        ({"theta": (-90, 90), "phi": (0, 0)}, (-33, 0), (33, 5)),
        ({"theta": (90, 90)}, (90, 355), (85, 0)),
    ],
    ids=["sector", "elevation cut", "azimuth cut"],
)
def test_a_partial_sphere_serves_inside_and_refuses_outside(tmp_path, truth, span, inside, outside):
    data = exported(tmp_path, truth, partial(writers.csv, **span), ".csv")
    data["goal"]["direction"] = dict(zip(("theta", "phi"), inside, strict=True))
    with pytest.warns(UserWarning, match="only part of the sphere"):
        array = ra.extract(ra.load_study(write_study(tmp_path, data)))
    assert_same(array._multiport, truth, Directions.of(*inside))
    with pytest.raises(ra.InputError, match="outside"):
        array.patterns(*outside)
    assert summary_of(tmp_path, data)["verification"]["status"] == "not run"
    data["goal"]["direction"] = dict(zip(("theta", "phi"), outside, strict=True))
    with pytest.raises(ra.InputError, match=r"goal\.direction: .* lies outside the imported patterns"):
        imported(tmp_path, data)


def test_coarse_sampling_warns(tmp_path, truth):
    assert (
        "sampled coarsely"
        in check_study(study_of(exported(tmp_path, truth, partial(writers.csv, step=45), ".csv"), tmp_path))[0]
    )


@pytest.mark.parametrize(
    ("writer", "suffix", "keys", "said"),
    [
        (writers.ffd, ".ffd", {}, "antenna.drive: .* does not say how strongly"),
        (writers.ffd, ".ffd", {"drive": "1 mW"}, "fails the energy test at 300 MHz: port"),
        (writers.ffd, ".ffd", {"drive": "10 mW"}, "driven together"),
        (writers.ffe, ".ffe", {"drive": "1 V"}, "antenna.other_ports: .* how the other ports were terminated"),
        (writers.ffs, ".ffs", {"drive": "1 W"}, "was made with 2 W"),
        (writers.ffs, ".ffs", {"patterns": "lost{port}.ffs"}, "there is no file for port 1: .*lost1.ffs"),
        (writers.ffs, ".ffs", {"patterns": ["port [1].ffs"]}, "1 different files for 3 ports"),
        (writers.ffs, ".ffs", {"touchstone": "lost.s3p"}, "antenna.touchstone: .*lost.s3p cannot be opened"),
        (writers.ffs, ".ffs", {"driven": [4]}, "there is no port 4"),
        (partial(writers.txt, mode="Dir."), ".txt", {}, "line 1: the plot mode 'dir'"),
        (lambda *parts: writers.ffs(*parts)[:-3000].rpartition("\n")[0], ".ffs", {}, "703 samples are announced"),
        (
            lambda *parts: writers.ffe(*parts).replace("e+01", "x", 1),
            ".ffe",
            {},
            "line 1?[0-9]: .* is not a usable number",
        ),
    ],
)
def test_an_unsound_import_is_refused(tmp_path, truth, writer, suffix, keys, said):
    with pytest.raises(ra.InputError, match=said):
        imported(tmp_path, exported(tmp_path, truth, writer, suffix, **keys))


def test_a_drive_level_far_too_high_warns(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffd, ".ffd", drive="1 W", origins=ORIGINS, unit="m")
    assert "Check the drive level" in check_study(study_of(data, tmp_path))[0]


@pytest.mark.parametrize(
    ("frequency", "said"),
    [
        ("200 MHz", r"s\.s3p: it has no data at 200 MHz, but at 300 MHz"),
        ("400 MHz", r"ffs: it has no pattern at 400 MHz, but at 200 MHz, 300 MHz"),
    ],
)
def test_frequencies_that_do_not_match_are_named(tmp_path, truth, frequency, said):
    data = exported(tmp_path, truth, writers.ffs, ".ffs")
    if "400" in frequency:
        (tmp_path / "s.s3p").write_text(writers.touchstone(truth.s[0]).replace("\n300 ", "\n400 "))
    with pytest.raises(ra.InputError, match=said):
        imported(tmp_path, data | {"frequency": frequency})


@pytest.mark.parametrize(("gain", "status"), [(1, "passed"), (0.9, "failed")])
def test_verification_against_the_users_own_solution(tmp_path, truth, gain, status):
    data = exported(tmp_path, truth, writers.ffs, ".ffs") | {"verify": {"against": "built{port}.ffs"}}
    built = truth.terminated(ra.optimize(ra.extract(study_of(trio(ANTENNA)))).band_reflection)
    (tmp_path / "built2.ffs").write_text(writers.ffs(built, np.array([gain + 0j]), (0, 0, 0)))
    assert summary_of(tmp_path, data)["verification"]["status"] == status


def test_our_own_network_as_the_antenna_of_another_study(tmp_path):
    first = staged(tmp_path, trio(ANTENNA | {"passive": [1]}, frequency=["290 MHz", "300 MHz", "310 MHz"]))
    first["network"]
    antenna = {"kind": "imported", "network": str(first.store.dataset("network", first.steps["network"].key))}
    assert study_of({"antenna": antenna}).frequency == (290e6, 300e6, 310e6)
    changed = {"reference_impedance": "75 ohm"}
    again = summary_of(tmp_path, trio(**changed) | {"antenna": antenna | {"driven": [3]}})
    direct = summary_of(tmp_path, trio(ANTENNA | {"passive": [1], "driven": [3]}, **changed))
    assert again["gain_dbi"] == pytest.approx(direct["gain_dbi"], abs=1e-6)
    with pytest.raises(ra.InputError, match="not a whole network"):
        study_of({"antenna": {"kind": "imported", "network": __file__}})


@pytest.mark.parametrize("parameter", "SZYHG")
@pytest.mark.parametrize("version", [1, 2])
def test_every_touchstone_parameter(tmp_path, parameter, version):
    z = np.array([[60 + 20j, 10 - 5j], [30 + 1j, 90 - 40j]])
    h = np.array([[np.linalg.det(z), z[0, 1]], [-z[1, 0], 1]]) / z[1, 1]
    s = {ohms: (z - ohms * np.eye(2)) @ np.linalg.inv(z + ohms * np.eye(2)) for ohms in (50, 75)}
    matrix = {"S": s[75], "Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[parameter]
    scale = {"S": 1, "Z": 1 / 75, "Y": 75, "H": np.array([[1 / 75, 1], [1, 75]]), "G": np.array([[75, 1], [1, 1 / 75]])}
    text = writers.touchstone(matrix * (scale[parameter] if version == 1 else 1), f"{parameter} RI R 75")
    if version == 2:
        keywords = "[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 1\n[Network Data]\n"
        text = "[Version] 2.0\n" + text.replace("\n", "\n" + keywords, 1) + "[End]\n"
    (tmp_path / "a.s2p").write_text(text)
    assert read_touchstone(tmp_path / "a.s2p").s_on(50)[0] == pytest.approx(s[50])


@pytest.mark.parametrize("triangle", ["Upper", "Lower"])
def test_a_triangular_two_port(tmp_path, triangle):
    keywords = (
        f"[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 1\n[Matrix Format] {triangle}\n"
    )
    (tmp_path / "a.ts").write_text(
        f"[Version] 2.0\n# GHz S RI R 50\n{keywords}[Network Data]\n1 .1 0 .2 0 .3 0\n[End]\n"
    )
    assert read_touchstone(tmp_path / "a.ts").s_on(50)[0] == pytest.approx(np.array([[0.1, 0.2], [0.2, 0.3]]))


def test_a_touchstone_file_is_never_unpickled(tmp_path):
    (tmp_path / "a.s1p").write_text(f"cos\nmkdir\n(S'{tmp_path}/ran'\ntR.")
    with pytest.raises(ra.InputError, match="no option line"):
        read_touchstone(tmp_path / "a.s1p")
    assert not (tmp_path / "ran").exists()


def test_real_touchstone_files_agree_with_scikit_rf(data):
    paths = sorted((data / "touchstone").iterdir())
    assert len(paths) > 10
    with pytest.raises(ra.InputError, match="below cut-off"):
        read_touchstone(paths.pop(paths.index(data / "touchstone/test_multiport.s5p"))).s_on(50)
    for path in paths:
        network = skrf.Network()
        network.s_def = None
        network.read_touchstone(path)
        network.renormalize(50, s_def="power")
        assert read_touchstone(path).s_on(50, waves="traveling") == pytest.approx(network.s, abs=1e-6), path.name


def test_real_pattern_files(data):
    feko = read_pattern(data / "farfield/strip_dipole.ffe").blocks[0]
    # FEKO's own listing has 7.05406 mW going in, and 2.0992 dBi at the first sample.
    assert 10 * np.log10(np.sum(np.abs(feko.fields[0]) ** 2) * 2 * np.pi / 376.73 / 7.05406e-3) == pytest.approx(
        2.0992, abs=0.001
    )
    cut, cst = data / "farfield/test.ffd", data / "farfield/dipole_CST.txt"
    assert regular_grid(cut, read_pattern(cut).blocks[0])[2].shape == (91, 2, 2)
    assert regular_grid(cst, read_pattern(cst).blocks[0])[0][-1] == 90


def test_the_bowtie_example_gives_table_ii(tmp_path, data):
    study = ra.load_study(STUDIES / "bowtie-beam.yaml", bowtie_paths(data, "bowtie-beam"))
    results = staged(tmp_path, study.settings())
    assert results["design"].attrs["gain_dbi"] == pytest.approx(8.496, abs=0.001)
    assert np.angle(results["design"]["reflection"], deg=True) == pytest.approx(
        [136, 63, -3, 89, 81, 84, 107, 104, 175, -166], abs=1
    )
    assert 1e3 * results["loads"]["length"].values == pytest.approx(
        [1.7, 4.5, -6.7, 3.5, 3.8, 3.7, 2.9, 3.0, 0.2, -0.5], abs=0.1
    )
    assert results["verification"].attrs["status"] == "passed"
    assert results["verification"].attrs["gain_dbi"] == pytest.approx(8.00, abs=0.005)


def test_the_energy_test_refuses_the_bowtie_with_time_reversed(data):
    sound = ra.extract(ra.load_study(STUDIES / "bowtie-beam.yaml", bowtie_paths(data, "bowtie-beam")))._multiport
    conjugated = replace(sound, patterns=replace(sound.patterns, samples=sound.patterns.samples.conj()))
    assert [measure_health(part).energy_margin[0] for part in (sound, conjugated)] == pytest.approx(
        [0.03, -0.12], abs=0.006
    )
    with pytest.raises(ra.InputError, match="driven together"):
        check_energy(conjugated, [""] * 11, whole_sphere=True)


@pytest.mark.parametrize("gigahertz", [21, 23.5, 26, 28.5, 31])
def test_the_hfss_export_is_sound_at_one_frequency_only(data, gigahertz):
    antenna = {"kind": "imported", "touchstone": "Sweep_DV231.s4p", "patterns": "exportfield_{port}.ffd", "driven": 1}
    study = {"frequency": f"{gigahertz} GHz", "antenna": antenna}
    if gigahertz == 21:
        radiated = ra.extract(study_of(study, data / "hfss-4port"))._multiport.patterns.overlap(0).diagonal().real
        assert radiated[:3] == pytest.approx([0.0611, 0.0696, 0.0678], rel=0.06)
    else:
        with pytest.raises(ra.InputError, match=rf"at {gigahertz} GHz: port 1 \(exportfield_0"):
            study_of(study, data / "hfss-4port")


@pytest.mark.parametrize("suffix", list(READERS))
@settings(max_examples=200)
@given(st.data())
def test_any_bytes_give_a_pattern_or_a_clear_error(truth, suffix, source):
    sample = getattr(writers, suffix[1:])(truth, np.eye(3, dtype=complex)[0], (0, 0, 0), step=90)
    path = Path(f"/no/such/file{suffix}")
    try:
        grids = [regular_grid(path, block) for block in READERS[suffix](path, source.draw(mutations([sample]))).blocks]
    except ra.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert grids and all(np.isfinite(fields).all() for _, _, fields in grids)


@settings(max_examples=300)
@given(st.data())
def test_any_bytes_give_a_network_or_a_clear_error(tmp_path, truth, source):
    first = writers.touchstone(truth.s[0])
    second = "[Version] 2.0\n" + first.replace("\n", "\n[Number of Ports] 3\n[Reference] 50 75 20\n[Network Data]\n", 1)
    (path := tmp_path / "a.s3p").write_text(source.draw(mutations([first, second])))
    try:
        assert np.isfinite(read_touchstone(path).s_on(50)).all()
    except ra.InputError as error:
        assert str(error).startswith(str(path))
