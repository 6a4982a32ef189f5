"""A goal as quadratic forms in the waves out of the loads (Salmi et al. 2024, appendix B).

The unknown is z = (1, the waves for the first feed, those for the second, ...).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import Forms, Role, Term
from reactenna.synthesis.bounds.load_ranges import LoadRange
from reactenna.synthesis.bounds.requirement_forms import RequirementForms, kept_outputs
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.problem import Problem


def part_of(problem: Problem, scope: Scope) -> Problem:
    """The scope's scenario alone."""
    if len(problem.scenarios) == 1 and not (problem.keeps_balance or scope.keeps_balance):
        return problem
    scenarios = (problem.scenarios[scope.scenario],)
    return replace(problem, scenarios=scenarios, refinements=(), keeps_balance=scope.keeps_balance)


class Relaxation:
    """`rows` gives every wave and output from z. `sign` is that of the optimum: -1 for a gain, and 1 for a cost."""

    def __init__(self, problem: Problem, scope: Scope) -> None:
        part = part_of(problem, scope)
        self.model, self.scope, self.sign = part.model, scope, part.scenarios[0].aims[0].side
        model, loads, frequency = self.model, self.model.load_count, scope.frequency
        blocks, firsts = [np.eye(1, 1 + loads * len(scope.feeds), dtype=complex)], []
        self._requirements: list[RequirementForms] = []
        for order, feed in enumerate(scope.feeds):
            outputs, first = kept_outputs(model.layout, scope, feed), sum(map(len, blocks))
            block = np.zeros((2 * loads + len(outputs), blocks[0].shape[1]), dtype=complex)
            block[loads:, 0] = np.append(model.drive[frequency, :, feed], model.direct[frequency, outputs, feed])
            parts = (np.eye(loads), model.scatter[frequency], model.coupling[frequency, outputs])
            block[:, 1 + order * loads : 1 + (order + 1) * loads] = np.vstack(parts)
            blocks.append(block)
            firsts.append(first)
            rows = {output: row for row, output in enumerate(outputs.tolist(), first + 2 * loads)}
            self._requirements.append(RequirementForms(model.layout, frequency, feed, rows, range(1)))
        self.rows = np.vstack(blocks)
        # The rows (feed, load) of the waves a out of the loads, and of the waves b into them.
        self.out_of_load = np.add.outer(firsts, np.arange(loads))
        self.into_load = self.out_of_load + loads

    @cached_property
    def _largest_square(self) -> float:
        """Passive loads have |a| ≤ |b| ≤ ‖S‖·|a| + |drive|."""
        model, scope = self.model, self.scope
        norm = np.linalg.norm(model.scatter[scope.frequency], 2) if model.load_count else 0
        if norm >= 1 - 1e-9 or not self._requirements[0].is_over_incident_power:
            return np.inf
        return float(1 + np.sum(np.abs(model.drive[scope.frequency][:, scope.feeds]) ** 2) / (1 - norm) ** 2)

    @cached_property
    def _requirement_forms(self) -> list[tuple[Role, list[Term]]]:
        # A ratio over anything but the incident power is a form only for one feed at a time.
        assert len(self._requirements) == 1 or self._requirements[0].is_over_incident_power
        return [
            *(form for of_feed in self._requirements for form in of_feed.conditions()),
            self._requirements[0].norm(),
        ]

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
        return Forms.of(self.rows, [*self._requirement_forms, *self._load_forms(ranges)], self._largest_square)

    def correlations(self, matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """|a|² and a·conj b of each load in a relaxed solution, summed over the feeds. A real design has r·|a|²."""
        out, into = self.rows[self.out_of_load], self.rows[self.into_load]
        return np.einsum("nmi,nmi->m", out @ matrix, out.conj()), np.einsum("nmi,nmi->m", out @ matrix, into.conj())
