"""design.nc: a design's variables, the figures that the network predicts for them, and the search's history."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.stages.stage import HERTZ, RATIO, Inputs, listed, notes, present, unit_of
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.study.starts import start_of
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import Figures, figure_attributes, figures_of_dataset
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Scenario, all_figures
from reactenna.synthesis.problem.search_record import History
from reactenna.synthesis.rounding.design import rounded
from reactenna.synthesis.variables.registry import VARIABLES
from reactenna.synthesis.variables.variable import Stored, StoredArray, Variable

if TYPE_CHECKING:
    import xarray as xr

# The design that this one improves on is stored beside it, under the same names with this in front.
_BEFORE = "before_"


def _essentials(design: Design, load_units: str, prefix: str) -> "xr.Dataset":
    """Return what is stored alike for a design and for the one before it: its variables and its figures."""
    import xarray as xr

    arrays: dict[str, Any] = {
        "reflection": ("port", design.reflection, RATIO),
        "band_reflection": (("frequency", "port"), design.band_reflection, RATIO),
    }
    goals = {name: [dict(figures.values), figures.shortfalls] for name, figures in design.goals.items()}
    attributes = notes("shortfalls", design.shortfalls) | present(
        goals=json.dumps(goals, ensure_ascii=False) if goals else None,
        **design.figures.values,
        power_balance=design.power_balance,
        is_balanced=int(design.is_balanced),
        rounded_to=json.dumps(dict(design.steps)) if design.steps else None,
    )
    labels: dict[str, Any] = {}
    for variable in design.variables.values():
        stored = variable.stored()
        for name, array in stored.arrays.items():
            description = present(units=array.units or load_units, long_name=array.long_name or None)
            arrays[name] = (array.dimensions, array.values, description)
        labels |= {dimension: list(along) for dimension, along in stored.labels.items()}
        attributes |= stored.attributes
    return xr.Dataset(
        {prefix + name: array for name, array in arrays.items()},
        labels,
        {prefix + name: value for name, value in attributes.items()},
    )


def _solution_arrays(design: Design, load_units: str) -> dict[str, Any]:
    """Return the record of the full solutions, whose values are those of the last variable that changes the wires."""
    searched = [variable for variable in design.variables.values() if variable.changes_the_wires]
    if not (design.solutions and searched):
        return {}
    variable = searched[-1]
    values = np.array([solution.values for solution in design.solutions])
    # The record of a search of stubs also has the parts of any matching network, after the loads.
    values = values[:, : len(variable.values)]
    accepted = np.array([solution.accepted for solution in design.solutions], np.int8)
    arrays: dict[str, Any] = {
        "solution_values": (("solution", *variable.dimensions), values, {"units": variable.units or load_units}),
        "solution_accepted": ("solution", accepted, RATIO),
    }
    for figure, _ in design.figures.quoted:
        course = [solution.figures.values.get(figure.key, np.nan) for solution in design.solutions]
        arrays[f"solution_{figure.key}"] = ("solution", course, unit_of(figure))
    return arrays


def _history_arrays(history: History) -> dict[str, Any]:
    error = RATIO | {"long_name": "cost of the best design so far; for a beam, 1 / gain"}
    return {
        "history_evaluations": ("step", np.array(history.evaluations, np.int64), RATIO),
        "history_error": ("step", np.array(history.errors, float), error),
        "history_limits_kept": ("step", np.array(history.limits_kept, np.int8), RATIO),
    }


def design_to_dataset(study: Study, scenarios: Iterable[Scenario], design: Design) -> "xr.Dataset":
    """Return the design as design.nc holds it. The scenarios say which figures it has."""
    load_units = ", ".join(dict.fromkeys(kind.setting_unit for kind in study.loads))
    dataset = _essentials(design, load_units, "")
    dataset.update(_history_arrays(design.history))
    if design.before is not None:
        before = _essentials(design.before, load_units, _BEFORE)
        dataset.update(before)
        dataset.attrs |= before.attrs
    dataset.update(_solution_arrays(design, load_units))
    dataset.coords.update(
        {"port": design.ports, "driven": design.feeds, "frequency": ("frequency", list(study.frequency), HERTZ)}
    )
    if design.warnings:
        dataset.attrs |= notes("warnings", design.warnings)
    dataset.attrs |= figure_attributes([*design.figures.definitions, *all_figures(scenarios)])
    return dataset.assign_attrs(method=study.optimizer.method, stop_reason=design.stop_reason)


def figures_from(dataset: "xr.Dataset", prefix: str = "") -> Figures:
    """Return the figures of a stored design or, with the prefix `before_`, of the one before it."""
    attributes = dataset.attrs
    definitions = tuple(figure for figure in figures_of_dataset(attributes) if prefix + figure.key in attributes)
    values = {figure.key: float(attributes[prefix + figure.key]) for figure in definitions}
    goals = {
        name: Figures(values_of_goal, tuple(shortfalls), definitions=definitions)
        for name, (values_of_goal, shortfalls) in json.loads(attributes.get(f"{prefix}goals", "{}")).items()
    }
    return Figures(values, tuple(listed(attributes, f"{prefix}shortfalls")), goals, definitions)


def variables_from(dataset: "xr.Dataset", prefix: str = "") -> dict[str, Variable]:
    """Return the variables of a stored design by their names. Each kind finds and reads its own."""
    arrays = {
        str(name).removeprefix(prefix): StoredArray(tuple(map(str, array.dims)), array.values)
        for name, array in dataset.variables.items()
        if str(name).startswith(prefix)
    }
    labels = {str(name): dataset.variables[name].values.tolist() for name in dataset.coords}
    attributes = {name.removeprefix(prefix): value for name, value in dataset.attrs.items() if name.startswith(prefix)}
    stored = Stored(arrays, labels, attributes)
    found = (kind.read(stored) for kind in VARIABLES.values())
    return {variable.name: variable for variable in found if variable is not None}


def variable_columns(dataset: "xr.Dataset") -> dict[str, float]:
    """Return the values of a stored design that are not in its list of loads, under names like `element_2_x_mm`."""
    return {name: value for variable in variables_from(dataset).values() for name, value in variable.columns().items()}


def steps_of(dataset: "xr.Dataset", prefix: str = "") -> dict[str, float]:
    """Return what each quantity of a stored design was rounded to, in SI units and degrees."""
    return dict(json.loads(dataset.attrs.get(f"{prefix}rounded_to", "{}")))


def design_from_dataset(dataset: "xr.Dataset", prefix: str = "") -> Design:
    """Return a stored design, without its record of full solutions, which no later stage needs."""
    course = (dataset[f"history_{name}"].values.tolist() for name in ("evaluations", "error", "limits_kept"))
    has_one_before = not prefix and f"{_BEFORE}reflection" in dataset
    return Design(
        ports=dataset["port"].values,
        reflection=dataset[f"{prefix}reflection"].values,
        band_reflection=dataset[f"{prefix}band_reflection"].values,
        feeds=dataset["driven"].values,
        figures=figures_from(dataset, prefix),
        history=History(*course).stopped(dataset.attrs.get("stop_reason", "no_search")),
        power_balance=dataset.attrs.get(f"{prefix}power_balance"),
        is_balanced=bool(dataset.attrs.get(f"{prefix}is_balanced", True)),
        before=design_from_dataset(dataset, _BEFORE) if has_one_before else None,
        warnings=tuple(listed(dataset.attrs, f"{prefix}warnings")),
        variables=variables_from(dataset, prefix),
        steps=steps_of(dataset, prefix),
    )


def problem_from(study: Study, inputs: Inputs) -> Problem:
    """Return the study's problem on its stored network."""
    return specification_of(study).on(multiport_from_dataset(inputs["network"]))


def _search(study: Study, problem: Problem) -> "xr.Dataset":
    design = optimize(problem, study.optimizer, start_of(study, problem))
    return design_to_dataset(study, problem.scenarios, design)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Search for the design, and round it."""
    return _search(study, problem_from(study, inputs))


def search_reactances(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Search for ideal reactances, and leave them exact. The result serves any loads that can realize them all."""
    problem = problem_from(study, inputs)
    return _search(study, replace(problem, rounding=replace(problem.rounding, is_wanted=False)))


def round_reactances(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Return the design of the stage `search`, with the reactances that the study's loads have at round settings."""
    problem = problem_from(study, inputs)
    searched = inputs["search"]
    design = rounded(problem, design_from_dataset(searched), target=study.optimizer.budget.enough)
    dataset = design_to_dataset(study, problem.scenarios, design)
    # A design that is read back has no record of its full solutions, so that is carried over as it is stored.
    return dataset.assign({name: array for name, array in searched.items() if str(name).startswith("solution_")})
