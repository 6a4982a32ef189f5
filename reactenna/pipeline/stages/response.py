"""response.nc: every figure against frequency, and the sensitivity to each load."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.analysis.response import frequency_response
from reactenna.analysis.sensitivity import Sensitivity
from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.stage import DB, HERTZ, RATIO, Inputs, notes, other_figures, unit_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.figures import COST, GAIN, NULL_DEPTH, SIDELOBE, VSWR
from reactenna.synthesis.problem.scenario import all_figures

if TYPE_CHECKING:
    import xarray as xr

# These are stored whatever the goal, as NaN if it has no such figure.
_ALWAYS_STORED = (GAIN, VSWR, NULL_DEPTH, SIDELOBE, COST)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    built = built_from(study, inputs)
    nearby = multiport_from_dataset(inputs["nearby"]) if "nearby" in inputs else None
    response, sensitivity = frequency_response(study, built, nearby), Sensitivity.of(built)
    figures = [*_ALWAYS_STORED, *all_figures(built.problem.scenarios)]
    return xr.Dataset(
        {figure.key: ("frequency", response.figure(figure.key), unit_of(figure)) for figure in figures}
        | {
            "load_error": ("port", np.array(sensitivity.errors, str), {}),
            "gain_loss": ("port", sensitivity.gain_loss_db, DB),
            "null_depth_with_error": ("port", sensitivity.null_depth_db, DB),
            "sidelobe_with_error": ("port", sensitivity.sidelobe_db, DB),
        },
        {
            "frequency": ("frequency", response.frequencies, HERTZ),
            "is_given": ("frequency", np.isin(response.frequencies, study.frequency).astype(np.int8), RATIO),
            "port": np.array(sensitivity.ports, int),
        },
        notes("warnings", [*response.warnings, *sensitivity.warnings()])
        | other_figures(figures)
        | {"basis": response.basis},
    )
