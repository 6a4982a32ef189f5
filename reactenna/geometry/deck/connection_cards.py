"""A deck's TL and NT cards, each of which puts a two-port between two segments.

Both start with the tag and the number of each segment. Then come six numbers:

    TL  the impedance in ohms, negative for a crossed line; the length in metres; and an admittance across each end
    NT  the real and imaginary parts of Y11, Y12 and Y22, in siemens
"""

import numpy as np

from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.deck.segment_numbers import SegmentFinder
from reactenna.geometry.wires.structure import Connection, Segments

# A larger admittance is the same short circuit, and would overflow in NEC.
_SHORT_SIEMENS = 1e15


def cancels_connections(line: DeckLine) -> bool:
    """Return whether a card is `NT 0 -1` or `TL 0 -1`, which removes all earlier lines and networks."""
    return line.text(1) == "-1" and not any(line.reals(2, 2))


def read_connection(line: DeckLine, finder: SegmentFinder, segments: Segments) -> Connection:
    """Read a TL or NT card. A line with no length runs straight between the centres of its segments."""
    first = finder.segment(line, 0)
    second = finder.segment(line, 2)
    values = tuple(line.capped(field, _SHORT_SIEMENS) for field in range(4, 10))
    if line.name == "NT":
        return Connection("NT", first, second, values)
    impedance, length = line.reals(4, 2)
    if length <= 0:
        twice_apart = segments.starts[first] + segments.ends[first] - segments.starts[second] - segments.ends[second]
        length = float(np.linalg.norm(twice_apart)) / 2
    if not (impedance and length):
        raise line.error("a line needs an impedance and a length. Give them in fields 5 and 6.")
    return Connection("TL", first, second, (impedance, length, *values[2:]))
