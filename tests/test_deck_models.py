"""Grounds, coats, phased sources and stepped tubes in decks, and the models that nec2c must not be asked about."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

import reactenna as ra
from reactenna.geometry.deck.reader import read_deck
from reactenna.geometry.wires.skin import internal_impedance
from reactenna.geometry.wires.stepped_tubes import uniform_half
from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.outputs.deck import terminated_deck
from reactenna.study.checks import check_study
from tests.support import (
    SOIL,
    cli,
    mutations,
    needs_nec2c,
    opened,
    run_nec2c,
    staged,
    study_of,
    summary_of,
    trio,
    write_study,
)
from tests.test_decks import DIPOLE, PAIR, RUN, deck_study, impedances

SLANTED = "GW 1 11 0 0 0 .6 .3 5 .002\nGW 2 11 4 1 2 5 -3 6 .002\nGE 1\n"
RAISED = "GW 1 11 0 0 3 .6 .3 13 .002\nGW 2 11 4 1 4 5 -8 6 .002\nGE 0\n"
AT_14 = "EX 0 1 1 0 1 0\nFR 0 1 0 0 14 0\n"
MININEC = "GN 1\nGD 0 0 0 0 10 .003\n"
GROUNDS = {
    "GN 3": (SLANTED, "GN 3 0 0 0 10 .003\n", MININEC, 3),
    "GN 1 and GD": (SLANTED, "GN 1\nGD 2 0 0 0 10 .003 0 0\n", MININEC, 3),
    "GN 1, GD and RP 0": (SLANTED, MININEC + "RP 0 1 1 1000 0 0\n", MININEC, 3),
    "a cliff of no size": (SLANTED, MININEC + "RP 3 1 1 1000 0 0\n", MININEC, 3),
    "a shore": (RAISED, "GN 0 0 0 0 10 .003 80 4 12 2\nRP 2 1 1 1000 0 0\n", "GN 0 0 0 0 10 .003 80 4 12 2\n", 2),
    "an island": (SLANTED, "GN 1\nGD 2 0 0 0 80 4 9 3\n", "GN 1\nGD 0 0 0 0 80 4 9 3\n", 3),
    "a screen": (RAISED, "GN 0 32 0 0 10 .003 11 .001\n", "GN 0 32 0 0 10 .003 11 .001\n", 4),
    "a screen by a shore": (
        RAISED,
        "GN 0 32 0 0 10 .003 11 .001\nGD 1 0 0 0 80 4 20 1\n",
        "GN 0 32 0 0 10 .003 11 .001\nGD 0 0 0 0 80 4 20 1\n",
        5,
    ),
    "a medium that nothing asks for": (RAISED, "GN 0 0 0 0 10 .003 80 4 12 2\n", "GN 0 0 0 0 10 .003\n", 0),
}


def gains(folder, deck, theta, phi, **antenna):
    array = ra.extract(study_of(deck_study(folder, deck, antenna), folder))
    accepted = 1 - abs(array.network.s[0, 0, 0]) ** 2
    return 10 * np.log10(np.sum(np.abs(array.patterns(theta, phi)[0, 0]) ** 2, axis=-1) / accepted)


def warnings_of(folder, deck, **antenna):
    return " ".join(check_study(study_of(deck_study(folder, deck, antenna), folder)))


@needs_nec2c
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", GROUNDS)
def test_a_ground_gives_nec2cs_pattern_and_impedance(tmp_path, name):
    wires, typed, plain, mode = GROUNDS[name]
    (expected,), rows = run_nec2c(tmp_path, f"CE\n{wires}{AT_14}{plain}RP {mode} 6 4 1000 12 20 15 85\nEN\n")
    assert impedances(tmp_path, wires + AT_14 + typed) == pytest.approx(expected, rel=2e-3)
    assert gains(tmp_path, wires + AT_14 + typed, rows[:, 0], rows[:, 1]) == pytest.approx(rows[:, 2], abs=0.02)


@needs_nec2c
@pytest.mark.parametrize("name", ["GN 3", "a screen by a shore"])
def test_a_design_over_such_ground_is_confirmed_by_its_deck(tmp_path, name):
    wires, typed, _, _ = GROUNDS[name]
    goal = {"kind": "beam", "direction": {"theta": 70, "phi": 180}, "measure": "gain"}
    results = staged(tmp_path, deck_study(tmp_path, wires + AT_14 + typed, {"loaded": [2]}, goal=goal, verify="nec2c"))
    assert results["verification"].attrs["status"] == "passed"
    rows = run_nec2c(tmp_path, terminated_deck(results.study, results))[1]
    assert rows[0, 2] == pytest.approx(results["design"].attrs["gain_dbi"], abs=0.02)


def test_monopoles_of_a_study_stand_on_mininec_ground(tmp_path):
    antenna = {"element": "monopole", "length": 0.24, "ground": SOIL | {"method": "mininec"}}
    over_soil, over_metal = (
        summary_of(tmp_path, trio(antenna | ground, {"direction": {"theta": 70, "phi": 0}}))
        for ground in ({}, {"ground": "perfect"})
    )
    assert over_soil["verification"]["status"] == "passed" and over_soil["gain_dbi"] < over_metal["gain_dbi"] - 3
    assert over_soil["network"]["input_impedance_ohm"] == over_metal["network"]["input_impedance_ohm"]


def test_a_low_wire_over_mininec_ground_is_doubted(tmp_path):
    assert "too much gain" in warnings_of(tmp_path, "GW 1 11 0 -5 2 0 5 2 .002\nGE\nGN 3 0 0 0 13 .005\n" + AT_14)


def sleeve(permittivity, ratio):
    return 2e-7 * (permittivity * ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(ratio)


IN_CM = "GW 1 11 0 0 -24 0 0 24 .1\n"
LINE = "TL 1 6 2 6 300 .3\n"


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (f"{IN_CM}GS 0 0 .01\nGE\nLD 7 0 0 0 3 .002\n{RUN}", f"{DIPOLE}GE\nLD 2 0 0 0 0 {sleeve(3, 2)}\n{RUN}"),
        (
            f"{DIPOLE}GW 2 7 .2 0 -.25 .2 0 .25 .005\nGE\nLD 7 0 0 0 3 .002\n{RUN}",
            f"{DIPOLE}GW 2 7 .2 0 -.25 .2 0 .25 .005\nGE\nLD 2 1 0 0 0 {sleeve(3, 2)}\n{RUN}",
        ),
        (f"{PAIR}GE\nLD 6 2 6 6 400 50nH\n{RUN}", f"{PAIR}GE\nLD 0 2 6 6 {2 * math.pi * 15 / 400} 5e-8\n{RUN}"),
        (f"{IN_CM}GW 2 11 .2 0 -.25 .2 0 .25 .001\nGS 1 1 .01\nGE\n{RUN}", f"{PAIR}GE\n{RUN}"),
        (
            f"{PAIR}GE\nLD 4 1 3 3 9\n{RUN}RP 0 1 1\n{LINE}LD 4 2 3 3 9\n",
            f"{PAIR}GE\nLD 4 1 3 3 9\nLD 4 2 3 3 9\n{LINE}{RUN}",
        ),
        (f"{PAIR}GE\n{RUN}RP 0 1 1\n{LINE}RP 0 1 1\n", f"{PAIR}GE\n{RUN}"),
        (f"SY s=1e99\n{PAIR}GE\nTL 1 6 2 6 75 .1 0 0 s s\n{RUN}", f"{PAIR}GE\nTL 1 6 2 6 75 .1 0 0 1e9\n{RUN}"),
    ],
    ids=["coat and GS", "coat too thin", "coil", "GS on tags", "after the only RP", "a further run", "huge short"],
)
def test_a_card_against_its_plain_equivalent(tmp_path, typed, plain):
    assert impedances(tmp_path, typed) == pytest.approx(impedances(tmp_path, plain), rel=3e-5)


@pytest.mark.parametrize("card", ["FR 0 99999 0 0 300 .001\n", "LD 7 0 0 0 3 .002\n", "EX 0 0 9 0 1\n"])
def test_many_cards_are_counted_before_they_are_expanded(card):
    wires = "GW 1 5 0 0 0 0 0 1 .001\nGM 1 4999 0 0 0 1 0 0\nGE\n"
    if card.startswith("LD"):
        with pytest.raises(ra.InputError, match="the limit is"):
            read_deck(wires + card * 5000, "deck.nec")
    else:
        assert len(read_deck(wires + card * 5000, "deck.nec").frequencies) in (1, 99_999)


@pytest.mark.parametrize("key", ["solver", "verify"])
@pytest.mark.parametrize(
    ("cards", "said"), [("GN 2 0 0 0 13 .005\n", "over Sommerfeld ground"), ("LD 5 0 0 0 2e4\n", "this resistive")]
)
@needs_nec2c
def test_nec2c_is_refused_where_it_is_wrong(tmp_path, key, cards, said):
    goal = {"kind": "beam", "direction": {"theta": 60, "phi": 0}}
    data = deck_study(tmp_path, RAISED + cards + AT_14, {"loaded": [2]}, goal=goal, **{key: "nec2c"})
    with pytest.raises(ra.InputError, match=f"{key}.*nec2c cannot be trusted .*{said}"):
        ra.load_study(write_study(tmp_path, data))


def test_a_wires_own_impedance_is_that_of_pynec_and_of_the_limits(tmp_path):
    own = complex(internal_impedance(np.array([1e-3]), 3e3, 1, 300e6)[0])
    spread = f"{PAIR}GE\nLD 2 0 0 0 {own.real} {own.imag / (2 * math.pi * 300e6)}\n{RUN}"
    assert impedances(tmp_path, spread) == pytest.approx(impedances(tmp_path, f"{PAIR}GE\nLD 5 0 0 0 3e3\n{RUN}"), 3e-4)
    at_dc = internal_impedance(np.array([1e-3]), 1e6, 100, 1.0)[0]
    assert (at_dc.real, at_dc.imag / (2 * math.pi)) == pytest.approx((1 / math.pi, 100 * 0.5e-7), rel=1e-4)


THREE = "".join(f"GW {tag} 11 {x} 0 -.24 {x} 0 .24 .001\n" for tag, x in ((1, 0), (2, 0.25), (3, -0.22))) + "GE\n"


@needs_nec2c
@pytest.mark.parametrize(("kind", "verifier"), [(0, "nec2c"), (6, "pynec")])
def test_sources_keep_their_phasing_under_a_goal(tmp_path, kind, verifier):
    deck = f"{THREE}EX {kind} 1 6 0 1 0\nEX {kind} 2 6 0 .2 -.7\nFR 0 1 0 0 300\n"
    goal = {"kind": "beam", "direction": {"theta": 90, "phi": 0}, "measure": "gain"}
    assert "phasing: keep" in " ".join(
        check_study(study_of(deck_study(tmp_path, deck, {"loaded": 3}, goal=goal), tmp_path))
    )
    data = deck_study(tmp_path, deck, {"loaded": 3, "phasing": "keep"}, goal=goal, verify=verifier, loads="lumped")
    done = cli("run", write_study(tmp_path, data), "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (done.returncode, summary["verification"]["status"], "reciprocal" in done.stdout) == (0, "passed", False)

    response = opened(tmp_path / "out/response.nc")["gain_dbi"]
    assert response.sel(frequency=300.75e6, method="nearest") == pytest.approx(summary["gain_dbi"], abs=0.2)

    (found,), rows = run_nec2c(tmp_path, text := (tmp_path / "out/terminated.nec").read_text())
    volts = np.array([complex(*map(float, line.split()[5:7])) for line in text.splitlines() if line.startswith("EX")])
    held = volts / found if kind == 6 else volts
    assert held[1] / held[0] == pytest.approx(0.2 - 0.7j, abs=1e-3)
    assert rows[0, 2] == pytest.approx(summary["gain_dbi"], abs=0.01)
    impedance = (
        np.vdot(held, volts) / np.vdot(held, held) if kind else np.vdot(held, held) / np.vdot(held, volts / found)
    )
    reflection = abs((impedance - 50) / (impedance + 50))
    assert summary["vswr"] == pytest.approx((1 + reflection) / (1 - reflection), rel=2e-3)


def test_voltages_and_currents_make_no_one_feed(tmp_path):
    with pytest.raises(ra.InputError, match="both voltages and currents"):
        warnings_of(tmp_path, f"{THREE}EX 0 1 6 0 1\nEX 6 2 6 0 1\n", phasing="keep")


def tubes(edges, radii, counts):
    return "".join(
        f"GW {tag} {count} 0 0 {low} 0 0 {high} {radius}\n"
        for tag, (low, high, radius, count) in enumerate(zip(edges, edges[1:], radii, counts, strict=False), start=1)
    )


STEPPED = tubes([-5.3, -2.7, -0.9, 0.9, 2.7, 5.3], [0.006, 0.0125, 0.02, 0.0125, 0.006], [9, 6, 7, 6, 9])
STEPPED_RUN = "GE\nEX 0 3 4 0 1\nFR 0 1 0 0 14.1\n"


def test_leesons_correction_brings_nec_near_mininec(tmp_path):
    """pymininec, which is right at a step, gives this element 72.5 - j19.6 Ω, and a uniform one 2.9 Ω less than NEC."""
    expected = 72.5 - 16.7j
    (plain,), (corrected,) = (
        impedances(tmp_path, STEPPED + STEPPED_RUN, antenna={"stepped_tubes": way}) for way in ("as_written", "leeson")
    )
    assert abs(plain - expected) > 30 and abs(corrected - expected) < 6.5
    assert "`antenna.stepped_tubes: leeson`" in warnings_of(tmp_path, STEPPED + STEPPED_RUN)
    assert gains(tmp_path, STEPPED + STEPPED_RUN, 90, 0, stepped_tubes="leeson") == pytest.approx(2.14, abs=0.02)


def test_the_uniform_half_resonates_with_the_stepped_line():
    from scipy.optimize import brentq

    edges, radii = np.array([0, 1, 3, 5.0]), np.array([0.016, 0.012, 0.008])

    def voltage_at_root(wavenumber):
        voltage, current = 1.0, 0.0
        for length, impedance in zip(np.diff(edges)[::-1], np.log(10 / radii[::-1]) - 1, strict=True):
            cos, sin = np.cos(wavenumber * length), np.sin(wavenumber * length)
            voltage, current = voltage * cos - impedance * current * sin, current * cos + voltage * sin / impedance
        return voltage

    assert uniform_half(edges, radii)[0] == pytest.approx(np.pi / 2 / brentq(voltage_at_root, 0.2, 0.4), rel=1e-3)
    assert uniform_half(edges, np.full(3, 0.01)) == pytest.approx((5, 0.01))


def test_a_stepped_monopole_is_half_of_the_dipole(tmp_path):
    half = tubes([0, 0.9, 2.7, 5.3], [0.02, 0.0125, 0.006], [3, 6, 9]) + "GE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 14.1\n"
    keys = {"antenna": {"stepped_tubes": "leeson"}}
    assert 2 * impedances(tmp_path, half, **keys) == pytest.approx(
        impedances(tmp_path, STEPPED + STEPPED_RUN, **keys), abs=1
    )


@pytest.mark.parametrize(
    "change", [("GE\n", "GE\nLD 4 1 5 5 0 300\n"), ("14.1", "21"), ("GE", "GW 9 3 0 0 5.3 1 0 5.3 .006\nGE")]
)
def test_the_correction_is_not_applied_where_it_does_not_hold(tmp_path, change):
    deck = STEPPED + STEPPED_RUN.replace(*change)
    assert re.search("correction does not hold", warnings_of(tmp_path, deck, stepped_tubes="leeson"))
    assert impedances(tmp_path, deck, antenna={"stepped_tubes": "leeson"}) == pytest.approx(impedances(tmp_path, deck))


@settings(max_examples=200)
@given(
    mutations(
        [wires + AT_14 + typed + "LD 6 2 2 2 9 1e-6\nLD 7 0 0 0 3 .003\n" for wires, typed, _, _ in GROUNDS.values()]
    )
)
def test_any_ground_cards_give_a_deck_or_a_clear_error(text):
    try:
        assert read_deck(text, "deck.nec").frequencies
    except ra.InputError as error:
        assert str(error).startswith("deck.nec")


def test_the_network_of_phased_sources_is_imported_without_a_warning(tmp_path):
    deck = f"{THREE}EX 0 1 6 0 1 0\nEX 0 2 6 0 .2 -.7\nFR 0 1 0 0 300\n"
    stored = staged(tmp_path, deck_study(tmp_path, deck, {"loaded": 3, "phasing": "keep"}))["network"]
    stored.to_netcdf(tmp_path / "network.nc", auto_complex=True)
    again = staged(tmp_path, {"antenna": {"kind": "imported", "network": "network.nc"}})["network"]
    assert "reciprocal" not in again.attrs["warnings"]
    del stored.attrs["is_reciprocal"]
    assert multiport_from_dataset(stored).is_reciprocal
