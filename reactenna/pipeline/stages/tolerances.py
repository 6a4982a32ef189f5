"""tolerances.nc: the figures of many builds with errors on their loads, and the yield."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.stage import Inputs, present, unit_of
from reactenna.study import steps
from reactenna.study.schema import Study
from reactenna.synthesis.search.yields import monte_carlo

if TYPE_CHECKING:
    import xarray as xr


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    limits, design, network = study.tolerances, design_from_dataset(inputs["design"]), final_network(inputs)
    assert limits is not None
    dataset = xr.Dataset(
        attrs=present(
            limit_gain_dbi=limits.min_gain,
            limit_null_depth_db=limits.min_null_depth,
            limit_vswr=limits.max_vswr,
            limit_cost=limits.max_cost,
            limit_sidelobe_db=limits.max_sidelobe,
        )
    )
    for prefix, subject in (("", design), ("nominal_", design.before if limits.optimize else None)):
        if subject is not None:
            built = steps.AsBuilt.of(study, network, subject)
            builds = monte_carlo(built.problem, built.settings, limits)
            for name, values in asdict(builds).items():
                if np.isfinite(values).all():
                    dataset[prefix + name] = ("sample", values, unit_of(name))
            if limits.has_limits:
                dataset.attrs[f"{prefix}yield"] = float(np.mean(builds.misses_db(limits) <= 0))
    return dataset
