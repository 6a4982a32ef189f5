"""The section on an array of several feeds, steered."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import evenly_spread
from reactenna.report.drawing import SERIES, Caption, add_legend, picture, top_of_scale
from reactenna.report.html import Section, Table
from reactenna.report.patterns import cut_axes, unrolled

# This many scan angles, spread evenly, are drawn and listed.
_MOST_DRAWN = 5
_MOST_LISTED = 12
_RANGE_DB = 35
# A perfect match is drawn at -60 dB.
_LEAST_REFLECTION = 1e-3


def _name(scan: xr.Dataset, index: int) -> str:
    return f"θ {scan['scan_theta'].values[index]:g}°, φ {scan['scan_phi'].values[index]:g}°"


@picture()
def scanned_patterns(axes: Any, scan: xr.Dataset) -> Caption:
    """Draw the pattern for each of some scan angles, under the envelope of them all."""
    top = top_of_scale([*scan["envelope"].values, *scan["gain"].values])
    for index, color in zip(evenly_spread(scan.sizes["scan"], _MOST_DRAWN), SERIES, strict=False):
        axes.plot(*unrolled(scan, scan["pattern"].values[index]), color=color, lw=1.1, label=_name(scan, index))
    axes.plot(*unrolled(scan, scan["envelope"].values), color="black", lw=1.2, ls="--", label="envelope")
    fixed = cut_axes(axes, scan, top - _RANGE_DB, top)
    add_legend(axes, 2)
    return f"Scanned patterns, {fixed}", "The envelope is the best realized gain toward each angle."


@picture()
def active_match(axes: Any, scan: xr.Dataset) -> Caption:
    """Draw each feed's active reflection, for each of some scan angles."""
    levels = 20 * np.log10(np.maximum(np.abs(scan["active_reflection"].values), _LEAST_REFLECTION))
    for index, color in zip(evenly_spread(scan.sizes["scan"], _MOST_DRAWN), SERIES, strict=False):
        axes.plot(scan["driven"].values, levels[index], "o-", color=color, ms=4, lw=1, label=_name(scan, index))
    axes.set(xlabel="Feed (number)", ylabel="Active reflection (dB)")
    axes.xaxis.get_major_locator().set_params(integer=True)
    add_legend(axes, 2)
    return "Active reflection", "With all feeds driven for that scan angle."


def _row(scan: xr.Dataset, index: int) -> list[str]:
    gain = scan["gain"].values[index]
    worst_reflection = np.nanmax(np.abs(scan["active_reflection"].values[index]))
    weights = [
        f"{abs(weight):.3f} ∠ {round(float(np.angle(weight, deg=True)))}°" for weight in scan["weights"].values[index]
    ]
    return [_name(scan, index), f"{gain:.2f}", f"{worst_reflection:.3f}", *weights]


def scan_section(scan: xr.Dataset) -> Section:
    """Return the patterns, the match and the weights of a steered array, from scan.nc at one frequency."""
    rows = [_row(scan, index) for index in evenly_spread(scan.sizes["scan"], _MOST_LISTED)]
    headings = ["Scan angle", "Gain (dBi)", "Worst active |Γ|", *(f"Feed {feed}" for feed in scan["driven"].values)]
    table = Table(headings, rows, "The weights are incident waves. All scan angles and frequencies are in scan.nc.")
    return Section(
        "Scanning",
        "The loads stay fixed; the feeds get the weights for the best realized gain.",
        [scanned_patterns(scan), active_match(scan)],
        [table],
    )
