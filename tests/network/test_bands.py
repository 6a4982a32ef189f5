"""Tests of `reactenna.network.bands`."""

from reactenna.network.bands import bands_of
from tests.support import staged, trio

QUICK = {"optimizer": {"effort": 0.1}}


def test_frequencies_far_apart_are_separate_bands(tmp_path):
    assert [len(band) for band in bands_of([100, 120, 144, 173, 174])] == [3, 2]
    results = staged(tmp_path, trio(frequency=["250 MHz", "252 MHz", "330 MHz"], **QUICK))
    frequencies = results["response"]["frequency"].values
    assert not ((frequencies > 262e6) & (frequencies < 318e6)).any()
    assert ((frequencies > 250e6) & (frequencies < 252e6)).any() and (
        (frequencies > 252e6) & (frequencies < 330e6)
    ).any()
    assert "Between" not in results["response"].attrs["warnings"]


def test_a_range_joins_only_the_frequencies_within_it():
    bands = bands_of([100, 200, 300, 400], ranges=[(200, 300)])
    assert [band.tolist() for band in bands] == [[100], [200, 300], [400]]
