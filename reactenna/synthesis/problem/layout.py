"""Where each requirement's readings lie in the plain arrays that the searches work on.

Three kinds of number follow from one another:

- An *output* is a complex number that is linear in the waves: one component of the far field in one direction, or one
  term of a `WaveForm`. Outputs are shaped (batch, frequency, output, drive).
- A *power* is a weighted sum of the outputs' squared magnitudes, per watt of incident power. The realized gain in one
  direction is one, and so is the reflected power. Powers are shaped (batch, frequency, power, drive).
- A *reading* is a power, or one power over another, as a linear ratio. It is what a requirement asks something of.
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

# This selects along the four axes of an array of powers: (batch, frequency, power, drive).
Index = tuple[slice, slice | IntArray, slice, slice]


@dataclass(frozen=True)
class Term:
    """A term is one requirement of one scenario, with its place in an array of powers.

    Attributes:
        power: Selects the powers that the requirement's probe reads.
        reference: Selects the power that they are divided by. It is None if they are over the incident power.
        offset: The scenario's `offset_db`, as the natural logarithm of a power ratio. It adds to an aim's log error.
    """

    requirement: Requirement
    power: Index
    reference: Index | None
    offset: float = 0.0

    def numerator(self, powers: FloatArray) -> FloatArray:
        """Return the readings before any division by the reference, shaped (batch, frequency, point, drive)."""
        return self.requirement.probe.combined(powers[self.power])

    def readings(self, powers: FloatArray) -> FloatArray:
        """Return the readings (batch, frequency, point, drive). They are NaN where the reference is not positive."""
        if self.reference is None:
            return self.numerator(powers)
        return over(powers[self.power], powers[self.reference])


@dataclass(frozen=True)
class Sum:
    """This describes a power that is summed over several outputs:  constant + Σ weights·|outputs|².

    Attributes:
        outputs: Which of the layout's outputs are summed.
        weights: The weight of each of them, shaped (frequency, output, drive).
    """

    outputs: slice
    weights: FloatArray
    constant: float = 0.0


def _consecutive_slices(lengths: Sequence[int]) -> list[slice]:
    """Return slices of these lengths, each of which begins where the one before it ends."""
    return [slice(end - length, end) for length, end in zip(lengths, accumulate(lengths), strict=True)]


def _slice_if_consecutive(indices: IntArray) -> slice | IntArray:
    """Return consecutive indices as a slice, since indexing by a slice copies nothing. Others are left as they are."""
    if (np.diff(indices) == 1).all():
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices


def _direction_slices(scenarios: Sequence[Scenario]) -> dict[FarField, slice]:
    """Return each far field that the scenarios read, once, with its place among the `wanted_directions`."""
    far_fields = list(dict.fromkeys(field for scenario in scenarios for field in scenario.far_fields))
    slices = _consecutive_slices([len(field.directions) for field in far_fields])
    return dict(zip(far_fields, slices, strict=True))


def wanted_directions(scenarios: Sequence[Scenario]) -> Directions:
    """Return the directions of every far field that the scenarios read, in the order that a layout has them."""
    return Directions.joined(field.directions for field in _direction_slices(scenarios))


def wanted_fields(network: Multiport, scenarios: Sequence[Scenario]) -> ComplexArray:
    """Return the embedded patterns in the `wanted_directions`, shaped (frequency, port, direction, component)."""
    directions = wanted_directions(scenarios)
    if not len(directions):
        return np.zeros((*network.s.shape[:2], 0, 1), dtype=complex)
    return as_wanted(network.fields(directions), scenarios)


def as_wanted(fields: ComplexArray, scenarios: Sequence[Scenario]) -> ComplexArray:
    """Project fields (..., direction, θφ) in the `wanted_directions` onto the polarization that is read in each.

    The result is shaped (..., direction, component). It has two components if any direction is read in total, and the
    second is then zero where a single polarization is read. Otherwise it has one.
    """
    direction_slices = _direction_slices(scenarios)
    projected = np.zeros_like(fields)
    for far_field, directions in direction_slices.items():
        components = polarized(fields[..., directions, :], far_field.directions, far_field.polarization)
        projected[..., directions, : components.shape[-1]] = components
    if any(far_field.polarization == "total" for far_field in direction_slices):
        return projected
    return projected[..., :1]


class Layout:
    """A layout numbers the outputs and the powers that some scenarios need, and turns outputs into readings.

    The outputs are the `components` of the field in each direction, and then the terms of the wave forms. The powers
    are the realized gain in each direction, and then the `sums`.

    Attributes:
        components: How many components of the field each direction has, 1 or 2.
        field_count: How many of the outputs are components of the far field.
        drives: The waves into the feeds, shaped (feed, drive), for all the scenarios' excitations side by side.
        columns: The drives that belong to each excitation.
        incident, outgoing: The coefficients of the waves into and out of the ports, in each term of the wave forms.
            Both are shaped (frequency, term, port).
        sums: The powers that are not the gain in a single direction.
        terms: Every requirement that is quoted, with its place.
    """

    def __init__(self, network: Multiport, scenarios: Sequence[Scenario], components: int) -> None:
        self.scenarios = tuple(scenarios)
        self.components = components
        self.frequency_count = len(network.frequencies)

        self.directions = wanted_directions(scenarios)
        self.direction_count = len(self.directions)
        self.field_count = self.direction_count * components
        self._direction_slices = _direction_slices(scenarios)

        self.excitations = list(dict.fromkeys(scenario.excitation for scenario in scenarios))
        drives = [excitation.drives(len(network.feeds)) for excitation in self.excitations]
        drive_counts = [waves.shape[1] for waves in drives]
        self.drives = np.hstack(drives)
        self.drive_count = sum(drive_counts)
        self.columns = dict(zip(self.excitations, _consecutive_slices(drive_counts), strict=True))

        # These grow as the terms ask for powers that the layout does not have yet.
        self.output_count = self.field_count
        self.sums: list[Sum] = []
        self._sum_slices: dict[tuple[Power, Excitation], slice] = {}
        self.incident = np.zeros((self.frequency_count, 0, len(network.ports)), dtype=complex)
        self.outgoing = np.zeros_like(self.incident)
        self.terms = [
            self._new_term(network, scenario, requirement) for scenario in scenarios for requirement in scenario.quoted
        ]

    def _new_term(self, network: Multiport, scenario: Scenario, requirement: Requirement) -> Term:
        frequencies = _slice_if_consecutive(scenario.indices_in(network.frequencies))
        drives = self.columns[scenario.excitation]

        def index_of(power: Power) -> Index:
            return slice(None), frequencies, self._slice_of(network, scenario.excitation, power), drives

        probe = requirement.probe
        power_index = index_of(probe.power)
        reference_index = None if probe.reference is None else index_of(probe.reference)
        return Term(requirement, power_index, reference_index, offset=scenario.offset_db * np.log(10) / 10)

    def _slice_of(self, network: Multiport, excitation: Excitation, power: Power) -> slice:
        """Return where a power lies along the axis of powers. It is added to the `sums` if it is new."""
        if isinstance(power, FarField):
            return self._direction_slices[power]
        if (power, excitation) not in self._sum_slices:
            index = self.direction_count + len(self.sums)
            self._sum_slices[power, excitation] = slice(index, index + 1)
            if isinstance(power, MeanFarField):
                self.sums.append(self._mean_over_directions(power))
            else:
                assert isinstance(power, WavePower)
                self.sums.append(self._add_wave_form(network, excitation, power))
        return self._sum_slices[power, excitation]

    def _mean_over_directions(self, power: MeanFarField) -> Sum:
        """Return the sum for a mean gain. The outputs that it needs are among the fields already."""
        directions = self._direction_slices[power.field]
        count = len(power.field.directions)
        outputs = slice(directions.start * self.components, directions.stop * self.components)
        weights = np.full((self.frequency_count, count * self.components, self.drive_count), 1 / count)
        return Sum(outputs, weights)

    def _add_wave_form(self, network: Multiport, excitation: Excitation, power: WavePower) -> Sum:
        """Append the terms of a power's wave form to the outputs, and return their sum."""
        form = power.form(network, excitation)
        term_count, port_count = form.outgoing.shape[-2:]
        shape = (self.frequency_count, term_count, port_count)
        self.incident = np.concatenate([self.incident, np.broadcast_to(form.incident, shape)], axis=1)
        self.outgoing = np.concatenate([self.outgoing, np.broadcast_to(form.outgoing, shape)], axis=1)
        outputs = slice(self.output_count, self.output_count + term_count)
        self.output_count += term_count

        weights = np.zeros((self.frequency_count, term_count, self.drive_count))
        weights[:, :, self.columns[excitation]] = form.weights
        return Sum(outputs, weights, form.constant)

    def _gather(self, values: FloatArray) -> FloatArray:
        """Sum values (batch, frequency, output, drive, ...) into one for each power, leaving out the constants."""
        gains = values[:, :, : self.field_count]
        if self.components == 2:
            gains = gains[:, :, 0::2] + gains[:, :, 1::2]
        parts = [gains]
        for power_sum in self.sums:
            total = np.einsum("bfkn...,fkn->bfn...", values[:, :, power_sum.outputs], power_sum.weights)
            parts.append(total[:, :, None])
        return np.concatenate(parts, axis=2)

    def spread(self, weights: FloatArray) -> FloatArray:
        """Turn a function's derivatives by the powers into its derivatives by the outputs' squared magnitudes.

        `weights` is shaped (batch, frequency, power, drive), and the result (batch, frequency, output, drive). This is
        the transpose of the sums that `powers` makes.
        """
        by_output = np.zeros((*weights.shape[:2], self.output_count, self.drive_count))
        by_output[:, :, : self.field_count] = np.repeat(weights[:, :, : self.direction_count], self.components, axis=2)
        for index, power_sum in enumerate(self.sums, start=self.direction_count):
            by_output[:, :, power_sum.outputs] += weights[:, :, index : index + 1] * power_sum.weights
        return by_output

    def powers(self, outputs: ComplexArray) -> FloatArray:
        """Return the powers (batch, frequency, power, drive) of outputs (batch, frequency, output, drive)."""
        powers = self._gather(squared(outputs))
        for index, power_sum in enumerate(self.sums, start=self.direction_count):
            if power_sum.constant:
                powers[:, :, index] += power_sum.constant
        return powers

    def power_slopes(self, outputs: ComplexArray, slopes: ComplexArray) -> FloatArray:
        """Return the powers' derivatives, shaped (batch, frequency, power, drive, variable).

        `slopes` holds those of the outputs, with the same last axis. For each output y, d|y|² = 2·Re(y*·dy).
        """
        return self._gather(2 * (outputs.conj()[..., None] * slopes).real)

    def readings(self, powers: FloatArray) -> Readings:
        """Return every quoted requirement's readings for a batch of designs, each (batch, frequency, point, drive)."""
        return {term.requirement: term.readings(powers) for term in self.terms}

    def readings_of_one(self, powers: FloatArray) -> Readings:
        """Return the readings of a batch that holds one design, each shaped (frequency, point, drive)."""
        return {requirement: values[0] for requirement, values in self.readings(powers).items()}
