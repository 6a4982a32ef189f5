"""A design on the network of its final wires, where each load can still be adjusted by a little."""

from dataclasses import dataclass, field, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.matching import Ladders
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Readings, by_goal

# A stub's trim needs some range to be a load at all, even where nothing will adjust it.
_LEAST_TRIM_WAVELENGTHS = 1e-3
# Builds are evaluated in batches whose matrices hold about this many numbers, which caps the memory.
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class AsBuilt:
    """A design with the plain problem of the antenna as it is built.

    A stub that is part of the wires has a port at its far end. There a short line, its *trim*, stands for a change of
    the stub's length, so that the change can be predicted without solving the wires again.

    Attributes:
        problem: on the final network, driven with the design's weights, and with the trims among its loads.
        adjustments: the settings of that problem's loads, shaped (load,). A stub's trim has the length 0.
        settings: the length, value or state of each load as the cut list has it, shaped (load,).
        ladders: the matching networks, which may have no parts. Their parts follow the antenna's loads.
    """

    design: Design
    problem: Problem
    adjustments: FloatArray
    settings: FloatArray
    ladders: Ladders = field(default_factory=Ladders)

    @classmethod
    def of(
        cls, problem: Problem, design: Design, network: Multiport | None = None, trim: float = _LEAST_TRIM_WAVELENGTHS
    ) -> "AsBuilt":
        """Build a design, whose stubs may change by `trim` wavelengths. `network` is its final one, if known."""
        if not problem.is_plain:
            circuit = Circuit(problem, design.topologies)
            plain = cls.of(circuit.problem, circuit.plain_design(design), network and circuit.around(network), trim)
            return replace(plain, ladders=circuit.ladders)
        settings = design.settings_of(problem.loads)
        loads, adjustments = problem.loads, settings
        if design.stubs is not None:
            loads, adjustments = problem.loads.trimmed(settings, trim)
        network = network or problem.network_of(design)
        # A problem that stays as it is keeps the arrays that a search has worked out.
        is_unchanged = network is problem.network and loads is problem.loads and problem.start is None
        final = problem if is_unchanged else replace(problem, network=network, loads=loads, start=None)
        return cls(design, final.driven_with(design.excitation), adjustments, settings)

    @property
    def reflection(self) -> ComplexArray:
        """What terminates the loaded ports of the final network, shaped (frequency, load)."""
        if self.design.stubs is None:
            return self.design.band_reflection
        return self.problem.loads.reflection(self.adjustments)

    def reflection_at(self, frequencies: FloatArray) -> ComplexArray:
        """Return the same at other frequencies in Hz. The design must have one mode."""
        return self.problem.loads.at(*frequencies).reflection(self.adjustments)

    @property
    def antenna(self) -> Multiport:
        """The multiport that the feeds see, as predicted."""
        return self.problem.network.terminated(self.reflection)

    @property
    def looks_all_round(self) -> bool:
        """Whether a requirement needs the pattern in every direction."""
        return any(scenario.looks_all_round for scenario in self.problem.scenarios)

    def terminated(self, antenna: Multiport) -> Multiport:
        """Return what the feeds see, from the network of the final wires at other frequencies."""
        return self.ladders.around(antenna).terminated(self.reflection_at(antenna.frequencies))

    @property
    def powers(self) -> FloatArray:
        """The layout's powers as predicted, as a batch of one design."""
        return self.problem.model.powers(self.reflection[None])

    @property
    def readings(self) -> Readings:
        """Each requirement's readings as predicted."""
        return self.problem.model.layout.readings_of_one(self.powers)

    def readings_with(self, errors: FloatArray, adjustments: FloatArray | None = None) -> Readings:
        """Return the readings of one build for each row of `errors`, which is shaped (build, load).

        An error is in metres for a line, and relative for any other load.
        """
        model = self.problem.model
        nominal = self.adjustments if adjustments is None else adjustments
        numbers_per_build = model.layout.frequency_count * (model.load_count**2 + model.output_size)
        batch_size = max(_NUMBERS_AT_ONCE // numbers_per_build, 1)
        powers = []
        for first in range(0, len(errors), batch_size):
            reflection = self.problem.loads.with_errors(nominal, errors[first : first + batch_size])
            powers.append(model.powers(reflection))
        return model.layout.readings(np.concatenate(powers))

    def settings_after(self, adjustments: FloatArray) -> FloatArray:
        """Return the settings that the cut list has once the loads are adjusted so."""
        return np.asarray(self.settings - self.adjustments + adjustments)


def goal_by_goal(problem: Problem, design: Design, network: Multiport | None = None) -> dict[str, AsBuilt]:
    """Return the design as built for each goal, by its name: in that goal's mode, and at its frequencies alone.

    `network` is that of the final wires, if it is known.
    """
    final = network or problem.network_of(design)
    designs = {mode: design.in_mode(mode) for mode in design.modes}
    goals = {}
    for name, scenarios in by_goal(problem.scenarios).items():
        indices = scenarios[0].indices_in(problem.network.frequencies)
        narrowed_problem = replace(
            problem,
            scenarios=tuple(scenarios),
            network=problem.network.at(indices),
            loads=problem.loads.at(*problem.network.frequencies[indices]),
        )
        in_mode = designs.get(scenarios[0].mode, design)
        narrowed_design = replace(
            in_mode,
            before=None,
            band_reflection=in_mode.band_reflection[indices],
            reflection=in_mode.band_reflection[indices[narrowed_problem.network.middle]],
            figures=design.goals.get(name, design.figures),
        )
        goals[name] = AsBuilt.of(narrowed_problem, narrowed_design, final.at(indices))
    return goals


def design_for(problem: Problem, like: Design, settings: FloatArray, network: Multiport | None = None) -> Design:
    """Return a design with other settings, and with all other variables of `like`. Its stubs are built anew.

    `network` is that of its final wires, if it is known.
    """
    return reassessed(problem, like.with_settings(problem.loads, settings), network)


def reassessed(problem: Problem, design: Design, network: Multiport | None = None) -> Design:
    """Return the design with its figures worked out anew, for this problem and on its final wires."""
    built = AsBuilt.of(problem, design, network)
    return built.problem.assessed(design, built.reflection)
