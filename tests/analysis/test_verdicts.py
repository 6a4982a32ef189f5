"""Tests of `reactenna.analysis.verdicts`."""

import json
from dataclasses import replace

import numpy as np
import pytest

from reactenna.analysis.second_solutions import SecondSolution
from reactenna.analysis.verification import verify
from reactenna.pipeline.stages.built import built_from
from reactenna.report.headlines import headline
from reactenna.synthesis.problem.figures import VSWR
from reactenna.synthesis.problem.observation import Observation
from tests.helpers.loaded_decks import LOBES
from tests.support import cli, staged, summary_of, trio, write_study

QUICK = {"optimizer": {"effort": 0.1}}
FIVE = {"positions": [-0.2, 0, 0.2, [0.1, 0.25], [0.1, -0.25], 0.45]}
ALL_DRIVEN = {"positions": [0, 0.4, 0.8, 1.2, 1.6], "driven": [1, 2, 3, 4, 5]}
BROADSIDE = {"kind": "sidelobes", "direction": {"theta": 90, "phi": 90}}
ENDS = {"theta": 90, "phi": [0, 20, 160]}
STUDIES = {
    "beam": trio(
        FIVE,
        {
            "nulls": {"theta": 90, "phi": 120},
            "null_depth": "30 dB",
            "mask": [{"theta": 90, "phi": [170, 180], "level": "-18 dB"}, {"theta": 40, "phi": 0, "level": "-2 dBi"}],
            "max_vswr": 1.3,
        },
        **QUICK,
    ),
    "shape": trio(**QUICK)
    | {"goal": {"kind": "shape", "directions": {"theta": 90, "phi": [0, 180]}, "target": ["5 dBi", "-3 dBi"]}},
    "shaped": trio(
        ALL_DRIVEN,
        BROADSIDE
        | {
            "region": ENDS,
            "shaped": {"directions": {"theta": 90, "phi": [75, 105]}, "levels": ["-3 dB", "-25 dB"]},
            "min_gain": "8 dBi",
        },
        vary="excitations",
        **QUICK,
    ),
    "power": trio(ALL_DRIVEN, BROADSIDE | {"region": {"theta": 90, "phi": [0, 20, 75]}, "criterion": "power"}),
}


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    results = {name: staged(tmp_path_factory.mktemp(name), data) for name, data in STUDIES.items()}
    return {name: built_from(own.study, own)[""] for name, own in results.items()}


def spoilt(change, same_model=False):
    """A second solution that is the prediction, but for what `change` does to it."""

    class Spoilt(SecondSolution):
        def observe(self, built, drives, directions):
            return change(Observation.of(built.antenna, drives, directions))

    return Spoilt("a stand-in", same_model)


def with_level(built, name, point, level):
    """Sets one point of one requirement to `level(its reading)`, and leaves all others as they are."""
    scenario = built.problem.scenarios[0]
    requirement = next(part for part in scenario.requirements if part.name == name)

    def change(seen):
        directions = requirement.probe.far_field.directions
        index = sum(map(len, seen.directions[: seen.directions.index(directions)])) + point
        own = replace(requirement.probe, power=requirement.probe.far_field)
        reading = own.observed(seen, scenario.excitation)[0, point, -1]
        gain = seen.total_gain.copy()
        gain[:, :, index] *= level(reading) / reading
        return replace(seen, total_gain=gain)

    return spoilt(change)


def failed(verification):
    return [check.name for check in verification.checks if check.verdict != "passed"]


def test_sidelobes_that_vanish_pass_their_verification(tmp_path):
    antenna = {"positions": [-0.2, 0, [0.2, 0.05], [0.4, -0.1]]}
    summary = summary_of(tmp_path, trio(antenna, LOBES | {"region": {"theta": 90, "phi": 180}}))
    assert summary["sidelobe_db"] < -100
    assert summary["verification"]["status"] == "passed"


