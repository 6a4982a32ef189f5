"""FEKO's far fields (.ffe). Columns are found by name."""

import re
from pathlib import Path

from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, complex_pairs, fault, read_table

_COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_PIECE = re.compile(r"((?:^[ \t]*(?:[#*].*)?\n)*)((?:^[ \t]*[^#*\s].*\n?|^[ \t]*\n|^[ \t]*\*.*\n)*)", re.MULTILINE)


def read_ffe(path: Path, text: str) -> PatternFile:
    blocks, origins, line = [], set(), 1
    for header, rows in _PIECE.findall(text):
        if rows.strip():
            facts = {key.strip().lower(): value for key, value in re.findall(r"(?m)^#([^#:\n]+):(.*)", header)}
            titles = [row for row in header.lower().splitlines() if '"theta"' in row]
            names = re.findall(r'"([^"]*)"', titles[0].replace(" ", "")) if titles else []
            if not set(_COLUMNS) <= set(names):
                raise fault(
                    path,
                    line,
                    "the columns Theta, Phi, Re(Etheta) ... Im(Ephi) are missing. Export a spherical far field.",
                )
            if any(key.endswith("-vector") for key in facts):
                raise fault(path, line, "the request has a turned workplane. Export it in the global frame.")
            table = read_table(path, rows, line + header.count("\n"), len(names), "*")[
                :, [names.index(name) for name in _COLUMNS]
            ]
            counts = [
                float(read_table(path, facts[key], line, 1)[0, 0])
                for key in ("no. of theta samples", "no. of phi samples")
                if key in facts
            ]
            if len(counts) == 2 and counts[0] * counts[1] != len(table):
                raise fault(
                    path,
                    line,
                    f"{counts[0] * counts[1]:,.0f} samples are announced and {len(table):,} follow. Export it again.",
                )
            frequency = float(read_table(path, facts["frequency"], line, 1)[0, 0]) if "frequency" in facts else None
            blocks.append(PatternBlock(table[:, 0], table[:, 1], complex_pairs(table[:, 2:]), frequency))
            origins.add(
                tuple(read_table(path, re.sub("[(),]", " ", facts.get("origin", "0 0 0")), line, 3)[0].tolist())
            )
        line += header.count("\n") + rows.count("\n")
    if len(origins) != 1:
        raise fault(
            path, 1, "there is no far field in it, or several with different origins. Export one request to a file."
        )
    return PatternFile(path, blocks, origin=origins.pop())
