"""board.dxf: a board as built, in millimetres, with a layer for each height of copper."""

import io
from typing import Any

import numpy as np
import xarray as xr


def dxf_text(geometry: xr.Dataset) -> str:
    import ezdxf

    # Without the date and a fresh identifier, the same board gives the same file.
    usual, ezdxf.options.write_fixed_meta_data_for_testing = ezdxf.options.write_fixed_meta_data_for_testing, True
    try:
        drawing, text = ezdxf.new("R2010", units=ezdxf.units.MM), io.StringIO()
        space = drawing.modelspace()

        def on(layer: str) -> dict[str, Any]:
            if layer not in drawing.layers:
                drawing.layers.add(layer, color=len(drawing.layers) % 6 + 1)
            return {"layer": layer}

        for (left, low, _), (right, high, _) in 1e3 * geometry["substrate_corner"].values:
            space.add_lwpolyline(
                [(left, low), (right, low), (right, high), (left, high)], close=True, dxfattribs=on("OUTLINE")
            )
        corners, rings = 1e3 * geometry["corner"].values, geometry["ring"].values
        for ring in (corners[rings == own] for own in np.unique(rings)):
            space.add_lwpolyline(ring[:, :2].tolist(), close=True, dxfattribs=on(f"COPPER_Z{ring[0, 2]:g}"))
        for ends, radius in zip(1e3 * geometry["via_end"].values, 1e3 * geometry["via_radius"].values, strict=True):
            space.add_circle(
                ends[0, :2].tolist(), radius, dxfattribs=on("VIAS_Z{:g}_Z{:g}".format(*np.sort(ends[:, 2])))
            )
        for port, place in zip(geometry["port"].values, 1e3 * geometry["port_position"].values[:, :2], strict=True):
            space.add_point(place.tolist(), dxfattribs=on("PORTS"))
            space.add_text(f"P{port}", height=1, dxfattribs=on("PORTS") | {"insert": place.tolist()})
        drawing.write(text)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = usual
    return text.getvalue()
