"""What a solution of the antenna as built shows: the waves at every port, the currents and the far field.

The network algebra of the prediction and a solver's second solution both give an `Observation`, so that a probe reads
the two alike. What a solution does not give is NaN, and a probe that reads a NaN is "not checked".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, squared
from reactenna.network.directions import Directions, Polarization, gain_of
from reactenna.network.multiport import Multiport, adjoint

# Two drives are the same if their waves differ by less than this.
_SAME_WAVE = 1e-9


@dataclass(frozen=True)
class PortWaves:
    """The power waves at some of an antenna's ports, in √W for drives of 1 W.

    Attributes:
        ports: The numbers of the ports.
        reference_impedance: That of the waves, in ohms.
        incident: The waves a into the antenna, shaped (frequency, port, drive).
        outgoing: The waves b out of it, of the same shape.
    """

    ports: IntArray
    reference_impedance: float
    incident: ComplexArray
    outgoing: ComplexArray

    def at_port(self, port: int) -> tuple[ComplexArray, ComplexArray]:
        """Return the incident and the outgoing wave at a port, each (frequency, drive). They are NaN if not known."""
        is_port = self.ports == port
        if not is_port.any():
            frequency_count, _, drive_count = self.incident.shape
            unknown = np.full((frequency_count, drive_count), np.nan, dtype=complex)
            return unknown, unknown
        # A tunable load has a port for each mode. Those of the other modes are joined to nothing, and carry no wave.
        return self.incident[:, is_port].sum(axis=1), self.outgoing[:, is_port].sum(axis=1)

    def voltage(self, port: int) -> ComplexArray:
        """Return the RMS voltage √Z0·(a + b) across a port, shaped (frequency, drive)."""
        incident, outgoing = self.at_port(port)
        return np.asarray((incident + outgoing) * np.sqrt(self.reference_impedance))

    def current(self, port: int) -> ComplexArray:
        """Return the RMS current (a - b) / √Z0 into the antenna at a port, shaped (frequency, drive)."""
        incident, outgoing = self.at_port(port)
        return np.asarray((incident - outgoing) / np.sqrt(self.reference_impedance))


@dataclass(frozen=True)
class Observation:
    """An antenna's answer to some drives, each of 1 W. What the solution does not give is NaN.

    Attributes:
        drives: The waves incident on the feeds, (feed, drive).
        directions: The sets of directions that were looked in, which follow each other in the two arrays below.
        total_gain: The realized gain, linear, (frequency, drive, direction).
        fields: The far field, (frequency, drive, direction, θφ), scaled so that |field|² is the realized gain.
        outgoing: The waves out of the feeds, (frequency, feed, drive).
        overlap: The mean over the sphere of the products of the drives' fields, (frequency, drive, drive).
        waves: The waves at the feeds and at the loaded ports, with their voltages and currents.
        wire_currents: The RMS current at the centre of each segment, (frequency, segment, drive). It has no segments
            if the solution tells of none, so read it by `segment_current`.
    """

    drives: ComplexArray
    directions: tuple[Directions, ...]
    total_gain: FloatArray
    fields: ComplexArray
    outgoing: ComplexArray
    overlap: ComplexArray
    waves: PortWaves
    wire_currents: ComplexArray

    @classmethod
    def of(
        cls, antenna: Multiport, drives: ComplexArray, directions: Sequence[Directions], *, all_round: bool = False
    ) -> "Observation":
        """Observe a multiport of feeds alone, whose loads are hidden inside it. `all_round` asks for the overlap."""
        frequency_count = len(antenna.frequencies)
        drive_count = drives.shape[1]
        incident = np.broadcast_to(drives, (frequency_count, *drives.shape))
        outgoing = antenna.s @ drives

        joined = Directions.joined(directions)
        is_known = antenna.patterns.covers(joined)
        fields = np.full((frequency_count, drive_count, len(joined), 2), np.nan, dtype=complex)
        fields[:, :, is_known] = antenna.fields(joined[is_known], incident)

        overlap = np.full((frequency_count, drive_count, drive_count), np.nan, dtype=complex)
        if all_round and antenna.patterns.is_whole:
            overlap = adjoint(drives) @ antenna.overlap @ drives

        return cls(
            drives=drives,
            directions=tuple(directions),
            total_gain=squared(fields).sum(axis=-1),
            fields=fields,
            outgoing=outgoing,
            overlap=overlap,
            waves=PortWaves(antenna.feeds, antenna.reference_impedance, incident, outgoing),
            wire_currents=np.zeros((frequency_count, 0, drive_count), dtype=complex),
        )

    @classmethod
    def predicted(
        cls,
        network: Multiport,
        reflection: ComplexArray,
        drives: ComplexArray,
        directions: Sequence[Directions],
        *,
        all_round: bool = False,
    ) -> "Observation":
        """Observe a network by algebra, with loads of this `reflection` (frequency, load) on its loaded ports."""
        at_the_feeds = cls.of(network.terminated(reflection), drives, directions, all_round=all_round)
        incident = network.incident_waves(reflection) @ drives
        waves = PortWaves(network.ports, network.reference_impedance, incident, network.s @ incident)
        currents_per_wave = network.patterns.wire_currents()
        if currents_per_wave is None:
            return replace(at_the_feeds, waves=waves)
        return replace(at_the_feeds, waves=waves, wire_currents=currents_per_wave @ incident)

    def gain(self, directions: Directions, polarization: Polarization) -> FloatArray:
        """Return the linear realized gain (frequency, drive, direction) in one of the sets of `directions`."""
        earlier_sets = self.directions[: self.directions.index(directions)]
        first = sum(map(len, earlier_sets))
        part = slice(first, first + len(directions))
        if polarization == "total":
            return self.total_gain[:, :, part]
        return gain_of(self.fields[:, :, part], directions, polarization)

    def segment_current(self, segment: int) -> ComplexArray:
        """Return the RMS current (frequency, drive) at the centre of the segment with this index, or else NaN."""
        frequency_count, segment_count, drive_count = self.wire_currents.shape
        if segment >= segment_count:
            return np.full((frequency_count, drive_count), np.nan, dtype=complex)
        return self.wire_currents[:, segment]

    def at(self, frequencies: IntArray | slice) -> "Observation":
        """Return the observation at the frequencies with these indices."""
        waves = self.waves
        return replace(
            self,
            total_gain=self.total_gain[frequencies],
            fields=self.fields[frequencies],
            outgoing=self.outgoing[frequencies],
            overlap=self.overlap[frequencies],
            waves=replace(waves, incident=waves.incident[frequencies], outgoing=waves.outgoing[frequencies]),
            wire_currents=self.wire_currents[frequencies],
        )

    def _distances_to(self, drives: ComplexArray) -> FloatArray:
        return np.asarray(np.abs(self.drives[:, :, None] - drives[:, None]).max(axis=0))

    def has_drives(self, drives: ComplexArray) -> bool:
        """Tell whether each of these drives (feed, drive) is among those observed."""
        return bool(self._distances_to(drives).min(axis=0).max() < _SAME_WAVE)

    def under(self, drives: ComplexArray) -> "Observation":
        """Return the observation under these drives (feed, drive) alone, which must be among those observed."""
        assert self.has_drives(drives)
        chosen = self._distances_to(drives).argmin(axis=0)
        waves = self.waves
        return replace(
            self,
            drives=drives,
            total_gain=self.total_gain[:, chosen],
            fields=self.fields[:, chosen],
            outgoing=self.outgoing[:, :, chosen],
            overlap=self.overlap[:, chosen][:, :, chosen],
            waves=replace(waves, incident=waves.incident[:, :, chosen], outgoing=waves.outgoing[:, :, chosen]),
            wire_currents=self.wire_currents[:, :, chosen],
        )

    def of_the_match_alone(self, outgoing: ComplexArray) -> "Observation":
        """Return an observation of the same drives that knows only these waves out of the feeds."""
        waves = self.waves
        return replace(
            self,
            total_gain=np.nan * self.total_gain,
            fields=np.nan * self.fields,
            outgoing=outgoing,
            overlap=np.nan * self.overlap,
            waves=replace(waves, incident=np.nan * waves.incident, outgoing=np.nan * waves.outgoing),
            wire_currents=self.wire_currents[:, :0],
        )
