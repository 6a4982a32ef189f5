"""The reader of the CSV layout for measured patterns.

A row gives a direction, and the realized gain in dBi and the phase in degrees of Eθ and of Eφ, with time as exp(+jωt).
A column of frequencies is optional. Columns are found by their titles, so others can lie among them. Any lines above
the titles, and those that start with `#`, are passed over.
"""

import csv
import re
from pathlib import Path

from reactenna.basics.spec import plain_word
from reactenna.solvers.exports import hfss_report
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    blocks_by_frequency,
    error_at,
    from_levels,
    line_at,
    read_table,
)

COLUMNS = ("theta_deg", "phi_deg", "gain_theta_dbi", "gain_phi_dbi", "phase_theta_deg", "phase_phi_deg")
_HERTZ_BY_COLUMN = {"frequency_hz": 1, "frequency_khz": 1e3, "frequency_mhz": 1e6, "frequency_ghz": 1e9}
_HEADER = re.compile(r"(?im)^(?![ \t]*#)(?=.*gain[-_ ]theta[-_ ]dbi).*")
_REMEDY = f"Name the columns {', '.join(COLUMNS)} and, if there are several frequencies, frequency_hz."


def _cells(path: Path, line: int, text: str) -> list[list[str]]:
    """Split a text that starts with its titles into cells. A comment gives an empty row, so that rows count lines."""
    lines = ["" if row.lstrip().startswith("#") else row for row in text.split("\n")]
    delimiter = max(",;\t|", key=lines[0].count)
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise error_at(path, line, f"the table cannot be read as CSV ({error}). Check its quotes.") from None


def _wanted_columns(path: Path, line: int, titles: list[str]) -> list[str]:
    """Return the titles to read: `COLUMNS`, and then that of the frequency if there is one."""
    frequency_titles = [title for title in titles if title in _HERTZ_BY_COLUMN]
    wanted = [*COLUMNS, *frequency_titles[:1]]
    wrong = [title for title in wanted if titles.count(title) != 1]
    # Passing over a frequency with no unit would mix the patterns of several frequencies.
    wrong += [title for title in titles if title.startswith("freq") and title not in _HERTZ_BY_COLUMN]
    if wrong:
        raise error_at(path, line, f"the column {wrong[0][:40]} is missing, repeated or not known. {_REMEDY}")
    return wanted


def _plain_numbers(row: list[str], places: list[int]) -> str:
    """Return the cells at these places as a line that `read_table` takes. An empty row gives an empty line."""
    if not "".join(row).strip():
        return ""
    cells = [row[place].strip() if place < len(row) else "" for place in places]
    # No column but the frequency reaches a thousand, so a comma is a decimal one.
    return " ".join(cell or "(empty)" for cell in cells).replace(",", ".")


def read_csv(path: Path, text: str) -> PatternFile:
    """Read the text of a .csv file: the layout for measured patterns, or else a report of HFSS."""
    heading = _HEADER.search(text)
    if heading is None:
        report_heading = hfss_report.HEADER.search(text)
        if report_heading:
            return hfss_report.read_report(path, text, report_heading)
        raise error_at(
            path, 1, f"no header row has the columns of a pattern. {_REMEDY} From HFSS, export rETheta and rEPhi."
        )
    line = line_at(text, heading.start())
    header, *rows = _cells(path, line, text[heading.start() :])
    titles = [plain_word(title) for title in header]
    wanted = _wanted_columns(path, line, titles)
    places = [titles.index(title) for title in wanted]

    plain_rows = []
    for number, row in enumerate(rows, start=line + 1):
        if "".join(row[len(titles) :]).strip():
            raise error_at(
                path, number, "the row has more cells than the header. Use decimal points, or `;` between cells."
            )
        plain_rows.append(_plain_numbers(row, places))
    # An exact null is -inf in decibels.
    table = read_table(path, re.sub(r"(?i)-inf\b", "-300", "\n".join(plain_rows)), line + 1, len(wanted))

    theta = table[:, 0]
    phi = table[:, 1]
    fields = from_levels(table[:, 2:4], table[:, 4:6], "decibels")
    if len(wanted) == len(COLUMNS):
        return PatternFile(path, [PatternBlock(theta, phi, fields)], "realized_gain")
    hertz = _HERTZ_BY_COLUMN[wanted[-1]] * table[:, -1]
    return PatternFile(path, blocks_by_frequency(theta, phi, fields, hertz), "realized_gain")
