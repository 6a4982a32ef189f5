"""tolerances.nc: the figures of many builds with errors on their loads, and the yield."""

from typing import TYPE_CHECKING

from reactenna.analysis.monte_carlo import Builds, monte_carlo
from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import Inputs, notes, present, unit_of
from reactenna.study.schema import Study
from reactenna.synthesis.geometry.size_errors import SizeErrors
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.figures import Figure, figure_attributes
from reactenna.synthesis.problem.scenario import all_figures

if TYPE_CHECKING:
    import xarray as xr


def _builds_dataset(builds: Builds, figures: list[Figure], prefix: str = "") -> "xr.Dataset":
    import xarray as xr

    variables = {prefix + figure.key: ("sample", builds.figures[figure.key], unit_of(figure)) for figure in figures}
    attributes = {f"{prefix}kept_{key}": share for key, share in builds.shares_kept.items()}
    return xr.Dataset(variables, attrs=attributes | present(**{f"{prefix}yield": builds.share_good}))


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Simulate builds of the stored design and, if that was made for its yield, of the nominal design too."""
    tolerances = study.tolerances
    assert tolerances is not None
    problem = problem_from(study, inputs)
    design = design_from_dataset(inputs["design"])
    figures = all_figures(problem.scenarios)
    size_errors = SizeErrors.of(tolerances, study.vary, study.antenna, study.band)

    builds = monte_carlo(AsBuilt.of(problem, design, final_network(inputs)), tolerances, size_errors)
    dataset = _builds_dataset(builds, figures)
    dataset.attrs |= {f"limit_{key}": value for key, value in builds.limits.items()}
    dataset.attrs |= figure_attributes(figures) | notes("warnings", builds.warnings)
    if tolerances.optimize and design.before:
        nominal_builds = monte_carlo(AsBuilt.of(problem, design.before), tolerances, size_errors)
        dataset = dataset.merge(_builds_dataset(nominal_builds, figures, "nominal_"), combine_attrs="no_conflicts")
    return dataset
