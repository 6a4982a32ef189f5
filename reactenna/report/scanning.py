"""The section on an array of several feeds, steered."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import evenly_spread
from reactenna.report.drawing import SERIES, Caption, add_legend, picture, top_of_scale
from reactenna.report.html import Section, Table
from reactenna.report.patterns import cut_axes, unrolled

_MOST_DRAWN, _MOST_LISTED = 5, 12


def _name(scan: xr.Dataset, index: int) -> str:
    return f"θ {scan['scan_theta'].values[index]:g}°, φ {scan['scan_phi'].values[index]:g}°"


@picture()
def scanned_patterns(axes: Any, scan: xr.Dataset) -> Caption:
    top = top_of_scale([*scan["envelope"].values, *scan["gain"].values])
    for index, color in zip(evenly_spread(scan.sizes["scan"], _MOST_DRAWN), SERIES, strict=False):
        axes.plot(*unrolled(scan, scan["pattern"].values[index]), color=color, lw=1.1, label=_name(scan, index))
    axes.plot(*unrolled(scan, scan["envelope"].values), color="black", lw=1.2, ls="--", label="envelope")
    fixed = cut_axes(axes, scan, top - 35, top)
    add_legend(axes, 2)
    return f"Scanned patterns, {fixed}", "The envelope is the best realized gain toward each angle."


@picture()
def active_match(axes: Any, scan: xr.Dataset) -> Caption:
    levels = 20 * np.log10(np.maximum(np.abs(scan["active_reflection"].values), 1e-3))
    for index, color in zip(evenly_spread(scan.sizes["scan"], _MOST_DRAWN), SERIES, strict=False):
        axes.plot(scan["driven"].values, levels[index], "o-", color=color, ms=4, lw=1, label=_name(scan, index))
    axes.set(xlabel="Feed (number)", ylabel="Active reflection (dB)")
    axes.xaxis.get_major_locator().set_params(integer=True)
    add_legend(axes, 2)
    return "Active reflection", "With all feeds driven for that scan angle."


def scan_section(scan: xr.Dataset) -> Section:
    """`scan` is at one frequency."""
    rows = [
        [
            _name(scan, index),
            f"{scan['gain'].values[index]:.2f}",
            f"{np.nanmax(np.abs(scan['active_reflection'].values[index])):.3f}",
            *(
                f"{abs(weight):.3f} ∠ {round(float(np.angle(weight, deg=True)))}°"
                for weight in scan["weights"].values[index]
            ),
        ]
        for index in evenly_spread(scan.sizes["scan"], _MOST_LISTED)
    ]
    headings = ["Scan angle", "Gain (dBi)", "Worst active |Γ|", *(f"Feed {feed}" for feed in scan["driven"].values)]
    table = Table(headings, rows, "The weights are incident waves. All scan angles and frequencies are in scan.nc.")
    return Section(
        "Scanning",
        "The loads stay fixed; the feeds get the weights for the best realized gain.",
        [scanned_patterns(scan), active_match(scan)],
        [table],
    )
