"""A scenario's requirements as quadratic forms. Whatever is left out of them only loosens a bound."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.synthesis.bounds.forms import Role, Term, power
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.layout import Index, Layout
from reactenna.synthesis.problem.requirements import Aim


def kept_outputs(layout: Layout, scope: Scope, drive: int) -> IntArray:
    """The fields in the scope's directions, and the terms of the wave forms that count under this drive."""
    is_kept = np.zeros(layout.output_count, dtype=bool)
    for part in layout.sums:
        is_kept[part.outputs] |= part.weights[scope.frequency, :, drive] != 0
    is_kept[: layout.field_count] = np.repeat(
        np.isin(np.arange(layout.direction_count), scope.directions), layout.components
    )
    return np.flatnonzero(is_kept)


@dataclass(frozen=True)
class RequirementForms:
    """The forms of a layout of one scenario, at the `frequency` and under the `drive` with these indices.

    Attributes:
        rows: the row of each output that is kept.
        incident: the rows whose squares add up to the incident power.
    """

    layout: Layout
    frequency: int
    drive: int
    rows: Mapping[int, int]
    incident: range

    def _power(self, index: int | None, weight: float) -> list[Term] | None:
        """`weight` times the power with this index, or times the incident power; or a form that is never more."""
        layout = self.layout
        if not weight or index is None:
            return power(self.incident, weight) if weight else []
        if index < layout.direction_count:
            outputs = range(index * layout.components, (index + 1) * layout.components)
            return power((self.rows[output] for output in outputs), weight) if outputs[0] in self.rows else None
        part = layout.sums[index - layout.direction_count]
        weights = dict(enumerate((weight * part.weights[self.frequency, :, self.drive]).tolist(), part.outputs.start))
        if any(own < 0 and output not in self.rows for output, own in weights.items()):
            return None
        kept = [
            (own, self.rows[output], self.rows[output])
            for output, own in weights.items()
            if own and output in self.rows
        ]
        return [*(self._power(None, weight * part.constant) or []), *kept]

    @staticmethod
    def _first(place: Index | None) -> int | None:
        return None if place is None else int(place[2].start)

    @property
    def _aim_reference(self) -> int | None:
        return self._first(next(term for term in self.layout.terms if isinstance(term.requirement, Aim)).reference)

    @property
    def is_over_incident_power(self) -> bool:
        return self._aim_reference is None

    def norm(self) -> tuple[Role, list[Term]]:
        """The first aim's reference is held at 1, which makes its ratio a form."""
        terms = self._power(self._aim_reference, 1)
        assert terms is not None
        return "norm", terms

    def conditions(self) -> Iterator[tuple[Role, list[Term]]]:
        """Every limit, and the aims that have the first one's sense and reference."""
        side = next(term.requirement.side for term in self.layout.terms if isinstance(term.requirement, Aim))
        for term in self.layout.terms:
            requirement, reference = term.requirement, self._first(term.reference)
            if isinstance(requirement, Aim) and (reference != self._aim_reference or requirement.side != side):
                continue
            for point, index in enumerate(range(term.power[2].start, term.power[2].stop)):
                for role, of_power, of_reference in requirement.conditions(point):
                    own, other = self._power(index, of_power), self._power(reference, of_reference)
                    if own is not None and other is not None:
                        yield role, own + other
