"""NEC-2 through the nec2c program, which shares no code with PyNEC's binding."""

import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray
from reactenna.basics.errors import SolverError
from reactenna.geometry.wires.cards import NEC2C_LIGHT_SPEED, Card, CardWriter, deck_text
from reactenna.geometry.wires.skin import internal_impedance, skin_limit
from reactenna.geometry.wires.structure import METAL, WireModel
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.nec import NecSolver

# nec2c prints five digits, too few for deep nulls. So each drive is solved at all these levels. They round
# differently, and the intervals that they allow overlap in one that is about ten times narrower.
_LEVELS = tuple(10 ** (step / 11) for step in range(11))
# Of a dipole's 73 Ω this is 0.015 dB. Copper wire down to 1 mm across stays under it on every amateur band.
_MOST_METAL_ERROR_OHMS = 0.25

# The tables of nec2c's output. Each pattern captures a table's rows.
_NUMBER = r"-?\d\.\d{4}E[-+]\d\d"
_ROWS = r"((?: *-?\d.*(?:\n|\Z))+)"
_SOURCES = re.compile(r"ANTENNA INPUT PARAMETERS.*\n.*\n.*\n" + _ROWS)
_GAPS = re.compile(r"AT NETWORK CONNECTION POINTS.*\n.*\n.*\n" + _ROWS)
_CURRENTS = re.compile(r"MAGN +PHASE *\n" + _ROWS)
_FIELDS = re.compile(r"VOLTS/M +DEGREES *\n" + _ROWS)
# This captures the first two numbers of each row, which are a gap's voltage.
_FIRST_PAIR = re.compile(rf"^[ \d]*?({_NUMBER} *{_NUMBER})", re.MULTILINE)


def is_installed() -> bool:
    """Return whether the nec2c program is on the PATH."""
    return shutil.which("nec2c") is not None


