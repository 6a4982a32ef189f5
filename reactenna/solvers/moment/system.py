"""The moment matrix of one structure at one frequency, factored."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, IntArray
from reactenna.basics.duals import Numbers
from reactenna.basics.errors import SolverError
from reactenna.basics.threads import blas_threads, usable_cores
from reactenna.solvers.moment.basis import CENTRE, COSINE, Basis, source_rows, times_complex
from reactenna.solvers.moment.circuits import segment_impedances
from reactenna.solvers.moment.fill import source_fields
from reactenna.solvers.moment.kernel import FIELD_UNIT
from reactenna.solvers.moment.mesh import Mesh, Placement
from reactenna.solvers.moment.mirrors import find_mirrors, parities_of

# With fewer segments, threads cost more than they save.
LEAST_FOR_THREADS = 400
# The rows that are being filled hold this share of the matrix, within these counts of numbers.
_SHARE_AT_ONCE, _LEAST_AT_ONCE, _MOST_AT_ONCE = 0.08, 40_000, 1_000_000


def load_fields(mesh: Mesh, place: Placement, frequency: float) -> Numbers:
    """The field that each segment's loads need for one ampere."""
    lengths = place.half * (LIGHT_SPEED / (np.pi * frequency))
    return segment_impedances(mesh.structure, lengths, frequency) / (2 * place.half)


class System:
    """At each segment's centre, the field that is applied must cancel that of the currents, and drive the loads.

    Without `shortcuts`, neither mirror planes nor repeats are looked for.
    """

    def __init__(self, mesh: Mesh, frequency: float, *, shortcuts: bool = True) -> None:
        self.mesh, self.frequency, self.wavenumber = mesh, frequency, 2 * np.pi * frequency / LIGHT_SPEED
        self.place, self.threads = (
            mesh.placement(self.wavenumber),
            usable_cores() if mesh.count >= LEAST_FOR_THREADS else 1,
        )
        self.loads: ComplexArray = load_fields(mesh, self.place, frequency)
        self.traits = Basis(mesh, self.place).matrix()
        self.centres = self.traits[CENTRE * mesh.count : (CENTRE + 1) * mesh.count]
        mirrors = find_mirrors(self.place, self.loads, over_ground=mesh.structure.ground.present) if shortcuts else []
        self.parities = parities_of(mirrors, mesh.count)
        self._blocks = [np.empty((len(own.segments),) * 2, dtype=complex, order="F") for own in self.parities]
        self._pivots: dict[int, Any] = {}
        self._fill(finds_repeats=shortcuts)

    def _fill(self, *, finds_repeats: bool) -> None:
        sources = self.traits[source_rows(self.mesh)].T.tocsr()
        leaders = np.unique(np.concatenate([parity.segments for parity in self.parities]))

        def fill_rows(segments: IntArray) -> None:
            rows = times_complex(sources, source_fields(self.mesh, self.place, segments, finds_repeats=finds_repeats))
            rows *= -FIELD_UNIT
            centres = self.centres[segments].tocoo()
            rows[centres.col, centres.row] += centres.data * self.loads[segments[centres.row]]
            for parity, block in zip(self.parities, self._blocks, strict=True):
                own = slice(*np.searchsorted(parity.segments, [segments[0], segments[-1] + 1]))
                folded = (
                    rows if len(self.parities) == 1 and len(block) == len(rows) else times_complex(parity.spread, rows)
                )
                block[own] = folded[:, np.searchsorted(segments, parity.segments[own])].T

        numbers = np.clip(_SHARE_AT_ONCE * self.mesh.count**2 / self.threads, _LEAST_AT_ONCE, _MOST_AT_ONCE)
        count = self.threads * int(np.ceil(len(leaders) * sources.shape[1] / numbers / self.threads))
        parts = np.array_split(leaders, min(count, len(leaders)))
        if self.threads == 1:
            list(map(fill_rows, parts))
            return
        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(fill_rows, parts))

    def _solved(self, index: int, applied: ComplexArray) -> ComplexArray:
        """A parity is factored when it is first needed: feeds at the centres of dipoles never drive the odd part."""
        from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

        if index not in self._pivots:
            with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
                self._blocks[index], self._pivots[index] = lu_factor(self._blocks[index], True, check_finite=False)
        return np.asarray(lu_solve((self._blocks[index], self._pivots[index]), applied, check_finite=False))

    def weights(self, applied: Any) -> ComplexArray:
        """Of the basis functions, for fields (segment, case) in volts per radian, which may be a sparse matrix."""
        total: ComplexArray = np.zeros(applied.shape, dtype=complex)
        with blas_threads(self.threads):
            for index, parity in enumerate(self.parities):
                own = parity.spread @ applied / parity.sizes[:, None]
                if isinstance(applied, np.ndarray):
                    if np.abs(own).max() > 1e-11 * np.abs(applied).max():
                        total += times_complex(parity.spread.T, self._solved(index, own))
                elif len(driven := np.unique(own.nonzero()[0])):
                    # Gaps that mirror each other share one solution.
                    units = np.zeros((len(parity.segments), len(driven)), dtype=complex, order="F")
                    units[driven, np.arange(len(driven))] = 1
                    total += times_complex(parity.spread.T, self._solved(index, units) @ own.tocsr()[driven])
        if not np.isfinite(total).all():
            raise SolverError("The currents are not finite. Look for wires that overlap, and for extreme values.")
        return total

    def gap_weights(self, gaps: Sequence[int]) -> ComplexArray:
        """For 1 V across each of these segments in turn."""
        from scipy.sparse import csr_array

        places = (np.array(gaps, dtype=int), np.arange(len(gaps)))
        return self.weights(csr_array((0.5 / self.place.half[places[0]], places), shape=(self.mesh.count, len(gaps))))

    def current_terms(self, weights: ComplexArray) -> ComplexArray:
        """A, B and C as (segment, 3, case)."""
        rows = np.arange((COSINE + 1) * self.mesh.count).reshape(3, -1).T.ravel()
        return times_complex(self.traits[rows], weights).reshape(self.mesh.count, 3, -1)
