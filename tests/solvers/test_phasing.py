"""Tests of `reactenna.solvers.phasing`."""

import json

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.dataset import multiport_from_dataset
from reactenna.study.checks import check_study
from tests.helpers.deck_grounds import warnings_of
from tests.helpers.decks import deck_study
from tests.support import cli, needs_nec2c, opened, run_nec2c, staged, study_of, write_study

THREE = "".join(f"GW {tag} 11 {x} 0 -.24 {x} 0 .24 .001\n" for tag, x in ((1, 0), (2, 0.25), (3, -0.22))) + "GE\n"


@pytest.mark.slow
@needs_nec2c
@pytest.mark.parametrize(("kind", "verifier"), [(0, "nec2c"), (6, "pynec")])
def test_sources_keep_their_phasing_under_a_goal(tmp_path, kind, verifier):
    deck = f"{THREE}EX {kind} 1 6 0 1 0\nEX {kind} 2 6 0 .2 -.7\nFR 0 1 0 0 300\n"
    goal = {"kind": "beam", "direction": {"theta": 90, "phi": 0}, "measure": "gain"}
    assert "phasing: keep" in " ".join(
        check_study(study_of(deck_study(tmp_path, deck, {"loaded": 3}, goal=goal), tmp_path))
    )
    data = deck_study(tmp_path, deck, {"loaded": 3, "phasing": "keep"}, goal=goal, verify=verifier, loads="lumped")
    done = cli("run", write_study(tmp_path, data), "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (done.returncode, summary["verification"]["status"], "reciprocal" in done.stdout) == (0, "passed", False)

    response = opened(tmp_path / "out/response.nc")["gain_dbi"]
    assert response.sel(frequency=300.75e6, method="nearest") == pytest.approx(summary["gain_dbi"], abs=0.2)

    (found,), rows = run_nec2c(tmp_path, text := (tmp_path / "out/terminated.nec").read_text())
    volts = np.array([complex(*map(float, line.split()[5:7])) for line in text.splitlines() if line.startswith("EX")])
    held = volts / found if kind == 6 else volts
    assert held[1] / held[0] == pytest.approx(0.2 - 0.7j, abs=1e-3)
    assert rows[0, 2] == pytest.approx(summary["gain_dbi"], abs=0.01)
    impedance = (
        np.vdot(held, volts) / np.vdot(held, held) if kind else np.vdot(held, held) / np.vdot(held, volts / found)
    )
    reflection = abs((impedance - 50) / (impedance + 50))
    assert summary["vswr"] == pytest.approx((1 + reflection) / (1 - reflection), rel=2e-3)


def test_voltages_and_currents_make_no_one_feed(tmp_path):
    with pytest.raises(ra.InputError, match="both voltages and currents"):
        warnings_of(tmp_path, f"{THREE}EX 0 1 6 0 1\nEX 6 2 6 0 1\n", phasing="keep")


def test_the_network_of_phased_sources_is_imported_without_a_warning(tmp_path):
    deck = f"{THREE}EX 0 1 6 0 1 0\nEX 0 2 6 0 .2 -.7\nFR 0 1 0 0 300\n"
    stored = staged(tmp_path, deck_study(tmp_path, deck, {"loaded": 3, "phasing": "keep"}))["network"]
    stored.to_netcdf(tmp_path / "network.nc", auto_complex=True)
    again = staged(tmp_path, {"antenna": {"kind": "imported", "network": "network.nc"}})["network"]
    assert "reciprocal" not in again.attrs["warnings"]
    del stored.attrs["is_reciprocal"]
    assert multiport_from_dataset(stored).is_reciprocal
