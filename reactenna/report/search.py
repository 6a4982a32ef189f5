"""Sections on how the design was reached, and how far it is from the best possible."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from reactenna.report.drawing import BLUE, GREY, Caption, Picture, add_legend, length_unit, picture
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table
from reactenna.report.ruler import Ruler
from reactenna.synthesis.problem.figures import SIDELOBE, figures_of_dataset

# With more full solutions than this, their picture is scaled to the bulk of them.
_FEW_SOLUTIONS = 50
# A gain under this is a solver's rounding, and is not shown.
_NO_GAIN_DBI = -100
_ALL_DRIVEN = {"all_driven_nulls_dbi": "Every port driven, with the nulls", "all_driven_dbi": "Every port driven"}


def bound_section(summary: Summary, bound: xr.Dataset) -> Section:
    """Return the design's figure beside the bound on it, and beside what sources on every port could reach."""
    unit = bound.attrs["unit"]

    def text(value: float) -> str:
        return f"{value:.5g}" if unit == "cost" else f"{value:.3f} {unit}"

    reached = summary[{"dBi": "gain_dbi", "dBsm": "rcs_dbsm"}.get(unit, unit)]
    rows = [["This design", "not physical" if reached is None else text(reached)]]
    if summary["bound"] is not None:
        nodes = f", {bound.attrs['nodes']:,} nodes" if bound.attrs["nodes"] > 1 else ""
        rows.append([f"Bound ({bound.attrs['method']}{nodes})", text(summary["bound"])])
    for key, label in _ALL_DRIVEN.items():
        if bound.attrs.get(key, -np.inf) > _NO_GAIN_DBI:
            rows.append([label, text(bound.attrs[key])])
    note = ""
    if "multipliers" in bound:
        note = "The bound is worked out from the dual points in bound.nc, not taken from a solver."
    table = Table(["Figure", "Value"], rows, note)
    return Section("How good it is", f"What is bounded: {bound.attrs['problem']}", [], [table])


@picture(2.9)
def full_solutions(axes: Any, design: xr.Dataset) -> Caption:
    """Draw the design's first figure for each full solution in turn. That of sidelobes says more than their cost."""
    recorded = [figure for figure in figures_of_dataset(design.attrs) if f"solution_{figure.key}" in design]
    figure = SIDELOBE if SIDELOBE in recorded else recorded[0]
    values = design[f"solution_{figure.key}"].values
    accepted = design["solution_accepted"].values == 1
    numbers = np.arange(1, len(values) + 1)
    axes.plot(numbers[accepted], values[accepted], "o-", color=BLUE, ms=4, label="adopted")
    axes.plot(numbers[~accepted], values[~accepted], "x", color=GREY, ms=5, label="not adopted")
    axes.set(xlabel="Full solution (number)", ylabel=figure.label)
    if len(values) > _FEW_SOLUTIONS and (room := np.ptp(np.nanpercentile(values, [15, 85]))) > 0:
        # The first solutions from far starts would hide all else.
        axes.set_ylim(
            np.clip(axes.get_ylim(), np.nanmin(values[accepted]) - 2 * room, np.nanmax(values[accepted]) + 2 * room)
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes)
    return "Every full solution", "A step is adopted only if the solver finds it better."


@picture(2.9)
def moves(axes: Any, design: xr.Dataset) -> Caption:
    """Draw where each element was and where it is, along the two axes in which the elements have moved most."""
    first = design["solution_values"].values[0]
    last = design["position"].values
    scale, unit = length_unit(float(np.ptp(first, axis=0).max()))
    moved = np.abs(last - first).max(axis=0)
    across, up = np.argsort(-moved, kind="stable")[:2]
    in_line = moved[up] == 0
    heights = [np.arange(1, len(first) + 1)] * 2 if in_line else [scale * first[:, up], scale * last[:, up]]
    axes.plot([scale * first[:, across], scale * last[:, across]], heights, color=GREY, lw=0.8)
    axes.plot(scale * first[:, across], heights[0], "o", mfc="white", color=GREY, ms=5, label="before")
    axes.plot(scale * last[:, across], heights[1], "o", color=BLUE, ms=4, label="after")
    axes.set(xlabel=f"{'xyz'[across]} ({unit})", ylabel="Element (number)" if in_line else f"{'xyz'[up]} ({unit})")
    if in_line:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes)
    return "Positions", ""


