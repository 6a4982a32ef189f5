"""A design's answer at any frequency of a band, from solutions of the antenna at a few.

With its ports matched, an antenna changes slowly with frequency. Sharp resonances arise only once the loads are in
place. So the S-matrix and the embedded patterns are interpolated by cubic splines, and the loads are evaluated exactly.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, squared
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport, adjoint
from reactenna.synthesis.problem.observation import Observation, PortWaves

# A cubic spline's error grows as the fourth power of its step.
_ERROR_OF_A_DOUBLE_STEP = 16


def spline_errors(networks: Sequence[Multiport]) -> tuple[FloatArray, FloatArray]:
    """Return the knots in Hz of the spline through some S-matrices, and its estimated error in each step between them.

    Every other knot is left out in turn, and the spline through the rest is compared with the true solution there.
    """
    from scipy.interpolate import CubicSpline

    frequencies = np.concatenate([network.frequencies for network in networks])
    order = np.argsort(frequencies)
    knots = frequencies[order]
    s = np.concatenate([network.s for network in networks])[order]
    at_the_knots = np.zeros(len(knots))
    for first in (1, 2):
        left_out = np.arange(first, len(knots) - 1, 2)
        coarse = CubicSpline(np.delete(knots, left_out), np.delete(s, left_out, axis=0))
        at_the_knots[left_out] = np.abs(coarse(knots[left_out]) - s[left_out]).max(axis=(1, 2))
    return knots, np.maximum(at_the_knots[:-1], at_the_knots[1:]) / _ERROR_OF_A_DOUBLE_STEP


class InterpolatedNetwork:
    """The splines through some `networks` that have the same ports, and together two frequencies or more.

    Patterns are interpolated in the `directions` alone. With `all_round`, the radiated power is interpolated too.

    Attributes:
        knots: the frequencies of all the networks in Hz, in rising order.
    """

    def __init__(self, networks: Sequence[Multiport], directions: Sequence[Directions], *, all_round: bool) -> None:
        from scipy.interpolate import CubicSpline

        frequencies = np.concatenate([network.frequencies for network in networks])
        order = np.argsort(frequencies)
        self.knots = frequencies[order]
        self._like = networks[0]
        self._directions = tuple(directions)

        def spline(arrays: list[ComplexArray]) -> "CubicSpline[np.complex128]":
            return CubicSpline(self.knots, np.concatenate(arrays)[order])

        joined = Directions.joined(directions)
        self._s = spline([network.s for network in networks])
        self._fields = spline([network.fields(joined) for network in networks]) if len(joined) else None
        self._overlap = spline([network.overlap for network in networks]) if all_round else None

    def observe(self, frequencies: FloatArray, reflection: ComplexArray, drives: ComplexArray) -> Observation:
        """Return the answer to the `drives` (feed, drive), with loads of this `reflection` (frequency, load)."""
        network = replace(self._like, frequencies=frequencies, s=self._s(frequencies))
        incident = network.incident_waves(reflection) @ drives
        outgoing = network.s @ incident
        frequency_count, _, drive_count = incident.shape

        fields = np.zeros((frequency_count, drive_count, 0, 2), dtype=complex)
        if self._fields is not None:
            fields = np.einsum("fpn,fpdc->fndc", incident, self._fields(frequencies))
        overlap = np.full((frequency_count, drive_count, drive_count), np.nan, dtype=complex)
        if self._overlap is not None:
            overlap = adjoint(incident) @ self._overlap(frequencies) @ incident

        return Observation(
            drives=drives,
            directions=self._directions,
            total_gain=squared(fields).sum(axis=-1),
            fields=fields,
            outgoing=outgoing[:, network.driven],
            overlap=overlap,
            waves=PortWaves(network.ports, network.reference_impedance, incident, outgoing),
            wire_currents=np.zeros((frequency_count, 0, drive_count), dtype=complex),
        )
