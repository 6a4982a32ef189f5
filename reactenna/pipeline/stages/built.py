"""built.nc: the network of the final wires, where the design moves elements or adds stubs."""

from dataclasses import replace
from typing import TYPE_CHECKING

from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.geometry import built_geometry
from reactenna.pipeline.stages.loads import built_settings
from reactenna.pipeline.stages.network import network_dataset
from reactenna.pipeline.stages.stage import Inputs, notes
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.variables.loads import BuiltStubs

if TYPE_CHECKING:
    import xarray as xr


def final_network(inputs: Inputs) -> Multiport | None:
    """Return the stored network of the final wires, or None if those are the study's own."""
    return multiport_from_dataset(inputs["built"]) if "built" in inputs else None


def built_from(study: Study, inputs: Inputs, problem: Problem | None = None) -> dict[str, AsBuilt]:
    """Return the stored design on the stored network of its final wires, for each goal by its name.

    If the inputs have the list of loads, the settings are read from that, as a builder would read them.
    """
    problem = problem or problem_from(study, inputs)
    goals = goal_by_goal(problem, design_from_dataset(inputs["design"]), final_network(inputs))
    if "loads" not in inputs:
        return goals
    modes = {scenario.goal: scenario.mode for scenario in problem.scenarios}
    return {
        name: replace(built, settings=built_settings(inputs["loads"], modes[name])) for name, built in goals.items()
    }


def final_geometry(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Return the geometry that shows the stored design as it is built."""
    if "built" not in inputs:
        return inputs["geometry"]
    design = design_from_dataset(inputs["design"])
    hardware = hardware_of(study)
    without_stubs = design.without(BuiltStubs).applied_to(hardware).model()
    return built_geometry(inputs["geometry"], without_stubs, design.applied_to(hardware).model())


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Solve the antenna as the design builds it."""
    design = design_from_dataset(inputs["design"])
    dataset = network_dataset(design.applied_to(hardware_of(study)).network())
    # No one drives a stub's far end, so what counts there is the balance of the design, and not that of the network.
    return dataset if design.stubs is None else dataset.assign_attrs(notes("warnings", []))
