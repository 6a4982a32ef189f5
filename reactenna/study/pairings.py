"""What physics forbids a study to combine. Each is refused, with the reason, before any solver starts."""

from collections.abc import Callable

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.deck.antenna import NecDeck
from reactenna.geometry.wires.elements import ElementArray
from reactenna.geometry.wires.stubs import collision
from reactenna.loads.built_line import BuiltLine, PrintedLine, built_line_types
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.loads.wire_stub import FittedStub
from reactenna.solvers.isotropic import Isotropic
from reactenna.solvers.registry import SOLVERS
from reactenna.study.illumination import solvers_by_key
from reactenna.study.problems import hardware_of, searches_sizes
from reactenna.study.schema import Study
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import AllFeeds
from reactenna.synthesis.problem.problem import Specification

_LIMITS_BETWEEN_FEEDS = ("max_coupling", "max_correlation", "max_active_vswr")
# A message lists no more feeds than this.
_MOST_FEEDS_NAMED = 30


def _extreme_settings(loads: LoadSet) -> FloatArray:
    """Return the least setting of every load and then the greatest, shaped (2, load)."""
    return np.array([kind.samples(loads.band, 2)[[0, -1]] for kind in loads.kinds]).T


def _check_wire_stubs(study: Study, loads: LoadSet) -> None:
    """Refuse wire stubs if a solver cannot model them, or if even the shortest run into something."""
    for key, name in solvers_by_key(study).items():
        if not SOLVERS[name].is_nec:
            raise Mistake(f"{name} cannot model wire stubs. Use pynec, or `loads.kind: shorted_line`.", *key)
    shortest, _ = _extreme_settings(loads)
    if obstacle := collision(hardware_of(study).wires(stubs=shortest), study.frequency):
        raise Mistake(f"even at their shortest, {obstacle} Point the stubs another way.", "loads", "axis")


def _check_printed_lines(study: Study, loads: LoadSet) -> None:
    """Refuse printed lines that cannot be built at either end of their range of lengths."""
    hardware = hardware_of(study)
    shortest, longest = _extreme_settings(loads)
    is_line = loads.of_wire
    for key, word, settings in (("min_length", "shortest", shortest), ("max_length", "longest", longest)):
        if fault := PrintedLine.obstacle(hardware.model(), hardware.model(stubs=settings)):
            millimetres = 1e3 * max(settings[is_line], key=abs)
            raise Mistake(
                f"at its {word}, {millimetres:+.3g} mm on what is drawn, {fault} Set this key nearer 0, or make room "
                "on the board.",
                "loads",
                key,
            )


_LINE_CHECKS: dict[type[BuiltLine], Callable[[Study, LoadSet], None]] = {
    FittedStub: _check_wire_stubs,
    PrintedLine: _check_printed_lines,
}


def _check_lengths_can_vary(study: Study) -> None:
    """Refuse `vary.lengths` for an antenna that is not made of generated elements."""
    antenna = study.antenna
    if isinstance(antenna, ElementArray):
        return
    remedy = "Give its sizes SY cards, and use `vary.symbols`" if isinstance(antenna, NecDeck) else "Remove this key"
    raise Mistake(f"`{antenna.kind}` has no elements whose lengths could vary. {remedy}.")


def _check_symbols_can_vary(study: Study) -> None:
    """Refuse `vary.symbols` unless the antenna is a deck that has these symbols, in the units of their limits."""
    antenna = study.antenna
    if not isinstance(antenna, NecDeck):
        raise Mistake("only a NEC deck has symbols. For a generated antenna, use `vary.lengths`.")
    symbols = study.vary.symbols or {}
    antenna.check_symbols(symbols)
    for name, limits in symbols.items():
        for key, value in limits:
            with inside(name, key):
                antenna.check_unit(name, value)


def _check_elements_can_move(study: Study) -> None:
    """Refuse `vary.positions` for an antenna, an axis or a method with which the elements cannot be moved."""
    moves = study.vary.positions
    antenna = study.antenna
    assert moves is not None
    if not isinstance(antenna, MovableAntenna):
        raise Mistake(f"the elements of `{antenna.kind}` cannot be moved. Describe the antenna as `dipoles`.")
    limits = MoveLimits(moves, antenna.places(), study.band.wavelength)
    if antenna.structure(study.frequency).ground.present and "z" in moves.axis:
        raise Mistake("over a ground, elements can move along x and y only. Sweep `antenna.height` instead.", "axis")
    passive = sorted(set((limits.elements + 1).tolist()) - set(antenna.port_roles()))
    if moves.version == 1 and passive:
        raise Mistake(
            f"version 1 cannot move element {passive[0]}, which is passive. Fix it, or use version 2.", "version"
        )
    if isinstance(antenna, Isotropic) and searches_sizes(study):
        raise Mistake("isotropic points cannot move in a study with modes or matching. Use `dipoles`.")


