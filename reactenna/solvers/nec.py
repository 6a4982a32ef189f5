"""Extraction and re-simulation of a wire model, with any NEC-2 engine."""

from collections.abc import Sequence

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, BoolArray, ComplexArray, FloatArray, squared
from reactenna.basics.errors import SolverError
from reactenna.basics.progress import announce
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Size
from reactenna.geometry.ground import FREE_SPACE, PERFECT
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED
from reactenna.geometry.wires.structure import Port, WireModel
from reactenna.geometry.wires.terminations import Generator, Stub, Termination, impedance_at, terminate
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.engine import Engine, NecSolution, Sources
from reactenna.solvers.nec_currents import current_terms
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial, WavePair

# The far field r·E of a unit radiation integral, -jη/4π, with the wave impedance η that NEC has.
RADIATION = -1j * 1e-7 * PYNEC_LIGHT_SPEED
# The factor from r·E in volts to an embedded pattern, whose squared magnitude is the gain for a unit incident wave.
FIELD_TO_PATTERN = float(np.sqrt(4 * np.pi / WAVE_IMPEDANCE))
# Where the field rebuilt from the currents is held against NEC's own. No symmetry puts a null in all of these.
_SPOT_CHECKS = Directions.of([23, 47, 61, 74, 86], [17, 131, 202, 289, 341])
_SPOT_TOLERANCE = 1e-3
# NEC's cards only come near to a short and to an open circuit. Outside this range of impedance in ohms, the voltage
# across a line or a network cannot be had from its current, nor its current from its voltage.
_LEAST_READABLE_OHMS = 1e-3
_MOST_READABLE_OHMS = 1e7


def nec_cost(size: Size, frequency_count: int) -> Cost:
    """Return the cost of filling and factoring NEC's matrix and solving for each port.

    The coefficients were fitted to PyNEC on one core of a 2024 server.
    """
    segments = float(size.segments)
    ports = float(size.ports)
    matrix_bytes = 24 * segments**2
    result_bytes = segments * ports * (300 + 200 * frequency_count) + 5e5 * ports * frequency_count
    seconds = segments**2 * (5e-7 + 7e-11 * segments + 3e-9 * ports) + 1e-5 * segments * ports
    return Cost(3e8 + matrix_bytes + result_bytes, frequency_count * (seconds + 0.02))


def wire_patterns(model: WireModel, frequencies: FloatArray, currents: ComplexArray) -> WirePatterns:
    """Return the far fields of the current terms (frequency, segment, ABC, port) on a model's wires."""
    starts = np.array([wire.start for wire in model.wires], float)
    ends = np.array([wire.end for wire in model.wires], float)
    counts = np.array([wire.segments for wire in model.wires])
    return WirePatterns(frequencies, starts, ends, counts, currents, model.ground)


def voltages_per_wave(admittance: ComplexArray, reference_impedance: float) -> ComplexArray:
    """Return I + S = 2(I + Z0·Y)⁻¹, shaped (..., port, port): the ports' voltages over √Z0 for each incident wave."""
    identity = np.eye(admittance.shape[-1])
    return np.asarray(2 * np.linalg.inv(identity + reference_impedance * admittance))


def multiport_of(model: WireModel, voltages: ComplexArray, patterns: WirePatterns, reference: float) -> Multiport:
    """Return a model's multiport, from its `voltages_per_wave` (frequency, port, port) and its embedded patterns."""
    has_lossless_ground = model.ground.as_nec_has_it in (FREE_SPACE, PERFECT)
    return Multiport(
        frequencies=patterns.frequencies,
        s=voltages - np.eye(len(model.ports)),
        reference_impedance=reference,
        ports=np.array([port.number for port in model.ports], dtype=int),
        driven=np.array([port.driven for port in model.ports], dtype=bool),
        patterns=patterns,
        port_loss=model.port_loss,
        lossless=has_lossless_ground and not model.loads and not model.connections,
    )


def multiport_from_admittance(
    model: WireModel, admittance: ComplexArray, short_circuit: WirePatterns, reference_impedance: float
) -> Multiport:
    """Return a model's multiport, from Y (frequency, port, port) and the r·E of 1 V on each port, the rest shorted."""
    voltages = voltages_per_wave(admittance, reference_impedance)
    patterns = short_circuit.mixed(voltages * np.sqrt(reference_impedance) * FIELD_TO_PATTERN)
    return multiport_of(model, voltages, patterns, reference_impedance)


def per_unit_wave(wave: PlaneWave) -> float:
    """Return the factor from r·E for 1 V/m along a wave's major axis to the square root of a cross section in m²."""
    return float(np.sqrt(4 * np.pi) / np.hypot(1, wave.ellipticity))


