"""Sections on how the design was reached, and how far it is from the best possible."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from reactenna.report.drawing import BLUE, GREY, Caption, Picture, add_legend, length_unit, picture
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table

_FIGURES = (
    ("sidelobe_db", "Highest sidelobe (dB)"),
    ("cost", "Cost (linear)"),
    ("gain_dbi", "Gain (dBi)"),
    ("rcs_dbsm", "Cross section (dBsm)"),
    ("efficiency", "Total efficiency"),
)
_FEW_SOLUTIONS = 50


def bound_section(summary: Summary, bound: xr.Dataset) -> Section:
    unit = bound.attrs["unit"]
    form = "{:.5g}" if unit == "cost" else f"{{:.3f}} {unit}"
    own = summary[{"dBi": "gain_dbi", "dBsm": "rcs_dbsm"}.get(unit, unit)]
    rows = [["This design", "not physical" if own is None else form.format(own)]]
    if summary["bound"] is not None:
        nodes = f", {bound.attrs['nodes']:,} nodes" if bound.attrs["nodes"] > 1 else ""
        rows.append([f"Bound ({bound.attrs['method']}{nodes})", form.format(summary["bound"])])
    for name, key in (
        ("Every port driven, with the nulls", "all_driven_nulls_dbi"),
        ("Every port driven", "all_driven_dbi"),
    ):
        if key in bound.attrs and bound.attrs[key] > -100:
            rows.append([name, form.format(bound.attrs[key])])
    note = (
        "The bound is worked out from the dual points in bound.nc, not taken from a solver."
        if "multipliers" in bound
        else ""
    )
    return Section(
        "How good it is", f"What is bounded: {bound.attrs['problem']}", [], [Table(["Figure", "Value"], rows, note)]
    )


@picture(2.9)
def full_solutions(axes: Any, design: xr.Dataset) -> Caption:
    name, label = next((name, label) for name, label in _FIGURES if f"solution_{name}" in design)
    values, accepted = design[f"solution_{name}"].values, design["solution_accepted"].values == 1
    numbers = np.arange(1, len(values) + 1)
    axes.plot(numbers[accepted], values[accepted], "o-", color=BLUE, ms=4, label="adopted")
    axes.plot(numbers[~accepted], values[~accepted], "x", color=GREY, ms=5, label="not adopted")
    axes.set(xlabel="Full solution (number)", ylabel=label)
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
    first, last = design["solution_values"].values[0], design["position"].values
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
    feeds = design["driven"].values
    axes.plot(feeds, np.abs(design["before_excitation"].values), "o--", mfc="white", color=GREY, ms=5, label="before")
    axes.plot(feeds, np.abs(design["excitation"].values), "o-", color=BLUE, ms=4, label="after")
    axes.set(xlabel="Feed (number)", ylabel="Incident wave (√W of 1 W in all)", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes)
    return "Excitation", "The phases are in the table of feeds."


def _stub_table(design: xr.Dataset, loads: xr.Dataset) -> Table:
    rows = [
        [str(port), f"{1e3 * cut:.2f}", f"{1e3 * tuned:.2f}", f"{1e3 * (tuned - cut):+.2f}"]
        for port, kind, cut, tuned in zip(
            *(part.values for part in (loads["port"], loads["kind"], design["solution_values"][0], loads["setting"])),
            strict=True,
        )
        if kind in ("wire_stub", "printed_line")
    ]
    return Table(["Port", "By the line formula (mm)", "Retuned (mm)", "Change (mm)"], rows, "Cut the retuned lengths.")


def changes(design: xr.Dataset) -> dict[str, Picture]:
    """The pictures that a design has of what it changed besides its loads, by name."""
    pictures = {"solutions": full_solutions(design)} if "solution_accepted" in design else {}
    if "before_excitation" in design and not np.allclose(
        np.abs(design["before_excitation"]), np.abs(design["excitation"])
    ):
        pictures["excitation"] = amplitudes(design)
    if (
        "solution_values" in design
        and "element" in design["solution_values"].dims
        and np.ptp(design["solution_values"].values, axis=0).any()
    ):
        pictures["positions"] = moves(design)
    return pictures


def changes_section(design: xr.Dataset, loads: xr.Dataset) -> Section:
    """Before and after, for a design that has a `before`."""
    of_stubs = "stubs_built" in design.attrs and "before_stubs_built" not in design.attrs
    stages = {
        "Ideal lines" if of_stubs else "Before": {name: design.attrs.get(f"before_{name}") for name, _ in _FIGURES}
    }
    if of_stubs:
        stages["Stubs as cut"] = {
            name: design[f"solution_{name}"].values[0] if f"solution_{name}" in design else None for name, _ in _FIGURES
        }
    stages["Stubs retuned" if of_stubs else "After"] = {name: design.attrs.get(name) for name, _ in _FIGURES}
    rows = [
        [label, *(f"{figures[name]:.3f}" for figures in stages.values())]
        for name, label in _FIGURES
        if name in design.attrs
    ]
    tables = [Table(["Figure", *stages], rows)]
    if of_stubs:
        tables.append(_stub_table(design, loads))
    if "position" in design and "element_length" not in design:
        cells = [
            [str(number), *(f"{1e3 * part + 0.0:.2f}" for part in place)]
            for number, place in enumerate(design["position"].values, 1)
        ]
        tables.append(Table(["Element", "x (mm)", "y (mm)", "z (mm)"], cells, "The final positions."))
    return Section(
        ("Wire stubs" if "wire_stub" in loads["kind"].values else "Printed lines") if of_stubs else "Before and after",
        "",
        list(changes(design).values()),
        tables,
    )
