"""Tests of `reactenna.api.designing`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.in_memory import ResultsInMemory
from tests.helpers.python_arrays import EAST
from tests.support import study_of, trio


@pytest.mark.slow
def test_a_proof_for_a_list_of_goals_is_for_those_alone(array):
    proof = ra.bound(array, [EAST | {"direction": {"theta": 90, "phi": 180}}], kind="prove", time_limit=0.1)
    assert proof.gap_db(proof.design) is not None
    with pytest.raises(ra.InputError, match="another goal"):
        proof.gap_db(ra.evaluate(array, [0, 0]))


def test_a_design_says_why_its_search_stopped_and_shows_as_a_table(array):
    searched = ra.optimize(array, effort=1)
    reasons = {
        "agreement": searched,
        "time_limit": ra.optimize(array, method="random", time_limit=0.01),
        "effort": ra.optimize(array, method="genetic", effort=0.01),
        "converged": ra.optimize(array, start=searched),
        "closed_form": ra.optimize(array, method="direct"),
    }
    assert [design.stop_reason for design in reasons.values()] == list(reasons)
    assert reasons["effort"].evaluations == 100 + 10 * 90 and ra.evaluate(array, [0, 0]).evaluations == 0
    assert f"after {searched.evaluations:,} evaluations" in str(searched) and f"{searched.gain_dbi:.2f} dBi" in str(
        searched
    )
    for result in (array, searched, ra.bound(array), ra.verify(array, searched), ra.evaluate(array, np.zeros((3, 2)))):
        assert result._repr_html_().count("<tr>") == len(repr(result).splitlines()) - 1 > 1


@pytest.mark.parametrize(
    "sections",
    [
        {"loads": {"kind": "wire_stub", "axis": "y"}},
        {"vary": {"lengths": True}},
        {"vary": {"positions": "x"}},
    ],
    ids=str,
)
def test_a_design_that_changes_the_wires_belongs_to_its_own_antenna(sections):
    own, other = (
        ra.extract(ra.load_study(trio({"segments": 7, "port_loss": loss}, optimizer={"effort": 0.02}, **sections)))
        for loss in ("0 ohm", "5 ohm")
    )
    design = ra.optimize(own)
    assert design.changes_the_wires and ra.verify(own, design, tolerance=0.1).status == "passed"
    with pytest.raises(ra.InputError, match="another antenna"):
        ra.verify(other, design)


MOVING = trio(
    {"positions": [-0.32, 0, 0.32]},
    vary={"positions": {"axis": "x", "min_spacing": "0.1 lambda"}},
    optimizer={"effort": 0.1},
)


@pytest.mark.slow
def test_a_bound_is_for_the_final_positions_in_python_as_in_a_run():
    array = ra.extract(study_of(MOVING))
    design = ra.optimize(array)
    places = {"unit": "m", "positions": design.positions.tolist()}
    sizes = {key: f"{MOVING['antenna'][key]} lambda" for key in ("length", "radius")}
    rebuilt = ra.bound(ra.extract(study_of(trio(places | sizes)))).value
    assert abs(rebuilt - ra.bound(array.changed(vary={})).value) > 0.1

    stored = ResultsInMemory(array.study, {})["bound"]
    for bound in (ra.bound(array), ra.bound(array, start=design)):
        assert bound.value == pytest.approx(rebuilt, abs=1e-3) == stored["value"].item()
        assert bound.problem == stored.attrs["problem"] and "final positions" in bound.problem
        assert bound.gap_db(design) > -1e-3
    with pytest.raises(ra.InputError, match="other positions or sizes"):
        bound.gap_db(ra.optimize(array.changed(vary={})))
