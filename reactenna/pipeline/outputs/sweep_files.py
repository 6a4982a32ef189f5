"""A sweep's own files: sweep.nc, sweep.csv, codebook.csv, its report and its summary."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.spec import plain_word
from reactenna.basics.units import FREQUENCY, LENGTH, dimension_of, read_quantity, split_quantity
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.pipeline.datasets import dataset_bytes, stamped
from reactenna.pipeline.files import Content, compact_json, json_text, read_json
from reactenna.pipeline.outputs.codebook import codebook_warnings
from reactenna.pipeline.outputs.tables import csv_text
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.report.ruler import Ruler
from reactenna.report.sweep_page import MOST_SHOWN, sweep_page
from reactenna.study.cases import NAMED_AXIS

FIGURE_UNITS = {
    "gain_dbi": "dBi",
    "null_depth_db": "dB",
    "cost": "1",
    "sidelobe_db": "dB",
    "mask_margin_db": "dB",
    "vswr": "1",
    "bound": "dBi for a beam, else 1",
    "gap_db": "dB",
    "proven_optimal": "1",
    "goal_met": "1",
    "yield": "1",
    "verification_gain_dbi": "dBi",
}
# These are columns only where some case has them.
_RARER_UNITS = {
    "rcs_dbsm": "dBsm",
    "verification_rcs_dbsm": "dBsm",
    "efficiency": "1",
    "coupling_db": "dB",
    "correlation": "1",
    "active_vswr": "1",
}
_MOST_NUMBERS = 10
_CODEBOOK = {
    "length": ("length_mm", 1e-3, "m"),
    "capacitance": ("capacitance_pf", 1e-12, "F"),
    "inductance": ("inductance_nh", 1e-9, "H"),
    "voltage": ("voltage_v", 1, "V"),
    "state": ("state", 1, "1"),
    "reactance": ("reactance_ohm", 1, "ohm"),
    "reflection_phase": ("reflection_phase_deg", 1, "degree"),
}


def _bare_unit(plan: Plan, key: str) -> str:
    """The unit of a bare swept number, from how the validated study writes that key."""
    value: Any = plan.cases[0].settings
    for part in key.split("."):
        while isinstance(value, list) and not part.isdigit() and value:
            value = value[0]
        if isinstance(value, dict):
            value = value.get(part)
        elif isinstance(value, list) and part.isdigit() and int(part) <= len(value):
            value = value[int(part) - 1]
    while isinstance(value, list) and value:
        value = value[0]
    if isinstance(value, str) and value.endswith(" m"):
        is_mixed = len({case.length_unit for case in plan.cases}) > 1
        return "each case's antenna.unit" if is_mixed else plan.length_unit or "m"
    return "degree" if plain_word(key).endswith(("theta", "phi", "angle")) else "1"


def axis_values(plan: Plan, key: str) -> tuple[list[Any], str]:
    """An axis as numbers with their unit, or as text. Bare numbers and `lambda` stay as written; others become SI."""
    labels = plan.axes[key]
    parts = [part for part in map(split_quantity, labels) if part and not part[0].imag]
    if key == NAMED_AXIS or len(parts) < len(labels):
        return labels, ""
    written = {unit.lower() for _, unit in parts}
    if written in ({""}, {"lambda"}):
        return [number.real for number, _ in parts], written.pop() or _bare_unit(plan, key)
    dimension = dimension_of(*(unit for _, unit in parts))
    if dimension is None or (dimension is LENGTH and "lambda" in written):
        return labels, ""
    return [read_quantity(label, dimension).real for label in labels], dimension.base


def _outcome(summary: dict[str, Any]) -> tuple[str, str]:
    if summary["shortfalls"]:
        return "goal not met", " ".join(summary["shortfalls"] + summary["verification"]["failures"])
    if summary["verification"]["failures"]:
        return "verification failed", " ".join(summary["verification"]["failures"])
    return "ok", ""


def _stored_rows(store: Store, plan: Plan) -> Iterator[dict[str, Any]]:
    """Each case's stored row, one at a time, so that memory does not grow with the sweep."""
    for case in plan.cases:
        content = store.read(store.row(case.key))
        yield {"loads": [], "feeds": []} if content is None else json.loads(content)


