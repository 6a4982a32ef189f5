"""A goal as quadratic forms in the waves out of the loads (Salmi et al. 2024, appendix B).

With a the waves out of the loads, the waves into them are b = S·a + drive, and every field is linear in a too. A load
with the reflection r has a = r·b (eq. 32). The reflections are eliminated by asking only what holds for all that a load
can be, such as |a|² = |b|² if it is lossless (eq. 33).

The unknown is z = (1, a for the first feed, a for the second, ..., the same at the next frequency, ...). Its leading 1
stands for the incident wave, and makes every form homogeneous.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.bounds.domains import WHOLE, Domain, LoadOverBand, Nearest, Waves, domains_of
from reactenna.synthesis.bounds.forms import Form, Forms
from reactenna.synthesis.bounds.load_ranges import LoadRange, forms_of
from reactenna.synthesis.bounds.requirement_forms import RequirementForms, kept_outputs
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.problem import Problem

# If the S-matrix between the loads has a norm as near to 1 as this, passivity does not limit their waves.
_LOSSLESS_NORM = 1 - 1e-9


def part_of(problem: Problem, scope: Scope) -> Problem:
    """Return the problem with the scope's scenario alone, and with the balance of power if the scope keeps that."""
    if len(problem.scenarios) == 1 and not (problem.keeps_balance or scope.keeps_balance):
        return problem
    scenarios = (problem.scenarios[scope.scenario],)
    return replace(problem, scenarios=scenarios, refinements=(), keeps_balance=scope.keeps_balance)


