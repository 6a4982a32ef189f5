"""What one solution and its derivatives predict for other sizes, with any loads and weights.

Only the impedances and the fields per current are extrapolated, so that every resonance is solved for, and not guessed.
The unknowns are the currents i into the antenna's ports and probes, and the waves a into the problem's ports. With
impedances Z in units of the reference, the waves into and out of the antenna are (Z + 1)·i/2 and (Z − 1)·i/2.

A *slot* is one frequency of the problem's network. With several modes, each of the antenna's frequencies has several.
"""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.network.linearized import Linearized, changes_by_shares
from reactenna.network.multiport import Multiport, adjoint
from reactenna.synthesis.geometry.embedding import Embedding, RadiatedWaves
from reactenna.synthesis.problem.layout import Layout, as_wanted, wanted_directions
from reactenna.synthesis.problem.merit import Merit
from reactenna.synthesis.problem.scenario import Scenario

# A component of the field that is this share of the other is rounding noise, and is left out.
_NEGLIGIBLE_COMPONENT = 1e-7
# A batch is solved in parts of about so many numbers, to bound the memory.
_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Readout:
    """What is read from every solution of one search.

    That is the fields in the scenarios' directions and, if one needs the radiated power, in those of a quadrature over
    the `sphere`, which has these `weights`.
    """

    scenarios: tuple[Scenario, ...]
    embedding: Embedding
    sphere: Directions
    weights: FloatArray

    @classmethod
    def of(cls, scenarios: tuple[Scenario, ...], embedding: Embedding, network: Multiport) -> "Readout":
        """Return the readout for an antenna about as large as that of the `network`."""
        if any(scenario.looks_all_round for scenario in scenarios):
            sphere, weights = network.patterns.quadrature(int(network.frequencies.argmax()))
            return cls(scenarios, embedding, sphere, weights)
        return cls(scenarios, embedding, Directions.joined(()), np.zeros(0))

    @property
    def directions(self) -> Directions:
        """All the directions in which a solution must give its fields."""
        return Directions.joined([wanted_directions(self.scenarios), self.sphere])

    def rows(self, solution: Linearized) -> tuple[ComplexArray, int, int]:
        """Return what is linear in the currents, with the number of a field's components and that of radiated waves.

        The array is (1 + size, slot, row, port): the values, and then their slopes. Its rows are the impedances, the
        fields that are read, and the radiated waves.
        """
        stacked = np.concatenate([solution.values[None], solution.slopes])[:, self.embedding.frequency]
        ports = stacked.shape[-1]
        impedances, fields, on_sphere = np.split(stacked, [ports, stacked.shape[2] - 2 * len(self.sphere)], axis=2)

        fields = as_wanted(np.moveaxis(fields, -1, 2).reshape(*stacked.shape[:2], ports, -1, 2), self.scenarios)
        peaks = np.abs(fields).max(axis=(0, 1, 2, 3), initial=0)
        fields = fields[..., peaks >= _NEGLIGIBLE_COMPONENT * peaks.max()] if fields.size else fields[..., :1]
        components = fields.shape[-1]
        fields = fields.reshape(*fields.shape[:3], -1).swapaxes(2, 3)

        radiated = on_sphere * np.repeat(np.sqrt(self.weights), 2)[:, None]
        if len(self.sphere):
            # To first order the radiated power is that within the span of this solution's patterns.
            basis, _ = np.linalg.qr(radiated[0])
            radiated = adjoint(basis) @ radiated
        return np.concatenate([impedances, fields, radiated], axis=2), components, radiated.shape[2]

    def layout(self, components: int, radiated: int) -> Layout:
        """Return the layout for the problem's ports, and one more port for each radiated wave to be incident on."""
        outer = self.embedding.outer
        count = len(outer.ports)
        waves = np.eye(radiated, count + radiated, count, dtype=complex)
        network = replace(
            outer,
            ports=np.pad(outer.ports, (0, radiated)),
            driven=np.pad(outer.driven, (0, radiated)),
            patterns=RadiatedWaves(np.tile(waves, (len(outer.frequencies), 1, 1))),
        )
        return Layout(network, self.scenarios, components)


