"""MMANA's tapers, which make one wire of several telescoping tubes.

A wire's negative radius is the key of a row `key, type, length, radius, length, radius, ...`, in metres. Types 0 and 2
run from the wire's centre toward both ends: the first length is that of the whole middle tube, and the others are for
each side. Types 1 and 3 run from the wire's start. A length of 99999.9 means the rest of the wire.
"""

import math
from itertools import pairwise

from reactenna.geometry.mmana.reader import Row
from reactenna.geometry.mmana.segmenting import Tube

_LAYOUT = "key, type, length, radius"
_FROM_CENTRE = (0, 2)
_FROM_START = (1, 3)
_THE_REST = 99_999
# Files hold about seven digits.
_ROUNDING = 1e-6


def _taper_row(wire: Row, key: float, tapers: tuple[Row, ...]) -> Row:
    for row in tapers:
        if math.isclose(row.reals(_LAYOUT)[0], key, rel_tol=_ROUNDING):
            return row
    raise wire.error(f"a radius of {key:g} names a taper that the file does not have. Give the wire's radius.")


def _mirrored(half: list[Tube]) -> list[Tube]:
    """Return the tubes of a whole wire from its start, given those of one half from its centre."""
    centre = half[-1].end
    inward = [Tube(centre - inner.end, outer.radius) for inner, outer in pairwise(half)]
    outward = [Tube(centre + tube.end, tube.radius) for tube in half]
    return inward[::-1] + outward


def tapered_tubes(wire: Row, length: float, key: float, tapers: tuple[Row, ...], warnings: list[str]) -> list[Tube]:
    """Return the tubes of a wire of this length in metres, from its start, by the taper with this key."""
    row = _taper_row(wire, key, tapers)
    _, kind, *sizes = row.reals(_LAYOUT)
    if kind not in (*_FROM_CENTRE, *_FROM_START):
        raise row.error(f"a taper of type {kind:g} has no certain meaning. Give each tube as a wire of its own.")
    is_from_centre = kind in _FROM_CENTRE
    span = length / 2 if is_from_centre else length

    tubes: list[Tube] = []
    reached = 0.0
    for tube_length, radius in zip(sizes[::2], sizes[1::2], strict=False):
        if tube_length <= 0 or radius <= 0 or reached >= span * (1 - _ROUNDING):
            break
        is_middle_tube = is_from_centre and not tubes and tube_length < _THE_REST
        reached += tube_length / 2 if is_middle_tube else tube_length
        tubes.append(Tube(min(reached, span), radius))
    if not tubes:
        raise row.error("a taper needs a length and a radius that are positive. Correct them.")
    if reached < span * (1 - _ROUNDING):
        warnings.append(wire.says("its taper is shorter than the wire, so the last tube is taken to run to the end."))
    tubes[-1] = Tube(span, tubes[-1].radius)
    return _mirrored(tubes) if is_from_centre else tubes
