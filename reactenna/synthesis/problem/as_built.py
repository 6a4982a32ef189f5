"""A design on the network of its final wires, where each load can still be adjusted by a little."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.matching import Ladders
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Readings, by_goal

_LEAST_TRIM_WAVELENGTHS = 1e-3


@dataclass(frozen=True)
class AsBuilt:
    """A stub that is part of the wires has a port at its far end, where a short line stands for a change of its length.

    Attributes:
        problem: on the final network, driven with the design's weights, and with those short lines among its loads.
        adjustments: the settings of that problem's loads, which are 0 for a stub.
        settings: the length, value or state of each load, as in the cut list.
        ladders: the matching networks, if there are any. Their parts follow the antenna's loads.
    """

    design: Design
    problem: Problem
    adjustments: FloatArray
    settings: FloatArray
    ladders: Ladders | None = None

    @classmethod
    def of(
        cls, problem: Problem, design: Design, network: Multiport | None = None, trim: float = _LEAST_TRIM_WAVELENGTHS
    ) -> "AsBuilt":
        """`network` is that of the final wires, if it is known. A stub may change by `trim` wavelengths."""
        if not problem.is_plain:
            circuit = Circuit(problem, design.topologies)
            plain = cls.of(circuit.problem, circuit.plain_design(design), network and circuit.around(network), trim)
            return replace(plain, ladders=circuit.ladders)
        settings = design.settings_of(problem.loads)
        loads, adjustments = (
            (problem.loads, settings) if design.stubs is None else problem.loads.trimmed(settings, trim)
        )
        final = replace(problem, network=network or problem.network_of(design), loads=loads, start=None)
        return cls(design, final.driven_with(design.excitation), adjustments, settings)

    @property
    def reflection(self) -> ComplexArray:
        """What terminates the loaded ports of the final network, (frequency, load)."""
        if self.design.stubs is None:
            return self.design.band_reflection
        return self.problem.loads.reflection(self.adjustments)

    @property
    def antenna(self) -> Multiport:
        """What the feeds see, as predicted."""
        return self.problem.network.terminated(self.reflection)

    @property
    def looks_all_round(self) -> bool:
        return any(scenario.looks_all_round for scenario in self.problem.scenarios)

    def terminated(self, antenna: Multiport) -> Multiport:
        """The same for the final wires at other frequencies. The design must have one mode."""
        network = antenna if self.ladders is None else self.ladders.around(antenna)
        return network.terminated(self.problem.loads.at(*network.frequencies).reflection(self.adjustments))

    @property
    def readings(self) -> Readings:
        model = self.problem.model
        return model.layout.readings_of_one(model.powers(self.reflection[None]))

    def readings_with(self, errors: FloatArray, adjustments: FloatArray | None = None) -> Readings:
        """Of one build for each row of `errors` (build, load), in metres for a line and relative for any other load."""
        model, own = self.problem.model, self.adjustments if adjustments is None else adjustments
        size = max(2_000_000 // (model.layout.frequency_count * (model.load_count**2 + model.output_size)), 1)
        parts = (
            self.problem.loads.with_errors(own, errors[first : first + size]) for first in range(0, len(errors), size)
        )
        return model.layout.readings(np.concatenate([model.powers(reflection) for reflection in parts]))

    def settings_after(self, adjustments: FloatArray) -> FloatArray:
        """The cut list's settings once the loads are adjusted so."""
        return np.asarray(self.settings - self.adjustments + adjustments)


def goal_by_goal(problem: Problem, design: Design, network: Multiport | None = None) -> dict[str, AsBuilt]:
    """The design in each goal's mode and at its frequencies alone, by the goal's name."""
    final, views = network or problem.network_of(design), {}
    for name, scenarios in by_goal(problem.scenarios).items():
        own, mode = scenarios[0].indices_in(problem.network.frequencies), scenarios[0].mode
        part = replace(
            problem,
            scenarios=tuple(scenarios),
            network=problem.network.at(own),
            loads=problem.loads.at(*problem.network.frequencies[own]),
        )
        in_mode = design.in_mode(mode) if design.modes else design
        narrowed = replace(
            in_mode,
            before=None,
            band_reflection=in_mode.band_reflection[own],
            reflection=in_mode.band_reflection[own[part.network.middle]],
            figures=design.goals.get(name, design.figures),
        )
        views[name] = AsBuilt.of(part, narrowed, final.at(own))
    return views


def design_for(problem: Problem, like: Design, settings: FloatArray, network: Multiport | None = None) -> Design:
    """A design with other settings, but with the positions and the weights of `like`. Its stubs are built anew.

    `network` is that of its final wires, if it is known.
    """
    reflection = problem.loads.reflection(settings)
    changed = replace(
        like,
        settings=settings,
        stubs=None if like.stubs is None else settings,
        band_reflection=reflection,
        reflection=reflection[problem.network.middle],
    )
    return reassessed(problem, changed, network)


def reassessed(problem: Problem, design: Design, network: Multiport | None = None) -> Design:
    """The design with its figures worked out anew, for this problem and on its final wires."""
    built = AsBuilt.of(problem, design, network)
    found = built.problem.design_with(built.reflection, None, design.history)
    return replace(
        design,
        excitation=found.excitation,
        figures=found.figures,
        power_balance=found.power_balance,
        is_balanced=found.is_balanced,
    )
