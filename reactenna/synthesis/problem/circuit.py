"""Modes and matching networks as more loaded ports, which makes any problem a plain one.

A *plain* problem has one setting for each loaded port. Each part of a matching network gets a port, behind an ideal
junction. Each tunable load gets one more port for every further mode. The network's first axis then runs over *slots*,
the pairs of a mode and a frequency, and in each slot the ports of the other modes are joined to nothing. So every
search and every refinement serves modes and matching without knowing of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.geometry.antenna import Antenna, Sizes
from reactenna.geometry.wires.structure import WireModel
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders, arrangements_of
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.wires import Linearizer, Wires
from reactenna.synthesis.variables.loads import MatchingParts, ModeSettings


def ladders_of(specification: Specification, feeds: Sequence[int], last_port: int) -> list[Ladders]:
    """Return every arrangement of the matching networks that is to be tried. With no matching there is none."""
    matching = specification.matching
    return [Ladders.of(matching, feeds, each, last_port) for each in arrangements_of(matching, feeds) if each]


@dataclass(frozen=True)
class _WiresInCircuit:
    """The `bare` antenna's wires, whose networks come with the `circuit` around them."""

    bare: Wires
    circuit: "Circuit"

    @property
    def antenna(self) -> Antenna:
        return self.bare.antenna

    def with_antenna(self, antenna: Antenna) -> Self:
        return replace(self, bare=self.bare.with_antenna(antenna))

    def sized(self, sizes: Sizes | None) -> Self:
        return replace(self, bare=self.bare.sized(sizes))

    def placed(self, places: FloatArray) -> Self:
        return replace(self, bare=self.bare.placed(places))

    def with_stubs(self, settings: FloatArray) -> Self:
        # The antenna's loads come first among those of the plain problem.
        return replace(self, bare=self.bare.with_stubs(settings[: len(self.circuit.original.loads.ports)]))

    def at_frequencies(self, frequencies: FloatArray) -> Self:
        raise NotImplementedError("Frequencies are added to the original problem, before its circuit is made.")

    def network_at(self, frequencies: FloatArray) -> Multiport:
        return self.bare.network_at(frequencies)

    def _bare_with(self, stubs: FloatArray | None) -> Wires:
        return self.bare if stubs is None else self.with_stubs(stubs).bare

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> WireModel:
        return self._bare_with(stubs).wires(places)

    def around(self, antenna: Multiport) -> Multiport:
        return self.circuit.around(antenna)

    def linearizer(self, build: Callable[[FloatArray], WireModel], start: FloatArray, *, is_linear: bool) -> Linearizer:
        return self.bare.linearizer(build, start, is_linear=is_linear)

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        return self.around(self._bare_with(stubs).network(places, port_on_every_wire=port_on_every_wire))


