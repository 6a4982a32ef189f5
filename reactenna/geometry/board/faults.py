"""What can be wrong with a board's shapes, so that it cannot be made or solved.

Each function returns words for the fault and its remedy, or None. Where it is given one shape, the words follow the
shape's name.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np

from reactenna.geometry.board.copper import TOUCHING, grown, layers_of, merged, polygon_of
from reactenna.geometry.board.model import Gap, Patch, PrintedBoard, Sheet

# Copper that covers less than this share of a gap only meets its edge, within rounding.
_SHORTING_SHARE = 1e-6


def _substrate_at(board: PrintedBoard, z: float) -> Any:
    """Return the plan of all the substrates that reach the height z, as a shape of Shapely's."""
    import shapely

    slabs = [slab for slab in board.slabs if slab.low[2] - TOUCHING <= z <= slab.high[2] + TOUCHING]
    return shapely.union_all([shapely.box(*slab.low[:2], *slab.high[:2]) for slab in slabs])


def _plan_of(sheet: Sheet) -> Any:
    """Return a sheet as seen from above: a rectangle if it lies flat, and a line if it stands upright."""
    import shapely

    return shapely.MultiPoint(sheet.corners[:, :2]).convex_hull


def _heights_of(sheet: Sheet) -> list[float]:
    """Return the lowest and the highest z of a sheet."""
    return sorted((sheet.start[2], sheet.end[2]))


def _lies_within(inner: Any, outer: Any) -> bool:
    """Return whether one shape covers another. `outer` is None for a height that has no copper."""
    return outer is not None and bool(grown(outer).covers(inner))


def _in_mm(point: Iterable[float]) -> str:
    """Return a point in metres as words, like `(1.5, 0) mm`."""
    coordinates = ", ".join(f"{1e3 * metres + 0.0:.6g}" for metres in point)
    return f"({coordinates}) mm"


def patch_fault(board: PrintedBoard, patch: Patch) -> str | None:
    """Return what is wrong with a polygon that has no area, crosses itself, or is copper off the substrate."""
    polygon = polygon_of(patch)
    if polygon.convex_hull.area < TOUCHING**2:
        return "has no area. Correct its corners."
    if not polygon.is_valid:
        return "crosses or touches itself. List its corners in order round its edge."
    if patch.is_cut:
        return None
    substrate = _substrate_at(board, patch.z)
    if _lies_within(polygon, substrate):
        return None
    if substrate.is_empty:
        return f"is at z = {1e3 * patch.z:.6g} mm, where there is no substrate. Correct its height."
    outside = polygon.difference(substrate).representative_point()
    return f"lies outside the substrate at {_in_mm(outside.coords[0])}. Move it, or make the substrate larger."


def via_fault(board: PrintedBoard, via: Sheet) -> str | None:
    """Return what is wrong with a via that does not join two layers of copper within the substrate."""
    import shapely

    width = shapely.LineString(via.corners[:2, :2])
    for end in (via.start, via.end):
        x, y, z = end
        if not via.length or not _lies_within(shapely.Point(x, y), layers_of(board).get(z)):
            return f"touches no copper at {_in_mm(end)}. Give the heights of two layers, and a pad on each."
        if not _lies_within(width, _substrate_at(board, z)):
            return "is too near the substrate's edge. Keep it two radii away."
    return None


def gap_fault(board: PrintedBoard, gap: Gap) -> str | None:
    """Return what is wrong with a port's gap that does not lie freely between two edges of copper."""
    import shapely

    layers = layers_of(board)
    sheet = gap.sheet
    # The name before these words is a line's, if the gap ends one.
    subject = "has a port that " if gap.trace else ""
    for middle, edge in ((sheet.start, sheet.corners[:2]), (sheet.end, sheet.corners[2:])):
        if not _lies_within(shapely.LineString(edge[:, :2]), layers.get(middle[2])):
            return f"{subject}touches no copper along its whole width at {_in_mm(middle)}. Move one to the other."

    low, high = _heights_of(sheet)
    plan = _plan_of(sheet)
    if low == high and layers[low].intersection(plan).area > _SHORTING_SHARE * plan.area:
        return "lies on copper, which shorts it. Cut a gap for it."
    if low == high and not _lies_within(plan, _substrate_at(board, low)):
        return "lies outside the substrate. Move it."
    if any(low < z < high and copper.intersects(plan) for z, copper in layers.items()):
        return f"{subject}passes through another layer's copper. Cut a hole for it."
    return None


def _share_a_height(first: Sheet, second: Sheet) -> bool:
    """Return whether two sheets span some of the same height, or both lie flat at one. Stacked vias do neither."""
    first_low, first_high = _heights_of(first)
    second_low, second_high = _heights_of(second)
    lie_in_one_plane = first_low == first_high == second_low == second_high
    return min(first_high, second_high) > max(first_low, second_low) or lie_in_one_plane


def overlapping_sheets(board: PrintedBoard) -> str | None:
    """Return a sentence on two vias or ports that run into each other, if any do."""
    import shapely

    sheets = [*board.vias, *(gap.sheet for gap in board.gaps)]
    plans = [_plan_of(sheet) for sheet in sheets]
    for index, other in shapely.STRtree(plans).query(plans, predicate="intersects").T.tolist():
        first = sheets[index]
        second = sheets[other]
        if index < other and _share_a_height(first, second):
            return f"{first.name} and {second.name} run into each other at {_in_mm(first.start)}."
    return None


def overlapping_slabs(board: PrintedBoard) -> str | None:
    """Return a sentence on two substrates that share a volume, if any do."""
    for first, second in combinations(board.slabs, 2):
        shared = np.minimum(first.high, second.high) - np.maximum(first.low, second.low)
        if (shared > TOUCHING).all():
            return f"{first.name} and {second.name} overlap. Let them only touch."
    return None


def line_fault(drawn: PrintedBoard, built: PrintedBoard) -> str | None:
    """Return a sentence on what is wrong with a board whose lines are `built` to other lengths than `drawn`."""
    import shapely

    strips = {index: polygon_of(gap.trace.patch) for index, gap in enumerate(built.gaps) if gap.trace}
    for index, strip in strips.items():
        line = drawn.gaps[index].trace
        gap = built.gaps[index]
        assert line is not None and gap.trace is not None
        to_new_end = np.subtract(gap.sheet.start[:2], line.start)
        if np.dot(to_new_end, np.subtract(line.end, line.start)) <= 0:
            return f"{line.name} would have no length left."
        if patch_fault(built, gap.trace.patch) or gap_fault(built, gap):
            return f"{line.name} would end outside the substrate, or off its ground."

        in_layer = [other for other in strips if other != index and built.gaps[other].sheet.start[2] == line.z]
        other_copper = shapely.union_all([merged(built.patches).get(line.z), *(strips[other] for other in in_layer)])
        as_drawn = polygon_of(line.patch)
        added = strip.difference(grown(as_drawn))
        removed = as_drawn.difference(grown(strip))
        if other_copper.distance(added) < TOUCHING:
            return f"{line.name} would run into other copper."
        if other_copper.distance(removed) < TOUCHING:
            return f"{line.name} would be cut back past copper that joins it."
    return overlapping_sheets(built)
