"""response.nc: every figure against frequency, and the sensitivity to each load."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.analysis.response import frequency_response
from reactenna.analysis.sensitivity import Sensitivity
from reactenna.basics.stacking import stacked
from reactenna.network.bands import band_attributes
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import DB, HERTZ, RATIO, Inputs, listed, notes, notes_of_goals, unit_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.figures import COST, GAIN, NULL_DEPTH, SIDELOBE, VSWR, figure_attributes
from reactenna.synthesis.problem.scenario import all_figures, of_goal

if TYPE_CHECKING:
    import xarray as xr

# The format promises these whatever the goal, as NaN if it has no such figure.
_ALWAYS_STORED = (GAIN, VSWR, NULL_DEPTH, SIDELOBE, COST)


def _sensitivity_arrays(sensitivity: Sensitivity, built: AsBuilt) -> dict[str, Any]:
    arrays = {
        "load_error": ("port", np.array(sensitivity.errors, str), {}),
        "gain_loss": ("port", sensitivity.gain_loss_db, DB),
        "null_depth_with_error": ("port", sensitivity.null_depth_db, DB),
        "sidelobe_with_error": ("port", sensitivity.sidelobe_db, DB),
    }
    if built.ladders:
        # The ports of matching parts have numbers that mean nothing to a user.
        arrays["load_name"] = ("port", np.array(sensitivity.names, str), {})
    return arrays


def _of_one_goal(study: Study, built: AsBuilt, before: AsBuilt | None, nearby: Multiport | None) -> "xr.Dataset":
    """Return the dataset of one goal. `before` is the design before its sizes were changed, if they were."""
    import xarray as xr

    scenarios = built.problem.scenarios
    figures = [*_ALWAYS_STORED, *all_figures(scenarios)]
    response = frequency_response(study, built, nearby)
    curves = {"": response}
    if before is not None:
        curves["before_"] = frequency_response(study, before)
    arrays = {
        prefix + figure.key: ("frequency", curve.figure(figure.key), unit_of(figure))
        for prefix, curve in curves.items()
        for figure in figures
    }
    sensitivity = Sensitivity.of(built)
    is_given = np.isin(response.frequencies, built.problem.network.frequencies)
    coordinates = {
        "frequency": ("frequency", response.frequencies, HERTZ),
        "is_given": ("frequency", is_given.astype(np.int8), RATIO),
        "port": np.array(sensitivity.ports, int),
    }
    attributes = {
        **notes("warnings", [*response.warnings, *sensitivity.warnings()]),
        # The search checks between the points too, and a design that it has found wanting says so itself.
        **notes("shortfalls", response.shortfalls if built.design.goal_met else []),
        **figure_attributes(figures),
        **band_attributes(scenarios[0].bands),
        "basis": response.basis,
    }
    return xr.Dataset(arrays | _sensitivity_arrays(sensitivity, built), coordinates, attributes)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Find the response of each goal."""
    nearby = multiport_from_dataset(inputs["nearby"]) if "nearby" in inputs else None
    problem = problem_from(study, inputs)
    before = design_from_dataset(inputs["design"]).before
    earlier = goal_by_goal(problem, before) if before and study.vary.has_sizes else {}
    goals = built_from(study, inputs, problem)
    parts = {name: _of_one_goal(study, built, earlier.get(name), nearby) for name, built in goals.items()}
    shortfalls = [of_goal(name, line) for name, part in parts.items() for line in listed(part.attrs, "shortfalls")]
    return stacked(parts).assign_attrs(notes_of_goals("warnings", parts) | notes("shortfalls", shortfalls))
