"""NEC decks, held against nec2c reading the same text."""

import math
import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.geometry.deck.expressions import ExpressionError, evaluate
from reactenna.geometry.deck.reader import read_deck
from reactenna.pipeline.outputs.deck import terminated_deck
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.splitting import make_plan
from reactenna.study.checks import check_study
from reactenna.study.schema import read_study
from tests.support import mutations, needs_nec2c, run_nec2c, staged, write_study

DIPOLE = "GW 1 11 0 0 -.24 0 0 .24 .001\n"
PAIR = DIPOLE + "GW 2 11 .2 0 -.25 .2 0 .25 .001\n"
RUN = "EX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\n"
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


def deck_study(folder, deck, antenna=None, **sections):
    (folder / "deck.nec").write_bytes(deck if isinstance(deck, bytes) else deck.encode())
    return {"antenna": {"kind": "nec_deck", "file": "deck.nec"} | (antenna or {})} | sections


def impedances(folder, deck, **sections):
    return staged(folder, deck_study(folder, deck, **sections))["network"]["input_impedance"].values[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1*3", 1.5),
        ("1-2-3", -4),
        ("SIN(30)+cos(60)*atn(1)", 23),
        ("LOG(exp(2))+log10(100)", 4),
        ("sqr(16)/abs(-2)", 2),
        ("int(2.6)+fix(-2.6)+7 mod 4", 4),
        (".5mm", 5e-4),
        ("50.4uH", 50.4e-6),
        ("1.5 * mm", 1.5e-3),
        ("1D3*Len", 2000),
        ("#12", 2.0525e-3 / 2),
        ("#00/in", 0.3648 / 2),
    ],
)
def test_expressions(text, value):
    assert evaluate(text, {"len": 2}) == pytest.approx(value, rel=1e-4)


ARITHMETIC = st.recursive(
    st.integers(1, 9).map(lambda number: (str(number), float(number))),
    lambda inner: st.tuples(inner, inner, st.sampled_from("+-*")).map(
        lambda parts: (
            f"({parts[0][0]}{parts[2]}{parts[1][0]})",
            {"+": parts[0][1] + parts[1][1], "-": parts[0][1] - parts[1][1], "*": parts[0][1] * parts[1][1]}[parts[2]],
        )
    ),
    max_leaves=12,
)


@given(ARITHMETIC)
def test_random_arithmetic(case):
    assert evaluate(case[0], {}) == case[1]


@pytest.mark.parametrize(
    "text",
    ["1/0", "9^9^9^9", "sqr(-1)", "(" * 99 + "1" + ")" * 99, "1+" * 400 + "1", "__import__('os')", "2 3", "(1,2)", ""],
)
def test_expressions_without_a_value_are_refused(text):
    with pytest.raises(ExpressionError):
        evaluate(text, {})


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


@needs_nec2c
@pytest.mark.parametrize("name", DECKS)
def test_each_card_means_what_it_does_to_nec2c(tmp_path, name):
    reference, _ = run_nec2c(tmp_path, f"CE\n{DECKS[name]}XQ\nEN\n")
    assert impedances(tmp_path, DECKS[name]) == pytest.approx(reference[0], rel=2e-3)


@needs_nec2c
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


@needs_nec2c
@pytest.mark.parametrize(
    ("deck", "said"),
    [
        ("GW 1 1 0 0 -.04 0 0 .04 .001\nGE\nEX 0 1 1 0 1\n", "a model of one segment"),
        (
            PAIR + "GW 3 9 -.1 0 .1 .1 0 .1 .001\nGW 4 9 1 0 0 1 0 .4 .001\nGE\n" + RUN,
            "wire 1 (line 1) and wire 3 (line 3)",
        ),
    ],
)
def test_where_pynec_refuses_what_nec2c_accepts_the_message_says_so(tmp_path, deck, said):
    with pytest.raises(ra.InputError, match=f"PyNEC refuses {re.escape(said)}.*nec2c accepts this model"):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, deck)))
    assert impedances(tmp_path, deck, solver="nec2c") == pytest.approx(
        run_nec2c(tmp_path, f"CE\n{deck}XQ\nEN\n")[0][0], rel=2e-3
    )


def test_nec2c_that_is_not_installed_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(ra.InputError, match="solver: nec2c is not on the PATH"):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, DIPOLE + "GE\n" + RUN, solver="nec2c")))


@needs_nec2c
@pytest.mark.parametrize("solver", ["pynec", "nec2c"])
def test_a_decks_own_loads_lines_and_ground_stay_in_force(tmp_path, solver):
    wires = "".join(f"GW {tag} 11 {x} -.24 .6 {x} .24 .6 .001\n" for tag, x in ((5, 0), (7, -0.2), (9, 0.25)))
    deck = (
        wires
        + "GE 1\nGN 0 0 0 0 13 .005\nLD 5 0 0 0 1e6\nLD 4 9 6 6 3 40\nTL 5 6 7 6 -300 .4\n"
        + "EX 0 5 6 0 1\nFR 0 1 0 0 300\n"
    )
    goal = {"kind": "beam", "direction": {"theta": 65, "phi": 0}}
    antenna = {"loaded": [7, {"tag": 9, "position": "50%"}, {"tag": 0, "segment": 25}]}
    results = staged(tmp_path, deck_study(tmp_path, deck, antenna, goal=goal, solver=solver, optimizer={"effort": 0.1}))
    assert results["geometry"]["port_tag"].values.tolist() == [5, 7, 9, 9]
    assert results["verification"].attrs["status"] == "passed" and results["verification"].attrs["gain_error_db"] < 2e-3
    ((impedance,),), rows = run_nec2c(tmp_path, terminated_deck(results.study, results))
    assert impedance == pytest.approx(results["verification"]["predicted_impedance"].item(), rel=1e-3)
    mismatch = 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)
    assert rows[0, 2] + mismatch == pytest.approx(results["design"].attrs["gain_dbi"], abs=0.01)


def test_an_impedance_with_no_value_is_not_given_as_a_short(tmp_path):
    network = staged(tmp_path, deck_study(tmp_path, DIPOLE + "GE\n" + RUN))["network"]
    undefined = network.assign(input_impedance=network["input_impedance"] * np.nan)
    stated = [summarize("test", {"network": own})["network"]["input_impedance_ohm"] for own in (network, undefined)]
    assert stated[0][0][0] == pytest.approx(73, abs=5) and stated[1] is None


def test_a_decks_key_follows_its_content_and_not_its_place(tmp_path):
    def key(folder, deck):
        folder.mkdir(exist_ok=True)
        return keyed_stages(read_study(deck_study(folder, deck), folder))["network"].key

    deck = PAIR + "GE\n" + RUN
    assert key(tmp_path / "a", deck) == key(tmp_path / "b", deck) != key(tmp_path / "a", deck.replace(".25", ".26"))


def test_an_input_is_never_overwritten_by_a_result(tmp_path):
    (tmp_path / "terminated.nec").write_text(PAIR + "GE\n" + RUN)
    study = write_study(tmp_path, {"antenna": {"kind": "nec_deck", "file": "terminated.nec"}})
    with pytest.raises(ra.InputError, match="could overwrite"):
        make_plan(study, Store(tmp_path), 1)


@settings(max_examples=350)
@given(mutations([TYPED, *DECKS.values()]))
def test_any_bytes_give_a_deck_or_a_clear_error(text):
    try:
        structure = read_deck(text, "deck.nec").structure
    except ra.InputError as error:
        assert str(error).startswith("deck.nec")
    else:
        assert np.isfinite(structure.segments.centres).all()
