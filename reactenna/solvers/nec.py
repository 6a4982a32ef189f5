"""Extraction and re-simulation with any NEC-2 engine."""

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import SolverError
from reactenna.basics.progress import announce
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Size
from reactenna.geometry.ground import FREE_SPACE, PERFECT
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.terminations import Generator, Termination, terminate
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.engine import Engine, Sources
from reactenna.solvers.nec_currents import current_terms
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial

# r·E of a unit radiation integral, with the wave impedance that NEC has.
RADIATION = -1j * 1e-7 * PYNEC_LIGHT_SPEED
# From r·E in peak volts to the embedded pattern, for a unit incident wave.
FIELD_TO_PATTERN = float(np.sqrt(4 * np.pi / WAVE_IMPEDANCE))
# Where the field rebuilt from the currents is held against NEC's own. No symmetry nulls them all.
_SPOT_CHECKS = Directions.of([23, 47, 61, 74, 86], [17, 131, 202, 289, 341])
_SPOT_TOLERANCE = 1e-3


def nec_cost(size: Size, frequency_count: int) -> Cost:
    """Fitted to PyNEC on one core of a 2024 server: fill, factor, and one solve for each port."""
    segments, ports = float(size.segments), float(size.ports)
    results = segments * ports * (300 + 200 * frequency_count) + 5e5 * ports * frequency_count
    seconds = segments**2 * (5e-7 + 7e-11 * segments + 3e-9 * ports) + 1e-5 * segments * ports
    return Cost(3e8 + 24 * segments**2 + results, frequency_count * (seconds + 0.02))


def wire_patterns(structure: WireModel, frequencies: FloatArray, currents: ComplexArray) -> WirePatterns:
    wires = structure.wires
    starts, ends = np.array([wire.start for wire in wires], float), np.array([wire.end for wire in wires], float)
    counts = np.array([wire.segments for wire in wires])
    return WirePatterns(frequencies, starts, ends, counts, currents, structure.ground)


def voltages_per_wave(admittance: ComplexArray, reference_impedance: float) -> ComplexArray:
    """The ports' voltages for each incident wave, over √z0."""
    return np.asarray(2 * np.linalg.inv(np.eye(admittance.shape[-1]) + reference_impedance * admittance))


def multiport_of(structure: WireModel, voltages: ComplexArray, patterns: WirePatterns, reference: float) -> Multiport:
    """From the `voltages_per_wave` (frequency, port, port), and the embedded patterns."""
    plain = not (
        structure.loads or structure.connections or structure.ground.as_nec_has_it not in (FREE_SPACE, PERFECT)
    )
    return Multiport(
        patterns.frequencies,
        voltages - np.eye(len(structure.ports)),
        reference,
        np.array([port.number for port in structure.ports], dtype=int),
        np.array([port.driven for port in structure.ports], dtype=bool),
        patterns,
        structure.port_loss,
        lossless=plain,
    )


def multiport_from_admittance(
    structure: WireModel, admittance: ComplexArray, short_circuit: WirePatterns, reference_impedance: float
) -> Multiport:
    """From Y (frequency, port, port) and the r·E of 1 V on each port with the others shorted."""
    voltages = voltages_per_wave(admittance, reference_impedance)
    patterns = short_circuit.mixed(voltages * np.sqrt(reference_impedance) * FIELD_TO_PATTERN)
    return multiport_of(structure, voltages, patterns, reference_impedance)


def per_unit_wave(wave: PlaneWave) -> float:
    """From r·E for 1 V/m along the wave's major axis, to the root of a cross section."""
    return float(np.sqrt(4 * np.pi) / np.hypot(1, wave.ellipticity))


def with_own_wave(structure: WireModel, network: Multiport, currents: ComplexArray) -> Multiport:
    """`currents` (frequency, segment, ABC, 1) give the r·E of the structure's wave, with every port shorted."""
    assert structure.wave is not None
    scattered = wire_patterns(structure, network.frequencies, currents * per_unit_wave(structure.wave))
    in_gaps = scattered.currents[:, [port.segment for port in structure.ports]][:, :, [0, 2], 0].sum(axis=-1)
    incident = in_gaps * np.sqrt(network.reference_impedance) / (2 * RADIATION * FIELD_TO_PATTERN)
    return network.under(structure.wave, -incident - (network.s @ incident[..., None])[..., 0], scattered, incident)


def built_structure(trial: Trial) -> tuple[WireModel, float]:
    """The structure to solve, and the resistance behind each source.

    A lone feed has a plain source, as in a user's own deck. Several see each other's generators.
    """
    feeds = trial.structure.feeds
    parts: dict[int, Termination] = dict(trial.terminations)
    resistance = trial.reference_impedance if len(feeds) > 1 else 0.0
    if resistance:
        parts |= {feed.number: Generator(resistance) for feed in feeds}
    return terminate(trial.structure, parts, trial.frequency, ladders=trial.ladders), resistance


