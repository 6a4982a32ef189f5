"""Extraction and re-simulation of a printed board, by finite elements."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import SolverError
from reactenna.basics.progress import announce
from reactenna.basics.threads import blas_threads, usable_cores
from reactenna.geometry.antenna import Size
from reactenna.geometry.board.model import BoardModel, PrintedBoard
from reactenna.geometry.wires.terminations import Generator, impedance_at
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport, adjoint
from reactenna.network.patterns import harmonics_within
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.solvers.board.equations import Equations, surface_impedance
from reactenna.solvers.board.factoring import has_pardiso, solutions
from reactenna.solvers.board.meshing import meshed
from reactenna.solvers.board.radiation import Currents
from reactenna.solvers.nec import FIELD_TO_PATTERN
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial, WavePair

# The splines between a pattern's samples need this many samples in 90° for each angular harmonic, and at least so many.
_STEPS_PER_HARMONIC = 1.2
_LEAST_STEPS = 12


@dataclass(frozen=True)
class _PortSolution:
    """The answer to 1 A into each port, with the other ports open.

    Attributes:
        impedance: the Z-matrix in ohms, shaped (port, port).
        heat: the matrix M for which port currents i lose iᴴMi in the substrates and the copper.
        currents: the equivalent currents that radiate, with one case for each port.
    """

    impedance: ComplexArray
    heat: ComplexArray
    currents: Currents


def _equations(board: PrintedBoard) -> Equations:
    announce(0, "meshing")
    return Equations(board, meshed(board))


def _heat(equations: Equations, frequency: float, fields: ComplexArray) -> ComplexArray:
    """Return the matrix of lost power between some solutions, shaped (case, case), from their `fields` (case, dof)."""
    matrix = equations.heat(frequency)
    vector = matrix.CreateColVector()
    product = matrix.CreateColVector()
    columns = []
    for field in fields:
        vector.FV().NumPy()[:] = field
        product.data = matrix * vector
        # Conjugating twice here spares a conjugated copy of all the fields.
        columns.append((fields @ product.FV().NumPy().conj()).conj())
    return np.column_stack(columns)


def _with_vias_in_series(shunted: _PortSolution, via_impedances: ComplexArray) -> _PortSolution:
    """Return a solution with the copper of each port's via in series with the port, and not across it.

    The mesh has that copper on the same sheet as the source. `via_impedances` (port,) is 0 where there is no via.
    """
    shunts = np.divide(1, via_impedances, out=np.zeros_like(via_impedances), where=via_impedances != 0)
    # These are the source currents that send 1 A into the field at each port, beyond what the copper takes.
    sources = np.asarray(np.linalg.inv(np.eye(len(shunts)) - shunts[:, None] * shunted.impedance), dtype=complex)
    voltages = shunted.impedance @ sources
    in_shunts = adjoint(voltages) @ (shunts.real[:, None] * voltages)
    heat = adjoint(sources) @ shunted.heat @ sources - in_shunts
    return _PortSolution(
        voltages + np.diag(via_impedances), heat + np.diag(via_impedances.real), shunted.currents.mixed(sources)
    )


def _solve_ports(
    equations: Equations, model: BoardModel, frequency: float, report: Callable[[float, str], None]
) -> _PortSolution:
    """Solve the field for each port at one frequency in Hz. `report` is told the share that is done, and the step."""
    import ngsolve

    port_count = len(model.ports)
    rows = equations.gap_rows[[port.gap for port in model.ports]]
    fields = np.empty((port_count, equations.space.ndof), dtype=complex)
    ngsolve.SetNumThreads(usable_cores())
    with ngsolve.TaskManager():
        report(0.1, f"factoring {equations.space.ndof:,} unknowns")
        for index, solution in enumerate(solutions(equations.matrix(frequency), rows)):
            fields[index] = -1j * equations.wavenumber(frequency) * WAVE_IMPEDANCE * solution
            report(0.6 + 0.25 * (index + 1) / port_count, f"port {index + 1} of {port_count}")
        impedance = -(rows @ fields.T)
        heat = _heat(equations, frequency, fields)
        report(0.9, "far fields")
        currents = Currents.of(equations, frequency, fields)
    if not np.isfinite(impedance).all():
        raise SolverError("The board's field is not finite. Look for slivers of copper, and for extreme values.")

    gaps = [model.board.gaps[port.gap] for port in model.ports]
    per_square = surface_impedance(model.board, frequency)
    via_impedances = np.array([gap.is_via * per_square * gap.sheet.length / gap.sheet.width for gap in gaps])
    return _with_vias_in_series(_PortSolution(impedance, heat, currents), via_impedances)


def _sample_angles(board: PrintedBoard, highest_frequency: float) -> tuple[FloatArray, FloatArray]:
    """Return θ and φ in degrees of the grid on which a board's patterns are kept."""
    diagonal = np.linalg.norm(np.ptp(board.box, axis=0))
    electrical_radius = float(np.pi * diagonal * highest_frequency / LIGHT_SPEED)
    needed = max(_STEPS_PER_HARMONIC * harmonics_within(electrical_radius), _LEAST_STEPS)
    # With a multiple of 6 steps in 90°, every multiple of 15° is a sample.
    steps = 6 * int(np.ceil(needed / 6))
    return np.arange(2 * steps + 1) * 90 / steps, np.arange(4 * steps) * 90 / steps


