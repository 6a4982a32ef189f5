"""board.dxf: a board as built, in millimetres, with a layer for each height of copper."""

import io
from typing import Any

import numpy as np
import xarray as xr

_MM_PER_METRE = 1e3
# DXF's colours 1 to 6 run from red to magenta, and show on both a dark and a light background.
_COLOUR_COUNT = 6
_LABEL_HEIGHT_MM = 1


def _on_layer(drawing: Any, layer: str) -> dict[str, Any]:
    """Return the attributes that put an entity on a layer, which is added in the next colour if it is new."""
    if layer not in drawing.layers:
        drawing.layers.add(layer, color=len(drawing.layers) % _COLOUR_COUNT + 1)
    return {"layer": layer}


def _draw_board(drawing: Any, geometry: xr.Dataset) -> None:
    """Add the substrates' outlines, the copper, the vias and the ports to a drawing, as seen from above."""
    space = drawing.modelspace()
    for (left, bottom, _), (right, top, _) in _MM_PER_METRE * geometry["substrate_corner"].values:
        outline = [(left, bottom), (right, bottom), (right, top), (left, top)]
        space.add_lwpolyline(outline, close=True, dxfattribs=_on_layer(drawing, "OUTLINE"))

    corners = _MM_PER_METRE * geometry["corner"].values
    ring_of_corner = geometry["ring"].values
    for number in np.unique(ring_of_corner):
        ring = corners[ring_of_corner == number]
        layer = f"COPPER_Z{ring[0, 2]:g}"
        space.add_lwpolyline(ring[:, :2].tolist(), close=True, dxfattribs=_on_layer(drawing, layer))

    via_ends = _MM_PER_METRE * geometry["via_end"].values
    via_radii = _MM_PER_METRE * geometry["via_radius"].values
    for ends, radius in zip(via_ends, via_radii, strict=True):
        low, high = np.sort(ends[:, 2])
        space.add_circle(ends[0, :2].tolist(), radius, dxfattribs=_on_layer(drawing, f"VIAS_Z{low:g}_Z{high:g}"))

    positions = _MM_PER_METRE * geometry["port_position"].values[:, :2]
    for port, position in zip(geometry["port"].values, positions.tolist(), strict=True):
        space.add_point(position, dxfattribs=_on_layer(drawing, "PORTS"))
        label_attributes = _on_layer(drawing, "PORTS") | {"insert": position}
        space.add_text(f"P{port}", height=_LABEL_HEIGHT_MM, dxfattribs=label_attributes)


def dxf_text(geometry: xr.Dataset) -> str:
    """Return the text of a DXF file for the board in a geometry.nc."""
    import ezdxf

    # Without the date and a fresh identifier, the same board gives the same file. The option is global, so it is put
    # back afterwards.
    previous_option = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    text = io.StringIO()
    try:
        drawing = ezdxf.new("R2010", units=ezdxf.units.MM)
        _draw_board(drawing, geometry)
        drawing.write(text)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = previous_option
    return text.getvalue()
