"""bound.nc: what no design can beat, and the dual points that certify it."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.stages.design import design_from_dataset, design_to_dataset, problem_from
from reactenna.pipeline.stages.stage import RATIO, Inputs, present
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.lifting import Lift
from reactenna.synthesis.bounds.result import Bound, Certificate, Leaf
from reactenna.synthesis.bounds.settings import Scope, Ties
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings

if TYPE_CHECKING:
    import xarray as xr


def bound_to_dataset(bound: Bound) -> "xr.Dataset":
    import xarray as xr

    value = np.nan if bound.value is None else bound.value
    dataset = xr.Dataset({"value": ((), value, {"units": "1" if bound.unit == "cost" else bound.unit})})
    dataset.attrs = present(
        unit=bound.unit,
        method=bound.method,
        problem=bound.problem,
        loads=bound.loads,
        impossible=int(bound.impossible),
        nodes=bound.nodes,
        all_driven_dbi=bound.all_driven_dbi,
        all_driven_nulls_dbi=bound.all_driven_nulls_dbi,
    )
    if bound.design is not None:
        dataset = dataset.assign_coords(port=bound.design.ports).assign(
            reflection=("port", bound.design.reflection, RATIO)
        )
        if bound.design.settings is not None:
            dataset["setting"] = ("port", bound.design.settings, {"units": "as in design.nc"})
    if bound.certificate is None:
        return dataset
    scope, leaves = bound.certificate.scope, bound.certificate.leaves
    multipliers = np.zeros((len(leaves), max(len(leaf.multipliers) for leaf in leaves)))
    for row, leaf in zip(multipliers, leaves, strict=True):
        row[: len(leaf.multipliers)] = leaf.multipliers
    if lift := bound.certificate.lift:
        dataset = dataset.assign(
            lift_basis=(("wave", "way"), lift.basis, RATIO),
            lift_shares=("aim", lift.shares, RATIO),
            lift_multipliers=(("lift_form", "function", "other_function"), lift.multipliers, RATIO),
        ).assign_attrs(lift_level=lift.level, lift_value=lift.value)
    if scope.higher:
        dataset["scope_higher"] = ("scope_higher_frequency", np.array(scope.higher), RATIO)
    arcs = ("leaf", "load", "centre_and_half_width")
    return dataset.assign(
        multipliers=(("leaf", "form"), multipliers, RATIO),
        arcs=(arcs, np.array([leaf.arcs for leaf in leaves]), {"units": "radian"}),
        dual_arcs=(arcs, np.array([leaf.dual_arcs for leaf in leaves]), {"units": "radian"}),
        scope_feeds=("scope_feed", np.array(scope.feeds), RATIO),
        scope_directions=("scope_direction", scope.directions, RATIO),
    ).assign_attrs(
        scope_frequency=scope.frequency,
        ties=scope.ties,
        scope_scenario=scope.scenario,
        scope_keeps_balance=int(scope.keeps_balance),
    )


def certificate_from(dataset: "xr.Dataset") -> Certificate:
    feeds, ties = tuple(dataset["scope_feeds"].values.tolist()), cast("Ties", dataset.attrs["ties"])
    frequency, scenario, balance = (
        int(dataset.attrs[f"scope_{name}"]) for name in ("frequency", "scenario", "keeps_balance")
    )
    higher = tuple(dataset["scope_higher"].values.tolist()) if "scope_higher" in dataset else ()
    scope = Scope(frequency, feeds, dataset["scope_directions"].values, ties, scenario, bool(balance), higher)
    parts = zip(*(dataset[name].values for name in ("arcs", "dual_arcs", "multipliers")), strict=True)
    lift = None
    if "lift_basis" in dataset:
        basis, shares, multipliers = (dataset[f"lift_{name}"].values for name in ("basis", "shares", "multipliers"))
        lift = Lift(basis, float(dataset.attrs["lift_level"]), float(dataset.attrs["lift_value"]), shares, multipliers)
    return Certificate(scope, [Leaf(*part) for part in parts], lift)


def _problem_at_final_positions(study: Study, inputs: Inputs) -> Problem:
    """The problem to bound: on the wires as the design moved and sized them, but with any stubs as ideal lines."""
    if "built" not in inputs:
        return problem_from(study, inputs)
    specification, design = specification_of(study), design_from_dataset(inputs["design"])
    if design.stubs is None:
        return specification.on(multiport_from_dataset(inputs["built"]))
    assert specification.wires is not None
    return specification.on(design.without(BuiltStubs).applied_to(specification.wires).network())


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """The stored figure is the one that the stored dual points give, and not the solver's."""
    from reactenna.synthesis.bounds.bounding import checked_value, proven_bound, with_caveats
    from reactenna.synthesis.bounds.tightest import tightest_bound

    problem = _problem_at_final_positions(study, inputs)
    if "search" in inputs:
        bound = proven_bound(problem, design_from_dataset(inputs["search"]), study.bound.time_limit)
    else:
        bound = with_caveats(tightest_bound(problem), problem, "final")
    dataset = bound_to_dataset(bound)
    if "multipliers" in dataset:
        value = checked_value(problem, certificate_from(dataset))
        dataset["value"][...] = np.nan if value is None else value
    return dataset


def design_after_proof(study: Study, inputs: Inputs) -> "xr.Dataset":
    """design.nc when there is a proof, which may have found a better design than the search."""
    from reactenna.synthesis.bounds.bounding import improved_design, values_of

    searched, bound, problem = design_from_dataset(inputs["search"]), inputs["bound"], problem_from(study, inputs)
    settings = [LoadSettings(bound["setting"].values)] if "setting" in bound else []
    values = values_of(problem, replace(searched.with_variables(*settings), reflection=bound["reflection"].values))
    if np.array_equal(values, values_of(problem, searched)):
        return design_to_dataset(study, problem.scenarios, searched)
    improved = improved_design(problem, searched, values)
    return design_to_dataset(study, problem.scenarios, improved).assign_attrs(method=bound.attrs["method"])
