"""The figures of one case, as summary.json has them."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.stacking import attributes_by_goal
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.network.multiport import middle_index
from reactenna.pipeline.stages.design import figures_from
from reactenna.pipeline.stages.stage import listed
from reactenna.synthesis.bounds.result import PROVEN_WITHIN_DB, gap_db, is_closed
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.figures import standard_and

if TYPE_CHECKING:
    import xarray as xr


def _finite(value: float | None) -> float | None:
    """None if it is not there, or not physical."""
    return float(value) if value is not None and math.isfinite(value) else None


def _number(dataset: "xr.Dataset | None", name: str) -> float | None:
    return None if dataset is None else _finite(dataset.attrs.get(name))


def _listed(dataset: "xr.Dataset | None", name: str) -> list[Any]:
    return [] if dataset is None else listed(dataset.attrs, name)


def _input_impedance(network: "xr.Dataset") -> list[list[float]] | None:
    """[R, X] of each feed in the middle of the band, unless one of them draws no current."""
    if "input_impedance" not in network:
        return None
    impedances = network["input_impedance"].values[middle_index(network["frequency"].values)]
    if not np.isfinite(impedances).all():
        return None
    return [[impedance.real, impedance.imag] for impedance in impedances.tolist()]


def _array_gain(results: Mapping[str, "xr.Dataset"]) -> float | None:
    check = results.get("verification")
    is_beam = check is not None and "cost" not in results["design"].attrs and "gain_dbi" in results["design"].attrs
    if check is None or not is_beam or "scan" not in results or check.attrs.get("excitation") != EachFeed.name:
        return None
    return float(check["predicted_gain"].values[:, -1, 0].min())


def _surface(results: Mapping[str, "xr.Dataset"]) -> dict[str, float | None]:
    """Under a plane wave: the least over the goals of what the design is held against."""
    if "surface" not in results:
        return {}
    goals = attributes_by_goal(results["surface"]).values()
    keys = ("plate_rcs_dbsm", "ideal_rcs_dbsm", "uncoupled_rcs_dbsm")
    return {key: _finite(min((own[key] for own in goals if key in own), default=None)) for key in keys}


def _bound_note(bound: "xr.Dataset", gap: float | None) -> str:
    loads = bound.attrs["loads"]
    if bound.attrs["impossible"]:
        return f"the goal cannot be met with {loads}"
    if gap is None or gap < -PROVEN_WITHIN_DB:
        return f"the best possible with {loads}"
    note = f"within {max(math.ceil(100 * gap - 1e-9) / 100, 0.01):.2f} dB of the best that {loads} can do"
    if bound.attrs["unit"] == "cost" and not is_closed(gap):
        note += f": the cost can fall by {math.ceil(100 - 100 * 10 ** (-gap / 10))} % at most"
    return note


def _bound(results: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    if "bound" not in results:
        return dict.fromkeys(("bound", "bound_unit", "bound_note", "bound_problem", "gap_db", "proven_optimal"))
    bound = results["bound"]
    value = float(bound["value"]) if np.isfinite(bound["value"].values) else None
    gap = gap_db(value, bound.attrs["unit"], figures_from(results["design"]))
    return {
        "bound": value,
        "bound_unit": bound.attrs["unit"],
        "bound_note": _bound_note(bound, gap)
        if value is not None or bound.attrs["impossible"]
        else "none could be certified",
        "bound_problem": bound.attrs["problem"],
        "gap_db": gap,
        # A design with moved elements or real stubs is outside the problem that was bounded.
        "proven_optimal": is_closed(gap) and "built" not in results,
    }


def _goals(design: "xr.Dataset", check: "xr.Dataset", keys: list[str]) -> Iterator[dict[str, Any]]:
    figures = figures_from(design)
    for name, found in attributes_by_goal(check).items():
        own = figures.of_goals.get(name, figures)
        yield {
            "name": name or None,
            "mode": found.get("mode"),
            "frequency_hz": listed(found, "frequencies"),
            "goal_met": own.goal_met,
            **{key: _finite(own.values.get(key)) for key in keys},
            "shortfalls": list(own.shortfalls),
            "finer_segments": json.loads(found.get("convergence", "null")),
            "verification": {"status": found["status"], **{key: _finite(found.get(key)) for key in keys}},
        }


def _may_want_modes(results: Mapping[str, "xr.Dataset"]) -> bool:
    design, loads = results["design"], results.get("loads")
    is_switched = loads is not None and bool(np.isin(loads["kind"].values, ("states", "varactor")).any())
    return is_switched and len(figures_from(design).of_goals) > 1 and "mode" not in design.dims


def summarize(name: str, results: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    network, design, check = results["network"], results.get("design"), results.get("verification")
    shortfalls, failures = _listed(design, "shortfalls"), _listed(check, "failures")
    others = _listed(design, "other_figures")
    keys = [figure.key for figure in standard_and(others)]
    balance, bound = network["power_balance"].values, _bound(results)
    if "bound" in results and results["bound"].attrs["impossible"]:
        shortfalls.insert(
            0,
            f"The bound proves that this cannot be done with {results['bound'].attrs['loads']}. Ease the goal, or "
            "change the antenna.",
        )
    if shortfalls and design is not None and _may_want_modes(results):
        shortfalls.append("These goals share one setting of the loads. To switch between them, give each a `mode`.")
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "ok": not shortfalls and not failures,
        "goal_met": None if design is None else not shortfalls,
        **{key: _number(design, key) for key in keys},
        "other_figures": others,
        "goals": [] if design is None or check is None else list(_goals(design, check, keys)),
        "power_balance": _number(design, "power_balance"),
        "gain_meaning": None if check is None else check.attrs["gain_meaning"],
        "vswr_meaning": None if check is None else check.attrs["vswr_meaning"],
        "array_gain_dbi": _array_gain(results),
        **_surface(results),
        **bound,
        "stop_reason": None if design is None else design.attrs.get("stop_reason"),
        "evaluations": None if design is None else int(design["history_evaluations"].values.max(initial=0)),
        "yield": _number(results.get("tolerances"), "yield"),
        "verification": {
            "status": "not run" if check is None else check.attrs["status"],
            "source": "the study has no goal" if check is None else check.attrs["source"],
            **{key: _number(check, key) for key in (*keys, "gain_error_db")},
            "checks": _listed(check, "checks"),
            "failures": failures,
        },
        "network": {
            "ports": network.sizes["port"],
            "reciprocity": float(network["reciprocity"].max()),
            "passivity": float(network["passivity"].max()),
            "power_balance": [float(np.nanmin(balance)), float(np.nanmax(balance))] if balance.size else None,
            "input_impedance_ohm": _input_impedance(network),
        },
        "shortfalls": shortfalls,
        "warnings": list(dict.fromkeys(line for dataset in results.values() for line in _listed(dataset, "warnings"))),
    }
