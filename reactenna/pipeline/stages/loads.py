"""loads.nc: what to build at each loaded port, in each mode, and at each feed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.analysis.doubts import mode_warnings
from reactenna.basics.arrays import FloatArray
from reactenna.geometry.wires.terminations import totals_of
from reactenna.loads.load import Band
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


def _variables(loads: LoadSet, settings: FloatArray, prefix: str, axis: str) -> dict[str, Any]:
    """What loads are, along the dimension `axis`."""
    parts, reflection = loads.parts(settings), loads.reflection(settings)
    impedance = impedance_of(reflection, loads.band.reference_impedance)
    # Near an open circuit, rounding alone would give a reactance a resistance.
    impedance.real[np.abs(reflection) > 1 - 1e-14] = 0
    units = ", ".join(dict.fromkeys(kind.setting_unit for kind in loads.kinds)) or "m"
    variables: dict[str, Any] = {
        "kind": (axis, np.array([kind.kind for kind in loads.kinds], str)),
        "description": (axis, np.array([part.description for part in parts], str)),
        "setting": (axis, settings, {"units": units}),
        "reflection": (("frequency", axis), reflection, RATIO),
        "impedance": (("frequency", axis), impedance, OHMS),
    }
    for name, unit in PART_UNITS.items():
        values = [getattr(part, name) for part in parts]
        if any(value is not None for value in values):
            variables[name] = (axis, np.array(values, float), {"units": unit})
    return {prefix + name: variable for name, variable in variables.items()}


def _by_mode(loads: LoadSet, design: Design) -> "xr.Dataset":
    """A value that no tunable load has is the same in every mode, and is given once."""
    import xarray as xr

    modes = [
        xr.Dataset(_variables(loads, design.in_mode(mode).settings_of(loads), "", "port")) for mode in design.modes
    ]
    dataset = xr.concat(modes, "mode", data_vars="all").assign_coords(mode=list(design.modes))
    fixed = [name for name in PART_UNITS if name in dataset and np.isnan(dataset[name][:, loads.is_tunable]).all()]
    dataset = dataset.assign({name: modes[0][name] for name in ("kind", *fixed)})
    return dataset.assign(is_tunable=("port", loads.is_tunable.astype(np.int8), RATIO))


def ladders_in(study: Study, design: Design) -> Ladders | None:
    matching, last_port = study.matching, max(study.antenna.port_roles(), default=0)
    return Ladders.of(matching, study.feeds, design.topologies, last_port) if matching else None


def _parts_of(ladders: Ladders, band: Band) -> LoadSet:
    rungs = ladders.rungs
    return LoadSet(tuple(rung.port for rung in rungs), tuple(rung.load for rung in rungs), band)


def _matching_variables(ladders: Ladders, settings: FloatArray, band: Band) -> dict[str, Any]:
    axis, variables = "matching_part", _variables(_parts_of(ladders, band), settings, "matching_", "matching_part")
    totals = np.array(
        [
            [totals_of(element, frequency) for element in ladders.each_element(settings, band.at(frequency))]
            for frequency in band.frequencies.tolist()
        ],
        dtype=complex,
    )
    del variables["matching_reflection"], variables["matching_impedance"]
    return variables | {
        axis: ladders.labels,
        "matching_feed": (axis, [rung.feed for rung in ladders.rungs], RATIO),
        "matching_placement": (axis, np.array([rung.placement for rung in ladders.rungs], str)),
        "matching_series_impedance": (("frequency", axis), totals[..., 0], OHMS),
        "matching_shunt_admittance": (("frequency", axis), totals[..., 1], {"units": "S"}),
    }


def loads_dataset(study: Study, design: Design) -> "xr.Dataset":
    import xarray as xr

    loads = study.load_set
    dataset = (
        _by_mode(loads, design)
        if design.modes
        else xr.Dataset(_variables(loads, design.settings_of(loads), "", "port"))
    )
    if (ladders := ladders_in(study, design)) and design.matching is not None:
        dataset = dataset.assign(_matching_variables(ladders, design.matching, study.band))
    return dataset.assign_coords(port=np.array(loads.ports, int), frequency=("frequency", list(study.frequency), HERTZ))


def built_settings(loads: "xr.Dataset", mode: str = "") -> FloatArray:
    """The settings as a builder reads them: a line is its stored length and nothing else. Matching parts come last."""
    own, parts = loads.sel(mode=mode) if "mode" in loads.dims else loads, []
    for prefix in ("", "matching_"):
        if f"{prefix}setting" in own:
            settings = own[f"{prefix}setting"]
            parts.append(own.get(f"{prefix}length", settings).fillna(settings).values)
    return np.concatenate(parts)


def _pinned(loads: LoadSet, settings: FloatArray) -> list[int]:
    """The indices of the loads that are at an end of their range."""
    return [
        index
        for index, (kind, own) in enumerate(zip(loads.kinds, np.atleast_2d(settings).T, strict=True))
        if not kind.is_held
        and (span := kind.span(loads.band))
        and np.abs(own[:, None] - span).min() < 1e-4 * (span[1] - span[0])
    ]


def _range_warnings(loads: LoadSet, design: Design) -> list[str]:
    if isinstance(variables_for(loads), Phases):
        return []
    settings = design.settings_of(loads) if design.mode_settings is None else design.mode_settings
    if not (pinned := [str(loads.ports[index]) for index in _pinned(loads, settings)]):
        return []
    which = f"load at port {pinned[0]} is" if len(pinned) == 1 else f"loads at ports {', '.join(pinned[:20])} are"
    return [f"The {which} at an end of the range. A wider range may do better."]


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    design = design_from_dataset(inputs["design"])
    warnings = [*_range_warnings(study.load_set, design), *mode_warnings(design)]
    return loads_dataset(study, design).assign_attrs(notes("warnings", warnings))
