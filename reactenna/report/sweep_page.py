"""The report of a sweep."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
import yaml

from reactenna.report.drawing import SERIES, Caption, Picture, add_legend, keep_from_noise, least_span, picture
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table, render
from reactenna.report.ruler import Ruler
from reactenna.synthesis.problem.figures import MEASURES, strength_of

_FIGURES = {
    "gain_dbi": ("Gain", "dBi", "{:.2f}"),
    "rcs_dbsm": ("Cross section", "dBsm", "{:.2f}"),
    "cost": ("Cost", "linear", "{:.4g}"),
    "sidelobe_db": ("Highest sidelobe", "dB", "{:.2f}"),
    "null_depth_db": ("Null depth", "dB", "{:.1f}"),
    "efficiency": ("Total efficiency", "fraction", "{:.3f}"),
    "coupling_db": ("Coupling", "dB", "{:.1f}"),
    "vswr": ("VSWR", "ratio", "{:.2f}"),
    "gap_db": ("Gap to the bound", "dB", "{:.2f}"),
    "yield": ("Yield", "fraction", "{:.3f}"),
}
_MOST_ROWS = 2000
# How many cases have their pattern and their loads shown, and for how many ports.
MOST_SHOWN, _MOST_PORTS = 16, 30
Entries = Sequence[tuple[str, Mapping[str, Any]]]


def _short(value: object, most: int = 24) -> str:
    text = (
        f"{value:.6g}"
        if isinstance(value, float)
        else "".join(letter if letter.isprintable() else " " for letter in str(value))
    )
    return text if len(text) <= most else text[: most - 1] + "…"


def _axis(axes: Any, values: xr.DataArray) -> Any:
    """Label the x axis for a swept key, and return where its values go."""
    unit, key = values.attrs.get("units"), _short(values.name, 40)
    if unit is None:
        ticks = np.arange(0, len(values), -(-len(values) // 12))
        axes.set_xticks(ticks, [_short(value, 16) for value in values.values[ticks]], rotation=30, ha="right")
        axes.set_xlabel(key)
        return np.arange(len(values))
    scale, unit = (1e-6, "MHz") if unit == "Hz" else (1, unit)
    axes.set_xlabel(key if unit == "1" else f"{key} ({unit})")
    return values.values * scale


@picture()
def _against(axes: Any, figure: xr.DataArray, key: str) -> Caption:
    title, unit, _ = _FIGURES[str(figure.name)]
    others = [name for name in figure.dims if name != key]
    table, places = figure.transpose(*others, key).values.reshape(-1, figure.sizes[key]), _axis(axes, figure[key])
    order, joined = np.argsort(places), "-" if "units" in figure[key].attrs else ""
    caption = f"One line for each {', '.join(map(str, others))}." if others else ""
    if len(table) <= len(SERIES):
        for row, place, color in zip(table, np.ndindex(*(figure.sizes[name] for name in others)), SERIES, strict=False):
            label = ", ".join(
                _short(
                    figure[name].values[index].item() if "units" in figure[name].attrs else figure[name].values[index],
                    14,
                )
                for name, index in zip(others, place, strict=True)
            )
            axes.plot(
                places[order],
                row[order],
                f"o{joined}",
                ms=3.5,
                lw=1.2,
                color=color,
                label=f" {label}" if label else None,
            )
        add_legend(axes, 4 if len(others) < 2 else 2)
    else:
        known = np.ma.masked_invalid(table[:, order])
        middle = np.ma.median(known, axis=0)  # type: ignore[no-untyped-call]
        spread = [middle - known.min(axis=0), known.max(axis=0) - middle]
        axes.errorbar(
            places[order],
            middle.filled(np.nan),
            [part.filled(0) for part in spread],
            fmt=f"o{joined}",
            ms=3.5,
            color=SERIES[0],
            elinewidth=0.8,
            capsize=2,
        )
        caption = f"The median, and the range, over {', '.join(map(str, others))}."
    axes.set_ylabel(f"{title} ({unit})")
    keep_from_noise(axes, least_span(unit, np.nanmax(table)))
    return f"{title} against {key}", caption


def _pictures(dataset: xr.Dataset, names: list[str]) -> Iterator[Picture]:
    keys = sorted(map(str, dataset["number"].dims), key=lambda key: -dataset.sizes[key])
    for name in names:
        yield from (_against(dataset[name], key) for key in (keys if name == names[0] else keys[:1]))


@picture(5.2, projection="polar")
def _patterns(axes: Any, entries: Entries) -> Caption:
    along, fixed, measure = entries[0][1]["cut"]
    top = 5 * np.ceil(max(max(entry["gain"]) for _, entry in entries) / 5)
    for (name, entry), color in zip(entries, SERIES, strict=False):
        angles = np.linspace(-np.pi, np.pi, len(entry["gain"]))
        axes.plot(angles, np.maximum(entry["gain"], top - 30), color=color, lw=1.2, label=_short(name))
    if along == "theta":
        axes.set(theta_zero_location="N", theta_direction=-1)
    axes.set(rlim=(top - 30, top), rticks=[top - 20, top - 10, top], thetalim=(0, 2 * np.pi))
    add_legend(axes, 2)
    along, other = ("φ", "θ") if along == "phi" else ("θ", "φ")
    unit = strength_of(measure).unit
    return (
        f"Patterns, {other} = {fixed:g}°",
        f"{MEASURES[measure]} in {unit} against {along}, in the middle of the band.",
    )


def _load_text(load: Mapping[str, Any], ruler: Ruler) -> str:
    if load.get("length_mm") is not None:
        return f"{ruler.text(load['length_mm'] / 1e3)} {ruler.unit}"
    return (
        str(load["description"]).partition(", Q")[0] if load.get("voltage_v") is None else f"{load['voltage_v']:.2f} V"
    )


def _designs(entries: Entries, ruler: Ruler, count: int) -> Section:
    by_cut: dict[str, list[tuple[str, Mapping[str, Any]]]] = {}
    for name, entry in entries:
        by_cut.setdefault(repr(entry["cut"]), []).append((name, entry))
    size = len(SERIES)
    pictures = [_patterns(own[first : first + size]) for own in by_cut.values() for first in range(0, len(own), size)]
    loads = [{load["port"]: _load_text(load, ruler) for load in entry["loads"]} for _, entry in entries]
    ports = sorted({port for own in loads for port in own})[:_MOST_PORTS]
    cells = [[name, *(own.get(port, "") for port in ports)] for (name, _), own in zip(entries, loads, strict=True)]
    table = Table(["Case", *(f"Port {port}" for port in ports)], cells, "Every load of every case is in codebook.csv.")
    text = f"The first {len(entries)} designs." if count > len(entries) else ""
    return Section("Patterns and loads", text, pictures[:4], [table] if ports else [])


def sweep_page(
    summary: Summary, dataset: xr.Dataset, rows: Sequence[Mapping[str, Any]], entries: Entries, ruler: Ruler
) -> str:
    names, keys = (
        [name for name in _FIGURES if name in dataset and dataset[name].notnull().any()],
        list(map(str, dataset["number"].dims)),
    )
    pictures = list(_pictures(dataset, names))
    cells = [
        [
            str(row["number"]),
            *(_short(row[key], 40) for key in keys),
            row["status"],
            *("" if row[name] is None else _FIGURES[name][2].format(row[name]) for name in names),
            row["verification_status"],
            row["cause"],
        ]
        for row in rows[:_MOST_ROWS]
    ]
    headings = [
        "Case",
        *keys,
        "Status",
        *("{} ({})".format(*_FIGURES[name]) for name in names),
        "Verification",
        "Cause",
    ]
    note = (
        f"The first {_MOST_ROWS:,} cases. All are in sweep.csv."
        if len(rows) > _MOST_ROWS
        else "The same rows are in sweep.csv."
    )
    opening = (
        "To open a case in full, with its own report and cut list: reactenna case DIR NUMBER, where DIR is this "
        "folder. The loads of every case are in codebook.csv."
    )
    sections = [Section("Figures", "", pictures)] if pictures else []
    sections += [_designs(entries, ruler, len(rows))] if entries else []
    sections.append(Section("Cases", opening, [], [Table(headings, cells, note)]))
    study = json.loads(dataset.attrs["settings"]) | {"sweep": json.loads(dataset.attrs["sweep"])}
    text = yaml.safe_dump(study, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return render(summary, sections, text, dataset.attrs["versions"])