def with_plane_wave(model: WireModel, network: Multiport, currents: ComplexArray) -> Multiport:
    """Return the multiport of a model's ports under the model's plane wave, or as it is if there is none.

    `currents` (frequency, segment, ABC, wave) are the terms that give the wave's r·E with every port shorted.
    """
    if model.wave is None:
        return network
    scattered = wire_patterns(model, network.frequencies, currents * per_unit_wave(model.wave))
    at_ports = scattered.currents[..., 0][:, [port.segment for port in model.ports]]
    # A current A + B·sin ks + C·cos ks is A + C at the centre of its segment.
    port_currents = at_ports[:, :, 0] + at_ports[:, :, 2]
    # A short circuit has a = -b = √Z0·I / 2. Taking S·a from that b leaves what matched ports would give out.
    incident = port_currents * np.sqrt(network.reference_impedance) / (2 * RADIATION * FIELD_TO_PATTERN)
    from_matched_ports = -incident - (network.s @ incident[..., None])[..., 0]
    return network.under(model.wave, from_matched_ports, scattered, incident)


def built_structure(trial: Trial[WireModel]) -> tuple[WireModel, float]:
    """Return the model with a trial's circuits as NEC's loads and lines, and the resistance behind each source.

    A lone feed has a plain source, as in a user's own deck. Several feeds must see each other's generators.
    """
    feeds = trial.structure.feeds
    terminations: dict[int, Termination] = dict(trial.terminations)
    resistance = 0.0
    if len(feeds) > 1:
        resistance = trial.reference_impedance
        terminations |= {feed.number: Generator(resistance) for feed in feeds}
    return terminate(trial.structure, terminations, trial.frequency, ladders=trial.ladders), resistance


def waves_at_feeds(
    trial: Trial[WireModel], resistance: float, waves: ComplexArray, currents: ComplexArray
) -> tuple[complex, ComplexArray]:
    """Return the factor that scales a solution to the incident `waves` (feed,), and the waves reflected then.

    In that solution the sources had `waves` for their voltages, lay behind `resistance` in ohms, and gave `currents`.
    """
    voltages = waves - resistance * currents
    incident, reflected = WavePair.of(voltages, currents, trial.reference_impedance)
    factor = complex(np.vdot(incident, waves) / np.vdot(incident, incident))
    return factor, reflected * factor


def above_the_ground(trial: Trial[WireModel]) -> BoolArray:
    """Return which of a trial's directions can have a far field, shaped (direction,)."""
    return trial.directions.theta <= (90 if trial.structure.ground.present else 180)


def _read_load(
    trial: Trial[WireModel], port: Port, solutions: Sequence[NecSolution], *, is_in_parallel: bool
) -> tuple[ComplexArray, ComplexArray] | None:
    """Return the voltage across a loaded port and the current into it, each (case,), or None if NEC does not tell.

    A port `is_in_parallel` if one of the model's own lines lies across its segment too.
    """
    termination = trial.terminations[port.number]
    impedance = impedance_at(termination, trial.frequency)
    currents = np.array([solution.currents[port.segment] for solution in solutions])
    if all(port.segment in solution.gap_voltages for solution in solutions):
        voltages = np.array([solution.gap_voltages[port.segment] for solution in solutions])
        if not is_in_parallel:
            return voltages, currents
        # The segment carries the line's current as well as the load's.
        return (voltages, -voltages / impedance) if abs(impedance) > _LEAST_READABLE_OHMS else None
    if is_in_parallel or (isinstance(termination, Stub) and abs(impedance) > _MOST_READABLE_OHMS):
        return None
    return -impedance * currents, currents


def _waves_at_loads(
    trial: Trial[WireModel], solutions: Sequence[NecSolution], factors: ComplexArray
) -> dict[int, WavePair]:
    """Return the waves at each loaded port that can be read, with each solution scaled by its factor (case,)."""
    connected = trial.structure.connected_segments
    waves = {}
    for port in trial.structure.ports:
        if port.driven:
            continue
        reading = _read_load(trial, port, solutions, is_in_parallel=port.segment in connected)
        if reading is not None:
            voltages, currents = reading
            waves[port.number] = WavePair.of(voltages * factors, currents * factors, trial.reference_impedance)
    return waves


def _check_far_field(model: WireModel, frequency: float, terms: ComplexArray, reported: ComplexArray) -> None:
    """Raise a `SolverError` unless the current terms (segment, ABC, 1) give NEC's own field at the spot checks."""
    rebuilt = wire_patterns(model, np.array([frequency]), terms[None]).fields(0, _SPOT_CHECKS)[0]
    error = np.abs(rebuilt - reported).max() / np.abs(reported).max()
    if not error < _SPOT_TOLERANCE:
        raise SolverError(
            f"The far field of NEC's currents differs from NEC's own by {error:.1e} of the peak. "
            "Look for wire ends that nearly meet, and make them meet exactly."
        )


