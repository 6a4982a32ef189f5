"""Tests of `reactenna.basics.frequencies`."""

import pytest

from reactenna.basics.frequencies import ranges_of
from reactenna.study.problems import specification_of
from tests.support import study_of, trio

COARSE = {"start": "200 MHz", "stop": "320 MHz", "points": 3}


def bands_in_megahertz(study):
    return [(band / 1e6).tolist() for band in specification_of(study).scenarios[0].bands]


@pytest.mark.parametrize(
    ("frequency", "bands"),
    [
        (COARSE, [[200, 260, 320]]),
        (["200 MHz", "260 MHz", "320 MHz"], [[200], [260], [320]]),
        (["200 MHz", "240 MHz", "320 MHz"], [[200, 240], [320]]),
        ([COARSE, "100 MHz", "330 MHz"], [[100], [200, 260, 320, 330]]),
    ],
)
def test_a_range_is_one_band_and_stays_so_when_the_study_is_stored(frequency, bands):
    study = study_of(trio({"unit": "m"}, frequency=frequency))
    assert bands_in_megahertz(study) == bands
    assert bands_in_megahertz(study_of(study.settings())) == bands


def test_a_goals_own_range_is_one_band():
    study = study_of(trio({"unit": "m"}, {"frequency": COARSE}))
    assert ranges_of(study.goal.frequency) == ((200e6, 320e6),)
    assert bands_in_megahertz(study) == [[200, 260, 320]]
