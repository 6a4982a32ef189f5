"""All that an export or its neighbours say is used or checked, and what they leave open is asked."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.network.touchstone import read_touchstone
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.measured import read_csv
from tests import export_writers as writers
from tests.support import cli, mutations, study_of, trio, write_study
from tests.test_imports import ANTENNA, ORIGINS, assert_same, exported, imported

pytestmark = pytest.mark.filterwarnings("ignore")
FFD = [f"port [{port}].ffd" for port in (1, 2, 3)]


def table(origins, folder=""):
    rows = (f"T{n}:1\t{folder}port [{n}]\t{x}\t{y}\t{z}" for n, (x, y, z) in enumerate(origins, start=1))
    return "\n".join(["Source Name\tFile Name\tX\tY\tZ", *rows])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("run/eep/element.txt", table(ORIGINS)),
        ("run/eep/my list.txt", table(ORIGINS)),
        ("run/exportelement.txt", table(ORIGINS, "eep\\")),
        ("meta.xml", writers.hfss_xml(FFD, ORIGINS)),
        ("run/eep/meta.json", writers.hfss_json(FFD, ORIGINS).replace('{"300000000.0": 0.01}', "null")),
    ],
    ids=["table", "renamed", "above", "two above", "null powers"],
)
def test_origins_are_found_beside_the_patterns_and_above_them(tmp_path, truth, name, text):
    (folder := tmp_path / "run/eep").mkdir(parents=True)
    (tmp_path / name).write_text(text)
    data = exported(folder, truth, writers.ffd, ".ffd", drive="10 mW")
    assert_same(imported(folder, data), truth)
    assert tmp_path / name in study_of(data, folder).antenna.input_files()


def test_the_metadata_of_another_export_is_not_taken(tmp_path, truth):
    (folder := tmp_path / "global").mkdir()
    exported(tmp_path, truth, writers.ffd, ".ffd")
    (tmp_path / "element.txt").write_text(table(ORIGINS))
    at_origin = exported(folder, truth, lambda *parts: writers.ffd(*parts[:2], (0, 0, 0)), ".ffd", drive="10 mW")
    assert_same(imported(folder, at_origin), truth)


def test_neighbours_that_disagree_stop_the_run(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffd, ".ffd")
    (tmp_path / "eep.txt").write_text(table(ORIGINS[::-1]))
    (tmp_path / "meta.json").write_text(writers.hfss_json(FFD, ORIGINS))
    done = cli("check", write_study(tmp_path, data))
    assert done.returncode and "antenna.origins" in done.stderr and "different places" in done.stderr
    data["antenna"] |= {"origins": ORIGINS, "unit": "m"}
    assert_same(imported(tmp_path, data), truth)


def test_an_accepted_power_shows_that_s_was_renormalized(tmp_path, truth):
    on_20 = truth.seen_through(0, 20)
    data, described = exported(tmp_path, on_20, writers.ffd, ".ffd"), json.loads(writers.hfss_json(FFD, ORIGINS))
    for entry, column in zip(described["element_pattern"].values(), on_20.s[0].T, strict=True):
        entry["accepted_power"] = {"3e8": 0.01 * (1 - np.linalg.norm(column) ** 2)}
    (tmp_path / "meta.json").write_text(json.dumps(described))
    (tmp_path / "s.s3p").write_text(writers.touchstone(truth.s[0]))
    with pytest.raises(ra.InputError, match=r"antenna\.pattern_impedance: .* states an accepted power"):
        imported(tmp_path, data)
    data["antenna"]["pattern_impedance"] = "20 ohm"
    assert_same(imported(tmp_path, data), truth)


def test_fields_that_do_not_carry_their_stated_power(tmp_path, truth, monkeypatch):
    monkeypatch.setattr(writers, "volts", lambda fields, watts, peak=writers.volts: peak(fields, watts / 2))
    data = exported(tmp_path, truth, writers.ffs, ".ffs")
    with pytest.raises(ra.InputError, match=r"antenna\.stated_powers: .* carry 50% of the radiated power"):
        imported(tmp_path, data)
    data["antenna"]["stated_powers"] = "use"
    assert_same(imported(tmp_path, data), truth)


def feko(multiport, port, name, frame=""):
    """With an ideal source of 1 V, and FEKO's column of gains."""
    waves = np.linalg.inv(np.sqrt(50) * (np.eye(3) + multiport.s[0]))[:, port]
    theta, phi = writers.theta_fastest(10)
    fields = writers.sampled(multiport, waves, theta, phi)
    gain = (
        np.sum(np.abs(fields) ** 2, axis=1) / (np.vdot(waves, waves) - np.linalg.norm(multiport.s[0] @ waves) ** 2).real
    )
    head = f"#Configuration Name: {name}\n#Frequency: 3e8\n{frame}"
    head += '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Total)"\n'
    return head + writers.rows(theta, phi, writers.volts(fields, 0.5), 10 * np.log10(gain + 1e-20)) + "\n"


