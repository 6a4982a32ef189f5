"""verification.nc: the predicted and the re-simulated patterns and input impedances."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from reactenna.analysis.convergence import Convergence
from reactenna.analysis.cuts import angles_for
from reactenna.analysis.doubts import design_warnings
from reactenna.analysis.scanning import active_reflection
from reactenna.analysis.second_solutions import second_solution_of
from reactenna.analysis.verification import Comparison, Status, drives_for, verify
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.basics.stacking import stacked
from reactenna.network.directions import Directions, Polarization, gain_of
from reactenna.network.multiport import Multiport, impedance_of
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import (
    DB,
    DEGREES,
    HERTZ,
    OHMS,
    RATIO,
    Inputs,
    listed,
    notes,
    notes_of_goals,
    present,
    unit_of,
)
from reactenna.solvers.registry import SOLVERS
from reactenna.study.checks import goal_warnings
from reactenna.study.problems import hardware_of, searches_sizes, specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed
from reactenna.synthesis.problem.figures import GAIN, RCS, Figure, worst_of
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.scenario import Scenario, all_figures, by_goal, worst_figures

if TYPE_CHECKING:
    import xarray as xr

_FINER_SAMPLING = 4


def _references(scenario: Scenario, seen: Observation) -> FloatArray:
    """What realized gain is divided by in the goal's measure, (frequency, drive). NaN where the solution lacks it."""
    reference, feeds = scenario.gain.probe.reference, len(seen.drives)
    if reference is None or not scenario.far_fields:
        return np.ones(seen.total_gain.shape[:2])
    excitations = [EachFeed(), AllFeeds(tuple(seen.drives[:, -1].tolist()))][: 1 + (feeds > 1)]
    powers = np.hstack([reference.observed(seen.under(own.drives(feeds)), own)[:, 0] for own in excitations])
    return np.where(powers > 0, powers, np.nan)


def _pattern(seen: Observation, scenario: Scenario, references: FloatArray) -> tuple[Any, ...]:
    """The two cuts, which follow the goal's directions."""
    gain = np.stack([seen.gain(cut, scenario.beam.polarization) for cut in seen.directions[-2:]], axis=2)
    return (
        ("frequency", "drive", "cut", "angle"),
        decibels(gain / references[..., None, None]),
        unit_of(scenario.excitation.strength),
    )


@np.errstate(invalid="ignore")
def _observed(
    name: str, seen: Observation, scenario: Scenario, reference: float, expected: FloatArray
) -> dict[str, Any]:
    references = _references(scenario, seen)
    references = np.where(np.isnan(references), expected, references)
    feeds, weights = len(seen.drives), seen.drives[:, -1]
    gain = np.concatenate([seen.gain(field.directions, field.polarization) for field in scenario.shown_fields], axis=2)
    variables: dict[str, Any] = {
        "gain": (
            ("frequency", "drive", "direction"),
            decibels(gain / references[..., None]),
            unit_of(scenario.excitation.strength),
        ),
        "pattern": _pattern(seen, scenario, references),
    }
    if scenario.excitation.has_match:
        own = np.einsum("fnn->fn", seen.outgoing[:, :, :feeds])
        variables["impedance"] = (("frequency", "driven"), impedance_of(own, reference), OHMS)
    if feeds > 1:
        active = active_reflection(seen.outgoing[:, :, -1], weights)
        variables["active_reflection"] = (("frequency", "driven"), active, RATIO)
        variables["scan_impedance"] = (("frequency", "driven"), impedance_of(active, reference), OHMS)
    return {f"{name}_{key}": value for key, value in variables.items()}


