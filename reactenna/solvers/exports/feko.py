"""The reader of FEKO's far fields (.ffe).

A file has a block for each configuration, request and frequency. A block's header has lines like `#Frequency: 3E8`, in
Hz, and then the columns' titles in quotes, by which they are found. Fields are r·E in peak volts, with time as
exp(+jωt). `**` starts a comment. The file says neither the drive level nor how the other ports were terminated.
"""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import InputError
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    complex_pairs,
    error_at,
    read_number,
    read_table,
)

_FIELD_COLUMNS = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_SAMPLE_COUNTS = ("no. of theta samples", "no. of phi samples")
_HEADER_AND_ROWS = re.compile(
    r"((?:^[ \t]*(?:[#*].*)?\n)*)"  # The header: lines that start with # or *, and blank ones.
    r"((?:^[ \t]*[^#*\s].*\n?|^[ \t]*\n|^[ \t]*\*.*\n)*)",  # The rows, among which comments and blank lines can lie.
    re.MULTILINE,
)
_HEADER_ENTRY = re.compile(r"(?m)^[ \t]*#([^#:\n]+):(.*)")
# A request's own frame: its origin in metres, its x axis and its y axis.
_DEFAULT_FRAME = {"origin": "0 0 0", "u-vector": "1 0 0", "v-vector": "0 1 0"}
# Gains are printed with few digits, so only samples over this share of the peak's intensity tell a power.
_STRONG_SAMPLE = 0.01
_SAME_POWER = 0.01


def _reference_power(fields: ComplexArray, gains_db: FloatArray | None) -> float | None:
    """Return the power P in watts for which gain = 4π·U / P, with U = |r·E|² / 2η, or None if no one power fits.

    That is the accepted power for a column of gains, and the radiated power for one of directivities.
    """
    if gains_db is None:
        return None
    isotropic_power = 2 * np.pi / WAVE_IMPEDANCE * squared(fields).sum(axis=1)
    is_strong = isotropic_power > _STRONG_SAMPLE * isotropic_power.max()
    powers = isotropic_power[is_strong] / 10 ** (np.clip(gains_db[is_strong], -300, 300) / 10)
    if len(powers) > 2 and np.ptp(powers) < _SAME_POWER * powers.mean():
        return float(powers.mean())
    return None


def _column_titles(header: str) -> list[str]:
    """Return the titles of a block's columns, in lower case and without blanks."""
    for line in header.lower().splitlines():
        if '"theta"' in line:
            return re.findall(r'"([^"]*)"', line.replace(" ", ""))
    return []


def _read_block(path: Path, line: int, header: str, rows: str, entries: dict[str, str]) -> PatternBlock:
    """Read the block that starts at this `line`. `entries` are the values in its header, by their lower-case keys."""
    titles = _column_titles(header)
    if not {"theta", "phi", *_FIELD_COLUMNS} <= set(titles):
        raise error_at(
            path, line, "the columns Theta, Phi, Re(Etheta) ... Im(Ephi) are missing. Export a spherical far field."
        )
    table = read_table(path, rows, line + header.count("\n"), len(titles), "*")
    columns = {title: table[:, titles.index(title)] for title in titles}
    counts = [read_number(path, entries[key], line) for key in _SAMPLE_COUNTS if key in entries]
    frequency = read_number(path, entries["frequency"], line) if "frequency" in entries else None
    announced = np.prod(counts)
    if len(counts) == 2 and announced != len(table):
        raise error_at(
            path, line, f"{announced:,.0f} samples are announced and {len(table):,} follow. Export it again."
        )
    fields = complex_pairs(np.column_stack([columns[title] for title in _FIELD_COLUMNS]))
    return PatternBlock(
        columns["theta"],
        columns["phi"],
        fields,
        frequency,
        accepted=_reference_power(fields, columns.get("gain(total)")),
        radiated=_reference_power(fields, columns.get("directivity(total)")),
        excitation=entries.get("configuration name", "").strip(),
    )


def _read_frame(path: Path, line: int, entries: dict[str, str]) -> tuple[float, ...]:
    """Return the origin, the x axis and the y axis of a block, as nine numbers."""
    numbers: list[float] = []
    for key, default in _DEFAULT_FRAME.items():
        vector = re.sub("[(),]", " ", entries.get(key, default))
        numbers += read_table(path, vector, line, 3)[0].tolist()
    return tuple(numbers)


def read_ffe(path: Path, text: str) -> PatternFile:
    """Read the text of a .ffe file, with all its blocks, which must share one frame."""
    blocks = []
    frames = set()
    line = 1
    for header, rows in _HEADER_AND_ROWS.findall(text):
        if rows.strip():
            entries = {key.strip().lower(): value for key, value in _HEADER_ENTRY.findall(header)}
            blocks.append(_read_block(path, line, header, rows, entries))
            frames.add(_read_frame(path, line, entries))
        line += header.count("\n") + rows.count("\n")
    if len(frames) != 1:
        raise error_at(
            path, 1, "there is no far field in it, or several in different frames. Export one request to a file."
        )
    origin, x_axis, y_axis = np.reshape(frames.pop(), (3, 3))
    z_axis = np.cross(x_axis, y_axis)
    if not np.linalg.norm(z_axis) > 0:
        raise error_at(path, 1, "its U-vector and V-vector do not span a plane. Export it again.")
    axes = np.concatenate([z_axis / np.linalg.norm(z_axis), x_axis / np.linalg.norm(x_axis)])
    return PatternFile(path, blocks, origin=tuple(origin.tolist()), axes=tuple(axes.tolist()))


def _last_number_in(name: str) -> int:
    """Return the last whole number in a name, or 0 if it has none."""
    numbers = re.findall(r"[0-9]{1,9}", name)
    return int(numbers[-1]) if numbers else 0


def split_by_port(file: PatternFile, count: int) -> list[PatternFile]:
    """Split a file of several configurations into one for each of `count` ports.

    If the configurations' names end in the numbers 1 to `count`, those give the order. Otherwise the file's does.
    """
    # Configurations can share a name, or have none. Then a frequency that comes again belongs to the next of them.
    times_seen: Counter[tuple[str, float | None]] = Counter()
    configurations: dict[tuple[str, int], list[PatternBlock]] = {}
    for block in file.blocks:
        times_seen[block.excitation, block.frequency] += 1
        repeat = times_seen[block.excitation, block.frequency]
        configurations.setdefault((block.excitation, repeat), []).append(block)
    if len(configurations) != count:
        raise InputError(
            f"{file.path}: it has {len(configurations)} patterns at each frequency, for {count} ports. Export one "
            "configuration and one request for each port, or list a file for each."
        )
    files = [replace(file, blocks=blocks, name=name) for (name, _), blocks in configurations.items()]
    by_number = {_last_number_in(part.name): part for part in files}
    ports = range(1, count + 1)
    if set(by_number) == set(ports):
        return [by_number[port] for port in ports]
    return files