@pytest.mark.parametrize("names", [{2: "Port3", 0: "Port1", 1: "Port2"}, dict.fromkeys(range(3), "S")])
def test_one_feko_file_of_all_ports(tmp_path, truth, names):
    data = exported(tmp_path, truth, writers.ffe, ".ffe", patterns="all.ffe", drive="1 V", other_ports="shorted")
    frame = "#U-Vector: (1, 0, 0)\n#V-Vector: (0, 1, 0)\n"
    (tmp_path / "all.ffe").write_text("".join(feko(truth, port, name, frame) for port, name in names.items()))
    assert_same(imported(tmp_path, data), truth)
    data["antenna"]["drive"] = "1.4 V"
    with pytest.raises(ra.InputError, match="states an accepted power that is 51%"):
        imported(tmp_path, data)


def ludwig(multiport, waves, origin, axis):
    theta, phi = writers.theta_fastest(10)
    fields, cos, sin = writers.sampled(multiport, waves, theta, phi), np.cos(np.radians(phi)), np.sin(np.radians(phi))
    x, y = fields[:, 0] * cos - fields[:, 1] * sin, fields[:, 0] * sin + fields[:, 1] * cos
    cross, co = (x, y) if axis == "y" else (-y, x)
    head = "Theta [deg.] Phi [deg.] Abs(Grlz)[ ] Abs(Cross)[ ] Phase(Cross)[deg.] Abs(Copol)[ ] Phase(Copol)[deg.]\n"
    columns = (part for own in (cross, co) for part in (abs(own) ** 2, np.angle(own, deg=True)))
    return head + writers.rows(theta, phi, 0 * phi, *columns)


@pytest.mark.parametrize("axis", "xy")
def test_co_and_cross_polar_patterns(tmp_path, truth, axis):
    data = exported(tmp_path, truth, partial(ludwig, axis=axis), ".txt")
    total = [ra.optimize(ra.extract(study_of(part, tmp_path))).gain_dbi for part in (data, trio(ANTENNA))]
    assert total[0] == pytest.approx(total[1], abs=1e-3)
    data["goal"]["polarization"] = "theta"
    with pytest.raises(ra.InputError, match=r"antenna\.copolar_axis"):
        imported(tmp_path, data)
    data["antenna"]["copolar_axis"] = axis
    assert_same(imported(tmp_path, data), truth)


def report_by_rows(multiport, waves, origin, step=10):
    theta, phi = writers.theta_fastest(step, (-180, 180), (0, 180 - step))
    fields = 1e3 * writers.volts(writers.sampled(multiport, waves, theta, phi), 1)
    titles = [f'"{part}(rE{name}) [mV]"' for name in ("Theta", "Phi") for part in ("re", "im")]
    head = ",".join(['"gap [mm]","Freq [GHz]","Phi [deg]","Theta [deg]"', *titles])
    return head + "\n" + writers.rows(0 * phi + 2, 0 * phi + 0.3, phi, theta, fields).replace(" ", ",")


