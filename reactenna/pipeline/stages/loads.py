"""loads.nc: what to build at each loaded port, in each mode, and at each feed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.analysis.doubts import mode_warnings
from reactenna.basics.arrays import FloatArray
from reactenna.basics.stacking import in_mode
from reactenna.geometry.wires.terminations import totals_of
from reactenna.loads.load import Band, Load
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.network.multiport import impedance_of
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.stage import HERTZ, OHMS, RATIO, Inputs, notes
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Phases, variables_for

if TYPE_CHECKING:
    import xarray as xr

PART_UNITS = {"length": "m", "capacitance": "F", "inductance": "H", "voltage": "V", "state": "1"}
# A load is at an end of its range if it is within this share of that range, or within one step of its rounding.
_AT_AN_END = 1e-4
_MOST_PORTS_NAMED = 20


def _arrays(loads: LoadSet, settings: FloatArray, axis: str) -> dict[str, Any]:
    """Return the arrays that say what some loads are at these settings, along the dimension `axis`."""
    parts = loads.parts(settings)
    reflection = loads.reflection(settings)
    impedance = impedance_of(reflection, loads.band.reference_impedance)
    # Near an open circuit, rounding alone would give a reactance a resistance.
    impedance.real[np.abs(reflection) > 1 - 1e-14] = 0
    units = ", ".join(dict.fromkeys(kind.setting_unit for kind in loads.kinds)) or "m"
    arrays: dict[str, Any] = {
        "kind": (axis, np.array([kind.kind for kind in loads.kinds], str)),
        "description": (axis, np.array([part.description for part in parts], str)),
        "setting": (axis, settings, {"units": units}),
        "reflection": (("frequency", axis), reflection, RATIO),
        "impedance": (("frequency", axis), impedance, OHMS),
    }
    for name, unit in PART_UNITS.items():
        values = [getattr(part, name) for part in parts]
        if any(value is not None for value in values):
            arrays[name] = (axis, np.array(values, float), {"units": unit})
    return arrays


def _of_the_ports(loads: LoadSet, design: Design) -> "xr.Dataset":
    """Return the loads in each mode. A quantity that no tunable load has is the same in all, and is given once."""
    import xarray as xr

    modes = [xr.Dataset(_arrays(loads, settings, "port")) for settings in design.settings_by_mode(loads)]
    if not design.modes:
        return modes[0]
    dataset = xr.concat(modes, "mode", data_vars="all").assign_coords(mode=list(design.modes))
    fixed = [name for name in PART_UNITS if name in dataset and np.isnan(dataset[name][:, loads.is_tunable]).all()]
    dataset = dataset.assign({name: modes[0][name] for name in ("kind", *fixed)})
    return dataset.assign(is_tunable=("port", loads.is_tunable.astype(np.int8), RATIO))


def ladders_in(study: Study, design: Design) -> Ladders:
    """Return the design's matching networks, which have no parts if the study has no matching."""
    return Ladders.of(study.matching, study.feeds, design.topologies, max(study.antenna.port_roles(), default=0))


def _matching_arrays(ladders: Ladders, settings: FloatArray, band: Band) -> dict[str, Any]:
    """Return the arrays of the matching parts. Each is a two-port, so it has totals in place of a reflection."""
    axis = "matching_part"
    rungs = ladders.rungs
    arrays = _arrays(ladders.as_loads(band), settings, axis)
    del arrays["reflection"], arrays["impedance"]

    totals = np.zeros((len(band.frequencies), len(rungs), 2), dtype=complex)
    for index, frequency in enumerate(band.frequencies.tolist()):
        elements = ladders.each_element(settings, band.at(frequency))
        totals[index] = [totals_of(element, frequency) for element in elements]
    arrays |= {
        "feed": (axis, [rung.feed for rung in rungs], RATIO),
        "placement": (axis, np.array([rung.placement for rung in rungs], str)),
        "series_impedance": (("frequency", axis), totals[..., 0], OHMS),
        "shunt_admittance": (("frequency", axis), totals[..., 1], {"units": "S"}),
    }
    return {axis: ladders.labels} | {f"matching_{name}": array for name, array in arrays.items()}


def loads_dataset(study: Study, design: Design) -> "xr.Dataset":
    """Return what to build for a design, as loads.nc holds it."""
    loads = study.load_set
    dataset = _of_the_ports(loads, design)
    if design.matching is not None:
        dataset = dataset.assign(_matching_arrays(ladders_in(study, design), design.matching, study.band))
    return dataset.assign_coords(port=np.array(loads.ports, int), frequency=("frequency", list(study.frequency), HERTZ))


def built_settings(loads: "xr.Dataset", mode: str = "") -> FloatArray:
    """Return the settings as a builder reads them from loads.nc: those of the loads, and then of the matching parts.

    A line is its stored length and nothing else, so that verification tests the very number that is cut.
    """
    as_set = in_mode(loads, mode)
    columns = []
    for prefix in ("", "matching_"):
        if f"{prefix}setting" in as_set:
            settings = as_set[f"{prefix}setting"]
            lengths = as_set.get(f"{prefix}length", settings)
            columns.append(lengths.fillna(settings).values)
    return np.concatenate(columns)


def _is_at_an_end(kind: Load, settings: FloatArray, band: Band, design: Design) -> bool:
    """Tell whether, in any mode, a load that is free to change lies at an end of its range."""
    span = kind.span(band)
    if kind.is_held or span is None:
        return False
    ends = kind.dial_values(np.array(span))
    nearness = max(_AT_AN_END * np.ptp(ends), design.steps.get(str(kind.dial), 0))
    return bool(np.abs(kind.dial_values(settings)[:, None] - ends).min() < nearness * (1 - 1e-6))


def _range_warnings(loads: LoadSet, design: Design) -> list[str]:
    """Return a warning if a range holds some loads back. That of a load which can be any reactance cannot."""
    if isinstance(variables_for(loads), Phases):
        return []
    rows = zip(loads.ports, loads.kinds, design.settings_by_mode(loads).T, strict=True)
    ports = [str(port) for port, kind, settings in rows if _is_at_an_end(kind, settings, loads.band, design)]
    if not ports:
        return []
    named = ", ".join(ports[:_MOST_PORTS_NAMED])
    which = f"load at port {named} is" if len(ports) == 1 else f"loads at ports {named} are"
    return [f"The {which} at an end of the range. A wider range may do better."]


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """List the parts of the stored design."""
    design = design_from_dataset(inputs["design"])
    warnings = [*_range_warnings(study.load_set, design), *mode_warnings(design)]
    return loads_dataset(study, design).assign_attrs(notes("warnings", warnings))
