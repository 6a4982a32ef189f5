"""Tests of `reactenna.solvers.exports.hfss_metadata`."""

import pytest

import reactenna as ra
from tests.helpers import export_writers as writers
from tests.helpers.exports import ORIGINS, assert_same, exported, imported
from tests.support import cli, study_of, write_study

FFD = [f"port [{port}].ffd" for port in (1, 2, 3)]


def table(origins, folder=""):
    rows = (f"T{n}:1\t{folder}port [{n}]\t{x}\t{y}\t{z}" for n, (x, y, z) in enumerate(origins, start=1))
    return "\n".join(["Source Name\tFile Name\tX\tY\tZ", *rows])


@pytest.mark.filterwarnings("ignore")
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


@pytest.mark.filterwarnings("ignore")
def test_the_metadata_of_another_export_is_not_taken(tmp_path, truth):
    (folder := tmp_path / "global").mkdir()
    exported(tmp_path, truth, writers.ffd, ".ffd")
    (tmp_path / "element.txt").write_text(table(ORIGINS))
    at_origin = exported(folder, truth, lambda *parts: writers.ffd(*parts[:2], (0, 0, 0)), ".ffd", drive="10 mW")
    assert_same(imported(folder, at_origin), truth)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_neighbours_that_disagree_stop_the_run(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffd, ".ffd")
    (tmp_path / "eep.txt").write_text(table(ORIGINS[::-1]))
    (tmp_path / "meta.json").write_text(writers.hfss_json(FFD, ORIGINS))
    done = cli("check", write_study(tmp_path, data))
    assert done.returncode and "antenna.origins" in done.stderr and "different places" in done.stderr
    data["antenna"] |= {"origins": ORIGINS, "unit": "m"}
    assert_same(imported(tmp_path, data), truth)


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