def report_by_cuts(multiport, waves, origin, step=10):
    theta, titles, columns = np.arange(0, 181, step), ['"Theta [deg]"'], []
    for phi in range(0, 360, step):
        fields = writers.volts(writers.sampled(multiport, waves, theta, 0 * theta + phi), 1)
        for name, own in (("Theta", fields[:, 0] + 1j * fields[:, 1]), ("Phi", fields[:, 2] + 1j * fields[:, 3])):
            for title, column in ((f"mag(rE{name}) [V]", abs(own)), (f"ang_rad(rE{name}) [rad]", np.angle(own))):
                titles.append(f"\"{title} - Freq='300MHz' Phi='{phi}deg'\"")
                columns.append(column)
    return ",".join(titles) + "\n" + writers.rows(theta, *columns).replace(" ", ",")


@pytest.mark.parametrize("writer", [report_by_rows, report_by_cuts])
def test_an_hfss_report(tmp_path, truth, writer):
    assert_same(imported(tmp_path, exported(tmp_path, truth, writer, ".csv", drive="1 W")), truth)


@settings(max_examples=200)
@given(st.data())
def test_any_bytes_give_a_report_or_a_clear_error(truth, source):
    samples = [writer(truth, np.eye(3, dtype=complex)[0], None, 90) for writer in (report_by_rows, report_by_cuts)]
    path = Path("/no/such.csv")
    try:
        grids = [regular_grid(path, block) for block in read_csv(path, source.draw(mutations(samples))).blocks]
    except ra.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(np.isfinite(fields).all() for _, _, fields in grids)


@pytest.mark.parametrize("fault", ["jitter", "one sample at each pole"])
def test_a_chambers_own_grid(tmp_path, truth, fault):
    def chamber(multiport, waves, origin):
        header, *lines = writers.csv(multiport, waves, origin).split()
        rows = np.array([line.split(",") for line in lines], dtype=float)
        if fault == "jitter":
            rows[:, :2] += np.random.default_rng(abs(waves).argmax()).normal(0, 0.02, (len(rows), 2))
        else:
            rows = rows[(rows[:, 1] % 180 > 0) | (rows[:, 0] == 40)]
        return header + "\n" + writers.rows(rows).replace(" ", ",")

    assert_same(imported(tmp_path, exported(tmp_path, truth, chamber, ".csv")), truth)


@pytest.mark.parametrize("step", [10, 4])
def test_the_step_at_the_horizon_does_not_ring(tmp_path, step):
    standing = ra.extract(study_of(trio({"element": "monopole", "length": 0.24, "ground": "perfect"})))._multiport
    found = imported(tmp_path, exported(tmp_path, standing, partial(writers.ffs, step=step), ".ffs"))
    assert_same(found, standing, Directions.of([83, 88, 89.5, 90, 93], [0, 10, 55, 200, 0]))
    assert found.overlap == pytest.approx(standing.overlap, abs=1e-3)


def test_a_frequency_in_a_files_name_is_checked(tmp_path, truth):
    for number, is_right in (("0.3", True), ("300", True), ("0.31", False)):
        data = exported(tmp_path, truth, writers.txt, f" (f={number}).txt")
        if is_right:
            assert_same(imported(tmp_path, data), truth)
        else:
            with pytest.raises(ra.InputError, match=r"its name has the frequency 0\.31"):
                imported(tmp_path, data)


@pytest.mark.parametrize("filler", [0, 1])
def test_what_an_analyser_of_one_path_left_out_is_named(tmp_path, truth, filler):
    s = truth.s.copy()
    s[0, :, 2] = filler
    data = exported(tmp_path, truth, writers.csv, ".csv")
    (tmp_path / "s.s3p").write_text(writers.touchstone(replace(truth, s=s).s[0]))
    with pytest.raises(ra.InputError, match="S13 and S23 and S33 were not measured"):
        imported(tmp_path, data)


