"""What on a board can be solved, and is seldom meant."""

from collections.abc import Iterator
from itertools import pairwise

from reactenna.geometry.board.copper import TOUCHING, polygon_of
from reactenna.geometry.board.model import PrintedBoard

# Of the board's thickness.
_NEARLY_THE_SAME = 0.01


def _near_heights(board: PrintedBoard) -> Iterator[str]:
    faces = (corner[2] for slab in board.slabs for corner in (slab.low, slab.high))
    heights = sorted({*faces, *(patch.z for patch in board.all_patches)})
    for low, high in pairwise(heights):
        if high - low < _NEARLY_THE_SAME * (heights[-1] - heights[0]):
            yield f"What lies at z = {1e3 * low:.9g} mm does not touch what lies at {1e3 * high:.9g} mm. Is that meant?"


def _idle_cuts(board: PrintedBoard) -> Iterator[str]:
    import shapely

    polygons = [polygon_of(patch) for patch in board.patches]
    tree = shapely.STRtree(polygons)
    for index, (patch, polygon) in enumerate(zip(board.patches, polygons, strict=True)):
        earlier = (board.patches[own] for own in tree.query(polygon) if own < index) if patch.is_cut else None
        if earlier and not any(
            own.z == patch.z and not own.is_cut and polygon_of(own).intersection(polygon).area for own in earlier
        ):
            yield f"Nothing is cut by {patch.name}. It cuts what is drawn before it at its height, and never a line."


def _stray_lines(board: PrintedBoard) -> Iterator[str]:
    import shapely

    traces = [gap.trace for gap in board.gaps if gap.trace]
    strips = [polygon_of(trace.patch) for trace in traces]
    for trace, strip in zip(traces, strips, strict=True):
        lines = [(own, part) for own, part in zip(traces, strips, strict=True) if own is not trace and own.z == trace.z]
        copper = [polygon_of(own) for own in board.patches if own.z == trace.z and not own.is_cut]
        vias = [shapely.Point(via.start[:2]) for via in board.vias if trace.z in (via.start[2], via.end[2])]
        others, end = [*copper, *vias, *(part for _, part in lines)], shapely.Point(trace.end)
        if not shapely.dwithin(others, strip, TOUCHING).any():
            yield f"No other copper touches {trace.name}. If it is not meant to couple through a gap, move its `start`."
        elif shapely.dwithin(copper, end, TOUCHING).any() and not any(
            own.is_cut and own.z == trace.z and polygon_of(own).distance(end) < TOUCHING for own in board.patches
        ):
            yield f"The port of {trace.name} is on other copper. It is at the line's `end`: are the ends swapped?"
        axis = shapely.LineString([trace.start, trace.end])
        for own, _ in lines:
            if axis.crosses(shapely.LineString([own.start, own.end])) and own.start > trace.start:
                yield f"Two lines cross, which joins them: {trace.name} and {own.name}."


def slips_on(board: PrintedBoard) -> Iterator[str]:
    for find in (_near_heights, _idle_cuts, _stray_lines):
        yield from find(board)
