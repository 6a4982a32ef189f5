"""verification.nc: the predicted and the re-simulated patterns and input impedances."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions, gain_of
from reactenna.network.health import design_warnings
from reactenna.network.multiport import Multiport, impedance_of
from reactenna.pipeline import steps
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.loads import built_settings
from reactenna.pipeline.stages.stage import DB, DBI, DEGREES, HERTZ, OHMS, RATIO, Inputs, notes, present
from reactenna.pipeline.study import Study
from reactenna.pipeline.verifying import Observation, Verdict, compare, drives_for, predict, simulate
from reactenna.solvers.registry import SOLVERS
from reactenna.synthesis.objective import Objective
from reactenna.synthesis.views import angles_for, cuts_through

if TYPE_CHECKING:
    import xarray as xr


@np.errstate(invalid="ignore")
def _observed(name: str, seen: Observation, goal_count: int, waves: ComplexArray, reference: float) -> dict[str, Any]:
    feeds, gain = len(waves), decibels(seen.wanted)
    own = np.einsum("fnn->fn", seen.reflected[:, :, :feeds])
    variables: dict[str, Any] = {
        "gain": (("frequency", "drive", "direction"), gain[..., :goal_count], DBI),
        "pattern": (
            ("frequency", "drive", "cut", "angle"),
            gain[..., goal_count:].reshape(*gain.shape[:2], 2, -1),
            DBI,
        ),
        "impedance": (("frequency", "driven"), impedance_of(own, reference), OHMS),
    }
    if feeds > 1:
        active = seen.reflected[:, :, -1] / np.where(waves[:, -1] == 0, np.nan, waves[:, -1])
        variables["active_reflection"] = (("frequency", "driven"), active, RATIO)
        variables["scan_impedance"] = (("frequency", "driven"), impedance_of(active, reference), OHMS)
    return {f"{name}_{key}": value for key, value in variables.items()}


def _goal_variables(objective: Objective) -> dict[str, Any]:
    has_level = objective.having("null", "mask") | (objective.having("aim") & (objective.aim == "fit"))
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


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    objective, design = steps.objective_of(study), design_from_dataset(inputs["design"])
    network = multiport_from_dataset(inputs["network"])
    antenna, waves = network.terminated(design.band_reflection), drives_for(design.excitation)
    cuts, angles = cuts_through(objective), angles_for(antenna.patterns.harmonics(-1), 1)
    directions = Directions.joined([objective.directions, *(cut.directions(angles) for cut in cuts)])
    predicted = predict(antenna, waves, directions, objective.polarization)

    simulated, verdict, source = None, None, "verification is turned off"
    structure = steps.structure_of(study)
    if study.verify.against:
        theirs = replace(
            antenna, s=np.full_like(antenna.s, np.nan), patterns=steps.users_own_patterns(study, antenna.s)
        )
        simulated, source = predict(theirs, waves, directions, objective.polarization), "your own solution"
        verdict = compare(objective, predicted, simulated, study.verify.tolerance, whole_pattern=False)
    elif structure is None:
        source = "no solver to ask; give `verify.against` to compare with your own"
    elif study.verifier:
        solver, settings, source = SOLVERS[study.verifier], built_settings(inputs["loads"]), study.verifier
        simulated = simulate(solver, structure, study.load_set, settings, waves, directions, objective.polarization)
        same_model = solver.is_nec == SOLVERS[study.solver].is_nec
        verdict = compare(objective, predicted, simulated, study.verify.tolerance, whole_pattern=same_model)

    variables = _goal_variables(objective)
    for name, seen in (("predicted", predicted), ("simulated", simulated)):
        if seen is not None:
            variables |= _observed(name, seen, len(objective.directions), waves, study.reference_impedance)
    coordinates = {
        "frequency": ("frequency", antenna.frequencies, HERTZ),
        "driven": antenna.feeds,
        "drive": [*(f"feed {feed}" for feed in antenna.feeds), "array"][: waves.shape[1]],
        "angle": ("angle", angles, DEGREES),
        "cut_along": ("cut", [cut.along for cut in cuts]),
        "cut_at": ("cut", [cut.fixed for cut in cuts], DEGREES),
    }
    attributes = _verdict_attributes(verdict, source) | notes(
        "warnings", design_warnings(network, design.band_reflection)
    )
    attributes |= {"polarization": objective.polarization, "aim": objective.aim, "combined": int(objective.combined)}
    attributes |= {"gain_meaning": _gain_meaning(objective, antenna), "tolerance_db": study.verify.tolerance}
    dataset = xr.Dataset(variables, coordinates).merge(sphere_dataset(antenna, waves[:, -1:], objective))
    return dataset.assign_attrs(attributes)
