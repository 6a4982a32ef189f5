"""Tests of `reactenna.geometry.deck.reader`."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

import reactenna as ra
from reactenna.geometry.deck.reader import read_deck
from reactenna.study.checks import check_study
from reactenna.study.schema import read_study
from tests.helpers.decks import DIPOLE, PAIR, RUN, deck_study, impedances
from tests.support import mutations, needs_nec2c, run_nec2c, write_study

IN_CM = "GW 1 11 0 0 -24 0 0 24 .1\n"
LINE = "TL 1 6 2 6 300 .3\n"
TYPED = """CM a reflector and a driver, the 4nec2 way
SY Len=0.48, gap=len/2.4\t'metres
SY h = LEN / 2, r=1 * mm
gw\t1\t11\t0\t0\t-h\t0\t0\th\t1mm

SY h=.25
GW\t2\t11\tgap*cos(0)\t0\t- h\tGAP\t0\th\tr\t'the reflector
GE
EX\t0\t1\t50%\t0\t1
FR\t0\t0\t0\t0\t300
EN
notes after the end
"""
DECKS = {
    "taper": "GW 1 11 0 0 -.24 0 0 .24 0\nGC 0 0 1.05 .001 .002\nGE\n" + RUN,
    "arc": "GA 1 24 .17 0 360 .001\nGW 2 9 0 .2 -.2 .1 .2 .2 .001\nGE\n" + RUN,
    "helix": "GH 1 40 .2 .5 .1 .12 .15 .13 .001\nGW 2 9 .3 0 0 .3 .2 .4 .001\nGE\n" + RUN,
    "left helix": "GH 1 40 .2 -.5 .1 0 .1 0 .001\nGW 2 9 .3 0 0 .3 .2 .4 .001\nGE\n" + RUN,
    "move": PAIR + "GM 1 2 10 20 30 .2 .1 .05 2\nGM 0 0 0 15 0 .1 0 0 3\nGE\nLD 4 4 6 6 0 90\n" + RUN,
    "rotate": "GW 1 11 .2 0 -.24 .2 .05 .24 .001\nGR 1 3\nGE\nEX 0 3 6 0 0 1\n" + RUN,
    "reflect": "GW 1 11 .1 .2 .05 .15 .2 .5 .001\nGX 1 111\nGE\nEX 0 7 3 0 1 1\n" + RUN,
    "loads": PAIR + "GE\nLD 0 1 3 0 5 1e-8 1e-11\nLD 1 2 6 6 900 2e-8 1e-12\nLD 5 0 0 0 1e6\nLD 4 0 15 17 1 9\n" + RUN,
    "spread loads": PAIR + "GE\nLD 2 1 0 0 3 1e-7 0\nLD 3 2 2 4 9000 1e-6 0\n" + RUN,
    "loads apart": PAIR + "GE\nLD 4 1 6 6 100 0\nEK\nLD 4 2 6 6 0 50\n" + RUN,
    "lines": PAIR + "GE\nTL 1 6 2 6 -300 0 0 0 .001 0\nNT 1 2 2 9 .001 .002 0 .003 .002 0\n" + RUN,
    "two sources on a line": PAIR + "GE\nTL 1 6 2 6 75 .3\nEX 0 2 6 0 0 2\n" + RUN,
    "monopole": "GW 1 11 0 0 0 0 .05 .24 .001\nGE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 300\n",
    "monopole not joined": "GW 1 11 0 0 0 0 0 .44 .001\nGE 0\nGN 1\n" + RUN,
    "sommerfeld": "GW 1 11 0 -.24 .1 0 .24 .12 .001\nGE 1\nGN 2 0 0 0 13 .005\n" + RUN,
    "reflection": "GW 1 11 0 -.24 .4 0 .24 .5 .001\nGE -1\nGN 0 0 0 0 5 .001\n" + RUN,
    "no ground after all": DIPOLE.replace("-.24", ".1").replace(".24", ".58") + "GE 1\n" + RUN,
    "a source on a line and one off it": PAIR + "GE\nTL 1 6 2 6 75 .3\nEX 0 2 3 0 0 2\n" + RUN,
    "thick": "GW 1 11 0 0 -.24 0 0 .24 .012\nGE\nEK\n" + RUN,
    "a wire of no segments": DIPOLE + "GW 2 0 .2 0 -.25 .2 0 .25 .001\nGE\n" + RUN,
    "a load past the end": PAIR + "GE\nLD 4 1 8 30 5 20\n" + RUN,
    "imaginary permittivity": "GW 1 11 0 -.24 .4 0 .24 .5 .001\nGE\nGN 0 0 0 0 5 -2.996\n" + RUN,
    "a huge short": PAIR + "GE\nTL 1 6 2 2 450 .1 0 0 1e50 0\n" + RUN,
    "runs": PAIR + "GE\n" + RUN + "XQ\nEX 0 2 6 0 1 0\n",
}


def sleeve(permittivity, ratio):
    return 2e-7 * (permittivity * ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(ratio)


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


@pytest.mark.parametrize(
    "saved",
    [
        TYPED,
        TYPED.replace("\n", "\r\n").replace("EN\r\nnotes after the end", "\x1a"),
        TYPED.encode("utf-16"),
        TYPED.replace("a reflector", "réflecteur").encode("latin-1"),
        TYPED.lower(),
        PAIR.replace(" ", ",").replace("GW,", "GW") + "GE\n" + RUN,
        "GW 1 11 0 0 -24 0 0 24 .1\nGW 2 11 2.00000E+01 0.00000E+00-2.50000E+01 20 0 25 .1\nGS 0 0 cm\nGE 0\n" + RUN,
    ],
    ids=["typed", "dos", "utf16", "latin1", "lower", "commas", "fixed columns"],
)
def test_a_deck_as_people_write_it(tmp_path, saved):
    assert impedances(tmp_path, saved) == pytest.approx(impedances(tmp_path, PAIR + "GE\n" + RUN), rel=1e-9)


@needs_nec2c
@pytest.mark.parametrize("name", DECKS)
def test_each_card_means_what_it_does_to_nec2c(tmp_path, name):
    reference, _ = run_nec2c(tmp_path, f"CE\n{DECKS[name]}XQ\nEN\n")
    assert impedances(tmp_path, DECKS[name]) == pytest.approx(reference[0], rel=2e-3)


@needs_nec2c
@pytest.mark.slow
def test_real_decks_agree_with_nec2c(tmp_path, data):
    compared, refused = 0, set()
    for path in sorted((data / "decks").glob("*.nec")):
        try:
            first = read_study(deck_study(tmp_path, path.read_bytes()), tmp_path).frequency[0]
            ours = impedances(tmp_path, path.read_bytes(), frequency=f"{first} Hz")
        except ra.InputError:
            refused.add(path.stem)
            continue
        if b"\nSY " not in path.read_bytes():
            assert ours == pytest.approx(run_nec2c(tmp_path, path.read_bytes())[0][0], rel=0.01), path.name
            compared += 1
    assert compared >= 12
    assert refused == {"eznec7__w7el_a_rp", "necpp__example2", "necpp__ga_pjw_0", "xnec2c__sy_units_spaces"}


def test_4nec2s_own_cards_against_their_plain_equivalents(tmp_path):
    def with_cards(cards):
        return impedances(tmp_path, f"{PAIR}GE\n{cards}\n{RUN}")

    trap = 150 * 2 * math.pi * 300e6 * 20e-9
    assert with_cards("LD 6 2 3 3 150 20nH 5pF") == pytest.approx(with_cards(f"LD 1 2 3 3 {trap} 2e-8 5e-12"))
    sleeve = 2e-7 * (3 * 2) ** (1 / 12) * (1 - 1 / 3) * math.log(2)
    assert with_cards("LD 7 0 0 0 3 2mm") == pytest.approx(with_cards(f"LD 2 0 0 0 0 {sleeve} 0"))
    z = ra.extract(read_study(deck_study(tmp_path, f"{PAIR}GE\nEX 0 2 6 0 1\n{RUN}"), tmp_path)).network.z[0]
    currents = np.array([1, 2j])
    assert impedances(tmp_path, f"{PAIR}GE\nEX 6 2 6 0 1 0\nEX 6 1 6 0 0 2\nFR 0 1 0 0 300") == pytest.approx(
        z @ currents / currents
    )


def test_a_load_on_a_mirrored_wire_alone_counts(tmp_path):
    """With its symmetry, PyNEC would ignore it."""
    half, rest = "GW 1 11 .1 0 -.24 .1 0 .24 .001\n", "GE\nLD 4 2 6 6 0 200\n" + RUN
    assert impedances(tmp_path, half + "GX 1 100\n" + rest) == pytest.approx(
        impedances(tmp_path, half + "GW 2 11 -.1 0 -.24 -.1 0 .24 .001\n" + rest)
    )


@pytest.mark.parametrize(
    ("deck", "said"),
    [
        (DIPOLE + "SP 0 0 .1 0 0 0 0 .01\nGE\n", "line 2: SP card: surface patches"),
        (DIPOLE + "CW 2 9 0 0 1 1 0 1 .001\n", "line 2: CW card: this is a NEC-4 card"),
        (DIPOLE + "GE\nEX 4 1 -1 0 1\n", "line 3: EX card: a negative segment number is NEC-5's"),
        (DIPOLE + "GE\nGN 4 0 0 0 13 .005\n", "line 3: GN card: there is no ground type 4"),
        (DIPOLE + "GE\nGN 2 8 0 0 13 .005 1 .001\n", "line 3: GN card: NEC has no radial screen with ground type 2"),
        (DIPOLE + "GE\nGN 3 0 0 0 13 .005\nGD 1 0 0 0 80 5 9 2\n", "line 4: GD card: NEC cannot put a cliff"),
        (DIPOLE.replace(".001", "2") + "GE\n" + RUN, "wire 1 (line 1): a radius of 2 m is no thin wire"),
        (DIPOLE + "GE\nEX 4 1 1 0 0\n", "line 3: EX card: this is "),
        (DIPOLE + "GE\nEX 0 7 1 0 1\n", "line 3: EX card: no wire has the tag 7"),
        (DIPOLE + "GE\nEX 0 1 12 0 1\n", "line 3: EX card: there is no segment 12"),
        (DIPOLE + "GE\nQQ 1\n", "line 3: QQ card: this is not a NEC-2 card"),
        (DIPOLE + "GM 1 999999999 0 0 0 1 0 0\n", "line 2: GM card: this makes 11,000,000,000 segments"),
        (DIPOLE + "GX 1 100\n", "line 2: GX card: wire 1 (line 1) lies in or crosses the mirror"),
        ("GH 1 40 5 .5 .1 .1 .001 .001 0\nGE\n", "line 1: GH card: this is not NEC-2's helix"),
        ("GW 1 11 0 0 -h 0 0 h .001\n", "line 1: GW card: in '-h', 'h' is not defined"),
        ("GW 1 11 0 0 -0,24 0 0 0,24 0,001\n", "line 1: GW card: its commas look like decimal commas"),
        ("GW 1 11 0 0 -.24 0 0 .24\nGE\n", "line 1: GW card: the radius is 0 or missing"),
        (DIPOLE + "GE 1\nGN 1\n" + RUN, "wire 1 (line 1) reaches 0.24 m into the ground"),
        (DIPOLE + "GE\n", "the deck has no source"),
        (DIPOLE, "there is no GE card"),
    ],
)
def test_what_cannot_be_solved_faithfully_is_refused(tmp_path, deck, said):
    with pytest.raises(ra.InputError, match=re.escape(said)):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, deck)))


@pytest.mark.parametrize(
    ("deck", "said"),
    [
        (DECKS["a wire of no segments"], "line 2: GW card: it has no segments"),
        (DECKS["a load past the end"], "there are only 11 segments"),
        (PAIR + "GE\nEX 0 1 6 0 2 0\n" + RUN, "the later one counts"),
        (DECKS["imaginary permittivity"], "That makes 0.05 S/m"),
        (DIPOLE + "GE\nEX 0 1 11 0 1\n", "Port 1 is fed on the last segment at a free end of wire 1"),
        ("GW 1 11 .1 0 -.24 .1 0 .24 .001\nGX 1 100\nGE\nLD 4 1 6 6 9\n" + RUN, "NEC itself would mirror"),
        (DECKS["loads apart"], "replaces the LD cards"),
        (DECKS["runs"], "Only the deck's first run"),
        (DECKS["monopole not joined"], "not joined"),
        ("GW 1 11 0 0 -.8 0 0 .8 #12\nGS 0 0 ft\nGE\n" + RUN, "scales again"),
    ],
)
def test_what_is_passed_over_is_said(tmp_path, deck, said):
    assert said in " ".join(check_study(read_study(deck_study(tmp_path, deck), tmp_path)))


@settings(max_examples=350)
@given(mutations([TYPED, *DECKS.values()]))
def test_any_bytes_give_a_deck_or_a_clear_error(text):
    try:
        structure = read_deck(text, "deck.nec").structure
    except ra.InputError as error:
        assert str(error).startswith("deck.nec")
    else:
        assert np.isfinite(structure.segments.centres).all()
