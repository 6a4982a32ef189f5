"""Tests of `reactenna.synthesis.geometry.vary`."""

import pytest

import reactenna as ra
from tests.helpers.sized_antennas import IN_METRES, IN_MM, deck_study, dipole_study
from tests.support import cli, trio, write_study

BY_FACTOR = "CE\nSY full=470, dia=2\nGW 1 11 0 0 -full*mm/2 0 0 full*mm/2 dia*mm/2\nGE 0\nEX 0 1 6 0 1 0\nEN\n"


@pytest.mark.parametrize(
    ("symbols", "words"),
    [
        ({"amr": (0.1, 0.2)}, "amr.*arm"),
        ({"arm": (0.18, 0.2)}, "'arm' starts at 0.17, which is not within 0.18 to 0.2"),
        ({"spare": (1, 5)}, "'spare' sets no size, load or line"),
        ({"arm": (0, 0.2)}, "with 'arm' at 0"),
    ],
)
def test_a_wrong_symbol_is_named(tmp_path, symbols, words):
    with pytest.raises(ra.InputError, match=rf"(?s)vary\.symbols.*{words}"):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, symbols)))


@pytest.mark.slow
def test_sizes_that_make_wires_touch_are_refused(tmp_path):
    path = write_study(tmp_path, trio({"positions": [0, [0, 0, 0.55]], "driven": [1]}, vary={"lengths": {"max": 0.7}}))
    done = cli("check", path)
    assert done.returncode == 2 and "vary.lengths.max" in done.stderr
    assert "element 1 and element 2 touch" in " ".join(done.stderr.split()).lower()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"lengths": {"min": 0.5}}, "element 1"),
        ({"lengths": {"fixed": [4]}}, "fixed"),
        ({"symbols": {"arm": {"min": 0, "max": 1}}}, "only a NEC deck has symbols"),
    ],
)
def test_a_wrong_range_of_lengths_is_named(vary, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(trio(vary=vary))


@pytest.mark.parametrize("deck", [IN_MM, BY_FACTOR])
def test_a_unit_on_a_symbol_that_is_not_in_metres_is_refused(tmp_path, deck):
    for keys, antenna, place in (
        ({}, {"symbols": {"dia": "3 mm"}}, "antenna.symbols.dia"),
        ({"step": "5mm"}, {}, "full.step"),
        ({"min": "40 cm"}, {}, "full.min"),
    ):
        with pytest.raises(ra.InputError, match=f"{place}: with its unit .* Write a bare number"):
            ra.load_study(
                dipole_study(tmp_path, deck, {"symbols": {"full": {"min": 400, "max": 550} | keys}}, **antenna)
            )
    assert ra.load_study(dipole_study(tmp_path, IN_METRES, {}, symbols={"dia": "3 mm"})).antenna.symbols[0][1] == 0.003
