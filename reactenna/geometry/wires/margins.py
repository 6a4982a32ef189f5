"""The modelling rules as numbers that a search can keep above 0, while the wires change."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray, IntArray
from reactenna.geometry.wires.junctions import grounded_ends, joined_wires
from reactenna.geometry.wires.rules import wire_distances
from reactenna.geometry.wires.structure import WireModel

# A start that breaks a rule outright may break it by this much more.
_LEEWAY = 0.8
_OF_WIRES = (
    "the segments of {} are as short as its radius allows",
    "the segments of {} are as short as the wavelength allows",
    "the segments of {} are as long as the wavelength allows",
    "{} is as near to the ground as it may be",
)


class Margins:
    """The pairs of wires that are not joined come first, and then each rule for each wire.

    A rule is kept as `check` would warn of it. Where the `start` is warned of already, it is kept as `check` would
    refuse it.
    """

    def __init__(self, start: WireModel, frequencies: tuple[float, ...]) -> None:
        self.start, self.counts = start, np.array([wire.segments for wire in start.wires])
        self.wavelengths = LIGHT_SPEED / max(frequencies), LIGHT_SPEED / min(frequencies)
        count, (first, second) = len(start.wires), np.triu_indices(len(start.wires), 1)
        is_apart = ~np.isin(first * count + second, [one * count + other for one, other in joined_wires(start)])
        self.pairs = np.array([first, second])[:, is_apart]
        self.pairs = self.pairs[:, self._ratios(start.wire_sizes, np.arange(is_apart.sum()))[: is_apart.sum()] > 1]
        self.every_pair = np.arange(self.pairs.shape[1])
        on_ground = np.bincount(np.tile(start.segments.wires, 2), grounded_ends(start), count) > 0
        soft, hard = (
            np.concatenate([np.full(len(self.every_pair), of_pairs), np.repeat(of_wires, count)])
            for of_pairs, of_wires in ((2, [2 if start.extended_kernel else 4, 1e-3, 10, 2]), (1, [2, 1e-4, 5, 1]))
        )
        ratios = self._ratios(start.wire_sizes, self.every_pair)
        self.least = np.select([ratios >= soft, ratios > hard], [soft, hard], _LEEWAY * ratios)
        self.least[-count:] = np.where(on_ground | (not start.ground.present), -np.inf, self.least[-count:])

    def _ratios(self, sizes: FloatArray, pairs: IntArray) -> FloatArray:
        starts, ends, radii = sizes[..., :3, :].swapaxes(-1, -2), sizes[..., 3:6, :].swapaxes(-1, -2), sizes[..., 6, :]
        first, second = self.pairs[:, pairs]
        apart = wire_distances(starts[..., first, :], ends[..., first, :], starts[..., second, :], ends[..., second, :])
        step, (shortest, longest) = np.linalg.norm(ends - starts, axis=-1) / self.counts, self.wavelengths
        height = np.minimum(starts[..., 2], ends[..., 2])
        of_wires = (step / radii, step / longest, shortest / step, height / radii)
        return np.concatenate([apart / (radii[..., first] + radii[..., second]), *of_wires], axis=-1)

    def of(self, sizes: FloatArray, pairs: IntArray | None = None) -> FloatArray:
        """For `wire_sizes` (..., 7, wire), with all pairs or with those that have these indices."""
        pairs = self.every_pair if pairs is None else pairs
        least = np.append(self.least[pairs], self.least[len(self.every_pair) :])
        with np.errstate(all="ignore"):
            return np.where(np.isfinite(least), np.nan_to_num(self._ratios(sizes, pairs) / least, nan=0) - 1, 1.0)

    def near_pairs(self, sizes: FloatArray, metres: float) -> IntArray:
        contact = sizes[6][self.pairs].sum(axis=0)
        return np.flatnonzero(self._ratios(sizes, self.every_pair)[: len(contact)] * contact < metres)

    def touching(self, structure: WireModel) -> str | None:
        """Wires that were apart at the start and touch now, in words."""
        ratios = self._ratios(structure.wire_sizes, self.every_pair)[: len(self.every_pair)]
        if ratios.min(initial=np.inf) > 1:
            return None
        return " and ".join(self.start.wires[wire].name for wire in self.pairs[:, ratios.argmin()]) + " touch"

    def words(self, index: int) -> str:
        """What it means that the margin with this index is 0."""
        wires = self.start.wires
        if index < len(self.every_pair):
            return " and ".join(wires[wire].name for wire in self.pairs[:, index]) + " are as close as NEC models well"
        rule, wire = divmod(index - len(self.every_pair), len(wires))
        return _OF_WIRES[rule].format(wires[wire].name)
