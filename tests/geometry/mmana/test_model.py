"""Tests of `reactenna.geometry.mmana.model`."""

import re

import numpy as np
import pytest

import reactenna as ra
from reactenna.study.checks import check_study
from tests.helpers.decks import impedances
from tests.helpers.mmana_files import AT_14, DIPOLE, THIRDS, impedance_of, maa, mmana_study, wire
from tests.support import study_of, write_study

HALVES = ["0, -5.1, 0, 0, 0, 0, 0.001, -1", "0, 0, 0, 0, 5.1, 0, 0.001, -1"]


@pytest.mark.parametrize(
    ("text", "deck", "ohms"),
    [
        (maa(DIPOLE), wire(21), 0.3),
        (maa([DIPOLE[0].replace("-1", "13")]), wire(13), 1e-6),
        (maa(HALVES, ["W2B, 0, 1"]), wire(101), 0.9),
        (maa(DIPOLE, setting="0, 0, 1"), wire(21) + "LD 5 0 0 0 5.8e7\n", 0.3),
        (maa(DIPOLE, loads=["w1c, 1, 10, -30"]), wire(21) + "LD 4 1 11 11 10 -30\n", 0.3),
        (maa(DIPOLE, loads=["w1c, 1, 10, -30"], loads_on=0), wire(21), 0.3),
        (maa(DIPOLE, loads=["w1c, 0, 0, 100, 0"]), wire(21) + "LD 0 1 11 11 0 0 1e-10\n", 0.3),
        (
            maa(THIRDS, ["w2c, 0, 1"], ["w1e, 0, 2, 20, 200", "w3e, 0, 2, 20, 200"]),
            wire(150, 4).replace("EX 0 1 76", "EX 0 1 75") + "LD 6 1 38 38 200 2uH 20pF\nLD 6 1 113 113 200 2uH 20pF\n",
            3,
        ),
        (
            maa(["0, 0, 0, 0, 0, 5.1, 0.001, -1"], ["w1b, 0, 1"], setting="2, 0, 0"),
            f"GW 1 60 0 0 0 0 0 5.1 .001\nGE 1\nGN 1\nEX 0 1 1 0 1\n{AT_14}",
            0.5,
        ),
        (
            maa(DIPOLE, setting="1, 7, 0"),
            f"GW 1 21 0 -5.1 7 0 5.1 7 .001\nGE\nGN 1\nEX 0 1 11 0 1\n{AT_14}",
            0.3,
        ),
        (
            maa([*DIPOLE, "5, -5.1, 0, 5, 5.1, 0, 0.001, -1"], ["w1c, 0, 1", "w2c, 90, 2"]),
            f"GW 1 21 0 -5.1 0 0 5.1 0 .001\nGM 1 1 0 0 0 5\nGE\nEX 0 1 11 0 1\nEX 0 2 11 0 0 2\n{AT_14}",
            0.3,
        ),
    ],
    ids=["dipole", "count", "junction", "copper", "R and X", "off", "C", "traps", "vertical", "height", "phases"],
)
def test_a_file_against_the_deck_of_its_antenna(tmp_path, text, deck, ohms):
    assert impedance_of(tmp_path, text) == pytest.approx(impedances(tmp_path, deck), abs=ohms)


def test_iron_has_the_loss_of_its_thin_skin(tmp_path):
    surface = np.sqrt(np.pi * 14e6 * 4e-7 * np.pi * 150 / 1e7) / (2 * np.pi * 1e-3)
    deck = wire(21) + f"LD 2 0 0 0 {surface} {surface / (2 * np.pi * 14e6)}\n"
    assert impedance_of(tmp_path, maa(DIPOLE, setting="0, 0, 6")) == pytest.approx(impedances(tmp_path, deck), abs=0.1)


@pytest.mark.parametrize(
    ("kind", "edges", "radii"),
    [(2, [-5.1, -2.5, -1, 1, 2.5, 5.1], [6, 9, 12, 9, 6]), (1, [-5.1, -3.1, -1.6, 5.1], [12, 9, 6])],
)
def test_a_taper_becomes_its_tubes(tmp_path, kind, edges, radii):
    tail = f"$$$ Taper $$$\n1\n-0.002, {kind}, 2, 0.012, 1.5, 0.009, 99999.9, 0.006\n### note\n* 1, 2"
    study = study_of(mmana_study(tmp_path, maa([DIPOLE[0].replace("0.001", "-0.002")], tail=tail)), tmp_path)
    structure = study.antenna.structure(study.frequency)
    centres, found = structure.segments.centres[:, 1], structure.segments.radii
    assert found == pytest.approx(1e-3 * np.array(radii)[np.searchsorted(edges, centres) - 1])
    assert {round(wire.end[1], 9) for wire in structure.wires} >= set(edges[1:])
    assert centres[structure.ports[0].segment] == pytest.approx(0, abs=1e-9)


def test_every_assumption_is_stated(tmp_path):
    text = maa(THIRDS, ["w2c, 0, 1"], ["w1e, 0, 2, 20, 0"], "2, 9, 3").replace("50.0", "200.0")
    said = " ".join(check_study(study_of(mmana_study(tmp_path, text), tmp_path)))
    for words in ("13 and 5 mS/m are assumed", "aluminium", "parallel trap", "VSWR is on 200 Ω"):
        assert words in said
    soil = {"soil": {"permittivity": 80, "conductivity": "4 S/m"}}
    study = study_of(mmana_study(tmp_path, text, soil), tmp_path)
    assert study.antenna.structure(study.frequency).ground.conductivity == 4


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (maa(DIPOLE, ["w1c-1, 0, 1"]), "line 9: the offset in 'w1c-1' counts MMANA's own segments"),
        (maa(DIPOLE, ["w1b, 0, 1"]), "line 9: 'w1b' is a free end"),
        (maa(DIPOLE, ["w2c, 0, 1"]), "line 9: there is no wire 2"),
        (maa(DIPOLE, loads=["w1c, 2, 1, 1, 0"]), "line 12: a load of type 2"),
        (maa(DIPOLE, setting="0, 0, 7"), "material 7 is a user's own"),
        (maa(DIPOLE, tail="*** Stack ***\n2, 1"), "line 16: this further section"),
        (maa([DIPOLE[0].replace("0.001", "-0.001")]), "line 6: a radius of -0.001 names a taper"),
        (maa([DIPOLE[0].replace("5.1", "5e6")]), "line 6: this takes over 50,000 segments"),
        (maa(DIPOLE)[:70], "the file ends before"),
        (wire(9), "If this is a NEC deck"),
    ],
)
def test_what_has_no_certain_meaning_is_refused_by_name(tmp_path, text, said):
    with pytest.raises(ra.InputError, match=re.escape(said)):
        ra.load_study(write_study(tmp_path, mmana_study(tmp_path, text)))
