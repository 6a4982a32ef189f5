"""An antenna as a network: its S-matrix and its embedded patterns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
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
    s: ComplexArray, reference: float, resistance: float, new_reference: float
) -> tuple[ComplexArray, ComplexArray]:
    """S with a resistance in series with every port, on a new reference; and the old waves for each new one."""
    voltages, currents = port_matrices(s, reference)
    voltages = voltages + resistance * currents
    waves = 2 * np.sqrt(new_reference) * np.linalg.inv(voltages + new_reference * currents)
    return (voltages - new_reference * currents) @ waves / (2 * np.sqrt(new_reference)), waves


@dataclass(frozen=True)
class Multiport:
    """`s` is (frequency, port out, port in), in power waves on a real reference impedance.

    `port_loss` is already part of `s` and the patterns. `lossless` says that nothing else
    dissipates, so that the power balance can be checked from both sides. It `is_reciprocal`
    unless a feed stands for several sources with a fixed phasing. `known_loss` is the `heat` of a network that has
    a circuit built around it.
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
        """The same for the power that is known to be lost: in `port_loss`, and in any circuit."""
        if self.known_loss is not None:
            return self.known_loss
        currents = np.eye(len(self.ports)) - self.s
        return np.asarray(self.port_loss / self.reference_impedance * adjoint(currents) @ currents)

    def at(self, indices: IntArray) -> "Multiport":
        """At the frequencies with these indices."""
        if np.array_equal(indices, np.arange(len(self.frequencies))):
            return self
        loss = None if self.known_loss is None else self.known_loss[indices]
        parts = {"frequencies": self.frequencies[indices], "s": self.s[indices], "patterns": self.patterns.at(indices)}
        return replace(self, known_loss=loss, **parts)  # type: ignore[arg-type]

    def within_circuit(self, s: ComplexArray, waves: ComplexArray, ports: IntArray, driven: BoolArray) -> "Multiport":
        """The antenna inside a passive circuit. The whole has `s`, and its ports send `waves` into the antenna's."""
        whole = replace(self, s=s, ports=ports, driven=driven, patterns=self.patterns.mixed(waves))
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
        s, waves = through_resistance(self.s, self.reference_impedance, resistance, reference_impedance)
        return replace(
            self,
            s=s,
            reference_impedance=reference_impedance,
            patterns=self.patterns.mixed(waves),
            port_loss=self.port_loss + resistance,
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
