"""Where the elements may go. Moves are in radians of phase at the centre frequency, so that they are of order 1."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import check_numbers
from reactenna.synthesis.geometry.vary import Moves

MOST_MOVING = 200
# Limits are aimed at from this far inside, since a penalty always leaves a little over.
_MARGIN = 2e-5
_SLACK = 1e-9


class MoveLimits:
    """Coordinate i moves element `elements[i]` along axis `axes[i]`, from `places`."""

    def __init__(self, moves: Moves | None, places: FloatArray, wavelength: float) -> None:
        self.start, self.wavenumber = places, 2 * np.pi / wavelength
        axes = ["xyz".index(axis) for axis in moves.axis] if moves else []
        check_numbers(moves.fixed if moves else (), len(places), "fixed")
        moving = [index for index in range(len(places)) if moves and index + 1 not in moves.fixed]
        if moves and not (0 < len(moving) * len(axes) <= MOST_MOVING and 2 <= len(places) <= MOST_MOVING):
            raise Mistake(
                f"{len(moving) * len(axes)} coordinates of {len(places)} elements would move. Use 1 to {MOST_MOVING}, "
                f"of 2 to {MOST_MOVING}."
            )
        self.elements, self.axes = np.repeat(moving, len(axes)).astype(int), np.tile(axes, len(moving)).astype(int)
        self.size = len(self.elements)
        self.spread = np.zeros((self.size, *places.shape))
        self.spread[np.arange(self.size), self.elements, self.axes] = 1
        if moves is None:
            return
        first, second = np.triu_indices(len(places), 1)
        pairs = np.isin(first, moving) | np.isin(second, moving)
        self.offsets = self.wavenumber * (places[second] - places[first])[pairs]
        self.rates = (self.spread[:, second] - self.spread[:, first])[:, pairs]
        distances, span = np.linalg.norm(self.offsets, axis=1), np.ptp(places[:, axes], axis=0).max()
        self.spacing = self.wavenumber * moves.min_spacing if moves.min_spacing else min(0.2 * np.pi, distances.min())
        self.span = self.wavenumber * (moves.max_span or span or np.ptp(places, axis=0).max())
        self.moving_axes = axes
        if distances.min() < self.spacing - _SLACK:
            close = " and ".join(str(side[pairs][distances.argmin()] + 1) for side in (first, second))
            raise Mistake(f"elements {close} start closer than this. Lower it, or move them apart.", "min_spacing")
        if self.wavenumber * span > self.span + _SLACK:
            raise Mistake(f"the elements start with a span of {span:.4g} m, which is more. Raise it.", "max_span")
        # For a pair in line along the one axis, spacing is signed, so that neither can slip past the other.
        in_line = (np.abs(self.offsets[:, axes[0]]) > distances - _SLACK) & (len(axes) == 1)
        self.lines = np.where(in_line[:, None], self.offsets / np.maximum(distances, _SLACK)[:, None], 0)

    def shifts(self, moves: FloatArray) -> FloatArray:
        """(..., element, xyz), in radians."""
        return np.asarray(np.tensordot(moves, self.spread, 1))

    def places(self, moves: FloatArray) -> FloatArray:
        return np.asarray(self.start + self.shifts(moves) / self.wavenumber)

    def _outward(self, offsets: FloatArray) -> FloatArray:
        """The unit vector along which each pair's spacing is measured."""
        apart = offsets / np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), _SLACK)
        return np.where(np.any(self.lines, axis=1, keepdims=True), self.lines, apart)

    def room(self, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far one design is inside each limit, and the gradients (limit, coordinate)."""
        if not self.size:
            return np.zeros(0), np.zeros((0, 0))
        offsets, axes = self.offsets + np.tensordot(moves, self.rates, 1), self.moving_axes
        outward = self._outward(offsets)
        narrowing = -(np.sign(offsets) * self.rates)[..., axes].reshape(self.size, -1)
        return (
            np.append(np.sum(offsets * outward, axis=-1) - self.spacing, self.span - np.abs(offsets[:, axes])),
            np.hstack([np.einsum("pa,vpa->vp", outward, self.rates), narrowing]).T,
        )

    def nearest_allowed(self, moves: FloatArray) -> FloatArray:
        """By mending the worst breach, again and again. That may not be enough."""
        for _ in range(20 * self.size):
            room, gradients = self.room(moves)
            if room.min() >= 0:
                break
            worst = gradients[room.argmin()]
            moves = moves - worst * (1.3 * room.min() - 1e-6) / (worst @ worst)
        return moves

    def excess(self, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far each limit is broken, margin included, (batch, limit), and its gradient (batch, limit, coordinate).

        Only the limits that some design of the batch breaks are listed.
        """
        if not self.size:
            return np.zeros((len(moves), 0)), np.zeros((len(moves), 0, 0))
        offsets = self.offsets + np.tensordot(moves, self.rates, 1)
        outward = self._outward(offsets)
        crowding = self.spacing + _MARGIN - np.sum(offsets * outward, axis=-1)
        close = np.flatnonzero((crowding > 0).any(axis=0))
        excess, gradients = [crowding[:, close]], [-np.einsum("bpa,vpa->bpv", outward[:, close], self.rates[:, close])]
        for axis in self.moving_axes:
            stretch = np.abs(offsets[..., axis]) - self.span + _MARGIN
            far = np.flatnonzero((stretch > 0).any(axis=0))
            excess.append(stretch[:, far])
            gradients.append(np.sign(offsets[:, far, axis, None]) * self.rates[:, far, axis].T)
        broken = np.maximum(np.hstack(excess), 0)
        return broken, np.concatenate(gradients, axis=1) * (broken > 0)[..., None]

    def jumped(self, moves: FloatArray, generator: np.random.Generator) -> FloatArray:
        """The designs (batch, coordinate), each with one or two elements put anywhere among the others."""
        places, elements = self.wavenumber * self.start + self.shifts(moves), np.unique(self.elements)
        anywhere = generator.uniform(places.min(axis=1, keepdims=True), places.max(axis=1, keepdims=True), places.shape)
        chosen = generator.choice(elements, (len(moves), 2))
        chosen[:, 1] = np.where(generator.random(len(moves)) < 0.5, chosen[:, 0], chosen[:, 1])
        is_chosen = (self.elements[:, None] == chosen[:, None]).any(axis=-1)
        return np.asarray(moves + is_chosen * (anywhere - places)[:, self.elements, self.axes])

    def rearranged(self, moves: FloatArray) -> FloatArray:
        """Along one axis: the design's mirror image, which would have the same lobes but for the coupling, and then
        the design with each element in the middle of each gap that has room for it."""
        if not self.size or len(self.moving_axes) > 1:
            return np.zeros((0, self.size))
        along = (self.wavenumber * self.start + self.shifts(moves))[:, self.axes[0]]
        line = np.unique([along.min(), *along[self.elements], along.max()])
        middles = (line[1:] + line[:-1])[np.diff(line) > 2 * self.spacing, None] / 2
        jumps = np.eye(self.size) * (middles - along[self.elements])[..., None]
        mirroring = along.min() + along.max() - 2 * along[self.elements]
        return self.in_order(moves + np.vstack([mirroring, jumps.reshape(-1, self.size)]))

    def in_order(self, moves: FloatArray) -> FloatArray:
        """Along one axis, the same places handed out in the elements' own order, which a line must keep."""
        if len(self.moving_axes) > 1:
            return moves
        start = self.wavenumber * self.start[self.elements, self.axes]
        return np.asarray(np.sort(start + moves, axis=-1)[..., start.argsort(kind="stable").argsort()] - start)

    def allows(self, moves: FloatArray) -> bool:
        return bool(self.excess(moves[None])[0].max(initial=0) <= _MARGIN + _SLACK)
