"""A list of frequencies as separate bands."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.frequencies import are_far_apart

Ranges = Iterable[Sequence[float]]


def bands_of(frequencies: Sequence[float] | FloatArray, ranges: Ranges = ()) -> list[FloatArray]:
    """Return the frequencies of each band, from ones in rising order.

    Neighbours that are far apart are in separate bands, unless they lie within one of the `ranges`. Each of those is
    given by its lowest and its highest frequency.
    """
    given = np.asarray(frequencies, dtype=float)
    ranges = list(ranges)
    starts = []
    for index, (low, high) in enumerate(pairwise(given.tolist()), start=1):
        middle = (low + high) / 2
        if are_far_apart(low, high) and not any(first < middle < last for first, last in ranges):
            starts.append(index)
    return np.split(given, starts)


def band_attributes(bands: Iterable[FloatArray]) -> dict[str, str]:
    """Return the attribute by which a dataset records the ends of its goal's bands."""
    return {"bands": json.dumps([[band[0], band[-1]] for band in bands])}


def stored_bands(frequencies: FloatArray, attributes: Mapping[str, Any]) -> list[FloatArray]:
    """Return the bands of a goal's frequencies, by the attributes of its dataset."""
    return bands_of(frequencies, json.loads(attributes.get("bands", "[]")))