@pytest.mark.parametrize("name", STUDIES)
def test_every_requirement_has_a_row_with_both_values(designs, name):
    built = designs[name]
    verification = verify(built, spoilt(lambda seen: seen), 0.05)
    assert [check.name for check in verification.checks] == [
        part.name for part in built.problem.scenarios[0].requirements
    ]
    assert verification.status == "passed"
    assert all(check.predicted == check.simulated is not None for check in verification.checks)


@pytest.mark.parametrize(
    ("study", "name", "point", "within", "beyond"),
    [
        ("beam", "gain", 0, lambda gain: gain * 1.01, lambda gain: gain * 1.013),
        ("beam", "null depth", 0, lambda _: 10**-2.91, lambda _: 10**-2.89),
        ("beam", "margin of mask 1", 1, lambda _: 10**-1.71, lambda _: 10**-1.69),
        ("beam", "margin of mask 2", 0, lambda _: 10**-0.11, lambda _: 10**-0.09),
        ("shaped", "shaped beam", 1, lambda level: level * 1.03, lambda level: level * 1.35),
        ("shaped", "shaped beam", 0, lambda level: level * 1.01, lambda level: level * 1.03),
    ],
)
def test_a_design_that_is_wrong_in_one_respect_fails_in_that_one(designs, study, name, point, within, beyond):
    built = designs[study]
    assert verify(built, with_level(built, name, point, within), 0.05).status == "passed"
    verification = verify(built, with_level(built, name, point, beyond), 0.05)
    assert (verification.status, failed(verification)) == ("failed", [name])
    assert name in verification.failures[0]


def test_a_sidelobe_a_mean_a_shape_and_a_floor_are_each_caught(designs):
    shaped, power = designs["shaped"], designs["power"]
    highest = 10 ** (shaped.design.sidelobe_db / 10)
    assert failed(verify(shaped, with_level(shaped, "highest sidelobe", 1, lambda _: 1.25 * highest), 0.05)) == []
    assert failed(verify(shaped, with_level(shaped, "highest sidelobe", 1, lambda _: 1.27 * highest), 0.05)) == [
        "highest sidelobe"
    ]

    # A lower lobe that rises to the highest one's level changes the mean alone.
    readings = next(own for part, own in power.readings.items() if part.name == "highest sidelobe").ravel()
    raised = with_level(power, "mean sidelobe power", int(readings.argmin()), lambda _: 1.2 * readings.max())
    assert failed(verify(power, raised, 0.05)) == ["mean sidelobe power"]

    assert "shape" in failed(
        verify(designs["shape"], with_level(designs["shape"], "shape", 1, lambda gain: 1.3 * gain), 0.05)
    )
    weaker = spoilt(
        lambda seen: replace(seen, total_gain=seen.total_gain * 10 ** (0.1 * (7.9 - shaped.design.gain_dbi)))
    )
    assert failed(verify(shaped, weaker, 0.05)) == ["gain", "gain floor"]


@pytest.mark.parametrize(("vswr", "wrong"), [(1.1, []), (1.325, []), (1.327, ["VSWR"]), (-3, ["VSWR"])])
def test_a_vswr_has_a_margin_of_two_percent(designs, vswr, wrong):
    change = spoilt(lambda seen: replace(seen, outgoing=0 * seen.outgoing + VSWR.power(vswr) ** 0.5))
    verification = verify(designs["beam"], change, 0.05)
    assert failed(verification) == wrong
    assert verification.checks[-1].simulated == (pytest.approx(vswr) if vswr > 0 else None)


def test_one_model_must_agree_in_its_whole_pattern_and_its_reflection(designs):
    def stronger_cuts(seen):
        gain = seen.total_gain.copy()
        gain[..., -len(seen.directions[-1]) :] *= 1.02
        return replace(seen, total_gain=gain)

    for change, name in (
        (stronger_cuts, "whole pattern"),
        (lambda seen: replace(seen, outgoing=seen.outgoing * np.exp(0.1j)), "input reflection"),
    ):
        assert failed(verify(designs["beam"], spoilt(change), 0.05)) == []
        assert failed(verify(designs["beam"], spoilt(change, same_model=True), 0.05)) == [name]


