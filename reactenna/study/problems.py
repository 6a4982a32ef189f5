"""A study as the objects that the layers below it work on: its hardware, and its problem."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.errors import inside
from reactenna.geometry.board.antenna import Board
from reactenna.geometry.wires.structure import WireModel, as_point
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.exports.pattern_set import PatternDrive, embedded_patterns, read_patterns
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.registry import SOLVERS
from reactenna.study.schema import Study
from reactenna.synthesis.geometry.refinements import refinements_for, uses_derivatives
from reactenna.synthesis.goals.between_feeds import with_limits_between_feeds
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed, Excitation, Illuminated, SomeFeeds, Steered
from reactenna.synthesis.problem.problem import Refinement, Specification
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.search.wire_stubs import PrintedLines, WireStubs
from reactenna.synthesis.search.yields import ForYield

# Radians between samples, times the antenna's electrical radius, at which no lobe hides 0.1 dB between two.
_LOBE_SAMPLING = 0.15
_MOST_SEGMENTS_TO_MOVE = 400
_ABOVE_THE_HORIZON = Directions.of(60, 0)


def hardware_of(study: Study, solver: str | None = None) -> Hardware:
    """With the study's own solver, or with the one of this name."""
    return Hardware(study.antenna, SOLVERS[solver or study.solver_name], study.load_set, study.illumination)


def extract(study: Study) -> Multiport:
    """The network of the antenna as described, in which the loads play no part."""
    return Hardware(
        study.antenna, SOLVERS[study.solver_name], LoadSet((), (), study.band), study.illumination
    ).network()


def _finest_step(study: Study, structure: WireModel | None) -> float:
    """How closely, in degrees, the pattern must be sampled to miss no lobe."""
    if structure is None:
        return 1.0
    extents = np.ptp([point for wire in structure.wires for point in (wire.start, wire.end)], axis=0)
    size = max(
        float(np.linalg.norm(extents)) * (1.25 if study.vary.has_sizes else 1),
        (study.vary.positions and study.vary.positions.max_span) or 0,
    )
    return float(np.degrees(_LOBE_SAMPLING / (np.pi * size * study.frequency[-1] / LIGHT_SPEED + 1)))


def _together(study: Study, goal: Goal, structure: WireModel | None) -> Excitation:
    if not goal.directions_by_key():
        return AllFeeds(tuple(study.vary.excitations.taper(len(study.feeds)) + 0j), study.vary.has_excitations)
    places = (
        tuple(as_point(structure.segments.centres[feed.segment]) for feed in structure.feeds) if structure else None
    )
    return Steered(is_free=study.vary.has_excitations, taper=study.vary.excitations.taper, places=places)


def _scenarios(study: Study, goal: Goal, structure: WireModel | None, step: float) -> list[Scenario]:
    feeds = study.feeds
    is_together = goal.drives_all_feeds or study.vary.has_excitations
    together = _together(study, goal, structure) if is_together or goal.max_active_vswr else AllFeeds()
    each = SomeFeeds(tuple(map(feeds.index, goal.feeds))) if goal.feeds else EachFeed()
    frequencies = np.array(study.frequency)
    own = frequencies[np.abs(frequencies - np.array(goal.frequency or frequencies)[:, None]).argmin(axis=1)]
    excitation = Illuminated() if study.illumination else together if is_together else each
    main = goal.scenario(tuple(own.tolist()), excitation, step)
    if structure is not None and structure.ground.present:
        main = replace(main, view=_ABOVE_THE_HORIZON)
    return with_limits_between_feeds(main, goal, feeds, together)


def searches_sizes(study: Study) -> bool:
    """Whether the wires are designed from their derivatives. Else any positions are by Blank and Hutt's method."""
    is_nec = SOLVERS[study.solver_name].is_nec
    return uses_derivatives(study.vary, study.antenna, study.band, is_nec=is_nec, is_bare=_is_bare(study))


def _is_bare(study: Study) -> bool:
    """Return whether the problem's ports are the antenna's, with no matching network, plane wave or modes."""
    return not (study.matching or study.illumination or study.mode_count > 1)


def _refinements(study: Study, loads: LoadSet) -> tuple[Refinement, ...]:
    """In the order in which they are made: stubs are cut for the final positions, and the yield is that of both."""
    is_nec = SOLVERS[study.solver_name].is_nec
    with inside("vary"):
        refinements = [*refinements_for(study.vary, study.antenna, study.band, is_nec=is_nec, is_bare=_is_bare(study))]
    if loads.of_wire.any():
        refinements.append(PrintedLines() if isinstance(study.antenna, Board) else WireStubs())
    if study.tolerances and study.tolerances.optimize:
        refinements.append(ForYield(study.tolerances))
    return tuple(refinements)


def specification_of(study: Study, fineness: float = 1) -> Specification:
    """The problem of a study with a goal. `fineness` samples a region of sidelobes more closely than it needs."""
    hardware, structure = hardware_of(study), study.antenna.structure(study.frequency)
    step = _finest_step(study, structure) / fineness
    return Specification(
        scenarios=tuple(
            part for goal in study.keyed_goals.values() for part in _scenarios(study, goal, structure, step)
        ),
        loads=hardware.loads,
        feed_count=len(study.feeds),
        refinements=_refinements(study, hardware.loads),
        wires=hardware,
        matching=study.matching,
    )


def users_own_patterns(study: Study, frequencies: FloatArray, s: ComplexArray) -> Patterns:
    """The patterns of `verify.against`. `s` is that of the feeds as designed, which some drives need."""
    drive = study.antenna.stated_drive if isinstance(study.antenna, Imported) else PatternDrive()
    files, reference = read_patterns(study.verify.against_files(study.feeds)), study.reference_impedance
    if all(file.quantity != "field" or all(block.power for block in file.blocks) for file in files):
        drive = PatternDrive()
    if isinstance(study.antenna, Imported):
        files = study.antenna.in_its_frame(files)
    impedances = np.full(s.shape[:2], complex(reference))
    return embedded_patterns(files, frequencies, s, reference, impedances, drive)
