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
    """Return the frequency half way between the lowest and the highest."""
    return float(min(frequencies) + max(frequencies)) / 2


def middle_index(frequencies: FloatArray) -> int:
    """Return the index of the frequency nearest the centre of the band, or the first of two that are as near."""
    offsets = np.abs(frequencies / centre_frequency(frequencies) - 1)
    # Without the rounding, the last digit would decide a tie.
    return int(np.argmin(np.round(offsets, 12)))


def adjoint(matrices: ComplexArray) -> ComplexArray:
    """Return the conjugate transpose of each matrix in an array shaped (..., row, column)."""
    return matrices.conj().swapaxes(-1, -2)


def port_matrices(s: ComplexArray, reference_impedance: float) -> tuple[ComplexArray, ComplexArray]:
    """Return the port voltages √Z0·(I + S) and currents (I - S) / √Z0 per incident wave, each shaped as `s` is."""
    identity = np.eye(s.shape[-1])
    root = np.sqrt(reference_impedance)
    return root * (identity + s), (identity - s) / root


def through_resistance(
    s: ComplexArray, reference: float, resistance: float | FloatArray, new_reference: float | FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """Return S with a resistance in series with every port and on a new reference, and how the incident waves map.

    The second matrix has the waves into the old ports for a unit wave into each new one. Both are shaped (frequency,
    port, port). `resistance` and `new_reference` are in ohms, and each is one number or one for each port.
    """
    voltages, currents = port_matrices(s, reference)
    voltages = voltages + np.reshape(resistance, (-1, 1)) * currents
    # The new waves are (V ± Z0·I) / 2√Z0, with a Z0 for each row.
    row_reference = np.reshape(new_reference, (-1, 1))
    old_waves = 2 * np.sqrt(new_reference) * np.linalg.inv(voltages + row_reference * currents)
    new_s = (voltages - row_reference * currents) @ old_waves / (2 * np.sqrt(row_reference))
    return new_s, old_waves


@dataclass(frozen=True)
class Multiport:
    """An antenna is described here by its S-matrix and its embedded patterns, at some frequencies.

    A matrix M "for" a power is one for which aᴴMa is that power under the incident waves a. It is shaped as `s` is.

    Attributes:
        frequencies: in Hz, shaped (frequency,).
        s: the S-matrix in power waves, shaped (frequency, port out, port in).
        reference_impedance: the real impedance in ohms that the waves of every port are defined on.
        ports: the number of each port, shaped (port,).
        driven: whether each port has a feed, shaped (port,). All others are loaded.
        patterns: the far field of a unit wave into each port, with the others matched.
        port_loss: a resistance in ohms in series with every port. It is already part of `s` and the patterns.
        lossless: whether nothing dissipates but what `heat` accounts for, so that too little power is an error too.
        is_reciprocal: false if a feed stands for several sources with a fixed phasing.
        known_loss: the whole `heat` of a network that has a circuit built around it.
        wave: a plane wave, which is then the first port and the only driven one. A unit wave into it has a power of 1
            in each square metre, so that its pattern's squared magnitude is a cross section in m². Nothing comes back
            out of it.
        own_loss: the matrix for the power lost in the antenna's materials, if its solver gives that.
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
        """Return the numbers of the driven ports."""
        return self.ports[self.driven]

    @property
    def loaded(self) -> IntArray:
        """Return the numbers of the loaded ports."""
        return self.ports[~self.driven]

    @property
    def middle(self) -> int:
        """Return the index of the frequency nearest the centre of the band."""
        return middle_index(self.frequencies)

    @cached_property
    def overlap(self) -> ComplexArray:
        """Return the matrix G (frequency, port, port) for which aᴴGa is the power that incident waves a radiate."""
        return np.array([self.patterns.overlap(index) for index in range(len(self.frequencies))])

    @property
    def accepted(self) -> ComplexArray:
        """Return I - SᴴS, the matrix (frequency, port, port) for the power that the ports take in."""
        return np.asarray(np.eye(len(self.ports)) - adjoint(self.s) @ self.s)

    @property
    def heat(self) -> ComplexArray:
        """Return the matrix (frequency, port, port) for the known losses: in the ports, materials and any circuit."""
        if self.known_loss is not None:
            return self.known_loss
        currents = np.eye(len(self.ports)) - self.s
        in_ports = self.port_loss / self.reference_impedance * adjoint(currents) @ currents
        return np.asarray(in_ports if self.own_loss is None else in_ports + self.own_loss)

    def at(self, indices: IntArray) -> "Multiport":
        """Return the multiport at the frequencies with these indices."""
        if np.array_equal(indices, np.arange(len(self.frequencies))):
            return self
        return replace(
            self,
            frequencies=self.frequencies[indices],
            s=self.s[indices],
            patterns=self.patterns.at(indices),
            known_loss=None if self.known_loss is None else self.known_loss[indices],
            own_loss=None if self.own_loss is None else self.own_loss[indices],
        )

    def among(self, which: slice | IntArray) -> "Multiport":
        """Return the multiport of the ports with these indices, with a matched load on each of the others."""
        ports = self.ports[which]
        return replace(
            self,
            s=self.s[:, which][:, :, which],
            ports=ports,
            driven=self.driven[which],
            patterns=self.patterns.of_ports(which, *self.s.shape[:2]),
            known_loss=None,
            own_loss=None if self.own_loss is None else self.own_loss[:, which][:, :, which],
            wave=self.wave if WAVE_PORT in ports else None,
        )

    @property
    def without_wave(self) -> "Multiport":
        """Return the multiport without the port that stands for a plane wave, if it has one."""
        return self.among(slice(1, None)) if self.wave else self

    def under(
        self, wave: PlaneWave, outgoing: ComplexArray, scattered: Patterns, incident: ComplexArray
    ) -> "Multiport":
        """Return the multiport with a plane wave as its first port, and a matched load in place of each feed.

        `outgoing` (frequency, port) are the waves that the plane wave sends out of matched ports. `scattered` is the
        scattered field with any terminations, and `incident` (frequency, port) are the waves that those sent back in.
        """
        s = np.pad(self.s, ((0, 0), (1, 0), (1, 0)))
        s[:, 1:, 0] = outgoing
        ports = np.append(WAVE_PORT, self.ports).astype(int)
        # Taking away what the terminations' waves radiated leaves the field that is scattered with matched ports.
        patterns = self.patterns.behind(scattered, -incident)
        lit = replace(self, s=s, ports=ports, driven=ports == WAVE_PORT, patterns=patterns, wave=wave)
        if not self.driven.any():
            return lit
        wave_and_loads = np.flatnonzero(np.append(True, ~self.driven))
        return replace(lit.among(wave_and_loads), lossless=False)

    def within_circuit(self, s: ComplexArray, waves: ComplexArray, ports: IntArray, driven: BoolArray) -> "Multiport":
        """Return the multiport of the antenna inside a passive circuit, whose outer ports are `ports`.

        `s` is the S-matrix of the whole. `waves` (frequency, antenna's port, outer port) are the waves into the antenna
        for a unit wave into each outer port.
        """
        whole = replace(self, s=s, ports=ports, driven=driven, patterns=self.patterns.mixed(waves), own_loss=None)
        # All that the whole accepts is known to be lost, except what reaches the antenna and is not its heat.
        passed_on = adjoint(waves) @ (self.accepted - self.heat) @ waves
        return replace(whole, known_loss=whole.accepted - passed_on)

    def partly_terminated(self, which: BoolArray, reflection: ComplexArray) -> "Multiport":
        """Return the multiport that is left when the loads marked in `which` (load,) are put in place.

        `reflection` is shaped (frequency, load), with a column for every loaded port.
        """
        is_kept = np.ones(len(self.ports), dtype=bool)
        is_kept[~self.driven] = ~which
        waves = replace(self, driven=is_kept).incident_waves(reflection[:, which])
        return self.within_circuit(self.s[:, is_kept] @ waves, waves, self.ports[is_kept], self.driven[is_kept])

    @property
    def network(self) -> "skrf.Network":
        """Return the S-matrix as a scikit-rf network, whose port names are the ports' numbers."""
        import skrf

        if self.wave:
            return self.without_wave.network
        network = skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequencies, unit="Hz"), s=self.s, z0=self.reference_impedance
        )
        network.port_names = [str(port) for port in self.ports]
        return network

    def fields(self, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Return the embedded patterns, shaped (frequency, port, direction, θφ).

        With incident `waves` (frequency, port, case), return the field of each case in place of each port's.
        """
        return np.array(
            [
                self.patterns.fields(index, directions, None if waves is None else waves[index])
                for index in range(len(self.frequencies))
            ]
        )

    def seen_through(self, resistance: float, reference_impedance: float) -> "Multiport":
        """Return the antenna with a further resistance in series with every port and on a new reference, in ohms."""
        if not resistance and reference_impedance == self.reference_impedance:
            return self
        # The port of a plane wave has no terminals, and stays as it is.
        has_terminals = self.ports != WAVE_PORT
        new_references = np.where(has_terminals, reference_impedance, self.reference_impedance)
        s, waves = through_resistance(self.s, self.reference_impedance, resistance * has_terminals, new_references)
        return replace(
            self,
            s=s,
            reference_impedance=reference_impedance,
            patterns=self.patterns.mixed(waves),
            port_loss=self.port_loss + resistance,
            own_loss=None if self.own_loss is None else adjoint(waves) @ self.own_loss @ waves,
        )

    def incident_waves(self, reflection: ComplexArray) -> ComplexArray:
        """Return the waves into every port, shaped (frequency, port, feed), for a unit wave into each feed.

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
