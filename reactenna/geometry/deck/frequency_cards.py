"""A deck's FR card: 0 for equal steps or 1 for equal ratios, the count, -, -, the first frequency in MHz, the step."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.geometry.deck.lines import DeckLine

_MAX_FREQUENCIES = 100_000
_MAX_MEGAHERTZ = 1e9


@dataclass(frozen=True)
class FrequencyCard:
    """`count` frequencies from `start` MHz. `step` is added each time, in MHz, or is a factor if it `is_geometric`.

    A deck can have many such cards, so only the one that counts is expanded.
    """

    start: float
    step: float
    count: int
    is_geometric: bool

    @classmethod
    def read(cls, line: DeckLine) -> Self:
        """Read an FR card, and check that all its frequencies are usable. A count of 0 means 1."""
        card = cls(line.real(4), line.real(5), max(line.integer(1), 1), line.integer(0) == 1)
        if card.count > _MAX_FREQUENCIES:
            raise line.error(f"{card.count:,} frequencies are over the limit of {_MAX_FREQUENCIES:,}. Use fewer.")
        # The first and the last are the extremes. The second shows a negative ratio.
        extremes = card._megahertz(np.minimum([0, 1, card.count], card.count - 1))
        if not np.all((extremes > 0) & (extremes < _MAX_MEGAHERTZ)):
            raise line.error("a frequency is not positive, or too high. Give it in MHz, in field 5.")
        return card

    def _megahertz(self, steps: IntArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.start * self.step**steps if self.is_geometric else self.start + self.step * steps

    def frequencies(self) -> tuple[float, ...]:
        """Return the distinct frequencies in Hz, rising. Fourteen digits drop the rounding error of the steps."""
        hertz = {float(f"{megahertz * 1e6:.14g}") for megahertz in self._megahertz(np.arange(self.count))}
        return tuple(sorted(hertz))


# NEC solves a deck with no FR card at a wavelength of one metre.
DEFAULT_FREQUENCY = FrequencyCard(start=299.8, step=0, count=1, is_geometric=False)
