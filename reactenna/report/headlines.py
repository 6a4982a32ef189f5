"""A summary in words: the verdict and the key figures, for the report and for the terminal."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reactenna.basics.units import engineering
from reactenna.synthesis.problem.figures import (
    COST,
    GAIN,
    SIDELOBE,
    STRENGTHS,
    VSWR,
    Figure,
    figures_of_summary,
    from_descriptions,
    strength_among,
)

# The content of summary.json, of one case or of a sweep.
Summary = Mapping[str, Any]
_DONE = {"passed": "Design done and verified.", "partial": "Design done, but only partly checked."}


@dataclass(frozen=True)
class KeyFigure:
    """One entry at the top of a report or in the terminal: a name, a value with its unit, and a remark."""

    name: str
    value: str
    note: str = ""


def ohms(impedance: complex) -> str:
    """Write an impedance without its unit, like `73.10 + j42.50`, or nothing if it is not known."""
    if not cmath.isfinite(impedance):
        return ""
    sign = "−" if impedance.imag < 0 else "+"
    return f"{impedance.real:.2f} {sign} j{abs(impedance.imag):.2f}"


def band_text(frequencies: Sequence[float]) -> str:
    """Write the two ends of a band in Hz, like `144 MHz to 146 MHz`, or its one frequency."""
    return " to ".join(dict.fromkeys(engineering(frequencies[end], "Hz", 6) for end in (0, -1)))


def _is_of_a_sweep(summary: Summary) -> bool:
    return "cases" in summary


def _sweep_headline(summary: Summary) -> str:
    total = summary["cases"]
    if summary["ok"]:
        return f"All {total:,} cases are done."
    others = [f"{count:,} {status}" for status, count in summary["counts"].items() if count and status != "ok"]
    return f"Of {total:,} cases: {', '.join(others)}."


def headline(summary: Summary) -> str:
    """Return the verdict on a case or a sweep, in one line."""
    if _is_of_a_sweep(summary):
        return _sweep_headline(summary)
    if summary["goal_met"] is None:
        return "Network extracted. The study has no goal."
    if summary["verification"]["failures"]:
        also = "" if summary["goal_met"] else ", and the goal is not met"
        return f"Verification failed{also}. Do not build this."
    if not summary["goal_met"]:
        return "Goal not met. The nearest design is kept."
    return _DONE.get(summary["verification"]["status"], "Design done, but not verified.")


def check_title(check: Summary) -> str:
    """Return the title of a row of a verification, which begins with its goal if there are several."""
    name: str = check["name"]
    if "goal" in check:
        return f"{check['goal']}: {name}"
    return name[0].upper() + name[1:]


def problems(summary: Summary) -> list[str]:
    """Return a sentence for each thing that keeps a case or a sweep from being ok."""
    if _is_of_a_sweep(summary):
        return list(summary["troubles"])
    return [*summary["shortfalls"], *summary["verification"]["failures"]]


def _sweep_figures(summary: Summary) -> Iterator[KeyFigure]:
    yield KeyFigure("Cases", f"{summary['counts']['ok']:,} of {summary['cases']:,} ok")
    yield KeyFigure("Verified", f"{summary['verified']:,} of {summary['cases']:,}")
    if "ranges" in summary:
        ranges = [(figure, summary["ranges"][figure.key]) for figure in from_descriptions(summary["figures"])]
    else:
        # The summary of a release has only the range of the gain.
        ranges = [(GAIN, summary["gain_range_dbi"])]
    for figure, ends in ranges:
        if ends:
            yield KeyFigure(figure.title, f"{figure.number(ends[0])} to {figure.text(ends[1])}")


def network_figures(network: Summary) -> Iterator[KeyFigure]:
    """Yield the size and the health of a network, from the summary's `network`."""
    yield KeyFigure("Ports", str(network["ports"]))
    if impedances := network["input_impedance_ohm"]:
        which = "first feed, " if len(impedances) > 1 else ""
        value = f"{ohms(complex(*impedances[0]))} Ω"
        yield KeyFigure("Impedance as given", value, f"{which}mid-band, with no loads added")
    yield KeyFigure("Reciprocity", f"{network['reciprocity']:.1e}", "largest |Sij − Sji|")
    yield KeyFigure("Passivity", f"{network['passivity']:.4f}", "largest singular value of S")
    if network["power_balance"]:
        yield KeyFigure("Power balance", "{:.1%} to {:.1%}".format(*network["power_balance"]), "out over in, by port")