def _announce_within(index: int, count: int, share: float, step: str) -> None:
    """Announce that this share is done of the frequency with this index, out of `count`."""
    announce((index + share) / count, step)


class BoardSolver(Solver[BoardModel]):
    """Solves Maxwell's equations on a mesh of a board and the air round it, with NGSolve."""

    model_kinds = (BoardModel.kind,)
    can_extract = False
    can_verify = False

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost as fitted to boards of 40,000 to 1,300,000 unknowns, on one core of a 2024 server."""
        unknowns = float(size.unknowns)
        factoring = 1 if has_pardiso() else 2
        memory = 5e8 + unknowns * (5000 + 9000 * factoring + 16 * size.ports) + 2e6 * size.ports * frequency_count
        meshing_seconds = 2e-5 * unknowns
        solving_seconds = unknowns * (1.2e-4 * factoring + 2e-6 * size.ports)
        return Cost(memory, meshing_seconds + frequency_count * solving_seconds, can_use_every_core=True)

    def extract(self, model: BoardModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of the board, at these frequencies in Hz."""
        equations = _equations(model.board)
        theta, phi = _sample_angles(model.board, frequencies.max())
        impedances = []
        heats = []
        samples = []
        for index, frequency in enumerate(frequencies.tolist()):
            solution = _solve_ports(equations, model, frequency, partial(_announce_within, index, len(frequencies)))
            with blas_threads(usable_cores()):
                fields = FIELD_TO_PATTERN * solution.currents.fields(Directions.grid(theta, phi))
            impedances.append(solution.impedance)
            heats.append(solution.heat)
            samples.append(fields.reshape(-1, len(theta), len(phi), 2))

        # A unit wave into each port drives the currents 2√Z0·(Z + Z0)⁻¹, and S = I - √Z0 times those.
        identity = np.eye(len(model.ports))
        root = np.sqrt(reference_impedance)
        loop_impedance = np.array(impedances) + reference_impedance * identity
        currents = np.asarray(2 * root * np.linalg.inv(loop_impedance), dtype=complex)
        origins = np.tile(model.board.box.mean(axis=0), (len(model.ports), 1))
        network = Multiport(
            frequencies=frequencies,
            s=identity - root * currents,
            reference_impedance=reference_impedance,
            ports=np.array([port.number for port in model.ports]),
            driven=np.array([port.driven for port in model.ports]),
            patterns=SampledPatterns(frequencies, theta, phi, np.array(samples), origins, currents),
            lossless=True,
            own_loss=adjoint(currents) @ np.array(heats) @ currents,
        )
        return network.seen_through(model.port_loss, reference_impedance)

    def resimulate(self, trial: Trial[BoardModel]) -> Outcome:
        """Solve the board with its lines and vias as copper. Each other load, and each generator, is a circuit's."""
        model = trial.structure
        z0 = trial.reference_impedance
        solution = _solve_ports(_equations(model.board), model, trial.frequency, announce)

        ends = [Generator(z0) if port.driven else trial.terminations[port.number] for port in model.ports]
        impedances = np.array([impedance_at(end, trial.frequency) for end in ends])
        is_fed = np.array([port.driven for port in model.ports])
        voltages = np.eye(len(ends))[:, is_fed] @ (2 * np.sqrt(z0) * trial.waves)
        currents = np.linalg.solve(solution.impedance + np.diag(impedances + model.port_loss), voltages)

        # The currents give the field about the board's middle, and it is wanted about the origin.
        radial, _, _ = trial.directions.basis()
        wavelengths_ahead = radial @ model.board.box.mean(axis=0) * trial.frequency / LIGHT_SPEED
        fields = solution.currents.mixed(currents).fields(trial.directions)
        fields *= FIELD_TO_PATTERN * np.exp(2j * np.pi * wavelengths_ahead)[:, None]
        load_waves = {
            port.number: WavePair.of(-impedance * current, current, z0)
            for port, impedance, current in zip(model.ports, impedances, currents, strict=True)
            if not port.driven
        }
        reflected = trial.waves - np.sqrt(z0) * currents[is_fed]
        return Outcome(reflected, squared(fields).sum(axis=-1), fields, load_waves)
