"""Whether a design of the wires has fed on the errors of their model: finer segments, and the average-gain test."""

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

# In dB: by how much an aim may change, and a limit be passed, with no warning.
_AIM_DB, _LIMIT_DB = 0.2, 3.0
_AVERAGE_GAIN_TOLERANCE = 0.05


def _wires_of(built: AsBuilt) -> WireModel:
    design, wires = built.design, built.problem.wires
    assert wires is not None
    return design.applied_to(wires).wires()


def average_gain(hardware: Hardware, built: AsBuilt) -> float:
    """The power radiated over that accepted, with every loss taken out. It is that of the feed furthest from 1."""
    network = built.problem.network
    structure, reference = without_loss(_wires_of(built)), network.reference_impedance
    lossless = PhasedSources(hardware.solver).extract(structure, network.frequencies[[network.middle]], reference)
    reactance = impedance_of(built.reflection[[network.middle], : len(lossless.loaded)], reference).imag
    reflection = reflection_of(reactance.astype(complex) * 1j, reference)
    if lossless.wave:
        return float(scattering_balance(lossless, reflection)[0])
    antenna = lossless.terminated(reflection)
    ratios = antenna.overlap[0].diagonal().real / antenna.accepted[0].diagonal().real
    return float(ratios[np.abs(ratios - 1).argmax()])


@dataclass(frozen=True)
class Convergence:
    """The readings as `predicted`, and with `finer` segments. `segments` has both counts."""

    segments: tuple[int, int]
    predicted: Readings
    finer: Readings
    average_gain: float

    @classmethod
    def of(cls, hardware: Hardware, built: AsBuilt) -> "Convergence":
        design, scenarios, frequencies = built.design, built.problem.scenarios, built.problem.network.frequencies
        seen = simulate(
            hardware, built, frequencies, drives_for(design.excitation), goal_directions(scenarios), with_finer_segments
        )
        finer = readings_in(scenarios, seen)
        structure = _wires_of(built)
        counts = structure.segment_count, with_finer_segments(structure).segment_count
        return cls(counts, built.readings, finer, average_gain(hardware, built))

    def warnings(self) -> Iterator[str]:
        for part, readings in self.finer.items():
            found, promised = part.worst(readings), part.worst(self.predicted[part])
            has_moved = isinstance(part, Aim) and abs(part.miss_db(found, promised)) > _AIM_DB
            if has_moved or (
                part.limit is not None
                and part.miss_db(found, part.limit) > _LIMIT_DB
                and not part.shortfall(self.predicted[part])
            ):
                yield (
                    f"With {self.segments[1]} segments in place of {self.segments[0]}, the {part.name} is "
                    f"{part.quoted(found)} and not {part.quoted(promised)}. Design with more segments."
                )
        if self.segments[0] == self.segments[1]:
            yield "The wires are too thick for finer segments, so their convergence is not known."
        if not abs(self.average_gain - 1) <= _AVERAGE_GAIN_TOLERANCE:
            yield f"The average-gain test gives {self.average_gain:.3f}, not 1. Refine the feed and the junctions."
