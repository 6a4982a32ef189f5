"""A goal as quadratic forms in the waves out of the loads (Salmi et al. 2024, appendix B).

The unknown is z = (1, the waves for the first feed, those for the second, ...).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import DEEPEST_NULL, Forms, Role, Term, power
from reactenna.synthesis.bounds.load_ranges import LoadRange
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.objective import Objective
from reactenna.synthesis.problem.reduced_network import ReducedNetwork

_ONE = 0


class Relaxation:
    def __init__(self, model: ReducedNetwork, objective: Objective, scope: Scope) -> None:
        self.model, self.objective, self.scope = model, objective, scope
        self.sign = objective.sign
        loads, frequency = model.load_count, scope.frequency
        picked = (scope.directions[:, None] * model.components + np.arange(model.components)).ravel()
        blocks = [np.eye(1, 1 + loads * len(scope.feeds), dtype=complex)]
        for order, feed in enumerate(scope.feeds):
            outputs = np.append(picked, model.field_count + feed)
            block = np.zeros((2 * loads + len(outputs), blocks[0].shape[1]), dtype=complex)
            block[loads:, 0] = np.append(model.drive[frequency, :, feed], model.direct[frequency, outputs, feed])
            parts = (np.eye(loads), model.scatter[frequency], model.coupling[frequency, outputs])
            block[:, 1 + order * loads : 1 + (order + 1) * loads] = np.vstack(parts)
            blocks.append(block)
        self.rows = np.vstack(blocks)
        # The rows of a, of b, and of the outputs, for each feed.
        numbers = 1 + np.arange(len(self.rows) - 1).reshape(len(scope.feeds), -1)
        self.out_of_load, self.into_load, self.outputs = np.split(numbers, [loads, 2 * loads], axis=1)

    @cached_property
    def _largest_square(self) -> float:
        """Passive loads have |a| ≤ |b| ≤ ‖S‖·|a| + |drive|."""
        model, scope = self.model, self.scope
        norm = np.linalg.norm(model.scatter[scope.frequency], 2) if model.load_count else 0
        if norm >= 1 - 1e-9 or self.objective.over_accepted:
            return np.inf
        return float(1 + np.sum(np.abs(model.drive[scope.frequency][:, scope.feeds]) ** 2) / (1 - norm) ** 2)

    def _goal_forms(self) -> Iterator[tuple[Role, list[Term]]]:
        objective = self.objective
        for outputs in self.outputs.tolist():
            fields, reflected = np.reshape(outputs[:-1], (-1, self.model.components)).tolist(), outputs[-1]

            def reference(weight: float, reflected: int = reflected) -> list[Term]:
                """The power that gain is relative to."""
                return power([_ONE], weight) + power([reflected], -weight) * objective.over_accepted

            for rows, index in zip(fields, self.scope.directions.tolist(), strict=True):
                level = float(objective.levels[index])
                if objective.roles[index] != "aim":
                    ceiling = (
                        power(fields[0], -max(level, DEEPEST_NULL)) if objective.relative[index] else reference(-level)
                    )
                    yield "limit", power(rows, 1) + ceiling
                elif objective.aim == "raise":
                    yield "aim", power(rows, -1)
                else:
                    yield from (("aim", power(rows, sign) + reference(-sign * level)) for sign in (1, -1))
            if objective.max_reflection:
                yield "limit", power([reflected], 1) + power([_ONE], -(objective.max_reflection**2))
        # Gain over accepted power is linear in the forms only for one feed at a time.
        assert len(self.outputs) == 1 or not objective.over_accepted
        yield "norm", reference(1)

    def _load_forms(self, ranges: Sequence[LoadRange]) -> Iterator[tuple[Role, list[Term]]]:
        feeds = range(len(self.scope.feeds))
        pairs = [pair for pair in combinations(feeds, 2) if self.scope.ties == "every pair" or pair[0] == 0]
        for load_range, a, b in zip(ranges, self.out_of_load.T.tolist(), self.into_load.T.tolist(), strict=True):
            for feed in feeds:
                if load_range.lossless:
                    yield "equality", [(1, a[feed], a[feed]), (-1, b[feed], b[feed])]
                yield from load_range.forms(a[feed], b[feed])
            # Every feed meets the same load (eq. 36).
            for first, second in pairs if load_range.lossless else ():
                yield from (
                    ("equality", [(part, a[first], a[second]), (-part, b[first], b[second])]) for part in (1, 1j)
                )

    def forms(self, ranges: Sequence[LoadRange]) -> Forms:
        return Forms.of(self.rows, [*self._goal_forms(), *self._load_forms(ranges)], self._largest_square)

    def correlations(self, matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """|a|² and a·conj b of each load in a relaxed solution, summed over the feeds. A real design has r·|a|²."""
        out, into = self.rows[self.out_of_load], self.rows[self.into_load]
        return np.einsum("nmi,nmi->m", out @ matrix, out.conj()), np.einsum("nmi,nmi->m", out @ matrix, into.conj())
