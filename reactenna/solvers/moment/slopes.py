"""Exact derivatives of a network by the numbers that its wires depend on. They need no new factorization."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.duals import Dual, Numbers, linear, stack, value_of
from reactenna.geometry.wires.structure import Structure
from reactenna.network.directions import Directions
from reactenna.network.ground_reflection import even_reflection
from reactenna.solvers.moment.basis import CENTRE, COSINE, Basis, source_rows, times_complex
from reactenna.solvers.moment.circuits import at_ports, link_admittance, segment_impedances
from reactenna.solvers.moment.fill import PARALLEL, reach_of, with_images
from reactenna.solvers.moment.kernel import FIELD_UNIT, Pairs, pairs_between, run_fields
from reactenna.solvers.moment.mesh import Mesh, Placement, Runs
from reactenna.solvers.moment.system import System, load_fields
from reactenna.solvers.nec import FIELD_TO_PATTERN, RADIATION

_NUMBERS_AT_ONCE = 1_500_000


def gaps_of(structure: Structure) -> list[int]:
    """The ports' segments, and then the others that a line or a network lies across."""
    ports = [port.segment for port in structure.ports]
    return [*ports, *sorted(structure.connected_segments.difference(ports))]


@dataclass(frozen=True)
class Changes:
    """How a structure's own numbers change with each variable, at one frequency. The first axis is the variable.

    Attributes:
        sizes: of `wire_sizes`.
        loads: of each segment's impedance, other than through its length.
        links: of the admittance matrix of the lines and networks.
    """

    sizes: FloatArray
    loads: ComplexArray
    links: ComplexArray

    @classmethod
    def between(
        cls, own: Structure, sides: Sequence[tuple[Structure, Structure, float]], frequency: float
    ) -> "Changes":
        """From the structure a little below and a little above in each variable, and the step from one to the other."""
        lengths, gaps = own.segments.lengths, gaps_of(own)
        readers = (
            lambda structure: structure.wire_sizes,
            lambda structure: segment_impedances(structure, lengths, frequency),
            lambda structure: link_admittance(structure, gaps, frequency),
        )
        return cls(
            *(np.array([(read(above) - read(below)) / step for below, above, step in sides]) for read in readers)
        )


def _pair_numbers(firsts: Placement, points: Placement) -> list[Dual]:
    """Those of `pairs_between`. Their slopes come from products of matrices, which are far cheaper than offsets in
    space, though too coarse for the values."""
    pairs, *weights = pairs_between(
        *(Placement(*(own.value for own in vars(part).values())) for part in (firsts, points))
    )
    starts = firsts.centre - firsts.half * firsts.axis
    start_rows, axis_rows = (linear(lambda own: own.swapaxes(-1, -2), part) for part in (starts, firsts.axis))
    along, cosine = axis_rows @ points.centre - (starts * firsts.axis).sum(0)[:, None], axis_rows @ points.axis
    square = (starts * starts).sum(0)[:, None] + ((points.centre * points.centre).sum(0) + points.radius**2)
    square = square - (2 * start_rows) @ points.centre - along**2
    radial = (points.centre * points.axis).sum(0) - start_rows @ points.axis - along * cosine
    rough = (along, square, 2 * firsts.half[:, None], firsts.radius[:, None], cosine, radial)
    exact = (pairs.along, pairs.square, pairs.step, pairs.radius, *weights)
    return [
        Dual(value, np.broadcast_to(own.slopes, along.slopes.shape)) for value, own in zip(exact, rough, strict=True)
    ]


def _run_slopes(mesh: Mesh, runs: Runs, firsts: Placement, points: Placement, sources: Dual) -> ComplexArray:
    """Those of the field of `sources` (source, run, case) at the points: (variable, point, case).

    The kernel is differentiated by the few numbers of each pair, and only then by the many variables.
    """
    *numbers, axial, radial = _pair_numbers(firsts, points)
    weights = axial, radial
    moving = [index for index, own in enumerate(numbers) if own.slopes.any()] or [0]
    local: list[Numbers] = [own.value.ravel() for own in numbers]
    seeds = Dual.variables(*(local[index] for index in moving))
    local = [seeds[moving.index(index)] if index in moving else 0 * seeds[0] + own for index, own in enumerate(local)]
    tubes = np.repeat(runs.is_tube, len(points.half), axis=1) if mesh.structure.extended_kernel else None
    has_radial = max(np.abs(weights[1].value).max(), np.abs(weights[1].slopes).max()) > PARALLEL
    parts = run_fields(Pairs(*local), runs.count, tubes, reach_of(mesh), radial=has_radial)[: 1 + has_radial]
    field = sum(
        (part * weight.value.ravel() for part, weight in zip(parts[1:], weights[1:], strict=False)),
        parts[0] * weights[0].value.ravel(),
    )
    turning = [
        (part.value, weight.slopes)
        for part, weight in zip(parts, weights, strict=False)
        if np.abs(weight.slopes).max() > PARALLEL
    ]
    chain = [*zip(field.slopes, (numbers[index].slopes for index in moving), strict=True), *turning]
    count, shape = len(points.half), (-1, len(runs.firsts), len(points.half))
    # (number and run, point, case), and (point, variable, number and run).
    by_number = np.concatenate(
        [own.reshape(shape).transpose(1, 2, 0) @ sources.value.swapaxes(0, 1) for own, _ in chain]
    )
    rates = np.concatenate([own for _, own in chain], axis=1).transpose(2, 0, 1)
    of_places = (np.ascontiguousarray(rates) @ np.ascontiguousarray(by_number.swapaxes(0, 1)).view(float)).view(complex)
    of_sources = field.value.reshape(-1, count).T @ sources.slopes.reshape(
        len(sources.slopes), -1, sources.value.shape[-1]
    )
    return np.asarray(of_places.swapaxes(0, 1) + of_sources)


