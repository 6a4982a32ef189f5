"""design.nc: the reflections and excitations, their predicted figures, and the search's history."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.stages.stage import HERTZ, METRES, RATIO, Inputs, listed, notes, other_figures, present, unit_of
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.study.starts import start_of
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import (
    COST,
    EFFICIENCY,
    GAIN,
    NULL_DEPTH,
    RCS,
    SIDELOBE,
    Figures,
    figures_of_dataset,
)
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Scenario, all_figures
from reactenna.synthesis.problem.search_record import History

if TYPE_CHECKING:
    import xarray as xr


def _essentials(design: Design, units: str, prefix: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the attributes that a design shares with the one before it."""
    variables: dict[str, Any] = {
        "reflection": ("port", design.reflection, RATIO),
        "band_reflection": (("frequency", "port"), design.band_reflection, RATIO),
        "excitation": ("driven", design.excitation, RATIO | {"long_name": "incident waves, of unit total power"}),
    }
    if design.settings is not None:
        variables["setting"] = ("port", design.settings, {"units": units})
    if design.positions is not None:
        variables["position"] = (("element", "axis"), design.positions, METRES)
    if design.element_lengths is not None:
        variables["element_length"] = ("element", design.element_lengths, METRES)
    if design.symbol_values is not None:
        variables["symbol_value"] = ("symbol", list(design.symbol_values.values()), {"units": "the deck's own"})
    if design.modes:
        variables["mode_setting"] = (("mode", "port"), design.mode_settings, {"units": units})
        variables["mode_reflection"] = (("mode", "frequency", "port"), design.mode_reflection, RATIO)
    if design.matching is not None:
        variables["matching_setting"] = ("matching_part", design.matching, {"units": "m for a line, else 1"})
    of_goals = {name: [dict(own.values), own.shortfalls] for name, own in design.goals.items()}
    attributes = notes("shortfalls", design.shortfalls) | present(
        goals=json.dumps(of_goals, ensure_ascii=False) if of_goals else None,
        topologies=json.dumps(design.topologies) if design.topologies else None,
        **design.figures.values,
        power_balance=design.power_balance,
        is_balanced=int(design.is_balanced),
        stubs_built=None if design.stubs is None else 1,
    )
    return (
        {prefix + name: value for name, value in variables.items()},
        {prefix + name: value for name, value in attributes.items()},
    )


def _solution_variables(design: Design, units: str) -> dict[str, Any]:
    values = np.array([entry.values for entry in design.solutions])
    dimensions, units = (("port",), units) if values.ndim == 2 else (("element", "axis"), "m")
    if design.symbol_values and design.stubs is None:
        dimensions, units = ("symbol",), "the deck's own"
    elif values.ndim == 2:
        values = values[:, : len(design.ports)]
    variables: dict[str, Any] = {
        "solution_values": (("solution", *dimensions), values, {"units": units}),
        "solution_accepted": ("solution", np.array([entry.accepted for entry in design.solutions], np.int8), RATIO),
    }
    for figure in (GAIN, RCS, NULL_DEPTH, SIDELOBE, COST, EFFICIENCY):
        if figure.key in design.figures.values:
            own = [entry.figures.values[figure.key] for entry in design.solutions]
            variables[f"solution_{figure.key}"] = ("solution", own, unit_of(figure))
    return variables


def design_to_dataset(study: Study, scenarios: Iterable[Scenario], design: Design) -> "xr.Dataset":
    import xarray as xr

    units, history = ", ".join(dict.fromkeys(kind.setting_unit for kind in study.loads)), design.history
    variables, attributes = _essentials(design, units, "")
    error = RATIO | {"long_name": "cost of the best design so far; for a beam, 1 / gain"}
    variables |= {
        "history_evaluations": ("step", np.array(history.evaluations, np.int64), RATIO),
        "history_error": ("step", np.array(history.errors, float), error),
        "history_limits_kept": ("step", np.array(history.limits_kept, np.int8), RATIO),
    }
    coordinates: dict[str, Any] = {
        "port": design.ports,
        "driven": design.feeds,
        "frequency": ("frequency", list(study.frequency), HERTZ),
    }
    if design.symbol_values:
        coordinates["symbol"] = list(design.symbol_values)
    if design.warnings:
        attributes |= notes("warnings", design.warnings)
    if design.modes:
        coordinates["mode"] = list(design.modes)
    if design.before is not None:
        more_variables, more_attributes = _essentials(design.before, units, "before_")
        variables, attributes = variables | more_variables, attributes | more_attributes
    if design.solutions:
        variables |= _solution_variables(design, units)
    if design.positions is not None:
        coordinates |= {"element": np.arange(1, len(design.positions) + 1), "axis": ["x", "y", "z"]}
    attributes |= other_figures(all_figures(scenarios)) | {
        "method": study.optimizer.method,
        "stop_reason": history.stop_reason,
    }
    return xr.Dataset(variables, coordinates, attributes)


def figures_from(dataset: "xr.Dataset", prefix: str = "") -> Figures:
    keys = [figure.key for figure in figures_of_dataset(dataset.attrs) if prefix + figure.key in dataset.attrs]
    shortfalls = json.loads(dataset.attrs[f"{prefix}shortfalls"])
    goals = json.loads(dataset.attrs.get(f"{prefix}goals", "{}"))
    of_goals = {name: Figures(values, tuple(lines)) for name, (values, lines) in goals.items()}
    return Figures({key: float(dataset.attrs[prefix + key]) for key in keys}, tuple(shortfalls), of_goals)


def design_from_dataset(dataset: "xr.Dataset", prefix: str = "") -> Design:
    """The design without its record of solutions, which no later stage needs."""

    def stored(name: str) -> Any:
        return dataset[prefix + name].values if prefix + name in dataset else None

    history = (dataset[f"history_{name}"].values.tolist() for name in ("evaluations", "error", "limits_kept"))
    symbols = stored("symbol_value")
    return Design(
        ports=dataset["port"].values,
        reflection=stored("reflection"),
        band_reflection=stored("band_reflection"),
        settings=stored("setting"),
        feeds=dataset["driven"].values,
        excitation=stored("excitation"),
        figures=figures_from(dataset, prefix),
        history=History(*history).stopped(dataset.attrs.get("stop_reason", "no_search")),
        power_balance=dataset.attrs.get(f"{prefix}power_balance"),
        is_balanced=bool(dataset.attrs.get(f"{prefix}is_balanced", True)),
        positions=stored("position"),
        element_lengths=stored("element_length"),
        symbol_values=None
        if symbols is None
        else dict(zip(dataset["symbol"].values.tolist(), symbols.tolist(), strict=True)),
        modes=tuple(dataset["mode"].values.tolist()) if "mode" in dataset.dims else (),
        mode_settings=stored("mode_setting"),
        mode_reflection=stored("mode_reflection"),
        topologies=tuple(listed(dataset.attrs, f"{prefix}topologies")),
        matching=stored("matching_setting"),
        stubs=stored("setting") if dataset.attrs.get(f"{prefix}stubs_built") else None,
        before=design_from_dataset(dataset, "before_") if "before_reflection" in dataset and not prefix else None,
    )


def problem_from(study: Study, inputs: Inputs) -> Problem:
    return specification_of(study).on(multiport_from_dataset(inputs["network"]))


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    problem = problem_from(study, inputs)
    return design_to_dataset(study, problem.scenarios, optimize(problem, study.optimizer, start_of(study, problem)))
