"""design.nc: the reflections and excitations, their predicted figures, and the search's history."""

import json
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.stages.stage import HERTZ, METRES, RATIO, Inputs, notes, present, unit_of
from reactenna.study import steps
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.objective import Figures
from reactenna.synthesis.problem.problem import History

if TYPE_CHECKING:
    import xarray as xr


def _essentials(design: Design, units: str, prefix: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the attributes that a design shares with the one before it."""
    figures = asdict(design.figures)
    variables: dict[str, Any] = {
        "reflection": ("port", design.reflection, RATIO),
        "band_reflection": (("frequency", "port"), design.band_reflection, RATIO),
        "excitation": ("driven", design.excitation, RATIO | {"long_name": "incident waves, of unit total power"}),
    }
    if design.settings is not None:
        variables["setting"] = ("port", design.settings, {"units": units})
    attributes = notes("shortfalls", figures.pop("shortfalls")) | present(**figures)
    return {prefix + name: value for name, value in variables.items()}, {
        prefix + name: value for name, value in attributes.items()
    }


def _solution_variables(design: Design, units: str) -> dict[str, Any]:
    dimensions, units = (("port",), units) if design.positions is None else (("element", "axis"), "m")
    variables: dict[str, Any] = {
        "solution_values": (
            ("solution", *dimensions),
            np.array([entry.values for entry in design.solutions]),
            {"units": units},
        ),
        "solution_accepted": ("solution", np.array([entry.accepted for entry in design.solutions], np.int8), RATIO),
    }
    for name in ("gain_dbi", "null_depth_db", "sidelobe_db", "cost"):
        if getattr(design.figures, name) is not None:
            variables[f"solution_{name}"] = (
                "solution",
                [getattr(entry.figures, name) for entry in design.solutions],
                unit_of(name),
            )
    return variables


def design_to_dataset(study: Study, design: Design) -> "xr.Dataset":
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
    if design.before is not None:
        more_variables, more_attributes = _essentials(design.before, units, "before_")
        variables, attributes = variables | more_variables, attributes | more_attributes
    if design.solutions:
        variables |= _solution_variables(design, units)
    if design.positions is not None:
        coordinates |= {"element": np.arange(1, len(design.positions) + 1), "axis": ["x", "y", "z"]}
        variables["position"] = (("element", "axis"), design.positions, METRES)
    return xr.Dataset(variables, coordinates, attributes | {"method": study.optimizer.method})


def figures_from(dataset: "xr.Dataset", prefix: str = "") -> Figures:
    values = {entry.name: dataset.attrs.get(prefix + entry.name) for entry in fields(Figures)}
    shortfalls = tuple(json.loads(values.pop("shortfalls") or "[]"))
    numbers = {name: None if value is None else float(value) for name, value in values.items()}
    return Figures(shortfalls=shortfalls, **numbers)  # type: ignore[arg-type]


def design_from_dataset(dataset: "xr.Dataset", prefix: str = "") -> Design:
    """The design without its record of solutions, which no later stage needs."""
    history = (dataset[f"history_{name}"].values.tolist() for name in ("evaluations", "error", "limits_kept"))
    return Design(
        dataset["port"].values,
        dataset[f"{prefix}reflection"].values,
        dataset[f"{prefix}band_reflection"].values,
        dataset[f"{prefix}setting"].values if f"{prefix}setting" in dataset else None,
        dataset["driven"].values,
        dataset[f"{prefix}excitation"].values,
        figures_from(dataset, prefix),
        History(*history),
        dataset["position"].values if "position" in dataset and not prefix else None,
        design_from_dataset(dataset, "before_") if "before_reflection" in dataset and not prefix else None,
    )


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    return design_to_dataset(study, steps.optimize(study, multiport_from_dataset(inputs["network"])))
