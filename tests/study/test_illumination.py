"""Tests of `reactenna.study.illumination`."""

import numpy as np
import pytest

import reactenna as ra
from tests.helpers.surfaces import array_of, surface
from tests.support import (
    SOIL,
    WAVELENGTH,
    needs_nec2c,
    opened,
    run_in_process,
    run_nec2c,
    summary_of,
    trio,
    write_study,
)

ROD = "GW 1 21 0 0 -0.235 0 0 0.235 0.001\nGW 2 21 0.3 0 -0.2 0.3 0.1 0.2 0.001\nGE 0\n{}FR 0 1 0 0 300 0\n{}EN\n"


def deck(folder, excitation, circuit="", **antenna):
    (folder / "rod.nec").write_text(ROD.format(circuit, excitation))
    return {"antenna": {"kind": "nec_deck", "file": str(folder / "rod.nec")} | antenna}


@needs_nec2c
@pytest.mark.parametrize("solver", ["pynec", "moment", "nec2c"])
@pytest.mark.parametrize(
    "card", ["EX 1 1 1 0 60 30 25\n", "EX 2 1 1 0 70 200 40 0 0 0.5\n", "EX 3 1 1 0 -50 0 0 0 0 1\n"]
)
def test_a_decks_wave_is_the_illumination(tmp_path, card, solver):
    data = deck(tmp_path, card + "RP 0 1 1 1000 80 45 0 0\n", "TL 1 5 2 5 300 0.4\n")
    printed = run_nec2c(tmp_path, (tmp_path / "rod.nec").read_text())[1][0, 2]
    goal = {"kind": "beam", "direction": {"theta": 80, "phi": 45}}
    array = array_of(data | {"goal": goal, "solver": solver})
    assert ra.optimize(array).rcs_dbsm - 20 * np.log10(WAVELENGTH) == pytest.approx(printed, abs=0.015)


@pytest.mark.slow
def test_a_deck_with_a_wave_and_no_port_gives_its_scattering(tmp_path):
    run_in_process(write_study(tmp_path, deck(tmp_path, "EX 1 1 1 0 90 0 0\n")), tmp_path / "out")
    assert np.abs(opened(tmp_path / "out/network.nc")["wave_pattern"]).max() > 0.5
    assert "Scattering, with all ports matched" in (tmp_path / "out/report.html").read_text()


def test_a_deck_with_a_wave_is_still_fed_if_the_study_names_a_feed(tmp_path):
    assert ra.load_study(deck(tmp_path, "EX 1 1 1 0 90 0 0\n", driven=[1])).illumination is None


@pytest.mark.parametrize("solver", ["pynec", "moment"])
@pytest.mark.parametrize(
    ("circuit", "same"),
    [("", "LD 4 1 11 11 50 0\n"), ("TL 1 11 2 5 300 0.4\n", "TL 1 11 2 5 300 0.4 0.02 0 0 0\n")],
)
def test_a_feed_is_matched_under_a_wave(tmp_path, circuit, same, solver):
    lit = {"illumination": {"theta": 90, "phi": 0, "polarization": "theta"}, "goal": trio()["goal"], "solver": solver}
    with pytest.warns(UserWarning, match="each feed is a resistor of 50"):
        fed = ra.optimize(array_of(deck(tmp_path, "EX 0 1 11 0 1 0\n", circuit) | lit))
    assert fed.rcs_dbsm == pytest.approx(ra.optimize(array_of(deck(tmp_path, "", same) | lit)).rcs_dbsm, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"illumination.theta": 120}, r"illumination\.theta: a wave from θ = 120° comes from below the ground"),
        ({"illumination": None}, r"antenna\.driven: .*neither a feed nor a wave"),
        ({"illumination.polarization": "theta"}, "no electric field along any wire"),
        ({"illumination.axial_ratio": 0.5}, "no minor axis"),
        ({"antenna.ground": SOIL | {"method": "mininec"}}, "knows nothing of MININEC ground"),
        ({"goal.max_vswr": 2}, r"goal\.max_vswr: this is for an antenna that is fed"),
        ({"goal.measure": "directivity"}, r"goal\.measure: this is for an antenna that is fed"),
        ({"goal": {"kind": "efficiency"}}, r"goal\.kind: this is for an antenna that is fed"),
        ({"matching": {"kind": "lumped"}}, "matching: this is for an antenna that is fed"),
        ({"goal.mask": {"theta": 40, "phi": 180, "level": "0 dBi"}}, "Write it in dBsm"),
        ({"verify": "necpp"}, "necpp takes no plane wave"),
        ({"solver": "emf", "antenna.ground": "free_space"}, "emf takes no plane wave"),
    ],
)
def test_what_is_refused(changes, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(surface(), changes)


def test_a_cross_section_is_refused_for_a_fed_antenna():
    with pytest.raises(ra.InputError, match=r"tolerances\.min_gain: '3 dBsm' is a cross section"):
        ra.load_study(trio(tolerances={"length": "1 mm", "min_gain": "3 dBsm"}))


def test_a_run_says_that_the_feeds_are_resistors(tmp_path):
    data = trio(illumination={"theta": 90, "phi": 0, "polarization": "theta"}) | {"goal": None}
    for ohms in (50, 75):
        warnings = summary_of(tmp_path, data | {"reference_impedance": f"{ohms} ohm"})["warnings"]
        assert f"Under the wave, each feed is a resistor of {ohms} Ω: port 2." in warnings
