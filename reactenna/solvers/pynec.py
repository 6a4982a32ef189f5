"""NEC-2 through PyNEC."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from reactenna.basics.errors import Mistake, SolverError
from reactenna.basics.units import engineering
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED, Card, CardWriter
from reactenna.geometry.wires.structure import Connection, Wire, WireModel
from reactenna.solvers import nec2c
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.nec import NecSolver


def _send(context: Any, cards: Iterable[Card]) -> None:
    for card in cards:
        # PyNEC takes no integer of NumPy's.
        integers, reals = list(map(int, card.integers)), card.reals
        match card.name:
            case "GW":
                context.get_geometry().wire(*integers, *reals, 1.0, 1.0)
            case "GS":
                context.get_geometry().scale(*reals)
            case "GE":
                context.geometry_complete(*integers)
            case "EK":
                context.set_extended_thin_wire_kernel(True)
            case "KH":
                context.kh_card(*reals)
            case "FR":
                context.fr_card(*integers[:2], *reals)
            case "GN":
                context.gn_card(*integers[:2], *(*reals, 0, 0, 0, 0)[:6])
            case "GD":
                context.gd_card(*reals)
            case "EX":
                context.ex_card(*integers, *(*reals, 0, 0, 0, 0)[:6])
            case "RP":
                context.rp_card(*integers[:3], 1, 0, 0, 0, *reals, 0, 0)
            case name:
                getattr(context, f"{name.lower()}_card")(*integers, *reals)


def _with_all_sources_on_networks(
    structure: WireModel, drives: Sequence[Sources]
) -> tuple[WireModel, dict[int, complex]]:
    """PyNEC fails if some sources have a line across them and others have none.

    Those others get an empty network. That opens their gaps, so the shorts to close them are returned too.
    """
    gaps = {gap for drive in drives for gap in drive.voltages}
    bare = sorted(gaps - structure.connected_segments) if gaps & structure.connected_segments else []
    empty = tuple(Connection("NT", gap, gap, (0,) * 6) for gap in bare)
    return replace(structure, connections=structure.connections + empty), dict.fromkeys(bare, 0j)


def _solutions(structure: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    import PyNEC

    structure, shorts = _with_all_sources_on_networks(structure, drives)
    # One context for each frequency: after a sweep, PyNEC solves later sources at the last one only.
    context, writer = PyNEC.nec_context(), CardWriter(structure, PYNEC_LIGHT_SPEED)
    _send(context, [*writer.geometry(), *writer.circuit(frequency)])
    patterns = 0
    for index, drive in enumerate(drives):
        _send(context, writer.excitation(drive.voltages and {**shorts, **drive.voltages}))
        context.xq_card(0)
        fields = [np.zeros((0, 2), dtype=complex)]
        for card in writer.patterns(drive.directions.theta, drive.directions.phi):
            _send(context, [card])
            pattern = context.get_radiation_pattern(patterns)
            fields.append(np.column_stack([pattern.get_e_theta(), pattern.get_e_phi()]))
            patterns += 1
        # Copies, since results die with their context.
        by_segment = {}
        if drive.voltages:
            inputs = context.get_input_parameters(index)
            by_segment = dict(zip((np.array(inputs.get_segment()) - 1).tolist(), inputs.get_current(), strict=True))
        yield NecSolution(
            np.array(context.get_structure_currents(index).get_current()),
            np.array([by_segment[segment] for segment in drive.voltages]),
            np.vstack(fields),
        )


def run_pynec(structure: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    try:
        yield from _solutions(structure, frequency, drives)
    except RuntimeError as error:
        raise SolverError(
            f"PyNEC refused the model at {engineering(frequency, 'Hz', 6)} ({error}). "
            "Look for wires that cross, overlap or meet at a sharp angle."
        ) from None


def _takes(structure: WireModel, wires: Sequence[Wire]) -> bool:
    import PyNEC

    context = PyNEC.nec_context()
    try:
        _send(context, CardWriter(replace(structure, wires=tuple(wires)), PYNEC_LIGHT_SPEED).geometry())
    except RuntimeError:
        return False
    return True


def _refused_wires(structure: WireModel) -> str:
    """Name the wires that PyNEC objects to, which it does not do itself."""
    wires = structure.wires
    if structure.segment_count == 1:
        return "a model of one segment"
    for wire in wires:
        if wire.segments > 1 and wire.length / wire.segments < wire.radius and not _takes(structure, [wire]):
            return f"{wire.name}, whose segments are shorter than its radius of {wire.radius:.3g} m"
    # A lone segment is refused too, so each trial has two wires at least.
    last = bisect_left(range(1, len(wires)), True, key=lambda end: not _takes(structure, wires[: end + 1])) + 1
    if last >= len(wires):
        return wires[-1].name
    first = bisect_left(range(last), True, key=lambda end: not _takes(structure, [*wires[: end + 1], wires[last]]))
    pair = f"{wires[min(first, last - 1)].name} and {wires[last].name}"
    return f"{pair}, which cross or run into each other: the middle of a segment lies inside the other wire"


@lru_cache(maxsize=8)
def _objection(structure: WireModel) -> str | None:
    if _takes(structure, structure.wires):
        return None
    if not nec2c.is_installed():
        way = "Change that, or install nec2c, which is less strict, and set `solver: nec2c`."
    elif nec2c.accepts_geometry(structure):
        way = "nec2c accepts this model: set `solver: nec2c`, or change that."
    else:
        way = "nec2c refuses the model too. Change that."
    return f"PyNEC refuses {_refused_wires(structure)}. {way}"


class PynecSolver(NecSolver):
    def __init__(self) -> None:
        super().__init__(run_pynec)

    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        if structure.joins_ground and not structure.ground.present:
            raise Mistake(
                "PyNEC refuses GE 1, which joins wires to the ground, in a deck with no ground. Add a GN card or use "
                "GE 0. nec2c accepts this model, with `solver: nec2c`."
            )
        if objection := _objection(structure):
            raise Mistake(objection)
