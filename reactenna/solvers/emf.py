"""The induced-EMF model: parallel dipoles of any length, each with a sinusoidal current."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, ComplexArray, FloatArray, IntArray, squared
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.structure import IMPEDANCE, WireModel
from reactenna.geometry.wires.terminations import Generator, impedance_at
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.nec import FIELD_TO_PATTERN, multiport_from_admittance
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial, WavePair

# A sinusoidal current vanishes at the feed of a dipole that is a whole number of wavelengths long, and the model then
# has no meaning. It is refused where the current at the feed is under this share of the peak.
_LEAST_FEED_CURRENT = 0.3
# What is left of a ratio of lengths, or of a cosine's distance from 1, by rounding alone.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class ParallelDipoles:
    """Dipoles that all lie along one unit vector, the `axis`.

    `centres` (dipole, xyz), the half lengths `halves` and the `radii` are in metres. `senses` is 1 for a dipole that
    points along the axis, and -1 for one that points against it.
    """

    centres: FloatArray
    halves: FloatArray
    radii: FloatArray
    axis: FloatArray
    senses: FloatArray

    @classmethod
    def of(cls, model: WireModel) -> "ParallelDipoles":
        """Return each wire of a model as one dipole. The axis is that of the first."""
        starts = np.array([wire.start for wire in model.wires], float)
        ends = np.array([wire.end for wire in model.wires], float)
        radii = np.array([wire.radius for wire in model.wires])
        lengths = np.linalg.norm(ends - starts, axis=1)
        axis = (ends[0] - starts[0]) / lengths[0]
        return cls((starts + ends) / 2, lengths / 2, radii, axis, (ends - starts) @ axis / lengths)

    def impedances(self, wavenumber: float) -> ComplexArray:
        """Return the self and mutual impedances at the feed points in ohms, shaped (dipole, dipole).

        The field along a sinusoidal current is that of three point sources, at its tips and its centre. The integral
        of each against the other dipole's sine has a closed form in the sine and cosine integrals.
        """
        from scipy.special import sici

        # All lengths here are in radians.
        offsets = wavenumber * (self.centres[:, None] - self.centres)
        half = wavenumber * self.halves
        along = offsets @ self.axis
        apart = np.linalg.norm(offsets - along[..., None] * self.axis, axis=-1)
        apart = np.maximum(apart, wavenumber * np.sqrt(np.outer(self.radii, self.radii)))

        def antiderivative(height: FloatArray) -> ComplexArray:
            """Return the integral of exp(-j(R + z)) / R over z. R + z is written to keep its digits for z < 0."""
            distance = np.hypot(apart, height)
            sine, cosine = sici(np.where(height > 0, distance + height, apart**2 / (distance + np.abs(height))))
            return np.asarray(cosine - 1j * sine)

        total = np.zeros(along.shape, dtype=complex)
        point_sources = ((half, 1), (-half, 1), (0 * half, -2 * np.cos(half)))
        for place, weight in point_sources:
            # The lower half of the receiving dipole is the upper half of its mirror image.
            for centre in (along - place, place - along):
                tip = centre + half[:, None]
                rising = antiderivative(tip) - antiderivative(centre)
                falling = antiderivative(-centre) - antiderivative(-tip)
                total += weight * (np.exp(1j * tip) * rising - np.exp(-1j * tip) * falling) / 2j
        peak_per_feed_current = self.senses / np.sin(half)
        scale = np.outer(peak_per_feed_current, peak_per_feed_current)
        return np.asarray(1j * WAVE_IMPEDANCE / (4 * np.pi) * total * scale)

    def far_fields(self, wavenumber: float, currents: ComplexArray, directions: Directions) -> ComplexArray:
        """Return r·E in volts, shaped (case, direction, θφ), for the feed currents (dipole, case).

        Each dipole has the textbook's pattern, (cos(kh·cos ψ) - cos kh) / sin ψ at the angle ψ from its axis.
        """
        radial, along_theta, along_phi = directions.basis()
        cosine = (radial @ self.axis)[:, None]
        half = wavenumber * self.halves
        # The axis has a part sin ψ across the direction, which makes up for the second sin ψ here.
        element_patterns = (np.cos(half * cosine) - np.cos(half)) / np.maximum(1 - cosine**2, 1e-12)
        element_patterns = element_patterns * self.senses / np.sin(half)
        phases = np.exp(1j * wavenumber * radial @ self.centres.T)
        strength = ((element_patterns * phases) @ currents).T
        across = np.column_stack([along_theta @ self.axis, along_phi @ self.axis])
        return np.asarray(-1j * WAVE_IMPEDANCE / (2 * np.pi) * strength[..., None] * across)

    def patterns(self, model: WireModel, frequencies: FloatArray, currents: ComplexArray) -> WirePatterns:
        """Return the r·E of the feed currents (frequency, dipole, port), in the form that NEC's currents have.

        Each half of a dipole is one segment, with sin k(h - |z|) written about that segment's centre.
        """
        half = 2 * np.pi * np.outer(frequencies, self.halves) / LIGHT_SPEED
        lower = np.stack([0 * half, np.cos(half / 2), np.sin(half / 2)], axis=-1)
        upper = np.stack([0 * half, -np.cos(half / 2), np.sin(half / 2)], axis=-1)
        shapes = np.stack([lower, upper], axis=2) / np.sin(half)[..., None, None]
        terms = -1j * WAVE_IMPEDANCE / (4 * np.pi) * shapes[..., None] * currents[:, :, None, None]
        terms = terms.reshape(len(frequencies), -1, 3, currents.shape[-1])
        to_tip = (self.senses * self.halves)[:, None] * self.axis
        counts = np.full(len(to_tip), 2)
        return WirePatterns(frequencies, self.centres - to_tip, self.centres + to_tip, counts, terms, model.ground)


def _impedance_matrix(model: WireModel, dipoles: ParallelDipoles, frequency: float) -> ComplexArray:
    """Return the impedance matrix of all the dipoles in ohms, with the fixed loads and the ports' losses in it."""
    matrix = dipoles.impedances(2 * np.pi * frequency / LIGHT_SPEED)
    for load in model.all_loads:
        dipole = model.segments.wires[load.first]
        matrix[dipole, dipole] += complex(*load.values[:2])
    return matrix


