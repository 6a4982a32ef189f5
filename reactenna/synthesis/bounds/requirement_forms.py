"""A scenario's requirements as quadratic forms. Whatever is left out of them only loosens a bound."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.synthesis.bounds.forms import Form, Term, power
from reactenna.synthesis.problem.layout import Index, Layout, Sum
from reactenna.synthesis.problem.requirements import Aim


def kept_outputs(layout: Layout, directions: IntArray, frequency: int, drive: int) -> IntArray:
    """Return the indices of the layout's outputs that a relaxation needs, at one frequency and under one drive.

    They are the fields in these `directions`, and the other outputs that have a weight in some power.
    """
    is_kept = np.zeros(layout.output_count, dtype=bool)
    for weighted_sum in layout.sums:
        is_kept[weighted_sum.outputs] |= weighted_sum.weights[frequency, :, drive] != 0
    is_kept_direction = np.isin(np.arange(layout.direction_count), directions)
    is_kept[: layout.field_count] = np.repeat(is_kept_direction, layout.components)
    return np.flatnonzero(is_kept)


def _power_indices(place: Index) -> range:
    """Return the indices of the layout's powers that lie at a place in its array (batch, frequency, power, drive)."""
    return range(place[2].start, place[2].stop)


def _reference_index(place: Index | None) -> int | None:
    """Return the index of the one power that a reading is divided by. None stands for the incident power."""
    return None if place is None else _power_indices(place)[0]


@dataclass(frozen=True)
class RequirementForms:
    """This makes the forms of one scenario's requirements, at one frequency and under one drive.

    Attributes:
        layout: The layout of that scenario alone.
        frequency, drive: Their indices in the layout.
        rows: The row of the program that gives each output that is kept, by the output's index.
        incident: The rows whose squares add up to the incident power.
    """

    layout: Layout
    frequency: int
    drive: int
    rows: Mapping[int, int]
    incident: range

    @property
    def is_over_incident_power(self) -> bool:
        """Whether the aim is a ratio to the incident power, as realized gain is."""
        return self._first_aim[1] is None

    def norm(self) -> Form:
        """Return the form that holds the first aim's denominator at 1, which makes that ratio a quadratic form."""
        terms = self._power(self._first_aim[1], 1)
        assert terms is not None
        return "norm", terms

    def conditions(self) -> Iterator[Form]:
        """Yield the forms of every limit, and of the aims that have the first one's sense and denominator."""
        first_aim = self._first_aim
        for term in self.layout.terms:
            requirement = term.requirement
            reference = _reference_index(term.reference)
            if isinstance(requirement, Aim) and (requirement.side, reference) != first_aim:
                continue
            for point, index in enumerate(_power_indices(term.power)):
                for role, power_weight, reference_weight in requirement.conditions(point):
                    numerator = self._power(index, power_weight)
                    denominator = self._power(reference, reference_weight)
                    if numerator is not None and denominator is not None:
                        yield role, numerator + denominator

    @property
    def _first_aim(self) -> tuple[int, int | None]:
        """The `side` of the first aim, and the index of the power that it is divided by."""
        term = next(term for term in self.layout.terms if isinstance(term.requirement, Aim))
        return term.requirement.side, _reference_index(term.reference)

    def _power(self, index: int | None, weight: float) -> list[Term] | None:
        """Return the terms of `weight` times the power with this index, where None stands for the incident power.

        If some of its outputs are not kept, the terms add up to less, which only loosens an aim or a limit. The result
        is None where that cannot be made sure of.
        """
        if not weight:
            return []
        if index is None:
            return power(self.incident, weight)
        layout = self.layout
        if index >= layout.direction_count:
            return self._weighted_sum(layout.sums[index - layout.direction_count], weight)
        components = range(index * layout.components, (index + 1) * layout.components)
        if components[0] not in self.rows:
            return None
        return power([self.rows[output] for output in components], weight)

    def _weighted_sum(self, weighted_sum: Sum, weight: float) -> list[Term] | None:
        """Return the `_power` of a weighted sum of squared outputs."""
        constant = weight * weighted_sum.constant
        terms = power(self.incident, constant) if constant else []
        output_weights = weight * weighted_sum.weights[self.frequency, :, self.drive]
        for output, output_weight in enumerate(output_weights.tolist(), weighted_sum.outputs.start):
            if output_weight and output in self.rows:
                terms += power([self.rows[output]], output_weight)
            elif output_weight < 0:
                # Without this term the form would be larger, and so would ask more than the requirement does.
                return None
        return terms