def _run(cards: list[Card]) -> str:
    """Run nec2c on these cards and return its output, or raise a `SolverError`."""
    # It runs in a folder of its own, since nec2c takes only short file names.
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "in.nec").write_text(deck_text(["reactenna"], cards), encoding="ascii")
        try:
            process = subprocess.run(
                ["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=scratch, capture_output=True, check=False
            )
            output = (Path(scratch) / "out.txt").read_text(errors="replace")
        except OSError as error:
            raise SolverError(f"nec2c could not be run ({error.strerror}). Check that it is on the PATH.") from None
    if process.returncode:
        last_line = (output.strip().splitlines() or [""])[-1].strip()
        reason = process.stderr.decode(errors="replace").strip() or last_line
        raise SolverError(f"nec2c refused the model: {reason}. Correct that.")
    return output


def accepts_geometry(model: WireModel) -> bool:
    """Return whether nec2c reads the model's wires without an error."""
    try:
        _run(list(CardWriter(model, NEC2C_LIGHT_SPEED).geometry()))
    except SolverError:
        return False
    return True


def _refined(tables: list[str], column_count: int, real_column: int) -> ComplexArray:
    """Return one complex number for each row, from the same table printed at each of the `_LEVELS`.

    Each row has `column_count` numbers. The real part is at `real_column`, and the imaginary part follows it.
    """
    printed = np.array([re.findall(_NUMBER, table) for table in tables], dtype=float)
    printed = printed.reshape(len(tables), -1, column_count)[:, :, real_column : real_column + 2]
    half_last_digit = 5e-5 * 10 ** np.floor(np.log10(np.maximum(np.abs(printed), 1e-99)))
    levels = np.reshape(_LEVELS[: len(tables)], (-1, 1, 1))
    lowest = ((printed - half_last_digit) / levels).max(axis=0)
    highest = ((printed + half_last_digit) / levels).min(axis=0)
    middle = (lowest + highest) / 2
    return np.asarray(middle[:, 0] + 1j * middle[:, 1])


def _segments_in(table: str) -> list[int]:
    """Return the index of the segment that each row of a table of sources or of gaps is for."""
    return [int(row.split()[1]) - 1 for row in table.splitlines()]


def _source_currents(tables: list[str]) -> dict[int, complex]:
    """Return the current out of each source by its segment, from one drive's tables. A plane wave has none."""
    if not tables:
        return {}
    return dict(zip(_segments_in(tables[0]), _refined(tables, 9, 2).tolist(), strict=True))


def _gap_voltages(tables: list[str]) -> dict[int, complex]:
    """Return the voltage across each segment that has a line or a network, from one drive's tables, if it has any."""
    if not tables:
        return {}
    # The later columns are ratios, which need not be finite at a gap that is shorted or open.
    voltages = [" ".join(_FIRST_PAIR.findall(table)) for table in tables]
    return dict(zip(_segments_in(tables[0]), _refined(voltages, 2, 0).tolist(), strict=True))


def _fields_in(output: str) -> ComplexArray:
    """Return r·E in volts for all the directions in the output, shaped (direction, θφ)."""
    rows = [row.split()[-4:] for table in _FIELDS.findall(output) for row in table.splitlines()]
    magnitudes, phases = np.moveaxis(np.array(rows, dtype=float).reshape(-1, 2, 2), -1, 0)
    return np.asarray(magnitudes * np.exp(1j * np.radians(phases)))


def _levels_of(drive: Sources) -> tuple[float, ...]:
    """Return the levels at which a drive is solved. A plane wave has no level to set."""
    return _LEVELS if drive.voltages else _LEVELS[:1]


def _cards_for(model: WireModel, frequency: float, drives: Sequence[Sources]) -> list[Card]:
    """Return the deck that solves each drive at each of its levels, and asks for its far field at the first."""
    writer = CardWriter(model, NEC2C_LIGHT_SPEED)
    cards = [*writer.geometry(), *writer.circuit(frequency)]
    for drive in drives:
        for level in _levels_of(drive):
            cards += writer.excitation({gap: level * volts for gap, volts in drive.voltages.items()})
            cards.append(Card("XQ", (0,)))
            if level == 1:
                cards += writer.patterns(drive.directions.theta, drive.directions.phi)
    return cards


def _solutions_in(output: str, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Yield each drive's solution from nec2c's output. Raises a `ValueError` or a `KeyError` if it is not whole."""
    source_tables = _SOURCES.findall(output)
    current_tables = _CURRENTS.findall(output)
    fields = _fields_in(output)
    if (
        len(source_tables) != sum(len(_LEVELS) for drive in drives if drive.voltages)
        or len(current_tables) != sum(len(_levels_of(drive)) for drive in drives)
        or len(fields) != sum(len(drive.directions) for drive in drives)
    ):
        raise ValueError("a table is missing")

    sources = iter(source_tables)
    gaps = iter(_GAPS.findall(output))
    currents = iter(current_tables)
    first_direction = 0
    for drive in drives:
        run_count = len(_levels_of(drive))
        fed_count = run_count if drive.voltages else 0
        source_currents = _source_currents(list(islice(sources, fed_count)))
        yield NecSolution(
            currents=_refined(list(islice(currents, run_count)), 3, 0),
            source_currents=np.array([source_currents[gap] for gap in drive.voltages]),
            fields=fields[first_direction : first_direction + len(drive.directions)],
            gap_voltages=_gap_voltages(list(islice(gaps, fed_count))),
        )
        first_direction += len(drive.directions)


def run_nec2c(model: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Yield nec2c's solution of each drive at one frequency in Hz, or raise a `SolverError` if it has none."""
    output = _run(_cards_for(model, frequency, drives))
    try:
        yield from _solutions_in(output, drives)
    except (ValueError, KeyError):
        raise SolverError(
            "nec2c gave no finite solution. Look for wires that overlap, and for extreme values."
        ) from None


def _metal_error(model: WireModel, frequencies: tuple[float, ...]) -> float:
    """Return how many ohms nec2c's thin-skin formula misses, over the worst quarter wavelength of the wires."""
    segments = model.segments
    frequency = min(frequencies)
    per_metre = np.zeros(len(segments.radii))
    for load in model.loads:
        conductivity, permeability, _ = load.values
        # Magnetic metal is given to NEC as an impedance that is already right.
        if load.type == METAL and permeability <= 1:
            loaded = slice(load.first, load.last + 1)
            metal = (segments.radii[loaded], conductivity, 1.0, frequency)
            per_metre[loaded] += np.abs(internal_impedance(*metal) - skin_limit(*metal))
    worst_first = np.argsort(-per_metre)
    length_so_far = np.minimum(np.cumsum(segments.lengths[worst_first]), LIGHT_SPEED / frequency / 4)
    return float(per_metre[worst_first] @ np.diff(length_so_far, prepend=0))


class Nec2cSolver(NecSolver):
    """NEC-2 in the C of nec2c, run as a program."""

    extracts_cheaply = False

    def __init__(self) -> None:
        super().__init__(run_nec2c)

    def programs(self) -> list[Path]:
        """Return the file of the nec2c program, if it is installed."""
        found = shutil.which("nec2c")
        return [Path(found)] if found else []

    def refusals(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield that the program is missing, if it is."""
        if not is_installed():
            yield "nec2c is not on the PATH. Install it (on Debian: apt install nec2c), or use pynec."

    def known_errors(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield where nec2c departs from NEC-2: over Sommerfeld ground, and on very thin or resistive wire."""
        if model.ground.is_sommerfeld:
            yield (
                "nec2c cannot be trusted over Sommerfeld ground (GN 2): its coupling between wires is off by 30 % "
                "and more. Use pynec."
            )
        error = _metal_error(model, frequencies)
        if error > _MOST_METAL_ERROR_OHMS:
            yield (
                "nec2c cannot be trusted on wire this thin or this resistive: it takes all current to flow in a thin "
                f"skin, which puts an impedance off by about {error:.2g} Ω here. Use pynec."
            )
