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
# The step in degrees of the grid on which other programs can read the patterns.
_VIEW_STEP = 5.0
_PORT_DIMENSIONS = ("port", "port_out", "port_in")
_RATIO = {"units": "1"}


def _pattern_view(multiport: Multiport) -> "xr.Dataset":
    """Return the patterns on a plain grid, for other programs. The product itself uses their exact form."""
    import xarray as xr

    theta = np.arange(0, 180.1, _VIEW_STEP)
    phi = np.arange(0, 360, _VIEW_STEP)
    directions = Directions.grid(theta, phi)
    is_known = multiport.patterns.covers(directions)
    # Under a ground there is no field. Elsewhere, what the patterns do not cover is unknown.
    filler = 0 if multiport.patterns.over_ground else np.nan
    shape = (len(multiport.frequencies), len(multiport.ports))
    fields = np.full((*shape, len(directions), 2), filler, dtype=complex)
    fields[:, :, is_known] = multiport.fields(directions[is_known])

    dimensions = ("frequency", "port", "theta", "phi", "polarization")
    meaning = _RATIO | {"long_name": "embedded pattern, whose squared magnitude is realized gain"}
    coordinates = {
        "theta": ("theta", theta, {"units": "degree"}),
        "phi": ("phi", phi, {"units": "degree"}),
        "polarization": ["theta", "phi"],
    }
    return xr.Dataset({"pattern": (dimensions, fields.reshape(*shape, len(theta), len(phi), 2), meaning)}, coordinates)


def _with_wave_apart(dataset: "xr.Dataset", wave: PlaneWave | None) -> "xr.Dataset":
    """Move the column of a plane wave, if there is one, into variables named `wave_...`.

    The ports of a file are then the antenna's alone.
    """
    if wave is None:
        return dataset
    of_wave = {
        f"wave_{name}": variable.isel(port=0, drop=True)
        for name, variable in dataset.data_vars.items()
        if "port" in variable.dims and name != "is_driven"
    }
    if "wave_pattern" in of_wave:
        of_wave["wave_pattern"].attrs = {"units": "m", "long_name": "scattered field; squared, it is the cross section"}
    meaning = {"units": "m", "long_name": "waves out of matched ports; squared, they are effective areas"}
    outgoing = (("frequency", "port"), dataset["s"].values[:, 1:, 0], meaning)
    of_ports = dataset.isel(dict.fromkeys(_PORT_DIMENSIONS, slice(1, None)))
    return of_ports.assign(of_wave).assign(wave_outgoing=outgoing).assign_attrs(illumination=wave.model_dump_json())


def _with_wave_as_column(dataset: "xr.Dataset") -> "xr.Dataset":
    """Undo `_with_wave_apart` for all that a multiport is read from, which leaves out the grid of patterns."""
    whole = dataset.drop_dims(_PORT_DIMENSIONS)
    for name, variable in dataset.data_vars.items():
        if f"wave_{name}" in dataset and name != "pattern":
            assert variable.dims[-1] == "port"
            column = dataset[f"wave_{name}"].values[..., None]
            whole[name] = variable.dims, np.concatenate([column, variable.values], axis=-1)
    s = np.pad(dataset["s"].values, ((0, 0), (1, 0), (1, 0)))
    s[:, 1:, 0] = dataset["wave_outgoing"].values
    ports = np.append(WAVE_PORT, dataset["port"].values)
    return whole.assign(s=(dataset["s"].dims, s), is_driven=("port", ports == WAVE_PORT)).assign_coords(port=ports)


def _all_columns(multiport: Multiport) -> "xr.Dataset":
    """Return the S-matrix and the exact patterns as a dataset, with any plane wave still among the ports."""
    import xarray as xr

    variables = {
        "s": (("frequency", "port_out", "port_in"), multiport.s, _RATIO),
        "is_driven": ("port", multiport.driven.astype(np.int8), _RATIO),
    }
    frequencies = {"frequency": ("frequency", multiport.frequencies, {"units": "Hz"})}
    attributes = {
        "reference_impedance": multiport.reference_impedance,
        "port_loss": multiport.port_loss,
        "lossless": int(multiport.lossless),
        "is_reciprocal": int(multiport.is_reciprocal),
        "pattern_form": multiport.patterns.form,
    }
    dataset = xr.Dataset(variables, frequencies | dict.fromkeys(_PORT_DIMENSIONS, multiport.ports), attributes)
    if multiport.own_loss is not None:
        meaning = _RATIO | {"long_name": "the matrix M for which incident waves a lose aᴴMa in substrates and copper"}
        dataset["own_loss"] = (dataset["s"].dims, multiport.own_loss, meaning)
    return xr.merge([dataset, multiport.patterns.to_dataset()], combine_attrs="no_conflicts")


def multiport_to_dataset(multiport: Multiport) -> "xr.Dataset":
    """Return a dataset with all that `multiport_from_dataset` needs, and no more."""
    return _with_wave_apart(_all_columns(multiport), multiport.wave)


def described_multiport(multiport: Multiport, health: Health) -> "xr.Dataset":
    """Return a multiport as a dataset for people too: with the figures of its health, and its patterns on a grid."""
    dataset = _all_columns(multiport).merge(_pattern_view(multiport))
    return _with_wave_apart(dataset, multiport.wave).assign(
        reciprocity=("frequency", health.reciprocity, _RATIO | {"long_name": "largest |Sij - Sji|"}),
        passivity=("frequency", health.passivity, _RATIO | {"long_name": "largest singular value of S"}),
        power_balance=(("frequency", "port"), health.balance, _RATIO | {"long_name": "power out over power in"}),
        energy_margin=("frequency", health.energy_margin, _RATIO),
    )


def multiport_from_dataset(dataset: "xr.Dataset") -> Multiport:
    """Return the multiport that a network.nc holds."""
    wave = None
    if "illumination" in dataset.attrs:
        wave = PlaneWave.model_validate_json(dataset.attrs["illumination"])
        dataset = _with_wave_as_column(dataset)
    return Multiport(
        frequencies=dataset["frequency"].values,
        s=dataset["s"].values,
        reference_impedance=float(dataset.attrs["reference_impedance"]),
        ports=dataset["port"].values,
        driven=dataset["is_driven"].values.astype(bool),
        patterns=PATTERN_FORMS[dataset.attrs["pattern_form"]].from_dataset(dataset),
        port_loss=float(dataset.attrs["port_loss"]),
        lossless=bool(dataset.attrs["lossless"]),
        is_reciprocal=bool(dataset.attrs.get("is_reciprocal", True)),
        wave=wave,
        own_loss=dataset["own_loss"].values if "own_loss" in dataset else None,
    )


def read_multiport(path: Path, frequencies: IntArray | None = None) -> Multiport:
    """Return the multiport in a network.nc file, at the frequencies with these indices or at all of them."""
    import xarray as xr

    try:
        # It is read from memory, since the netCDF library cannot open every legal path.
        with xr.open_dataset(path.read_bytes(), engine="netcdf4", auto_complex=True) as dataset:
            if dataset.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: a later version of reactenna wrote it. Upgrade to read it.")
            return multiport_from_dataset(dataset if frequencies is None else dataset.isel(frequency=frequencies))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{path}: this is not a whole network.nc of reactenna's. Give that file of a finished run."
        ) from None
