"""verification.nc: the predicted and the re-simulated patterns and input impedances."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.analysis.cuts import angles_for, cuts_through
from reactenna.analysis.verification import Observation, Verdict, compare, drives_for, predict, simulate
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions, gain_of
from reactenna.network.health import design_warnings
from reactenna.network.multiport import Multiport, impedance_of
from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.loads import built_settings
from reactenna.pipeline.stages.stage import DB, DBI, DEGREES, HERTZ, OHMS, RATIO, Inputs, notes, present
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study import steps
from reactenna.study.checks import goal_warnings
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design, figures_of
from reactenna.synthesis.problem.objective import Objective

if TYPE_CHECKING:
    import xarray as xr


_LOBE_TOLERANCE_DB = 0.1
_HARD_TO_MATCH = 10.0


def _pattern(seen: Observation, goal_count: int) -> tuple[Any, ...]:
    """The two cuts, which follow the goal's directions."""
    gain = decibels(seen.wanted[..., goal_count:])
    return ("frequency", "drive", "cut", "angle"), gain.reshape(*gain.shape[:2], 2, -1), DBI


@np.errstate(invalid="ignore")
def _observed(name: str, seen: Observation, goal_count: int, waves: ComplexArray, reference: float) -> dict[str, Any]:
    feeds = len(waves)
    own = np.einsum("fnn->fn", seen.reflected[:, :, :feeds])
    variables: dict[str, Any] = {
        "gain": (("frequency", "drive", "direction"), decibels(seen.wanted[..., :goal_count]), DBI),
        "pattern": _pattern(seen, goal_count),
        "impedance": (("frequency", "driven"), impedance_of(own, reference), OHMS),
    }
    if feeds > 1:
        active = seen.reflected[:, :, -1] / np.where(waves[:, -1] == 0, np.nan, waves[:, -1])
        variables["active_reflection"] = (("frequency", "driven"), active, RATIO)
        variables["scan_impedance"] = (("frequency", "driven"), impedance_of(active, reference), OHMS)
    return {f"{name}_{key}": value for key, value in variables.items()}


def _goal_variables(objective: Objective) -> dict[str, Any]:
    has_level = objective.having("null", "mask") | (
        objective.having("aim") & ~objective.lobes & (objective.aim == "fit")
    )
    meaning = DB | {"long_name": "target or ceiling: relative to the beam where goal_relative is 1, else in dBi"}
    return {
        "goal_theta": ("direction", objective.directions.theta, DEGREES),
        "goal_phi": ("direction", objective.directions.phi, DEGREES),
        "goal_role": ("direction", np.array(objective.roles)),
        "goal_level": ("direction", np.where(has_level, decibels(objective.levels), np.nan), meaning),
        "goal_relative": ("direction", objective.relative.astype(np.int8), RATIO),
    }


def sphere_dataset(antenna: Multiport, waves: ComplexArray, objective: Objective | None) -> "xr.Dataset":
    """The realized gain all round for one drive, in the middle of the band."""
    import xarray as xr

    phi: FloatArray = angles_for(antenna.patterns.harmonics(antenna.middle), 3)[:-1] + 180
    theta = phi[phi <= 180]
    directions = Directions.grid(theta, phi)
    known, gain = antenna.patterns.covers(directions), np.full(len(directions), np.nan)
    fields = antenna.patterns.fields(antenna.middle, directions[known], waves)[0]
    gain[known] = gain_of(fields, directions[known], objective.polarization if objective else "total")
    return xr.Dataset(
        {"sphere": (("theta", "phi"), decibels(gain).reshape(len(theta), -1).astype(np.float32), DBI)},
        {"theta": ("theta", theta, DEGREES), "phi": ("phi", phi, DEGREES)},
    )


def _gain_meaning(objective: Objective, antenna: Multiport) -> str:
    counts = {
        "feeds": 1 if objective.combined else len(antenna.feeds),
        "directions": objective.main.sum(),
        "frequencies": len(antenna.frequencies),
    }
    worst = " and ".join(f"{count} {name}" for name, count in counts.items() if count > 1)
    return ("without mismatch" if objective.over_accepted else "realized") + (f", worst of {worst}" if worst else "")


def _verdict_attributes(verdict: Verdict | None, source: str) -> dict[str, Any]:
    if verdict is None:
        return {"status": "not run", "source": source} | notes("failures", [])
    figures = verdict.figures
    return notes("failures", verdict.failures) | present(
        status="failed" if verdict.failures else "passed",
        source=source,
        gain_error_db=verdict.gain_error_db,
        pattern_error=verdict.pattern_error,
        reflection_error=verdict.reflection_error,
        vswr=None if verdict.reflection_error is None else getattr(figures, "vswr", None),
        **{name: getattr(figures, name, None) for name in ("gain_dbi", "null_depth_db", "cost", "sidelobe_db")},
    )


