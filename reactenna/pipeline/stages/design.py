"""design.nc: the reflections and excitations, their predicted figures, and the search's history."""

import json
from dataclasses import asdict, fields
from typing import TYPE_CHECKING

import numpy as np

from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline import steps
from reactenna.pipeline.stages.stage import HERTZ, METRES, RATIO, Inputs, notes, present
from reactenna.pipeline.study import Study
from reactenna.synthesis.design import Design
from reactenna.synthesis.objective import Figures
from reactenna.synthesis.problem import History

if TYPE_CHECKING:
    import xarray as xr


def design_to_dataset(study: Study, design: Design) -> "xr.Dataset":
    import xarray as xr

    history, figures = design.history, asdict(design.figures)
    error = RATIO | {"long_name": "cost of the best design so far; for a beam, 1 / gain"}
    dataset = xr.Dataset(
        {
            "reflection": ("port", design.reflection, RATIO),
            "band_reflection": (("frequency", "port"), design.band_reflection, RATIO),
            "excitation": ("driven", design.excitation, RATIO | {"long_name": "incident waves, of unit total power"}),
            "history_evaluations": ("step", np.array(history.evaluations, np.int64), RATIO),
            "history_error": ("step", np.array(history.errors, float), error),
            "history_limits_kept": ("step", np.array(history.limits_kept, np.int8), RATIO),
        },
        {"port": design.ports, "driven": design.feeds, "frequency": ("frequency", list(study.frequency), HERTZ)},
        notes("shortfalls", figures.pop("shortfalls")) | present(**figures, method=study.optimizer.method),
    )
    if design.settings is not None:
        units = ", ".join(dict.fromkeys(kind.setting_unit for kind in study.loads))
        dataset["setting"] = ("port", design.settings, {"units": units})
    if design.positions is not None:
        dataset = dataset.assign_coords(element=np.arange(1, len(design.positions) + 1), axis=["x", "y", "z"])
        dataset["position"] = (("element", "axis"), design.positions, METRES)
    return dataset


def figures_from(dataset: "xr.Dataset") -> Figures:
    values = {entry.name: dataset.attrs.get(entry.name) for entry in fields(Figures)}
    shortfalls = tuple(json.loads(values.pop("shortfalls") or "[]"))
    numbers = {name: None if value is None else float(value) for name, value in values.items()}
    return Figures(shortfalls=shortfalls, **numbers)  # type: ignore[arg-type]


def design_from_dataset(dataset: "xr.Dataset") -> Design:
    history = (dataset[f"history_{name}"].values.tolist() for name in ("evaluations", "error", "limits_kept"))
    return Design(
        dataset["port"].values,
        dataset["reflection"].values,
        dataset["band_reflection"].values,
        dataset["setting"].values if "setting" in dataset else None,
        dataset["driven"].values,
        dataset["excitation"].values,
        figures_from(dataset),
        History(*history),
        dataset["position"].values if "position" in dataset else None,
    )


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    return design_to_dataset(study, steps.optimize(study, multiport_from_dataset(inputs["network"])))
