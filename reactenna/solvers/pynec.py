"""NEC-2 through PyNEC."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from reactenna.basics.errors import SolverError
from reactenna.basics.units import engineering
from reactenna.geometry.cards import PYNEC_LIGHT_SPEED, Card, CardWriter, pattern_cards
from reactenna.geometry.structure import Structure
from reactenna.solvers.engine import Drive, Solution


def _send(context: Any, cards: Iterable[Card]) -> None:
    for card in cards:
        integers, reals = card.integers, card.reals
        match card.name:
            case "GW":
                context.get_geometry().wire(*integers, *reals, 1.0, 1.0)
            case "GS":
                context.get_geometry().scale(*reals)
            case "GE":
                context.geometry_complete(*integers)
            case "EK":
                context.set_extended_thin_wire_kernel(True)
            case "FR":
                context.fr_card(*integers[:2], *reals)
            case "GN":
                context.gn_card(*integers[:2], *reals, 0, 0, 0, 0)
            case "EX":
                context.ex_card(*integers, *reals, 0, 0, 0, 0)
            case "RP":
                context.rp_card(*integers[:3], 1, 0, 0, 0, *reals, 0, 0)
            case name:
                getattr(context, f"{name.lower()}_card")(*integers, *reals)


def _solutions(structure: Structure, frequency: float, drives: Sequence[Drive]) -> Iterator[Solution]:
    import PyNEC

    # One context for each frequency: after a sweep, PyNEC solves later sources at the last one only.
    context, writer = PyNEC.nec_context(), CardWriter(structure, PYNEC_LIGHT_SPEED)
    _send(context, [*writer.geometry(), *writer.circuit(frequency)])
    patterns = 0
    for index, drive in enumerate(drives):
        _send(context, writer.sources(drive.voltages))
        context.xq_card(0)
        fields = [np.zeros((0, 2), dtype=complex)]
        for card in pattern_cards(drive.directions.theta, drive.directions.phi):
            _send(context, [card])
            pattern = context.get_radiation_pattern(patterns)
            fields.append(np.column_stack([pattern.get_e_theta(), pattern.get_e_phi()]))
            patterns += 1
        # Copies, since results die with their context.
        inputs = context.get_input_parameters(index)
        by_segment = dict(zip((np.array(inputs.get_segment()) - 1).tolist(), inputs.get_current(), strict=True))
        yield Solution(
            np.array(context.get_structure_currents(index).get_current()),
            np.array([by_segment[segment] for segment in drive.voltages]),
            np.vstack(fields),
        )


def run_pynec(structure: Structure, frequency: float, drives: Sequence[Drive]) -> Iterator[Solution]:
    try:
        yield from _solutions(structure, frequency, drives)
    except RuntimeError as error:
        raise SolverError(
            f"PyNEC refused the model at {engineering(frequency, 'Hz', 6)} ({error}). "
            "Look for wires that cross, overlap or meet at a sharp angle."
        ) from None
