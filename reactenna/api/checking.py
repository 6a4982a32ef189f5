"""A design's second solution, its response against frequency, and its builds with errors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from reactenna.api.arguments import warn_of
from reactenna.api.array import Array
from reactenna.api.results import dataset_of, results_of
from reactenna.basics.tables import ShownAsTable
from reactenna.pipeline.stages.stage import listed
from reactenna.report.headlines import check_title
from reactenna.synthesis.problem.design import Design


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

    def _rows(self) -> list[tuple[str, str]]:
        def values(check: dict[str, Any]) -> str:
            both = ((check[key], words) for key, words in (("predicted", "predicted"), ("simulated", "found")))
            return ", ".join(
                " ".join(filter(None, (f"{value:.4g}", check["unit"], words)))
                for value, words in both
                if value is not None
            )

        return [
            ("Status", f"{self.status} ({self.source})"),
            *((check_title(check), f"{check['verdict']}: {values(check)}") for check in self.checks),
            *(("Warning", warning) for warning in self.warnings),
        ]


def verify(
    array: Array, design: Design, *, solver: str | None = None, tolerance: float | None = None, against: Any = None
) -> Verification:
    """Solve the antenna again as it would be built, and give each requirement its verdict, as a `Verification`.

    Args:
        solver, against: As in a study's `verify`, and by default from there. An antenna with no wires needs `against`.
        tolerance: On the gain, in dB.
    """
    given = {"solver": solver, "against": against, "tolerance": None if tolerance is None else f"{tolerance} dB"}
    if given := {key: value for key, value in given.items() if value is not None}:
        own = results_of(array, design).study.verify.model_dump(
            exclude={"solver", "against"} if solver or against else None
        )
        given = {"verify": own | given}
    dataset = dataset_of(results_of(array, design, **given), "verification")
    figures = ("gain_dbi", "vswr", "null_depth_db", "sidelobe_db", "cost", "efficiency", "coupling_db", "gain_error_db")
    return Verification(
        status=dataset.attrs["status"],
        source=dataset.attrs["source"],
        **{key: dataset.attrs.get(key) for key in (*figures, "rcs_dbsm")},
        checks=listed(dataset.attrs, "checks"),
        failures=listed(dataset.attrs, "failures"),
        warnings=listed(dataset.attrs, "warnings"),
        dataset=dataset.copy(deep=True),
    )


def frequency_response(array: Array, design: Design) -> xr.Dataset:
    """Every figure at and around the study's frequencies, and what an error on each load does.

    It is the dataset of [response.nc](results.md#datasets). A fragile design is warned of.
    """
    dataset = dataset_of(results := results_of(array, design), "response")
    if "nearby" in results:
        array._solved["nearby"] = results["nearby"]
    warn_of(listed(dataset.attrs, "warnings"))
    return dataset.copy(deep=True)


def tolerances(array: Array, design: Design, errors: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Many builds with random errors on their loads, as the dataset of [tolerances.nc](results.md#datasets).

    Its attribute `yield` is the share of builds that keep every limit.

    Args:
        errors: The keys of a study's `tolerances`, like `{"length": "2 mm"}`. By default the study's own.
    """
    lack = 'The study has no `tolerances`. Pass the errors, like {"length": "2 mm", "min_gain": "9 dBi"}.'
    dataset = dataset_of(results_of(array, design, **({"tolerances": errors} if errors else {})), "tolerances", lack)
    warn_of(listed(dataset.attrs, "warnings"))
    return dataset.copy(deep=True)


def scan(array: Array, design: Design, directions: Any = None) -> xr.Dataset:
    """An antenna with several feeds, steered as a phased array, as the dataset of [scan.nc](results.md#datasets).

    Args:
        directions: Where to steer it, like `{"theta": 90, "phi": [60, 90]}`. By default as in the study's `scan`.
    """
    results = results_of(array, design, **({"scan": directions} if directions else {}))
    return dataset_of(
        results, "scan", "A scan needs several feeds, and `directions` if the goal drives them together."
    ).copy(deep=True)
