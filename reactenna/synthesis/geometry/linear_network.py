"""What one solution and its derivatives predict for other sizes, with any loads and weights.

The unknowns are the currents into the antenna's ports and probes, and the waves into the problem's ports. Only the
impedances and the fields per current are modelled, so that every resonance is solved for, and not guessed.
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


@dataclass(frozen=True)
class Outlook:
    """What is asked of every solution of one search: the scenarios' directions, and then any to sum the `sphere`."""

    scenarios: tuple[Scenario, ...]
    embedding: Embedding
    sphere: Directions
    weights: FloatArray

    @classmethod
    def of(cls, scenarios: tuple[Scenario, ...], embedding: Embedding, network: Multiport) -> "Outlook":
        if any(scenario.looks_all_round for scenario in scenarios):
            return cls(scenarios, embedding, *network.patterns.quadrature(int(network.frequencies.argmax())))
        return cls(scenarios, embedding, Directions.joined(()), np.zeros(0))

    @property
    def directions(self) -> Directions:
        return Directions.joined([wanted_directions(self.scenarios), self.sphere])

    def rows(self, found: Linearized) -> tuple[ComplexArray, int, int]:
        """The values and then the slopes, (1 + variable, slot, row, port), with the count of a field's components and
        that of the radiated waves. The rows are the impedances, the fields that are read, and those waves."""
        whole = np.concatenate([found.values[None], found.slopes])[:, self.embedding.frequency]
        count, split = whole.shape[-1], whole.shape[2] - 2 * len(self.sphere)
        fields = as_wanted(
            np.moveaxis(whole[:, :, count:split], -1, 2).reshape(*whole.shape[:2], count, -1, 2), self.scenarios
        )
        sizes = np.abs(fields).max(axis=(0, 1, 2, 3), initial=0)
        fields = fields[..., sizes >= 1e-7 * sizes.max()] if fields.size else fields[..., :1]
        # To first order the radiated power is that within the span of this solution's own patterns.
        all_round = whole[:, :, split:] * np.repeat(np.sqrt(self.weights), 2)[:, None]
        radiated = adjoint(np.linalg.qr(all_round[0])[0]) @ all_round if len(self.sphere) else all_round
        rows = [whole[:, :, :count], fields.reshape(*fields.shape[:3], -1).swapaxes(2, 3), radiated]
        return np.concatenate(rows, axis=2), fields.shape[-1], radiated.shape[2]

    def layout(self, components: int, radiated: int) -> Layout:
        """For the problem's ports and then one more for each radiated wave, which is incident on it."""
        outer, count = self.embedding.outer, len(self.embedding.outer.ports)
        waves = np.tile(np.eye(radiated, count + radiated, count, dtype=complex), (len(outer.frequencies), 1, 1))
        ports, driven = np.pad(outer.ports, (0, radiated)), np.pad(outer.driven, (0, radiated))
        return Layout(
            replace(outer, ports=ports, driven=driven, patterns=RadiatedWaves(waves)), self.scenarios, components
        )


