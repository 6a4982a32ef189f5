"""network.nc: the S-matrix and the embedded patterns."""

from typing import TYPE_CHECKING

from reactenna.network.dataset import multiport_to_dataset
from reactenna.network.health import health_warnings, measure_health
from reactenna.network.multiport import Multiport
from reactenna.pipeline import steps
from reactenna.pipeline.stages.stage import Inputs, notes
from reactenna.pipeline.study import Study

if TYPE_CHECKING:
    import xarray as xr


def network_dataset(multiport: Multiport) -> "xr.Dataset":
    health = measure_health(multiport)
    return multiport_to_dataset(multiport, health).assign_attrs(notes("warnings", health_warnings(multiport, health)))


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    return network_dataset(steps.extract(study))
