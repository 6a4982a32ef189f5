"""A study's frequencies: one, a list or a range. A range is one band, so a list remembers the ranges that it had."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
)

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Frequency, as_list, many, plain_word

MOST_FREQUENCIES = 1001
# Listed frequencies further apart than this share of the lower one are in separate bands.
_WIDEST_STEP = 0.2
_ROUNDING_ERROR = 1e-9


def are_far_apart(low: float, high: float) -> bool:
    """Tell whether two neighbours in a list of frequencies belong to separate bands."""
    return high / low > 1 + _WIDEST_STEP + _ROUNDING_ERROR


@dataclass(frozen=True)
class _CoarseRange:
    """A range whose points would be taken for separate bands in a list. It is kept as it was `written`."""

    written: Mapping[str, Any]
    frequencies: tuple[float, ...]


class _WithRanges(tuple[float, ...]):
    """Frequencies in Hz, some of which came from coarse ranges. To all other code they are a plain tuple."""

    ranges: tuple[_CoarseRange, ...] = ()

    @classmethod
    def of(cls, frequencies: Iterable[float], ranges: Iterable[_CoarseRange]) -> Self:
        made = cls(frequencies)
        made.ranges = tuple(ranges)
        return made


def _coarse_ranges(frequencies: object) -> tuple[_CoarseRange, ...]:
    return frequencies.ranges if isinstance(frequencies, _WithRanges) else ()


def ranges_of(frequencies: tuple[float, ...]) -> tuple[tuple[float, float], ...]:
    """Return the ends in Hz of each range among a study's frequencies that a list would not show to be one band."""
    return tuple((coarse.frequencies[0], coarse.frequencies[-1]) for coarse in _coarse_ranges(frequencies))


def with_ranges_of(source: tuple[float, ...], frequencies: tuple[float, ...]) -> tuple[float, ...]:
    """Return frequencies that include all those of `source`, so that they also remember its ranges."""
    ranges = _coarse_ranges(source)
    return _WithRanges.of(frequencies, ranges) if ranges else frequencies


def _in_order(frequencies: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(frequencies)) < len(frequencies):
        raise Mistake("a frequency is listed twice. List each once.")
    return tuple(sorted(frequencies))


def _read(value: Any, read_list: ValidatorFunctionWrapHandler) -> tuple[float, ...]:
    frequencies: tuple[float, ...] = read_list(value)
    ranges = []
    for entry in as_list(value):
        if not isinstance(entry, Mapping):
            continue
        points = read_list(entry)
        if any(are_far_apart(low, high) for low, high in pairwise(points)):
            ranges.append(_CoarseRange({plain_word(key): part for key, part in entry.items()}, points))
    return _WithRanges.of(frequencies, ranges) if ranges else frequencies


def _write(frequencies: tuple[float, ...], write_list: SerializerFunctionWrapHandler) -> Any:
    """Write a coarse range as it was given, so that it reads back as one band and with the very same points."""
    ranges = _coarse_ranges(frequencies)
    if not ranges:
        return write_list(frequencies)
    in_ranges = {frequency for coarse in ranges for frequency in coarse.frequencies}
    others = tuple(frequency for frequency in frequencies if frequency not in in_ranges)
    return [*(dict(coarse.written) for coarse in ranges), *write_list(others)]


Frequencies = Annotated[
    tuple[Frequency, ...],
    Field(min_length=1, max_length=MOST_FREQUENCIES),
    many(),
    AfterValidator(_in_order),
    WrapValidator(_read),
    WrapSerializer(_write),
]
