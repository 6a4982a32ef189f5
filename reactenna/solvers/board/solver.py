"""Extraction and re-simulation of a printed board."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import SolverError
from reactenna.basics.progress import announce
from reactenna.basics.threads import blas_threads, usable_cores
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.structure import WireModel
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
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial


@dataclass(frozen=True)
class _Solved:
    """For 1 A into each port with the others open: the voltages, the power lost, and the currents that radiate."""

    impedance: ComplexArray
    heat: ComplexArray
    currents: Currents


def _equations(structure: WireModel) -> Equations:
    assert structure.board is not None
    announce(0, "meshing")
    return Equations(structure.board, meshed(structure.board))


def _heat(equations: Equations, frequency: float, fields: ComplexArray) -> ComplexArray:
    matrix, columns = equations.heat(frequency), []
    own, product = matrix.CreateColVector(), matrix.CreateColVector()
    for field in fields:
        own.FV().NumPy()[:] = field
        product.data = matrix * own
        columns.append((fields @ product.FV().NumPy().conj()).conj())
    return np.column_stack(columns)


def _solved(
    equations: Equations, structure: WireModel, frequency: float, tell: Callable[[float, str], None]
) -> _Solved:
    """A port in a via is in series with its copper. The field is solved with that copper across the source, and that is
    then taken out of the result."""
    import ngsolve

    indices, board = [port.segment for port in structure.ports], equations.board
    rows, fields = equations.gap_rows[indices], np.empty((len(indices), equations.space.ndof), dtype=complex)
    ngsolve.SetNumThreads(usable_cores())
    with ngsolve.TaskManager():
        tell(0.1, f"factoring {equations.space.ndof:,} unknowns")
        for index, own in enumerate(solutions(equations.matrix(frequency), rows)):
            fields[index] = -1j * equations.wavenumber(frequency) * WAVE_IMPEDANCE * own
            tell(0.6 + 0.25 * (index + 1) / len(indices), f"port {index + 1} of {len(indices)}")
        shunted, heat = -(rows @ fields.T), _heat(equations, frequency, fields)
        tell(0.9, "far fields")
        currents = Currents.of(equations, frequency, fields)
    if not np.isfinite(shunted).all():
        raise SolverError("The board's field is not finite. Look for slivers of copper, and for extreme values.")
    gaps, per_square = [board.gaps[index] for index in indices], surface_impedance(board, frequency)
    of_vias = np.array([gap.is_via * per_square * gap.sheet.length / gap.sheet.width for gap in gaps])
    across = np.divide(1, of_vias, out=np.zeros_like(of_vias), where=of_vias != 0)
    sources = np.linalg.inv(np.eye(len(gaps)) - across[:, None] * shunted)
    voltages = shunted @ sources
    heat = adjoint(sources) @ heat @ sources - adjoint(voltages) @ (across.real[:, None] * voltages)
    radiating = Currents(currents.axes, currents.moments @ sources)
    return _Solved(voltages + np.diag(of_vias), heat + np.diag(of_vias.real), radiating)


class BoardSolver(Solver):
    can_extract = can_verify = False

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Fitted to boards of 40,000 to 1,300,000 unknowns, on one core of a 2024 server."""
        unknowns, more = float(size.unknowns), 1 if has_pardiso() else 2
        memory = 5e8 + unknowns * (5000 + 9000 * more + 16 * size.ports) + 2e6 * size.ports * frequency_count
        seconds = unknowns * (1.2e-4 * more + 2e-6 * size.ports)
        return Cost(memory, 2e-5 * unknowns + frequency_count * seconds, can_use_every_core=True)

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        equations, identity, parts = _equations(structure), np.eye(len(structure.ports)), []
        box = equations.board.box
        radius = np.pi * np.linalg.norm(np.ptp(box, axis=0)) * frequencies.max() / LIGHT_SPEED
        # A multiple of 6 steps to 90°, and enough of them for the splines between the samples.
        steps = 6 * int(np.ceil(max(1.2 * harmonics_within(float(radius)), 12) / 6))
        theta, phi = np.arange(2 * steps + 1) * 90 / steps, np.arange(4 * steps) * 90 / steps
        for index, frequency in enumerate(frequencies.tolist()):

            def tell(share: float, words: str, index: int = index) -> None:
                announce((index + share) / len(frequencies), words)

            own = _solved(equations, structure, frequency, tell)
            with blas_threads(usable_cores()):
                samples = FIELD_TO_PATTERN * own.currents.fields(Directions.grid(theta, phi))
            parts.append((own.impedance, own.heat, samples.reshape(-1, len(theta), len(phi), 2)))
        impedance, heat, samples = map(np.array, zip(*parts, strict=True))
        root = np.sqrt(reference_impedance)
        currents = np.asarray(2 * root * np.linalg.inv(impedance + reference_impedance * identity), dtype=complex)
        network = Multiport(
            frequencies,
            identity - root * currents,
            reference_impedance,
            np.array([port.number for port in structure.ports]),
            np.array([port.driven for port in structure.ports]),
            SampledPatterns(frequencies, theta, phi, samples, np.tile(box.mean(axis=0), (len(identity), 1)), currents),
            lossless=True,
            own_loss=adjoint(currents) @ heat @ currents,
        )
        return network.seen_through(structure.port_loss, reference_impedance)

    def resimulate(self, trial: Trial) -> Outcome:
        """Lines and vias are copper, with no port. Any other load, and each generator, is one row of a circuit."""
        structure, z0 = trial.structure, trial.reference_impedance
        own = _solved(equations := _equations(structure), structure, trial.frequency, announce)
        parts = (trial.terminations.get(port.number, Generator(z0)) for port in structure.ports)
        ends = [impedance_at(part, trial.frequency) for part in parts]
        is_fed = np.array([port.driven for port in structure.ports])
        sources = np.eye(len(ends))[:, is_fed] @ (2 * np.sqrt(z0) * trial.waves)
        currents = np.linalg.solve(own.impedance + np.diag(np.add(ends, structure.port_loss)), sources)
        fields = Currents(own.currents.axes, own.currents.moments @ currents).fields(trial.directions)
        lead = trial.directions.basis()[0] @ equations.board.box.mean(axis=0) * trial.frequency / LIGHT_SPEED
        fields *= FIELD_TO_PATTERN * np.exp(2j * np.pi * lead)[:, None]
        return Outcome(trial.waves - np.sqrt(z0) * currents[is_fed], squared(fields).sum(axis=-1), fields)