class Relaxation:
    """This makes the quadratic program of a scope, for the loads' whole domains or for any arcs of them.

    Attributes:
        sign: The sign of the objective: 1 for a cost, and -1 for a gain.
        domains: What each load can be. By default they are those of the problem's loads.
        rows: The linear functions (row, unknown) that give the leading 1, every wave and every output from z.
        out_of_load, into_load: The indices (frequency, feed, load) of the rows of the waves a, and of the waves b.
    """

    def __init__(self, problem: Problem, scope: Scope, domains: Sequence[Domain] = ()) -> None:
        part = part_of(problem, scope)
        self.scope = scope
        self.sign = part.scenarios[0].aims[0].side
        self.domains = domains or domains_of(problem, scope.frequencies)
        self._model = part.model
        self._requirements: list[RequirementForms] = []

        load_count = self._model.load_count
        drives = list(product(scope.frequencies, scope.feeds))
        size = 1 + load_count * len(drives)
        blocks = [np.eye(1, size, dtype=complex)]
        first_rows = []
        for place, (frequency, feed) in enumerate(drives):
            first_row = sum(len(block) for block in blocks)
            first_rows.append(first_row)
            outputs = kept_outputs(self._model.layout, scope.directions, frequency, feed)
            unknowns = slice(1 + place * load_count, 1 + (place + 1) * load_count)
            blocks.append(self._rows_of_drive(frequency, feed, outputs, unknowns, size))
            row_of_output = {output: row for row, output in enumerate(outputs.tolist(), first_row + 2 * load_count)}
            self._requirements.append(RequirementForms(self._model.layout, frequency, feed, row_of_output, range(1)))
        self.rows = np.vstack(blocks)
        self.out_of_load = np.add.outer(np.reshape(first_rows, (-1, len(scope.feeds))), np.arange(load_count))
        self.into_load = self.out_of_load + load_count

    def _rows_of_drive(self, frequency: int, feed: int, outputs: IntArray, unknowns: slice, size: int) -> ComplexArray:
        """Return the rows of a, of b and of the outputs, for one feed at one frequency. Its a is z[unknowns]."""
        model = self._model
        load_count = model.load_count
        rows = np.zeros((2 * load_count + len(outputs), size), dtype=complex)
        rows[load_count:, 0] = np.append(model.drive[frequency, :, feed], model.direct[frequency, outputs, feed])
        rows[:, unknowns] = np.vstack(
            [np.eye(load_count), model.scatter[frequency], model.coupling[frequency, outputs]]
        )
        return rows

    def forms(self, arcs: FloatArray | None = None) -> Forms:
        """Return the program of the designs whose loads lie in these arcs (load, 2) or, by default, anywhere."""
        loads = self._loads_within(arcs)
        forms = [*self._requirement_forms, *self._load_forms(loads)]
        return Forms.of(self._rows_without_fixed_loads(loads), forms, self._largest_square)

    def load_waves(self, arcs: FloatArray | None = None) -> tuple[ComplexArray, ComplexArray]:
        """Return the rows (frequency, feed, load, unknown) of the waves a and b, in the unknowns of those `forms`."""
        rows = self._rows_without_fixed_loads(self._loads_within(arcs))
        return rows[self.out_of_load], rows[self.into_load]

    def nearest(self, matrix: ComplexArray, arcs: FloatArray) -> list[Nearest]:
        """Return for each load the setting in its arc that best fits a relaxed solution X of those `forms`."""

        def moment(first: ComplexArray, second: ComplexArray) -> ComplexArray:
            """Return the mean of first·conj second, summed over the feeds, shaped (load, frequency)."""
            return np.asarray(np.einsum("fnmi,fnmi->mf", first @ matrix, second.conj()))

        a, b = self.load_waves(arcs)
        waves = map(Waves, moment(a, a).real, moment(a, b), moment(b, b).real)
        return [
            domain.nearest((centre, half_width), at_load)
            for domain, (centre, half_width), at_load in zip(self.domains, arcs.tolist(), waves, strict=True)
        ]

    def _loads_within(self, arcs: FloatArray | None) -> list[LoadOverBand]:
        """Return the conditions on each load in its arc or, with no arcs, anywhere in its domain."""
        if arcs is None:
            return [domain.within(WHOLE) for domain in self.domains]
        return [
            domain.within((centre, half_width))
            for domain, (centre, half_width) in zip(self.domains, arcs.tolist(), strict=True)
        ]

    @cached_property
    def _largest_square(self) -> float:
        """A bound on |z|². Passive loads have |a| ≤ |b| ≤ ‖S‖·|a| + |drive|, and so |a| ≤ |drive| / (1 - ‖S‖)."""
        # Under any other norm, the leading entry of z is not 1 but a scale that has no limit.
        if not self._requirements[0].is_over_incident_power:
            return np.inf
        model = self._model
        total = 1.0
        for frequency in self.scope.frequencies:
            norm = np.linalg.norm(model.scatter[frequency], 2) if model.load_count else 0
            if norm >= _LOSSLESS_NORM:
                return np.inf
            drive_power = np.sum(np.abs(model.drive[frequency][:, self.scope.feeds]) ** 2)
            total += float(drive_power / (1 - norm) ** 2)
        return total

    @cached_property
    def _requirement_forms(self) -> list[Form]:
        first = self._requirements[0]
        # Each drive has a different accepted power, so a ratio to that is a form only for one drive at a time.
        assert len(self._requirements) == 1 or first.is_over_incident_power
        conditions = [form for of_drive in self._requirements for form in of_drive.conditions()]
        return [*conditions, first.norm()]

    def _load_forms(self, loads: Sequence[LoadOverBand]) -> Iterator[Form]:
        """Yield the forms of all loads. Stored certificates depend on their order, so new kinds must come last."""
        # These are the rows of the waves, indexed by the load, then the frequency, then the feed.
        a = np.moveaxis(self.out_of_load, -1, 0).tolist()
        b = np.moveaxis(self.into_load, -1, 0).tolist()
        for index, load in enumerate(loads):
            for place, load_range in enumerate(load.ranges):
                yield from self._range_forms(load_range, a[index][place], b[index][place])
        for index, load in enumerate(loads):
            for feed in range(len(self.scope.feeds)):
                waves = [(a[index][place][feed], b[index][place][feed]) for place in range(len(load.ranges))]
                for load_range, at_frequency in zip(load.ranges, waves, strict=True):
                    yield from forms_of(load_range.outline, *at_frequency)
                for tie in load.ties:
                    yield from tie.forms(waves[tie.places[0]], waves[tie.places[1]])

    def _range_forms(self, load_range: LoadRange, a: list[int], b: list[int]) -> Iterator[Form]:
        """Yield the forms of one load at one frequency, from the rows of its waves under each feed."""
        for out, into in zip(a, b, strict=True):
            if load_range.lossless:
                yield "equality", [(1, out, out), (-1, into, into)]
            yield from forms_of(load_range.conditions, out, into)
        if not load_range.lossless:
            return
        # Two feeds meet the same lossless load, so a₁·conj a₂ = b₁·conj b₂ in its real and imaginary parts (eq. 36).
        for first, second in combinations(range(len(a)), 2):
            if self.scope.ties == "every pair" or first == 0:
                for weight in (1, 1j):
                    yield "equality", [(weight, a[first], a[second]), (-weight, b[first], b[second])]

    def _rows_without_fixed_loads(self, loads: Sequence[LoadOverBand]) -> ComplexArray:
        """Return `rows` for a shorter z, which lacks the waves of the loads that have only one reflection left.

        For those loads a - r·b = 0 is linear, so their waves follow from the other unknowns.
        """
        # A load that is not fixed has no point, which becomes NaN.
        reflections = np.array([[load_range.point for load_range in load.ranges] for load in loads], dtype=complex).T
        if np.isnan(reflections).all():
            return self.rows
        reflections = np.broadcast_to(reflections[:, None], self.out_of_load.shape)
        is_fixed = ~np.isnan(reflections)
        a = self.rows[self.out_of_load[is_fixed]]
        b = self.rows[self.into_load[is_fixed]]
        equations = a - reflections[is_fixed, None] * b
        is_eliminated = np.append(False, is_fixed)
        substitution = np.linalg.solve(equations[:, is_eliminated], equations[:, ~is_eliminated])
        return np.asarray(self.rows[:, ~is_eliminated] - self.rows[:, is_eliminated] @ substitution)
