"""A board's patches merged into the copper of each layer, by Shapely. All lengths are in metres."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.board.model import Patch, PrintedBoard

if TYPE_CHECKING:
    import xarray as xr

# What lies closer than this touches.
TOUCHING = 1e-8
# This is the grid that `as_flat` rounds corners to. Merged on any other, copper would miss a turned port.
_GRID = 1e-12


def polygon_of(patch: Patch) -> Any:
    """Return a patch as a polygon of Shapely's."""
    import shapely

    return shapely.Polygon(patch.corners)


def grown(shape: Any) -> Any:
    """Return a shape of Shapely's with all that touches it, and with its corners kept sharp."""
    return shape.buffer(TOUCHING, join_style="mitre")


def _without_slits(copper: Any) -> Any:
    """Close the hairline slits that rounding leaves between turned shapes that abut. Other copper stays as it is."""
    closed = grown(copper).buffer(-TOUCHING, join_style="mitre")
    had_slits = copper.length - closed.length > 100 * TOUCHING
    return closed if had_slits else copper


@lru_cache(maxsize=8)
def merged(patches: tuple[Patch, ...]) -> dict[float, Any]:
    """Return the copper that these patches leave at each height, as shapes of Shapely's, from the lowest up."""
    import shapely

    layers: dict[float, Any] = {}
    for patch in patches:
        merge = shapely.difference if patch.is_cut else shapely.union
        so_far = layers.get(patch.z, shapely.Polygon())
        layers[patch.z] = merge(so_far, polygon_of(patch), grid_size=_GRID)
    return {z: _without_slits(copper).simplify(TOUCHING) for z, copper in sorted(layers.items()) if not copper.is_empty}


def layers_of(board: PrintedBoard) -> dict[float, Any]:
    """Return all of a board's copper at each height, its lines included, from the lowest up."""
    return merged(board.all_patches)


def outlines_of(copper: Any) -> Iterator[list[FloatArray]]:
    """Yield the rings (corner, xy) of each piece of a layer: its rim anticlockwise, and then each hole clockwise."""
    import shapely

    for piece in shapely.get_parts(shapely.orient_polygons(copper)):
        if piece.area:
            yield [np.array(ring.coords[:-1]) for ring in (piece.exterior, *piece.interiors)]


def stored_rings(geometry: "xr.Dataset") -> list[FloatArray]:
    """Return the rings of all the copper in a board's geometry.nc, each shaped (corner, xyz)."""
    corners = geometry["corner"].values
    ring_of_corner = geometry["ring"].values
    return [corners[ring_of_corner == ring] for ring in np.unique(ring_of_corner)]


def signed_area(ring: FloatArray) -> float:
    """Return the area within a ring (corner, xy...) by the shoelace formula. It is negative for a clockwise one."""
    x = ring[:, 0]
    y = ring[:, 1]
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
