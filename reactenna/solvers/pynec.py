"""NEC-2 through PyNEC."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from reactenna.basics.errors import SolverError
from reactenna.basics.units import engineering
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED, Card, CardWriter
from reactenna.geometry.wires.structure import Connection, Wire, WireModel
from reactenna.solvers import nec2c
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.nec import NecSolver


def _send(context: Any, cards: Iterable[Card]) -> None:
    """Give cards to a PyNEC context, which has a method for each with arguments of its own."""
    for card in cards:
        # PyNEC takes no integer of NumPy's.
        integers = [int(number) for number in card.integers]
        reals = card.reals
        six_reals = (*reals, 0, 0, 0, 0)[:6]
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
                context.gn_card(*integers[:2], *six_reals)
            case "GD":
                context.gd_card(*reals)
            case "EX":
                context.ex_card(*integers, *six_reals)
            case "RP":
                context.rp_card(*integers[:3], 1, 0, 0, 0, *reals, 0, 0)
            case name:
                getattr(context, f"{name.lower()}_card")(*integers, *reals)


def _with_all_sources_on_networks(model: WireModel, drives: Sequence[Sources]) -> tuple[WireModel, dict[int, complex]]:
    """Return a model in which either every source has a network across it or none has, and the shorts that it needs.

    PyNEC fails if some sources have a line across them and others have none, so those others get an empty network.
    That opens their gaps. The shorts are sources of 0 V, by segment, that close them again.
    """
    gaps = {gap for drive in drives for gap in drive.voltages}
    connected = model.connected_segments
    bare = sorted(gaps - connected) if gaps & connected else []
    empty_networks = tuple(Connection("NT", gap, gap, (0,) * 6) for gap in bare)
    return replace(model, connections=model.connections + empty_networks), dict.fromkeys(bare, 0j)


def _by_segment(numbers: Any, values: Any) -> dict[int, complex]:
    """Return a column of one of PyNEC's tables by the index of the segment. PyNEC counts segments from 1."""
    return dict(zip((np.array(numbers) - 1).tolist(), np.array(values).tolist(), strict=True))


def _solutions(model: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Yield the solution of each drive. Every array is copied, since PyNEC's results die with their context."""
    import PyNEC

    model, shorts = _with_all_sources_on_networks(model, drives)
    # Each frequency has its own context: after a sweep, PyNEC solves later sources at the last frequency only.
    context = PyNEC.nec_context()
    writer = CardWriter(model, PYNEC_LIGHT_SPEED)
    _send(context, [*writer.geometry(), *writer.circuit(frequency)])
    patterns_read = 0
    for index, drive in enumerate(drives):
        _send(context, writer.excitation({**shorts, **drive.voltages} if drive.voltages else {}))
        context.xq_card(0)

        fields = [np.zeros((0, 2), dtype=complex)]
        for card in writer.patterns(drive.directions.theta, drive.directions.phi):
            _send(context, [card])
            pattern = context.get_radiation_pattern(patterns_read)
            fields.append(np.column_stack([pattern.get_e_theta(), pattern.get_e_phi()]))
            patterns_read += 1

        source_currents: dict[int, complex] = {}
        gap_voltages: dict[int, complex] = {}
        if drive.voltages:
            sources = context.get_input_parameters(index)
            source_currents = _by_segment(sources.get_segment(), sources.get_current())
        if drive.voltages and model.connections:
            gaps = context.get_structure_excitation(index)
            gap_voltages = _by_segment(gaps.get_segment(), gaps.get_voltage())
        yield NecSolution(
            currents=np.array(context.get_structure_currents(index).get_current()),
            source_currents=np.array([source_currents[segment] for segment in drive.voltages]),
            fields=np.vstack(fields),
            gap_voltages=gap_voltages,
        )


def run_pynec(model: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Yield PyNEC's solution of each drive at one frequency in Hz, or raise a `SolverError` if it refuses."""
    try:
        yield from _solutions(model, frequency, drives)
    except RuntimeError as error:
        raise SolverError(
            f"PyNEC refused the model at {engineering(frequency, 'Hz', 6)} ({error}). "
            "Look for wires that cross, overlap or meet at a sharp angle."
        ) from None


def _accepts(model: WireModel, wires: Sequence[Wire]) -> bool:
    """Return whether PyNEC accepts the geometry of the model with these wires alone."""
    import PyNEC

    context = PyNEC.nec_context()
    try:
        _send(context, CardWriter(replace(model, wires=tuple(wires)), PYNEC_LIGHT_SPEED).geometry())
    except RuntimeError:
        return False
    return True


def _refused_wires(model: WireModel) -> str:
    """Return words that name the wires that PyNEC objects to. It does not say, so they are found by bisection."""
    wires = model.wires
    if model.segment_count == 1:
        return "a model of one segment"
    for wire in wires:
        is_stubby = wire.segments > 1 and wire.length / wire.segments < wire.radius
        if is_stubby and not _accepts(model, [wire]):
            return f"{wire.name}, whose segments are shorter than its radius of {wire.radius:.3g} m"

    def is_refused_up_to(index: int) -> bool:
        return not _accepts(model, wires[: index + 1])

    # A lone segment is refused too, so each attempt has two wires at least.
    later = 1 + bisect_left(range(1, len(wires)), True, key=is_refused_up_to)
    if later >= len(wires):
        return wires[-1].name

    def clashes_up_to(index: int) -> bool:
        return not _accepts(model, [*wires[: index + 1], wires[later]])

    earlier = min(bisect_left(range(later), True, key=clashes_up_to), later - 1)
    pair = f"{wires[earlier].name} and {wires[later].name}"
    return f"{pair}, which cross or run into each other: the middle of a segment lies inside the other wire"


@lru_cache(maxsize=8)
def _objection(model: WireModel) -> str | None:
    """Return why PyNEC refuses a model's geometry, and what to do about it, or None if it accepts it."""
    if _accepts(model, model.wires):
        return None
    if not nec2c.is_installed():
        remedy = "Change that, or install nec2c, which is less strict, and set `solver: nec2c`."
    elif nec2c.accepts_geometry(model):
        remedy = "nec2c accepts this model: set `solver: nec2c`, or change that."
    else:
        remedy = "nec2c refuses the model too. Change that."
    return f"PyNEC refuses {_refused_wires(model)}. {remedy}"


class PynecSolver(NecSolver):
    """The default solver, which is NEC-2 in the C++ of nec2++."""

    def __init__(self) -> None:
        super().__init__(run_pynec)

    def refusals(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield why PyNEC would not accept the model's geometry."""
        if model.joins_ground and not model.ground.present:
            yield (
                "PyNEC refuses GE 1, which joins wires to the ground, in a deck with no ground. Add a GN card or use "
                "GE 0. nec2c accepts this model, with `solver: nec2c`."
            )
        elif objection := _objection(model):
            yield objection