def _figure_rows(store: Store, plan: Plan) -> list[dict[str, Any]]:
    causes = {key: cause for job in plan.jobs[:-1] for key, cause in read_json(store.folder / job.outputs[0]).items()}
    rows = []
    for case, stored in zip(plan.cases, _stored_rows(store, plan), strict=True):
        row = dict.fromkeys(FIGURE_UNITS | _RARER_UNITS) | {
            "status": "failed",
            "verification_status": "not run",
            "warnings": "",
        }
        row["cause"] = causes.get(case.key, "The case's result is missing from the store.")
        if (summary := stored.get("summary")) and case.key not in causes:
            flat = summary | {f"verification_{key}": value for key, value in summary["verification"].items()}
            row |= {key: None if flat.get(key) is None else float(flat[key]) for key in FIGURE_UNITS | _RARER_UNITS}
            row["status"], row["cause"] = _outcome(summary)
            row |= {"verification_status": flat["verification_status"], "warnings": " ".join(summary["warnings"])}
        rows.append(row)
    unused = {key for key in _RARER_UNITS if all(row[key] is None for row in rows)}
    return [{key: value for key, value in row.items() if key not in unused} for row in rows]


def _codebook(store: Store, plan: Plan, dataset: xr.Dataset) -> None:
    """Add each case's loads and excitations, NaN where a case has no such port."""
    ports, feeds = set(), set()
    for stored in _stored_rows(store, plan):
        ports |= {load["port"] for load in stored["loads"]}
        feeds |= {feed[0] for feed in stored["feeds"]}
    port_index, feed_index = ({number: index for index, number in enumerate(sorted(part))} for part in (ports, feeds))
    values = np.full((len(_CODEBOOK), len(plan.cases), len(ports)), np.nan)
    excitation = np.full((len(plan.cases), len(feeds)), np.nan, dtype=complex)
    for index, stored in enumerate(_stored_rows(store, plan)):
        for load in stored["loads"]:
            values[:, index, port_index[load["port"]]] = np.array(
                [load.get(column) for column, _, _ in _CODEBOOK.values()], float
            )
        for number, real, imaginary in stored["feeds"]:
            excitation[index, feed_index[number]] = complex(real, imaginary)
    dimensions, shape = dataset["number"].dims, dataset["number"].shape
    for (name, (_, scale, unit)), table in zip(_CODEBOOK.items(), values, strict=True):
        if np.isfinite(table).any():
            dataset.coords["port"] = sorted(ports)
            dataset[name] = ((*dimensions, "port"), scale * table.reshape(*shape, -1), {"units": unit})
    if feeds:
        dataset.coords["driven"] = sorted(feeds)
        dataset["excitation"] = ((*dimensions, "driven"), excitation.reshape(*shape, -1), {"units": "1"})


def _positions(store: Store, plan: Plan, dataset: xr.Dataset) -> None:
    """Add the elements' places, NaN where a case moves none."""
    if count := max(len(stored.get("positions", ())) for stored in _stored_rows(store, plan)):
        places = np.full((len(plan.cases), count, 3), np.nan)
        for case, stored in zip(places, _stored_rows(store, plan), strict=True):
            own = np.reshape(stored.get("positions", ()), (-1, 3))
            case[: len(own)] = own
        dimensions, shape = (*dataset["number"].dims, "element", "axis"), (*dataset["number"].shape, count, 3)
        dataset.coords.update({"element": np.arange(1, count + 1), "axis": ["x", "y", "z"]})
        dataset["position"] = (dimensions, places.reshape(shape), {"units": "m"})


def _sweep_dataset(plan: Plan, axes: dict[str, tuple[list[Any], str]], rows: list[dict[str, Any]]) -> xr.Dataset:
    shape = [len(values) for values, _ in axes.values()]
    dataset = xr.Dataset(
        coords={key: (key, values, {"units": unit} if unit else {}) for key, (values, unit) in axes.items()}
    )

    def add(name: str, values: list[Any], kind: type, attributes: dict[str, str]) -> None:
        # A swept key such as `bound` keeps its name, and the figure of that name gives way.
        dataset[f"{name}_value" if name in axes else name] = (
            list(axes),
            np.array(values, kind).reshape(shape),
            attributes,
        )

    add("number", list(range(1, len(rows) + 1)), int, {"units": "1", "long_name": "for `reactenna case`"})
    for name in rows[0]:
        unit = (FIGURE_UNITS | _RARER_UNITS).get(name)
        add(name, [row[name] for row in rows], float if unit else object, {"units": unit} if unit else {})
    add("settings", [compact_json(case.settings) for case in plan.cases], object, {})
    return dataset