def waves_at_feeds(
    trial: Trial, resistance: float, waves: ComplexArray, currents: ComplexArray
) -> tuple[complex, ComplexArray]:
    """The factor that turns a solution into that for incident `waves`, and the waves reflected then.

    The sources had `waves` for their voltages, behind `resistance`, and gave `currents`.
    """
    voltages, z0 = waves - resistance * currents, trial.reference_impedance
    incident, reflected = ((voltages + sign * z0 * currents) / (2 * np.sqrt(z0)) for sign in (1, -1))
    factor = complex(np.vdot(incident, waves) / np.vdot(incident, incident))
    return factor, reflected * factor


class NecSolver(Solver):
    is_nec = takes_a_wave = True

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def cost(self, size: Size, frequency_count: int) -> Cost:
        return nec_cost(size, frequency_count)

    def _solve_ports(
        self, structure: WireModel, frequency: float, share: tuple[int, int]
    ) -> tuple[ComplexArray, ComplexArray]:
        """The admittance matrix, and the current terms (segment, ABC, port and then any wave), at one frequency."""
        gaps = [port.segment for port in structure.ports]
        # With no source on it, a gap with a line across it is not a short circuit.
        shorted = dict.fromkeys(sorted(structure.connected_segments.intersection(gaps)), 0j)
        voltages = [*(shorted | {gap: 1 + 0j} for gap in gaps), *([{}] if structure.wave else [])]
        drives = [Sources(own, _SPOT_CHECKS[: 0 if index else None]) for index, own in enumerate(voltages)]
        solutions = []
        for solution in self.engine(structure, frequency, drives):
            solutions.append(solution)
            announce((share[0] + len(solutions) / len(drives)) / share[1], engineering(frequency, "Hz", 6))
        centres = np.column_stack([solution.currents for solution in solutions])
        admittance = centres[gaps, : len(gaps)]
        for column, (drive, solution) in enumerate(zip(drives[: len(gaps)], solutions, strict=False)):
            admittance[[gaps.index(gap) for gap in drive.voltages], column] = solution.source_currents
        if not np.isfinite(centres).all():
            raise SolverError("NEC's currents are not finite. Look for wires that overlap, and for extreme values.")
        terms = RADIATION * current_terms(structure, frequency, centres)
        rebuilt = wire_patterns(structure, np.array([frequency]), terms[None, :, :, :1]).fields(0, _SPOT_CHECKS)[0]
        error = np.abs(rebuilt - solutions[0].fields).max() / np.abs(solutions[0].fields).max()
        if not error < _SPOT_TOLERANCE:
            raise SolverError(
                f"The far field of NEC's currents differs from NEC's own by {error:.1e} of the peak. "
                "Look for wire ends that nearly meet, and make them meet exactly."
            )
        return admittance, terms

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        solved = [
            self._solve_ports(structure, float(frequency), (index, len(frequencies)))
            for index, frequency in enumerate(frequencies)
        ]
        admittance, currents = (np.array(part) for part in zip(*solved, strict=True))
        short_circuit = wire_patterns(structure, frequencies, currents[..., : len(structure.ports)])
        network = multiport_from_admittance(structure, admittance, short_circuit, reference_impedance)
        return with_own_wave(structure, network, currents[..., -1:]) if structure.wave else network

    def resimulate(self, trial: Trial) -> Outcome:
        structure, resistance = built_structure(trial)
        above = trial.directions.theta <= (90 if structure.ground.present else 180)
        if structure.wave:
            scattered = np.zeros((len(above), 2), dtype=complex)
            (solution,) = self.engine(structure, trial.frequency, [Sources({}, trial.directions[above])])
            scattered[above] = solution.fields * per_unit_wave(structure.wave)
            fields = np.multiply.outer(trial.waves[0], scattered)
            return Outcome(0 * trial.waves, squared(fields).sum(axis=-1), fields)
        gaps = [feed.segment for feed in structure.feeds]
        drives = [
            Sources(dict(zip(gaps, waves.tolist(), strict=True)), trial.directions[above]) for waves in trial.waves.T
        ]
        reflected = np.zeros_like(trial.waves, dtype=complex)
        fields = np.zeros((len(drives), len(above), 2), dtype=complex)
        for case, solution in enumerate(self.engine(structure, trial.frequency, drives)):
            factor, reflected[:, case] = waves_at_feeds(
                trial, resistance, trial.waves[:, case], solution.source_currents
            )
            fields[case, above] = solution.fields * factor * FIELD_TO_PATTERN
        return Outcome(reflected, squared(fields).sum(axis=-1), fields)
