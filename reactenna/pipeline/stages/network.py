"""network.nc: the S-matrix and the embedded patterns."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray
from reactenna.network.dataset import described_multiport
from reactenna.network.health import health_warnings, measure_health
from reactenna.network.multiport import Multiport, port_matrices
from reactenna.pipeline.stages.stage import OHMS, Inputs, listed, notes
from reactenna.study.illumination import matched_feed_warnings
from reactenna.study.problems import extract
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


def network_dataset(multiport: Multiport) -> "xr.Dataset":
    health = measure_health(multiport)
    return described_multiport(multiport, health).assign_attrs(notes("warnings", health_warnings(multiport, health)))


def input_impedance(multiport: Multiport, sources: ComplexArray, is_current: BoolArray) -> ComplexArray:
    """(frequency, feed), with all the antenna's own sources on and no loads added, as its deck would run."""
    voltages, currents = port_matrices(multiport.s, multiport.reference_impedance)
    known = np.where(is_current[:, None], currents, voltages)
    waves = np.linalg.pinv(known) @ sources[:, None]
    with np.errstate(all="ignore"):
        return np.asarray(((voltages @ waves) / (currents @ waves))[:, multiport.driven, 0])


def with_input_impedance(multiport: Multiport, geometry: "xr.Dataset") -> "xr.Dataset":
    """network.nc, with the feeds' input impedances if the antenna has sources of its own.

    Under a wave it has a warning in their place, since the feeds are then resistors.
    """
    dataset = network_dataset(multiport)
    if multiport.wave:
        feeds = geometry["port"].values[geometry["is_driven"].values == 1].tolist()
        matched = matched_feed_warnings(feeds, multiport.reference_impedance)
        return dataset.assign_attrs(notes("warnings", [*matched, *listed(dataset.attrs, "warnings")]))
    if "source" not in geometry:
        return dataset
    impedance = input_impedance(multiport, geometry["source"].values, geometry["source_is_current"].values == 1)
    meaning = OHMS | {"long_name": "with the antenna's own sources, and no loads added"}
    return dataset.assign_coords(driven=multiport.feeds).assign(
        input_impedance=(("frequency", "driven"), impedance, meaning)
    )


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    return with_input_impedance(extract(study), inputs["geometry"])
