"""Tests of `reactenna.solvers.pynec`."""

import gc
import re
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.basics.errors import SolverError
from reactenna.geometry.wires.structure import SegmentLoad
from reactenna.geometry.wires.terminations import Stub, terminate
from reactenna.network.directions import Directions
from reactenna.solvers.engine import Sources
from reactenna.solvers.pynec import run_pynec
from tests.helpers.decks import PAIR, RUN, deck_study, impedances
from tests.helpers.extraction import extracted, structure_of
from tests.support import WAVELENGTH, needs_nec2c, plain_context, run_nec2c, write_study

NOWHERE = Directions.of([], [])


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


def test_a_wavelength_is_a_wavelength_to_pynec():
    """A shorted half-wave line is a short circuit. With PyNEC's own speed of light it would be 0.003 ohm off."""
    structure = structure_of()
    currents = [
        next(run_pynec(built, 300e6, [Sources({16: 1}, NOWHERE)])).currents[:33]
        for built in (structure, terminate(structure, {1: Stub(300, 20.5000000001 * WAVELENGTH)}, 300e6))
    ]
    assert currents[1] == pytest.approx(currents[0], rel=1e-6)


def test_a_line_of_no_length_is_a_short_circuit():
    """To NEC, a TL card of length 0 is as long as the distance between its segments."""
    structure = structure_of()
    currents = [
        next(run_pynec(built, 300e6, [Sources({16: 1}, NOWHERE)])).currents[:33]
        for built in (structure, terminate(structure, {1: Stub(50, 0), 3: Stub(50, WAVELENGTH / 2)}, 300e6))
    ]
    assert currents[1] == pytest.approx(currents[0], rel=1e-6)


def test_a_source_of_no_volts_stays_at_none():
    """PyNEC makes 1 V of 0 V."""
    alone, with_zero = run_pynec(structure_of(), 300e6, [Sources({16: 1}, NOWHERE), Sources({16: 1, 5: 0j}, NOWHERE)])
    assert with_zero.currents == pytest.approx(alone.currents, rel=1e-12)


def test_results_outlive_their_context_and_keep_the_order_of_directions():
    structure, directions = structure_of(axis=[0, 1, 1]), Directions.grid([30, 60, 90], [0, 40, 80, 120])
    (solution,) = run_pynec(structure, 300e6, [Sources({16: 1}, directions)])
    gc.collect()
    extracted(structure_of(length=0.3))
    context = plain_context(structure, 300e6)
    context.ex_card(0, 2, 6, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 3, 4, 0, 0, 0, 0, 30, 0, 30, 40, 0, 0)
    theta_fastest = np.array(context.get_radiation_pattern(0).get_e_theta()).reshape(4, 3)
    assert solution.fields[:, 0] == pytest.approx(theta_fastest.T.ravel(), rel=1e-7)


def test_pynecs_unknown_exception_becomes_a_message():
    structure = replace(structure_of(), loads=(SegmentLoad(9, 0, 0, (1, 0, 0)),))
    with pytest.raises(SolverError, match="PyNEC refused the model at 300 MHz"):
        extracted(structure)
