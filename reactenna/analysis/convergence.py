"""Two tests of whether a design of the wires exploits errors of their model: finer segments, and the average gain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reactenna.analysis.second_solutions import simulate
from reactenna.analysis.verification import drives_for, goal_directions, readings_in
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.variants import with_finer_segments, without_loss
from reactenna.network.multiport import impedance_of, reflection_of
from reactenna.network.scattering import scattering_balance
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.phasing import PhasedSources
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.requirements import Aim
from reactenna.synthesis.problem.scenario import Readings

# With finer segments, an aim may change by this much and a limit be missed by this much before there is a warning.
_MAX_AIM_CHANGE_DB = 0.2
_MAX_LIMIT_MISS_DB = 3.0
# NEC's users take a model as sound if its average gain is this close to 1.
_AVERAGE_GAIN_TOLERANCE = 0.05


def _wires_of(built: AsBuilt) -> WireModel:
    """Return the wires with the design's dimensions."""
    wires = built.problem.wires
    assert wires is not None
    return built.design.applied_to(wires).wires()


def average_gain(hardware: Hardware, built: AsBuilt) -> float:
    """Return the power radiated over that accepted, at the middle frequency and with every loss taken out.

    A perfect model gives 1, and the feed that is furthest from that counts. Under a plane wave, the balance of the
    optical theorem takes its place.
    """
    network = built.problem.network
    reference = network.reference_impedance
    middle = [network.middle]
    structure = without_loss(_wires_of(built))
    lossless = PhasedSources(hardware.solver).extract(structure, network.frequencies[middle], reference)
    # The design's loads lose their resistance too.
    reactance = impedance_of(built.reflection[middle, : len(lossless.loaded)], reference).imag
    reflection = reflection_of(reactance.astype(complex) * 1j, reference)
    if lossless.wave:
        return float(scattering_balance(lossless, reflection)[0])
    antenna = lossless.terminated(reflection)
    ratios = antenna.overlap[0].diagonal().real / antenna.accepted[0].diagonal().real
    return float(ratios[np.abs(ratios - 1).argmax()])


@dataclass(frozen=True)
class Convergence:
    """These are the results of both tests.

    Attributes:
        segments: the number of segments that the design was made with, and that of the finer model.
        predicted: the readings of the goals with the first number.
        finer: the readings with the second.
        average_gain: the power radiated over that accepted, without any loss. It should be 1.
    """

    segments: tuple[int, int]
    predicted: Readings
    finer: Readings
    average_gain: float

    @classmethod
    def of(cls, hardware: Hardware, built: AsBuilt) -> "Convergence":
        """Solve the design once with finer segments, and once without loss."""
        scenarios = built.problem.scenarios
        frequencies = built.problem.network.frequencies
        drives = drives_for(built.design.excitation)
        solution = simulate(hardware, built, frequencies, drives, goal_directions(scenarios), with_finer_segments)
        finer = readings_in(scenarios, solution)
        structure = _wires_of(built)
        counts = (structure.segment_count, with_finer_segments(structure).segment_count)
        return cls(counts, built.readings, finer, average_gain(hardware, built))

    def warnings(self) -> Iterator[str]:
        """Yield a warning for each aim or limit that depends on the segments, and for a poor average gain."""
        original_count, finer_count = self.segments
        for requirement, readings in self.finer.items():
            found = requirement.worst(readings)
            predicted = requirement.worst(self.predicted[requirement])
            has_moved = isinstance(requirement, Aim) and abs(requirement.miss_db(found, predicted)) > _MAX_AIM_CHANGE_DB
            is_newly_missed = (
                requirement.limit is not None
                and requirement.miss_db(found, requirement.limit) > _MAX_LIMIT_MISS_DB
                and not requirement.shortfall(self.predicted[requirement])
            )
            if has_moved or is_newly_missed:
                yield (
                    f"With {finer_count} segments in place of {original_count}, the {requirement.name} is "
                    f"{requirement.quoted(found)} and not {requirement.quoted(predicted)}. Design with more segments."
                )
        if finer_count == original_count:
            yield "The wires are too thick for finer segments, so their convergence is not known."
        # It is written with `not` so that NaN fails too.
        if not abs(self.average_gain - 1) <= _AVERAGE_GAIN_TOLERANCE:
            yield f"The average-gain test gives {self.average_gain:.3f}, not 1. Refine the feed and the junctions."
