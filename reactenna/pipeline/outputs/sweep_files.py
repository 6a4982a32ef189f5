"""A sweep's own files: sweep.nc, sweep.csv, codebook.csv, its report and its summary."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from reactenna.basics.units import FREQUENCY, read_quantity
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.pipeline.datasets import dataset_bytes
from reactenna.pipeline.files import Content, json_text
from reactenna.pipeline.outputs.codebook import codebook_warnings
from reactenna.pipeline.outputs.sweep_axes import axis_values
from reactenna.pipeline.outputs.sweep_dataset import LOAD_SETTINGS, Axes, column_name, sweep_dataset
from reactenna.pipeline.outputs.sweep_table import STATUSES, SweepTable, stored_rows
from reactenna.pipeline.outputs.tables import csv_text
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.report.ruler import Ruler
from reactenna.report.sweep_page import MOST_SHOWN, sweep_page
from reactenna.synthesis.problem.figures import GAIN, describe

# The summary names this many cases beside each kind of warning, and gives this many causes. sweep.csv has them all.
_MOST_CASES_NAMED = 10
_MOST_TROUBLES = 20
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")


def _places(axes: Axes) -> list[dict[str, Any]]:
    """Return the columns with which each case's row begins: its number, and its value of each swept key."""
    combinations = itertools.product(*(values for values, _ in axes.values()))
    return [
        {"number": number, **dict(zip(axes, values, strict=True))}
        for number, values in enumerate(combinations, start=1)
    ]


def _design_columns(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns of codebook.csv for one case: the setting of every load and of every other variable."""
    columns = {}
    for load in stored["loads"]:
        for setting in LOAD_SETTINGS:
            if load.get(setting.column) is not None:
                columns[f"port_{load['port']}_{setting.column}"] = load[setting.column]
        if load["kind"] in ("states", "lumped"):
            columns[f"port_{load['port']}_description"] = load["description"]
    if len(stored["feeds"]) > 1:
        for number, real, imaginary in stored["feeds"]:
            columns[f"feed_{number}_amplitude"] = math.hypot(real, imaginary)
            columns[f"feed_{number}_phase_deg"] = math.degrees(math.atan2(imaginary, real))
    for element, position in enumerate(stored.get("positions", ()), start=1):
        columns |= {f"element_{element}_{axis}_mm": 1e3 * value for axis, value in zip("xyz", position, strict=True)}
    return columns | dict(stored.get("more_columns", {}))


def _warnings(store: Store, plan: Plan) -> list[str]:
    """Return each kind of warning once, in the words of the first case that has it, with the numbers of the others."""
    # Warnings are of one kind if they differ only in their numbers.
    wording: dict[str, str] = {}
    cases: dict[str, list[int]] = {}
    for number, stored in enumerate(stored_rows(store, plan), start=1):
        for warning in stored.get("summary", {}).get("warnings", ()):
            kind = _NUMBER.sub("#", warning)
            wording.setdefault(kind, warning)
            cases.setdefault(kind, []).append(number)

    lines = []
    for kind, numbers in cases.items():
        first, *others = dict.fromkeys(numbers)
        line = f"Case {first}: {wording[kind]}"
        if others:
            named = ", ".join(map(str, others[:_MOST_CASES_NAMED]))
            if len(others) > _MOST_CASES_NAMED:
                named += ", ..."
            line += f" Likewise in {len(others):,} more, each with its own figures in sweep.csv: {named}."
        lines.append(line)
    return lines


def _entries(store: Store, plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name and the codebook's entry of each case that has a design."""
    rows = zip(itertools.product(*plan.axes.values()), stored_rows(store, plan), strict=True)
    for number, (labels, stored) in enumerate(rows, start=1):
        if "codebook" in stored:
            design = {"loads": stored["loads"], "variables": stored["summary"].get("variables", {})}
            yield f"case {number} ({', '.join(labels)[:30]})", stored["codebook"] | design


def _summary(store: Store, plan: Plan, table: SweepTable) -> dict[str, Any]:
    rows = table.rows
    counts = {status: sum(row["status"] == status for row in rows) for status in STATUSES}
    troubles = [f"Case {number}: {row['cause']}" for number, row in enumerate(rows, start=1) if row["cause"]]
    return {
        "format_version": FORMAT_VERSION,
        "name": plan.name,
        "ok": counts["ok"] == len(rows),
        "cases": len(rows),
        "counts": counts,
        "verified": sum(row["status"] == "ok" and row["verification_status"] == "passed" for row in rows),
        "gain_range_dbi": table.range_of(GAIN.key),
        "figures": describe(table.figures),
        "ranges": {figure.key: table.range_of(figure.key) for figure in table.figures},
        "troubles": troubles[:_MOST_TROUBLES],
        "warnings": [*codebook_warnings(_entries(store, plan)), *_warnings(store, plan)],
    }


def sweep_files(store: Store, plan: Plan) -> dict[str, Content]:
    """Return the content of each of a sweep's own files, by its name."""
    axes = {key: axis_values(plan, key) for key in plan.axes}
    table = SweepTable.of(store, plan)
    dataset = sweep_dataset(store, plan, axes, table)
    summary = _summary(store, plan, table)

    places = _places(axes)
    rows = [
        place | {column_name(column, axes): value for column, value in row.items()}
        for place, row in zip(places, table.rows, strict=True)
    ]
    designs = (place | _design_columns(stored) for place, stored in zip(places, stored_rows(store, plan), strict=True))
    highest_frequency = read_quantity(plan.cases[0].settings["frequency"][-1], FREQUENCY).real
    ruler = Ruler.of(plan.length_unit, highest_frequency)
    shown_entries = list(itertools.islice(_entries(store, plan), MOST_SHOWN))
    return {
        "sweep.nc": dataset_bytes(dataset),
        "sweep.csv": csv_text(rows),
        "codebook.csv": csv_text(designs),
        "report.html": sweep_page(summary, dataset, rows, shown_entries, ruler),
        "summary.json": json_text(summary),
    }
