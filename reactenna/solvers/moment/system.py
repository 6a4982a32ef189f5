"""The moment matrix of one wire model at one frequency, and the solution of its equations."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, IntArray
from reactenna.basics.duals import Numbers
from reactenna.basics.errors import SolverError
from reactenna.basics.threads import blas_threads, usable_cores
from reactenna.solvers.moment.basis import CENTRE, CONSTANT, COSINE, Basis, quantity_rows, source_rows, times_complex
from reactenna.solvers.moment.circuits import segment_impedances
from reactenna.solvers.moment.fill import source_fields
from reactenna.solvers.moment.kernel import FIELD_UNIT
from reactenna.solvers.moment.mesh import Mesh, Placement
from reactenna.solvers.moment.mirrors import find_mirrors, parities_of

# With fewer segments, threads cost more than they save.
MIN_SEGMENTS_FOR_THREADS = 400
# The rows that all threads are filling at one time hold this fraction of the matrix, which bounds the peak memory.
_FRACTION_FILLED_AT_ONCE = 0.08
# One thread's batch stays within these counts of numbers: enough to outweigh NumPy's overhead, and at most 16 MB.
_MIN_NUMBERS_PER_BATCH = 40_000
_MAX_NUMBERS_PER_BATCH = 1_000_000
# A parity that has less than this fraction of the applied field is driven only by rounding, and is not solved.
_NEGLIGIBLE_DRIVE = 1e-11


def load_fields(mesh: Mesh, placement: Placement, frequency: float) -> Numbers:
    """Return the field that drives 1 A through each segment's loads: their ohms over its length in radians."""
    lengths_in_metres = placement.half_length * (LIGHT_SPEED / (np.pi * frequency))
    return segment_impedances(mesh.structure, lengths_in_metres, frequency) / (2 * placement.half_length)


def gap_fields(placement: Placement, gaps: Sequence[int]) -> Numbers:
    """Return the field of 1 V across each of these segments, in volts per radian. It is even along the segment."""
    return 0.5 / placement.half_length[np.array(gaps, dtype=int)]


