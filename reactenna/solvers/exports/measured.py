"""The CSV layout for measured patterns: realized gain and phase of both components."""

import csv
import re
from pathlib import Path

from reactenna.basics.spec import plain_word
from reactenna.solvers.exports import hfss_report
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    blocks_by_frequency,
    fault,
    from_levels,
    read_table,
)

COLUMNS = ("theta_deg", "phi_deg", "gain_theta_dbi", "gain_phi_dbi", "phase_theta_deg", "phase_phi_deg")
_FREQUENCY_COLUMNS = {"frequency_hz": 1, "frequency_khz": 1e3, "frequency_mhz": 1e6, "frequency_ghz": 1e9}


def read_csv(path: Path, text: str) -> PatternFile:
    layout = f"Name the columns {', '.join(COLUMNS)} and, if there are several frequencies, frequency_hz."
    heading = re.search(r"(?im)^(?![ \t]*#)(?=.*gain[-_ ]theta[-_ ]dbi).*", text)
    if heading is None and (report := hfss_report.HEADER.search(text)):
        return hfss_report.read_report(path, text, report)
    if heading is None:
        raise fault(
            path, 1, f"no header row has the columns of a pattern. {layout} From HFSS, export rETheta and rEPhi."
        )
    line, delimiter = text.count("\n", 0, heading.start()) + 1, max(",;\t|", key=heading[0].count)
    lines = ["" if row.lstrip().startswith("#") else row for row in text[heading.start() :].split("\n")]
    try:
        names, *rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise fault(path, line, f"the table cannot be read as CSV ({error}). Check its quotes.") from None
    names = [plain_word(name) for name in names]
    wanted = [*COLUMNS, *[name for name in names if name in _FREQUENCY_COLUMNS][:1]]
    unclear = [name for name in names if name.startswith("freq") and name not in _FREQUENCY_COLUMNS]
    if wrong := [name for name in wanted if names.count(name) != 1] + unclear:
        raise fault(path, line, f"the column {wrong[0][:40]} is missing, repeated or not known. {layout}")
    places = [names.index(name) for name in wanted]
    numbers = []
    for number, row in enumerate(rows, start=line + 1):
        if "".join(row[len(names) :]).strip():
            raise fault(
                path, number, "the row has more cells than the header. Use decimal points, or `;` between cells."
            )
        cells = [(row[place].strip() if place < len(row) else "") or "(empty)" for place in places]
        # None of these columns reaches a thousand, but for a frequency, so a comma is a decimal one.
        numbers.append(" ".join(cells).replace(",", ".") if "".join(row).strip() else "")
    table = read_table(path, re.sub(r"(?i)-inf\b", "-300", "\n".join(numbers)), line + 1, len(wanted))
    fields = from_levels(table[:, 2:4], table[:, 4:6], "decibels")
    if len(wanted) == len(COLUMNS):
        return PatternFile(path, [PatternBlock(table[:, 0], table[:, 1], fields)], "realized_gain")
    hertz = _FREQUENCY_COLUMNS[wanted[-1]] * table[:, 6]
    return PatternFile(path, blocks_by_frequency(table[:, 0], table[:, 1], fields, hertz), "realized_gain")
