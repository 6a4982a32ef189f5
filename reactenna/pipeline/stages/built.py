"""built.nc: the network of the final wires, where the design moves elements or adds stubs."""

from typing import TYPE_CHECKING

from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.geometry import wires_dataset
from reactenna.pipeline.stages.network import network_dataset
from reactenna.pipeline.stages.stage import Inputs, notes
from reactenna.study import steps
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


def final_network(inputs: Inputs) -> Multiport:
    return multiport_from_dataset(inputs["built" if "built" in inputs else "network"])


def final_geometry(study: Study, inputs: Inputs) -> "xr.Dataset":
    """The geometry to show: that of the final wires, with each port where it was before any stub."""
    if "built" not in inputs:
        return inputs["geometry"]
    design = design_from_dataset(inputs["design"])
    bare = steps.structure_of(study, design.positions)
    assert bare is not None
    wires = wires_dataset(steps.built_wires(study, design.positions, steps.load_settings(study, design)))[
        ["start", "end"]
    ]
    moved = inputs["geometry"].drop_dims("wire").assign(port_position=wires_dataset(bare)["port_position"])
    return moved.assign(start=wires["start"], end=wires["end"])


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    dataset = network_dataset(steps.built_network(study, design_from_dataset(inputs["design"])))
    # No one drives a stub's far end, so what counts is the balance of the design, which verification checks.
    return dataset.assign_attrs(notes("warnings", [])) if study.has_stubs else dataset
