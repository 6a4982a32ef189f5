"""The reader of an HFSS report of rETheta and rEPhi, exported as CSV.

A column's title is a quantity and its unit, like `re(rETheta) [mV]`. Each component is given as `re` and `im`, or as
`mag` and an angle. Fields are r·E in peak volts, with time as exp(+jωt). A data table has a row for each direction. A
plot has columns for each cut instead, whose titles end in that cut's settings, like `- Freq='1GHz' Phi='90deg'`.
"""

import csv
import io
import re
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import quoted
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    blocks_by_frequency,
    error_at,
    line_at,
    read_number,
    read_table,
)

# This finds the row of titles, and so tells a report from other CSV files.
HEADER = re.compile(r"(?im)^.*\(rETheta\).*")
_TITLE = re.compile(r"\s*(?P<name>[^\[]*?)\s*\[(?P<unit>[^\]]*)\](?P<settings>.*)")
_MAX_TITLE_LENGTH = 500
_SETTING = re.compile(r"(\w+)='([-+.\de]+?)([a-z]*)'")
_DEGREES = {"deg": 1, "rad": 180 / np.pi}
_VOLTS = {"kv": 1e3, "v": 1, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
# The factors to Hz, degrees and volts, by the word that a title starts with and then by its unit.
_UNITS = {
    "freq": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    **dict.fromkeys(("theta", "phi", "ang_deg", "cang_deg", "ang_rad", "cang_rad"), _DEGREES),
    **dict.fromkeys(("re", "im", "mag"), _VOLTS),
}
_REMEDY = "Export re and im, or mag and ang_deg, of rETheta and rEPhi against Theta and Phi, for one variation."
# The columns of one cut in Hz, degrees and volts, by names like "theta", "re(rephi)" and "angle(rephi)".
_Cut = dict[str, FloatArray]


def _first_word(name: str) -> str:
    return name.partition("(")[0]


def _unit_factor(path: Path, line: int, name: str, unit: str) -> float:
    """Return the factor that takes the column of this name from its unit to Hz, degrees or volts."""
    factors = _UNITS[_first_word(name)]
    if unit not in factors:
        raise error_at(path, line, f"the unit {quoted(unit)} of {name} is not known. {_REMEDY}")
    return factors[unit]


def _cuts(path: Path, line: int, titles: list[str], table: FloatArray) -> list[_Cut]:
    """Group the columns by the settings in their titles. A column with no settings belongs to every cut."""
    by_settings: dict[str, _Cut] = {"": {}}
    for title, values in zip(titles, table.T, strict=True):
        parts = _TITLE.match(title[:_MAX_TITLE_LENGTH].lower())
        if parts is None or _first_word(parts["name"]) not in _UNITS:
            continue
        cut = by_settings.setdefault(parts["settings"].strip(), {})
        key = re.sub("^c?ang_(deg|rad)", "angle", parts["name"])
        cut[key] = values * _unit_factor(path, line, parts["name"], parts["unit"])
        for name, number, unit in _SETTING.findall(parts["settings"]):
            if name in ("freq", "theta", "phi"):
                value = read_number(path, number, line) * _unit_factor(path, line, name, unit)
                cut[name] = np.full(len(table), value)
    shared = by_settings.pop("")
    return [shared | cut for cut in by_settings.values()] or [shared]


def _component(cut: _Cut, name: str) -> ComplexArray:
    """Return "retheta" or "rephi" in volts. A `KeyError` names a column that the cut lacks."""
    if f"re({name})" in cut:
        return cut[f"re({name})"] + 1j * cut[f"im({name})"]
    return np.asarray(cut[f"mag({name})"] * np.exp(1j * np.radians(cut[f"angle({name})"])))


def _blocks(cuts: list[_Cut]) -> list[PatternBlock]:
    """Join the cuts into a block for each frequency. A `KeyError` names a column that one of them lacks."""
    theta = np.concatenate([cut["theta"] for cut in cuts])
    phi = np.concatenate([cut["phi"] for cut in cuts])
    fields = np.vstack([np.column_stack([_component(cut, "retheta"), _component(cut, "rephi")]) for cut in cuts])
    if not any("freq" in cut for cut in cuts):
        return [PatternBlock(theta, phi, fields)]
    return blocks_by_frequency(theta, phi, fields, np.concatenate([cut["freq"] for cut in cuts]))


def read_report(path: Path, text: str, heading: re.Match[str]) -> PatternFile:
    """Read the text of a report, in which `HEADER` has found this `heading`."""
    line = line_at(text, heading.start())
    delimiter = max(",;\t", key=heading[0].count)
    try:
        titles = next(csv.reader(io.StringIO(heading[0]), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise error_at(path, line, f"the header cannot be read as CSV ({error}). Check its quotes.") from None
    # Any comma that is left once the delimiters are gone is a decimal one.
    rows = text[heading.end() :].replace(delimiter, " ").replace('"', " ").replace(",", ".")
    cuts = _cuts(path, line, titles, read_table(path, rows, line, len(titles)))
    try:
        return PatternFile(path, _blocks(cuts))
    except KeyError as error:
        raise error_at(path, line, f"the column {error.args[0]} is missing. {_REMEDY}") from None
