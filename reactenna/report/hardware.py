"""Pictures of the antenna and its circuit: its wires, its ports and its S-matrix.

Here `geometry` and `network` are the datasets of geometry.nc and network.nc. `loads` is that of loads.nc at one
frequency and in one mode, or None if there is no design.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.report.drawing import (
    BLUE,
    RED,
    Caption,
    add_legend,
    frequency_axis,
    lay_out,
    length_unit,
    picture,
)

_WIRE_COLOR = "#444444"
_GROUND_COLOR = "#cdbf9b"
# A map with more ports than the first count gets smaller marks, and one with more than the second gets no numbers.
_MOST_LARGE_MARKS = 30
_MOST_NUMBERED_PORTS = 64
# The box of a flat or thin antenna is widened to this share of its longest side.
_LEAST_SIDE_SHARE = 0.3
# A side of the box that is shorter than this share of the longest has room for only a few ticks.
_SHORT_SIDE_SHARE = 0.6
# A map of the ports is true to scale, unless it would be this many times as long as it is wide.
_MOST_ELONGATION = 5
# The room around the ports for their numbers, as a share of their extent.
_MAP_MARGIN = 0.12
_POINTS_PER_INCH = 72
# In units of the font's size: the width of a digit, and the heights above a port at which its number is tried.
_DIGIT_WIDTH = 0.65
_NUMBER_HEIGHTS = (1.3, -1.4, 2.4, -2.5)
# A smaller S-parameter is drawn as this, which is -120 dB, since zero has no logarithm.
_LEAST_MAGNITUDE = 1e-6
_MOST_TICKS = 9
# There are this many colours for curves.
_MOST_FEEDS_DRAWN = 8


def _mark_ports(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None, places: FloatArray, size: float) -> Any:
    """Mark the feeds with stars, and the loaded ports with dots that are coloured by the phase of their reflection.

    `places` is shaped (port, 2 or 3). The coloured dots are returned for a colour bar, or None if there are none.
    """
    is_driven = geometry["is_driven"].values == 1
    if is_driven.any():
        style = {"color": RED, "edgecolors": "white", "lw": 0.5, "label": "feed", "zorder": 4}
        axes.scatter(*places[is_driven].T, marker="*", s=3.5 * size, **style)
    if is_driven.all():
        return None
    if loads is None:
        axes.scatter(*places[~is_driven].T, s=size, color=BLUE, label="loaded port", zorder=3)
        return None
    return axes.scatter(
        *places[~is_driven].T,
        c=np.angle(loads["reflection"].values, deg=True),
        s=size,
        cmap="twilight",
        vmin=-180,
        vmax=180,
        edgecolors="#333",
        lw=0.6,
        zorder=3,
        alpha=1,
    )


def _wires_and_ports(geometry: xr.Dataset) -> tuple[FloatArray, FloatArray, str]:
    """Return the wires' ends (wire, end, xyz) and the ports' positions (port, xyz) in a fitting unit, and its name."""
    wires = np.stack([geometry["start"].values, geometry["end"].values], axis=1)
    largest_extent = float(np.ptp(wires, axis=(0, 1)).max())
    scale, unit = length_unit(largest_extent)
    return wires * scale, geometry["port_position"].values * scale, unit


def _fit_box(axes: Any, wires: FloatArray, unit: str, *, has_ground: bool) -> None:
    """Fit 3-D axes around the wires, true to scale, and label them. Over a ground, the box stands on it."""
    low = wires.min(axis=(0, 1))
    high = wires.max(axis=(0, 1))
    if has_ground:
        low[2] = 0
    extents = high - low
    # An antenna that is a single point still needs a box of some size.
    least_side = _LEAST_SIDE_SHARE * extents.max() or 1
    sides = np.maximum(extents, least_side)
    starts = (low + high) / 2 - sides / 2
    if has_ground:
        starts[2] = 0

    for name, start, side in zip("xyz", starts, sides, strict=True):
        axes.set(**{f"{name}lim": (start, start + side), f"{name}label": f"{name} ({unit})"})
        axis = getattr(axes, f"{name}axis")
        intervals = 4 if side > _SHORT_SIDE_SHARE * sides.max() else 2
        axis.set_major_locator(MaxNLocator(intervals, steps=[1, 2, 5, 10]))
        # The label of a long horizontal axis needs more room to clear its ticks.
        axis.labelpad = 6 if name == "z" else 6 + 12 * side / sides.max()
    axes.set_box_aspect(sides, zoom=0.88)


@picture(projection="3d", computed_zorder=False)
def geometry_view(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None) -> Caption:
    """Draw the wires and the ports in three dimensions, over any ground."""
    wires, ports, unit = _wires_and_ports(geometry)
    axes.add_collection(Line3DCollection(wires, colors=_WIRE_COLOR, linewidths=1.1))
    _mark_ports(axes, geometry, loads, ports, size=22)
    has_ground = geometry.attrs["ground"] != "free_space"
    _fit_box(axes, wires, unit, has_ground=has_ground)
    if has_ground:
        axes.zaxis.set_pane_color(_GROUND_COLOR)
    surroundings = f"Over {geometry.attrs['ground']} ground at z = 0." if has_ground else "In free space."
    return "Geometry", f"{surroundings} Stars are feeds; dots are loaded ports."


def _number_ports(axes: Any, numbers: list[int], places: FloatArray) -> None:
    """Write each port's number in the first free spot above or below its place (port, 2), or nowhere if none is."""
    # What is free is judged on paper, in points, so the axes must have their final size.
    lay_out(axes.figure.figure)
    axes.apply_aspect()
    points = axes.transData.transform(places) * _POINTS_PER_INCH / axes.figure.dpi

    font_size = 8 if len(numbers) <= _MOST_LARGE_MARKS else 6
    digit_count = len(str(max(numbers)))
    label_size = np.array([_DIGIT_WIDTH * font_size * digit_count + 1, font_size])
    style = {"fontsize": font_size, "ha": "center", "va": "center", "bbox": {"color": "white", "pad": 0}}
    taken = list(points)
    for number, place, point in zip(numbers, places, points, strict=True):
        for height in _NUMBER_HEIGHTS:
            offset = (0, height * font_size)
            distances = np.abs(np.array(taken) - point - offset)
            is_clear_of_each = (distances >= label_size).any(axis=1)
            if is_clear_of_each.all():
                taken.append(point + offset)
                label = axes.annotate(str(number), place, offset, textcoords="offset points", **style)
                label.set_in_layout(False)
                break


