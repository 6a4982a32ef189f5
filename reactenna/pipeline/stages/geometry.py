"""geometry.nc: the wires or the copper, and the ports."""

from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.board.copper import layers_of, outlines_of
from reactenna.geometry.board.model import STRIP_RADII, PrintedBoard
from reactenna.geometry.wires.cards import CardWriter
from reactenna.geometry.wires.structure import WireModel
from reactenna.pipeline.stages.stage import METRES, RATIO, Inputs, notes
from reactenna.study.checks import antenna_warnings
from reactenna.study.illumination import scattering_warnings
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr


def wires_dataset(structure: WireModel) -> "xr.Dataset":
    import xarray as xr

    wires, gaps = structure.wires, [port.segment for port in structure.ports]
    addresses = list(map(CardWriter(structure, LIGHT_SPEED).address, gaps))
    # With no load added, a port across one of the deck's lines is open, and any other is shorted.
    is_current = [
        port.source_is_current if port.driven else port.segment in structure.connected_segments
        for port in structure.ports
    ]
    return xr.Dataset(
        {
            "start": (("wire", "axis"), np.array([wire.start for wire in wires], float), METRES),
            "end": (("wire", "axis"), np.array([wire.end for wire in wires], float), METRES),
            "radius": ("wire", [wire.radius for wire in wires], METRES),
            "segments": ("wire", [wire.segments for wire in wires], RATIO),
            "tag": ("wire", [wire.tag for wire in wires], RATIO),
            "port_wire": ("port", structure.segments.wires[gaps] + 1, RATIO),
            "port_tag": ("port", [tag for tag, _ in addresses], RATIO),
            "port_segment": ("port", [number for _, number in addresses], RATIO),
            "source": (
                "port",
                np.array([port.source * port.driven for port in structure.ports], complex),
                {"units": "V or A"},
            ),
            "source_is_current": (
                "port",
                np.array(is_current, np.int8),
                RATIO,
            ),
            "port_position": (("port", "axis"), structure.segments.centres[gaps], METRES),
        },
        {
            "wire": np.arange(1, len(wires) + 1),
            "axis": ["x", "y", "z"],
            "port": [port.number for port in structure.ports],
        },
        {"ground": structure.ground.kind},
    )


def board_dataset(board: PrintedBoard) -> "xr.Dataset":
    import xarray as xr

    layers = layers_of(board).items()
    rings = [(z, ring) for z, copper in layers for piece in outlines_of(copper) for ring in piece]
    meaning = RATIO | {"long_name": "rims run anticlockwise, and holes clockwise"}
    ends = np.array([(via.start, via.end) for via in board.all_vias]).reshape(-1, 2, 3)
    return xr.Dataset(
        {
            "corner": (("point", "axis"), np.vstack([np.insert(ring, 2, z, axis=1) for z, ring in rings]), METRES),
            "ring": ("point", np.repeat(np.arange(len(rings)), [len(ring) for _, ring in rings]), meaning),
            "substrate_corner": (("substrate", "side", "axis"), [(own.low, own.high) for own in board.slabs], METRES),
            "via_end": (("via", "side", "axis"), ends, METRES),
            "via_radius": ("via", np.array([via.width / STRIP_RADII for via in board.all_vias], float), METRES),
            "port_position": (("port", "axis"), [gap.sheet.corners.mean(axis=0) for gap in board.gaps], METRES),
        },
        {"axis": ["x", "y", "z"], "port": np.arange(1, len(board.gaps) + 1)},
    )


def model_dataset(model: WireModel) -> "xr.Dataset":
    return board_dataset(model.board) if model.board else wires_dataset(model)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    roles, structure = study.antenna.port_roles(), study.antenna.model(study.frequency)
    dataset = xr.Dataset(coords={"port": list(roles)}) if structure is None else model_dataset(structure)
    dataset = dataset.assign_coords(port=np.array(list(roles), dtype=int))
    dataset["is_driven"] = ("port", np.array(list(roles.values()), np.int8), RATIO)
    warnings = [*antenna_warnings(study, study.solver_name), *scattering_warnings(study)]
    return dataset.assign_attrs(notes("warnings", warnings))
