"""Tests of `reactenna.network.power`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.power import power_budget, power_error
from tests.helpers.superdirective import CLOSE, SUPERDIRECTIVE
from tests.support import SOIL, study_of, trio


def test_the_soils_share_of_the_power_is_no_room_for_rounding():
    high = {"ground": SOIL | {"method": "reflection"}, "height": 5, "driven": [1, 2, 3, 4, 5]}
    data = SUPERDIRECTIVE["weights"] | trio(CLOSE | high, {"measure": "gain", "direction": {"theta": 75, "phi": 0}})
    design = ra.optimize(ra.extract(study_of(data)))
    free = ra.extract(study_of(SUPERDIRECTIVE["weights"]))._multiport
    # So high up, the ground hardly changes what the same weights radiate.
    budget = power_budget(free, np.zeros((1, 0)), design.excitation[:, None], np.ones((5, 1)))
    assert design.goal_met and budget.radiated.item() < 1.1 * budget.accepted.item()


@given(st.integers(0, 1000), st.booleans())
def test_what_is_accepted_is_radiated_or_lost(pair, seed, together):
    network, generator = pair._multiport, np.random.default_rng(seed)
    reflection = generator.random((1, 2)) * np.exp(2j * np.pi * generator.random((1, 2)))
    drives, driven = (np.array([[0.6], [0.8j]]), np.ones((2, 1))) if together else (np.eye(2), np.eye(2))
    budget, waves = power_budget(network, reflection, drives, driven), (network.incident_waves(reflection) @ drives)[0]
    assert budget.radiated + budget.lost == pytest.approx(budget.accepted, rel=5e-3)
    made = np.einsum("pn,pq,qn->n", waves.conj(), power_error(network)[0], waves).real
    assert (budget.radiated + budget.lost - budget.accepted)[0] == pytest.approx(made, abs=1e-9)
