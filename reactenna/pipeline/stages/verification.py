"""verification.nc: the predicted and the re-simulated patterns and input impedances, and the verdict on them."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from reactenna.analysis.convergence import Convergence
from reactenna.analysis.cuts import angles_for
from reactenna.analysis.doubts import design_warnings
from reactenna.analysis.second_solutions import predict, second_solution_of
from reactenna.analysis.verification import Comparison, Status, drives_for, verify
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.basics.stacking import stacked
from reactenna.network.bands import band_attributes
from reactenna.network.directions import Directions, Polarization, gain_of
from reactenna.network.multiport import Multiport
from reactenna.network.sources import source_of
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.solution_variables import (
    Variable,
    goal_variables,
    pattern_variable,
    reference_powers,
    solution_variables,
)
from reactenna.pipeline.stages.stage import DEGREES, HERTZ, Inputs, listed, notes, notes_of_goals, present, unit_of
from reactenna.solvers.registry import SOLVERS
from reactenna.study.checks import goal_warnings
from reactenna.study.problems import hardware_of, searches_sizes, specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.figures import (
    STRENGTHS,
    figure_attributes,
    figures_of_dataset,
    strength_of,
    worst_of,
)
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.scenario import Scenario, all_figures, by_goal, worst_figures

if TYPE_CHECKING:
    import xarray as xr

# A region of sidelobes is sampled this many times as closely as in the search, to find any lobe between its samples.
_FINER_SAMPLING = 4
_SPHERE_STEP_DEGREES = 3
# The attributes that say by how much the two solutions differ.
_ERRORS = ("gain_error_db", "pattern_error", "reflection_error")
_MEASURE_WORDS = {"realized_gain": "realized", "gain": "without mismatch", "rcs": "bistatic"}


def sphere_dataset(antenna: Multiport, waves: ComplexArray, polarization: Polarization = "total") -> "xr.Dataset":
    """Return the realized gain or the cross section all round, in mid-band, for the incident `waves` (port, 1)."""
    import xarray as xr

    phi: FloatArray = angles_for(antenna.patterns.harmonics(antenna.middle), _SPHERE_STEP_DEGREES)[:-1] + 180
    theta = phi[phi <= 180]
    directions = Directions.grid(theta, phi)
    is_known = antenna.patterns.covers(directions)
    fields = antenna.patterns.fields(antenna.middle, directions[is_known], waves)[0]
    gain = np.full(len(directions), np.nan)
    gain[is_known] = gain_of(fields, directions[is_known], polarization)
    levels = decibels(gain).reshape(len(theta), -1).astype(np.float32)
    source = source_of(antenna.wave)
    return xr.Dataset(
        {"sphere": (("theta", "phi"), levels, unit_of(strength_of(source.measure)))},
        {"theta": ("theta", theta, DEGREES), "phi": ("phi", phi, DEGREES)},
        source.attributes,
    )


def matched_sphere(network: Multiport) -> "xr.Dataset":
    """Return the pattern all round of the first feed, or under the plane wave, with all other ports matched."""
    first_source = network.driven.argmax()
    return sphere_dataset(network, np.eye(len(network.ports), dtype=complex)[:, [first_source]])


def _gain_meaning(scenario: Scenario, feed_count: int) -> str:
    """Say which gain the headline is, like `realized, worst of 2 feeds and 3 frequencies`."""
    counts = {
        "feeds": scenario.excitation.drives(feed_count).shape[1],
        "directions": len(scenario.beam.directions),
        "frequencies": len(scenario.frequencies),
    }
    measure = _MEASURE_WORDS.get(scenario.measure, scenario.measure)
    worst = " and ".join(f"{count} {name}" for name, count in counts.items() if count > 1)
    return f"{measure}, worst of {worst}" if worst else measure


def _variables(scenario: Scenario, comparison: Comparison, before: AsBuilt | None) -> dict[str, Variable]:
    predicted = comparison.predicted
    references = reference_powers(scenario, predicted)
    variables = goal_variables(scenario) | solution_variables("predicted", scenario, predicted, references)
    if comparison.simulated is not None:
        variables |= solution_variables("simulated", scenario, comparison.simulated, references)
    if before:
        seen = predict(before, drives_for(before.design.excitation), predicted.directions[-2:])
        variables["before_pattern"] = pattern_variable(scenario, seen, reference_powers(scenario, seen))
    return variables


def _coordinates(network: Multiport, comparison: Comparison) -> dict[str, Any]:
    drive_names = [f"feed {feed}" if feed else "wave" for feed in network.feeds]
    if len(drive_names) > 1:
        drive_names.append("array")
    return {
        "frequency": ("frequency", network.frequencies, HERTZ),
        "driven": network.feeds,
        "drive": drive_names,
        "angle": ("angle", comparison.angles, DEGREES),
        "cut_along": ("cut", [cut.along for cut in comparison.cuts]),
        "cut_at": ("cut", [cut.fixed for cut in comparison.cuts], DEGREES),
    }


def _verdict_attributes(comparison: Comparison) -> dict[str, Any]:
    return notes("failures", comparison.failures) | present(
        status=comparison.status,
        source=comparison.source,
        checks=json.dumps([asdict(check) for check in comparison.checks], ensure_ascii=False),
        gain_error_db=comparison.gain_error_db,
        pattern_error=comparison.pattern_error,
        reflection_error=comparison.reflection_error,
        **comparison.figures,
    )


def _goal_attributes(scenario: Scenario, mode: str, feed_count: int) -> dict[str, Any]:
    return present(
        mode=mode or None,
        frequencies=json.dumps(scenario.frequencies),
        **band_attributes(scenario.bands),
        polarization=scenario.beam.polarization,
        measure=scenario.measure,
        excitation=scenario.excitation.name,
        gain_meaning=_gain_meaning(scenario, feed_count),
        vswr_meaning=scenario.excitation.vswr_meaning if feed_count > 1 else "",
    )


def _convergence_json(convergence: Convergence) -> str:
    """Write the figures with finer segments, with null for any that is not physical."""
    values: dict[str, float | FloatArray] = {
        "average_gain": convergence.average_gain,
        **worst_figures(convergence.finer),
    }
    finite = {key: float(value) if np.isfinite(value) else None for key, value in values.items()}
    return json.dumps({"segments": convergence.segments, **finite})


def _of_one_goal(study: Study, built: AsBuilt, before: AsBuilt | None, finer: Specification) -> "xr.Dataset":
    """Verify one goal. `before` is the design that this one improves on, and `finer` has closer samples of lobes."""
    import xarray as xr

    comparison = verify(built, second_solution_of(study), study.verify.tolerance)
    scenario = built.problem.scenarios[0]
    network = built.problem.network
    # The problem of a built design has only one mode, and no name for it.
    mode = by_goal(finer.scenarios)[scenario.goal][0].mode

    attributes = _verdict_attributes(comparison) | _goal_attributes(scenario, mode, len(network.feeds))
    attributes |= figure_attributes(all_figures(built.problem.scenarios))
    attributes["tolerance_db"] = study.verify.tolerance
    warnings = [*comparison.warnings, *goal_warnings(study), *design_warnings(built, finer)]
    if searches_sizes(study) and study.verifier and SOLVERS[study.solver_name].is_nec:
        convergence = Convergence.of(hardware_of(study), built)
        warnings += convergence.warnings()
        attributes["convergence"] = _convergence_json(convergence)
    attributes |= notes("warnings", warnings)

    sphere = sphere_dataset(built.antenna, comparison.predicted.drives[:, -1:], scenario.beam.polarization)
    sphere["sphere"].values -= decibels(reference_powers(scenario, comparison.predicted)[network.middle, -1])
    dataset = xr.Dataset(_variables(scenario, comparison, before), _coordinates(network, comparison))
    return dataset.merge(sphere).assign_attrs(attributes)


def _worst_figures_of_goals(goals: list[dict[str, Any]]) -> dict[str, Any]:
    """Return each re-simulated figure at its worst over the goals' attributes, with the description of them all."""
    figures = [figure for goal in goals for figure in figures_of_dataset(goal)]
    # A figure that one of its goals lacks has no known worst value.
    unread = {figure.key for goal in goals for figure in figures_of_dataset(goal) if figure.key not in goal}
    complete = [figure for figure in figures if figure.key not in unread]
    return worst_of(complete, goals) | figure_attributes(figures)


