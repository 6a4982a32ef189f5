"""The far field of the segments' currents, on duals, which gives its derivatives by the wires' sizes.

The radiation integral of a current I(s) on a segment is  axis·exp(j·r·centre)·∫ I(s)·exp(j·c·s) ds,  for the unit
vector r toward the observer and the cosine c = r·axis. It has a closed form for each of the terms 1, sin s and cos s.
"""

import numpy as np

from reactenna.basics.duals import Dual, Numbers, linear, stack, value_of
from reactenna.network.directions import Directions
from reactenna.network.ground_reflection import even_reflection
from reactenna.solvers.moment.basis import CONSTANT, COSINE, SINE, quantity_rows
from reactenna.solvers.moment.mesh import Mesh, Placement

# Under this, two terms of the series of sin(c·h)/c are exact to rounding, and the quotient's derivative would not be.
_SMALL_RATE = 1e-4
# The directions are taken in batches of about so many pairs of a direction and a segment's derivative. About ten arrays
# of that size are alive at once.
_NUMBERS_PER_BATCH = 150_000


def _half_integral(rate: Numbers, half_length: Numbers) -> Numbers:
    """Return sin(c·h)/c, which is half of ∫exp(j·c·s) ds from -h to h, also where the rate c is 0."""
    is_small = np.abs(value_of(rate)) < _SMALL_RATE
    angle = rate * half_length
    series = half_length * (1 - angle * angle / 6)
    return np.where(is_small, series, np.sin(angle) / np.where(is_small, 1.0, rate))


def _radiation_integrals(placement: Placement, current: Dual, directions: Directions) -> Numbers:
    """Return the θ and φ components of the radiation integral in free space, shaped (θφ, direction, case)."""
    radial, theta_unit, phi_unit = directions.basis()
    cosine = radial @ placement.axis
    phase = np.exp(1j * (radial @ placement.centre))
    # Writing sin s and cos s as exponentials shifts the rate by one either way. All three are (direction, segment).
    below, unshifted, above = (_half_integral(cosine + shift, placement.half_length) * phase for shift in (-1, 0, 1))
    integral_of_term = {CONSTANT: 2 * unshifted, SINE: 1j * (below - above), COSINE: below + above}

    segment_count = len(placement.radius)
    components = []
    for unit in (theta_unit, phi_unit):
        projection = unit @ placement.axis
        by_term = [
            (projection * integral) @ current[quantity_rows(segment_count, term, term)]
            for term, integral in integral_of_term.items()
        ]
        components.append(sum(by_term))
    return stack(components)


def far_fields(mesh: Mesh, placement: Placement, current: Dual, directions: Directions, frequency: float) -> Numbers:
    """Return the radiation integrals, in ampere radians and shaped (direction, θφ, case), with any ground's reflection.

    `placement` is of duals, and `current` is shaped (quantity and segment, case). The ground is taken as even: a screen
    or a cliff in it is left out.
    """
    ground = mesh.structure.ground
    batch_size = max(_NUMBERS_PER_BATCH // placement.half_length.slopes.size, 1)
    batches = []
    # With no directions there is still one batch, which gives the result its shape.
    for first in range(0, max(len(directions), 1), batch_size):
        batch = directions[first : first + batch_size]
        fields = _radiation_integrals(placement, current, batch)
        if ground.present:
            toward_ground = Directions(180 - batch.theta, batch.phi)
            reflection = np.broadcast_to(even_reflection(ground, batch.theta, frequency), (len(batch), 2))
            fields = fields + _radiation_integrals(placement, current, toward_ground) * reflection.T[:, :, None]
        batches.append(linear(lambda array: array.swapaxes(-3, -2), fields))
    return np.concatenate(batches)
