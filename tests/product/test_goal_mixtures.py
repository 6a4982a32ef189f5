"""Random mixtures of goals, modes, matching and limits between feeds, each held against a direct solution."""

import json

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.search.descents import LoadDescents
from tests.helpers.by_hand import part_impedance, rows_of, solved
from tests.support import staged

STATES = [1 + 40j, 2 - 200j, 1 - 30j]
SWITCH = {"kind": "states", "impedances": [f"{own.real}{own.imag:+}j ohm" for own in STATES]}
UNDRAWN = dict.fromkeys(("title", "caption", "source", "curves"), "")


def random_job(seed):
    generator = np.random.default_rng(seed)

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    driven = pick([1], [1], [1, 3], [1, 3, 5])
    places = np.column_stack([np.cumsum(generator.uniform(0.12, 0.25, 5)), generator.uniform(-0.1, 0.1, 5)])
    antenna = {"kind": "dipoles", "unit": "m", "positions": places.round(3).tolist(), "radius": 0.001, "length": 0.47}
    goals, has_modes = [], pick(True, False)
    for index in range(pick(1, 2, 3)):
        goal = {"kind": "beam", "direction": {"theta": pick(90, 70), "phi": pick(0, 60, 180)}}
        goal = pick(goal, goal, goal | {"measure": pick("gain", "directivity")}, {"kind": "efficiency"})
        goal |= pick({}, {"max_vswr": 3}) | pick({}, {"frequency": pick("290 MHz", ["305 MHz", "310 MHz"])})
        if len(driven) > 1:
            limits = ({"max_coupling": "-12 dB"}, {"max_correlation": 0.05}, {"max_active_vswr": 3}, {"feeds": [3]})
            goal |= pick(*limits) | pick({}, *limits)
        goals.append(goal | {"offset": f"{pick(0, 0, 3)} dB"} | ({"mode": f"m{index % 2}"} if has_modes else {}))
    lumped = {"kind": "lumped", "parts": pick(1, 2, 3), "series": "e12"} | pick({}, {"ports": [1]})
    return {
        "frequency": "300 MHz",
        "antenna": antenna | {"segments": 9, "driven": driven, "port_loss": "1 ohm"},
        "goals": goals,
        "loads": [SWITCH | {"ports": [2]}, pick({"kind": "shorted_line"}, {"kind": "open_line"}, {"kind": "lumped"})],
        "matching": pick(None, lumped, lumped, {"kind": "lines", "stub": pick("open", "shorted")}),
        "optimizer": {"seed": seed, "effort": 0.03},
        "tolerances": pick(None, None, {"length": "1 mm", "value": "2%", "samples": 100}),
    }


def figures_by_hand(structure, goal, frequency, impedances, matching):
    direction = (goal.direction.theta[0], goal.direction.phi[0]) if goal.kind == "beam" else (90, 0)
    found, numbers = (
        solved(structure, frequency, impedances, matching, *direction),
        [own.number for own in structure.feeds],
    )
    own = [numbers.index(feed) for feed in goal.feeds or numbers]
    reflection, radiated, off_diagonal = (
        abs(found.s.diagonal()),
        found.overlap.diagonal().real,
        1 - np.eye(len(numbers)),
    )
    gain = (abs(found.beam) ** 2).sum(axis=1) / {"gain": 1 - reflection**2, "directivity": radiated}.get(
        goal.measure, 1
    )
    places = structure.segments.centres[[feed.segment for feed in structure.feeds]]
    theta, phi = np.radians(direction)
    toward = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return (
        found.s,
        places @ toward,
        {
            "gain_dbi": 10 * np.log10(gain[own].min()),
            "efficiency": radiated[own].min(),
            "vswr": (1 + reflection[own].max()) / (1 - reflection[own].max()),
            "coupling_db": 20 * np.log10((abs(found.s) * off_diagonal).max() + 1e-30),
            "correlation": (abs(found.overlap) ** 2 / np.outer(radiated, radiated) * off_diagonal).max(),
        },
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_every_goals_figures_are_those_of_its_parts_list(tmp_path, seed):
    results = staged(tmp_path, random_job(seed))
    files, study = case_files(results.study, results, lambda pictures: [UNDRAWN] * len(pictures)), results.study
    summary, rows = json.loads(files["summary.json"]), rows_of(files["loads.csv"])
    modes = {row["mode"]: row for row in rows_of(files.get("modes.csv", ""))}
    assert not summary["verification"]["failures"]
    assert summary["bound"] is None or not summary["goal_met"] or summary["gain_dbi"] <= summary["bound"] + 1e-3
    structure, matching = study.antenna.structure(study.frequency), [row for row in rows if row["kind"] == "matching"]
    assert bool(matching) == bool(study.matching)
    for goal, reported in zip(study.goals, summary["goals"], strict=True):
        state = modes[goal.mode]["port_2_state"] if modes else rows[0]["state"]
        by_frequency = []
        for frequency in goal.frequency or study.frequency:
            impedances = {int(row["port"]): part_impedance(row, frequency) for row in rows[1:] if row not in matching}
            impedances[2] = STATES[int(state) - 1]
            s, leads, figures = figures_by_hand(structure, goal, frequency, impedances, matching)
            # One set of weights serves all goals, so only a lone one says what they are.
            weights = results["design"]["excitation"].values
            if goal.max_active_vswr and len(study.goals) == 1 and len(study.frequency) == 1:
                wanted = np.exp(-2j * np.pi * frequency / 299_792_458 * leads * (goal.kind == "beam"))
                assert abs(np.vdot(wanted, weights)) == pytest.approx(len(weights) ** 0.5)
            active = abs(s @ weights / weights).max()
            by_frequency.append(figures | {"active_vswr": (1 + active) / (1 - active)})
        for key in (key for key in by_frequency[0] if reported.get(key) is not None):
            worst = (min if key in ("gain_dbi", "efficiency") else max)(own[key] for own in by_frequency)
            assert reported[key] == pytest.approx(worst, rel=5e-3, abs=0.02 if key.endswith(("db", "dbi")) else 1e-3), (
                key
            )
            assert reported["verification"][key] == pytest.approx(worst, rel=5e-3, abs=0.02), key


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 26))
def test_the_gradient_is_that_of_finite_differences(seed):
    array = ra.extract(ra.load_study(random_job(seed) | {"tolerances": None}))
    plain = Circuit.choices(array._problem(array.study))[0].problem
    descents, sharpness = LoadDescents(plain.model, plain.merit, plain.variables), Sharpness(4, 3.0)
    point = plain.variables.random(np.random.default_rng(seed), (1, plain.model.load_count))
    steps = 1e-6 * np.diag(~plain.variables.steps)
    above, below = (plain.merit.value(plain.powers(point + sign * steps), sharpness) for sign in (1, -1))
    assert descents.expand(point, sharpness)[1][0] == pytest.approx((above - below) / 2e-6, rel=1e-3, abs=1e-5)