def test_what_a_solution_does_not_give_is_not_checked(designs):
    verification = verify(designs["beam"], spoilt(lambda seen: replace(seen, outgoing=np.nan * seen.outgoing)), 0.05)
    assert (verification.status, failed(verification)) == ("partial", ["VSWR"])
    assert verification.warnings[0].startswith("Not checked: the VSWR.")


@pytest.mark.slow
def test_a_match_that_another_model_does_not_confirm_fails_the_run(tmp_path):
    data = trio(
        {"radius": 0.004, "length": 0.47},
        {"max_vswr": 1.4},
        solver="emf",
        verify={"solver": "pynec", "tolerance": "1 dB"},
    )
    done = cli("run", write_study(tmp_path, data | QUICK), cwd=tmp_path)
    summary = json.loads((tmp_path / "results/study/summary.json").read_text())
    gain, match = summary["verification"]["checks"]
    assert (done.returncode, summary["goal_met"], summary["ok"]) == (1, True, False)
    assert (gain["verdict"], match["verdict"], match["limit"]) == ("passed", "failed", pytest.approx(1.4))
    assert match["predicted"] <= 1.4 and match["simulated"] > 1.5
    assert "Verification failed" in done.stdout
    assert f"{match['simulated']:.4g}" in (tmp_path / "results/study/report.html").read_text()


@pytest.mark.slow
def test_a_polarization_that_the_second_solver_cannot_read_is_partial(tmp_path):
    pytest.importorskip("necpp")
    goal = {"polarization": "theta", "nulls": {"theta": 90, "phi": 180}, "null_depth": "12 dB"}
    done = cli("run", write_study(tmp_path, trio(goal=goal, verify="necpp", **QUICK)), cwd=tmp_path)
    check = json.loads((tmp_path / "results/study/summary.json").read_text())["verification"]
    assert (done.returncode, check["status"]) == (0, "partial")
    assert [row["name"] for row in check["checks"] if row["verdict"] == "not checked"] == ["gain", "null depth"]
    assert "Warning: Not checked: the gain, the null depth." in done.stdout and "verified" not in done.stdout


def test_a_limit_that_both_solutions_miss_is_not_called_verified(tmp_path):
    summary = summary_of(tmp_path, trio(goal={"nulls": {"theta": 90, "phi": [60, 120, 180, 270]}}, **QUICK))
    assert (summary["verification"]["status"], summary["verification"]["failures"]) == ("failed", [])
    assert headline(summary) == "Goal not met. The nearest design is kept."


def test_a_shape_in_a_direction_with_no_field_agrees_with_itself(tmp_path):
    goal = {"kind": "shape", "directions": {"theta": 0, "phi": 0}, "target": "0 dBi"}
    assert summary_of(tmp_path, trio(**QUICK) | {"goal": goal})["verification"]["failures"] == []


@pytest.mark.parametrize("goal", [{}, {"kind": "sidelobes", "region": {"theta": 60, "phi": [150, 180]}}])
def test_a_polarization_that_is_not_radiated_misses_the_goal_and_blames_no_solver(tmp_path, goal):
    aim = {"direction": {"theta": 60, "phi": 0}, "polarization": "theta"}
    antenna = {"positions": [-0.2, 0, 0.2], "axis": "y", "height": 0.4, "ground": "perfect"}
    summary = summary_of(tmp_path, trio(antenna, aim | goal, **QUICK))
    assert "radiates nothing toward the beam" in summary["shortfalls"][0] and not summary["ok"]
    assert summary["verification"]["status"] == "failed" and not summary["verification"]["failures"]
