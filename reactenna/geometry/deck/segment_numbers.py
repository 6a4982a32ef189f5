"""How a control card names a segment: by a tag, and a number from 1 among the segments with that tag.

Tag 0 counts through all segments. 4nec2 also takes a place like `50%` for the number.
"""

import math

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.geometry.deck.lines import DeckLine


def _number_at(percent: float, count: int) -> int:
    """Return the number of the segment at a place along `count` of them. At a boundary it is the earlier one."""
    return min(max(math.ceil(count * percent / 100 - 1e-9), 1), count)


def segment_number(line: DeckLine, field: int, count: int, *, optional: bool = False) -> int:
    """Return the number, from 1 to `count`, that a card's field gives. If it is `optional`, it can also be 0."""
    text = line.text(field)
    if text.endswith("%"):
        percent = line.value_of(text[:-1])
        if 0 <= percent <= 100:
            return _number_at(percent, count)
    else:
        number = line.integer(field)
        if number < 0:
            raise line.error("a negative segment number is NEC-5's way to name an end. Export the model for NEC-2.")
        if 1 <= number <= count or (number == 0 and optional):
            return number
    raise line.error(f"there is no segment {text} there. Use 1 to {count}, or 0% to 100%.")


class SegmentFinder:
    """Finds the segments that cards name. It returns their indices, from 0 through all the deck's wires."""

    def __init__(self, segment_tags: IntArray) -> None:
        self._segment_tags = segment_tags
        self._by_tag = {0: np.arange(len(segment_tags))}

    def tagged(self, line: DeckLine, field: int) -> IntArray:
        """Return the segments that have the tag in this field of a card, or all of them for tag 0."""
        tag = line.integer(field)
        if tag not in self._by_tag:
            self._by_tag[tag] = np.flatnonzero(self._segment_tags == tag)
        if not len(self._by_tag[tag]):
            raise line.error(f"no wire has the tag {tag}. Use the tag of a wire in this deck.")
        return self._by_tag[tag]

    def segment(self, line: DeckLine, field: int) -> int:
        """Return the segment that has the tag in this field of a card, and the number in the next."""
        segments = self.tagged(line, field)
        return int(segments[segment_number(line, field + 1, len(segments)) - 1])
