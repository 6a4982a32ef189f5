"""tolerances.nc: the figures of many builds with errors on their loads, and the yield."""

from typing import TYPE_CHECKING

from reactenna.analysis.monte_carlo import monte_carlo
from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import Inputs, notes, other_figures, present, unit_of
from reactenna.study.schema import Study
from reactenna.synthesis.geometry.size_errors import SizeErrors
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.scenario import all_figures

if TYPE_CHECKING:
    import xarray as xr


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    tolerances, problem = study.tolerances, problem_from(study, inputs)
    assert tolerances is not None
    built = AsBuilt.of(problem, design_from_dataset(inputs["design"]), final_network(inputs))
    figures = all_figures(problem.scenarios)
    subjects, dataset = {"": built}, xr.Dataset(attrs=other_figures(figures))
    if tolerances.optimize and built.design.before:
        subjects["nominal_"] = AsBuilt.of(problem, built.design.before)
    for prefix, subject in subjects.items():
        builds = monte_carlo(subject, tolerances, SizeErrors.of(tolerances, study.vary, study.antenna, study.band))
        dataset.update({prefix + part.key: ("sample", builds.figures[part.key], unit_of(part)) for part in figures})
        dataset.attrs |= {f"limit_{key}": value for key, value in builds.limits.items()}
        dataset.attrs |= {f"{prefix}kept_{key}": share for key, share in builds.shares_kept.items()}
        dataset.attrs |= present(**{f"{prefix}yield": builds.share_good})
        if subject is built:
            dataset.attrs |= notes("warnings", builds.warnings)
    return dataset
