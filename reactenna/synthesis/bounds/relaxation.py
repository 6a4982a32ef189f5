"""A goal as quadratic forms in the waves out of the loads (Salmi et al. 2024, appendix B).

The unknown is z = (1, the waves for the first feed, those for the second, ..., the same at the next frequency, ...).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.bounds.domains import WHOLE, Domain, LoadOverBand, Nearest, Waves, domains_of
from reactenna.synthesis.bounds.forms import Forms, Role, Term
from reactenna.synthesis.bounds.load_ranges import LoadRange, forms_of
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

    def __init__(self, problem: Problem, scope: Scope, domains: Sequence[Domain] = ()) -> None:
        """The `domains` are by default those of the problem's loads."""
        part = part_of(problem, scope)
        self.model, self.scope, self.sign = part.model, scope, part.scenarios[0].aims[0].side
        self.domains = domains or domains_of(problem, scope.frequencies)
        model, loads, drives = self.model, self.model.load_count, list(product(scope.frequencies, scope.feeds))
        blocks, firsts = [np.eye(1, 1 + loads * len(drives), dtype=complex)], []
        self._requirements: list[RequirementForms] = []
        for order, (frequency, feed) in enumerate(drives):
            outputs, first = (
                kept_outputs(model.layout, replace(scope, frequency=frequency), feed),
                sum(map(len, blocks)),
            )
            block = np.zeros((2 * loads + len(outputs), blocks[0].shape[1]), dtype=complex)
            block[loads:, 0] = np.append(model.drive[frequency, :, feed], model.direct[frequency, outputs, feed])
            parts = (np.eye(loads), model.scatter[frequency], model.coupling[frequency, outputs])
            block[:, 1 + order * loads : 1 + (order + 1) * loads] = np.vstack(parts)
            blocks.append(block)
            firsts.append(first)
            rows = {output: row for row, output in enumerate(outputs.tolist(), first + 2 * loads)}
            self._requirements.append(RequirementForms(model.layout, frequency, feed, rows, range(1)))
        self.rows = np.vstack(blocks)
        # The rows (frequency, feed, load) of the waves a out of the loads, and of the waves b into them.
        self.out_of_load = np.add.outer(np.reshape(firsts, (-1, len(scope.feeds))), np.arange(loads))
        self.into_load = self.out_of_load + loads

    @cached_property
    def _largest_square(self) -> float:
        """Passive loads have |a| ≤ |b| ≤ ‖S‖·|a| + |drive|."""
        model, total = self.model, 1.0
        for frequency in self.scope.frequencies:
            norm = np.linalg.norm(model.scatter[frequency], 2) if model.load_count else 0
            if norm >= 1 - 1e-9 or not self._requirements[0].is_over_incident_power:
                return np.inf
            total += float(np.sum(np.abs(model.drive[frequency][:, self.scope.feeds]) ** 2) / (1 - norm) ** 2)
        return total

    @cached_property
    def _requirement_forms(self) -> list[tuple[Role, list[Term]]]:
        # A ratio over anything but the incident power is a form only for one feed at a time.
        assert len(self._requirements) == 1 or self._requirements[0].is_over_incident_power
        return [
            *(form for of_feed in self._requirements for form in of_feed.conditions()),
            self._requirements[0].norm(),
        ]

    def _load_forms(self, own: LoadRange, a: list[int], b: list[int]) -> Iterator[tuple[Role, list[Term]]]:
        """Of one load at one frequency, from the rows of its waves under each feed."""
        for out, into in zip(a, b, strict=True):
            if own.lossless:
                yield "equality", [(1, out, out), (-1, into, into)]
            yield from forms_of(own.conditions, out, into)
        # Every feed meets the same load (eq. 36).
        for first, second in combinations(range(len(a)), 2) if own.lossless else ():
            if self.scope.ties == "every pair" or first == 0:
                yield from (
                    ("equality", [(part, a[first], a[second]), (-part, b[first], b[second])]) for part in (1, 1j)
                )

    def _all_load_forms(self, loads: Sequence[LoadOverBand]) -> Iterator[tuple[Role, list[Term]]]:
        out, into = (np.moveaxis(rows, -1, 0).tolist() for rows in (self.out_of_load, self.into_load))
        for load, a, b in zip(loads, out, into, strict=True):
            for place, own in enumerate(load.ranges):
                yield from self._load_forms(own, a[place], b[place])
        for (load, a, b), feed in product(zip(loads, out, into, strict=True), range(len(self.scope.feeds))):
            for place, own in enumerate(load.ranges):
                yield from forms_of(own.outline, a[place][feed], b[place][feed])
            for tie in load.ties:
                yield from tie.forms(*((a[place][feed], b[place][feed]) for place in tie.places))

    def _rows_with(self, loads: Sequence[LoadOverBand]) -> ComplexArray:
        """`rows`, from a z without the waves of those loads that have only one reflection."""
        points = np.array([[own.point for own in load.ranges] for load in loads], dtype=complex).T
        if np.isnan(points).all():
            return self.rows
        points = np.broadcast_to(points[:, None], self.out_of_load.shape)
        is_set = ~np.isnan(points)
        zero = self.rows[self.out_of_load[is_set]] - points[is_set, None] * self.rows[self.into_load[is_set]]
        solved = np.append(False, is_set)
        follows = np.linalg.solve(zero[:, solved], zero[:, ~solved])
        return np.asarray(self.rows[:, ~solved] - self.rows[:, solved] @ follows)

    def loads_within(self, arcs: FloatArray | None = None) -> list[LoadOverBand]:
        """The conditions on each load in its arc (load, 2) or, by default, anywhere."""
        parts = [WHOLE] * len(self.domains) if arcs is None else [(centre, half) for centre, half in arcs.tolist()]
        return [domain.within(part) for domain, part in zip(self.domains, parts, strict=True)]

    def forms(self, arcs: FloatArray | None = None) -> Forms:
        loads = self.loads_within(arcs)
        listed = [*self._requirement_forms, *self._all_load_forms(loads)]
        return Forms.of(self._rows_with(loads), listed, self._largest_square)

    def load_waves(self, arcs: FloatArray | None = None) -> tuple[ComplexArray, ComplexArray]:
        """The rows (frequency, feed, load, unknown) of the waves a and b, for the unknowns of `forms`."""
        rows = self._rows_with(self.loads_within(arcs))
        return rows[self.out_of_load], rows[self.into_load]

    def nearest(self, matrix: ComplexArray, arcs: FloatArray) -> list[Nearest]:
        """What each load can be that fits this relaxed solution of the `forms` best."""
        a, b = self.load_waves(arcs)
        aa, ab, bb = (np.einsum("fnmi,fnmi->mf", x @ matrix, y.conj()) for x, y in ((a, a), (a, b), (b, b)))
        rows = zip(self.domains, arcs.tolist(), map(Waves, aa.real, ab, bb.real), strict=True)
        return [domain.nearest((centre, half), waves) for domain, (centre, half), waves in rows]
