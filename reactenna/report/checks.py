"""The section of the report that gives each requirement its verdict."""

from reactenna.report.headlines import Summary, check_title
from reactenna.report.html import Section, Table
from reactenna.synthesis.problem.figures import GAIN, RCS, Figure, figures_of_summary, strength_among

_HEADINGS = ["Requirement", "Verdict", "Asked", "Predicted", "Second solution", "Allowed difference"]
# How a design gets the power whose balance is checked, by the figure that its far field is quoted in.
_POWER_TAKEN: dict[Figure, str] = {GAIN: "accepts", RCS: "takes from the wave"}


def _value_text(value: float | None, unit: str) -> str:
    if value is None:
        return "not physical"
    if unit.startswith("dB"):
        return f"{value:z.2f} {unit}"
    return f"{value:.4g} {unit}".strip()


def _row(check: Summary) -> list[str]:
    was_not_read = check["simulated"] is None and not check["failure"]
    return [
        check_title(check),
        check["verdict"],
        check["asked"],
        _value_text(check["predicted"], check["unit"]),
        "" if was_not_read else _value_text(check["simulated"], check["unit"]),
        check["margin"],
    ]


def checks_section(summary: Summary) -> Section:
    """Return the table of every requirement, with its value in both solutions."""
    verification = summary["verification"]
    note = "Values are the worst over the band and the feeds; for the whole pattern, those where the two differ most."
    if summary["power_balance"] is not None:
        taken = _POWER_TAKEN[strength_among(figures_of_summary(summary))]
        note += f" The design radiates or loses {summary['power_balance']:.1%} of the power that it {taken}."
    opening = "No second solution" if verification["status"] == "not run" else "Second solution"
    table = Table(_HEADINGS, [_row(check) for check in verification["checks"]], note)
    return Section("Checks", f"{opening}: {verification['source']}.", [], [table])
