"""Where each requirement's readings lie in the plain arrays of the hot loops.

An *output* is a complex number that is linear in the waves: one component of the field in one direction, or one
term of a wave form. A *power* is a weighted sum of squared outputs, and a *reading* is one power over another.
Arrays have the axes (batch, frequency, output or power, drive).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, squared
from reactenna.network.directions import Directions, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.probes import FarField, MeanFarField, Power, WavePower, over
from reactenna.synthesis.problem.requirements import Requirement
from reactenna.synthesis.problem.scenario import Readings, Scenario

Index = tuple[slice, slice | IntArray, slice, slice]


@dataclass(frozen=True)
class Term:
    """One requirement of one scenario. `power` and `reference` index an array of powers.

    `offset` is its scenario's, in nepers of power.
    """

    requirement: Requirement
    power: Index
    reference: Index | None
    offset: float = 0.0

    def numerator(self, powers: FloatArray) -> FloatArray:
        return self.requirement.probe.combined(powers[self.power])


@dataclass(frozen=True)
class Sum:
    """The power  constant + Σ weights·|outputs|².  `weights` is (frequency, output, drive)."""

    outputs: slice
    weights: FloatArray
    constant: float = 0.0


def _slices(lengths: Sequence[int]) -> list[slice]:
    return [slice(end - length, end) for length, end in zip(lengths, accumulate(lengths), strict=True)]


def _as_slice(indices: IntArray) -> slice | IntArray:
    """A slice where one will do, since it copies nothing."""
    return slice(int(indices[0]), int(indices[-1]) + 1) if (np.diff(indices) == 1).all() else indices


def _far_fields(scenarios: Sequence[Scenario]) -> list[FarField]:
    return list(dict.fromkeys(field for scenario in scenarios for field in scenario.far_fields))


def wanted_directions(scenarios: Sequence[Scenario]) -> Directions:
    return Directions.joined(field.directions for field in _far_fields(scenarios))


def wanted_fields(network: Multiport, scenarios: Sequence[Scenario]) -> ComplexArray:
    """The embedded patterns (frequency, port, direction, component) of all that the scenarios read, in their order."""
    if not len(directions := wanted_directions(scenarios)):
        return np.zeros((*network.s.shape[:2], 0, 1), dtype=complex)
    return as_wanted(network.fields(directions), scenarios)


def as_wanted(fields: ComplexArray, scenarios: Sequence[Scenario]) -> ComplexArray:
    """From fields (..., direction, θφ) in the `wanted_directions`, to the components that are read there."""
    parts, wanted = _far_fields(scenarios), np.zeros_like(fields)
    for part, place in zip(parts, _slices([len(part.directions) for part in parts]), strict=True):
        own = polarized(fields[..., place, :], part.directions, part.polarization)
        wanted[..., place, : own.shape[-1]] = own
    return wanted if any(part.polarization == "total" for part in parts) else wanted[..., :1]


class Layout:
    """The outputs are each direction's `components`, then the terms of the wave forms.

    The powers are the gain in each direction, then the `sums`.

    Attributes:
        drives: the waves into the feeds, (feed, drive), for all the scenarios' excitations side by side.
        incident, outgoing: the wave forms' rows, (frequency, term, port).
        terms: every requirement that is quoted, with its place.
    """

    def __init__(self, network: Multiport, scenarios: Sequence[Scenario], components: int) -> None:
        fields, self.components = _far_fields(scenarios), components
        self.scenarios = tuple(scenarios)
        self.directions = wanted_directions(scenarios)
        self.direction_count, self.frequency_count = len(self.directions), len(network.frequencies)
        self.field_count = self.output_count = self.direction_count * components
        self._points = dict(zip(fields, _slices([len(field.directions) for field in fields]), strict=True))

        self.excitations = list(dict.fromkeys(scenario.excitation for scenario in scenarios))
        drives = [excitation.drives(len(network.feeds)) for excitation in self.excitations]
        self.drives, self.drive_count = np.hstack(drives), sum(part.shape[1] for part in drives)
        self.columns = dict(zip(self.excitations, _slices([part.shape[1] for part in drives]), strict=True))

        self.sums: list[Sum] = []
        self._sum_points: dict[tuple[Power, Excitation], slice] = {}
        self.incident = self.outgoing = np.zeros((self.frequency_count, 0, len(network.ports)), dtype=complex)
        self.terms = [
            self._term(network, scenario, requirement) for scenario in scenarios for requirement in scenario.quoted
        ]

    def _term(self, network: Multiport, scenario: Scenario, requirement: Requirement) -> Term:
        frequencies, columns = _as_slice(scenario.indices_in(network.frequencies)), self.columns[scenario.excitation]
        power, *reference = (
            (slice(None), frequencies, self._place(network, scenario.excitation, power), columns)
            for power in requirement.probe.powers
        )
        return Term(requirement, power, reference[0] if reference else None, scenario.offset_db * np.log(10) / 10)

    def _place(self, network: Multiport, excitation: Excitation, power: Power) -> slice:
        if isinstance(power, FarField):
            return self._points[power]
        if (power, excitation) not in self._sum_points:
            first = self.direction_count + len(self.sums)
            self._sum_points[power, excitation] = slice(first, first + 1)
            self.sums.append(self._new_sum(network, excitation, power))
        return self._sum_points[power, excitation]

    def _new_sum(self, network: Multiport, excitation: Excitation, power: Power) -> Sum:
        if isinstance(power, MeanFarField):
            points, count = self._points[power.field], len(power.field.directions)
            weights = np.full((self.frequency_count, count * self.components, self.drive_count), 1 / count)
            return Sum(slice(points.start * self.components, points.stop * self.components), weights)
        assert isinstance(power, WavePower)
        form = power.form(network, excitation)
        shape = (self.frequency_count, *form.outgoing.shape[-2:])
        self.incident = np.concatenate([self.incident, np.broadcast_to(form.incident, shape)], axis=1)
        self.outgoing = np.concatenate([self.outgoing, np.broadcast_to(form.outgoing, shape)], axis=1)
        weights = np.zeros((*shape[:2], self.drive_count))
        weights[:, :, self.columns[excitation]] = form.weights
        self.output_count += shape[1]
        return Sum(slice(self.output_count - shape[1], self.output_count), weights, form.constant)

    def _gather(self, values: FloatArray) -> FloatArray:
        """From a value for each output, (batch, frequency, output, drive, ...), to one for each power."""
        fields = values[:, :, : self.field_count]
        parts = [fields[:, :, 0::2] + fields[:, :, 1::2] if self.components == 2 else fields]
        for part in self.sums:
            parts.append(np.einsum("bfkn...,fkn->bfn...", values[:, :, part.outputs], part.weights)[:, :, None])
        return np.concatenate(parts, axis=2)

    def spread(self, weights: FloatArray) -> FloatArray:
        """The transpose of gathering: from a weight on each power to one on each squared output."""
        spread = np.zeros((*weights.shape[:2], self.output_count, self.drive_count))
        spread[:, :, : self.field_count] = np.repeat(weights[:, :, : self.direction_count], self.components, axis=2)
        for index, part in enumerate(self.sums, start=self.direction_count):
            spread[:, :, part.outputs] += weights[:, :, index : index + 1] * part.weights
        return spread

    def powers(self, outputs: ComplexArray) -> FloatArray:
        powers = self._gather(squared(outputs))
        for index, part in enumerate(self.sums, start=self.direction_count):
            if part.constant:
                powers[:, :, index] += part.constant
        return powers

    def power_slopes(self, outputs: ComplexArray, slopes: ComplexArray) -> FloatArray:
        """The derivatives of `powers`, from those of the outputs. Both have the variables along a last axis."""
        return self._gather(2 * (outputs.conj()[..., None] * slopes).real)

    def readings(self, powers: FloatArray) -> Readings:
        """Of a batch of designs."""
        return {
            term.requirement: term.numerator(powers)
            if term.reference is None
            else over(powers[term.power], powers[term.reference])
            for term in self.terms
        }

    def readings_of_one(self, powers: FloatArray) -> Readings:
        """Of a batch of one design, without that axis."""
        return {requirement: values[0] for requirement, values in self.readings(powers).items()}
