"""A multiport as an xarray dataset, and back."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.basics.errors import InputError
from reactenna.geometry.plane_wave import WAVE_PORT, PlaneWave
from reactenna.network.directions import Directions
from reactenna.network.health import Health
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.network.point_patterns import PointPatterns
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.wire_patterns import WirePatterns

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
PATTERN_FORMS: dict[str, type[Patterns]] = {form.form: form for form in (WirePatterns, SampledPatterns, PointPatterns)}
_VIEW_STEP = 5.0


def _pattern_view(multiport: Multiport) -> "xr.Dataset":
    """The patterns on a plain grid, for other programs. The product itself uses the exact form."""
    import xarray as xr

    theta, phi = np.arange(0, 180.1, _VIEW_STEP), np.arange(0, 360, _VIEW_STEP)
    directions = Directions.grid(theta, phi)
    known = multiport.patterns.covers(directions)
    shape = (len(multiport.frequencies), len(multiport.ports))
    fields = np.full((*shape, len(directions), 2), 0 if multiport.patterns.over_ground else np.nan, dtype=complex)
    fields[:, :, known] = multiport.fields(directions[known])
    meaning = "embedded pattern, whose squared magnitude is realized gain"
    return xr.Dataset(
        {
            "pattern": (
                ("frequency", "port", "theta", "phi", "polarization"),
                fields.reshape(*shape, len(theta), len(phi), 2),
                {"units": "1", "long_name": meaning},
            )
        },
        {
            "theta": ("theta", theta, {"units": "degree"}),
            "phi": ("phi", phi, {"units": "degree"}),
            "polarization": ["theta", "phi"],
        },
    )


def _with_wave_apart(dataset: "xr.Dataset", wave: PlaneWave | None) -> "xr.Dataset":
    """A file's ports are the antenna's. What belongs to a wave gets variables of its own."""
    if wave is None:
        return dataset
    names = [name for name, own in dataset.data_vars.items() if "port" in own.dims and name != "is_driven"]
    own = {f"wave_{name}": dataset[name].isel(port=0, drop=True) for name in names}
    if "wave_pattern" in own:
        own["wave_pattern"].attrs = {"units": "m", "long_name": "scattered field; squared, it is the cross section"}
    meaning = {"units": "m", "long_name": "waves out of matched ports; squared, they are effective areas"}
    outgoing = (("frequency", "port"), dataset["s"].values[:, 1:, 0], meaning)
    real = dataset.isel(dict.fromkeys(("port", "port_out", "port_in"), slice(1, None)))
    return real.assign(own).assign(wave_outgoing=outgoing).assign_attrs(illumination=wave.model_dump_json())


def _with_wave_as_port(dataset: "xr.Dataset") -> "xr.Dataset":
    """The inverse."""
    whole = dataset.drop_dims(["port", "port_out", "port_in"])
    for name, own in dataset.data_vars.items():
        if f"wave_{name}" in dataset and name != "pattern":
            assert own.dims[-1] == "port"
            whole[name] = own.dims, np.concatenate([dataset[f"wave_{name}"].values[..., None], own.values], axis=-1)
    s, ports = np.pad(dataset["s"].values, ((0, 0), (1, 0), (1, 0))), np.append(WAVE_PORT, dataset["port"].values)
    s[:, 1:, 0] = dataset["wave_outgoing"].values
    return whole.assign(s=(dataset["s"].dims, s), is_driven=("port", ports == WAVE_PORT)).assign_coords(port=ports)


def multiport_to_dataset(multiport: Multiport) -> "xr.Dataset":
    """All that `multiport_from_dataset` needs."""
    return _with_wave_apart(_all_ports(multiport), multiport.wave)


def _all_ports(multiport: Multiport) -> "xr.Dataset":
    import xarray as xr

    ratio = {"units": "1"}
    dataset = xr.Dataset(
        {
            "s": (("frequency", "port_out", "port_in"), multiport.s, ratio),
            "is_driven": ("port", multiport.driven.astype(np.int8), ratio),
        },
        {"frequency": ("frequency", multiport.frequencies, {"units": "Hz"})}
        | dict.fromkeys(("port", "port_out", "port_in"), multiport.ports),
        {
            "reference_impedance": multiport.reference_impedance,
            "port_loss": multiport.port_loss,
            "lossless": int(multiport.lossless),
            "is_reciprocal": int(multiport.is_reciprocal),
            "pattern_form": multiport.patterns.form,
        },
    )
    if multiport.own_loss is not None:
        meaning = ratio | {"long_name": "the matrix M for which incident waves a lose aᴴMa in substrates and copper"}
        dataset["own_loss"] = (dataset["s"].dims, multiport.own_loss, meaning)
    return xr.merge([dataset, multiport.patterns.to_dataset()], combine_attrs="no_conflicts")


def described_multiport(multiport: Multiport, health: Health) -> "xr.Dataset":
    """The same for people: with its health, and with its patterns on a grid."""
    ratio = {"units": "1"}
    return _with_wave_apart(_all_ports(multiport).merge(_pattern_view(multiport)), multiport.wave).assign(
        reciprocity=("frequency", health.reciprocity, ratio | {"long_name": "largest |Sij - Sji|"}),
        passivity=("frequency", health.passivity, ratio | {"long_name": "largest singular value of S"}),
        power_balance=(("frequency", "port"), health.balance, ratio | {"long_name": "power out over power in"}),
        energy_margin=("frequency", health.energy_margin, ratio),
    )


def multiport_from_dataset(dataset: "xr.Dataset") -> Multiport:
    wave = PlaneWave.model_validate_json(dataset.attrs["illumination"]) if "illumination" in dataset.attrs else None
    dataset = _with_wave_as_port(dataset) if wave else dataset
    return Multiport(
        dataset["frequency"].values,
        dataset["s"].values,
        float(dataset.attrs["reference_impedance"]),
        dataset["port"].values,
        dataset["is_driven"].values.astype(bool),
        PATTERN_FORMS[dataset.attrs["pattern_form"]].from_dataset(dataset),
        float(dataset.attrs["port_loss"]),
        bool(dataset.attrs["lossless"]),
        is_reciprocal=bool(dataset.attrs.get("is_reciprocal", True)),
        wave=wave,
        own_loss=dataset["own_loss"].values if "own_loss" in dataset else None,
    )


def read_multiport(path: Path, frequencies: IntArray | None = None) -> Multiport:
    """The multiport in a network.nc, at the frequencies with these indices or at all."""
    import xarray as xr

    try:
        # From memory, since the netCDF library cannot open every legal path.
        with xr.open_dataset(path.read_bytes(), engine="netcdf4", auto_complex=True) as dataset:
            if dataset.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: a later version of reactenna wrote it. Upgrade to read it.")
            return multiport_from_dataset(dataset if frequencies is None else dataset.isel(frequency=frequencies))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{path}: this is not a whole network.nc of reactenna's. Give that file of a finished run."
        ) from None