def _port_drives(model: WireModel) -> list[Sources]:
    """Return a drive of 1 V on each port with the others shorted, and then one for any plane wave.

    The first drive asks for the far field at the spot checks.
    """
    gaps = [port.segment for port in model.ports]
    # With no source on it, a gap with a line across it is not a short circuit.
    shorts = dict.fromkeys(sorted(model.connected_segments.intersection(gaps)), 0j)
    voltages = [shorts | {gap: 1 + 0j} for gap in gaps]
    voltages += [{} for _ in model.waves]
    nowhere = _SPOT_CHECKS[:0]
    return [Sources(sources, nowhere if index else _SPOT_CHECKS) for index, sources in enumerate(voltages)]


class NecSolver(Solver[WireModel]):
    """Solves thin wires by NEC-2's method of moments, on the `engine` that it is given."""

    model_kinds = (WireModel.kind,)
    takes_a_wave = True
    is_nec = True

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of extracting the multiport of a model of this size."""
        return nec_cost(size, frequency_count)

    def _solve_ports(
        self, model: WireModel, frequency: float, frequencies_done: int, frequency_count: int
    ) -> tuple[ComplexArray, ComplexArray]:
        """Return the admittance matrix (port, port) and the current terms (segment, ABC, drive) at one frequency."""
        drives = _port_drives(model)
        solutions = []
        for solution in self.engine(model, frequency, drives):
            solutions.append(solution)
            progress = (frequencies_done + len(solutions) / len(drives)) / frequency_count
            announce(progress, engineering(frequency, "Hz", 6))

        gaps = [port.segment for port in model.ports]
        currents = np.column_stack([solution.currents for solution in solutions])
        admittance = currents[gaps, : len(gaps)]
        # A source feeds any line across its segment too, so its own current is the port's.
        for column in range(len(gaps)):
            rows = [gaps.index(gap) for gap in drives[column].voltages]
            admittance[rows, column] = solutions[column].source_currents
        if not np.isfinite(currents).all():
            raise SolverError("NEC's currents are not finite. Look for wires that overlap, and for extreme values.")

        terms = RADIATION * current_terms(model, frequency, currents)
        _check_far_field(model, frequency, terms[:, :, :1], solutions[0].fields)
        return admittance, terms

    def extract(self, model: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of the wires, at these frequencies in Hz."""
        solved = [
            self._solve_ports(model, float(frequency), index, len(frequencies))
            for index, frequency in enumerate(frequencies)
        ]
        admittance = np.array([matrix for matrix, _ in solved])
        currents = np.array([terms for _, terms in solved])
        port_count = len(model.ports)
        short_circuit = wire_patterns(model, frequencies, currents[..., :port_count])
        network = multiport_from_admittance(model, admittance, short_circuit, reference_impedance)
        return with_plane_wave(model, network, currents[..., port_count:])

    def _solve_fed(
        self, trial: Trial[WireModel], directions: Directions
    ) -> tuple[list[NecSolution], ComplexArray, ComplexArray]:
        """Return each case's solution, the factor (case,) that scales it, and the reflected waves (feed, case)."""
        model, resistance = built_structure(trial)
        gaps = [feed.segment for feed in model.feeds]
        drives = [Sources(dict(zip(gaps, waves.tolist(), strict=True)), directions) for waves in trial.waves.T]
        solutions = list(self.engine(model, trial.frequency, drives))
        factors = np.zeros(len(drives), dtype=complex)
        reflected = np.zeros_like(trial.waves, dtype=complex)
        for case, solution in enumerate(solutions):
            factors[case], reflected[:, case] = waves_at_feeds(
                trial, resistance, trial.waves[:, case], solution.source_currents
            )
        return solutions, factors, reflected

    def _solve_lit(
        self, trial: Trial[WireModel], directions: Directions
    ) -> tuple[list[NecSolution], ComplexArray, ComplexArray]:
        """Return the same as `_solve_fed` under a plane wave. All cases share one solution, and none is reflected."""
        model, _ = built_structure(trial)
        (wave,) = model.waves
        (solution,) = self.engine(model, trial.frequency, [Sources({}, directions)])
        factors = trial.waves[0] * per_unit_wave(wave) / FIELD_TO_PATTERN
        return [solution] * len(factors), factors, 0 * trial.waves

    def resimulate(self, trial: Trial[WireModel]) -> Outcome:
        """Solve the wires with every load, line and matching part as a card of NEC's."""
        is_above = above_the_ground(trial)
        solve = self._solve_lit if trial.structure.wave else self._solve_fed
        solutions, factors, reflected = solve(trial, trial.directions[is_above])

        fields = np.zeros((len(solutions), len(is_above), 2), dtype=complex)
        for case, solution in enumerate(solutions):
            fields[case, is_above] = solution.fields * factors[case] * FIELD_TO_PATTERN
        # Any segments after the trial's own only anchor the far ends of lines.
        currents = np.column_stack([solution.currents for solution in solutions])[: trial.structure.segment_count]
        return Outcome(
            reflected=reflected,
            total_gain=squared(fields).sum(axis=-1),
            fields=fields,
            load_waves=_waves_at_loads(trial, solutions, factors),
            currents=currents * factors,
        )
