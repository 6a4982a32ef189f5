"""Tests of `reactenna.solvers.exports.pattern_set`."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.dataset import multiport_from_dataset
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_set import READERS, read_pattern, with_companions
from tests.helpers import export_writers as writers
from tests.helpers.export_writers import hfss_json
from tests.helpers.exports import ANTENNA, ORIGINS, assert_same, exported, imported
from tests.helpers.projects import write
from tests.support import mutations, staged, study_of, trio


def ludwig(multiport, waves, origin, axis):
    theta, phi = writers.theta_fastest(10)
    fields, cos, sin = writers.sampled(multiport, waves, theta, phi), np.cos(np.radians(phi)), np.sin(np.radians(phi))
    x, y = fields[:, 0] * cos - fields[:, 1] * sin, fields[:, 0] * sin + fields[:, 1] * cos
    cross, co = (x, y) if axis == "y" else (-y, x)
    head = "Theta [deg.] Phi [deg.] Abs(Grlz)[ ] Abs(Cross)[ ] Phase(Cross)[deg.] Abs(Copol)[ ] Phase(Copol)[deg.]\n"
    columns = (part for own in (cross, co) for part in (abs(own) ** 2, np.angle(own, deg=True)))
    return head + writers.rows(theta, phi, 0 * phi, *columns)


@pytest.mark.filterwarnings("ignore")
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


@pytest.mark.filterwarnings("ignore")
def test_a_frequency_in_a_files_name_is_checked(tmp_path, truth):
    for number, is_right in (("0.3", True), ("300", True), ("0.31", False)):
        data = exported(tmp_path, truth, writers.txt, f" (f={number}).txt")
        if is_right:
            assert_same(imported(tmp_path, data), truth)
        else:
            with pytest.raises(ra.InputError, match=r"its name has the frequency 0\.31"):
                imported(tmp_path, data)


def test_the_metadata_beside_every_pattern_is_an_input(tmp_path):
    write(tmp_path, {f"{name}/{name}.json": hfss_json([f"{name}.ffd"], [(0, 0, 0)]) for name in "ab"})
    assert {path.name for path in with_companions([tmp_path / "a/a.ffd", tmp_path / "b/b.ffd"])} >= {"a.json", "b.json"}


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


def test_short_circuit_patterns_of_ideal_sources(tmp_path, truth):
    for_two_volts = 2 * np.linalg.inv(np.sqrt(50) * (np.eye(3) + truth.s[0]))
    data = exported(tmp_path, truth, writers.ffe, ".ffe", for_two_volts, drive="2 V", other_ports="shorted")
    assert_same(imported(tmp_path, data), truth)


def test_real_pattern_files(data):
    feko = read_pattern(data / "farfield/strip_dipole.ffe").blocks[0]
    # FEKO's own listing has 7.05406 mW going in, and 2.0992 dBi at the first sample.
    assert 10 * np.log10(np.sum(np.abs(feko.fields[0]) ** 2) * 2 * np.pi / 376.73 / 7.05406e-3) == pytest.approx(
        2.0992, abs=0.001
    )
    cut, cst = data / "farfield/test.ffd", data / "farfield/dipole_CST.txt"
    assert regular_grid(cut, read_pattern(cut).blocks[0])[2].shape == (91, 2, 2)
    assert regular_grid(cst, read_pattern(cst).blocks[0])[0][-1] == 90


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
