"""The report of a sweep."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
import yaml

from reactenna.basics.arrays import FloatArray
from reactenna.basics.digits import exact_texts
from reactenna.report.drawing import SERIES, Caption, Picture, add_legend, keep_from_noise, least_span, picture
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table, render
from reactenna.report.ruler import Ruler
from reactenna.synthesis.problem.figures import MEASURES, STRENGTHS, Figure, figures_of_dataset, strength_of

# These two are no readings of an antenna, but a sweep shows them beside its goal's figures.
_GAP = Figure("gap_db", "Gap to the bound", "dB", ".2f", higher_is_better=False)
_YIELD = Figure("yield", "Yield", style=".3f", higher_is_better=True, dimensionless="fraction")

# This many cases have their pattern and their loads shown.
MOST_SHOWN = 16
_MOST_PORTS = 30
_MOST_VARIABLES = 12
_MOST_ROWS = 2000
_MOST_TICKS = 12
_MOST_PATTERN_PICTURES = 4
_PATTERN_RANGE_DB = 30
# The name of each case that is shown, with its entry in the codebook.
Entries = Sequence[tuple[str, Mapping[str, Any]]]


def _short(value: object, most: int = 24) -> str:
    """Write a swept value in at most this many printable characters."""
    if isinstance(value, float):
        text = f"{value:.6g}"
    else:
        text = "".join(letter if letter.isprintable() else " " for letter in str(value))
    return text if len(text) <= most else text[: most - 1] + "…"


def _label_swept_axis(axes: Any, swept: xr.DataArray) -> Any:
    """Label the x axis for a swept key, and return where its values lie on that axis."""
    key = _short(swept.name, 40)
    unit = swept.attrs.get("units")
    if unit is None:
        places = np.arange(len(swept))
        ticks = places[:: math.ceil(len(swept) / _MOST_TICKS)]
        axes.set_xticks(ticks, [_short(value, 16) for value in swept.values[ticks]], rotation=30, ha="right")
        axes.set_xlabel(key)
        return places
    if unit == "Hz":
        axes.set_xlabel(f"{key} (MHz)")
        return swept.values * 1e-6
    axes.set_xlabel(key if unit == "1" else f"{key} ({unit})")
    return swept.values


def _draw_spread(axes: Any, places: FloatArray, curves: FloatArray, style: str) -> None:
    """Draw the median and the range of curves (curve, place) that are too many to tell apart."""
    known = np.ma.masked_invalid(curves)
    median = np.ma.median(known, axis=0)  # type: ignore[no-untyped-call]
    below = (median - known.min(axis=0)).filled(0)
    above = (known.max(axis=0) - median).filled(0)
    axes.errorbar(
        places, median.filled(np.nan), [below, above], fmt=style, ms=3.5, color=SERIES[0], elinewidth=0.8, capsize=2
    )


@picture()
def _against(axes: Any, figure: Figure, values: xr.DataArray, key: str) -> Caption:
    """Draw a figure against one swept key, with a curve for each combination of the others."""
    others = [str(name) for name in values.dims if name != key]
    places = _label_swept_axis(axes, values[key])
    order = np.argsort(places)
    curves = values.transpose(*others, key).values.reshape(-1, len(places))[:, order]
    # Only the points of a key that is a number are joined by lines.
    style = "o-" if "units" in values[key].attrs else "o"

    if len(curves) > len(SERIES):
        _draw_spread(axes, places[order], curves, style)
        caption = f"The median, and the range, over {', '.join(others)}."
    else:
        combinations = itertools.product(*(values[name].values.tolist() for name in others))
        for curve, combination, color in zip(curves, combinations, SERIES, strict=False):
            label = ", ".join(_short(value, 14) for value in combination)
            # A label that begins with an underscore would be left out of the legend.
            axes.plot(places[order], curve, style, ms=3.5, lw=1.2, color=color, label=f" {label}" if label else None)
        add_legend(axes, 4 if len(others) < 2 else 2)
        caption = f"One line for each {', '.join(others)}." if others else ""
    axes.set_ylabel(figure.label)
    keep_from_noise(axes, least_span(figure.unit, np.nanmax(curves)))
    return f"{figure.title} against {key}", caption


def _figure_pictures(dataset: xr.Dataset, figures: list[Figure]) -> Iterator[Picture]:
    """Yield the first figure against every swept key, and the others against the key that has the most values."""
    keys = sorted(map(str, dataset["number"].dims), key=lambda key: -dataset.sizes[key])
    for figure in figures:
        for key in keys if figure == figures[0] else keys[:1]:
            yield _against(figure, dataset[figure.key], key)


@picture(5.2, projection="polar")
def _patterns(axes: Any, entries: Entries) -> Caption:
    """Draw the patterns of cases that share a cut."""
    _, first = entries[0]
    along, fixed, measure = first["cut"]
    top = 5 * np.ceil(max(max(entry["gain"]) for _, entry in entries) / 5)
    bottom = top - _PATTERN_RANGE_DB
    for (name, entry), color in zip(entries, SERIES, strict=False):
        angles = np.linspace(-np.pi, np.pi, len(entry["gain"]))
        axes.plot(angles, np.maximum(entry["gain"], bottom), color=color, lw=1.2, label=_short(name))
    if along == "theta":
        axes.set(theta_zero_location="N", theta_direction=-1)
    axes.set(rlim=(bottom, top), rticks=[top - 20, top - 10, top], thetalim=(0, 2 * np.pi))
    add_legend(axes, 2)
    varied_angle, fixed_angle = ("φ", "θ") if along == "phi" else ("θ", "φ")
    return (
        f"Patterns, {fixed_angle} = {fixed:g}°",
        f"{MEASURES[measure]} in {strength_of(measure).unit} against {varied_angle}, in the middle of the band.",
    )


def _pattern_pictures(entries: Entries) -> Iterator[Picture]:
    by_cut: dict[str, list[tuple[str, Mapping[str, Any]]]] = {}
    for name, entry in entries:
        by_cut.setdefault(repr(entry["cut"]), []).append((name, entry))
    for sharing in by_cut.values():
        for first in range(0, len(sharing), len(SERIES)):
            yield _patterns(sharing[first : first + len(SERIES)])


def _load_text(load: Mapping[str, Any], ruler: Ruler) -> str:
    if load.get("length_mm") is not None:
        metres = load["length_mm"] / 1e3
        return f"{ruler.fitted(metres).text(metres)} {ruler.unit}"
    if load.get("voltage_v") is not None:
        return f"{exact_texts([load['voltage_v']], 2)[0]} V"
    return str(load["description"]).partition(", Q")[0]


def _load_tables(entries: Entries, ruler: Ruler) -> list[Table]:
    """Return the table of the loads of the cases that are shown, if they have any."""
    ports = sorted({load["port"] for _, entry in entries for load in entry["loads"]})[:_MOST_PORTS]
    if not ports:
        return []
    rows = []
    for name, entry in entries:
        texts = {load["port"]: _load_text(load, ruler) for load in entry["loads"]}
        rows.append([name, *(texts.get(port, "") for port in ports)])
    headings = ["Case", *(f"Port {port}" for port in ports)]
    return [Table(headings, rows, "Every load of every case is in codebook.csv.")]


def _variable_tables(entries: Entries) -> list[Table]:
    """Return the table of what else was designed for the cases that are shown, such as sizes, if anything was."""
    names = list(dict.fromkeys(name for _, entry in entries for name in entry["variables"]))[:_MOST_VARIABLES]
    if not names:
        return []
    rows = []
    for case, entry in entries:
        variables = entry["variables"]
        rows.append([case, *(f"{variables[name]:.12g}" if name in variables else "" for name in names)])
    return [Table(["Case", *names], rows, "Every variable of every case is in codebook.csv.")]


def _designs_section(entries: Entries, ruler: Ruler, case_count: int) -> Section:
    text = f"The first {len(entries)} designs." if case_count > len(entries) else ""
    pictures = list(_pattern_pictures(entries))[:_MOST_PATTERN_PICTURES]
    return Section("Patterns and loads", text, pictures, [*_load_tables(entries, ruler), *_variable_tables(entries)])


def _cases_section(rows: Sequence[Mapping[str, Any]], keys: list[str], figures: list[Figure]) -> Section:
    headings = ["Case", *keys, "Status", *(figure.label for figure in figures), "Verification", "Cause"]
    cells = []
    for row in rows[:_MOST_ROWS]:
        swept = [_short(row[key], 40) for key in keys]
        values = ["" if row[figure.key] is None else figure.number(row[figure.key]) for figure in figures]
        cells.append([str(row["number"]), *swept, row["status"], *values, row["verification_status"], row["cause"]])
    note = "The same rows are in sweep.csv."
    if len(rows) > _MOST_ROWS:
        note = f"The first {_MOST_ROWS:,} cases. All are in sweep.csv."
    text = (
        "To open a case in full, with its own report and cut list: reactenna case DIR NUMBER, where DIR is this "
        "folder. The loads of every case are in codebook.csv."
    )
    return Section("Cases", text, [], [Table(headings, cells, note)])


def _shown_figures(dataset: xr.Dataset) -> list[Figure]:
    """Return the figures that some case has a value of, with the gain first."""
    figures = sorted(figures_of_dataset(dataset.attrs), key=lambda figure: figure not in STRENGTHS)
    return [figure for figure in (*figures, _GAP, _YIELD) if dataset[figure.key].notnull().any()]


def sweep_page(
    summary: Summary, dataset: xr.Dataset, rows: Sequence[Mapping[str, Any]], entries: Entries, ruler: Ruler
) -> str:
    """Return the HTML of a sweep's report, from the contents of its summary.json, sweep.nc and sweep.csv."""
    figures = _shown_figures(dataset)
    keys = list(map(str, dataset["number"].dims))
    sections = []
    if figures:
        sections.append(Section("Figures", "", list(_figure_pictures(dataset, figures))))
    if entries:
        sections.append(_designs_section(entries, ruler, len(rows)))
    sections.append(_cases_section(rows, keys, figures))
    study = json.loads(dataset.attrs["settings"]) | {"sweep": json.loads(dataset.attrs["sweep"])}
    study_text = yaml.safe_dump(study, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return render(summary, sections, study_text, dataset.attrs["versions"])
