"""Tests of `reactenna.study.starts`."""

import pytest

import reactenna as ra
from reactenna.study.starts import written_start
from tests.helpers.load_kinds import KINDS, STATES, array_of, with_modes
from tests.support import study_of, trio


@pytest.mark.parametrize(
    "data",
    [
        *(trio(loads=loads) for loads in KINDS),
        with_modes(loads=[STATES | {"ports": [1]}, "lumped"], matching={"kind": "lumped"}),
        trio(matching={"kind": "lines"}),
        trio({"driven": [1, 2]}, vary={"excitations": "complex"}),
    ],
)
def test_a_design_that_is_written_down_is_the_same_design(data):
    design = ra.optimize(array := array_of(data))
    study = array.changed(optimizer={"method": "none", "start": written_start(array.study, design)}).study
    again = ra.optimize(ra.extract(study_of(study.settings())))
    assert again.gain_dbi == pytest.approx(design.gain_dbi, abs=1e-8) and again.stop_reason == "no_search"
    assert again.band_reflection == pytest.approx(design.band_reflection, abs=1e-9)
    assert again.excitation == pytest.approx(design.excitation, abs=1e-9)


@pytest.mark.parametrize("loads", [{"max_length": "1.5 m"}, {"kind": "wire_stub", "axis": "y", "max_length": "0.9 m"}])
def test_a_given_design_keeps_its_very_lengths(loads):
    optimizer = {"method": "none", "start": {"loads": {1: "842 mm", 3: "100 mm"}}}
    design = ra.optimize(array := ra.extract(study_of(trio(loads=loads, optimizer=optimizer))))
    assert array.loads(design)["length"].values == pytest.approx([0.842, 0.1])
    assert ra.verify(array, design).status == "passed"
    assert ra.optimize(array, start=design, effort=0.1).gain_dbi > design.gain_dbi + 0.5


def test_a_start_keeps_its_long_lines_over_a_band():
    start = {"loads": {1: "1100 mm", 3: "1350 mm"}}
    data = trio(
        frequency=["298 MHz", "302 MHz"], loads={"kind": "shorted_line", "max_length": 2}, optimizer={"start": start}
    )
    assert ra.optimize(ra.extract(ra.load_study(data))).settings == pytest.approx([1.1, 1.35], abs=0.24)
