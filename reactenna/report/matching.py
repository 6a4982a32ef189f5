"""The matching networks: a schematic of each, and its path across the Smith chart."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.units import engineering
from reactenna.network.multiport import reflection_of
from reactenna.report.drawing import RED, SERIES, Caption, Picture, add_legend, picture
from reactenna.report.html import Section, Table
from reactenna.report.smith import draw_smith_grid
from reactenna.solvers.ladders import chain_matrix

_MOST_FEEDS_DRAWN = 4


def _of_feed(loads: xr.Dataset, feed: int) -> list[xr.Dataset]:
    """Its parts, from the source to the antenna."""
    return [loads.isel(matching_part=index) for index in np.flatnonzero(loads["matching_feed"].values == feed)[::-1]]


def _symbol(part: xr.Dataset) -> tuple[Any, str]:
    """An element of the schematic, if anything is fitted there, and its value in words."""
    from schemdraw import elements

    symbols = (
        ("inductance", "H", elements.Inductor),
        ("capacitance", "F", elements.Capacitor),
        ("length", "m", elements.Coax),
    )
    for name, unit, symbol in symbols:
        if np.isfinite(value := float(part.get(f"matching_{name}", np.nan))):
            return symbol(), engineering(value, unit, 4)
    return (elements.Line(), "wire link") if part["matching_placement"] == "series" else (None, "not fitted")


@picture(2.9)
def schematic(axes: Any, loads: xr.Dataset, feed: int) -> Caption:
    import schemdraw

    elements: Any = schemdraw.elements
    drawing = schemdraw.Drawing(canvas=axes, show=False, fontsize=10, lw=1.3)
    drawing.add(elements.Dot(open=True).label("source", "top"))
    drawing.add(elements.Line().right(1))
    for part in _of_feed(loads, feed):
        symbol, value = _symbol(part)
        label = f"{part['matching_part'].item()}\n{value}"
        if part["matching_placement"] != "shunt":
            drawing.add(symbol.right().label(label, "top"))
            continue
        drawing.add(elements.Dot())
        drawing.push()
        drawing.add((symbol or elements.Gap()).down().label(label, "bottom"))
        drawing.add(elements.Dot(open=True) if part["matching_kind"] == "open_line" else elements.Ground())
        drawing.pop()
        drawing.add(elements.Line().right(1))
    drawing.add(elements.Line().right(1))
    drawing.add(elements.Antenna().label(f"port {feed}", "top"))
    drawing.draw(show=False)
    corners = drawing.get_bbox()
    axes.set(xlim=(corners.xmin - 1, corners.xmax + 1), ylim=(corners.ymin - 0.4, corners.ymax + 0.6), aspect="equal")
    axes.axis("off")
    return f"Matching network at feed {feed}", "The ground symbol is the port's other terminal."


@picture(4.3)
def smith_path(axes: Any, loads: xr.Dataset, check: xr.Dataset, feed: int, reference: float) -> Caption:
    """`check` is at one frequency. The path is traced from the input back to the antenna."""
    draw_smith_grid(axes, reference)
    state = np.array([check["predicted_impedance"].sel(driven=feed).item(), 1])
    at_input = reflection_of(state[:1], reference)
    for part, color in zip(_of_feed(loads.sel(frequency=check["frequency"]), feed), SERIES, strict=False):
        along, across = part["matching_series_impedance"].item(), part["matching_shunt_admittance"].item()
        states = np.array([chain_matrix(-share * along, -share * across) @ state for share in np.linspace(0, 1, 200)])
        path, state = reflection_of(states[:, 0] / states[:, 1], reference), states[-1]
        axes.plot(path.real, path.imag, color=color, lw=2, label=part["matching_part"].item())
    axes.plot(path[-1].real, path[-1].imag, "s", color="black", ms=6, label="antenna")
    axes.plot(at_input.real, at_input.imag, "o", color=RED, ms=6, label="input")
    add_legend(axes, 5)
    where = engineering(float(check["frequency"]), "Hz", 6)
    return f"From the antenna to the source, at feed {feed}", f"At {where}, on {reference:g} Ω."


def matching_pictures(loads: xr.Dataset, check: xr.Dataset, reference: float) -> dict[int, dict[str, Picture]]:
    """By feed, and by name."""
    feeds = dict.fromkeys(loads["matching_feed"].values.tolist())
    return {
        own: {"schematic": schematic(loads, own), "smith": smith_path(loads, check, own, reference)} for own in feeds
    }


def matching_section(loads: xr.Dataset, check: xr.Dataset, reference: float, parts: Table) -> Section:
    drawn = list(matching_pictures(loads, check, reference).values())[:_MOST_FEEDS_DRAWN]
    text = "The parts of each feed are numbered from the antenna on. Every figure above includes their loss."
    return Section("Matching", text, [picture for own in drawn for picture in own.values()], [parts])