def _widest_coordinates(wires: FloatArray, ports: FloatArray) -> list[int]:
    """Return the indices of the two coordinates along which the ports are most spread, in the order x, y, z."""
    # A tie is broken by the spread of the wires, and then in favour of x and y.
    spread = np.ptp(ports, axis=0) + 1e-3 * np.ptp(wires, axis=(0, 1)) + [2e-12, 1e-12, 0]
    return sorted(np.argsort(spread)[1:])


@picture()
def port_map(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None) -> Caption:
    """Draw the ports with their numbers, seen along the axis in which they are least spread."""
    wires, ports, unit = _wires_and_ports(geometry)
    coordinates = _widest_coordinates(wires, ports)
    places = ports[:, coordinates]
    for wire in wires[:, :, coordinates]:
        is_end_on = np.ptp(wire, axis=0).max() == 0
        axes.plot(*wire.T, color=_WIRE_COLOR, lw=1.1, marker="." if is_end_on else "", ms=4)
    mark_size = 60 if len(ports) <= _MOST_LARGE_MARKS else 22
    coloured_dots = _mark_ports(axes, geometry, loads, places, mark_size)
    across, up = ("xyz"[index] for index in coordinates)
    axes.set(xlabel=f"{across} ({unit})", ylabel=f"{up} ({unit})")

    # The room for the numbers is added to the data's limits, because an equal aspect would take away a margin.
    extents = np.ptp(places, axis=0)
    margin = _MAP_MARGIN * extents
    axes.update_datalim([places.min(axis=0) - margin, places.max(axis=0) + margin])
    is_one_row = extents.min() == 0
    if is_one_row or extents.max() < _MOST_ELONGATION * extents.min():
        axes.set_aspect("equal", adjustable="datalim")

    caption = ""
    if coloured_dots is not None:
        label = "Phase of the load's reflection (degrees)"
        axes.figure.colorbar(coloured_dots, ax=axes, label=label, ticks=range(-180, 181, 90))
        caption = "±180° is a short circuit, and 0° an open one."
    add_legend(axes)
    if len(ports) <= _MOST_NUMBERED_PORTS:
        _number_ports(axes, geometry["port"].values.tolist(), places)
    return "Ports and loads", caption


def _magnitude_db(s: ComplexArray) -> FloatArray:
    """Return the magnitudes of S-parameters in dB, in the same shape."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(s), _LEAST_MAGNITUDE)))


@picture()
def s_matrix(axes: Any, network: xr.Dataset) -> Caption:
    """Draw the magnitudes of the S-matrix as an image. `network` is at one frequency."""
    ports = network["port"].values
    image = axes.imshow(_magnitude_db(network["s"].values), vmin=-40, vmax=0, cmap="magma", interpolation="nearest")
    ticks = np.arange(0, len(ports), math.ceil(len(ports) / _MOST_TICKS))
    axes.set(xticks=ticks, xticklabels=ports[ticks], yticks=ticks, yticklabels=ports[ticks])
    axes.set(xlabel="Port in (number)", ylabel="Port out (number)")
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label="|S| (dB)", extend="min")
    return "S-matrix", f"Before loading, on {network.attrs['reference_impedance']:g} Ω."


@picture()
def match_by_frequency(axes: Any, network: xr.Dataset) -> Caption:
    """Draw the reflection of each of the first few feeds against frequency, with every other port matched."""
    frequencies, frequency_label = frequency_axis(network["frequency"].values)
    for index in np.flatnonzero(network["is_driven"].values)[:_MOST_FEEDS_DRAWN]:
        reflection_db = _magnitude_db(network["s"].values[:, index, index])
        axes.plot(frequencies, reflection_db, label=f"feed {network['port'].values[index]}")
    axes.set(xlabel=frequency_label, ylabel="Reflection (dB)")
    add_legend(axes, columns=4)
    return "Match", "With every other port matched."
