"""The induced-EMF model: parallel dipoles of any length, each with a sinusoidal current."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.structure import IMPEDANCE, WireModel
from reactenna.geometry.wires.terminations import impedance_at
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.nec import FIELD_TO_PATTERN, multiport_from_admittance
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial


@dataclass(frozen=True)
class ParallelDipoles:
    """Parallel dipoles. `senses` is 1 for one that points along `axis`, and -1 for one against it."""

    centres: FloatArray
    halves: FloatArray
    radii: FloatArray
    axis: FloatArray
    senses: FloatArray

    @classmethod
    def of(cls, structure: WireModel) -> "ParallelDipoles":
        starts, ends = (np.array([getattr(wire, end) for wire in structure.wires], float) for end in ("start", "end"))
        lengths = np.linalg.norm(ends - starts, axis=1)
        axis = (ends[0] - starts[0]) / lengths[0]
        radii = np.array([wire.radius for wire in structure.wires])
        return cls((starts + ends) / 2, lengths / 2, radii, axis, (ends - starts) @ axis / lengths)

    def impedances(self, wavenumber: float) -> ComplexArray:
        """Self and mutual impedances at the feed points.

        A sinusoidal current's field along it is that of three point sources, and each of those
        against a sine has a closed form in the sine and cosine integrals.
        """
        from scipy.special import sici

        offsets = wavenumber * (self.centres[:, None] - self.centres)
        along, half = offsets @ self.axis, wavenumber * self.halves
        apart = np.linalg.norm(offsets - along[..., None] * self.axis, axis=-1)
        apart = np.maximum(apart, wavenumber * np.sqrt(np.outer(self.radii, self.radii)))

        def primitive(height: FloatArray) -> ComplexArray:
            """Of exp(-j(R + z)) / R in z, written so that R + z keeps its digits for negative z."""
            distance = np.hypot(apart, height)
            sine, cosine = sici(np.where(height > 0, distance + height, apart**2 / (distance + np.abs(height))))
            return np.asarray(cosine - 1j * sine)

        total = np.zeros(along.shape, dtype=complex)
        for place, weight in ((half, 1), (-half, 1), (0 * half, -2 * np.cos(half))):
            # The lower half of the receiving dipole is the upper half of its mirror image.
            for centre in (along - place, place - along):
                tip = centre + half[:, None]
                rising, falling = primitive(tip) - primitive(centre), primitive(-centre) - primitive(-tip)
                total += weight * (np.exp(1j * tip) * rising - np.exp(-1j * tip) * falling) / 2j
        scale = self.senses / np.sin(half)
        return np.asarray(1j * WAVE_IMPEDANCE / (4 * np.pi) * total * np.outer(scale, scale))


def _circuit(structure: WireModel, dipoles: ParallelDipoles, frequency: float) -> ComplexArray:
    """The impedance matrix of all the elements, with the ports' losses."""
    matrix = dipoles.impedances(2 * np.pi * frequency / LIGHT_SPEED)
    for load in structure.all_loads:
        element = structure.segments.wires[load.first]
        matrix[element, element] += complex(*load.values[:2])
    return matrix


class EmfSolver(Solver):
    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        dipoles, segments = ParallelDipoles.of(structure), structure.segments
        gaps = [port.segment for port in structure.ports] + [load.first for load in structure.loads]
        offsets = np.linalg.norm(segments.centres[gaps] - dipoles.centres[segments.wires[gaps]], axis=1)
        off_centre = offsets > 1e-9 * segments.lengths[gaps]
        sines = np.abs(np.sin(2 * np.pi * np.outer(frequencies, dipoles.halves) / LIGHT_SPEED))
        for fault, found in (
            ("a ground", structure.ground.present),
            (
                "wire loss, lines or spread loads",
                structure.connections
                or any(load.type != IMPEDANCE or load.last > load.first for load in structure.loads),
            ),
            ("wires that are not parallel", np.abs(dipoles.senses).min() < 1 - 1e-9),
            ("wires that meet, or ports off their centres", off_centre.any() or joined_wires(structure)),
            (
                "a dipole near a whole number of wavelengths",
                np.any((sines < 0.3) & (np.outer(frequencies, dipoles.halves) > LIGHT_SPEED / 4)),
            ),
        ):
            if found:
                raise Mistake(f"emf models parallel dipoles in free space, and cannot take {fault}. Use pynec.")

    def cost(self, size: Size, frequency_count: int) -> Cost:
        # Passive elements are not ports, but no element has under three segments.
        elements = max(size.ports, size.segments / 21)
        return Cost(3e8 + (400 + 300 * frequency_count) * elements**2, frequency_count * (0.01 + 1e-5 * elements**2))

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        dipoles, ported = (
            ParallelDipoles.of(structure),
            structure.segments.wires[[port.segment for port in structure.ports]],
        )
        currents = np.array(
            [np.linalg.inv(_circuit(structure, dipoles, frequency))[:, ported] for frequency in frequencies.tolist()]
        )
        # Each half of a dipole is one segment, with sin k(h - |z|) written about that segment's centre.
        half = 2 * np.pi * np.outer(frequencies, dipoles.halves) / LIGHT_SPEED
        halves = [np.stack([0 * half, sign * np.cos(half / 2), np.sin(half / 2)], axis=-1) for sign in (1, -1)]
        shapes = np.stack(halves, axis=2) / np.sin(half)[..., None, None]
        terms = -1j * WAVE_IMPEDANCE / (4 * np.pi) * shapes[..., None] * currents[:, :, None, None]
        reach = (dipoles.senses * dipoles.halves)[:, None] * dipoles.axis
        patterns = WirePatterns(
            frequencies,
            dipoles.centres - reach,
            dipoles.centres + reach,
            np.full(len(reach), 2),
            terms.reshape(len(frequencies), -1, 3, len(ported)),
            structure.ground,
        )
        return multiport_from_admittance(structure, currents[:, ported], patterns, reference_impedance)

    def resimulate(self, trial: Trial) -> Outcome:
        """One circuit with the loads and generators in it, and the dipole's textbook pattern."""
        structure, z0, dipoles = trial.structure, trial.reference_impedance, ParallelDipoles.of(trial.structure)
        wavenumber, matrix = 2 * np.pi * trial.frequency / LIGHT_SPEED, _circuit(structure, dipoles, trial.frequency)
        for port in structure.ports:
            element = structure.segments.wires[port.segment]
            matrix[element, element] += (
                z0 if port.driven else impedance_at(trial.terminations[port.number], trial.frequency)
            )
        feeds = structure.segments.wires[[feed.segment for feed in structure.feeds]]
        currents = np.linalg.solve(matrix, np.eye(len(matrix))[:, feeds] @ (2 * np.sqrt(z0) * trial.waves))
        radial, along_theta, along_phi = trial.directions.basis()
        cosine, half = (radial @ dipoles.axis)[:, None], wavenumber * dipoles.halves
        shape = (
            (np.cos(half * cosine) - np.cos(half)) / np.maximum(1 - cosine**2, 1e-12) * dipoles.senses / np.sin(half)
        )
        strength = ((shape * np.exp(1j * wavenumber * radial @ dipoles.centres.T)) @ currents).T
        across = np.column_stack([along_theta @ dipoles.axis, along_phi @ dipoles.axis])
        fields = -1j * WAVE_IMPEDANCE / (2 * np.pi) * FIELD_TO_PATTERN * strength[..., None] * across
        return Outcome(trial.waves - np.sqrt(z0) * currents[feeds], squared(fields).sum(axis=-1), fields)
