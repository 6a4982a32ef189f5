"""Where the elements may go.

A *move* is the change of one coordinate of one element. It is in radians of phase at the centre frequency, so that it
is of order 1.
"""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import check_numbers
from reactenna.synthesis.geometry.vary import Moves

# The limits are on every pair of elements, and a search has dense Hessians, so the work grows steeply beyond this.
MOST_MOVING = 200
# In radians: a penalty always leaves a little over, so it aims at the limits from this far inside.
_PENALTY_MARGIN = 2e-5
# In radians: the start may pass a limit by this much, which is what a change of units leaves.
_START_SLACK = 1e-9
# In radians: a tenth of a wavelength.
_DEFAULT_SPACING = 0.2 * np.pi
# Projections onto one limit after another converge sooner if each goes this much too far. So many are made for each
# coordinate.
_OVER_RELAXATION = 1.3
_PROJECTIONS = 20


class MoveLimits:
    """The coordinates that may move, with the least spacing and the greatest span of the elements.

    It raises a `Mistake` under `vary.positions` if the elements break those limits where they start.

    Attributes:
        start: The elements' places in the study, (element, xyz) in metres.
        size: The number of coordinates.
        elements, axes: Coordinate i moves element `elements[i]` along axis `axes[i]`.
        moving_axes: The axes along which any element moves.
        unit_shifts: How each coordinate shifts the elements, (coordinate, element, xyz).
        spacing, span: The limits, in radians.
    """

    def __init__(self, moves: Moves | None, places: FloatArray, wavelength: float) -> None:
        self.start = places
        self.wavenumber = 2 * np.pi / wavelength
        self.moving_axes: list[int] = []
        moving: list[int] = []
        if moves is not None:
            self.moving_axes = ["xyz".index(axis) for axis in moves.axis]
            moving = _moving_elements(moves, len(places))
        self.elements = np.repeat(moving, len(self.moving_axes)).astype(int)
        self.axes = np.tile(self.moving_axes, len(moving)).astype(int)
        self.size = len(self.elements)
        self.unit_shifts = np.zeros((self.size, *places.shape))
        self.unit_shifts[np.arange(self.size), self.elements, self.axes] = 1
        if moves is not None:
            self._set_limits(moves)

    @classmethod
    def none(cls, wavelength: float) -> "MoveLimits":
        """Return the limits of an antenna in which nothing moves."""
        return cls(None, np.zeros((0, 3)), wavelength)

    def _set_limits(self, moves: Moves) -> None:
        """Work out the limits on every pair of elements of which one moves, and check the start against them."""
        first, second = np.triu_indices(len(self.start), 1)
        can_change = np.isin(first, self.elements) | np.isin(second, self.elements)
        first = first[can_change]
        second = second[can_change]
        # From the first element of each pair to the second, (pair, xyz), and its derivatives (coordinate, pair, xyz).
        self._offsets = self.wavenumber * (self.start[second] - self.start[first])
        self._offset_slopes = self.unit_shifts[:, second] - self.unit_shifts[:, first]
        distances = np.linalg.norm(self._offsets, axis=1)

        self.spacing = min(_DEFAULT_SPACING, distances.min())
        if moves.min_spacing:
            self.spacing = self.wavenumber * moves.min_spacing
        if distances.min() < self.spacing - _START_SLACK:
            closest = distances.argmin()
            pair = f"{first[closest] + 1} and {second[closest] + 1}"
            raise Mistake(f"elements {pair} start closer than this. Lower it, or move them apart.", "min_spacing")

        span = np.ptp(self.start[:, self.moving_axes], axis=0).max()
        self.span = self.wavenumber * (moves.max_span or span or np.ptp(self.start, axis=0).max())
        if self.wavenumber * span > self.span + _START_SLACK:
            raise Mistake(f"the elements start with a span of {span:.4g} m, which is more. Raise it.", "max_span")

        # For a pair in line along the one axis, spacing is signed, so that neither can slip past the other.
        is_along_axis = np.abs(self._offsets[:, self.moving_axes[0]]) > distances - _START_SLACK
        self._is_in_line = (is_along_axis & (len(self.moving_axes) == 1))[:, None]
        self._start_directions = self._offsets / np.maximum(distances, _START_SLACK)[:, None]

    def shifts(self, moves: FloatArray) -> FloatArray:
        """Return how far moves (..., coordinate) shift each element, (..., element, xyz) in radians."""
        return np.asarray(np.tensordot(moves, self.unit_shifts, 1))

    def electrical_places(self, moves: FloatArray) -> FloatArray:
        """Return where the elements are after moves (..., coordinate), (..., element, xyz) in radians."""
        return np.asarray(self.wavenumber * self.start + self.shifts(moves))

    def _pairs(self, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each pair's offset, and the unit vector along which its spacing is measured, both (..., pair, xyz)."""
        offsets = self._offsets + np.tensordot(moves, self._offset_slopes, 1)
        directions = offsets / np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), _START_SLACK)
        return offsets, np.where(self._is_in_line, self._start_directions, directions)

    def room(self, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return how far one design is inside each limit, (limit,) in radians, with gradients (limit, coordinate)."""
        if not self.size:
            return np.zeros(0), np.zeros((0, 0))
        offsets, directions = self._pairs(moves)
        spacing_room = np.sum(offsets * directions, axis=-1) - self.spacing
        spacing_gradients = np.einsum("pa,vpa->vp", directions, self._offset_slopes)
        span_room = self.span - np.abs(offsets[:, self.moving_axes])
        span_gradients = -(np.sign(offsets) * self._offset_slopes)[..., self.moving_axes].reshape(self.size, -1)
        return np.append(spacing_room, span_room), np.hstack([spacing_gradients, span_gradients]).T

    def nearest_allowed(self, moves: FloatArray, margin: float = 0.0) -> FloatArray:
        """Return moves near these that keep every limit by `margin` radians, if some are found soon.

        The worst breach is mended again and again, which may not be enough.
        """
        for _ in range(_PROJECTIONS * self.size):
            room, gradients = self.room(moves)
            breach = margin - room.min()
            if breach <= 0:
                break
            gradient = gradients[room.argmin()]
            moves = moves + gradient * (_OVER_RELAXATION * breach + 1e-6) / (gradient @ gradient)
        return moves

    def violations(self, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return how far each design breaks each limit, (batch, limit), and the gradients (batch, limit, coordinate).

        They are in radians, and include a penalty's margin. Only the limits that some design breaks are listed.
        """
        if not self.size:
            return np.zeros((len(moves), 0)), np.zeros((len(moves), 0, 0))
        offsets, directions = self._pairs(moves)
        crowding = self.spacing + _PENALTY_MARGIN - np.sum(offsets * directions, axis=-1)
        close = np.flatnonzero((crowding > 0).any(axis=0))
        amounts = [crowding[:, close]]
        gradients = [-np.einsum("bpa,vpa->bpv", directions[:, close], self._offset_slopes[:, close])]
        for axis in self.moving_axes:
            stretch = np.abs(offsets[..., axis]) - self.span + _PENALTY_MARGIN
            far = np.flatnonzero((stretch > 0).any(axis=0))
            amounts.append(stretch[:, far])
            gradients.append(np.sign(offsets[:, far, axis, None]) * self._offset_slopes[:, far, axis].T)
        violations = np.maximum(np.hstack(amounts), 0)
        return violations, np.concatenate(gradients, axis=1) * (violations > 0)[..., None]

    def jumped(self, moves: FloatArray, generator: np.random.Generator) -> FloatArray:
        """Return the designs (batch, coordinate), each with one or two elements put anywhere among the others."""
        places = self.electrical_places(moves)
        anywhere = generator.uniform(places.min(axis=1, keepdims=True), places.max(axis=1, keepdims=True), places.shape)
        jumpers = generator.choice(np.unique(self.elements), (len(moves), 2))
        has_one_jumper = generator.random(len(moves)) < 0.5
        jumpers[has_one_jumper, 1] = jumpers[has_one_jumper, 0]
        jumps = (self.elements[:, None] == jumpers[:, None]).any(axis=-1)
        return np.asarray(moves + jumps * (anywhere - places)[:, self.elements, self.axes])

    def rearranged(self, moves: FloatArray) -> FloatArray:
        """Return the rearrangements (design, coordinate) of one design whose elements move along one axis.

        The first is its mirror image, which would have the same lobes but for the coupling. The others have each
        element in the middle of each gap that has room for it.
        """
        if len(self.moving_axes) != 1:
            return np.zeros((0, self.size))
        along = self.electrical_places(moves)[:, self.axes[0]]
        moving = along[self.elements]
        line = np.unique([along.min(), *moving, along.max()])
        has_room = np.diff(line) > 2 * self.spacing
        middles = (line[1:] + line[:-1])[has_room, None] / 2
        jumps = np.eye(self.size) * (middles - moving)[..., None]
        mirroring = along.min() + along.max() - 2 * moving
        return self.in_order(moves + np.vstack([mirroring, jumps.reshape(-1, self.size)]))

    def in_order(self, moves: FloatArray) -> FloatArray:
        """Return the same places, handed out in the order in which the elements start, if they move along one axis."""
        if len(self.moving_axes) > 1:
            return moves
        start = self.wavenumber * self.start[self.elements, self.axes]
        ranks = start.argsort(kind="stable").argsort()
        return np.asarray(np.sort(start + moves, axis=-1)[..., ranks] - start)


def _moving_elements(moves: Moves, count: int) -> list[int]:
    """Return the indices of those of `count` elements that may move."""
    check_numbers(moves.fixed, count, "fixed")
    moving = [index for index in range(count) if index + 1 not in moves.fixed]
    coordinates = len(moving) * len(moves.axis)
    if not (0 < coordinates <= MOST_MOVING and 2 <= count <= MOST_MOVING):
        raise Mistake(
            f"{coordinates} coordinates of {count} elements would move. Use 1 to {MOST_MOVING}, of 2 to {MOST_MOVING}."
        )
    return moving
