"""The figures and the verdict of one case, as summary.json has them."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.stacking import attributes_by_goal
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.network.multiport import middle_index
from reactenna.pipeline.stages.design import figures_from, steps_of, variable_columns
from reactenna.pipeline.stages.stage import listed
from reactenna.synthesis.bounds.result import PROVEN_WITHIN_DB, gap_db, is_closed
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.figures import (
    COST,
    GAIN,
    STANDARD_FIGURES,
    Figure,
    describe,
    describe_others,
    figures_of_dataset,
    in_order,
)

if TYPE_CHECKING:
    import xarray as xr

# The datasets of one case, by the names of their stages.
Datasets = Mapping[str, "xr.Dataset"]
_BOUND_KEYS = ("bound", "bound_unit", "bound_note", "bound_problem", "gap_db", "proven_optimal")
_SURFACE_KEYS = ("plate_rcs_dbsm", "ideal_rcs_dbsm", "uncoupled_rcs_dbsm")


def _finite(value: float | None) -> float | None:
    """Return a number for JSON, or None if it is missing or not physical."""
    if value is None or not math.isfinite(value):
        return None
    return float(value)


def _attributes(results: Datasets, stage: str) -> Mapping[str, Any]:
    """Return the attributes of a stage's dataset, which are none if the study has no such stage."""
    return results[stage].attrs if stage in results else {}


def _values(figures: list[Figure], values: Mapping[str, Any]) -> dict[str, float | None]:
    """Return the value of each of these figures, and of each standard one, which every summary has."""
    return {figure.key: _finite(values.get(figure.key)) for figure in in_order([*STANDARD_FIGURES, *figures])}


def _input_impedance(network: "xr.Dataset") -> list[list[float]] | None:
    """Return [R, X] in ohms for each feed in the middle of the band, unless one of them draws no current."""
    if "input_impedance" not in network:
        return None
    impedances = network["input_impedance"].values[middle_index(network["frequency"].values)]
    if not np.isfinite(impedances).all():
        return None
    return [[impedance.real, impedance.imag] for impedance in impedances.tolist()]


def _network(network: "xr.Dataset") -> dict[str, Any]:
    balance = network["power_balance"].values
    return {
        "ports": network.sizes["port"],
        "reciprocity": float(network["reciprocity"].max()),
        "passivity": float(network["passivity"].max()),
        "power_balance": [float(np.nanmin(balance)), float(np.nanmax(balance))] if balance.size else None,
        "input_impedance_ohm": _input_impedance(network),
    }


def _array_gain(results: Datasets) -> float | None:
    """Return the gain of all feeds together, where the goal is one beam from each of several feeds."""
    design = _attributes(results, "design")
    is_a_beam = GAIN.key in design and COST.key not in design
    is_on_each_feed = _attributes(results, "verification").get("excitation") == EachFeed.name
    if not (is_a_beam and is_on_each_feed and "scan" in results):
        return None
    # The last drive is that of all feeds, and the first direction is that of the beam.
    return float(results["verification"]["predicted_gain"].values[:, -1, 0].min())


def _surface(results: Datasets) -> dict[str, float | None]:
    """Return what a design under a plane wave is held against, each at its least over the goals."""
    if "surface" not in results:
        return {}
    goals = attributes_by_goal(results["surface"]).values()
    return {key: _finite(min((goal[key] for goal in goals if key in goal), default=None)) for key in _SURFACE_KEYS}


def _bound_note(bound: Mapping[str, Any], value: float | None, gap: float | None) -> str:
    loads = bound["loads"]
    if bound["impossible"]:
        return f"the goal cannot be met with {loads}"
    if value is None:
        return "none could be certified"
    if gap is None or gap < -PROVEN_WITHIN_DB:
        return f"the best possible with {loads}"
    # Both numbers are rounded up, so that the sentence stays true.
    gap_shown = max(math.ceil(100 * gap - 1e-9) / 100, 0.01)
    note = f"within {gap_shown:.2f} dB of the best that {loads} can do"
    if bound["unit"] == "cost" and not is_closed(gap):
        percent = math.ceil(100 - 100 * 10 ** (-gap / 10))
        note += f": the cost can fall by {percent} % at most"
    return note


