"""`evaluate` on a batch, against what its user would write in NumPy."""

from collections.abc import Iterator

import numpy as np

import reactenna as ra
from benchmarks.measuring import Row, timed
from benchmarks.subjects import espar


def batch() -> Iterator[Row]:
    array, loads = espar(), 1j * np.random.default_rng(0).uniform(-300, 300, (10_000, 24))
    s, fields, loaded = (
        array.network.s[0],
        array.patterns(90, [45, 100, 130, 160, 190])[0, :, :, 0],
        np.arange(25) != 12,
    )

    def by_hand() -> np.ndarray:
        reflection = ((loads - 50) / (loads + 50))[..., None]
        waves = np.linalg.solve(np.eye(24) - reflection * s[np.ix_(loaded, loaded)], reflection * s[loaded, 12:13])
        return 20 * np.log10(np.abs(fields[12] + waves[..., 0] @ fields[loaded]))

    (theirs, levels), (ours, found) = timed(by_hand, 5), timed(lambda: ra.evaluate(array, loads), 5)
    assert np.allclose(levels[:, 0], found.gain_dbi)
    name = "evaluate on 10,000 sets of 24 loads: time over a batched NumPy solve"
    yield Row(name, ours / theirs, "≤", 2, f"{ours:.3f} s, {theirs:.3f} s")


BENCHMARKS = (batch,)
