"""What follows from the passivity of the loads alone. It bounds a problem that is too large to relax."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import gain_of
from reactenna.network.multiport import Multiport, impedance_of
from reactenna.synthesis.bounds.all_driven import all_driven_gain, fields_per_accepted_power
from reactenna.synthesis.problem.probes import FarField
from reactenna.synthesis.problem.requirements import Aim, Fit
from reactenna.synthesis.problem.scenario import Scenario


def lower_bound_from_ceiling(aim: Aim, ceiling: FloatArray) -> float:
    """Return the lower bound on an aim's objective that follows if no reading can pass its `ceiling` (point,)."""
    if isinstance(aim, Fit):
        return float((aim.targets - ceiling).max())
    if aim.side < 0:
        return float(-ceiling.min())
    return 0.0


@dataclass(frozen=True)
class PassiveLimit(ABC):
    """The strongest far field that passive loads can give on a `network`. There is one kind for each source."""

    # What a bound from it is called, and what such a bound assumes, in words.
    method: ClassVar[str]
    assumption: ClassVar[str]

    network: Multiport

    @abstractmethod
    def most_strength(self, wanted: FarField, frequency: int) -> FloatArray | None:
        """Return the most linear gain or cross section (direction,) at the frequency with this index.

        It is None if the network sets no limit.
        """

    def with_loss_of(self, loads: LoadSet) -> "PassiveLimit":
        """Return a limit that may count on the resistance which these loads have at every setting."""
        return self

    def all_driven_dbi(self, scenario: Scenario, null_level: float | None = None) -> float | None:
        """Return the beam's gain with a source on every port, at its worst frequency, if there is such a gain."""
        return None

    def lower_bound(self, scenario: Scenario) -> float:
        """Return the lower bound on a scenario's objective, from its worst frequency. It is -inf if there is none."""
        aim = scenario.aims[0]
        if aim.probe != scenario.gain.probe or scenario.looks_all_round:
            return -np.inf
        lower_bound = -np.inf
        for frequency in scenario.indices_in(self.network.frequencies).tolist():
            ceiling = self.most_strength(scenario.beam, frequency)
            if ceiling is not None:
                lower_bound = max(lower_bound, lower_bound_from_ceiling(aim, ceiling))
        return lower_bound


class _FromFeeds(PassiveLimit):
    """Whatever waves the loads send back, a source on every port could send them too."""

    method = "all ports driven"
    assumption = "every port is taken as driven"

    def most_strength(self, wanted: FarField, frequency: int) -> FloatArray | None:
        fields = fields_per_accepted_power(self.network, wanted, frequency)
        if fields is None:
            return None
        return np.asarray(np.linalg.norm(fields, 2, axis=(1, 2)) ** 2)

    def all_driven_dbi(self, scenario: Scenario, null_level: float | None = None) -> float | None:
        band = scenario.indices_in(self.network.frequencies).tolist()
        gain = min(all_driven_gain(self.network, scenario, frequency, null_level) for frequency in band)
        if not np.isfinite(gain) or scenario.looks_all_round:
            return None
        return float(decibels(gain))


class _UnderPlaneWave(PassiveLimit):
    """Passive loads give out no more than they get: |a|² ≤ |S·a + b|², where the plane wave causes b.

    With P = I - SᴴS, that holds their waves a in the ellipsoid (a - c)ᴴ·P·(a - c) ≤ |b|² + cᴴ·Sᴴb, about c = P⁻¹·Sᴴb.
    """

    method = "passivity"
    assumption = "the loads may share power among them"

    def most_strength(self, wanted: FarField, frequency: int) -> FloatArray | None:
        network = self.network
        fields = fields_per_accepted_power(network.without_wave, wanted, frequency)
        if fields is None:
            return None
        s = network.s[frequency, 1:, 1:]
        received = network.s[frequency, 1:, 0]
        linear_term = s.conj().T @ received
        centre = np.linalg.solve(np.eye(len(s)) - s.conj().T @ s, linear_term)
        radius = np.sqrt(np.vdot(received, received).real + np.vdot(centre, linear_term).real)
        central_field = network.patterns.fields(frequency, wanted.directions, np.append(1, centre)[:, None])[0]
        central_amplitude = np.sqrt(gain_of(central_field, wanted.directions, wanted.polarization))
        largest_change = radius * np.linalg.norm(fields, 2, axis=(1, 2))
        return np.asarray((central_amplitude + largest_change) ** 2)

    def with_loss_of(self, loads: LoadSet) -> PassiveLimit:
        # Without that loss, cells under half a wavelength apart have modes that take no power, and so no limit.
        resistance = max(_least_resistance(loads), 0.0)
        return _UnderPlaneWave(self.network.seen_through(resistance, self.network.reference_impedance))


def _least_resistance(loads: LoadSet) -> float:
    """Return the resistance in ohms that every load has in series, whatever its choice. It is 0 if any can be tuned."""
    band = loads.band
    kinds = [kind for kind, _ in loads.groups()]
    if not kinds or any(kind.choices(band) is None for kind in kinds):
        return 0.0
    reflections = np.concatenate([kind.reflection(kind.samples(band), band) for kind in kinds], axis=None)
    return float(impedance_of(reflections, band.reference_impedance).real.min())


def passive_limit(network: Multiport) -> PassiveLimit:
    """Return the limit for the network's source: its feeds, or a plane wave."""
    return _UnderPlaneWave(network) if network.wave else _FromFeeds(network)
