"""The section that gives each requirement its verdict."""

from reactenna.report.headlines import Summary, check_title
from reactenna.report.html import Section, Table


def _value(check: Summary, which: str) -> str:
    value, unit = check[which], check["unit"]
    if value is None:
        return "" if which == "simulated" and not check["failure"] else "not physical"
    return f"{value:z.2f} {unit}" if unit.startswith("dB") else f"{value:.4g} {unit}".strip()


def checks_section(summary: Summary) -> Section:
    verification = summary["verification"]
    rows = [
        [
            check_title(check),
            check["verdict"],
            check["asked"],
            _value(check, "predicted"),
            _value(check, "simulated"),
            check["margin"],
        ]
        for check in verification["checks"]
    ]
    note = "Values are the worst over the band and the feeds; for the whole pattern, those where the two differ most."
    if summary["power_balance"] is not None:
        source = "accepts" if summary.get("rcs_dbsm") is None else "takes from the wave"
        note += f" The design radiates or loses {summary['power_balance']:.1%} of the power that it {source}."
    has_second = verification["status"] != "not run"
    text = f"{'Second solution' if has_second else 'No second solution'}: {verification['source']}."
    headings = ["Requirement", "Verdict", "Asked", "Predicted", "Second solution", "Allowed difference"]
    return Section("Checks", text, [], [Table(headings, rows, note)])