def _goal_variables(scenario: Scenario) -> dict[str, Any]:
    """Each direction is marked for the first requirement that looks in it."""
    roles, levels, is_relative = [], [], []
    for field in scenario.shown_fields:
        requirement, count = (
            next((part for part in scenario.quoted if part.probe.far_field == field), scenario.gain),
            len(field.directions),
        )
        roles += [requirement.role if scenario.far_fields else "view"] * count
        levels += np.broadcast_to(requirement.levels, count).tolist()
        is_relative += [requirement.probe.is_relative] * count
    meaning = DB | {"long_name": "target or ceiling: relative to the beam where goal_relative is 1, else absolute"}
    directions = Directions.joined(field.directions for field in scenario.shown_fields)
    return {
        "goal_theta": ("direction", directions.theta, DEGREES),
        "goal_phi": ("direction", directions.phi, DEGREES),
        "goal_role": ("direction", np.array(roles)),
        "goal_level": ("direction", decibels(levels), meaning),
        "goal_relative": ("direction", np.array(is_relative, np.int8), RATIO),
    }


def sphere_dataset(antenna: Multiport, waves: ComplexArray, polarization: Polarization = "total") -> "xr.Dataset":
    """The realized gain all round for one drive, in the middle of the band."""
    import xarray as xr

    phi: FloatArray = angles_for(antenna.patterns.harmonics(antenna.middle), 3)[:-1] + 180
    theta = phi[phi <= 180]
    directions = Directions.grid(theta, phi)
    known, gain = antenna.patterns.covers(directions), np.full(len(directions), np.nan)
    fields = antenna.patterns.fields(antenna.middle, directions[known], waves)[0]
    unit = unit_of(RCS if antenna.wave else GAIN)
    gain[known] = gain_of(fields, directions[known], polarization)
    return xr.Dataset(
        {"sphere": (("theta", "phi"), decibels(gain).reshape(len(theta), -1).astype(np.float32), unit)},
        {"theta": ("theta", theta, DEGREES), "phi": ("phi", phi, DEGREES)},
        {"measure": "rcs"} if antenna.wave else {},
    )


def matched_sphere(network: Multiport) -> "xr.Dataset":
    """The same for the first feed or the wave, with all other ports matched."""
    return sphere_dataset(network, np.eye(len(network.ports), dtype=complex)[:, [network.driven.argmax()]])


def _gain_meaning(scenario: Scenario, feed_count: int) -> str:
    counts = {
        "feeds": scenario.excitation.drives(feed_count).shape[1],
        "directions": len(scenario.beam.directions),
        "frequencies": len(scenario.frequencies),
    }
    measure = {"realized_gain": "realized", "gain": "without mismatch", "rcs": "bistatic"}.get(
        scenario.measure, scenario.measure
    )
    worst = " and ".join(f"{count} {name}" for name, count in counts.items() if count > 1)
    return f"{measure}, worst of {worst}" if worst else measure


def _verdict_attributes(verification: Comparison) -> dict[str, Any]:
    return notes("failures", verification.failures) | present(
        status=verification.status,
        source=verification.source,
        checks=json.dumps([asdict(check) for check in verification.checks], ensure_ascii=False),
        gain_error_db=verification.gain_error_db,
        pattern_error=verification.pattern_error,
        reflection_error=verification.reflection_error,
        **verification.figures,
    )


def _convergence(convergence: Convergence) -> dict[str, Any]:
    figures = {key: float(value) for key, value in worst_figures(convergence.finer).items()}
    values = {"average_gain": convergence.average_gain, **figures}
    return {"segments": convergence.segments, **{key: own if np.isfinite(own) else None for key, own in values.items()}}


