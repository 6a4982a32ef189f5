"""loads.nc: what to build at each loaded port."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import impedance_of
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.stage import HERTZ, OHMS, RATIO, Inputs, notes
from reactenna.study.schema import Study
from reactenna.synthesis.problem.load_variables import Phases, variables_for

if TYPE_CHECKING:
    import xarray as xr

PART_UNITS = {"length": "m", "capacitance": "F", "inductance": "H", "voltage": "V", "state": "1"}


def loads_dataset(study: Study, settings: FloatArray) -> "xr.Dataset":
    import xarray as xr

    loads = study.load_set
    parts, reflection = loads.parts(settings), loads.reflection(settings)
    impedance = impedance_of(reflection, study.reference_impedance)
    # Near an open circuit, rounding alone would give a reactance a resistance.
    impedance.real[np.abs(reflection) > 1 - 1e-14] = 0
    dataset = xr.Dataset(
        {
            "kind": ("port", np.array([kind.kind for kind in loads.kinds], str)),
            "description": ("port", np.array([part.description for part in parts], str)),
            "setting": (
                "port",
                settings,
                {"units": ", ".join(dict.fromkeys(kind.setting_unit for kind in study.loads))},
            ),
            "reflection": (("frequency", "port"), reflection, RATIO),
            "impedance": (("frequency", "port"), impedance, OHMS),
        },
        {"port": np.array(loads.ports, int), "frequency": ("frequency", list(study.frequency), HERTZ)},
    )
    for name, unit in PART_UNITS.items():
        values = [getattr(part, name) for part in parts]
        if any(value is not None for value in values):
            dataset[name] = ("port", np.array(values, float), {"units": unit})
    return dataset


def built_settings(loads: "xr.Dataset") -> FloatArray:
    """The settings as a builder reads them: a line is its stored length and nothing else."""
    settings: FloatArray = loads["setting"].values
    return (
        np.where(np.isnan(loads["length"].values), settings, loads["length"].values) if "length" in loads else settings
    )


def _range_warnings(loads: LoadSet, settings: FloatArray) -> list[str]:
    if isinstance(variables_for(loads), Phases):
        return []
    pinned = [
        str(port)
        for port, kind, setting in zip(loads.ports, loads.kinds, settings, strict=True)
        if (span := kind.span(loads.band)) and min(abs(setting - end) for end in span) < 1e-4 * (span[1] - span[0])
    ]
    which = f"load at port {pinned[0]} is" if len(pinned) == 1 else f"loads at ports {', '.join(pinned[:20])} are"
    return [f"The {which} at an end of the range. A wider range may do better."] if pinned else []


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    settings = design_from_dataset(inputs["design"]).settings_of(study.load_set)
    return loads_dataset(study, settings).assign_attrs(notes("warnings", _range_warnings(study.load_set, settings)))