def _cost_is_the_sidelobe(summary: Summary) -> bool:
    """Tell whether the cost only repeats the highest sidelobe, as a linear ratio."""
    cost = summary[COST.key]
    sidelobe_db = summary[SIDELOBE.key]
    if cost is None or sidelobe_db is None:
        return False
    return math.isclose(cost, float(SIDELOBE.power(sidelobe_db)), abs_tol=1e-29)


def _goal_figure(summary: Summary, figure: Figure) -> KeyFigure:
    """Return a figure of the goal, with what it stands for and with the second solution's value."""
    title = figure.title
    notes = []
    if figure in STRENGTHS:
        notes.append(summary["gain_meaning"])
        if (summary["gain_meaning"] or "").startswith("directivity"):
            title = "Directivity"
    elif figure == VSWR:
        notes.append(summary["vswr_meaning"])
    verification = summary["verification"]
    if verification[figure.key] is not None:
        notes.append(f"re-simulated {figure.text(verification[figure.key])}")
    elif verification["status"] == "partial":
        notes.append("not checked")
    return KeyFigure(title, figure.text(summary[figure.key]), "; ".join(filter(None, notes)))


def _bound_text(summary: Summary) -> str:
    bound = summary["bound"]
    if bound is None:
        return "none"
    if bound and _cost_is_the_sidelobe(summary):
        return f"{10 * math.log10(bound):.2f} dB"
    if summary["bound_unit"] == "cost":
        return COST.text(bound)
    return f"{bound:.2f} {summary['bound_unit']}"


def _verification_figure(summary: Summary) -> KeyFigure:
    verification = summary["verification"]
    note = verification["source"]
    if verification["gain_error_db"] is not None:
        strength = strength_among(figures_of_summary(summary)).title.lower()
        note += f": {strength} within {max(verification['gain_error_db'], 0.001):.3f} dB"
    if verification["status"] == "failed":
        note += ", but a requirement is missed" if verification["failures"] else ", and it misses the same limit"
    return KeyFigure("Verification", verification["status"], note)


def _design_figures(summary: Summary) -> Iterator[KeyFigure]:
    for figure in figures_of_summary(summary):
        if not (figure == COST and _cost_is_the_sidelobe(summary)):
            yield _goal_figure(summary, figure)
    if summary["array_gain_dbi"] is not None:
        measure = summary["gain_meaning"].partition(",")[0]
        yield KeyFigure("Array gain", GAIN.text(summary["array_gain_dbi"]), f"{measure}, with the best feed weights")
    plate = summary.get("plate_rcs_dbsm")
    if plate is not None:
        yield KeyFigure("Flat plate", f"{plate:.2f} dBsm", "of the same area, in its mirror direction")
    if summary["bound_note"]:
        proven = "proven optimal: " if summary["proven_optimal"] else ""
        yield KeyFigure("Bound", _bound_text(summary), proven + summary["bound_note"])
    if summary["yield"] is not None:
        yield KeyFigure("Yield", f"{summary['yield']:.1%}", "of builds keep every limit")
    yield _verification_figure(summary)


def key_figures(summary: Summary) -> list[KeyFigure]:
    """Return the key figures of a sweep, of a design or, for a study with no goal, of its network."""
    if _is_of_a_sweep(summary):
        return list(_sweep_figures(summary))
    if summary["goal_met"] is None:
        return list(network_figures(summary["network"]))
    return list(_design_figures(summary))