def _field_slopes(mesh: Mesh, place: Placement, traits: Dual) -> ComplexArray:
    """Those of the currents' own field at every segment, with the basis functions' weights held fixed."""
    sources, (variables, _, cases) = traits[source_rows(mesh)], traits.slopes.shape
    total, first = np.zeros((variables, mesh.count, cases), dtype=complex), 0
    for runs in mesh.runs:
        shape = (runs.count + 4, len(runs.firsts), cases)
        own = sources[first : (first := first + shape[0] * shape[1])]
        own = Dual(own.value.reshape(shape), own.slopes.reshape(variables, *shape))
        per_point = shape[1] * (25 * shape[0] + 10 * variables + 4 * cases)
        for rows in np.array_split(
            np.arange(mesh.count), min(mesh.count * per_point // _NUMBERS_AT_ONCE + 1, mesh.count)
        ):
            for sign, segments in with_images(mesh, place):
                total[:, rows] += sign * _run_slopes(mesh, runs, segments.at(runs.firsts), place.at(rows), own)
    return np.asarray(FIELD_UNIT * total)


def _over_its_argument(cosine: Numbers, half: Numbers) -> Numbers:
    """sin(cosine·half) / cosine, also where that is 0."""
    is_small, angle = np.abs(value_of(cosine)) < 1e-4, cosine * half
    return np.where(is_small, half * (1 - angle * angle / 6), np.sin(angle) / np.where(is_small, 1.0, cosine))


def _radiated(place: Placement, terms: Dual, directions: Directions) -> Dual:
    """The radiation integrals (θφ, direction, case) of `terms`, which are (ABC and segment, case)."""
    radial, *across = directions.basis()
    cosine, phase = radial @ place.axis, np.exp(1j * (radial @ place.centre))
    below, middle, above = (_over_its_argument(cosine + shift, place.half) * phase for shift in (-1, 0, 1))
    count, shapes = len(place.half), (2 * middle, 1j * (below - above), below + above)
    return stack(  # type: ignore[no-any-return]
        [
            sum(
                (unit @ place.axis * shape) @ terms[trait * count : (trait + 1) * count]
                for trait, shape in enumerate(shapes)
            )
            for unit in across
        ]
    )


def _far_fields(system: System, place: Placement, terms: Dual, directions: Directions) -> Dual:
    """(direction, θφ, case). A screen or a cliff in the ground is left out."""
    ground, size = system.mesh.structure.ground, max(_NUMBERS_AT_ONCE // (10 * place.half.slopes.size), 1)
    parts = []
    for first in range(0, max(len(directions), 1), size):
        sky = directions[first : first + size]
        fields = _radiated(place, terms, sky)
        if ground.present:
            reflection = np.broadcast_to(even_reflection(ground, sky.theta, system.frequency), (len(sky), 2))
            fields = fields + _radiated(place, terms, Directions(180 - sky.theta, sky.phi)) * reflection.T[:, :, None]
        parts.append(linear(lambda own: own.swapaxes(-3, -2), fields))
    return np.concatenate(parts)  # type: ignore[return-value]


def network_slopes(system: System, changes: Changes, directions: Directions, reference: float) -> tuple[Dual, Dual]:
    """S, and the embedded patterns (direction, θφ, port), each with its derivatives by the variables."""
    mesh, structure, count = system.mesh, system.mesh.structure, system.mesh.count
    place, gaps = mesh.placement(system.wavenumber, Dual(mesh.sizes, changes.sizes)), gaps_of(structure)
    weights = system.gap_weights(gaps)
    traits = Dual(times_complex(system.traits, weights), Basis(mesh, place).trait_slopes(weights))
    loads = load_fields(mesh, place, system.frequency) + Dual(
        0j * system.loads, changes.loads / (2 * system.place.half)
    )
    unmet = _field_slopes(mesh, place, traits) - (loads[:, None] * traits[CENTRE * count : (CENTRE + 1) * count]).slopes
    unmet[:, gaps, np.arange(len(gaps))] += (0.5 / place.half[gaps]).slopes
    made_up = times_complex(
        system.traits[: (CENTRE + 1) * count], system.weights(unmet.swapaxes(0, 1).reshape(count, -1))
    )
    traits = traits[: (CENTRE + 1) * count]
    traits.slopes += made_up.reshape(len(made_up), len(unmet), -1).swapaxes(0, 1)

    links, ports = Dual(link_admittance(structure, gaps, system.frequency), changes.links), len(structure.ports)
    voltages, admittance = at_ports(traits[CENTRE * count + np.array(gaps)] + links, ports)
    per_wave = 2 * np.linalg.inv(np.eye(ports) + reference * admittance)
    fields = _far_fields(system, place, traits[: (COSINE + 1) * count], directions)
    return per_wave - np.eye(ports), fields @ (
        voltages @ per_wave * (RADIATION * FIELD_TO_PATTERN * np.sqrt(reference))
    )
