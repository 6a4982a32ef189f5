"""The figures and the outcome of every case of a sweep, read from the rows that its cases have stored."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from reactenna.pipeline.files import read_json
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.synthesis.problem.figures import Figure, figures_of_summary, in_order

STATUSES = ("ok", "goal not met", "verification failed", "failed")
# The format of a sweep's files promises these columns, with these units, whatever the goal. Any other figure gets its
# columns from its own description.
_PROMISED_COLUMNS = {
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


def stored_rows(store: Store, plan: Plan) -> Iterator[dict[str, Any]]:
    """Yield each case's stored row, one at a time, so that memory does not grow with the loads of a large sweep."""
    for case in plan.cases:
        content = store.read(store.row(case.key))
        yield {"loads": [], "feeds": []} if content is None else json.loads(content)


def _causes_of_failure(store: Store, plan: Plan) -> dict[str, str]:
    """Return why each case that failed did so, by its key. Every job but the last is a batch that records this."""
    causes: dict[str, str] = {}
    for job in plan.jobs[:-1]:
        causes |= read_json(store.folder / job.outputs[0])
    return causes


def _failed_case(cause: str) -> dict[str, Any]:
    return {"status": "failed", "verification_status": "not run", "warnings": "", "cause": cause}


def _finished_case(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return the outcome of a case in words, and every number of its summary and of its verification."""
    verification = summary["verification"]
    status = "ok"
    if summary["shortfalls"]:
        status = "goal not met"
    elif verification["failures"]:
        status = "verification failed"
    flat = dict(summary) | {f"verification_{key}": value for key, value in verification.items()}
    numbers = {key: float(value) for key, value in flat.items() if isinstance(value, int | float)}
    return numbers | {
        "status": status,
        "verification_status": verification["status"],
        "warnings": " ".join(summary["warnings"]),
        "cause": " ".join([*summary["shortfalls"], *verification["failures"]]),
    }


@dataclass(frozen=True)
class SweepTable:
    """The columns of sweep.csv, beside the swept keys.

    Attributes:
        figures: Those that some case has a value of.
        units: The unit of each column of numbers, by its name. The other columns are text.
        rows: A row for each case, with None for a number that it does not have.
        variables: The `variables` of each case's summary, such as its sizes.
    """

    figures: list[Figure]
    units: dict[str, str]
    rows: list[dict[str, Any]]
    variables: list[Mapping[str, float]]

    @classmethod
    def of(cls, store: Store, plan: Plan) -> "SweepTable":
        """Read the table of a sweep whose batches have all run."""
        causes = _causes_of_failure(store, plan)
        figures: list[Figure] = []
        cases = []
        variables = []
        for case, stored in zip(plan.cases, stored_rows(store, plan), strict=True):
            variables.append(stored.get("summary", {}).get("variables", {}))
            if case.key in causes or "summary" not in stored:
                cases.append(_failed_case(causes.get(case.key, "The case's result is missing from the store.")))
            else:
                figures = in_order([*figures, *figures_of_summary(stored["summary"])])
                cases.append(_finished_case(stored["summary"]))

        units = dict(_PROMISED_COLUMNS)
        for figure in figures:
            if figure.key in _PROMISED_COLUMNS:
                continue
            for column in (figure.key, f"verification_{figure.key}"):
                if any(column in case for case in cases):
                    units[column] = figure.unit or "1"
        columns = [*units, "status", "verification_status", "warnings", "cause"]
        rows = [{column: case.get(column) for column in columns} for case in cases]
        return cls(figures, units, rows, variables)

    def range_of(self, key: str) -> list[float] | None:
        """Return the lowest and the highest value in a column of numbers, or None if no case has one."""
        values = [row[key] for row in self.rows if row[key] is not None]
        return [min(values), max(values)] if values else None
