"""Pictures of the matching networks: a schematic of each, and its path across the Smith chart.

Here `loads` is the dataset of loads.nc, `check` is that of verification.nc for one goal at one frequency, and
`reference` is the reference impedance in ohms.
"""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.units import engineering
from reactenna.network.multiport import reflection_of
from reactenna.report.drawing import RED, SERIES, Caption, Picture, add_legend, picture
from reactenna.report.html import Section, Table
from reactenna.report.smith import draw_smith_grid
from reactenna.solvers.ladders import chain_matrix

# The table lists the parts of all feeds, but pictures of more than these would swamp the report.
_MOST_FEEDS_DRAWN = 4
# Each part's arc on the Smith chart is drawn through this many points.
_POINTS_PER_ARC = 200
# A part's value is round already, and must be printed as it was verified. Trailing zeros are dropped.
_EXACT_DIGITS = 12


def _parts_of_feed(loads: xr.Dataset, feed: int) -> list[xr.Dataset]:
    """Return the parts of a feed's matching network in order from the source. They are stored from the antenna on."""
    indices = np.flatnonzero(loads["matching_feed"].values == feed)
    return [loads.isel(matching_part=index) for index in indices[::-1]]


def _symbol(part: xr.Dataset) -> tuple[Any, str]:
    """Return a part's element of the schematic and its value as text. A shunt part that is not fitted has None."""
    from schemdraw import elements

    symbols = (
        ("inductance", "H", elements.Inductor),
        ("capacitance", "F", elements.Capacitor),
        ("length", "m", elements.Coax),
    )
    for quantity, unit, symbol in symbols:
        value = float(part.get(f"matching_{quantity}", np.nan))
        if np.isfinite(value):
            return symbol(), engineering(value, unit, _EXACT_DIGITS)
    if part["matching_placement"] == "series":
        return elements.Line(), "wire link"
    return None, "not fitted"


@picture(2.9)
def schematic(axes: Any, loads: xr.Dataset, feed: int) -> Caption:
    """Draw the circuit of a feed's matching network, with the source on the left and the antenna on the right."""
    # Only a design with matching needs this package, so the others do not wait for its import.
    import schemdraw

    elements: Any = schemdraw.elements
    drawing = schemdraw.Drawing(canvas=axes, show=False, fontsize=10, lw=1.3)
    drawing.add(elements.Dot(open=True).label("source", "top"))
    drawing.add(elements.Line().right(1))
    for part in _parts_of_feed(loads, feed):
        symbol, value = _symbol(part)
        label = f"{part['matching_part'].item()}\n{value}"
        if part["matching_placement"] != "shunt":
            drawing.add(symbol.right().label(label, "top"))
            continue
        # A shunt part hangs down from a junction, and the main line then goes on from that junction.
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
    """Draw the path along which a feed's matching parts move the antenna's impedance to that at the input."""
    draw_smith_grid(axes, reference)
    input_impedance = check["predicted_impedance"].sel(driven=feed).item()
    at_input = reflection_of(np.array([input_impedance]), reference)
    parts = _parts_of_feed(loads.sel(frequency=check["frequency"]), feed)

    # Only the input's impedance is stored, so the path is traced backward, by taking each part away bit by bit.
    # The chain matrix of a part with its signs reversed is the inverse of the part's.
    voltage_and_current = np.array([input_impedance, 1])
    shares = np.linspace(0, 1, _POINTS_PER_ARC)
    for part, color in zip(parts, SERIES, strict=False):
        impedance = part["matching_series_impedance"].item()
        admittance = part["matching_shunt_admittance"].item()
        inverses = [chain_matrix(-share * impedance, -share * admittance) for share in shares]
        along_arc = np.array([inverse @ voltage_and_current for inverse in inverses])
        voltages, currents = along_arc.T
        arc = reflection_of(voltages / currents, reference)
        axes.plot(arc.real, arc.imag, color=color, lw=2, label=part["matching_part"].item())
        voltage_and_current = along_arc[-1]

    at_antenna = arc[-1]
    axes.plot(at_antenna.real, at_antenna.imag, "s", color="black", ms=6, label="antenna")
    axes.plot(at_input.real, at_input.imag, "o", color=RED, ms=6, label="input")
    add_legend(axes, columns=5)
    frequency = engineering(float(check["frequency"]), "Hz", 6)
    return f"From the antenna to the source, at feed {feed}", f"At {frequency}, on {reference:g} Ω."


def matching_pictures(loads: xr.Dataset, check: xr.Dataset, reference: float) -> dict[int, dict[str, Picture]]:
    """Return the "schematic" and the "smith" chart of each matching network, by the port number of its feed."""
    feeds = dict.fromkeys(loads["matching_feed"].values.tolist())
    pictures = {}
    for feed in feeds:
        pictures[feed] = {"schematic": schematic(loads, feed), "smith": smith_path(loads, check, feed, reference)}
    return pictures


def matching_section(loads: xr.Dataset, check: xr.Dataset, reference: float, parts: Table) -> Section:
    """Return the report's section on matching, with the pictures of the first few feeds and the table of all parts."""
    by_feed = matching_pictures(loads, check, reference)
    pictures: list[Picture] = []
    for feed in list(by_feed)[:_MOST_FEEDS_DRAWN]:
        pictures.extend(by_feed[feed].values())
    text = "The parts of each feed are numbered from the antenna on. Every figure above includes their loss."
    return Section("Matching", text, pictures, [parts])
