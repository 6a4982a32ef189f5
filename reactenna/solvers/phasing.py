"""Several sources that keep a fixed ratio, as one feed.

They stand behind an ideal lossless divider. With c their ratios at unit norm, each has the voltage cᵢ·V and the feed
has the current Σ conj(cᵢ)·Iᵢ; for current sources, voltage and current change places. The feed's admittance, or its
impedance, is then the weighted mean of theirs.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.model import Model
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.multiport import Multiport
from reactenna.solvers.solver import Outcome, Solver, Trial


def separated(model: WireModel) -> WireModel:
    """Return the model with each source as a feed of its own. The new feeds follow the first, numbered -1, -2, ..."""
    new_feeds = (replace(port, number=-number) for number, port in enumerate(model.phased_with, start=1))
    return replace(model, ports=(*model.ports[:1], *new_feeds, *model.ports[1:]), phased_with=())


def _behind_divider(model: WireModel, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Join the separated sources into one feed, given the S-matrix (..., port, port) of the separated model.

    Returns the S-matrix with the one feed, and the waves into the separated ports for a unit wave into each port that
    is left, shaped (..., separated port, port).
    """
    sources = (model.ports[0], *model.phased_with)
    ratios = np.array([port.source for port in sources], dtype=complex)
    identity = np.eye(s.shape[-1])
    transmission = identity[:, len(sources) - 1 :].astype(complex)
    transmission[: len(sources), 0] = ratios / np.linalg.norm(ratios)

    # Any other pattern of waves meets a short circuit at voltage sources, and an open one at current sources.
    sign = 1 if sources[0].source_is_current else -1
    reflection = (identity - transmission @ transmission.conj().T) * sign
    sent = np.broadcast_to(transmission, (*s.shape[:-1], transmission.shape[1]))
    waves = np.linalg.solve(identity - reflection @ s, sent)
    return transmission.conj().T @ s @ waves, waves


@dataclass(frozen=True)
class PhasedSources:
    """Lets a `solver` take wires whose feed stands for several sources. Any other model is passed on as it is."""

    solver: Solver[Any]

    def extract(self, model: Model, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of a model, with its phased sources as one port."""
        if not model.has_phased_sources:
            return self.solver.extract(model, frequencies, reference_impedance)
        assert isinstance(model, WireModel)
        apart = self.solver.extract(separated(model), frequencies, reference_impedance)
        s, waves = _behind_divider(model, apart.s)
        is_kept = apart.ports > 0
        return replace(
            apart,
            s=s,
            ports=apart.ports[is_kept],
            driven=apart.driven[is_kept],
            patterns=apart.patterns.mixed(waves),
            is_reciprocal=False,
            # Each source has its own loss, which no one resistance at the feed stands for.
            port_loss=0.0,
            lossless=apart.lossless and not apart.port_loss,
        )

    def _at_sources(self, trial: Trial[WireModel]) -> tuple[Trial[WireModel], ComplexArray]:
        """Return the trial of the separated sources with the waves that the divider sends them, and their S-matrix."""
        apart = replace(trial, structure=separated(trial.structure))
        each_in_turn = np.eye(len(apart.structure.feeds), dtype=complex)
        s = self.solver.resimulate(replace(apart, waves=each_in_turn, directions=trial.directions[:1])).reflected
        _, waves = _behind_divider(trial.structure, s)
        return replace(apart, waves=waves @ trial.waves), s

    def source_voltages(self, trial: Trial[WireModel]) -> ComplexArray:
        """Return the voltages of the separated sources in a trial's first case, shaped (source,), at any scale."""
        apart, s = self._at_sources(trial)
        return np.asarray(apart.waves + s @ apart.waves)[:, 0]

    def takes_ladders(self, model: Model) -> bool:
        """Return whether matching networks can be solved with the model. NEC has cards for them, but no divider."""
        return self.solver.is_nec and not model.has_phased_sources

    def resimulate(self, trial: Trial[Any]) -> Outcome:
        """Solve the antenna with its loads in place, and with its phased sources behind their divider."""
        if not trial.structure.has_phased_sources:
            return self.solver.resimulate(trial)
        apart, s = self._at_sources(trial)
        at_feed, _ = _behind_divider(trial.structure, s)
        return replace(self.solver.resimulate(apart), reflected=at_feed @ trial.waves)
