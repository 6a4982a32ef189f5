"""What physics forbids a study to combine, refused with the reason before any solver starts."""

import numpy as np

from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.board.antenna import Board
from reactenna.geometry.board.copper import line_fault
from reactenna.geometry.board.model import PrintedBoard
from reactenna.geometry.deck.antenna import NecDeck
from reactenna.geometry.wires.elements import ElementArray
from reactenna.geometry.wires.stubs import collision
from reactenna.loads.built_line import built_board
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.solvers.isotropic import Isotropic
from reactenna.solvers.registry import SOLVERS
from reactenna.study.problems import hardware_of, searches_sizes
from reactenna.study.schema import Study
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import AllFeeds
from reactenna.synthesis.problem.problem import Specification


def _check_stubs(study: Study, loads: LoadSet) -> None:
    for name, key in ((study.solver_name, ("solver",)), (study.verifier, ("verify", "solver"))):
        if name and not SOLVERS[name].is_nec:
            raise Mistake(f"{name} cannot model wire stubs. Use pynec, or `loads.kind: shorted_line`.", *key)
    shortest = np.array([kind.samples(loads.band, 2)[0] for kind in loads.kinds])
    if found := collision(hardware_of(study).wires(None, shortest), study.frequency):
        raise Mistake(f"even at their shortest, {found} Point the stubs another way.", "loads", "axis")


def _check_printed_lines(board: PrintedBoard, loads: LoadSet) -> None:
    ends = np.array([kind.samples(loads.band, 2)[[0, -1]] for kind in loads.kinds])
    for key, word, lengths in zip(("min_length", "max_length"), ("shortest", "longest"), ends.T, strict=True):
        if fault := line_fault(board, built_board(loads, board, lengths)):
            length = f"{1e3 * lengths[np.abs(lengths).argmax()]:+.3g} mm"
            raise Mistake(
                f"at its {word}, {length} on what is drawn, {fault} Set this key nearer 0, or make room on the board.",
                "loads",
                key,
            )


def _check_moves(study: Study) -> None:
    moves, antenna, structure = study.vary.positions, study.antenna, study.antenna.structure(study.frequency)
    assert moves is not None
    if not isinstance(antenna, MovableAntenna) or structure is None:
        raise Mistake(f"the elements of `{antenna.kind}` cannot be moved. Describe the antenna as `dipoles`.")
    limits = MoveLimits(moves, antenna.places(), study.band.wavelength)
    if structure.ground.present and "z" in moves.axis:
        raise Mistake("over a ground, elements can move along x and y only. Sweep `antenna.height` instead.", "axis")
    passive = sorted(set((limits.elements + 1).tolist()) - set(antenna.port_roles()))
    if moves.version == 1 and passive:
        raise Mistake(
            f"version 1 cannot move element {passive[0]}, which is passive. Fix it, or use version 2.", "version"
        )


def _check_vary(study: Study, specification: Specification) -> None:
    vary, loads = study.vary, specification.loads
    is_driven_as_one = any(isinstance(scenario.excitation, AllFeeds) for scenario in specification.scenarios)
    if loads.ports and not vary.loads:
        raise Mistake(
            f"port {loads.ports[0]} is loaded, so its load must be designed. Make it passive, or remove this key.",
            "loads",
        )
    if vary.has_excitations and len(study.feeds) < 2:
        raise Mistake("one feed has no excitation to vary. Drive more elements, or remove this key.", "excitations")
    if vary.excitations.start != "uniform" and not is_driven_as_one:
        raise Mistake(
            "this goal is on each embedded pattern, so a fixed taper plays no part. Remove it.", "excitations"
        )
    for refinement in specification.refinements:
        refinement.check()


def check_what_varies(study: Study) -> None:
    """Whether the antenna has such sizes at all."""
    vary, antenna = study.vary, study.antenna
    if vary.lengths and not isinstance(antenna, ElementArray):
        remedy = (
            "Give its sizes SY cards, and use `vary.symbols`" if isinstance(antenna, NecDeck) else "Remove this key"
        )
        raise Mistake(f"`{antenna.kind}` has no elements whose lengths could vary. {remedy}.", "lengths")
    if vary.symbols:
        if not isinstance(antenna, NecDeck):
            raise Mistake("only a NEC deck has symbols. For a generated antenna, use `vary.lengths`.", "symbols")
        antenna.check_symbols(vary.symbols)
        for name, limits in vary.symbols.items():
            for key, value in limits:
                with inside("symbols", name, key):
                    antenna.check_unit(name, value)
    if vary.positions:
        with inside("positions"):
            _check_moves(study)
    if isinstance(antenna, Isotropic) and searches_sizes(study):
        raise Mistake("isotropic points cannot move in a study with modes or matching. Use `dipoles`.", "positions")


def _check_goals_feeds(study: Study, goal: Goal) -> None:
    feeds = study.feeds
    for port in goal.feeds or ():
        if port not in feeds:
            raise Mistake(f"port {port} is no feed. Use any of: {', '.join(map(str, feeds[:30]))}.", "feeds")
    if goal.feeds and (goal.drives_all_feeds or study.vary.has_excitations):
        raise Mistake("this goal drives all feeds together, so it cannot be for some. Remove this key.", "feeds")
    for key in ("max_coupling", "max_correlation", "max_active_vswr") if len(feeds) < 2 else ():
        if getattr(goal, key) is not None:
            raise Mistake("this is a limit between feeds, and there is just one. Drive more, or remove this key.", key)


def check_feeds(study: Study) -> None:
    """All that names a feed, or needs several."""
    for place, goal in study.keyed_goals.items():
        with inside(*place):
            _check_goals_feeds(study, goal)
    if matching := study.matching:
        with inside("matching"):
            topologies = matching.topologies(len(matching.feeds_among(study.feeds)))[0]
            for rung in Ladders.of(matching, study.feeds, topologies, 0).rungs:
                rung.load.check(study.band)


def _check_modes(study: Study, specification: Specification) -> None:
    loads = specification.loads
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
    if len(specification.modes) > 1:
        _check_modes(study, specification)
    if specification.loads.of_wire.any() and isinstance(study.antenna, Board):
        _check_printed_lines(study.antenna.printed(study.frequency), specification.loads)
    elif specification.loads.of_wire.any():
        _check_stubs(study, specification.loads)
    with inside("vary"):
        _check_vary(study, specification)
    if study.scan and len(study.feeds) < 2:
        raise Mistake("one feed cannot be steered. Drive more elements, or remove this key.", "scan")
