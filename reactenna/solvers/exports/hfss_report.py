"""The CSV of an HFSS report of rETheta and rEPhi, with a row for each direction or a column for each cut."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import quoted
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, blocks_by_frequency, fault, read_table

HEADER = re.compile(r"(?im)^.*\(rETheta\).*")
_COLUMN = re.compile(r"\s*([^\[]*?)\s*\[([^\]]*)\](.*)")
_SETTING = re.compile(r"(\w+)='([-+.\de]+?)([a-z]*)'")
_ANGLES = {"deg": 1, "rad": 180 / np.pi}
_VOLTS = {"kv": 1e3, "v": 1, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_UNITS = {
    "freq": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    **dict.fromkeys(("theta", "phi", "ang_deg", "cang_deg", "ang_rad", "cang_rad"), _ANGLES),
    **dict.fromkeys(("re", "im", "mag"), _VOLTS),
}
_REMEDY = "Export re and im, or mag and ang_deg, of rETheta and rEPhi against Theta and Phi, for one variation."
Columns = dict[str, FloatArray]


def _in_plain_units(path: Path, line: int, name: str, unit: str, values: FloatArray) -> tuple[str, FloatArray]:
    function = name.partition("(")[0]
    if unit not in _UNITS[function]:
        raise fault(path, line, f"the unit {quoted(unit)} of {name} is not known. {_REMEDY}")
    return re.sub("^c?ang_(deg|rad)", "angle", name), values * _UNITS[function][unit]


def _component(columns: Columns, name: str) -> ComplexArray:
    if f"re({name})" in columns:
        return columns[f"re({name})"] + 1j * columns[f"im({name})"]
    return np.asarray(columns[f"mag({name})"] * np.exp(1j * np.radians(columns[f"angle({name})"])))


def _cuts(path: Path, line: int, titles: list[str], table: FloatArray) -> list[Columns]:
    """The columns that go together: those with the same settings after their title, and those with none."""
    cuts: dict[str, Columns] = {"": {}}
    for title, values in zip(titles, table.T, strict=True):
        match = _COLUMN.match(title[:500].lower())
        if match is None or match[1].partition("(")[0] not in _UNITS:
            continue
        cut = cuts.setdefault(match[3].strip(), {})
        cut.update([_in_plain_units(path, line, match[1], match[2], values)])
        for name, number, unit in _SETTING.findall(match[3]):
            if name in ("freq", "theta", "phi"):
                fixed = np.full(len(table), read_table(path, number, line, 1)[0, 0])
                cut.update([_in_plain_units(path, line, name, unit, fixed)])
    shared = cuts.pop("")
    return [shared | cut for cut in cuts.values()] or [shared]


def read_report(path: Path, text: str, heading: re.Match[str]) -> PatternFile:
    line, delimiter = text.count("\n", 0, heading.start()) + 1, max(",;\t", key=heading[0].count)
    try:
        titles = next(csv.reader(io.StringIO(heading[0]), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise fault(path, line, f"the header cannot be read as CSV ({error}). Check its quotes.") from None
    body = text[heading.end() :].replace(delimiter, " ").replace('"', " ").replace(",", ".")
    cuts = _cuts(path, line, titles, read_table(path, body, line, len(titles)))
    try:
        theta, phi = (np.concatenate([cut[name] for cut in cuts]) for name in ("theta", "phi"))
        fields = np.vstack([np.column_stack([_component(cut, "retheta"), _component(cut, "rephi")]) for cut in cuts])
        if not any("freq" in cut for cut in cuts):
            return PatternFile(path, [PatternBlock(theta, phi, fields)])
        return PatternFile(path, blocks_by_frequency(theta, phi, fields, np.concatenate([cut["freq"] for cut in cuts])))
    except KeyError as error:
        raise fault(path, line, f"the column {error.args[0]} is missing. {_REMEDY}") from None
