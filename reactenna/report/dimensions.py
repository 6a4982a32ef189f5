"""A drawing of the wires as built, with their dimensions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import BoolArray, FloatArray
from reactenna.basics.units import LENGTH
from reactenna.report.drawing import BLUE, GREY, RED, Caption, add_legend, picture

# More numbers than this would hide the wires.
_MOST_DIMENSIONS = 24
# Numbers and arrows stand this share of the drawing's size away from the wires.
_GAP = 0.07
_NUMBER_STYLE = {"fontsize": 7, "ha": "center", "va": "center", "bbox": {"color": "white", "pad": 0.5}}
_ARROW_STYLE = {"arrowstyle": "<->", "lw": 0.6, "color": GREY, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}


def _number(value: float) -> str:
    return f"{round(value, 4):z.7g}"


@dataclass(frozen=True)
class _View:
    """Wires as seen on the paper: their `ends`, shaped (wire, end, xy), and their true `lengths`."""

    ends: FloatArray
    lengths: FloatArray

    @property
    def low(self) -> FloatArray:
        return np.asarray(self.ends.min(axis=(0, 1)))

    @property
    def high(self) -> FloatArray:
        return np.asarray(self.ends.max(axis=(0, 1)))

    @property
    def gap(self) -> float:
        return _GAP * float((self.high - self.low).max())

    @property
    def spans(self) -> FloatArray:
        return np.asarray(self.ends[:, 1] - self.ends[:, 0])

    @property
    def lies_in_paper(self) -> BoolArray:
        """Whether each wire is seen at its true length."""
        return np.asarray(np.linalg.norm(self.spans, axis=1) > 0.999 * self.lengths)

    @property
    def is_row_of_elements(self) -> bool:
        """Whether every wire is upright on the paper, as the elements along a boom are."""
        return bool(self.lies_in_paper.all() and np.abs(self.spans[:, 0]).max() < 1e-9 * self.gap)


def _draw_arrow(axes: Any, start: FloatArray, end: FloatArray, shift: FloatArray, *, turn: float) -> None:
    """Draw an arrow between two points, `shift` away from them, with its length written at `turn` degrees."""
    for point in (start, end):
        axes.plot(*np.column_stack([point, point + 1.15 * shift]), color=GREY, lw=0.4)
    axes.annotate("", start + shift, end + shift, arrowprops=_ARROW_STYLE)
    middle = (start + end) / 2 + shift
    axes.text(*middle, _number(float(np.linalg.norm(end - start))), rotation=turn, **_NUMBER_STYLE)


def _place_of_length(view: _View, wire: int) -> FloatArray:
    """Return where a wire's length is written: above an element, and otherwise on the wire, clear of a feed."""
    bottom, top = view.ends[wire][np.argsort(view.ends[wire, :, 1])]
    if view.is_row_of_elements:
        return np.asarray(top + np.array([0, 0.9 * view.gap]))
    share = 0.3 if view.lengths[wire] > 5 * view.gap else 0.5
    return np.asarray(bottom + share * (top - bottom))


def _write_lengths(axes: Any, view: _View) -> None:
    """Write the length of every element or, for any other shape, of one wire of each length."""
    wires = np.flatnonzero(view.lies_in_paper)
    if not view.is_row_of_elements:
        _, first_of_each = np.unique(view.lengths[wires].round(6), return_index=True)
        wires = wires[first_of_each]
    for wire in wires[:_MOST_DIMENSIONS]:
        across, up = view.spans[wire]
        # No number stands on its head.
        turn = 90 - (90 - np.degrees(np.arctan2(up, across))) % 180
        place = _place_of_length(view, wire)
        axes.text(*place, _number(view.lengths[wire]), rotation=turn, color=BLUE, **_NUMBER_STYLE)


def _write_extents(axes: Any, view: _View) -> None:
    """Write the overall width, with each element's place along the boom or else with the overall height."""
    low = view.low
    high = view.high
    lower_right = np.array([high[0], low[1]])
    drop = view.gap
    if view.is_row_of_elements:
        for place in np.unique(view.ends[:, 0, 0].round(9))[:_MOST_DIMENSIONS]:
            axes.text(place, low[1] - 0.9 * view.gap, _number(place - low[0]), rotation=90, **_NUMBER_STYLE)
        drop = 2.2 * view.gap
    elif high[1] > low[1]:
        _draw_arrow(axes, lower_right, high, np.array([view.gap, 0]), turn=90)
    if high[0] > low[0]:
        _draw_arrow(axes, low, lower_right, np.array([0, -drop]), turn=0)


def _wire_ends(geometry: xr.Dataset, prefix: str, unit: str) -> FloatArray:
    ends = np.stack([geometry[f"{prefix}start"].values, geometry[f"{prefix}end"].values], axis=1)
    return np.asarray(ends / LENGTH.units[unit])


@picture(4.0)
def dimensioned(axes: Any, geometry: xr.Dataset, unit: str, *, across: int = 0) -> Caption:
    """Draw the wires as seen along the axis in which they are least spread or, with `across` = 1, along the next."""
    wires = _wire_ends(geometry, "", unit)
    least_spread_first = np.argsort(np.ptp(wires, axis=(0, 1)), kind="stable")
    shown = np.sort(np.delete(least_spread_first, across))
    view = _View(wires[..., shown], np.linalg.norm(wires[:, 1] - wires[:, 0], axis=1))

    for wire in _wire_ends(geometry, "first_", unit)[..., shown]:
        axes.plot(*wire.T, color="#c8c8c8", lw=0.8, ls="--", label="before")
    for wire in view.ends:
        axes.plot(*wire.T, color=BLUE, lw=1.5)
    feeds = geometry["port_position"].values[geometry["is_driven"].values == 1][:, shown] / LENGTH.units[unit]
    axes.plot(*feeds.T, "*", color=RED, ms=8, label="feed" if len(feeds) else None)
    _write_lengths(axes, view)
    _write_extents(axes, view)

    left, bottom = view.low - view.gap * np.array([1, 3])
    right, top = view.high + 2 * view.gap
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.axis("off")
    add_legend(axes)
    caption = f"In {unit}, between the wires' axes. Blue numbers are lengths."
    if view.is_row_of_elements:
        caption += " Under each element is its place along the boom."
    return f"Drawing, {'xyz'[shown[0]]} across and {'xyz'[shown[1]]} up", caption
