"""Tests of `reactenna.solvers.moment.solver`."""

import json
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.basics.errors import InputError
from reactenna.geometry.wires.structure import Port, Wire, WireModel
from reactenna.network.multiport import impedance_of
from reactenna.solvers.moment.solver import objection
from reactenna.solvers.registry import SOLVERS
from tests.helpers.wire_structures import (
    AT,
    CROSS,
    GENERATED,
    GRID,
    MOMENT,
    PYNEC,
    SKY,
    generated,
    laid_out,
    random_structure,
)
from tests.support import SOIL, cli, example, summary_of, trio, write_study


def impedances(multiport):
    return impedance_of(multiport.s[0].diagonal(), 50)


@pytest.mark.parametrize("name", GENERATED)
def test_generated_antennas_agree_with_pynec(name):
    ours, theirs = (solver.extract(generated(GENERATED[name]), AT, 50) for solver in (MOMENT, PYNEC))
    assert np.abs(ours.s - theirs.s).max() < 2e-5
    assert ours.fields(SKY) == pytest.approx(theirs.fields(SKY), abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_random_structures_with_junctions_agree_with_pynec(seed):
    ours, theirs = (solver.extract(random_structure(seed), AT, 50) for solver in (MOMENT, PYNEC))
    assert impedances(ours) == pytest.approx(impedances(theirs), rel=1e-3)
    assert np.abs(ours.s - theirs.s).max() < 1e-4
    assert ours.fields(SKY) == pytest.approx(theirs.fields(SKY), abs=3e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_reference_deck_that_it_takes_agrees_with_pynec(data):
    taken = 0
    for path in sorted((data / "decks").glob("*.nec")):
        try:
            study = ra.load_study({"antenna": {"kind": "nec_deck", "file": str(path)}})
        except InputError:
            continue
        structure, middle = (
            study.antenna.structure(study.frequency),
            np.array(study.frequency[len(study.frequency) // 2 :][:1]),
        )
        if not objection(structure):
            ours, theirs = (impedances(solver.extract(structure, middle, 50)) for solver in (MOMENT, PYNEC))
            assert ours == pytest.approx(theirs, rel=1e-3), path.name
            taken += 1
    assert taken >= 10


@pytest.mark.parametrize("solver", ["moment", "pynec"])
def test_a_lossless_array_stays_passive(solver):
    structure = generated(GRID | {"rows": 6, "columns": 6, "spacing": 0.25})
    assert np.linalg.norm(SOLVERS[solver].extract(structure, AT, 50).s[0], 2) < 1 + 2e-6
    as_nec_would = replace(structure, interaction_range=1.0)
    assert np.linalg.norm(SOLVERS[solver].extract(as_nec_would, AT, 50).s[0], 2) > 1 + 2e-5


@pytest.mark.slow
def test_a_decks_own_range_is_kept_and_exported(tmp_path):
    (tmp_path / "a.nec").write_text(CROSS + "KH 0 0 0 0 0.25\nEX 0 1 3 0 1\nFR 0 1 0 0 300\n")
    goal = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
    path = write_study(
        tmp_path, {"antenna": {"kind": "nec_deck", "file": "a.nec", "loaded": 4}, "goal": goal, "solver": "moment"}
    )
    assert cli("run", path, "--out", tmp_path / "out").returncode == 0
    check = json.loads((tmp_path / "out/summary.json").read_bytes())["verification"]
    assert (check["status"], check["source"]) == ("passed", "pynec")
    assert "\nKH 0 0 0 0 0.25\n" in (tmp_path / "out/terminated.nec").read_text()


@pytest.mark.slow
def test_the_demo_is_the_same_with_either_solver(tmp_path):
    summary = summary_of(tmp_path, example("espar-5x5") | {"solver": "moment", "bound": "none"})
    assert (summary["gain_dbi"], summary["verification"]["status"]) == (pytest.approx(12.88, abs=0.02), "passed")


def test_stubs_of_wire_are_designed_and_swept_with_it(tmp_path):
    summary = summary_of(tmp_path, trio(solver="moment", loads={"kind": "wire_stub", "axis": "y"}))
    assert summary["verification"]["status"] == "passed"


def test_real_ground_and_too_large_a_model_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"line \d+: solver: .*does not take real ground.*Use pynec"):
        ra.load_study(
            write_study(
                tmp_path, trio({"height": 1, "ground": SOIL}, {"direction": {"theta": 70, "phi": 0}}, solver="moment")
            )
        )
    wire = Wire((0, 0, 0), (0, 0, 1e5), 0.001, 2_000_000, 1, "")
    with pytest.raises(InputError, match=r"2,000,000 segments.*GB of memory"):
        MOMENT.extract(WireModel((wire,), (Port(1, 5, True),)), AT, 50)


@pytest.mark.slow
def test_check_suggests_it_for_a_large_array_only(tmp_path):
    large = laid_out(GRID | {"rows": 20, "columns": 20})
    assert "solver: moment" in cli("check", write_study(tmp_path, large)).stdout
    assert "solver: moment" not in cli("check", write_study(tmp_path, trio())).stdout