def _gain_meaning_of_goals(goals: list[dict[str, Any]]) -> str:
    if len(goals) == 1:
        return str(goals[0]["gain_meaning"])
    with_gain = [goal for goal in goals if set(figures_of_dataset(goal)) & set(STRENGTHS)]
    measures = dict.fromkeys(goal["gain_meaning"].partition(",")[0] for goal in with_gain)
    return f"{' or '.join(measures) or 'realized'}, worst of {len(goals)} goals"


def _of_all_goals(parts: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    """Return the attributes of the whole: each figure and each error at its worst, and every check."""
    goals = [part.attrs for part in parts.values()]
    checks = [check | {"goal": name} for name, part in parts.items() for check in listed(part.attrs, "checks")]
    attributes = {key: goals[0][key] for key in ("source", "tolerance_db", "vswr_meaning")}
    for key in _ERRORS:
        if errors := [goal[key] for goal in goals if key in goal]:
            attributes[key] = float(np.max(errors))
    return attributes | {
        **_worst_figures_of_goals(goals),
        **notes_of_goals("failures", parts),
        **notes_of_goals("warnings", parts),
        "status": max((goal["status"] for goal in goals), key=get_args(Status).index),
        "checks": json.dumps(checks, ensure_ascii=False),
        "gain_meaning": _gain_meaning_of_goals(goals),
    }


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Verify the stored design, as its cut list has it, for each of its goals."""
    problem = problem_from(study, inputs)
    before = design_from_dataset(inputs["design"]).before
    earlier = goal_by_goal(problem, before) if before else {}
    finer = specification_of(study, _FINER_SAMPLING)
    goals = built_from(study, inputs, problem)
    parts = {name: _of_one_goal(study, built, earlier.get(name), finer) for name, built in goals.items()}
    if "" in parts:
        return parts[""]
    return stacked(parts).assign_attrs(_of_all_goals(parts))