def _second_opinion(
    study: Study,
    objective: Objective,
    design: Design,
    loads: "xr.Dataset",
    antenna: Multiport,
    predicted: Observation,
    directions: Directions,
) -> tuple[Observation | None, Verdict | None, str]:
    """Another solution of the antenna as built, the verdict on it, and whose it is or why there is none."""
    waves, tolerance = drives_for(design.excitation), study.verify.tolerance
    if study.verify.against:
        theirs = replace(
            antenna, s=np.full_like(antenna.s, np.nan), patterns=steps.users_own_patterns(study, antenna.s)
        )
        seen = predict(theirs, waves, directions, objective.polarization)
        return seen, compare(objective, predicted, seen, tolerance, whole_pattern=False), "your own solution"
    if isinstance(study.antenna, SolvedAntenna):
        return None, None, "no solver to ask; give `verify.against` to compare with your own"
    if study.verifier is None:
        return None, None, "verification is turned off"
    solver, hardware = SOLVERS[study.verifier], steps.hardware(study, design.positions, built_settings(loads))
    seen = simulate(solver, *hardware, waves, directions, objective.polarization)
    same_model = solver.is_nec == SOLVERS[study.solver_name].is_nec
    return seen, compare(objective, predicted, seen, tolerance, whole_pattern=same_model), study.verifier


def _lobe_warnings(study: Study, antenna: Multiport, design: Design) -> list[str]:
    if design.figures.sidelobe_db is None:
        return []
    between = figures_of(antenna, steps.objective_of(study, fineness=4), design.excitation).sidelobe_db or 0
    if between <= design.figures.sidelobe_db + _LOBE_TOLERANCE_DB:
        return []
    return [f"Between the samples of the region, a sidelobe reaches {between:.2f} dB. Give the region smaller steps."]


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    objective, design, network = steps.objective_of(study), design_from_dataset(inputs["design"]), final_network(inputs)
    reflection, waves = steps.reflection_as_built(study, network, design), drives_for(design.excitation)
    antenna = network.terminated(reflection)
    cuts, angles = cuts_through(objective), angles_for(antenna.patterns.harmonics(-1), 1)
    directions = Directions.joined([objective.directions, *(cut.directions(angles) for cut in cuts)])
    predicted = predict(antenna, waves, directions, objective.polarization)
    simulated, verdict, source = _second_opinion(
        study, objective, design, inputs["loads"], antenna, predicted, directions
    )

    variables = _goal_variables(objective)
    for name, seen in (("predicted", predicted), ("simulated", simulated)):
        if seen is not None:
            variables |= _observed(name, seen, len(objective.directions), waves, study.reference_impedance)
    if design.before is not None:
        first, first_waves = multiport_from_dataset(inputs["network"]), drives_for(design.before.excitation)
        seen = predict(first.terminated(design.before.band_reflection), first_waves, directions, objective.polarization)
        variables["before_pattern"] = _pattern(seen, len(objective.directions))
    coordinates = {
        "frequency": ("frequency", antenna.frequencies, HERTZ),
        "driven": antenna.feeds,
        "drive": [*(f"feed {feed}" for feed in antenna.feeds), "array"][: waves.shape[1]],
        "angle": ("angle", angles, DEGREES),
        "cut_along": ("cut", [cut.along for cut in cuts]),
        "cut_at": ("cut", [cut.fixed for cut in cuts], DEGREES),
    }
    warnings = goal_warnings(study) + design_warnings(network, reflection) + _lobe_warnings(study, antenna, design)
    if objective.over_accepted and design.vswr > _HARD_TO_MATCH:
        warnings.append(
            f"The VSWR is {design.vswr:,.0f}, and a network that matches it will be lossy and narrow. "
            "Limit it with a beam's `max_vswr`, or ask for realized gain."
        )
    attributes = _verdict_attributes(verdict, source) | notes("warnings", warnings)
    attributes |= {"polarization": objective.polarization, "aim": objective.aim, "combined": int(objective.combined)}
    attributes |= {"gain_meaning": _gain_meaning(objective, antenna), "tolerance_db": study.verify.tolerance}
    dataset = xr.Dataset(variables, coordinates).merge(sphere_dataset(antenna, waves[:, -1:], objective))
    return dataset.assign_attrs(attributes)
