"""The network between and beside the study's frequencies, which gives the response of any design on it."""

from typing import TYPE_CHECKING

from reactenna.analysis.nearby import nearby_network
from reactenna.network.dataset import multiport_to_dataset
from reactenna.pipeline.stages.stage import Inputs
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Extract the network at the frequencies that the response is shown at."""
    return multiport_to_dataset(nearby_network(study))
