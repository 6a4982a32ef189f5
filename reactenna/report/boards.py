"""A picture of a printed board."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Circle, PathPatch, Rectangle
from matplotlib.path import Path

from reactenna.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Caption, add_legend, picture

_LAYERS = ("#b9b9b9", ORANGE, GREEN, PURPLE)
_MOST_NUMBERED = 64


@picture()
def board_view(axes: Any, geometry: xr.Dataset) -> Caption:
    """The layer with the most copper is drawn first, so that it hides no other."""
    corners, rings = 1e3 * geometry["corner"].values, geometry["ring"].values
    for low, high in 1e3 * geometry["substrate_corner"].values[..., :2]:
        axes.add_patch(Rectangle(low, *(high - low), facecolor="#f3f6ee", edgecolor=GREY, lw=0.6))
    layers: dict[float, list[Any]] = {}
    for ring in (corners[rings == own] for own in np.unique(rings)):
        layers.setdefault(float(ring[0, 2]), []).append(np.vstack([ring[:, :2], ring[0, :2]]))
    areas = {z: sum(own[:-1, 0] @ own[1:, 1] - own[1:, 0] @ own[:-1, 1] for own in layers[z]) for z in layers}
    for order, z in enumerate(sorted(layers, key=lambda own: -areas[own])):
        path = Path.make_compound_path(*(Path(own, closed=True) for own in layers[z]))
        style = {"facecolor": _LAYERS[order % len(_LAYERS)], "lw": 0, "alpha": 0.85}
        axes.add_patch(PathPatch(path, label=f"copper at z = {z:g} mm", **style))
    for ends, radius in zip(1e3 * geometry["via_end"].values, 1e3 * geometry["via_radius"].values, strict=True):
        axes.add_patch(Circle(ends[0, :2], radius, color="black", lw=0))
    places, is_driven = 1e3 * geometry["port_position"].values[:, :2], geometry["is_driven"].values == 1
    axes.plot(*places[is_driven].T, "*", color=RED, ms=8, label="feed", clip_on=False)
    for number, place in zip(geometry["port"].values[:_MOST_NUMBERED], places, strict=False):
        axes.annotate(
            str(number), place, (4, 2), textcoords="offset points", color=BLUE, fontsize=6 if len(places) < 20 else 4
        )
    axes.autoscale_view()
    axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    axes.grid(False)
    add_legend(axes, 2)
    return "The board", "Seen from +z, through the substrate. Black dots are vias, and the numbers are ports."
