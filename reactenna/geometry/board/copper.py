"""A board's patches merged into the copper of each layer, by Shapely, and what can be wrong with them."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.board.model import Gap, Patch, PrintedBoard, Sheet

# In metres: what lies closer than this touches.
TOUCHING = 1e-8
# In metres: the grid that `as_flat` rounds corners to. Merged on any other, copper would miss a turned port.
_GRID = 1e-12


def polygon_of(patch: Patch) -> Any:
    import shapely

    return shapely.Polygon(patch.corners)


def _without_slits(copper: Any) -> Any:
    """Turned shapes that abut are left apart by rounding."""
    closed = copper.buffer(TOUCHING, join_style="mitre").buffer(-TOUCHING, join_style="mitre")
    return closed if copper.length - closed.length > 100 * TOUCHING else copper


@lru_cache(maxsize=8)
def _merged(patches: tuple[Patch, ...]) -> dict[float, Any]:
    import shapely

    layers: dict[float, Any] = {}
    for patch in patches:
        merge = shapely.difference if patch.is_cut else shapely.union
        layers[patch.z] = merge(layers.get(patch.z, shapely.Polygon()), polygon_of(patch), grid_size=_GRID)
    return {z: _without_slits(own).simplify(TOUCHING) for z, own in sorted(layers.items()) if not own.is_empty}


def layers_of(board: PrintedBoard) -> dict[float, Any]:
    """The copper at each height, from the lowest up."""
    return _merged(board.all_patches)


def outlines_of(copper: Any) -> Iterator[list[FloatArray]]:
    """For each piece, the corners of its rim anticlockwise, and then those of each hole clockwise."""
    import shapely

    for piece in shapely.get_parts(shapely.orient_polygons(copper)):
        if piece.area:
            yield [np.array(ring.coords[:-1]) for ring in (piece.exterior, *piece.interiors)]


def substrate_at(board: PrintedBoard, z: float) -> Any:
    import shapely

    own = (slab for slab in board.slabs if slab.low[2] - TOUCHING <= z <= slab.high[2] + TOUCHING)
    return shapely.union_all([shapely.box(*slab.low[:2], *slab.high[:2]) for slab in own])


def _within(inner: Any, outer: Any) -> bool:
    return bool(outer is not None and outer.buffer(TOUCHING, join_style="mitre").covers(inner))


def _place(point: Any) -> str:
    return f"({', '.join(f'{1e3 * own + 0.0:.6g}' for own in point)}) mm"


def patch_fault(board: PrintedBoard, patch: Patch) -> str | None:
    polygon = polygon_of(patch)
    if polygon.convex_hull.area < TOUCHING**2:
        return "has no area. Correct its corners."
    if not polygon.is_valid:
        return "crosses or touches itself. List its corners in order round its edge."
    if not patch.is_cut and not _within(polygon, substrate := substrate_at(board, patch.z)):
        if substrate.is_empty:
            return f"is at z = {1e3 * patch.z:.6g} mm, where there is no substrate. Correct its height."
        outside = polygon.difference(substrate).representative_point()
        return f"lies outside the substrate at {_place(outside.coords[0])}. Move it, or make the substrate larger."
    return None


def via_fault(board: PrintedBoard, via: Sheet) -> str | None:
    import shapely

    for end in (via.start, via.end):
        if not via.length or not _within(shapely.Point(end[:2]), layers_of(board).get(end[2])):
            return f"touches no copper at {_place(end)}. Give the heights of two layers, and a pad on each."
        if not _within(shapely.LineString(via.corners[:2, :2]), substrate_at(board, end[2])):
            return "is too near the substrate's edge. Keep it two radii away."
    return None


def gap_fault(board: PrintedBoard, gap: Gap) -> str | None:
    import shapely

    layers, corners, ends = layers_of(board), gap.sheet.corners, "has a port that " * bool(gap.trace)
    for middle, edge in ((gap.sheet.start, corners[:2]), (gap.sheet.end, corners[2:])):
        if not _within(shapely.LineString(edge[:, :2]), layers.get(middle[2])):
            return f"{ends}touches no copper along its whole width at {_place(middle)}. Move one to the other."
    low, high = sorted((gap.sheet.start[2], gap.sheet.end[2]))
    plan = shapely.MultiPoint(corners[:, :2]).convex_hull
    if low == high and layers[low].intersection(plan).area > 1e-6 * plan.area:
        return "lies on copper, which shorts it. Cut a gap for it."
    if low == high and not _within(plan, substrate_at(board, low)):
        return "lies outside the substrate. Move it."
    if any(low < z < high and copper.intersects(plan) for z, copper in layers.items()):
        return f"{ends}passes through another layer's copper. Cut a hole for it."
    return None


def overlapping_sheets(board: PrintedBoard) -> str | None:
    import shapely

    sheets = [*board.vias, *(gap.sheet for gap in board.gaps)]
    plans = [shapely.MultiPoint(sheet.corners[:, :2]).convex_hull for sheet in sheets]
    for first, second in shapely.STRtree(plans).query(plans, predicate="intersects").T.tolist():
        heights = np.sort([[own.start[2], own.end[2]] for own in (sheets[first], sheets[second])])
        shared = heights[:, 1].min() - heights[:, 0].max()
        if first < second and (shared > 0 or (shared == 0 and not np.ptp(heights))):
            return (
                f"{sheets[first].name} and {sheets[second].name} run into each other at {_place(sheets[first].start)}."
            )
    return None


def overlapping_slabs(board: PrintedBoard) -> str | None:
    for first, second in combinations(board.slabs, 2):
        if (np.minimum(first.high, second.high) - np.maximum(first.low, second.low) > TOUCHING).all():
            return f"{first.name} and {second.name} overlap. Let them only touch."
    return None


def line_fault(drawn: PrintedBoard, built: PrintedBoard) -> str | None:
    """What is wrong with a board whose lines have other lengths than they were drawn with."""
    import shapely

    strips = {index: polygon_of(gap.trace.patch) for index, gap in enumerate(built.gaps) if gap.trace}
    for index, strip in strips.items():
        before, gap = drawn.gaps[index].trace, built.gaps[index]
        assert before is not None and gap.trace is not None
        if np.dot(np.subtract(gap.sheet.start[:2], before.start), np.subtract(before.end, before.start)) <= 0:
            return f"{before.name} would have no length left."
        if patch_fault(built, gap.trace.patch) or gap_fault(built, gap):
            return f"{before.name} would end outside the substrate, or off its ground."
        others = [
            own for other, own in strips.items() if other != index and built.gaps[other].sheet.start[2] == before.z
        ]
        rest, first = shapely.union_all([_merged(built.patches).get(before.z), *others]), polygon_of(before.patch)
        if rest.distance(strip.difference(first.buffer(TOUCHING, join_style="mitre"))) < TOUCHING:
            return f"{before.name} would run into other copper."
        if rest.distance(first.difference(strip.buffer(TOUCHING, join_style="mitre"))) < TOUCHING:
            return f"{before.name} would be cut back past copper that joins it."
    return overlapping_sheets(built)