class Surrogate:
    """Around the solution `found` at the sizes `centre`. Every method takes a batch."""

    def __init__(self, outlook: Outlook, found: Linearized, centre: FloatArray) -> None:
        rows, components, radiated = outlook.rows(found)
        self.found, self.centre, self.count = found, centre, rows.shape[-1]
        self.merit, self.values = Merit(outlook.layout(components, radiated)), rows[0]
        self.is_share = changes_by_shares(rows[0], rows[1:])
        self.is_share[:, rows.shape[2] - radiated :] = False
        self.rates = rows[1:] / np.where(self.is_share, rows[0], 1)
        embedding, probes = outlook.embedding, self.count - outlook.embedding.through.shape[1]
        self.outer, self.through = embedding.outer, np.pad(embedding.through, ((0, 0), (0, probes), (0, 0)))
        self.returned = np.pad(embedding.returned, ((0, 0), (0, probes)), constant_values=-1)[..., None]

    @property
    def work(self) -> int:
        """About how many numbers one design takes."""
        return int(self.values.size + len(self.values) * (self.count + len(self.outer.ports)) ** 2)

    def _outputs(
        self, rows: ComplexArray, currents: ComplexArray, incident: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """And the waves out of the problem's ports. `rows` have been multiplied by the currents."""
        layout, fields = self.merit.layout, self.count + self.merit.layout.field_count
        outgoing = self.through.swapaxes(1, 2) @ (rows[:, :, : self.count] - currents) / 2 + self.outer.s @ incident
        of_waves = layout.incident @ np.concatenate([incident, rows[:, :, fields:]], axis=2)
        of_waves += layout.outgoing[..., : outgoing.shape[2]] @ outgoing
        return np.concatenate([rows[:, :, self.count : fields], of_waves], axis=2), outgoing

    def _system(self, sizes: FloatArray, reflection: ComplexArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The rows at these sizes, the reflection at every port, and the matrix of the unknowns."""
        change, count = (
            ((sizes - self.centre) @ self.rates.reshape(len(self.rates), -1)).reshape(-1, *self.values.shape),
            self.count,
        )
        rows = np.where(self.is_share, self.values * np.exp(change * self.is_share), self.values + change)
        ends = np.zeros((*rows.shape[:2], len(self.outer.ports), 1), dtype=complex)
        ends[:, :, ~self.outer.driven, 0] = reflection
        identity, system = np.eye(count), np.empty((*rows.shape[:2], *(count + ends.shape[2],) * 2), dtype=complex)
        system[..., :count, :count] = ((1 - self.returned) * rows[:, :, :count] + (1 + self.returned) * identity) / 2
        system[..., :count, count:] = -self.through
        system[..., count:, :count] = -ends * (self.through.swapaxes(1, 2) @ (rows[:, :, :count] - identity)) / 2
        system[..., count:, count:] = np.eye(ends.shape[2]) - ends * self.outer.s
        return rows, ends, system

    def powers(self, sizes: FloatArray, reflection: ComplexArray, drives: ComplexArray) -> FloatArray:
        """For sizes (batch, variable), reflections (batch, slot, load) and drives (batch, feed, drive)."""
        rows, _, system = self._system(sizes, reflection)
        sources = np.zeros((*system.shape[:3], drives.shape[-1]), dtype=complex)
        sources[:, :, self.count + np.flatnonzero(self.outer.driven)] = drives[:, None]
        currents, incident = np.split(np.linalg.solve(system, sources), [self.count], axis=2)
        return self.merit.layout.powers(self._outputs(rows @ currents, currents, incident)[0])

    def with_slopes(
        self, sizes: FloatArray, reflection: ComplexArray, rates: ComplexArray, drives: ComplexArray
    ) -> tuple[FloatArray, FloatArray]:
        """Of one design. `rates` are those of each reflection by its load's angle. `drives` has them, and then their
        derivatives by the sizes and by the weights' variables. The slopes are by those, and then by the angles."""
        (rows, ends, system), count = self._system(sizes[None], reflection[None]), self.count
        inverse, (feeds, loads) = (
            np.linalg.inv(system),
            (np.flatnonzero(own) for own in (self.outer.driven, ~self.outer.driven)),
        )
        currents, incident = np.split(inverse[..., count + feeds] @ drives[0], [count], axis=2)
        outputs, outgoing = self._outputs(rows @ currents, currents, incident)
        # What each variable adds to the rows and to the sources, with the unknowns held.
        shape = (len(drives) - 1 + len(loads), len(self.values))
        moved = np.zeros((*shape, rows.shape[2], drives.shape[-1]), dtype=complex)
        moved[: len(sizes)] = (self.rates * np.where(self.is_share, rows, 1)) @ currents
        pushes = np.zeros((*shape, system.shape[2], drives.shape[-1]), dtype=complex)
        pushes[:, :, :count] = -(1 - self.returned) * moved[:, :, :count] / 2
        pushes[:, :, count:] = ends * (self.through.swapaxes(1, 2) @ moved[:, :, :count]) / 2
        pushes[: len(drives) - 1, :, count + feeds] += drives[1:, None]
        pushes[len(drives) - 1 + np.arange(len(loads)), :, count + loads] = (
            rates[..., None] * outgoing[0][:, loads]
        ).swapaxes(0, 1)
        currents, incident = np.split(inverse @ pushes, [count], axis=2)
        slopes = self._outputs(rows @ currents + moved, currents, incident)[0]
        layout = self.merit.layout
        return layout.powers(outputs), layout.power_slopes(outputs, np.moveaxis(slopes, 0, -1)[None])
