"""An antenna as a network: its S-matrix and its embedded patterns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from reactenna.geometry.plane_wave import WAVE_PORT, PlaneWave
from reactenna.network.directions import Directions
from reactenna.network.patterns import Patterns

if TYPE_CHECKING:
    import skrf


def centre_frequency(frequencies: FloatArray | tuple[float, ...]) -> float:
    return float(min(frequencies) + max(frequencies)) / 2


def middle_index(frequencies: FloatArray) -> int:
    """Which of the frequencies is nearest the centre of the band."""
    return int(np.argmin(np.round(np.abs(frequencies / centre_frequency(frequencies) - 1), 12)))


def adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def port_matrices(s: ComplexArray, reference_impedance: float) -> tuple[ComplexArray, ComplexArray]:
    """Port voltages and currents (frequency, port, port) per incident wave."""
    identity, root = np.eye(s.shape[-1]), np.sqrt(reference_impedance)
    return root * (identity + s), (identity - s) / root


def through_resistance(
    s: ComplexArray, reference: float, resistance: float | FloatArray, new_reference: float | FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """S with a resistance in series with every port, on a new reference; and the old waves for each new one.

    Both can be one number, or one for each port.
    """
    (voltages, currents), new = port_matrices(s, reference), np.reshape(new_reference, (-1, 1))
    voltages = voltages + np.reshape(resistance, (-1, 1)) * currents
    waves = 2 * np.sqrt(new_reference) * np.linalg.inv(voltages + new * currents)
    return (voltages - new * currents) @ waves / (2 * np.sqrt(new)), waves


@dataclass(frozen=True)
class Multiport:
    """`s` is (frequency, port out, port in), in power waves on a real reference impedance.

    `port_loss` is already part of `s` and the patterns. `own_loss` is the `heat` of the antenna's own materials, if its
    solver tells that. `lossless` says that nothing else dissipates, so that the power balance can be checked from both
    sides. It `is_reciprocal` unless a feed stands for several sources with a fixed phasing. `known_loss` is the `heat`
    of a network that has a circuit built around it.

    A plane `wave` is the first port, and the only driven one. A unit wave into it has a power of 1 in each square
    metre, so that its pattern's squared magnitude is a cross section in m². Nothing comes back out of it.
    """

    frequencies: FloatArray
    s: ComplexArray
    reference_impedance: float
    ports: IntArray
    driven: BoolArray
    patterns: Patterns
    port_loss: float = 0.0
    lossless: bool = False
    is_reciprocal: bool = True
    known_loss: ComplexArray | None = None
    wave: PlaneWave | None = None
    own_loss: ComplexArray | None = None

    @property
    def feeds(self) -> IntArray:
        return self.ports[self.driven]

    @property
    def loaded(self) -> IntArray:
        return self.ports[~self.driven]

    @property
    def middle(self) -> int:
        return middle_index(self.frequencies)

    @cached_property
    def overlap(self) -> ComplexArray:
        """The matrix G (frequency, port, port) for which aᴴGa is the power that incident waves a radiate."""
        return np.array([self.patterns.overlap(index) for index in range(len(self.frequencies))])

    @property
    def accepted(self) -> ComplexArray:
        """The same for the power that the ports take in: I - SᴴS."""
        return np.asarray(np.eye(len(self.ports)) - adjoint(self.s) @ self.s)

    @property
    def heat(self) -> ComplexArray:
        """The same for the power that is known to be lost: in `port_loss`, as `own_loss`, and in any circuit."""
        if self.known_loss is not None:
            return self.known_loss
        currents = np.eye(len(self.ports)) - self.s
        in_ports = self.port_loss / self.reference_impedance * adjoint(currents) @ currents
        return np.asarray(in_ports if self.own_loss is None else in_ports + self.own_loss)

    def at(self, indices: IntArray) -> "Multiport":
        """At the frequencies with these indices."""
        if np.array_equal(indices, np.arange(len(self.frequencies))):
            return self
        known, own = (None if loss is None else loss[indices] for loss in (self.known_loss, self.own_loss))
        parts = {"frequencies": self.frequencies[indices], "s": self.s[indices], "patterns": self.patterns.at(indices)}
        return replace(self, known_loss=known, own_loss=own, **parts)  # type: ignore[arg-type]

    def among(self, which: slice | IntArray) -> "Multiport":
        """Some of the ports, with all others matched."""
        ports, patterns = self.ports[which], self.patterns.of_ports(which, *self.s.shape[:2])
        own = replace(self, s=self.s[:, which][:, :, which], ports=ports, driven=self.driven[which], patterns=patterns)
        loss = None if self.own_loss is None else self.own_loss[:, which][:, :, which]
        return replace(own, known_loss=None, own_loss=loss, wave=self.wave if WAVE_PORT in ports else None)

    @property
    def without_wave(self) -> "Multiport":
        return self.among(slice(1, None)) if self.wave else self

    def under(
        self, wave: PlaneWave, outgoing: ComplexArray, scattered: Patterns, incident: ComplexArray
    ) -> "Multiport":
        """Lit by a wave, which sends `outgoing` (frequency, port) out of matched ports. Any feeds are matched.

        `scattered` is its pattern under any terminations, which then sent the waves `incident` into the ports.
        """
        s = np.pad(self.s, ((0, 0), (1, 0), (1, 0)))
        s[:, 1:, 0], ports = outgoing, np.append(WAVE_PORT, self.ports).astype(int)
        patterns = self.patterns.behind(scattered, -incident)
        lit = replace(self, s=s, ports=ports, driven=ports == WAVE_PORT, patterns=patterns, wave=wave)
        if not self.driven.any():
            return lit
        return replace(lit.among(np.flatnonzero(np.append(True, ~self.driven))), lossless=False)

    def within_circuit(self, s: ComplexArray, waves: ComplexArray, ports: IntArray, driven: BoolArray) -> "Multiport":
        """The antenna inside a passive circuit. The whole has `s`, and its ports send `waves` into the antenna's."""
        whole = replace(self, s=s, ports=ports, driven=driven, patterns=self.patterns.mixed(waves), own_loss=None)
        return replace(whole, known_loss=whole.accepted - adjoint(waves) @ (self.accepted - self.heat) @ waves)

    def partly_terminated(self, which: BoolArray, reflection: ComplexArray) -> "Multiport":
        """With `reflection` (frequency, load) on those of the loaded ports that `which` marks."""
        is_kept = np.ones(len(self.ports), dtype=bool)
        is_kept[~self.driven] = ~which
        waves = replace(self, driven=is_kept).incident_waves(reflection[:, which])
        return self.within_circuit(self.s[:, is_kept] @ waves, waves, self.ports[is_kept], self.driven[is_kept])

    @property
    def network(self) -> "skrf.Network":
        import skrf

        if self.wave:
            return self.without_wave.network
        network = skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequencies, unit="Hz"), s=self.s, z0=self.reference_impedance
        )
        network.port_names = [str(port) for port in self.ports]
        return network

    def fields(self, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Embedded patterns (frequency, port, direction, θφ), or those of `waves` (frequency, port, case)."""
        return np.array(
            [
                self.patterns.fields(index, directions, None if waves is None else waves[index])
                for index in range(len(self.frequencies))
            ]
        )

    def seen_through(self, resistance: float, reference_impedance: float) -> "Multiport":
        """The same antenna with one more resistance in series with every port, on a new reference."""
        if not resistance and reference_impedance == self.reference_impedance:
            return self
        is_real, old = self.ports != WAVE_PORT, self.reference_impedance
        s, waves = through_resistance(self.s, old, resistance * is_real, np.where(is_real, reference_impedance, old))
        return replace(
            self,
            s=s,
            reference_impedance=reference_impedance,
            patterns=self.patterns.mixed(waves),
            port_loss=self.port_loss + resistance,
            own_loss=None if self.own_loss is None else adjoint(waves) @ self.own_loss @ waves,
        )

    def incident_waves(self, reflection: ComplexArray) -> ComplexArray:
        """Waves into every port (frequency, port, feed) for a unit wave into each feed.

        `reflection` (frequency, load) terminates the loaded ports (Salmi et al. 2024, eq. 2,
        written so that a matched load works).
        """
        loaded = ~self.driven
        scattered = reflection[:, :, None] * self.s[:, loaded]
        waves = np.zeros((len(self.frequencies), len(self.ports), len(self.feeds)), dtype=complex)
        waves[:, self.driven] = np.eye(len(self.feeds))
        system = np.eye(len(self.loaded)) - scattered[:, :, loaded]
        waves[:, loaded] = np.linalg.solve(system, scattered[:, :, self.driven])
        return waves

    def terminated(self, reflection: ComplexArray) -> "Multiport":
        """The antenna that the feeds see once the loads are in place: a multiport of the feeds alone.

        With f for the feeds, l for the loaded ports and R = diag(`reflection`), which is (frequency, load):

            S' = S_ff + S_fl·(I - R·S_ll)⁻¹·R·S_lf

        and each new pattern is the sum of the old ones, weighted by the waves into their ports.
        """
        waves = self.incident_waves(reflection)
        return Multiport(
            self.frequencies,
            self.s[:, self.driven] @ waves,
            self.reference_impedance,
            self.feeds,
            np.ones(len(self.feeds), dtype=bool),
            self.patterns.mixed(waves),
            wave=self.wave,
        )


def impedance_of(reflection: ComplexArray, reference_impedance: float) -> ComplexArray:
    """The impedance Z = Z0·(1 + Γ) / (1 - Γ) in ohms, of any shape. An exact open circuit reads as a huge number."""
    gap = 1 - reflection
    return np.asarray(reference_impedance * (1 + reflection) / np.where(gap == 0, 1e-16j, gap))


def reflection_of(impedance: ComplexArray, reference_impedance: float) -> ComplexArray:
    """The reflection coefficient Γ = (Z - Z0) / (Z + Z0) of impedances in ohms, of any shape, on a real Z0."""
    return (impedance - reference_impedance) / (impedance + reference_impedance)


def vswr_of(reflection: ComplexArray | FloatArray) -> FloatArray:
    """The standing wave ratio (1 + |Γ|) / (1 - |Γ|). It is infinite where all of the power returns, or more."""
    magnitude = np.abs(reflection)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(magnitude >= 1, np.inf, (1 + magnitude) / (1 - magnitude))
