"""The modelling rules as numbers that a search can keep above 0, while the wires change."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray, IntArray
from reactenna.geometry.wires import rules
from reactenna.geometry.wires.junctions import grounded_ends, joined_wires
from reactenna.geometry.wires.structure import WireModel

# Where the start already breaks a rule outright, the ratio may fall to this share of what it is there.
_LEEWAY = 0.8
# A wire is kept this many radii above the ground. At one radius it touches.
_GOOD_HEIGHT_RADII = 2
# What it means that a wire is at the limit of each of its rules, in the order of their ratios.
_WIRE_RULE_WORDS = (
    "the segments of {} are as short as its radius allows",
    "the segments of {} are as short as the wavelength allows",
    "the segments of {} are as long as the wavelength allows",
    "{} is as near to the ground as it may be",
)


def _split_sizes(sizes: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the starts and the ends, each (..., wire, xyz), and the radii (..., wire) in `wire_sizes`."""
    starts = sizes[..., :3, :].swapaxes(-1, -2)
    ends = sizes[..., 3:6, :].swapaxes(-1, -2)
    return starts, ends, sizes[..., 6, :]


def _spacing_ratios(sizes: FloatArray, pairs: IntArray) -> FloatArray:
    """Return the distance of each pair's axes over the sum of its radii, shaped (..., pair). At 1 the wires touch."""
    starts, ends, radii = _split_sizes(sizes)
    first, second = pairs
    distances = rules.wire_distances(
        starts[..., first, :], ends[..., first, :], starts[..., second, :], ends[..., second, :]
    )
    return np.asarray(distances / (radii[..., first] + radii[..., second]))


def _separate_pairs(structure: WireModel) -> IntArray:
    """Return the indices of the pairs of wires that are neither joined nor touching, shaped (2, pair)."""
    count = len(structure.wires)
    first, second = np.triu_indices(count, 1)
    # Each pair is coded as one number, so that all can be looked up at once.
    joined_codes = [one * count + other for one, other in joined_wires(structure)]
    pairs = np.array([first, second])[:, ~np.isin(first * count + second, joined_codes)]
    return pairs[:, _spacing_ratios(structure.wire_sizes, pairs) > 1]


class Margins:
    """This measures how well wires keep NEC's modelling rules, as margins that are positive where a rule is kept.

    Each rule is a ratio that has a least value, and its margin is the ratio over that value, less 1. The distances of
    the pairs of wires that are apart at the `start` come first. Then come the four rules for single wires, each for
    every wire in turn.

    The least value is that at which a study's check would warn. Where the start is warned of already, it is that at
    which the check would refuse.
    """

    def __init__(self, start: WireModel, frequencies: tuple[float, ...]) -> None:
        self.start = start
        self._segment_counts = np.array([wire.segments for wire in start.wires])
        self._shortest_wavelength = LIGHT_SPEED / max(frequencies)
        self._longest_wavelength = LIGHT_SPEED / min(frequencies)
        self._pairs = _separate_pairs(start)
        self._pair_count = self._pairs.shape[1]
        self._least_ratios = self._choose_least_ratios()

    def _choose_least_ratios(self) -> FloatArray:
        """Return the least value of every ratio, shaped (margin,). It is -inf where a rule does not apply."""
        start = self.start
        wire_count = len(start.wires)

        def for_every_margin(of_pairs: float, of_wires: list[float]) -> FloatArray:
            return np.concatenate([np.full(self._pair_count, of_pairs), np.repeat(of_wires, wire_count)])

        good_radii = rules.MIN_SEGMENT_RADII if start.extended_kernel else rules.GOOD_SEGMENT_RADII
        warned_below = for_every_margin(
            rules.GOOD_SPACING,
            [good_radii, rules.SHORT_SEGMENT_WAVELENGTHS, 1 / rules.LONG_SEGMENT_WAVELENGTHS, _GOOD_HEIGHT_RADII],
        )
        refused_below = for_every_margin(
            1, [rules.MIN_SEGMENT_RADII, rules.MIN_SEGMENT_WAVELENGTHS, 1 / rules.MAX_SEGMENT_WAVELENGTHS, 1]
        )
        ratios = self._ratios(start.wire_sizes, self._pairs)
        least = np.select(
            [ratios >= warned_below, ratios > refused_below], [warned_below, refused_below], _LEEWAY * ratios
        )

        # The last rule, that of the height, applies neither in free space nor to a wire that is joined to the ground.
        stands_on_ground = np.bincount(np.tile(start.segments.wires, 2), grounded_ends(start), wire_count) > 0
        is_exempt = stands_on_ground | (not start.ground.present)
        least[-wire_count:] = np.where(is_exempt, -np.inf, least[-wire_count:])
        return least

    def _ratios(self, sizes: FloatArray, pairs: IntArray) -> FloatArray:
        """Return the ratios (..., margin) for `wire_sizes` (..., 7, wire), with these pairs of wires (2, pair)."""
        starts, ends, radii = _split_sizes(sizes)
        segment_lengths = np.linalg.norm(ends - starts, axis=-1) / self._segment_counts
        heights = np.minimum(starts[..., 2], ends[..., 2])
        ratios = [
            _spacing_ratios(sizes, pairs),
            segment_lengths / radii,
            segment_lengths / self._longest_wavelength,
            self._shortest_wavelength / segment_lengths,
            heights / radii,
        ]
        return np.concatenate(ratios, axis=-1)

    def of(self, sizes: FloatArray, pairs: IntArray | None = None) -> FloatArray:
        """Return the margins (..., margin) for `wire_sizes` (..., 7, wire). A rule that does not apply has 1.

        With `pairs`, only the pairs of wires that have these indices are included.
        """
        if pairs is None:
            pairs = np.arange(self._pair_count)
        least = np.append(self._least_ratios[pairs], self._least_ratios[self._pair_count :])
        # A wire that has shrunk to nothing gives NaN, which counts as a broken rule.
        with np.errstate(all="ignore"):
            margins = np.nan_to_num(self._ratios(sizes, self._pairs[:, pairs]) / least, nan=0) - 1
        return np.where(np.isfinite(least), margins, 1.0)

    def near_pairs(self, sizes: FloatArray, metres: float) -> IntArray:
        """Return the indices of the pairs whose axes come within `metres`, for `wire_sizes` (7, wire)."""
        _, _, radii = _split_sizes(sizes)
        distances = _spacing_ratios(sizes, self._pairs) * radii[self._pairs].sum(axis=0)
        return np.flatnonzero(distances < metres)

    def _names_of_pair(self, index: int) -> str:
        return " and ".join(self.start.wires[wire].name for wire in self._pairs[:, index])

    def touching(self, structure: WireModel) -> str | None:
        """Return a message about two wires that were apart at the start and touch now, or None if there are none."""
        ratios = _spacing_ratios(structure.wire_sizes, self._pairs)
        if ratios.min(initial=np.inf) > 1:
            return None
        return f"{self._names_of_pair(int(ratios.argmin()))} touch"

    def words(self, index: int) -> str:
        """Return a clause that says what it means that the margin with this index is 0."""
        if index < self._pair_count:
            return f"{self._names_of_pair(index)} are as close as NEC models well"
        rule, wire = divmod(index - self._pair_count, len(self.start.wires))
        return _WIRE_RULE_WORDS[rule].format(self.start.wires[wire].name)
