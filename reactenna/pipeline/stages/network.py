"""The stage that makes network.nc: the S-matrix and the embedded patterns."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray
from reactenna.network.dataset import described_multiport
from reactenna.network.health import health_warnings, measure_health
from reactenna.network.multiport import Multiport, port_matrices
from reactenna.network.sources import source_of
from reactenna.pipeline.stages.stage import OHMS, Inputs, listed, notes
from reactenna.study.problems import extract
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


def network_dataset(multiport: Multiport) -> "xr.Dataset":
    """Return a multiport as a dataset, with the figures of its health and any warnings on them."""
    health = measure_health(multiport)
    return described_multiport(multiport, health).assign_attrs(notes("warnings", health_warnings(multiport, health)))


def input_impedance(multiport: Multiport, sources: ComplexArray, is_current: BoolArray) -> ComplexArray:
    """Return the feeds' impedances in ohms, shaped (frequency, feed), as the antenna's deck would run by itself.

    Each port has one of the `sources` (port,): in amperes where `is_current`, and otherwise in volts.
    """
    voltages, currents = port_matrices(multiport.s, multiport.reference_impedance)
    imposed = np.where(is_current[:, None], currents, voltages)
    waves = np.linalg.pinv(imposed) @ sources[:, None]
    with np.errstate(all="ignore"):
        return np.asarray(((voltages @ waves) / (currents @ waves))[:, multiport.driven, 0])


def with_input_impedance(multiport: Multiport, geometry: "xr.Dataset") -> "xr.Dataset":
    """Return network.nc, with the feeds' input impedances if the antenna has sources of its own.

    Under a plane wave the feeds are resistors, and a warning says so in place of their impedances.
    """
    source = source_of(multiport.wave)
    roles = dict(zip(geometry["port"].values.tolist(), (geometry["is_driven"].values == 1).tolist(), strict=True))
    dataset = network_dataset(multiport)
    warnings = [*source.warnings(roles, multiport.reference_impedance), *listed(dataset.attrs, "warnings")]
    dataset = dataset.assign_attrs(notes("warnings", warnings))
    if not source.has_feeds or "source" not in geometry:
        return dataset
    impedance = input_impedance(multiport, geometry["source"].values, geometry["source_is_current"].values == 1)
    meaning = OHMS | {"long_name": "with the antenna's own sources, and no loads added"}
    dataset = dataset.assign_coords(driven=multiport.feeds)
    return dataset.assign(input_impedance=(("frequency", "driven"), impedance, meaning))


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Solve a study's antenna for every port, and return network.nc."""
    return with_input_impedance(extract(study), inputs["geometry"])