def _bound(results: Datasets) -> dict[str, Any]:
    if "bound" not in results:
        return dict.fromkeys(_BOUND_KEYS)
    bound = results["bound"].attrs
    value = _finite(float(results["bound"]["value"]))
    gap = gap_db(value, bound["unit"], figures_from(results["design"]))
    return {
        "bound": value,
        "bound_unit": bound["unit"],
        "bound_note": _bound_note(bound, value, gap),
        "bound_problem": bound["problem"],
        "gap_db": gap,
        # A design with moved elements or real stubs is outside the problem that was bounded.
        "proven_optimal": is_closed(gap) and "built" not in results,
    }


def _goals(results: Datasets, figures: list[Figure]) -> Iterator[dict[str, Any]]:
    """Yield each goal's own figures and verdict."""
    if "verification" not in results:
        return
    of_design = figures_from(results["design"])
    responses = attributes_by_goal(results["response"]) if "response" in results else {}
    for name, verification in attributes_by_goal(results["verification"]).items():
        of_goal = of_design.of_goals.get(name, of_design)
        shortfalls = [*of_goal.shortfalls, *listed(responses.get(name, {}), "shortfalls")]
        yield {
            "name": name or None,
            "mode": verification.get("mode"),
            "frequency_hz": listed(verification, "frequencies"),
            "goal_met": not shortfalls,
            **_values(figures, of_goal.values),
            "shortfalls": shortfalls,
            "finer_segments": json.loads(verification.get("convergence", "null")),
            "verification": {"status": verification["status"], **_values(figures, verification)},
        }


def _could_switch_between_goals(results: Datasets) -> bool:
    """Tell whether several goals share one setting of loads that could be switched."""
    if "loads" not in results:
        return False
    design = results["design"]
    is_tunable = bool(np.isin(results["loads"]["kind"].values, ("states", "varactor")).any())
    return is_tunable and len(figures_from(design).of_goals) > 1 and "mode" not in design.dims


def _shortfalls(results: Datasets) -> list[str]:
    """Return a sentence for each limit that is missed, at a band's points or between them, with any advice."""
    shortfalls = []
    bound = _attributes(results, "bound")
    if bound.get("impossible"):
        shortfalls.append(
            f"The bound proves that this cannot be done with {bound['loads']}. Ease the goal, or change the antenna."
        )
    for stage in ("design", "response"):
        shortfalls += listed(_attributes(results, stage), "shortfalls")
    if shortfalls and _could_switch_between_goals(results):
        shortfalls.append("These goals share one setting of the loads. To switch between them, give each a `mode`.")
    return shortfalls


def _verification(verification: Mapping[str, Any], figures: list[Figure]) -> dict[str, Any]:
    return {
        "status": verification.get("status", "not run"),
        "source": verification.get("source", "the study has no goal"),
        **_values(figures, verification),
        "gain_error_db": _finite(verification.get("gain_error_db")),
        "checks": listed(verification, "checks"),
        "failures": listed(verification, "failures"),
    }


def _design(results: Datasets) -> dict[str, Any]:
    """Return how the search ended, the values that it chose beside the loads, and the steps they are rounded to."""
    if "design" not in results:
        return {"stop_reason": None, "evaluations": None, "variables": {}, "rounded_to": {}}
    design = results["design"]
    return {
        "stop_reason": design.attrs.get("stop_reason"),
        "evaluations": int(design["history_evaluations"].values.max(initial=0)),
        "variables": variable_columns(design),
        "rounded_to": steps_of(design),
    }


def summarize(name: str, results: Datasets) -> dict[str, Any]:
    """Return the content of summary.json. docs/results.md describes its keys."""
    design = _attributes(results, "design")
    verification = _attributes(results, "verification")
    figures = [figure for figure in figures_of_dataset(design) if figure.key in design]
    shortfalls = _shortfalls(results)
    warnings = (line for dataset in results.values() for line in listed(dataset.attrs, "warnings"))
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "ok": not shortfalls and not listed(verification, "failures"),
        "goal_met": not shortfalls if "design" in results else None,
        **_values(figures, design),
        "figures": describe(figures),
        "other_figures": describe_others(figures),
        "goals": list(_goals(results, figures)),
        "power_balance": _finite(design.get("power_balance")),
        "gain_meaning": verification.get("gain_meaning"),
        "vswr_meaning": verification.get("vswr_meaning"),
        "array_gain_dbi": _array_gain(results),
        **_surface(results),
        **_bound(results),
        **_design(results),
        "yield": _finite(_attributes(results, "tolerances").get("yield")),
        "verification": _verification(verification, figures),
        "network": _network(results["network"]),
        "shortfalls": shortfalls,
        "warnings": list(dict.fromkeys(warnings)),
    }
