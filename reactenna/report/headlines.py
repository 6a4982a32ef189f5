"""A summary in words: the verdict and the key figures, for the report and for the terminal."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reactenna.basics.units import engineering
from reactenna.synthesis.problem.figures import COST, STRENGTHS, VSWR, standard_and

Summary = Mapping[str, Any]
_DONE = {"passed": "Design done and verified.", "partial": "Design done, but only partly checked."}


@dataclass(frozen=True)
class KeyFigure:
    name: str
    value: str
    note: str = ""


def ohms(impedance: complex) -> str:
    return (
        f"{impedance.real:.2f} {'−' if impedance.imag < 0 else '+'} j{abs(impedance.imag):.2f}"
        if cmath.isfinite(impedance)
        else ""
    )


def band_text(frequencies: Sequence[float]) -> str:
    """Its one frequency, or its two ends."""
    return " to ".join(dict.fromkeys(engineering(frequencies[end], "Hz", 6) for end in (0, -1)))


def headline(summary: Summary) -> str:
    if "cases" in summary:
        others = [f"{count:,} {status}" for status, count in summary["counts"].items() if count and status != "ok"]
        total = summary["cases"]
        return f"All {total:,} cases are done." if summary["ok"] else f"Of {total:,} cases: {', '.join(others)}."
    if summary["goal_met"] is None:
        return "Network extracted. The study has no goal."
    if summary["verification"]["failures"]:
        return f"Verification failed{'' if summary['goal_met'] else ', and the goal is not met'}. Do not build this."
    if not summary["goal_met"]:
        return "Goal not met. The nearest design is kept."
    return _DONE.get(summary["verification"]["status"], "Design done, but not verified.")


def check_title(check: Summary) -> str:
    name: str = check["name"]
    return f"{check['goal']}: {name}" if "goal" in check else name[0].upper() + name[1:]


def problems(summary: Summary) -> list[str]:
    if "cases" in summary:
        return list(summary["troubles"])
    return [*summary["shortfalls"], *summary["verification"]["failures"]]


def _sweep_figures(summary: Summary) -> Iterator[KeyFigure]:
    yield KeyFigure("Cases", f"{summary['counts']['ok']:,} of {summary['cases']:,} ok")
    yield KeyFigure("Verified", f"{summary['verified']:,} of {summary['cases']:,}")
    if summary["gain_range_dbi"]:
        yield KeyFigure("Gain", "{:.2f} to {:.2f} dBi".format(*summary["gain_range_dbi"]))


def network_figures(network: Summary) -> Iterator[KeyFigure]:
    yield KeyFigure("Ports", str(network["ports"]))
    if impedances := network["input_impedance_ohm"]:
        first = "first feed, " if len(impedances) > 1 else ""
        yield KeyFigure(
            "Impedance as given", f"{ohms(complex(*impedances[0]))} Ω", f"{first}mid-band, with no loads added"
        )
    yield KeyFigure("Reciprocity", f"{network['reciprocity']:.1e}", "largest |Sij − Sji|")
    yield KeyFigure("Passivity", f"{network['passivity']:.4f}", "largest singular value of S")
    if network["power_balance"]:
        yield KeyFigure("Power balance", "{:.1%} to {:.1%}".format(*network["power_balance"]), "out over in, by port")


def _design_figures(summary: Summary) -> Iterator[KeyFigure]:
    check = summary["verification"]
    cost_is_sidelobe = None not in (summary["sidelobe_db"], summary["cost"]) and math.isclose(
        summary["cost"], 10 ** (summary["sidelobe_db"] / 10), abs_tol=1e-29
    )
    for figure in standard_and(summary["other_figures"]):
        if summary.get(figure.key) is not None and not (figure == COST and cost_is_sidelobe):
            meaning = summary["gain_meaning"] if figure in STRENGTHS else summary["vswr_meaning"] * (figure == VSWR)
            notes = [meaning] if meaning else []
            notes += [] if check[figure.key] is None else [f"re-simulated {figure.text(check[figure.key])}"]
            title = "Directivity" if (meaning or "").startswith("directivity") else figure.title
            yield KeyFigure(title, figure.text(summary[figure.key]), "; ".join(notes))
    if summary["array_gain_dbi"] is not None:
        measure = summary["gain_meaning"].partition(",")[0]
        yield KeyFigure("Array gain", f"{summary['array_gain_dbi']:.2f} dBi", f"{measure}, with the best feed weights")
    if (plate := summary.get("plate_rcs_dbsm")) is not None:
        yield KeyFigure("Flat plate", f"{plate:.2f} dBsm", "of the same area, in its mirror direction")
    if summary["bound_note"]:
        form = "{:.4g}" if summary["bound_unit"] == "cost" else f"{{:.2f}} {summary['bound_unit']}"
        if summary["bound"] and cost_is_sidelobe:
            form = f"{10 * math.log10(summary['bound']):.2f} dB"
        note = f"proven optimal: {summary['bound_note']}" if summary["proven_optimal"] else summary["bound_note"]
        yield KeyFigure("Bound", "none" if summary["bound"] is None else form.format(summary["bound"]), note)
    if summary["yield"] is not None:
        yield KeyFigure("Yield", f"{summary['yield']:.1%}", "of builds keep every limit")
    strength, error = "gain" if summary.get("rcs_dbsm") is None else "cross section", check["gain_error_db"]
    agreement = "" if error is None else f": {strength} within {max(error, 0.001):.3f} dB"
    if check["status"] == "failed":
        agreement += ", but a requirement is missed" if check["failures"] else ", and it misses the same limit"
    yield KeyFigure("Verification", check["status"], check["source"] + agreement)


def key_figures(summary: Summary) -> list[KeyFigure]:
    if "cases" in summary:
        return list(_sweep_figures(summary))
    return list(network_figures(summary["network"]) if summary["goal_met"] is None else _design_figures(summary))
