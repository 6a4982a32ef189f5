"""Warnings of likely slips in the drawing of a board, which can be solved but are seldom meant."""

from collections.abc import Iterator
from itertools import pairwise

from reactenna.geometry.board.copper import TOUCHING, polygon_of
from reactenna.geometry.board.model import PrintedBoard

# Two heights that differ by less than this share of the board's thickness were probably meant to be one.
_NEARLY_THE_SAME = 0.01


def _near_heights(board: PrintedBoard) -> Iterator[str]:
    """Yield a warning for each two layers of copper or faces of substrate that are almost at one height."""
    faces = (corner[2] for slab in board.slabs for corner in (slab.low, slab.high))
    heights = sorted({*faces, *(patch.z for patch in board.all_patches)})
    for low, high in pairwise(heights):
        if high - low < _NEARLY_THE_SAME * (heights[-1] - heights[0]):
            yield f"What lies at z = {1e3 * low:.9g} mm does not touch what lies at {1e3 * high:.9g} mm. Is that meant?"


def _idle_cuts(board: PrintedBoard) -> Iterator[str]:
    """Yield a warning for each cut that overlaps no copper which is drawn before it."""
    import shapely

    polygons = [polygon_of(patch) for patch in board.patches]
    tree = shapely.STRtree(polygons)

    def cuts_into(cut: int, other: int) -> bool:
        patch = board.patches[other]
        is_earlier_copper = other < cut and patch.z == board.patches[cut].z and not patch.is_cut
        return is_earlier_copper and polygons[other].intersection(polygons[cut]).area > 0

    for index, patch in enumerate(board.patches):
        if patch.is_cut and not any(cuts_into(index, nearby) for nearby in tree.query(polygons[index])):
            yield f"Nothing is cut by {patch.name}. It cuts what is drawn before it at its height, and never a line."


def _stray_lines(board: PrintedBoard) -> Iterator[str]:
    """Yield a warning for each line that touches nothing, has its port on other copper, or crosses another line."""
    import shapely

    traces = [gap.trace for gap in board.gaps if gap.trace]
    strips = {trace: polygon_of(trace.patch) for trace in traces}
    for trace in traces:
        # Only what lies at the line's height matters.
        other_lines = [other for other in traces if other is not trace and other.z == trace.z]
        copper = [polygon_of(patch) for patch in board.patches if patch.z == trace.z and not patch.is_cut]
        cuts = (polygon_of(patch) for patch in board.patches if patch.z == trace.z and patch.is_cut)
        vias = [shapely.Point(via.start[:2]) for via in board.vias if trace.z in (via.start[2], via.end[2])]
        conductors = [*copper, *vias, *(strips[other] for other in other_lines)]

        port = shapely.Point(trace.end)
        if not shapely.dwithin(conductors, strips[trace], TOUCHING).any():
            yield f"No other copper touches {trace.name}. If it is not meant to couple through a gap, move its `start`."
        elif shapely.dwithin(copper, port, TOUCHING).any() and not any(cut.distance(port) < TOUCHING for cut in cuts):
            yield f"The port of {trace.name} is on other copper. It is at the line's `end`: are the ends swapped?"

        axis = shapely.LineString([trace.start, trace.end])
        for other in other_lines:
            # Comparing the starts reports each crossing once.
            if other.start > trace.start and axis.crosses(shapely.LineString([other.start, other.end])):
                yield f"Two lines cross, which joins them: {trace.name} and {other.name}."


def slips_on(board: PrintedBoard) -> Iterator[str]:
    """Yield a warning for each likely slip on the board."""
    yield from _near_heights(board)
    yield from _idle_cuts(board)
    yield from _stray_lines(board)
