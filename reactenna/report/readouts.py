"""The points of a picture's curves with their values, which a page shows under the pointer."""

from typing import Any

import numpy as np

_MOST_POINTS = 1500


def _curve(line: Any, axes: Any) -> dict[str, Any]:
    values = np.asarray(line.get_xydata(), dtype=float)
    low, high = sorted(axes.get_ylim())
    # What is under the scale is drawn on its floor, so that is not its value.
    is_on_the_scale = np.isfinite(values).all(axis=1) & (values[:, 1] > low) & (values[:, 1] <= high)
    values = values[is_on_the_scale]
    values = values[:: len(values) // _MOST_POINTS + 1]
    pixels = axes.transData.transform(values)
    places = axes.figure.transFigure.inverted().transform(pixels)

    labels = {"x": axes.get_xlabel(), "y": axes.get_ylabel()}
    if axes.name == "polar":
        labels = {"x": "degrees", "y": "level"}
        values = values * [180 / np.pi, 1]
    points = [
        [round(from_left, 4), round(1 - from_bottom, 4), float(f"{x:.6g}"), float(f"{y:.4g}")]
        for (from_left, from_bottom), (x, y) in zip(places.tolist(), values.tolist(), strict=True)
    ]
    # Matplotlib's name for a line with no label begins with an underscore.
    name = "" if line.get_label().startswith("_") else line.get_label()
    return {"name": name, **labels, "points": points}


def _is_a_graph(axes: Any) -> bool:
    """Tell a graph from a drawing of the antenna, which is to scale, and from a chart that has no y axis."""
    if axes.name == "polar":
        return True
    return bool(axes.name == "rectilinear" and axes.get_ylabel() and axes.get_aspect() == "auto")


def curves_of(figure: Any) -> list[dict[str, Any]]:
    """Return the curves of the graphs in a Matplotlib figure, each with its name, its axes' labels and its points.

    A point is its place, as shares of the picture from the left and from the top, and then its x and its y.
    """
    curves = []
    for axes in filter(_is_a_graph, figure.axes):
        # A line that marks a level or an angle has other coordinates than the data.
        curves += [_curve(line, axes) for line in axes.lines if line.get_transform() is axes.transData]
    return curves
