"""Sources that keep a fixed ratio, as one feed.

They stand behind an ideal lossless divider. With c their ratios at unit norm, each has the voltage cᵢ·V and the feed
has the current Σ conj(cᵢ)·Iᵢ; for current sources, voltage and current change places. The feed's admittance, or its
impedance, is then the weighted mean of theirs.
"""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.multiport import Multiport
from reactenna.solvers.solver import Outcome, Solver, Trial


def separated(structure: WireModel) -> WireModel:
    """The structure with each source as a feed of its own. The feeds come first, and the new ones count from -1."""
    others = (replace(port, number=-number) for number, port in enumerate(structure.phased_with, start=1))
    return replace(structure, ports=(*structure.ports[:1], *others, *structure.ports[1:]), phased_with=())


def _divided(structure: WireModel, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """From the S-matrix of the separated ports: S with the one feed, and the old incident waves for each new one."""
    sources, count = (structure.ports[0], *structure.phased_with), s.shape[-1]
    ratios = np.array([port.source for port in sources], dtype=complex)
    through = np.eye(count, dtype=complex)[:, len(sources) - 1 :]
    through[: len(sources), 0] = ratios / np.linalg.norm(ratios)
    # Any other pattern of waves meets a short circuit at voltage sources, and an open one at current sources.
    returned = (np.eye(count) - through @ through.conj().T) * (1 if sources[0].source_is_current else -1)
    waves = np.linalg.solve(np.eye(count) - returned @ s, np.broadcast_to(through, (*s.shape[:-1], through.shape[1])))
    return through.conj().T @ s @ waves, waves


@dataclass(frozen=True)
class PhasedSources:
    """A solver for structures that may have sources `phased_with` their feed."""

    solver: Solver

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        if not structure.phased_with:
            return self.solver.extract(structure, frequencies, reference_impedance)
        apart = self.solver.extract(separated(structure), frequencies, reference_impedance)
        (s, waves), kept = _divided(structure, apart.s), apart.ports > 0
        patterns = apart.patterns.mixed(waves)
        # Each source has its own loss, which no one resistance at the feed stands for.
        losses = {"port_loss": 0.0, "lossless": apart.lossless and not apart.port_loss}
        ports = {"ports": apart.ports[kept], "driven": apart.driven[kept], "is_reciprocal": False}
        return replace(apart, s=s, patterns=patterns, **losses, **ports)  # type: ignore[arg-type]

    def _at_sources(self, trial: Trial) -> tuple[Trial, ComplexArray]:
        """The trial with the waves that the divider sends to each source, and the S-matrix of the sources."""
        each = np.eye(len(trial.structure.phased_with) + 1, dtype=complex)
        apart = replace(trial, structure=separated(trial.structure))
        s = self.solver.resimulate(replace(apart, waves=each, directions=trial.directions[:1])).reflected
        return replace(apart, waves=_divided(trial.structure, s)[1] @ trial.waves), s

    def source_voltages(self, trial: Trial) -> ComplexArray:
        """Of the separated feeds in the trial's first case, at any scale."""
        apart, s = self._at_sources(trial)
        return np.asarray(apart.waves + s @ apart.waves)[:, 0]

    def resimulate(self, trial: Trial) -> Outcome:
        if not trial.structure.phased_with:
            return self.solver.resimulate(trial)
        apart, s = self._at_sources(trial)
        return replace(self.solver.resimulate(apart), reflected=_divided(trial.structure, s)[0] @ trial.waves)
