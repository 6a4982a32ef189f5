"""The yield and the frequency response hold a design to all of its requirements."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.bands import bands_of
from tests.support import staged, study_of, summary_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
FOUR = {"positions": [-0.22, 0, 0.18, 0.42]}
LIMITS = {"max_vswr": 1.4, "mask": {"theta": 90, "phi": 180, "level": "-22 dB"}}
# These are half a wavelength longer at one end of the band than at the other, and so wholly wrong in its middle.
LONG_LINES = {"impedance": "300 ohm", "min_length": 6}
BEHIND = {"theta": 90, "phi": [160, 180]}


def test_the_yield_counts_every_limit_of_the_goal_unless_it_has_its_own(tmp_path):
    def builds(**limits):
        return staged(tmp_path, trio(FOUR, LIMITS, tolerances={"length": "2 mm", **limits}, **QUICK))["tolerances"]

    goals, eased = builds(), builds(max_vswr=3, min_gain="5 dBi")
    matched, masked = goals["vswr"].values <= 1.4001, goals["mask_margin_db"].values >= -0.001
    assert 0.2 < matched.mean() < 0.8 and 0.1 < masked.mean() < 0.8
    assert goals.attrs["yield"] == pytest.approx(np.mean(matched & masked), abs=0.002)
    assert goals.attrs["kept_vswr"] == pytest.approx(matched.mean(), abs=0.002)
    assert (eased.attrs["yield"], eased.attrs["limit_vswr"]) == (masked.mean(), 3)


def test_a_yield_needs_a_limit_and_a_limit_needs_its_figure(tmp_path):
    assert summary_of(tmp_path, trio(tolerances={"length": "1 mm"}, **QUICK))["yield"] is None
    for limits, said in (({"optimize": True}, "a yield needs a limit"), ({"min_null_depth": "9 dB"}, "no such figure")):
        with pytest.raises(ra.InputError, match=said):
            study_of(trio(tolerances={"length": "1 mm"} | limits))


@pytest.mark.parametrize(
    ("goal", "name"),
    [
        ({"max_vswr": 1.5}, "VSWR misses its limit"),
        ({"nulls": BEHIND, "null_depth": "14 dB"}, "null depth misses its limit"),
        ({"mask": BEHIND | {"level": "-14 dB"}}, "mask margin misses its limit"),
        ({"kind": "sidelobes", "region": BEHIND}, "highest sidelobe at θ = 90°"),
        ({"kind": "shape", "direction": None, "directions": BEHIND, "target": "-6 dBi"}, "shape at θ = 90°"),
    ],
)
def test_each_requirement_is_read_between_the_points(tmp_path, goal, name):
    data = trio(FOUR, goal, frequency=["288 MHz", "312 MHz"], loads=LONG_LINES, optimizer={"effort": 0.3})
    data["goal"] = {key: value for key, value in data["goal"].items() if value}
    summary = summary_of(tmp_path, data)
    assert summary["ok"]
    assert any(line.startswith(f"Between the given frequencies the {name}") for line in summary["warnings"])


def test_frequencies_far_apart_are_separate_bands(tmp_path):
    assert [len(band) for band in bands_of([100, 120, 144, 173, 174])] == [3, 2]
    results = staged(tmp_path, trio(frequency=["250 MHz", "252 MHz", "330 MHz"], **QUICK))
    frequencies = results["response"]["frequency"].values
    assert not ((frequencies > 262e6) & (frequencies < 318e6)).any()
    assert ((frequencies > 250e6) & (frequencies < 252e6)).any() and (
        (frequencies > 252e6) & (frequencies < 330e6)
    ).any()
    assert "Between" not in results["response"].attrs["warnings"]


def test_a_limit_too_fine_to_build_is_named(tmp_path):
    data = trio(FOUR, {"nulls": {"theta": 90, "phi": 180}}, tolerances={"length": "2 mm"}, **QUICK)
    assert "% of builds keep the goal's null depth" in staged(tmp_path, data)["tolerances"].attrs["warnings"]