_CHECKS_OF_VARY = {
    "lengths": _check_lengths_can_vary,
    "symbols": _check_symbols_can_vary,
    "positions": _check_elements_can_move,
}


def check_what_varies(study: Study) -> None:
    """Refuse a key of `vary` that names dimensions which the antenna does not have."""
    for key in study.vary.geometry_keys:
        with inside(key):
            _CHECKS_OF_VARY[key](study)


def _check_vary(study: Study, specification: Specification) -> None:
    """Refuse keys of `vary` that contradict the ports or the goals, and let each refinement check its own ranges."""
    vary = study.vary
    loaded = specification.loads.ports
    if loaded and not vary.loads:
        raise Mistake(
            f"port {loaded[0]} is loaded, so its load must be designed. Make it passive, or remove this key.", "loads"
        )
    if vary.has_excitations and len(study.feeds) < 2:
        raise Mistake("one feed has no excitation to vary. Drive more elements, or remove this key.", "excitations")
    is_driven_as_one = any(isinstance(scenario.excitation, AllFeeds) for scenario in specification.scenarios)
    if vary.excitations.start != "uniform" and not is_driven_as_one:
        raise Mistake(
            "this goal is on each embedded pattern, so a fixed taper plays no part. Remove it.", "excitations"
        )
    for refinement in specification.refinements:
        refinement.check()


def _check_feeds_of_goal(study: Study, goal: Goal) -> None:
    """Refuse a goal's `feeds` if they are no feeds or it drives all together, and limits between a lone feed."""
    feeds = study.feeds
    for port in goal.feeds or ():
        if port not in feeds:
            choices = ", ".join(map(str, feeds[:_MOST_FEEDS_NAMED]))
            raise Mistake(f"port {port} is no feed. Use any of: {choices}.", "feeds")
    if goal.feeds and (goal.drives_all_feeds or study.vary.has_excitations):
        raise Mistake("this goal drives all feeds together, so it cannot be for some. Remove this key.", "feeds")
    for key in _LIMITS_BETWEEN_FEEDS:
        if len(feeds) < 2 and getattr(goal, key) is not None:
            raise Mistake("this is a limit between feeds, and there is just one. Drive more, or remove this key.", key)


def check_feeds(study: Study) -> None:
    """Refuse whatever names a feed that is none, or needs several where there is one."""
    for place, goal in study.keyed_goals.items():
        with inside(*place):
            _check_feeds_of_goal(study, goal)
    if matching := study.matching:
        with inside("matching"):
            topologies = matching.topologies(len(matching.feeds_among(study.feeds)))[0]
            for rung in Ladders.of(matching, study.feeds, topologies, 0).rungs:
                rung.load.check(study.band)


def _check_modes(study: Study, loads: LoadSet) -> None:
    """Refuse several modes unless some loads can be set anew for each, and each can be verified."""
    if not loads.is_tunable.any():
        raise Mistake(
            "no load is tunable, so the modes cannot differ. Use `states` or `varactor` loads, mark a load "
            "`tunable: true`, or remove the modes.",
            "goals",
        )
    if (loads.is_tunable & loads.of_wire).any():
        raise Mistake(
            "a wire stub or a printed line is part of the antenna, and cannot change between modes. Remove `tunable`.",
            "loads",
        )
    if study.verify.against:
        raise Mistake("one solution of yours cannot stand for several modes. Remove this key.", "verify", "against")


def check_pairings(study: Study, specification: Specification) -> None:
    """Refuse modes, built lines, variables or a scan that cannot go with the rest of a study's problem."""
    if len(specification.modes) > 1:
        _check_modes(study, specification.loads)
    for line_type in built_line_types(specification.loads):
        _LINE_CHECKS[line_type](study, specification.loads)
    with inside("vary"):
        _check_vary(study, specification)
    if study.scan and len(study.feeds) < 2:
        raise Mistake("one feed cannot be steered. Drive more elements, or remove this key.", "scan")
