"""Tests of `reactenna.network.touchstone`."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.touchstone import read_touchstone
from tests.helpers import export_writers as writers
from tests.helpers.exports import assert_same, exported, imported
from tests.support import mutations

ROW, PLAIN = " .1 .2 .3 0 .4 0 .2 .1\n", np.array([[0.1 + 0.2j, 0.4], [0.3, 0.2 + 0.1j]])
OPTIONS = "# MHz S RI R 50\n"
VERSION_2 = f" [Version] 2.0\n {OPTIONS} [Number of Ports] 2\n [Two-Port Data Order] 21_12 ! not 12_21\n"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("filler", [0, 1])
def test_what_an_analyser_of_one_path_left_out_is_named(tmp_path, truth, filler):
    s = truth.s.copy()
    s[0, :, 2] = filler
    data = exported(tmp_path, truth, writers.csv, ".csv")
    (tmp_path / "s.s3p").write_text(writers.touchstone(replace(truth, s=s).s[0]))
    with pytest.raises(ra.InputError, match="S13 and S23 and S33 were not measured"):
        imported(tmp_path, data)


@pytest.mark.filterwarnings("ignore")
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


@pytest.mark.filterwarnings("ignore")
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


@pytest.mark.filterwarnings("ignore")
def test_a_resistance_for_each_port_and_no_coupling_in_decibels(tmp_path):
    (tmp_path / "a.s2p").write_text("# MHz S DB R 50 75\n3 -inf 0 -inf 0 -inf 0 -inf 0\n")
    assert read_touchstone(tmp_path / "a.s2p").s_on(50)[0] == pytest.approx(np.diag([0, 0.2]))


@pytest.mark.filterwarnings("ignore")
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
