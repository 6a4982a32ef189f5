"""The points of a picture's curves with their values, which a page shows under the pointer."""

from typing import Any

import numpy as np

_MOST_POINTS = 1500


def _curve(line: Any, axes: Any) -> dict[str, Any]:
    values = np.asarray(line.get_xydata(), dtype=float)
    low, high = sorted(axes.get_ylim())
    # What is under the scale is drawn on its floor, so that is not its value.
    values = values[np.isfinite(values).all(axis=1) & (values[:, 1] > low) & (values[:, 1] <= high)]
    values = values[:: len(values) // _MOST_POINTS + 1]
    places = axes.figure.transFigure.inverted().transform(axes.transData.transform(values))
    is_polar = axes.name == "polar"
    values = values * [180 / np.pi if is_polar else 1, 1]
    points = [
        [round(left, 4), round(1 - up, 4), float(f"{x:.6g}"), float(f"{y:.4g}")]
        for (left, up), (x, y) in zip(places.tolist(), values.tolist(), strict=True)
    ]
    return {
        "name": "" if line.get_label().startswith("_") else line.get_label(),
        "x": "degrees" if is_polar else axes.get_xlabel(),
        "y": "level" if is_polar else axes.get_ylabel(),
        "points": points,
    }


def curves_of(figure: Any) -> list[dict[str, Any]]:
    """Of those axes that are graphs. Each point is its place, as shares from the left and the top, and its x and y."""
    graphs = [
        axes
        for axes in figure.axes
        if axes.name == "polar" or (axes.name == "rectilinear" and axes.get_ylabel() and axes.get_aspect() == "auto")
    ]
    return [_curve(line, axes) for axes in graphs for line in axes.lines if line.get_transform() is axes.transData]
