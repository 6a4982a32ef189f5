"""The published optimizers, and what `auto` reaches."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.multiport import reflection_of
from reactenna.report.scanning import scan_section
from reactenna.synthesis.methods.direct import null_phases
from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives
from reactenna.synthesis.methods.ralm import Lagrangian
from reactenna.synthesis.methods.registry import METHODS
from tests.subjects import BEST_WITH_LOSS, beam_goal, bowtie, espar, null_goal, sparse_array
from tests.support import example, random_multiport, staged, study_of, trio
from tests.test_design import LIMITED, SHAPE, problem_of

TWO_FEEDS = {"positions": [-0.5, 0.5, [-0.5, -0.2], [0.5, -0.2], [0, 0.2], [0, -0.25]], "driven": [1, 2]}
BROADSIDE = {"direction": {"theta": 90, "phi": 90}}


@given(st.integers(0, 1000))
def test_phase_derivatives_against_finite_differences(seed):
    model, phases = problem_of(random_multiport(seed, 5), LIMITED).model, np.random.default_rng(seed).uniform(-3, 3, 5)
    fields, slopes = PhaseDerivatives(model).at(phases)
    shifted = model.outputs(np.exp(1j * (phases + 1e-7 * np.eye(6, 5)))[:, None])[:, 0, : model.layout.field_count, 0]
    assert fields == pytest.approx(shifted[-1])
    assert pytest.approx((shifted[:-1] - fields) / 1e-7, abs=1e-4) == slopes.T


@given(st.integers(0, 1000))
def test_the_lagrangians_gradient_against_finite_differences(seed):
    lagrangian, generator = Lagrangian(problem_of(random_multiport(seed, 4, 2), SHAPE)), np.random.default_rng(seed)
    point, multipliers = generator.uniform(0, 2, 5), generator.uniform(0, 1, (2, 6))
    differences = [
        lagrangian(point + step, multipliers, 3)[0] - lagrangian(point - step, multipliers, 3)[0]
        for step in 1e-6 * np.eye(5)
    ]
    assert lagrangian(point, multipliers, 3)[1] == pytest.approx(np.array(differences) / 2e-6, rel=1e-4, abs=1e-5)


@given(st.integers(0, 1000))
def test_the_direct_null_cancels_to_within_its_weakest_load(seed):
    generator = np.random.default_rng(seed)
    beta = np.linspace(0.1, 0.19, 10) * np.exp(1j * generator.uniform(-3, 3, 10))
    alpha = generator.uniform(0.3, 1.4) * np.exp(1j * generator.uniform(-3, 3))
    assert abs(alpha + beta @ np.exp(1j * null_phases(alpha, beta))) <= 0.19


@pytest.mark.parametrize(("nulls", "gain"), [(0, 11.45), (1, 11.39), (2, 9.87), (4, 8.72)])
def test_direct_newton_on_the_papers_array(nulls, gain):
    design = ra.optimize(espar(0, 72), null_goal(nulls), method="direct_newton")
    assert design.goal_met and design.gain_dbi == pytest.approx(gain, abs=0.01)


def test_direct_beats_the_best_of_1000_random_candidates():
    direct, random = (ra.optimize(espar(0, 72), null_goal(0), method=name).gain_dbi for name in ("direct", "random"))
    assert direct == pytest.approx(11.45, abs=0.01) and 8 < random < direct


@pytest.mark.parametrize(("nulls", "least"), [(0, 14.0), (4, 13.8), (8, 13.3)])
def test_subspace_newton_comes_near_the_papers_gains(nulls, least):
    design = ra.optimize(espar(0), null_goal(nulls), method="subspace_newton")
    assert design.goal_met and design.gain_dbi > least


def test_genetic_stops_once_its_null_is_deep_enough():
    design = ra.optimize(espar(0, 72), null_goal(1), method="genetic")
    assert design.null_depth_db >= 60 and design.history.evaluations[-1] < 90_000


@pytest.mark.parametrize(
    ("method", "within"), [("ralm", 0.001), ("genetic", 0.01), ("sdr", 0.01), ("subspace_newton", 0.3), ("mp_sdr", 6)]
)
def test_each_method_on_the_yagi(yagi, method, within):
    assert ra.optimize(yagi, method=method).gain_dbi == pytest.approx(12.179, abs=within)


def test_mp_sdr_maximizes_gain_without_the_mismatch(yagi):
    goal = yagi.study.goal.model_copy(update={"measure": "gain"})
    assert ra.optimize(yagi, goal, method="mp_sdr").gain_dbi == pytest.approx(
        ra.optimize(yagi, goal).gain_dbi, abs=0.05
    )


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("auto", "genetic", "random", "none")])
def test_a_method_that_cannot_serve_says_which_can(method):
    with pytest.raises(ra.InputError, match=rf"{method} .*\. Use one of: auto, genetic, random\."):
        study_of(trio(frequency=["290 MHz", "300 MHz"], optimizer=method))


@pytest.mark.parametrize(("nulls", "best"), BEST_WITH_LOSS.items())
def test_auto_reaches_the_best_known_with_loss(nulls, best):
    design = ra.optimize(espar(), null_goal(nulls))
    assert design.goal_met and design.gain_dbi >= best - 0.002


@pytest.mark.parametrize(("nulls", "best"), [(0, 15.796), (8, 14.383)])
def test_auto_reaches_the_best_known_lossless(nulls, best):
    assert ra.optimize(espar(0), null_goal(nulls), effort=2).gain_dbi >= best - 0.002


def test_auto_makes_a_null_as_deep_as_asked():
    design = ra.optimize(espar(), null_goal(4).model_copy(update={"null_depth": 160.0}))
    assert design.null_depth_db >= 160 and design.gain_dbi == pytest.approx(12.880, abs=0.002)


def test_auto_on_the_sparse_array():
    assert ra.optimize(sparse_array(), effort=0.15).cost <= 9.135


def test_auto_on_the_bowtie(data):
    assert ra.optimize(bowtie(data, theta=0)).gain_dbi == pytest.approx(8.620, abs=0.001)
    assert ra.optimize(bowtie(data, "bowtie-flat-top")).cost <= 1.159


def test_steering_in_place_is_as_good_as_a_new_search():
    first, moved = ra.optimize(espar(), beam_goal(45, [130])), beam_goal(47, [132])
    warm, cold = ra.optimize(espar(), moved, start=first), ra.optimize(espar(), moved)
    assert warm.goal_met and warm.gain_dbi == pytest.approx(cold.gain_dbi, abs=0.02)
    assert warm.history.evaluations[-1] < cold.history.evaluations[-1] / 50


def test_a_time_limit_ends_a_search_of_any_effort(yagi):
    assert ra.optimize(yagi, effort=10_000, time_limit=0.01).gain_dbi > 11


def test_a_sector_a_mask_and_a_match_all_hold():
    changes = {
        "nulls": {"theta": 90, "phi": {"start": 150, "stop": 170}},
        "null_depth": "30 dB",
        "mask": [
            {"theta": 90, "phi": {"start": 200, "stop": 350, "step": 2}, "level": "-20 dB"},
            {"theta": 30, "phi": 45, "level": "-12 dBi"},
        ],
        "max_vswr": 1.1,
    }
    data = example("espar-5x5")
    design = ra.optimize(espar(), study_of(data | {"goal": data["goal"] | changes}).goal, effort=0.2)

    def gain(theta, phi):
        return 10 * np.log10((np.abs(espar().patterns(theta, phi, design)[0, 0]) ** 2).sum(axis=-1))

    assert design.goal_met and design.gain_dbi > 11
    assert gain(90, np.arange(150, 170, 0.1)).max() <= gain(90, 45) - 29.9
    assert gain(90, np.arange(200, 351, 2)).max() <= gain(90, 45) - 20
    assert gain(30, 45) <= -12
    assert abs(espar()._multiport.terminated(design.band_reflection).s.item()) <= 0.1 / 2.1


def test_with_several_feeds_a_beam_raises_the_weakest_and_the_array_scans(tmp_path):
    results = staged(
        tmp_path, trio(TWO_FEEDS, BROADSIDE, scan={"theta": 90, "phi": [60, 90]}, optimizer={"effort": 0.3})
    )
    check, scan = results["verification"].isel(frequency=0), results["scan"].isel(frequency=0)
    embedded = check["simulated_gain"].values[:2, 0]
    assert check.attrs["status"] == "passed"
    assert results["design"].attrs["gain_dbi"] == pytest.approx(embedded.min(), abs=1e-3)
    # The solver, with both feeds driven at once, gives the sum of the embedded gains.
    together = 10 * np.log10(np.sum(10 ** (embedded / 10)))
    assert [
        check["simulated_gain"].values[2, 0],
        scan["gain"].values[1],
        scan["envelope"].sel(angle=90),
    ] == pytest.approx([together] * 3, abs=1e-3)
    assert scan["active_reflection"].values[1] == pytest.approx(check["simulated_active_reflection"].values, abs=1e-4)
    assert (scan["pattern"] <= scan["envelope"] + 1e-9).all()
    assert scan["pattern"].sel(angle=60).values[0] == pytest.approx(scan["envelope"].sel(angle=60))


def test_a_feed_that_a_scan_leaves_idle_has_no_active_reflection(tmp_path):
    crossed = {"positions": [0, [0, 0, 0.005], [0, 0, -0.25]], "axis": ["x", "y", "x"], "driven": [1, 2]}
    results = staged(tmp_path, trio(crossed, BROADSIDE, optimizer={"effort": 0.1}, scan=BROADSIDE["direction"]))
    scan, check = results["scan"].isel(frequency=0), results["verification"].isel(frequency=0)
    # A dipole sends nothing along itself, so the first works alone.
    alone = reflection_of(check["simulated_impedance"].values[0], 50)
    for active in (scan["active_reflection"].values[0], check["simulated_active_reflection"].values):
        assert active == pytest.approx([alone, np.nan], abs=1e-4, nan_ok=True)
    assert scan_section(scan).tables[0].rows[0][2] == f"{abs(alone):.3f}"


def test_a_shape_that_can_be_reached_has_no_cost():
    goal = {"kind": "shape", "directions": {"theta": 90, "phi": [0, 180]}, "target": ["4 dBi", "-2 dBi"]}
    array = ra.extract(study_of(trio() | {"goal": goal}))
    design = ra.optimize(array)
    assert design.cost < 1e-4
    assert np.abs(array.patterns(90, [0, 180], design)[0, 0, :, 0]) ** 2 == pytest.approx([10**0.4, 10**-0.2], abs=1e-4)