def _dipoles_with_ports(model: WireModel) -> IntArray:
    """Return the index of the dipole that each port lies on, shaped (port,)."""
    return model.segments.wires[[port.segment for port in model.ports]]


def _segment_currents(model: WireModel, dipoles: ParallelDipoles, wavenumber: float, fed: ComplexArray) -> ComplexArray:
    """Return the sinusoidal current at each segment's centre (segment, case), from the feed currents (dipole, case)."""
    dipole = model.segments.wires
    from_feed = np.linalg.norm(model.segments.centres - dipoles.centres[dipole], axis=1)
    half = dipoles.halves[dipole]
    shape = np.sin(wavenumber * (half - from_feed)) / np.sin(wavenumber * half)
    return np.asarray(shape[:, None] * fed[dipole])


def _unsupported(model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
    """Yield each feature of a model that the induced-EMF method has no place for."""
    dipoles = ParallelDipoles.of(model)
    segments = model.segments
    if model.ground.present:
        yield "a ground"
    if model.connections or any(load.type != IMPEDANCE or load.last > load.first for load in model.loads):
        yield "wire loss, lines or spread loads"
    if np.abs(dipoles.senses).min() < 1 - _ROUNDING:
        yield "wires that are not parallel"

    gaps = [port.segment for port in model.ports] + [load.first for load in model.loads]
    off_centre = np.linalg.norm(segments.centres[gaps] - dipoles.centres[segments.wires[gaps]], axis=1)
    if (off_centre > _ROUNDING * segments.lengths[gaps]).any() or joined_wires(model):
        yield "wires that meet, or ports off their centres"

    half_in_wavelengths = np.outer(frequencies, dipoles.halves) / LIGHT_SPEED
    is_starved = np.abs(np.sin(2 * np.pi * half_in_wavelengths)) < _LEAST_FEED_CURRENT
    if (is_starved & (half_in_wavelengths > 1 / 4)).any():
        yield "a dipole near a whole number of wavelengths"


class EmfSolver(Solver[WireModel]):
    """Solves parallel dipoles in free space in closed form, with one unknown current for each."""

    model_kinds = (WireModel.kind,)

    def refusals(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield each way in which the model is more than parallel dipoles in free space."""
        for feature in _unsupported(model, frequencies):
            yield f"emf models parallel dipoles in free space, and cannot take {feature}. Use pynec."

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of extracting the multiport of a model of this size."""
        # Passive elements are not ports, so their number is guessed from the usual 21 segments of each.
        elements = max(size.ports, size.segments / 21)
        memory = 3e8 + (400 + 300 * frequency_count) * elements**2
        return Cost(memory, frequency_count * (0.01 + 1e-5 * elements**2))

    def extract(self, model: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of the dipoles, at these frequencies in Hz."""
        dipoles = ParallelDipoles.of(model)
        with_ports = _dipoles_with_ports(model)
        matrices = (_impedance_matrix(model, dipoles, frequency) for frequency in frequencies.tolist())
        currents = np.array([np.linalg.inv(matrix)[:, with_ports] for matrix in matrices])
        patterns = dipoles.patterns(model, frequencies, currents)
        return multiport_from_admittance(model, currents[:, with_ports], patterns, reference_impedance)

    def resimulate(self, trial: Trial[WireModel]) -> Outcome:
        """Solve one circuit that has the loads and the generators in it, and sum the dipoles' textbook patterns."""
        model = trial.structure
        z0 = trial.reference_impedance
        wavenumber = 2 * np.pi * trial.frequency / LIGHT_SPEED
        dipoles = ParallelDipoles.of(model)
        with_ports = _dipoles_with_ports(model)

        matrix = _impedance_matrix(model, dipoles, trial.frequency)
        ends = [Generator(z0) if port.driven else trial.terminations[port.number] for port in model.ports]
        impedances = [impedance_at(end, trial.frequency) for end in ends]
        np.add.at(matrix, (with_ports, with_ports), impedances)
        fed = with_ports[[port.driven for port in model.ports]]
        voltages = np.eye(len(matrix))[:, fed] @ (2 * np.sqrt(z0) * trial.waves)
        currents = np.asarray(np.linalg.solve(matrix, voltages), dtype=complex)

        fields = FIELD_TO_PATTERN * dipoles.far_fields(wavenumber, currents, trial.directions)
        load_waves = {
            port.number: WavePair.of(-impedance * current, current, z0)
            for port, impedance, current in zip(model.ports, impedances, currents[with_ports], strict=True)
            if not port.driven
        }
        return Outcome(
            reflected=trial.waves - np.sqrt(z0) * currents[fed],
            total_gain=squared(fields).sum(axis=-1),
            fields=fields,
            load_waves=load_waves,
            currents=_segment_currents(model, dipoles, wavenumber, currents),
        )