class System:
    """This is the system Z·I = E of a mesh at one `frequency`, in Hz.

    Row m says that the field applied at the centre of segment m cancels that of the currents, and drives that segment's
    loads. Column n belongs to basis function n, whose coefficient I[n] is in amperes. Z is kept as one block for each
    parity. Without `shortcuts`, neither planes of symmetry nor repeated pairs are looked for.

    Attributes:
        wavenumber: In radians per metre.
        placement: Where the segments lie, in radians.
        threads: How many threads fill and factor the matrix.
        loads: The `load_fields`, shaped (segment,).
        basis_matrix: The sparse matrix (quantity and segment, function) from the coefficients to the current.
        centre_currents: Its rows for the current at each segment's centre, shaped (segment, function).
    """

    def __init__(self, mesh: Mesh, frequency: float, *, shortcuts: bool = True) -> None:
        self.mesh = mesh
        self.frequency = frequency
        self.wavenumber = 2 * np.pi * frequency / LIGHT_SPEED
        self.placement = mesh.placement(self.wavenumber * mesh.sizes)
        self.threads = usable_cores() if mesh.count >= MIN_SEGMENTS_FOR_THREADS else 1
        self.loads: ComplexArray = load_fields(mesh, self.placement, frequency)
        self.basis_matrix = Basis(mesh, self.placement).matrix()
        self.centre_currents = self.basis_matrix[quantity_rows(mesh.count, CENTRE, CENTRE)]
        self.place, self.centres = self.placement, self.centre_currents

        over_ground = mesh.structure.ground.present
        mirrors = find_mirrors(self.placement, self.loads, over_ground=over_ground) if shortcuts else []
        self.parities = parities_of(mirrors, mesh.count)
        # In Fortran's order, LAPACK can factor a block in place.
        block_sizes = [len(parity.segments) for parity in self.parities]
        self._blocks = [np.empty((size, size), dtype=complex, order="F") for size in block_sizes]
        # This has the pivots of those blocks that hold their LU factors by now.
        self._pivots: dict[int, Any] = {}
        self._fill(finds_repeats=shortcuts)

    def _fill(self, *, finds_repeats: bool) -> None:
        """Fill every block, in batches of rows. Only the first segment of each orbit needs its row."""
        sources = self.basis_matrix[source_rows(self.mesh)].T.tocsr()
        matched_segments = np.unique(np.concatenate([parity.segments for parity in self.parities]))
        numbers_per_batch = np.clip(
            _FRACTION_FILLED_AT_ONCE * self.mesh.count**2 / self.threads, _MIN_NUMBERS_PER_BATCH, _MAX_NUMBERS_PER_BATCH
        )
        batches_per_thread = int(np.ceil(len(matched_segments) * sources.shape[1] / numbers_per_batch / self.threads))
        batches = np.array_split(matched_segments, min(self.threads * batches_per_thread, len(matched_segments)))

        fill_rows = partial(self._fill_rows, sources=sources, finds_repeats=finds_repeats)
        if self.threads == 1:
            for segments in batches:
                fill_rows(segments)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            # Reading the results raises any error that a thread has met.
            list(pool.map(fill_rows, batches))

    def _fill_rows(self, segments: IntArray, sources: Any, *, finds_repeats: bool) -> None:
        """Fill the rows of these segments, which are in rising order. `sources` is sparse, (function, source)."""
        # These rows of Z are held transposed, as (function, segment).
        rows = times_complex(sources, source_fields(self.mesh, self.placement, segments, finds_repeats=finds_repeats))
        rows *= -FIELD_UNIT
        currents = self.centre_currents[segments].tocoo()
        rows[currents.col, currents.row] += currents.data * self.loads[segments[currents.row]]

        for parity, block in zip(self.parities, self._blocks, strict=True):
            has_no_symmetry = len(block) == self.mesh.count
            by_orbit = rows if has_no_symmetry else times_complex(parity.signs, rows)
            block_rows = slice(*np.searchsorted(parity.segments, [segments[0], segments[-1] + 1]))
            block[block_rows] = by_orbit[:, np.searchsorted(segments, parity.segments[block_rows])].T

    def _solve_block(self, index: int, applied: ComplexArray) -> ComplexArray:
        """Solve one parity's block for fields (orbit, case).

        A block is factored when it is first needed. Feeds at the centres of dipoles never drive the odd part.
        """
        from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

        if index not in self._pivots:
            # A singular block gives currents that are not finite, which `solve` reports.
            with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
                factors, pivots = lu_factor(self._blocks[index], overwrite_a=True, check_finite=False)
            self._blocks[index] = factors
            self._pivots[index] = pivots
        return np.asarray(lu_solve((self._blocks[index], self._pivots[index]), applied, check_finite=False))

    def _solve_parity(self, index: int, applied: Any) -> ComplexArray | None:
        """Return one parity's coefficients (orbit, case) for fields (segment, case), or None if it is not driven."""
        parity = self.parities[index]
        projected = parity.signs @ applied / parity.orbit_sizes[:, None]
        if isinstance(applied, np.ndarray):
            if np.abs(projected).max() <= _NEGLIGIBLE_DRIVE * np.abs(applied).max():
                return None
            return self._solve_block(index, projected)

        # Gaps that mirror each other are in one orbit, and share one solution.
        driven = np.unique(projected.nonzero()[0])
        if not len(driven):
            return None
        unit_fields = np.zeros((len(parity.segments), len(driven)), dtype=complex, order="F")
        unit_fields[driven, np.arange(len(driven))] = 1
        return np.asarray(self._solve_block(index, unit_fields) @ projected.tocsr()[driven])

    def solve(self, applied: Any) -> ComplexArray:
        """Return the basis functions' coefficients, in amperes and shaped (function, case).

        `applied` is the field along each segment at its centre, in volts per radian and shaped (segment, case). It may
        be a sparse matrix.
        """
        coefficients: ComplexArray = np.zeros(applied.shape, dtype=complex)
        with blas_threads(self.threads):
            for index, parity in enumerate(self.parities):
                by_orbit = self._solve_parity(index, applied)
                if by_orbit is not None:
                    coefficients += times_complex(parity.signs.T, by_orbit)
        if not np.isfinite(coefficients).all():
            raise SolverError("The currents are not finite. Look for wires that overlap, and for extreme values.")
        return coefficients

    def solve_gaps(self, gaps: Sequence[int]) -> ComplexArray:
        """Return the coefficients (function, gap) for 1 V across each of these segments in turn, the others shorted."""
        from scipy.sparse import csr_array

        entries = (gap_fields(self.placement, gaps), (np.array(gaps, dtype=int), np.arange(len(gaps))))
        return self.solve(csr_array(entries, shape=(self.mesh.count, len(gaps))))

    weights, gap_weights = solve, solve_gaps

    def current_terms(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the terms A, B and C of the current, shaped (segment, 3, case), from coefficients (function, case)."""
        count = self.mesh.count
        rows = np.arange(self.basis_matrix.shape[0])[quantity_rows(count, CONSTANT, COSINE)]
        by_segment = rows.reshape(3, count).T.ravel()
        return times_complex(self.basis_matrix[by_segment], coefficients).reshape(count, 3, -1)
