"""A picture of a printed board."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Circle, PathPatch, Rectangle
from matplotlib.path import Path

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.board.copper import signed_area, stored_rings
from reactenna.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Caption, add_legend, picture

_LAYER_COLOURS = ("#b9b9b9", ORANGE, GREEN, PURPLE)
# Beyond so many ports their numbers get smaller, and then the rest are left out.
_MOST_IN_LARGE_TYPE = 19
_MOST_NUMBERED = 64


def _draw_copper(axes: Any, geometry: xr.Dataset) -> None:
    """Fill each layer of copper, in millimetres. The layer with the most comes first, so that it hides no other."""
    layers: dict[float, list[FloatArray]] = {}
    for ring in stored_rings(geometry):
        layers.setdefault(1e3 * float(ring[0, 2]), []).append(1e3 * ring[:, :2])
    by_area = sorted(layers, key=lambda z: -sum(map(signed_area, layers[z])))
    for z, colour in zip(by_area, cycle(_LAYER_COLOURS)):
        outlines = [Path(np.vstack([ring, ring[0]]), closed=True) for ring in layers[z]]
        copper = Path.make_compound_path(*outlines)
        axes.add_patch(PathPatch(copper, label=f"copper at z = {z:g} mm", facecolor=colour, lw=0, alpha=0.85))


def _mark_ports(axes: Any, geometry: xr.Dataset) -> None:
    """Put a star on each feed, and its number beside each port."""
    places = 1e3 * geometry["port_position"].values[:, :2]
    is_driven = geometry["is_driven"].values == 1
    axes.plot(*places[is_driven].T, "*", color=RED, ms=8, label="feed", clip_on=False)
    size = 6 if len(places) <= _MOST_IN_LARGE_TYPE else 4
    for number, place in zip(geometry["port"].values[:_MOST_NUMBERED], places, strict=False):
        axes.annotate(str(number), place, (4, 2), textcoords="offset points", color=BLUE, fontsize=size)


@picture()
def board_view(axes: Any, geometry: xr.Dataset) -> Caption:
    """Draw the substrates, the copper, the vias and the ports of a board's geometry.nc, as seen from above."""
    for low, high in 1e3 * geometry["substrate_corner"].values[..., :2]:
        axes.add_patch(Rectangle(low, *(high - low), facecolor="#f3f6ee", edgecolor=GREY, lw=0.6))
    _draw_copper(axes, geometry)
    for ends, radius in zip(1e3 * geometry["via_end"].values, 1e3 * geometry["via_radius"].values, strict=True):
        axes.add_patch(Circle(ends[0, :2], radius, color="black", lw=0))
    _mark_ports(axes, geometry)
    axes.autoscale_view()
    axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    axes.grid(False)
    add_legend(axes, 2)
    return "The board", "Seen from +z, through the substrate. Black dots are vias, and the numbers are ports."
