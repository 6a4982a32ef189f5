"""FEKO's far fields (.ffe). Columns are found by name."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import InputError
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, complex_pairs, fault, read_table

_COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_PIECE = re.compile(r"((?:^[ \t]*(?:[#*].*)?\n)*)((?:^[ \t]*[^#*\s].*\n?|^[ \t]*\n|^[ \t]*\*.*\n)*)", re.MULTILINE)
_FRAME = {"origin": "0 0 0", "u-vector": "1 0 0", "v-vector": "0 1 0"}


def _power_behind(fields: ComplexArray, gains_db: FloatArray) -> float | None:
    """The power in watts that a column of gains is relative to, if it is one power for all strong samples."""
    intensity = 2 * np.pi / WAVE_IMPEDANCE * squared(fields).sum(axis=1)
    strong = intensity > 0.01 * intensity.max()
    powers = intensity[strong] / 10 ** (np.clip(gains_db[strong], -300, 300) / 10)
    return float(powers.mean()) if len(powers) > 2 and np.ptp(powers) < 0.01 * powers.mean() else None


def _block(path: Path, line: int, header: str, rows: str, facts: dict[str, str]) -> PatternBlock:
    titles = [row for row in header.lower().splitlines() if '"theta"' in row]
    names = re.findall(r'"([^"]*)"', titles[0].replace(" ", "")) if titles else []
    if not set(_COLUMNS) <= set(names):
        raise fault(
            path, line, "the columns Theta, Phi, Re(Etheta) ... Im(Ephi) are missing. Export a spherical far field."
        )
    table = read_table(path, rows, line + header.count("\n"), len(names), "*")
    stated = {
        key: float(read_table(path, facts[key], line, 1)[0, 0])
        for key in ("no. of theta samples", "no. of phi samples", "frequency")
        if key in facts
    }
    frequency = stated.pop("frequency", None)
    if len(stated) == 2 and (size := np.prod(list(stated.values()))) != len(table):
        raise fault(path, line, f"{size:,.0f} samples are announced and {len(table):,} follow. Export it again.")
    theta, phi, *parts = (names.index(name) for name in _COLUMNS)
    fields = complex_pairs(table[:, parts])
    accepted, radiated = (
        _power_behind(fields, table[:, names.index(name)]) if name in names else None
        for name in ("gain(total)", "directivity(total)")
    )
    excitation = facts.get("configuration name", "").strip()
    return PatternBlock(table[:, theta], table[:, phi], fields, frequency, None, accepted, radiated, excitation)


def read_ffe(path: Path, text: str) -> PatternFile:
    blocks, frames, line = [], set(), 1
    for header, rows in _PIECE.findall(text):
        if rows.strip():
            facts = {key.strip().lower(): value for key, value in re.findall(r"(?m)^[ \t]*#([^#:\n]+):(.*)", header)}
            blocks.append(_block(path, line, header, rows, facts))
            frame = [
                read_table(path, re.sub("[(),]", " ", facts.get(key, usual)), line, 3)[0]
                for key, usual in _FRAME.items()
            ]
            frames.add(tuple(np.concatenate(frame).tolist()))
        line += header.count("\n") + rows.count("\n")
    if len(frames) != 1:
        raise fault(
            path, 1, "there is no far field in it, or several in different frames. Export one request to a file."
        )
    origin, along_x, along_y = np.reshape(frames.pop(), (3, 3))
    along_z = np.cross(along_x, along_y)
    if not np.linalg.norm(along_z) > 0:
        raise fault(path, 1, "its U-vector and V-vector do not span a plane. Export it again.")
    axes = np.concatenate([along_z / np.linalg.norm(along_z), along_x / np.linalg.norm(along_x)])
    return PatternFile(path, blocks, origin=tuple(origin.tolist()), axes=tuple(axes.tolist()))


def split_by_port(file: PatternFile, count: int) -> list[PatternFile]:
    """A file of several configurations as one for each port: by the numbers in their names, or else in their order."""
    seen: Counter[object] = Counter()
    runs: dict[tuple[str, int], list[PatternBlock]] = {}
    for block in file.blocks:
        seen[block.excitation, block.frequency] += 1
        runs.setdefault((block.excitation, seen[block.excitation, block.frequency]), []).append(block)
    if len(runs) != count:
        raise InputError(
            f"{file.path}: it has {len(runs)} patterns at each frequency, for {count} ports. Export one configuration "
            "and one request for each port, or list a file for each."
        )
    files = [replace(file, blocks=blocks, name=name) for (name, _), blocks in runs.items()]
    numbers = [int((re.findall(r"[0-9]{1,9}", own.name) or [0])[-1]) for own in files]
    return [files[index] for index in np.argsort(numbers)] if sorted(numbers) == list(range(1, count + 1)) else files
