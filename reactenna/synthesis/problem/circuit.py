"""Modes and matching networks as more loaded ports, which makes any problem a plain one.

Each part of a matching network gets a port, behind an ideal junction. Each tunable load gets one more port for every
further mode. The network's first axis then runs over the pairs of a mode and a frequency, and in each the ports of the
other modes are joined to nothing. So every search, and every refinement, serves them as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.geometry.antenna import Sizes
from reactenna.geometry.wires.structure import Structure
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Linearizer, Problem, Specification, Wires


def ladders_of(specification: Specification, feeds: Sequence[int], last_port: int) -> list[Ladders]:
    """Every arrangement of the matching networks that is to be tried; none if there are none."""
    if (matching := specification.matching) is None:
        return []
    return [
        Ladders.of(matching, feeds, own, last_port) for own in matching.topologies(len(matching.feeds_among(feeds)))
    ]


@dataclass(frozen=True)
class _WiresInCircuit:
    bare: Wires
    circuit: "Circuit"

    def sized(self, sizes: Sizes | None) -> "_WiresInCircuit":
        return replace(self, bare=self.bare.sized(sizes))

    def _own(self, stubs: FloatArray | None) -> FloatArray | None:
        return None if stubs is None else stubs[: len(self.circuit.original.loads.ports)]

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> Structure:
        return self.bare.wires(places, self._own(stubs))

    def around(self, antenna: Multiport) -> Multiport:
        return self.circuit.around(antenna)

    def linearizer(self, build: Callable[[FloatArray], Structure], start: FloatArray, *, is_linear: bool) -> Linearizer:
        return self.bare.linearizer(build, start, is_linear=is_linear)

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        return self.around(self.bare.network(places, self._own(stubs), port_on_every_wire=port_on_every_wire))


@dataclass(frozen=True)
class Circuit:
    """The `original` problem, with these topologies for its matching networks."""

    original: Problem
    topologies: tuple[str, ...] = ()

    @classmethod
    def choices(cls, problem: Problem) -> list["Circuit"]:
        if problem.matching is None:
            return [cls(problem)]
        count = len(problem.matching.feeds_among(problem.network.feeds.tolist()))
        return [cls(problem, topologies) for topologies in problem.matching.topologies(count)]

    @cached_property
    def ladders(self) -> Ladders | None:
        matching, network = self.original.matching, self.original.network
        return (
            Ladders.of(matching, network.feeds.tolist(), self.topologies, int(network.ports.max()))
            if matching
            else None
        )

    @cached_property
    def _of_one_mode(self) -> LoadSet:
        return self.original.loads if self.ladders is None else self.ladders.after(self.original.loads)

    @cached_property
    def members(self) -> IntArray:
        """The plain problem's load for each load of each mode, (mode, load)."""
        is_tunable, modes = self._of_one_mode.is_tunable, len(self.original.modes)
        members = np.tile(np.arange(len(is_tunable)), (modes, 1))
        members[1:, is_tunable] = len(is_tunable) + np.arange((modes - 1) * is_tunable.sum()).reshape(
            modes - 1, is_tunable.sum()
        )
        return members

    @cached_property
    def slots(self) -> list[tuple[int, int]]:
        """The indices of the mode and of the frequency, along the plain network's first axis."""
        problem, frequencies = self.original, self.original.network.frequencies
        pairs = {
            (problem.modes.index(scenario.mode), index)
            for scenario in problem.scenarios
            for index in scenario.indices_in(frequencies).tolist()
        }
        return sorted(pairs) if len(problem.modes) > 1 else [(0, index) for index in range(len(frequencies))]

    @cached_property
    def _sources(self) -> IntArray:
        """For each of the plain problem's loads, that of the first mode which is the same part."""
        sources = np.zeros(self.members.max(initial=-1) + 1, dtype=int)
        sources[self.members] = self.members[0]
        return sources

    def around(self, antenna: Multiport) -> Multiport:
        """The plain problem's network, for an antenna that has the original's ports and frequencies."""
        network = antenna if self.ladders is None else self.ladders.around(antenna)
        if len(self.original.modes) == 1:
            return network
        modes, indices = np.array(self.slots).T
        network, count, first_mode = network.at(indices), len(network.ports), np.flatnonzero(~network.driven)
        copies = self._sources[len(first_mode) :]
        ports = np.tile(np.arange(count), (len(modes), 1))
        ports[:, first_mode] = np.append(first_mode, count + np.arange(len(copies)))[self.members[modes]]
        waves = np.eye(count + len(copies), dtype=complex)[ports]
        return network.within_circuit(
            waves.swapaxes(1, 2) @ network.s @ waves,
            waves,
            np.append(network.ports, network.loaded[copies]),
            np.append(network.driven, np.zeros(len(copies), dtype=bool)),
        )

    def _loads(self) -> LoadSet:
        loads, sources = self._of_one_mode, self._sources.tolist()
        if len(self.original.modes) == 1:
            return loads
        parts, copies = loads.same_part or range(len(loads.ports)), range(len(loads.ports), len(sources))
        modes = (self.members[:, sources] == np.arange(len(sources))).argmax(axis=0).tolist()
        return replace(
            loads.at(*(float(loads.band.frequencies[index]) for _, index in self.slots)),
            ports=tuple(loads.ports[index] for index in sources),
            kinds=tuple(loads.kinds[index].in_mode(mode) for index, mode in zip(sources, modes, strict=True)),
            same_part=tuple(parts[index] for index in sources),
            leaders=loads.leaders and (*loads.leaders, *copies),
        )

    @cached_property
    def problem(self) -> Problem:
        """The plain one."""
        original, frequencies = self.original, self.original.network.frequencies
        if original.is_plain:
            return original
        places = {slot: place for place, slot in enumerate(self.slots)}
        scenarios = tuple(
            replace(
                part,
                mode="",
                slots=tuple(places[original.modes.index(part.mode), own] for own in part.indices_in(frequencies)),
            )
            for part in original.scenarios
        )
        wires = original.wires and _WiresInCircuit(original.wires, self)
        network = self.around(original.network)
        return replace(original, scenarios=scenarios, loads=self._loads(), network=network, matching=None, wires=wires)

    def settings(self, by_mode: FloatArray, matching: FloatArray | None) -> FloatArray:
        """The plain problem's settings, from those of the loads, (mode, load) or (load), and of the matching parts."""
        count, settings = len(self.original.loads.ports), np.zeros(len(self._sources))
        settings[self.members[:, :count]] = by_mode
        if self.ladders is not None and matching is not None:
            settings[self.members[0, count:]] = self.ladders.with_halves(matching)
        return settings

    def plain_design(self, design: Design) -> Design:
        if self.original.is_plain:
            return design
        by_mode = design.settings_of(self.original.loads) if design.mode_settings is None else design.mode_settings
        settings = self.settings(by_mode, design.matching)
        reflection = self.problem.loads.reflection(settings)
        return replace(
            design,
            ports=self.problem.network.loaded,
            settings=settings,
            stubs=None if design.stubs is None else settings,
            band_reflection=reflection,
            reflection=reflection[self.problem.network.middle],
        )

    def design(self, plain: Design) -> Design:
        """The inverse of `plain_design`."""
        original, count = self.original, len(self.original.loads.ports)
        if original.is_plain:
            return plain
        settings = self.problem.loads.tied(plain.settings_of(self.problem.loads))
        by_mode = settings[self.members[:, :count]]
        reflection, has_modes = original.loads.reflection(by_mode), len(original.modes) > 1
        return replace(
            plain,
            ports=original.network.loaded,
            settings=by_mode[0],
            stubs=None if plain.stubs is None else by_mode[0],
            band_reflection=reflection[0],
            reflection=reflection[0, original.network.middle],
            modes=original.modes if has_modes else (),
            mode_settings=by_mode if has_modes else None,
            mode_reflection=reflection if has_modes else None,
            topologies=self.topologies,
            matching=None if self.ladders is None else settings[count : count + len(self.ladders.rungs)],
            before=plain.before and self.design(plain.before),
        )