@dataclass(frozen=True)
class Circuit:
    """The `original` problem with these `topologies` for its matching networks, and the way to its plain `problem`.

    The plain problem's loads are the antenna's, then the matching parts, and then the tunable loads once more for each
    mode after the first.
    """

    original: Problem
    topologies: tuple[str, ...] = ()

    @classmethod
    def choices(cls, problem: Problem) -> list["Circuit"]:
        """Return a circuit for each arrangement of the matching networks that is to be tried."""
        return [cls(problem, each) for each in arrangements_of(problem.matching, problem.network.feeds.tolist())]

    @cached_property
    def ladders(self) -> Ladders:
        """The matching networks, which may have no parts."""
        network = self.original.network
        return Ladders.of(self.original.matching, network.feeds.tolist(), self.topologies, int(network.ports.max()))

    @cached_property
    def _loads_of_one_mode(self) -> LoadSet:
        return self.ladders.after(self.original.loads)

    @property
    def _has_one_mode(self) -> bool:
        return len(self.original.modes) == 1

    @cached_property
    def members(self) -> IntArray:
        """The index of the plain problem's load for each load of each mode, shaped (mode, load)."""
        is_tunable = self._loads_of_one_mode.is_tunable
        further_modes = len(self.original.modes) - 1
        members = np.tile(np.arange(len(is_tunable)), (1 + further_modes, 1))
        copies = np.arange(further_modes * is_tunable.sum()).reshape(further_modes, is_tunable.sum())
        members[1:, is_tunable] = len(is_tunable) + copies
        return members

    @cached_property
    def slots(self) -> list[tuple[int, int]]:
        """The index of the mode and that of the frequency, for each place along the plain network's first axis."""
        problem = self.original
        frequencies = problem.network.frequencies
        if self._has_one_mode:
            return [(0, index) for index in range(len(frequencies))]
        needed = {
            (problem.modes.index(scenario.mode), index)
            for scenario in problem.scenarios
            for index in scenario.indices_in(frequencies).tolist()
        }
        return sorted(needed)

    @cached_property
    def _sources(self) -> IntArray:
        """The index of the first mode's load that is the same part, for each load of the plain problem."""
        sources = np.zeros(self.members.max(initial=-1) + 1, dtype=int)
        sources[self.members] = self.members[0]
        return sources

    def around(self, antenna: Multiport) -> Multiport:
        """Return the plain problem's network, for an antenna that has the original's ports and frequencies."""
        network = self.ladders.around(antenna)
        if self._has_one_mode:
            return network
        mode_of_slot, frequency_of_slot = np.array(self.slots).T
        network = network.at(frequency_of_slot)
        port_count = len(network.ports)
        loaded = np.flatnonzero(~network.driven)
        copied_loads = self._sources[len(loaded) :]

        # In each slot, a port of the antenna is joined to the port of the plain network that its mode sets.
        port_of_load = np.append(loaded, port_count + np.arange(len(copied_loads)))
        joined_to = np.tile(np.arange(port_count), (len(self.slots), 1))
        joined_to[:, loaded] = port_of_load[self.members[mode_of_slot]]
        waves = np.eye(port_count + len(copied_loads), dtype=complex)[joined_to]
        return network.within_circuit(
            waves.swapaxes(1, 2) @ network.s @ waves,
            waves,
            np.append(network.ports, network.loaded[copied_loads]),
            np.append(network.driven, np.zeros(len(copied_loads), dtype=bool)),
        )

    def _plain_loads(self) -> LoadSet:
        """Return the loads of all modes. Each copy of a tunable load shares the errors of the part that it is."""
        loads = self._loads_of_one_mode
        if self._has_one_mode:
            return loads
        sources = self._sources.tolist()
        part_of_load = loads.same_part or range(len(loads.ports))
        copies = range(len(loads.ports), len(sources))
        mode_of_load = (self.members[:, sources] == np.arange(len(sources))).argmax(axis=0).tolist()
        return replace(
            loads.at(*(float(loads.band.frequencies[index]) for _, index in self.slots)),
            ports=tuple(loads.ports[index] for index in sources),
            kinds=tuple(loads.kinds[index].in_mode(mode) for index, mode in zip(sources, mode_of_load, strict=True)),
            same_part=tuple(part_of_load[index] for index in sources),
            leaders=loads.leaders and (*loads.leaders, *copies),
        )

    @cached_property
    def problem(self) -> Problem:
        """The plain problem."""
        original = self.original
        if original.is_plain:
            return original
        place_of_slot = {slot: place for place, slot in enumerate(self.slots)}
        scenarios = []
        for scenario in original.scenarios:
            mode = original.modes.index(scenario.mode)
            places = [place_of_slot[mode, index] for index in scenario.indices_in(original.network.frequencies)]
            scenarios.append(replace(scenario, mode="", slots=tuple(places)))
        return replace(
            original,
            scenarios=tuple(scenarios),
            loads=self._plain_loads(),
            network=self.around(original.network),
            matching=None,
            wires=original.wires and _WiresInCircuit(original.wires, self),
        )

    def settings(self, by_mode: FloatArray, matching: FloatArray) -> FloatArray:
        """Return the plain problem's settings, from those of the loads (mode, load) and of the matching parts."""
        load_count = len(self.original.loads.ports)
        settings = np.zeros(len(self._sources))
        settings[self.members[:, :load_count]] = by_mode
        settings[self.members[0, load_count:]] = self.ladders.with_halves(matching)
        return settings

    def has_parts_of(self, design: Design) -> bool:
        """Tell whether a design's matching networks are arranged as in this circuit."""
        return self.topologies == design.topologies

    def plain_design(self, design: Design) -> Design:
        """Return a design of the original problem as one of the plain problem."""
        if self.original.is_plain:
            return design
        settings = self.settings(design.settings_by_mode(self.original.loads), design.matching_parts.values)
        plain = design.with_settings(self.problem.loads, settings)
        return replace(plain, ports=self.problem.network.loaded)

    def design(self, plain: Design) -> Design:
        """Return a design of the plain problem as one of the original problem."""
        original = self.original
        if original.is_plain:
            return plain
        load_count = len(original.loads.ports)
        settings = self.problem.loads.tied(plain.settings_of(self.problem.loads))
        by_mode = settings[self.members[:, :load_count]]
        design = plain.without(ModeSettings, MatchingParts).with_settings(original.loads, by_mode[0])
        if not self._has_one_mode:
            design = design.with_variables(ModeSettings(by_mode, original.modes, original.loads.reflection(by_mode)))
        if self.topologies:
            parts = settings[load_count : load_count + len(self.ladders.rungs)]
            design = design.with_variables(MatchingParts(parts, self.topologies))
        return replace(design, ports=original.network.loaded, before=plain.before and self.design(plain.before))
