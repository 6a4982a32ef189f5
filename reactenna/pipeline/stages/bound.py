"""bound.nc: what no design can beat, and the dual points that certify it."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from reactenna.pipeline.stages.design import design_from_dataset, design_to_dataset, problem_from
from reactenna.pipeline.stages.stage import RATIO, Inputs, present
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.certificate import Certificate, Leaf
from reactenna.synthesis.bounds.lifting import Lift
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.bounds.settings import Scope, Ties
from reactenna.synthesis.problem.design import Design

if TYPE_CHECKING:
    import xarray as xr

# After a proof, bound.nc holds the whole of design.nc, with this before every name.
_DESIGN_PREFIX = "design_"


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Bound the study's problem. The inputs have the `search` if there is a proof, or the `design` if wires vary."""
    # The solvers are imported only by the jobs that need them.
    from reactenna.synthesis.bounds.bounding import certified_bound

    problem = problem_from(study, inputs)
    stored = inputs.get("search", inputs.get("design"))
    searched = None if stored is None else design_from_dataset(stored)
    bound = certified_bound(problem, study.bound, searched)
    dataset = bound_to_dataset(bound)
    if study.bound.kind != "prove":
        return dataset
    assert bound.design is not None
    design = design_to_dataset(study, problem.scenarios, bound.design)
    if bound.improves_on_search:
        design = design.assign_attrs(method=bound.method)
    return _with_design_inside(dataset, design)


def design_after_proof(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Return design.nc for a study with a proof. It is the design that bound.nc holds, and states its gap for."""
    bound = inputs["bound"]
    held = bound.drop_vars([name for name in bound.variables if not str(name).startswith(_DESIGN_PREFIX)])
    design = held.rename({name: str(name).removeprefix(_DESIGN_PREFIX) for name in (*held.variables, *held.dims)})
    design.attrs = {
        name.removeprefix(_DESIGN_PREFIX): value
        for name, value in bound.attrs.items()
        if name.startswith(_DESIGN_PREFIX)
    }
    return design


def _with_design_inside(bound: "xr.Dataset", design: "xr.Dataset") -> "xr.Dataset":
    """Return bound.nc with all the arrays and attributes of design.nc in it, under names of their own."""
    renamed = design.rename({name: f"{_DESIGN_PREFIX}{name}" for name in (*design.variables, *design.dims)})
    attributes = {f"{_DESIGN_PREFIX}{name}": value for name, value in design.attrs.items()}
    return bound.merge(renamed, combine_attrs="override").assign_attrs(attributes)


def bound_to_dataset(bound: Bound) -> "xr.Dataset":
    """Return a bound as bound.nc, with its certificate and with the loads of its design, where it has those."""
    import xarray as xr

    value = np.nan if bound.value is None else bound.value
    units = "1" if bound.unit == "cost" else bound.unit
    dataset = xr.Dataset({"value": ((), value, {"units": units})})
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
        dataset = _with_loads(dataset, bound.design)
    if bound.certificate is not None:
        dataset = _with_certificate(dataset, bound.certificate)
    return dataset


def _with_loads(dataset: "xr.Dataset", design: Design) -> "xr.Dataset":
    dataset = dataset.assign_coords(port=design.ports)
    dataset["reflection"] = ("port", design.reflection, RATIO)
    if design.settings is not None:
        dataset["setting"] = ("port", design.settings, {"units": "as in design.nc"})
    return dataset


def _with_certificate(dataset: "xr.Dataset", certificate: Certificate) -> "xr.Dataset":
    scope = certificate.scope
    leaves = certificate.leaves
    # Leaves differ in their numbers of forms, so the shorter rows end in zeros.
    multipliers = np.zeros((len(leaves), max(len(leaf.multipliers) for leaf in leaves)))
    for row, leaf in zip(multipliers, leaves, strict=True):
        row[: len(leaf.multipliers)] = leaf.multipliers
    arc_dimensions = ("leaf", "load", "centre_and_half_width")
    arrays: dict[str, Any] = {
        "multipliers": (("leaf", "form"), multipliers, RATIO),
        "arcs": (arc_dimensions, np.array([leaf.arcs for leaf in leaves]), {"units": "radian"}),
        "dual_arcs": (arc_dimensions, np.array([leaf.dual_arcs for leaf in leaves]), {"units": "radian"}),
        "scope_feeds": ("scope_feed", np.array(scope.feeds), RATIO),
        "scope_directions": ("scope_direction", scope.directions, RATIO),
    }
    attributes: dict[str, Any] = {
        "scope_frequency": scope.frequency,
        "ties": scope.ties,
        "scope_scenario": scope.scenario,
        "scope_keeps_balance": int(scope.keeps_balance),
    }
    if scope.higher:
        arrays["scope_higher"] = ("scope_higher_frequency", np.array(scope.higher), RATIO)
    lift = certificate.lift
    if lift is not None:
        arrays["lift_basis"] = (("wave", "way"), lift.basis, RATIO)
        arrays["lift_shares"] = ("aim", lift.shares, RATIO)
        arrays["lift_multipliers"] = (("lift_form", "function", "other_function"), lift.multipliers, RATIO)
        attributes |= {"lift_level": lift.level, "lift_value": lift.value}
    return dataset.assign(arrays).assign_attrs(attributes)


def certificate_from(dataset: "xr.Dataset") -> Certificate:
    """Return the certificate that bound.nc holds, for `checking.checked_value`."""
    attributes = dataset.attrs
    scope = Scope(
        frequency=int(attributes["scope_frequency"]),
        feeds=tuple(dataset["scope_feeds"].values.tolist()),
        directions=dataset["scope_directions"].values,
        ties=cast("Ties", attributes["ties"]),
        scenario=int(attributes["scope_scenario"]),
        keeps_balance=bool(attributes["scope_keeps_balance"]),
        higher=tuple(dataset["scope_higher"].values.tolist()) if "scope_higher" in dataset else (),
    )
    by_leaf = zip(dataset["arcs"].values, dataset["dual_arcs"].values, dataset["multipliers"].values, strict=True)
    leaves = [Leaf(arcs, dual_arcs, multipliers) for arcs, dual_arcs, multipliers in by_leaf]
    if "lift_basis" not in dataset:
        return Certificate(scope, leaves)
    lift = Lift(
        basis=dataset["lift_basis"].values,
        level=float(attributes["lift_level"]),
        value=float(attributes["lift_value"]),
        shares=dataset["lift_shares"].values,
        multipliers=dataset["lift_multipliers"].values,
    )
    return Certificate(scope, leaves, lift)
