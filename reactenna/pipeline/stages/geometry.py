"""The stage that makes geometry.nc: the wires or the copper, and the ports.

Each kind of model registers its own layout with `model_dataset`, and how it is shown once built with `_as_built`.
"""

from functools import singledispatch
from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.board.copper import layers_of, outlines_of
from reactenna.geometry.board.model import STRIP_RADII, BoardModel
from reactenna.geometry.model import Model
from reactenna.geometry.wires.cards import CardWriter
from reactenna.geometry.wires.structure import WireModel
from reactenna.pipeline.stages.stage import METRES, RATIO, Inputs, notes
from reactenna.study.checks import antenna_warnings
from reactenna.study.illumination import scattering_warnings
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


@singledispatch
def model_dataset(model: Model) -> "xr.Dataset":
    """Return the shape of a model and the places of its ports, in metres. An import has only its ports' numbers."""
    import xarray as xr

    return xr.Dataset(coords={"port": [port.number for port in model.ports]})


@model_dataset.register(WireModel)
def wires_dataset(model: WireModel) -> "xr.Dataset":
    """Return each wire's ends, radius and segments, and where each port is, also as NEC's cards name it."""
    import xarray as xr

    wires = model.wires
    gaps = [port.segment for port in model.ports]
    writer = CardWriter(model, LIGHT_SPEED)
    addresses = [writer.address(gap) for gap in gaps]
    sources = np.array([port.source * port.driven for port in model.ports], complex)
    # With no load added, a port across one of the deck's lines is open, and any other is shorted.
    connected = model.connected_segments
    is_current = [port.source_is_current if port.driven else port.segment in connected for port in model.ports]
    variables = {
        "start": (("wire", "axis"), np.array([wire.start for wire in wires], float), METRES),
        "end": (("wire", "axis"), np.array([wire.end for wire in wires], float), METRES),
        "radius": ("wire", [wire.radius for wire in wires], METRES),
        "segments": ("wire", [wire.segments for wire in wires], RATIO),
        "tag": ("wire", [wire.tag for wire in wires], RATIO),
        "port_wire": ("port", model.segments.wires[gaps] + 1, RATIO),
        "port_tag": ("port", [tag for tag, _ in addresses], RATIO),
        "port_segment": ("port", [number for _, number in addresses], RATIO),
        "source": ("port", sources, {"units": "V or A"}),
        "source_is_current": ("port", np.array(is_current, np.int8), RATIO),
        "port_position": (("port", "axis"), model.segments.centres[gaps], METRES),
    }
    coordinates = {
        "wire": np.arange(1, len(wires) + 1),
        "axis": ["x", "y", "z"],
        "port": [port.number for port in model.ports],
    }
    return xr.Dataset(variables, coordinates, {"ground": model.ground.kind})


@model_dataset.register(BoardModel)
def board_dataset(model: BoardModel) -> "xr.Dataset":
    """Return the outlines of a board's merged copper, its substrates and its vias, and where each port is."""
    import xarray as xr

    board = model.board
    rings = []
    for z, copper in layers_of(board).items():
        for piece in outlines_of(copper):
            rings += [np.insert(ring, 2, z, axis=1) for ring in piece]
    ring_of_point = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    via_ends = np.array([(via.start, via.end) for via in board.all_vias]).reshape(-1, 2, 3)
    via_radii = np.array([via.width / STRIP_RADII for via in board.all_vias], float)
    port_positions = [board.gaps[port.gap].sheet.corners.mean(axis=0) for port in model.ports]
    variables = {
        "corner": (("point", "axis"), np.vstack(rings), METRES),
        "ring": ("point", ring_of_point, RATIO | {"long_name": "rims run anticlockwise, and holes clockwise"}),
        "substrate_corner": (("substrate", "side", "axis"), [(slab.low, slab.high) for slab in board.slabs], METRES),
        "via_end": (("via", "side", "axis"), via_ends, METRES),
        "via_radius": ("via", via_radii, METRES),
        "port_position": (("port", "axis"), port_positions, METRES),
    }
    return xr.Dataset(variables, {"axis": ["x", "y", "z"], "port": [port.number for port in model.ports]})


@singledispatch
def _as_built(built: Model, drawn: Model, first: "xr.Dataset") -> "xr.Dataset":
    """Return the dataset of the built model itself, whose ports are at the ends of their lines."""
    return model_dataset(built).assign(is_driven=first["is_driven"])


@_as_built.register(WireModel)
def _wires_as_built(built: WireModel, drawn: Model, first: "xr.Dataset") -> "xr.Dataset":
    """Return the built wires, with each port at the root of any stub, and with the ends that the wires had at first."""
    # Under a plane wave the feeds are no ports of the model, so their positions are NaN.
    moved = first.drop_dims("wire").assign(port_position=model_dataset(drawn)["port_position"])
    wires = wires_dataset(built)
    return moved.assign(
        start=wires["start"],
        end=wires["end"],
        first_start=(("first_wire", "axis"), first["start"].values),
        first_end=(("first_wire", "axis"), first["end"].values),
    )


def built_geometry(first: "xr.Dataset", drawn: Model, built: Model) -> "xr.Dataset":
    """Return the geometry that shows a design as built.

    `first` is the study's geometry.nc. `drawn` is the model with the design's sizes and positions, and `built` is the
    same with its stubs or printed lines too.
    """
    return _as_built(built, drawn, first)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Return geometry.nc of a study, with the warnings on its antenna."""
    model = study.antenna.model(study.frequency)
    numbers = np.array([port.number for port in model.ports], dtype=int)
    dataset = model_dataset(model).assign_coords(port=numbers)
    dataset["is_driven"] = ("port", np.array([port.driven for port in model.ports], np.int8), RATIO)
    warnings = [*antenna_warnings(study, study.solver_name), *scattering_warnings(study)]
    return dataset.assign_attrs(notes("warnings", warnings))
