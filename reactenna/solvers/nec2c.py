"""NEC-2 through the nec2c program, which shares no code with PyNEC's binding."""

import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray
from reactenna.basics.errors import Mistake, SolverError
from reactenna.geometry.wires.cards import NEC2C_LIGHT_SPEED, Card, CardWriter, deck_text
from reactenna.geometry.wires.skin import internal_impedance, skin_limit
from reactenna.geometry.wires.structure import METAL, WireModel
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.nec import NecSolver

# nec2c prints five digits, too few for deep nulls. Each drive is solved at these levels too: they
# round differently, and the intervals that they allow overlap in one about ten times narrower.
_LEVELS = tuple(10 ** (step / 11) for step in range(11))
# Of a dipole's 73 Ω this is 0.015 dB. Copper wire down to 1 mm across stays under it on every amateur band.
_MOST_METAL_ERROR_OHMS = 0.25
_NUMBER = r"-?\d\.\d{4}E[-+]\d\d"
_ROWS = r"((?: *-?\d.*(?:\n|\Z))+)"
_SOURCES = re.compile(r"ANTENNA INPUT PARAMETERS.*\n.*\n.*\n" + _ROWS)
_CURRENTS = re.compile(r"MAGN +PHASE *\n" + _ROWS)
_FIELDS = re.compile(r"VOLTS/M +DEGREES *\n" + _ROWS)


def is_installed() -> bool:
    return shutil.which("nec2c") is not None


def _run(cards: list[Card]) -> str:
    # In a folder of its own, since nec2c takes only short file names.
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "in.nec").write_text(deck_text(["reactenna"], cards), encoding="ascii")
        try:
            done = subprocess.run(
                ["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=scratch, capture_output=True, check=False
            )
            output = (Path(scratch) / "out.txt").read_text(errors="replace")
        except OSError as error:
            raise SolverError(f"nec2c could not be run ({error.strerror}). Check that it is on the PATH.") from None
    if done.returncode:
        last = (output.strip().splitlines() or [""])[-1].strip()
        raise SolverError(
            f"nec2c refused the model: {done.stderr.decode(errors='replace').strip() or last}. Correct that."
        )
    return output


def accepts_geometry(structure: WireModel) -> bool:
    try:
        _run(list(CardWriter(structure, NEC2C_LIGHT_SPEED).geometry()))
    except SolverError:
        return False
    return True


def _refined(blocks: list[str], columns: int, first: int) -> ComplexArray:
    """One complex number per row, from the same table printed at each level."""
    printed = np.array([re.findall(_NUMBER, block) for block in blocks], dtype=float)
    printed = printed.reshape(len(blocks), -1, columns)[:, :, first : first + 2]
    rounding = 5e-5 * 10 ** np.floor(np.log10(np.maximum(np.abs(printed), 1e-99)))
    levels = np.reshape(_LEVELS[: len(blocks)], (-1, 1, 1))
    middle = (((printed - rounding) / levels).max(axis=0) + ((printed + rounding) / levels).min(axis=0)) / 2
    return np.asarray(middle[:, 0] + 1j * middle[:, 1])


def _fields_in(output: str) -> ComplexArray:
    rows = [row.split()[-4:] for block in _FIELDS.findall(output) for row in block.splitlines()]
    numbers = np.array(rows, dtype=float).reshape(-1, 2, 2)
    return np.asarray(numbers[..., 0] * np.exp(1j * np.radians(numbers[..., 1])))


def run_nec2c(structure: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    writer = CardWriter(structure, NEC2C_LIGHT_SPEED)
    cards = [*writer.geometry(), *writer.circuit(frequency)]
    # A wave has no level to set.
    all_levels = [_LEVELS if drive.voltages else _LEVELS[:1] for drive in drives]
    for drive, levels in zip(drives, all_levels, strict=True):
        for level in levels:
            cards += writer.excitation({gap: level * volts for gap, volts in drive.voltages.items()})
            cards.append(Card("XQ", (0,)))
            cards += writer.patterns(drive.directions.theta, drive.directions.phi) if level == 1 else []
    output, first = _run(cards), 0
    sources, currents = _SOURCES.findall(output), _CURRENTS.findall(output)
    try:
        fields, fed = _fields_in(output), len(_LEVELS) * sum(bool(drive.voltages) for drive in drives)
        wanted = fed, sum(map(len, all_levels)), sum(len(drive.directions) for drive in drives)
        if (len(sources), len(currents), len(fields)) != wanted:
            raise ValueError
        for drive, levels in zip(drives, all_levels, strict=True):
            by_gap = {}
            if drive.voltages:
                blocks = [sources.pop(0) for _ in levels]
                gaps = [int(row.split()[1]) - 1 for row in blocks[0].splitlines()]
                by_gap = dict(zip(gaps, _refined(blocks, 9, 2), strict=True))
            own = fields[first : (first := first + len(drive.directions))]
            at_centres = _refined([currents.pop(0) for _ in levels], 3, 0)
            yield NecSolution(at_centres, np.array([by_gap[gap] for gap in drive.voltages]), own)
    except (ValueError, KeyError):
        raise SolverError(
            "nec2c gave no finite solution. Look for wires that overlap, and for extreme values."
        ) from None


def _metal_error(structure: WireModel, frequencies: tuple[float, ...]) -> float:
    """What the skin's limit misses of the wires' resistance in ohms, on their worst quarter of a wavelength."""
    segments, frequency = structure.segments, min(frequencies)
    per_metre = np.zeros(len(segments.radii))
    for load in structure.loads:
        if load.type == METAL and load.values[1] <= 1:
            own = slice(load.first, load.last + 1)
            metal = (segments.radii[own], load.values[0], 1.0, frequency)
            per_metre[own] += np.abs(internal_impedance(*metal) - skin_limit(*metal))
    order = np.argsort(-per_metre)
    counted = np.diff(np.minimum(np.cumsum(segments.lengths[order]), LIGHT_SPEED / frequency / 4), prepend=0)
    return float(per_metre[order] @ counted)


class Nec2cSolver(NecSolver):
    extracts_cheaply = False

    def __init__(self) -> None:
        super().__init__(run_nec2c)

    def programs(self) -> list[Path]:
        return [Path(found)] if (found := shutil.which("nec2c")) else []

    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        if not is_installed():
            raise Mistake("nec2c is not on the PATH. Install it (on Debian: apt install nec2c), or use pynec.")
        if structure.ground.kind == "real" and structure.ground.method == "sommerfeld":
            raise Mistake(
                "nec2c cannot be trusted over Sommerfeld ground (GN 2): its coupling between wires is off by 30 % "
                "and more. Use pynec."
            )
        if (error := _metal_error(structure, frequencies)) > _MOST_METAL_ERROR_OHMS:
            raise Mistake(
                "nec2c cannot be trusted on wire this thin or this resistive: it takes all current to flow in a thin "
                f"skin, which puts an impedance off by about {error:.2g} Ω here. Use pynec."
            )
