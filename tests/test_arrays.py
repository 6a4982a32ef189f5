"""The induced-EMF model, excitations, positions, and Blank and Hutt's examples."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.signal.windows import chebwin

import reactenna as ra
from reactenna.pipeline.outputs.summary import summarize
from reactenna.solvers.emf import ParallelDipoles
from reactenna.solvers.registry import SOLVERS
from reactenna.study.problems import extract, specification_of
from reactenna.synthesis.geometry.empirical import EmpiricalSearch
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.merit import Sharpness
from tests.support import WAVELENGTH, example, staged, study_of, summary_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
ELSEWHERE = [
    {"theta": 90, "phi": {"start": 0, "stop": 70, "step": 1}},
    {"theta": 90, "phi": {"start": 110, "stop": 180, "step": 1}},
]


def line_array(count, vary, goal=None, spacing=0.5):
    antenna = {"kind": "isotropic", "unit": "lambda", "positions": [spacing * index for index in range(count)]}
    lobes = {"kind": "sidelobes", "direction": {"theta": 90, "phi": 90}, "region": ELSEWHERE}
    return {"frequency": "300 MHz", "antenna": antenna, "goal": lobes | (goal or {}), "vary": vary}


def designed(data):
    return ra.optimize(ra.extract(study_of(data)))


def dipoles(centres, halves):
    return ParallelDipoles(
        np.array(centres, float),
        np.array(halves),
        np.full(len(halves), 1e-6),
        np.array([0, 0, 1.0]),
        np.ones(len(halves)),
    )


def test_half_wave_impedances_from_the_tables():
    z = dipoles([[0, 0, 0], [0.5, 0, 0], [0, 1, 0]], [0.25] * 3).impedances(2 * np.pi)
    assert z[0] == pytest.approx([73.1 + 42.5j, -12.5 - 29.9j, 4.0 + 17.7j], abs=0.06)


@given(st.floats(0.1, 0.4), st.floats(0.1, 0.4), st.floats(0.02, 2), st.floats(-1, 1))
def test_mutual_impedance_against_numerical_integration(first, second, apart, along):
    def integrand(z):
        waves = [
            np.exp(-2j * np.pi * distance) / distance
            for distance in np.hypot(apart, z + along - np.array([first, -first, 0]))
        ]
        return (waves[0] + waves[1] - 2 * np.cos(2 * np.pi * first) * waves[2]) * np.sin(2 * np.pi * (second - abs(z)))

    integral = quad(integrand, -second, second, complex_func=True, points=[0], limit=200)[0]
    expected = 29.9792458j * integral / (np.sin(2 * np.pi * first) * np.sin(2 * np.pi * second))
    z = dipoles([[0, 0, 0], [apart, 0, along]], [first, second]).impedances(2 * np.pi)
    assert [z[0, 1], z[1, 0]] == pytest.approx([expected] * 2, rel=1e-5, abs=1e-6)


def test_emf_serves_load_synthesis_and_verifies_itself(tmp_path):
    antenna = {"axis": [[0, 1, 1], [0, -1, -1], [0, 1, 1]], "length": [0.5, 0.46, 0.43], "port_loss": "2 ohm"}
    summary = summary_of(tmp_path, trio(antenna, solver="emf"))
    assert summary["verification"]["gain_error_db"] < 1e-6 and summary["gain_dbi"] > 6
    assert summary["network"]["power_balance"] == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    "antenna",
    [{"axis": ["z", "z", "y"]}, {"ground": "perfect", "height": 1}, {"length": 1.0}, {"conductivity": "1e7 S/m"}],
)
def test_what_emf_cannot_model_is_refused(antenna):
    with pytest.raises(ra.InputError, match="emf models parallel dipoles"):
        study_of(trio(antenna, solver="emf"))


def test_the_optimal_excitation_of_a_half_wave_line_is_dolphs():
    # For 30 dB, the Chebyshev pattern of ten elements falls to its sidelobe level at this angle.
    edge = np.degrees(np.arccos(2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10**1.5) / 9))))
    region = [
        {"theta": 90, "phi": {"start": start, "stop": stop, "points": 60}}
        for start, stop in ((0, edge), (180 - edge, 180))
    ]
    with pytest.warns(UserWarning):
        taper = chebwin(10, 30)
    for kind in ("complex", "amplitude"):
        design = designed(line_array(10, {"excitations": kind}, {"region": region}) | QUICK)
        assert design.figures.sidelobe_db == pytest.approx(-30, abs=0.02)
        assert design.excitation == pytest.approx(taper / np.linalg.norm(taper), abs=2e-3)


def test_the_least_sidelobe_power_has_its_closed_form():
    data = line_array(7, "excitations", {"criterion": "power"})
    phi = specification_of(study_of(data)).scenarios[0].directions.phi
    steering = np.exp(1j * np.pi * np.outer(np.cos(np.radians(phi)), np.arange(7)))
    covariance = steering[1:].conj().T @ steering[1:] / (len(phi) - 1)
    assert designed(data).cost == pytest.approx(
        1 / (steering[0] @ np.linalg.solve(covariance, steering[0].conj())).real, rel=1e-5
    )


def test_phase_only_keeps_the_amplitudes_and_a_floor_keeps_the_gain():
    phased = designed(line_array(12, {"excitations": "phase_only"}, spacing=0.7) | {"optimizer": {"effort": 0.2}})
    assert np.abs(phased.excitation) == pytest.approx(np.full(12, 12**-0.5))
    assert phased.figures.sidelobe_db <= phased.before.figures.sidelobe_db
    free, floored = (designed(line_array(10, "excitations", goal)) for goal in ({}, {"min_gain": "9.7 dBi"}))
    assert free.gain_dbi < 9.7 <= floored.gain_dbi < 9.71 and floored.goal_met
    assert free.figures.sidelobe_db < floored.figures.sidelobe_db < floored.before.figures.sidelobe_db


def test_a_cosecant_squared_beam(tmp_path):
    elevations = np.arange(8.0, 41)
    shaped = {"directions": {"theta": (90 - elevations).tolist(), "phi": 0}, "law": "cosecant_squared"}
    goal = {
        "direction": {"theta": 82, "phi": 0},
        "region": {"theta": {"start": 94, "stop": 180}, "phi": 0},
        "shaped": shaped,
    }
    data = line_array(16, "excitations", goal) | QUICK
    data["antenna"]["positions"] = [[0, 0, index / 2] for index in range(16)]
    design = designed(data)
    power = (
        np.abs(np.exp(1j * np.pi * np.outer(np.sin(np.radians(elevations)), np.arange(16))) @ design.excitation) ** 2
    )
    assert (
        np.abs(power / power[0] - (np.sin(np.radians(8)) / np.sin(np.radians(elevations))) ** 2).max()
        <= design.cost + 1e-9
        < 0.02
    )


def test_excitations_of_an_imported_network_and_of_a_beam_with_nulls(tmp_path):
    first = staged(tmp_path, example("scatterer-excitations"))
    first["network"]
    antenna = {"kind": "imported", "network": str(first.store.dataset("network", first.steps["network"].key))}
    data = example("scatterer-excitations") | {"antenna": antenna}
    assert designed(data).figures.sidelobe_db == pytest.approx(-11.77, abs=0.02)
    summary = summary_of(
        tmp_path,
        data
        | {"goal": {"kind": "beam", "direction": {"theta": 90, "phi": 90}, "nulls": {"theta": 90, "phi": 60}}}
        | QUICK,
    )
    assert summary["null_depth_db"] >= 60 and summary["proven_optimal"]


@settings(max_examples=12)
@given(st.integers(0, 100), st.sampled_from(["complex", "phase", "amplitude"]), st.sampled_from([1, 2]))
def test_joint_derivatives_against_finite_differences(seed, kind, version):
    antenna = {"positions": [-0.3, 0, [0.3, 0.1], [0, 0.4]], "driven": [1, 2], "passive": [4], "axis": [0, 0.3, 1]}
    moves = {"axis": ["x", "y"], "fixed": [1, 4][: 3 - version], "version": version, "min_spacing": 0.28}
    goal = {
        "kind": "sidelobes",
        "direction": {"theta": 70, "phi": 30},
        "region": {"theta": 90, "phi": [150, 200]},
        "min_gain": "20 dBi",
    }
    study = study_of(
        trio(
            antenna,
            goal,
            solver="emf",
            frequency=["295 MHz", "305 MHz"],
            vary={"positions": moves, "excitations": kind},
            **QUICK,
        )
    )
    problem = specification_of(study).on(extract(study)).driven_with(np.array([1, 1j]))
    start = optimize(replace(problem, refinements=()), study.optimizer)
    search = EmpiricalSearch(problem, study.vary, start, study.antenna.places(), study.optimizer.budget)
    point = search.best.variables + np.random.default_rng(seed).normal(0, 0.15, len(search.best.variables))
    search.best.surrogate.learn(
        search.surrogate(search.solve(search.move_limits.places(point[: search.move_limits.size] / 2)), point / 2)
    )
    joint, sharpness = search.descents(search.best.surrogate, 0.1), Sharpness(4, 1)
    _, gradient, _ = joint.expand(point[None], sharpness)
    above, below = (joint.expand(point + sign * 1e-5 * np.eye(len(point)), sharpness)[0] for sign in (1, -1))
    assert (above - below) / 2e-5 == pytest.approx(gradient[0], abs=1e-4 * np.abs(gradient).max())


@pytest.mark.parametrize(
    ("name", "start", "reached"),
    [
        ("scatterer-excitations", None, -11.75),
        ("thinned-array", 0, -16.3),
        ("scanned-array", 0, -11.6),
        ("yagi-spacing", -6.9, -14.5),
    ],
)
def test_blank_and_hutts_examples(tmp_path, name, start, reached):
    data = example(name) | {"optimizer": {"effort": {"thinned-array": 0.1, "scanned-array": 0.01}.get(name, 1)}}
    results = staged(tmp_path, data)
    design, summary = results["design"], summarize("", {key: results[key] for key in results if key != "response"})
    assert summary["sidelobe_db"] <= reached and summary["verification"]["status"] == "passed"
    assert [line for line in summary["warnings"] if not line.startswith("The VSWR")] == []
    assert start is None or design.attrs["before_sidelobe_db"] == pytest.approx(start, abs=0.05)

    # Between the samples, from a new study of the final geometry.
    antenna = dict(data["antenna"])
    if moves := data["vary"].get("positions"):
        places, first = design["position"].values / WAVELENGTH, results.study.antenna.places() / WAVELENGTH
        antenna["positions"], fixed = places.tolist(), np.array(moves["fixed"]) - 1
        line = places[first[:, 1] == 0, 0]
        assert places[fixed] == pytest.approx(first[fixed]) and places[:, 1:] == pytest.approx(first[:, 1:])
        assert np.diff(line).min() >= float(moves["min_spacing"].split()[0]) - 1e-9
        assert np.ptp(line) <= (1.53 if "max_span" in moves else np.ptp(first[:, 0])) + 1e-9
    array = ra.extract(
        study_of(
            {key: data[key] for key in ("frequency", "solver", "reference_impedance") if key in data}
            | {"antenna": antenna}
        )
    )
    sectors = data["goal"]["region"] if isinstance(data["goal"]["region"], list) else [data["goal"]["region"]]
    phi = np.concatenate(
        [
            [data["goal"]["direction"]["phi"]],
            *(np.linspace(part["phi"]["start"], part["phi"]["stop"], 9000) for part in sectors),
        ]
    )
    levels = 20 * np.log10(np.abs(design["excitation"].values @ array.patterns(90, phi)[0, :, :, 0]))
    assert levels[1:].max() - levels[0] == pytest.approx(summary["sidelobe_db"], abs=0.1)


def test_the_papers_starting_values():
    assert designed(
        example("scatterer-excitations") | {"vary": {"excitations": {"start": "chebyshev"}}}
    ).before.figures.sidelobe_db == pytest.approx(-7.3, abs=0.05)
    assert ra.extract(study_of(example("yagi-spacing"))).network.z.item() == pytest.approx(32.0 - 3.9j, abs=0.06)


def test_levels_hold_between_coarse_samples():
    region = [{"theta": 90, "phi": {"start": start, "stop": start + 80, "step": 10}} for start in (0, 100)]
    design = designed(line_array(16, "excitations", {"region": region}))
    levels = np.abs(
        np.exp(1j * np.pi * np.outer(np.cos(np.radians(np.linspace(0, 80, 4000))), np.arange(16))) @ design.excitation
    )
    assert 20 * np.log10(levels.max() / abs(design.excitation.sum())) == pytest.approx(
        design.figures.sidelobe_db, abs=0.1
    )


@pytest.mark.parametrize(("solver", "version"), [("pynec", 1), ("emf", 2), ("emf", 1)])
def test_an_adopted_step_is_never_worse_and_every_solution_is_recorded(monkeypatch, solver, version):
    solved, solve = [], SOLVERS[solver].extract
    monkeypatch.setattr(SOLVERS[solver], "extract", lambda *arguments: solved.append(1) or solve(*arguments))
    antenna = {"positions": [0, 0.9, 1.8, 2.7, 3.6], "driven": [1, 2, 3, 4, 5]}
    goal = {"kind": "sidelobes", "direction": {"theta": 90, "phi": 90}, "region": ELSEWHERE}
    design = designed(
        trio(
            antenna,
            goal,
            solver=solver,
            vary={"positions": {"fixed": [1], "min_spacing": 0.4, "version": version}},
            **QUICK,
        )
    )
    levels = [entry.figures.sidelobe_db for entry in design.solutions]
    adopted = [level for level, entry in zip(levels, design.solutions, strict=True) if entry.accepted]
    assert len(levels) <= len(solved) <= len(levels) + 1 and adopted == sorted(adopted, reverse=True)
    assert design.figures.sidelobe_db == pytest.approx(min(levels)) and min(levels) < levels[0] - 0.5


def test_moving_and_loading_the_yagi_beats_loading_it(tmp_path):
    summary = summary_of(
        tmp_path,
        example("yagi") | {"vary": {"positions": {"fixed": [1]}, "loads": True}, "optimizer": {"effort": 0.15}},
    )
    assert summary["verification"]["status"] == "passed" and summary["verification"]["gain_dbi"] > 12.3
    assert summary["gain_dbi"] <= summary["bound"] + 1e-6 and not summary["proven_optimal"]


def test_moves_in_a_plane_keep_their_distance():
    data = trio(
        {"passive": [1, 3], "length": [0.5, 0.47, 0.44]},
        solver="emf",
        vary={"positions": {"axis": "xy", "fixed": 2, "min_spacing": 0.18}},
        **QUICK,
    )
    design = designed(data)
    places = design.positions / WAVELENGTH
    assert np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1).min() >= 0.18 - 1e-9
    assert np.ptp(places, axis=0).max() <= 0.4 + 1e-9 and design.gain_dbi > design.before.gain_dbi


def test_nec_shows_how_far_the_emf_model_is_off(tmp_path):
    summary = summary_of(tmp_path, example("yagi-spacing") | {"verify": {"solver": "pynec"}} | QUICK)
    assert summary["verification"]["status"] == "failed"
    assert summary["verification"]["sidelobe_db"] > summary["sidelobe_db"] + 1


def yagi_patterns(step, noise, scale=1):
    """The azimuth pattern of the paper's Yagi for 1 V, and the admittances behind it."""
    antenna = example("yagi-spacing")["antenna"] | {"passive": [], "driven": [2]}
    antenna["positions"] = [scale * place for place in antenna["positions"]]
    array = ra.extract(study_of({"frequency": "300 MHz", "solver": "emf", "antenna": antenna}))
    phi, admittance = np.arange(0, 360, step), array.network.y[0]
    waves = (np.eye(6) + 50 * admittance)[:, 1] / (2 * np.sqrt(50))
    pattern = waves @ array.patterns(90, phi)[0, :, :, 0]
    pattern += noise * np.abs(pattern).max() * np.random.default_rng(0).normal(size=(len(phi), 2)) @ [1, 1j]
    alone = 1j * np.sqrt(376.730313 / np.pi) * np.tan(np.pi * np.array(antenna["length"]) / 2)
    return (pattern, 90, phi, array.study.antenna.places(), 300e6, alone[:, None]), admittance[1]


@pytest.mark.parametrize(("noise", "within"), [(0, 1e-8), (0.003, 0.05)])
def test_admittances_are_recovered_from_noisy_patterns(noise, within):
    arguments, truth = yagi_patterns(2, noise)
    found = ra.recover_admittances(*arguments)
    assert np.abs(found.values[0] - truth).max() < within * np.abs(truth).max()
    assert (np.abs(found.values[0] - truth) <= 4 * found.uncertainty[0] + 1e-12).all()


@pytest.mark.parametrize(("step", "scale", "said"), [(20, 1, "Sample more finely"), (2, 0.2, "poorly conditioned")])
def test_poor_sampling_or_conditioning_warns(step, scale, said):
    with pytest.warns(UserWarning, match=said):
        ra.recover_admittances(*yagi_patterns(step, 0.003, scale)[0])