@picture(2.9)
def amplitudes(axes: Any, design: xr.Dataset) -> Caption:
    """Draw the magnitude of each feed's weight, before and after."""
    feeds = design["driven"].values
    axes.plot(feeds, np.abs(design["before_excitation"].values), "o--", mfc="white", color=GREY, ms=5, label="before")
    axes.plot(feeds, np.abs(design["excitation"].values), "o-", color=BLUE, ms=4, label="after")
    axes.set(xlabel="Feed (number)", ylabel="Incident wave (√W of 1 W in all)", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes)
    return "Excitation", "The phases are in the table of feeds."


def _stub_table(design: xr.Dataset, loads: xr.Dataset, ruler: Ruler) -> Table:
    """Return the length of each built line by the formula of an ideal one, and as retuned."""
    is_built = np.isin(loads["kind"].values, ("wire_stub", "printed_line"))
    first = design["solution_values"].values[0, is_built]
    retuned = loads["setting"].values[is_built]
    ruler = ruler.fitted(np.append(first, retuned))
    rows = []
    for port, before, after in zip(loads["port"].values[is_built], first, retuned, strict=True):
        sign = "+" if after >= before else ""
        rows.append([str(port), ruler.text(before), ruler.text(after), sign + ruler.text(after - before)])
    headings = [f"{words} ({ruler.unit})" for words in ("By the line formula", "Retuned", "Change")]
    return Table(["Port", *headings], rows, "Cut the retuned lengths.")


def changes(design: xr.Dataset) -> dict[str, Picture]:
    """Return the pictures of what a design has changed besides its loads, by their names."""
    pictures = {}
    if "solution_accepted" in design:
        pictures["solutions"] = full_solutions(design)
    amplitudes_before = np.abs(design.get("before_excitation", design["excitation"]))
    if not np.allclose(amplitudes_before, np.abs(design["excitation"])):
        pictures["excitation"] = amplitudes(design)
    tried = design.get("solution_values")
    if tried is not None and "element" in tried.dims and np.ptp(tried.values, axis=0).any():
        pictures["positions"] = moves(design)
    return pictures


def _figure_table(design: xr.Dataset, columns: Mapping[str, Callable[[str], float | None]]) -> Table:
    """Return the design's figures at several stages. Each column gives a figure's value by its key."""
    rows = []
    for figure in figures_of_dataset(design.attrs):
        if figure.key in design.attrs:
            values = [value_of(figure.key) for value_of in columns.values()]
            rows.append([figure.label, *("" if value is None else f"{value:.3f}" for value in values)])
    return Table(["Figure", *columns], rows)


def changes_section(design: xr.Dataset, loads: xr.Dataset, ruler: Ruler) -> Section:
    """Return a design beside the one before it. That has ideal lines, if the last refinement built the real ones."""

    def before(key: str) -> float | None:
        return design.attrs.get(f"before_{key}")

    def as_first_cut(key: str) -> float | None:
        return float(design[f"solution_{key}"][0]) if f"solution_{key}" in design else None

    def after(key: str) -> float | None:
        return design.attrs.get(key)

    pictures = list(changes(design).values())
    if "stubs_built" not in design.attrs or "before_stubs_built" in design.attrs:
        table = _figure_table(design, {"Before": before, "After": after})
        return Section("Before and after", "", pictures, [table])
    columns = {"Ideal lines": before, "Stubs as cut": as_first_cut, "Stubs retuned": after}
    title = "Wire stubs" if "wire_stub" in loads["kind"].values else "Printed lines"
    return Section(title, "", pictures, [_figure_table(design, columns), _stub_table(design, loads, ruler)])