class LinearNetwork:
    """The problem's network near one `solution` of the antenna, which is at the geometry `centre`.

    Attributes:
        merit: That of the goal, on this network's powers.
        work: About how many numbers one design takes.
    """

    def __init__(self, readout: Readout, solution: Linearized, centre: FloatArray) -> None:
        rows, components, radiated = readout.rows(solution)
        self.centre = centre
        self.merit = Merit(readout.layout(components, radiated))
        self._values = rows[0]
        self._current_count = rows.shape[-1]
        # Couplings and fields turn and decay with distance, so it is their logarithm that is extrapolated.
        self._is_exponential = changes_by_shares(rows[0], rows[1:])
        self._is_exponential[:, rows.shape[2] - radiated :] = False
        self._slopes = rows[1:] / np.where(self._is_exponential, rows[0], 1)

        # A probe is connected to nothing but a short circuit.
        embedding = readout.embedding
        probes = self._current_count - embedding.through.shape[1]
        self._outer = embedding.outer
        self._through = np.pad(embedding.through, ((0, 0), (0, probes), (0, 0)))
        self._returned = np.pad(embedding.returned, ((0, 0), (0, probes)), constant_values=-1)[..., None]
        self._feeds = np.flatnonzero(self._outer.driven)
        self._loads = np.flatnonzero(~self._outer.driven)
        self.work = int(self._values.size + len(self._values) * (self._current_count + len(self._outer.ports)) ** 2)

    def _rows_at(self, geometries: FloatArray) -> ComplexArray:
        """Return the extrapolated rows, (batch, slot, row, port), for geometries (batch, size)."""
        changes = (geometries - self.centre) @ self._slopes.reshape(len(self._slopes), -1)
        changes = changes.reshape(-1, *self._values.shape)
        exponential = self._values * np.exp(changes * self._is_exponential)
        return np.asarray(np.where(self._is_exponential, exponential, self._values + changes))

    def _terminations(self, reflection: ComplexArray) -> ComplexArray:
        """Return the reflection at each of the problem's ports, (batch, slot, port, 1). A feed's is 0."""
        terminations = np.zeros((len(reflection), len(self._values), len(self._outer.ports), 1), dtype=complex)
        terminations[:, :, self._loads, 0] = reflection
        return terminations

    def _system(self, rows: ComplexArray, terminations: ComplexArray) -> ComplexArray:
        """Return the matrix of the unknowns i and a, (batch, slot, unknown, unknown).

        Its first rows say that the wave into the antenna is what the embedding sends. The others say that the wave
        into each of the problem's ports is its source, and what its load reflects.
        """
        count = self._current_count
        ports = len(self._outer.ports)
        impedances = rows[:, :, :count]
        identity = np.eye(count)
        system = np.empty((*rows.shape[:2], count + ports, count + ports), dtype=complex)
        system[..., :count, :count] = ((1 - self._returned) * impedances + (1 + self._returned) * identity) / 2
        system[..., :count, count:] = -self._through
        system[..., count:, :count] = -terminations * (self._through.swapaxes(1, 2) @ (impedances - identity)) / 2
        system[..., count:, count:] = np.eye(ports) - terminations * self._outer.s
        return system

    def _outputs(
        self, responses: ComplexArray, currents: ComplexArray, incident: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """Return the layout's outputs, and the waves out of the problem's ports.

        `responses` are the rows times the currents. Every array is (batch, slot, ..., drive).
        """
        layout = self.merit.layout
        first_field = self._current_count
        first_radiated = first_field + layout.field_count
        voltages = responses[:, :, :first_field]
        outgoing = self._through.swapaxes(1, 2) @ (voltages - currents) / 2 + self._outer.s @ incident
        wave_terms = layout.incident @ np.concatenate([incident, responses[:, :, first_radiated:]], axis=2)
        wave_terms += layout.outgoing[..., : outgoing.shape[2]] @ outgoing
        return np.concatenate([responses[:, :, first_field:first_radiated], wave_terms], axis=2), outgoing

    def powers(self, geometries: FloatArray, reflection: ComplexArray, drives: ComplexArray) -> FloatArray:
        """Return the layout's powers, (batch, slot, power, drive).

        The arguments are shaped (batch, size), (batch, slot, load) and (batch, feed, drive).
        """
        at_once = max(_NUMBERS_AT_ONCE // self.work, 1)
        powers = []
        for first in range(0, len(geometries), at_once):
            part = slice(first, first + at_once)
            rows = self._rows_at(geometries[part])
            system = self._system(rows, self._terminations(reflection[part]))
            sources = np.zeros((*system.shape[:3], drives.shape[-1]), dtype=complex)
            sources[:, :, self._current_count + self._feeds] = drives[part, None]
            currents, incident = np.split(np.linalg.solve(system, sources), [self._current_count], axis=2)
            outputs, _ = self._outputs(rows @ currents, currents, incident)
            powers.append(self.merit.layout.powers(outputs))
        return np.concatenate(powers)

    def powers_and_slopes(
        self,
        geometry: FloatArray,
        reflection: ComplexArray,
        reflection_slopes: ComplexArray,
        drives: ComplexArray,
        drive_slopes: ComplexArray,
    ) -> tuple[FloatArray, FloatArray]:
        """Return the powers of one design as a batch of one, and their derivatives along one more axis.

        The derivatives are by the sizes, the weights' variables and the loads' angles, in that order.

        Args:
            geometry: Shaped (size,).
            reflection, reflection_slopes: Each load's, and its derivative by its angle, (slot, load).
            drives: The waves into the feeds, (feed, drive).
            drive_slopes: Their derivatives by the sizes and the weights' variables, (variable, feed, drive).
        """
        count = self._current_count
        rows = self._rows_at(geometry[None])
        terminations = self._terminations(reflection[None])
        inverse = np.linalg.inv(self._system(rows, terminations))
        currents, incident = np.split(inverse[..., count + self._feeds] @ drives, [count], axis=2)
        outputs, outgoing = self._outputs(rows @ currents, currents, incident)

        # What each variable adds to the responses, and to the sources, while the unknowns are held.
        first_load = len(drive_slopes)
        shape = (first_load + len(self._loads), len(self._values))
        response_slopes = np.zeros((*shape, rows.shape[2], drives.shape[-1]), dtype=complex)
        response_slopes[: len(geometry)] = (self._slopes * np.where(self._is_exponential, rows, 1)) @ currents
        voltage_slopes = response_slopes[:, :, :count]
        source_slopes = np.zeros((*shape, inverse.shape[2], drives.shape[-1]), dtype=complex)
        source_slopes[:, :, :count] = -(1 - self._returned) * voltage_slopes / 2
        source_slopes[:, :, count:] = terminations * (self._through.swapaxes(1, 2) @ voltage_slopes) / 2
        source_slopes[:first_load, :, count + self._feeds] += drive_slopes[:, None]
        reflected = reflection_slopes[..., None] * outgoing[0][:, self._loads]
        source_slopes[first_load + np.arange(len(self._loads)), :, count + self._loads] = reflected.swapaxes(0, 1)

        current_slopes, incident_slopes = np.split(inverse @ source_slopes, [count], axis=2)
        output_slopes, _ = self._outputs(rows @ current_slopes + response_slopes, current_slopes, incident_slopes)
        layout = self.merit.layout
        return layout.powers(outputs), layout.power_slopes(outputs, np.moveaxis(output_slopes, 0, -1)[None])
