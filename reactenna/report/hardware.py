"""Pictures of the antenna and its circuit: its wires, its ports and its S-matrix."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from reactenna.basics.arrays import FloatArray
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

_MOST_LABELS = 64


def _mark_ports(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None, places: FloatArray, size: float) -> Any:
    """Feeds as stars, and loads coloured by the phase of their reflection. Returns what a colour bar needs."""
    driven = geometry["is_driven"].values == 1
    if driven.any():
        style = {"color": RED, "edgecolors": "white", "lw": 0.5, "label": "feed", "zorder": 4}
        axes.scatter(*places[driven].T, marker="*", s=3.5 * size, **style)
    if driven.all():
        return None
    if loads is None:
        axes.scatter(*places[~driven].T, s=size, color=BLUE, label="loaded port", zorder=3)
        return None
    phase = np.angle(loads["reflection"].values, deg=True)
    return axes.scatter(
        *places[~driven].T,
        c=phase,
        s=size,
        cmap="twilight",
        vmin=-180,
        vmax=180,
        edgecolors="#333",
        lw=0.6,
        zorder=3,
        alpha=1,
    )


def _wires(geometry: xr.Dataset) -> tuple[FloatArray, FloatArray, str]:
    wires = np.stack([geometry["start"].values, geometry["end"].values], axis=1)
    scale, unit = length_unit(float(np.ptp(wires, axis=(0, 1)).max()))
    return wires * scale, geometry["port_position"].values * scale, unit


@picture(projection="3d", computed_zorder=False)
def geometry_view(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None) -> Caption:
    wires, ports, unit = _wires(geometry)
    axes.add_collection(Line3DCollection(wires, colors="#444444", linewidths=1.1))
    _mark_ports(axes, geometry, loads, ports, 22)
    low, high = wires.min(axis=(0, 1)), wires.max(axis=(0, 1))
    grounded = geometry.attrs["ground"] != "free_space"
    low[2] = 0 if grounded else low[2]
    spans = np.maximum(high - low, 0.3 * (high - low).max() or 1)
    for name, centre, span in zip("xyz", (low + high) / 2, spans, strict=True):
        start = 0 if grounded and name == "z" else centre - span / 2
        axes.set(**{f"{name}lim": (start, start + span), f"{name}label": f"{name} ({unit})"})
        getattr(axes, f"{name}axis").set_major_locator(
            MaxNLocator(4 if span > 0.6 * spans.max() else 2, steps=[1, 2, 5, 10])
        )
        getattr(axes, f"{name}axis").labelpad = 6 + 12 * span / spans.max() * (name != "z")
    axes.set_box_aspect(spans, zoom=0.88)
    if grounded:
        axes.zaxis.set_pane_color("#cdbf9b")
    ground = f"Over {geometry.attrs['ground']} ground at z = 0." if grounded else "In free space."
    return "Geometry", f"{ground} Stars are feeds; dots are loaded ports."


def _number_ports(axes: Any, numbers: list[int], places: FloatArray) -> None:
    """Each number in the first free spot above or below its port, and left out if there is none."""
    lay_out(axes.figure.figure)
    axes.apply_aspect()
    size = 8 if len(numbers) <= 30 else 6
    points = axes.transData.transform(places) * 72 / axes.figure.dpi
    taken, room = list(points), np.array([0.65 * size * len(str(max(numbers))) + 1, size])
    for number, place, point in zip(numbers, places, points, strict=True):
        for offset in ((0, 1.3 * size), (0, -1.4 * size), (0, 2.4 * size), (0, -2.5 * size)):
            if (np.abs(np.array(taken) - point - offset) >= room).any(axis=1).all():
                taken.append(point + offset)
                style = {"fontsize": size, "ha": "center", "va": "center", "bbox": {"color": "white", "pad": 0}}
                axes.annotate(str(number), place, offset, textcoords="offset points", **style).set_in_layout(False)
                break


@picture()
def port_map(axes: Any, geometry: xr.Dataset, loads: xr.Dataset | None) -> Caption:
    """The ports with their numbers, seen along the axis in which they are least spread."""
    wires, ports, unit = _wires(geometry)
    spread = np.ptp(ports, axis=0) + 1e-3 * np.ptp(wires, axis=(0, 1)) + [2e-12, 1e-12, 0]
    shown = sorted(np.argsort(spread)[1:])
    for wire in wires[:, :, shown]:
        axes.plot(*wire.T, color="#444444", lw=1.1, marker="." if np.ptp(wire, axis=0).max() == 0 else "", ms=4)
    colours = _mark_ports(axes, geometry, loads, ports[:, shown], 60 if len(ports) <= 30 else 22)
    axes.set(xlabel=f"{'xyz'[shown[0]]} ({unit})", ylabel=f"{'xyz'[shown[1]]} ({unit})")
    extents = np.ptp(ports[:, shown], axis=0)
    # Room for the numbers, which an equal aspect would take from a margin.
    axes.update_datalim([ports[:, shown].min(axis=0) - 0.12 * extents, ports[:, shown].max(axis=0) + 0.12 * extents])
    if extents.min() == 0 or extents.max() < 5 * extents.min():
        axes.set_aspect("equal", adjustable="datalim")
    if colours is not None:
        axes.figure.colorbar(
            colours, ax=axes, label="Phase of the load's reflection (degrees)", ticks=range(-180, 181, 90)
        )
    add_legend(axes)
    if len(ports) <= _MOST_LABELS:
        _number_ports(axes, geometry["port"].values.tolist(), ports[:, shown])
    return "Ports and loads", "±180° is a short circuit, and 0° an open one." if colours else ""


@picture()
def s_matrix(axes: Any, network: xr.Dataset) -> Caption:
    """`network` is at one frequency."""
    ports = network["port"].values
    image = axes.imshow(
        20 * np.log10(np.maximum(np.abs(network["s"].values), 1e-6)),
        vmin=-40,
        vmax=0,
        cmap="magma",
        interpolation="nearest",
    )
    ticks = np.arange(0, len(ports), -(-len(ports) // 9))
    axes.set(xticks=ticks, xticklabels=ports[ticks], yticks=ticks, yticklabels=ports[ticks])
    axes.set(xlabel="Port in (number)", ylabel="Port out (number)")
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label="|S| (dB)", extend="min")
    return "S-matrix", f"Before loading, on {network.attrs['reference_impedance']:g} Ω."


@picture()
def match_by_frequency(axes: Any, network: xr.Dataset) -> Caption:
    frequency, label = frequency_axis(network["frequency"].values)
    for index in np.flatnonzero(network["is_driven"].values)[:8]:
        level = 20 * np.log10(np.maximum(np.abs(network["s"].values[:, index, index]), 1e-6))
        axes.plot(frequency, level, label=f"feed {network['port'].values[index]}")
    axes.set(xlabel=label, ylabel="Reflection (dB)")
    add_legend(axes, 4)
    return "Match", "With every other port matched."