@pytest.mark.parametrize("waves", ["power", "traveling"])
def test_complex_port_impedances_need_their_waves_named(tmp_path, truth, waves):
    z, own = truth.network.z[0], np.diag([50 - 3j, 47 + 2j, 52 - 1j])
    root = np.sqrt(own.real if waves == "power" else own)
    s = np.linalg.inv(root) @ (z - (own.conj() if waves == "power" else own)) @ np.linalg.inv(z + own) @ root
    data = exported(tmp_path, truth, writers.csv, ".csv", pattern_impedance="50 ohm")
    text = writers.touchstone(s, "S RI", "! Data is not renormalized\n") + "! Port Impedance 50 -3 47 2\n! 52 -1\n"
    (tmp_path / "s.s3p").write_text(text)
    with pytest.raises(ra.InputError, match=r"antenna\.waves"):
        imported(tmp_path, data)
    data["antenna"]["waves"] = waves
    assert_same(imported(tmp_path, data), truth)


ROW, PLAIN = " .1 .2 .3 0 .4 0 .2 .1\n", np.array([[0.1 + 0.2j, 0.4], [0.3, 0.2 + 0.1j]])
OPTIONS = "# MHz S RI R 50\n"
VERSION_2 = f" [Version] 2.0\n {OPTIONS} [Number of Ports] 2\n [Two-Port Data Order] 21_12 ! not 12_21\n"


@pytest.mark.parametrize(
    ("text", "megahertz"),
    [
        (f"! Port impedances 50 50 75 75\n{OPTIONS}3{ROW}! Port impedance 75 75 75 75\n", [3]),
        (f"{OPTIONS}5{ROW}4{ROW}3{ROW}", [3, 4, 5]),
        (f"{OPTIONS}3{ROW}3{ROW}4{ROW}", [3, 4]),
        (f"{OPTIONS}3{ROW}3 .7 .6 69 .4\n", [3]),
        (f"{VERSION_2} [Number of Frequencies] 1\n [Network Data]\n3{ROW}[Noise Data]\n9 1 1 1 1\n[End]\nbye", [3]),
    ],
    ids=["comments", "descending", "repeated", "noise", "indented"],
)
def test_touchstone_as_it_is_really_written(tmp_path, text, megahertz):
    (tmp_path / "a.s2p").write_text(text)
    data = read_touchstone(tmp_path / "a.s2p")
    assert data.frequencies / 1e6 == pytest.approx(megahertz)
    assert data.s_on(50) == pytest.approx(np.tile(PLAIN, (len(megahertz), 1, 1)))


def test_a_resistance_for_each_port_and_no_coupling_in_decibels(tmp_path):
    (tmp_path / "a.s2p").write_text("# MHz S DB R 50 75\n3 -inf 0 -inf 0 -inf 0 -inf 0\n")
    assert read_touchstone(tmp_path / "a.s2p").s_on(50)[0] == pytest.approx(np.diag([0, 0.2]))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{VERSION_2}[Number of Frequencies] 3\n[Network Data]\n3{ROW}4{ROW}", "line 8: the file declares 3"),
        (f"{OPTIONS}3{ROW}4 .1 .2 .3 0\n", "line 3: its numbers do not make whole 2-port"),
        (f"{OPTIONS}3{ROW}3{ROW.replace('.3', '.9')}", "line 3: this frequency comes a second time"),
        (f"{OPTIONS}3{ROW.replace('.3', 'nan')}", "line 2: 'nan' is not a number"),
    ],
)
def test_touchstone_that_is_not_whole_is_refused(tmp_path, text, said):
    (tmp_path / "a.s2p").write_text(text)
    with pytest.raises(ra.InputError, match=said):
        read_touchstone(tmp_path / "a.s2p")


def test_a_solution_in_other_axes_than_the_import_is_refused(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffe, ".ffe", drive=f"{np.sqrt(200)} V", other_ports="matched")
    text = (tmp_path / "port [2].ffe").read_text()
    study_of(data | {"verify": {"against": "port [2].ffe"}}, tmp_path)
    (tmp_path / "own.ffe").write_text(text.replace("#Origin", "#U-Vector: (0, 1, 0)\n#V-Vector: (-1, 0, 0)\n#Origin"))
    with pytest.raises(ra.InputError, match=r"own\.ffe: its axes differ from those of port \[1\]\.ffe"):
        imported(tmp_path, data | {"verify": {"against": "own.ffe"}})