def _codebook_rows(store: Store, plan: Plan, places: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for place, stored in zip(places, _stored_rows(store, plan), strict=True):
        row = dict(place)
        for load in stored["loads"]:
            row |= {
                f"port_{load['port']}_{column}": load[column]
                for column, _, _ in list(_CODEBOOK.values())[:5]
                if load.get(column) is not None
            }
            if load["kind"] in ("states", "lumped"):
                row[f"port_{load['port']}_description"] = load["description"]
        for number, real, imaginary in stored["feeds"] if len(stored["feeds"]) > 1 else []:
            row[f"feed_{number}_amplitude"] = math.hypot(real, imaginary)
            row[f"feed_{number}_phase_deg"] = math.degrees(math.atan2(imaginary, real))
        for element, position in enumerate(stored.get("positions", ()), start=1):
            row |= {f"element_{element}_{axis}_mm": 1e3 * value for axis, value in zip("xyz", position, strict=True)}
        yield row | stored.get("more_columns", {})


def _warnings(store: Store, plan: Plan) -> list[str]:
    """Each kind of warning once, in the words of the first case that has it, with the numbers of all that do."""
    kinds: dict[str, tuple[str, list[int]]] = {}
    for number, stored in enumerate(_stored_rows(store, plan), start=1):
        for warning in stored.get("summary", {}).get("warnings", ()):
            numbers = kinds.setdefault(re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "#", warning), (warning, []))[1]
            numbers += [] if numbers[-1:] == [number] else [number]
    lines = []
    for warning, (first, *others) in kinds.values():
        listed = ", ".join(map(str, others[:_MOST_NUMBERS])) + (", ..." if len(others) > _MOST_NUMBERS else "")
        likewise = f" Likewise in {len(others):,} more, each with its own figures in sweep.csv: {listed}."
        lines.append(f"Case {first}: {warning}{likewise if others else ''}")
    return lines


def _entries(store: Store, plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and the codebook's entry of each case that has a design."""
    rows = zip(itertools.product(*plan.axes.values()), _stored_rows(store, plan), strict=True)
    for number, (labels, stored) in enumerate(rows, start=1):
        if "codebook" in stored:
            yield f"case {number} ({', '.join(labels)[:30]})", stored["codebook"] | {"loads": stored["loads"]}


def sweep_files(store: Store, plan: Plan) -> dict[str, Content]:
    axes, rows = {key: axis_values(plan, key) for key in plan.axes}, _figure_rows(store, plan)
    dataset = _sweep_dataset(plan, axes, rows)
    _codebook(store, plan, dataset)
    _positions(store, plan, dataset)
    places = [
        {"number": number, **{key: axes[key][0][index] for key, index in zip(axes, indices, strict=True)}}
        for number, indices in enumerate(np.ndindex(dataset["number"].shape), start=1)
    ]
    table = [
        place | {f"{key}_value" if key in axes else key: value for key, value in row.items()}
        for place, row in zip(places, rows, strict=True)
    ]
    counts = {
        status: sum(row["status"] == status for row in rows)
        for status in ("ok", "goal not met", "verification failed", "failed")
    }
    gains = [row["gain_dbi"] for row in rows if row["gain_dbi"] is not None]
    summary = {
        "format_version": FORMAT_VERSION,
        "name": plan.name,
        "ok": counts["ok"] == len(rows),
        "cases": len(rows),
        "counts": counts,
        "verified": sum(row["verification_status"] == "passed" for row in rows),
        "gain_range_dbi": [min(gains), max(gains)] if gains else None,
        "troubles": [f"Case {number}: {row['cause']}" for number, row in enumerate(rows, start=1) if row["cause"]][:20],
        "warnings": [*codebook_warnings(_entries(store, plan)), *_warnings(store, plan)],
    }
    ruler = Ruler.of(plan.length_unit, read_quantity(plan.cases[0].settings["frequency"][-1], FREQUENCY).real)
    dataset = stamped(dataset, "sweep", plan.cases[0].settings, sweep=json.dumps(plan.axes))
    return {
        "sweep.nc": dataset_bytes(dataset),
        "sweep.csv": csv_text(table),
        "codebook.csv": csv_text(_codebook_rows(store, plan, places)),
        "report.html": sweep_page(
            summary, dataset, table, list(itertools.islice(_entries(store, plan), MOST_SHOWN)), ruler
        ),
        "summary.json": json_text(summary),
    }
