"""A design's second solution, its response against frequency, and its builds with errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from reactenna.api.arguments import warn_of
from reactenna.api.array import Array
from reactenna.api.results import dataset_of, results_of
from reactenna.basics.tables import ShownAsTable
from reactenna.pipeline.stages.stage import listed
from reactenna.report.headlines import check_title
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import figures_of_dataset


@dataclass(frozen=True, repr=False)
class Verification(ShownAsTable):
    """A design beside a second solution of it as built.

    Attributes:
        status: "passed", "partial", "failed" or "not run". See [verification](verification.md#the-second-solution).
        source: Whose the second solution is, or why there is none.
        gain_dbi, vswr, null_depth_db, sidelobe_db, cost, efficiency, coupling_db, rcs_dbsm: The second
            solution's own figures, at their worst over the goals; None where it has none.
        gain_error_db: The most by which its gain differs from the prediction.
        checks: A mapping for each requirement, as in [summary.json](results.md#summaryjson).
        failures: Each way in which the two disagree, in words.
        warnings: What is doubtful, in words.
        dataset: Both solutions, as verification.nc has them.
        figures: Every figure that the second solution has, by its key in summary.json.
    """

    status: str
    source: str
    gain_dbi: float | None
    vswr: float | None
    null_depth_db: float | None
    sidelobe_db: float | None
    cost: float | None
    gain_error_db: float | None
    checks: list[dict[str, Any]]
    failures: list[str]
    warnings: list[str]
    dataset: xr.Dataset
    efficiency: float | None = None
    coupling_db: float | None = None
    rcs_dbsm: float | None = None
    figures: dict[str, float] = field(default_factory=dict)

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Status", f"{self.status} ({self.source})"),
            *((check_title(check), f"{check['verdict']}: {_values_text(check)}") for check in self.checks),
            *(("Warning", warning) for warning in self.warnings),
        ]


def _values_text(check: Mapping[str, Any]) -> str:
    """Write the values of a check, like `7.1 dBi predicted, 7.09 dBi found`."""
    parts = []
    for value, words in ((check["predicted"], "predicted"), (check["simulated"], "found")):
        if value is not None:
            quantity = f"{value:.4g} {check['unit']}".strip()
            parts.append(f"{quantity} {words}")
    return ", ".join(parts)


def _verify_section(array: Array, design: Design, solver: str | None, tolerance: float | None, against: Any) -> Any:
    """Return the study's `verify` with the arguments that were given in place of its own keys."""
    given = {"solver": solver, "against": against, "tolerance": None if tolerance is None else f"{tolerance} dB"}
    # A study has only one second solution, so naming either kind replaces both keys.
    replaced = {"solver", "against"} if solver or against else None
    section = results_of(array, design).study.verify.model_dump(exclude=replaced)
    return section | {key: value for key, value in given.items() if value is not None}


def verify(
    array: Array, design: Design, *, solver: str | None = None, tolerance: float | None = None, against: Any = None
) -> Verification:
    """Solve the antenna again as it would be built, and give each requirement its verdict, as a `Verification`.

    Args:
        solver, against: As in a study's `verify`, and by default from there. An antenna with no wires needs `against`.
        tolerance: On the gain, in dB.
    """
    changes = {}
    if any(argument is not None for argument in (solver, tolerance, against)):
        changes["verify"] = _verify_section(array, design, solver, tolerance, against)
    dataset = dataset_of(results_of(array, design, **changes), "verification")
    stored = dataset.attrs
    return Verification(
        status=stored["status"],
        source=stored["source"],
        gain_dbi=stored.get("gain_dbi"),
        vswr=stored.get("vswr"),
        null_depth_db=stored.get("null_depth_db"),
        sidelobe_db=stored.get("sidelobe_db"),
        cost=stored.get("cost"),
        gain_error_db=stored.get("gain_error_db"),
        checks=listed(stored, "checks"),
        failures=listed(stored, "failures"),
        warnings=listed(stored, "warnings"),
        dataset=dataset.copy(deep=True),
        efficiency=stored.get("efficiency"),
        coupling_db=stored.get("coupling_db"),
        rcs_dbsm=stored.get("rcs_dbsm"),
        figures={figure.key: stored[figure.key] for figure in figures_of_dataset(stored) if figure.key in stored},
    )


def frequency_response(array: Array, design: Design) -> xr.Dataset:
    """Find every figure at and around the study's frequencies, and what an error on each load does.

    It is the dataset of [response.nc](results.md#datasets). A fragile design is warned of.
    """
    results = results_of(array, design)
    dataset = dataset_of(results, "response")
    if "nearby" in results:
        # These networks serve every design of the array, so the next call need not solve them again.
        array._solved["nearby"] = results["nearby"]
    warn_of(listed(dataset.attrs, "warnings"))
    return dataset.copy(deep=True)


def tolerances(array: Array, design: Design, errors: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Simulate builds with random errors on their loads, as the dataset of [tolerances.nc](results.md#datasets).

    Its attribute `yield` is the share of builds that keep every limit.

    Args:
        errors: The keys of a study's `tolerances`, like `{"length": "2 mm"}`. By default the study's own.
    """
    lack = 'The study has no `tolerances`. Pass the errors, like {"length": "2 mm", "min_gain": "9 dBi"}.'
    changes = {"tolerances": errors} if errors else {}
    dataset = dataset_of(results_of(array, design, **changes), "tolerances", lack)
    warn_of(listed(dataset.attrs, "warnings"))
    return dataset.copy(deep=True)


def scan(array: Array, design: Design, directions: Any = None) -> xr.Dataset:
    """Steer an antenna with several feeds as a phased array, and return [scan.nc](results.md#datasets).

    Args:
        directions: Where to steer it, like `{"theta": 90, "phi": [60, 90]}`. By default as in the study's `scan`.
    """
    lack = "A scan needs several feeds, and `directions` if the goal drives them together."
    changes = {"scan": directions} if directions else {}
    return dataset_of(results_of(array, design, **changes), "scan", lack).copy(deep=True)