def _of_one_goal(study: Study, built: AsBuilt, before: AsBuilt | None, finer: Specification) -> "xr.Dataset":
    import xarray as xr

    verification = verify(built, second_solution_of(study), study.verify.tolerance)
    scenario, antenna, predicted = built.problem.scenarios[0], built.antenna, verification.predicted
    polarization, cuts = scenario.beam.polarization, verification.cuts

    variables, references = _goal_variables(scenario), _references(scenario, predicted)
    for name, seen in (("predicted", predicted), ("simulated", verification.simulated)):
        if seen is not None:
            variables |= _observed(name, seen, scenario, study.reference_impedance, references)
    if before:
        drives, cut_directions = drives_for(before.design.excitation), predicted.directions[-2:]
        seen = Observation.of(before.antenna, drives, cut_directions, all_round=built.looks_all_round)
        variables["before_pattern"] = _pattern(seen, scenario, _references(scenario, seen))
    coordinates = {
        "frequency": ("frequency", antenna.frequencies, HERTZ),
        "driven": antenna.feeds,
        "drive": [*(f"feed {feed}" if feed else "wave" for feed in antenna.feeds), "array"][
            : predicted.drives.shape[1]
        ],
        "angle": ("angle", verification.angles, DEGREES),
        "cut_along": ("cut", [cut.along for cut in cuts]),
        "cut_at": ("cut", [cut.fixed for cut in cuts], DEGREES),
    }
    doubts, mode = design_warnings(built, finer), by_goal(finer.scenarios)[scenario.goal][0].mode
    attributes, warnings = _verdict_attributes(verification), [*verification.warnings, *goal_warnings(study), *doubts]
    if searches_sizes(study) and study.verifier and SOLVERS[study.solver_name].is_nec:
        convergence = Convergence.of(hardware_of(study), built)
        warnings += convergence.warnings()
        attributes |= {"convergence": json.dumps(_convergence(convergence))}
    attributes |= notes("warnings", warnings)
    attributes |= {
        **present(mode=mode or None),
        "frequencies": json.dumps(scenario.frequencies),
        "polarization": polarization,
        "measure": scenario.measure,
        "excitation": scenario.excitation.name,
        "gain_meaning": _gain_meaning(scenario, len(antenna.feeds)),
        "vswr_meaning": scenario.excitation.vswr_meaning if len(antenna.feeds) > 1 else "",
        "tolerance_db": study.verify.tolerance,
    }
    sphere = sphere_dataset(antenna, predicted.drives[:, -1:], polarization)
    sphere["sphere"].values -= decibels(references[antenna.middle, -1])
    return xr.Dataset(variables, coordinates).merge(sphere).assign_attrs(attributes)


def _of_all_goals(parts: Mapping[str, "xr.Dataset"], figures: list[Figure]) -> dict[str, Any]:
    """The attributes of the whole: each figure and each error at its worst, and every check."""
    own = [part.attrs for part in parts.values()]
    errors = [
        Figure(key, key, higher_is_better=False) for key in ("gain_error_db", "pattern_error", "reflection_error")
    ]
    checks = [check | {"goal": name} for name, part in parts.items() for check in listed(part.attrs, "checks")]
    measures = " or ".join(
        dict.fromkeys(
            part["gain_meaning"].partition(",")[0]
            for part in own
            if GAIN.key in part or RCS.key in part or part["status"] == "not run"
        )
    )
    return {
        **{key: own[0][key] for key in ("source", "tolerance_db", "vswr_meaning")},
        **worst_of([*figures, *errors], own),
        **notes_of_goals("failures", parts),
        **notes_of_goals("warnings", parts),
        "status": max((part["status"] for part in own), key=get_args(Status).index),
        "checks": json.dumps(checks, ensure_ascii=False),
        "gain_meaning": f"{measures or 'realized'}, worst of {len(own)} goals"
        if len(own) > 1
        else own[0]["gain_meaning"],
    }


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    problem, before = problem_from(study, inputs), design_from_dataset(inputs["design"]).before
    earlier, finer = goal_by_goal(problem, before) if before else {}, specification_of(study, _FINER_SAMPLING)
    goals = built_from(study, inputs, problem)
    parts = {name: _of_one_goal(study, built, earlier.get(name), finer) for name, built in goals.items()}
    if "" in parts:
        return parts[""]
    return stacked(parts).assign_attrs(_of_all_goals(parts, all_figures(problem.scenarios)))
