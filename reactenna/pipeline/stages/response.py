"""response.nc: every figure against frequency, and the sensitivity to each load."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.analysis.response import frequency_response
from reactenna.analysis.sensitivity import Sensitivity
from reactenna.basics.stacking import stacked
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import DB, HERTZ, RATIO, Inputs, notes, notes_of_goals, other_figures, unit_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.figures import COST, GAIN, NULL_DEPTH, SIDELOBE, VSWR
from reactenna.synthesis.problem.scenario import all_figures

if TYPE_CHECKING:
    import xarray as xr

# These are stored whatever the goal, as NaN if it has no such figure.
_ALWAYS_STORED = (GAIN, VSWR, NULL_DEPTH, SIDELOBE, COST)


def _of_one_goal(study: Study, built: AsBuilt, before: AsBuilt | None, nearby: Multiport | None) -> "xr.Dataset":
    import xarray as xr

    response, sensitivity = frequency_response(study, built, nearby), Sensitivity.of(built)
    figures = [*_ALWAYS_STORED, *all_figures(built.problem.scenarios)]
    earlier = frequency_response(study, before) if before else None
    return xr.Dataset(
        {f"before_{own.key}": ("frequency", earlier.figure(own.key), unit_of(own)) for own in figures if earlier}
        | {figure.key: ("frequency", response.figure(figure.key), unit_of(figure)) for figure in figures}
        | {
            "load_error": ("port", np.array(sensitivity.errors, str), {}),
            "gain_loss": ("port", sensitivity.gain_loss_db, DB),
            "null_depth_with_error": ("port", sensitivity.null_depth_db, DB),
            "sidelobe_with_error": ("port", sensitivity.sidelobe_db, DB),
        }
        | ({"load_name": ("port", np.array(sensitivity.names, str), {})} if built.ladders else {}),
        {
            "frequency": ("frequency", response.frequencies, HERTZ),
            "is_given": (
                "frequency",
                np.isin(response.frequencies, built.problem.network.frequencies).astype(np.int8),
                RATIO,
            ),
            "port": np.array(sensitivity.ports, int),
        },
        notes("warnings", [*response.warnings, *sensitivity.warnings()])
        | other_figures(figures)
        | {"basis": response.basis},
    )


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    nearby = multiport_from_dataset(inputs["nearby"]) if "nearby" in inputs else None
    problem, before = problem_from(study, inputs), design_from_dataset(inputs["design"]).before
    earlier = goal_by_goal(problem, before) if before and study.vary.has_sizes else {}
    goals = built_from(study, inputs, problem)
    parts = {name: _of_one_goal(study, built, earlier.get(name), nearby) for name, built in goals.items()}
    return stacked(parts).assign_attrs(notes_of_goals("warnings", parts))
