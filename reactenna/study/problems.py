"""A study as the objects that the layers below it work on: its hardware, and its problem."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.errors import inside
from reactenna.basics.frequencies import ranges_of
from reactenna.basics.units import LENGTH
from reactenna.geometry.wires.structure import WireModel, as_point
from reactenna.loads.built_line import PrintedLine, built_line_types
from reactenna.loads.load_set import LoadSet
from reactenna.loads.wire_stub import FittedStub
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
from reactenna.synthesis.problem.problem import Refinement, RoundingRules, Specification
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.search.wire_stubs import PrintedLines, WireStubs
from reactenna.synthesis.search.yields import ForYield

# With this many radians between samples, times the antenna's electrical radius, no lobe hides 0.1 dB between two.
_LOBE_SAMPLING = 0.15
# Sizes that vary make an antenna at most this much larger, by their default ranges.
_GROWTH_WITH_SIZES = 1.25
# A goal with no direction is shown here if there is a ground, along which the field may vanish.
_ABOVE_THE_HORIZON = Directions.of(60, 0)
# What builds and retunes each kind of line that becomes part of the antenna.
_RETUNING: dict[type, Refinement] = {FittedStub: WireStubs(), PrintedLine: PrintedLines()}

# Rounding to a fifth of a tolerance adds less than 1 % to the variance of a build's errors.
_STEPS_PER_TOLERANCE = 5
# A tolerance on a value is relative, and the least value of a part is about this share of its range.
_LEAST_VALUE_OVER_RANGE = 0.1


def hardware_of(study: Study, solver: str | None = None) -> Hardware:
    """Return the study's antenna and loads, with its own solver or with the one that is named."""
    return Hardware(study.antenna, SOLVERS[solver or study.solver_name], study.load_set, study.illumination)


def extract(study: Study) -> Multiport:
    """Solve the antenna as the study describes it. The loads play no part in its network."""
    no_loads = LoadSet((), (), study.band)
    return Hardware(study.antenna, SOLVERS[study.solver_name], no_loads, study.illumination).network()


def _finest_step(study: Study, wires: WireModel | None) -> float:
    """Return how closely, in degrees, the pattern must be sampled to miss no lobe."""
    if wires is None:
        return 1.0
    extents = np.ptp([point for wire in wires.wires for point in (wire.start, wire.end)], axis=0)
    size = float(np.linalg.norm(extents))
    if study.vary.has_sizes:
        size *= _GROWTH_WITH_SIZES
    size = max(size, getattr(study.vary.positions, "max_span", None) or 0)
    electrical_radius = np.pi * size * study.frequency[-1] / LIGHT_SPEED
    return float(np.degrees(_LOBE_SAMPLING / (electrical_radius + 1)))


def _all_feeds_together(study: Study, goal: Goal, wires: WireModel | None) -> Excitation:
    """Return the excitation that drives all feeds at once. It is phased toward the goal's beam, if that has one."""
    taper = study.vary.excitations.taper
    is_free = study.vary.has_excitations
    if not goal.directions_by_key():
        return AllFeeds(tuple(taper(len(study.feeds)) + 0j), is_free)
    places = tuple(as_point(wires.segments.centres[feed.segment]) for feed in wires.feeds) if wires else None
    return Steered(is_free=is_free, taper=taper, places=places)


def _main_excitation(study: Study, goal: Goal, together: Excitation) -> Excitation:
    """Return the excitation under which a goal's aims are read."""
    if not study.source.has_feeds:
        return Illuminated()
    if goal.drives_all_feeds or study.vary.has_excitations:
        return together
    if goal.feeds:
        return SomeFeeds(tuple(map(study.feeds.index, goal.feeds)))
    return EachFeed()


def _scenarios(study: Study, goal: Goal, wires: WireModel | None, finest_step: float) -> list[Scenario]:
    """Return the scenarios of one goal, with the one that has its aims first."""
    together = _all_feeds_together(study, goal, wires)
    given = goal.frequency or study.frequency
    frequencies = tuple(study.solved_frequencies(given).tolist())
    main = goal.scenario(frequencies, _main_excitation(study, goal, together), finest_step)
    main = replace(main, ranges=ranges_of(given))
    if wires is not None and wires.ground.present:
        main = replace(main, view=_ABOVE_THE_HORIZON)
    return with_limits_between_feeds(main, goal, study.feeds, together)


def _is_bare(study: Study) -> bool:
    """Return whether the problem's ports are the antenna's, with no matching network, plane wave or modes."""
    return not (study.matching or study.illumination or study.mode_count > 1)


def searches_sizes(study: Study) -> bool:
    """Tell whether the wires are designed from their derivatives, and not by Blank and Hutt's method."""
    is_nec = SOLVERS[study.solver_name].is_nec
    return uses_derivatives(study.vary, study.antenna, study.band, is_nec=is_nec, is_bare=_is_bare(study))


def _refinements(study: Study, loads: LoadSet) -> tuple[Refinement, ...]:
    """Return the refinements in their order: stubs are cut for the final sizes, and the yield is that of both."""
    is_nec = SOLVERS[study.solver_name].is_nec
    with inside("vary"):
        refinements = [*refinements_for(study.vary, study.antenna, study.band, is_nec=is_nec, is_bare=_is_bare(study))]
        refinements += [request.refinement() for request in study.vary.requests]
    refinements += [_RETUNING[line_type] for line_type in built_line_types(loads)]
    if study.tolerances and study.tolerances.optimize:
        refinements.append(ForYield(study.tolerances))
    return tuple(refinements)


def _rounding_rules(study: Study) -> RoundingRules:
    """Return how a study's design is rounded. One for yield must stay well centred within its tolerances."""
    rules = RoundingRules(study.vary.cutting_step, LENGTH.units[study.builders_unit], study.vary.varied_in_weights)
    tolerances = study.tolerances
    if tolerances is None or not tolerances.optimize:
        return rules
    return replace(
        rules,
        coarsest_length=(tolerances.length or np.inf) / _STEPS_PER_TOLERANCE,
        coarsest_share=(tolerances.value or np.inf) * _LEAST_VALUE_OVER_RANGE / _STEPS_PER_TOLERANCE,
    )


def specification_of(study: Study, fineness: float = 1) -> Specification:
    """Return the problem of a study that has a goal. `fineness` samples a region of sidelobes more closely."""
    hardware = hardware_of(study)
    wires = study.antenna.structure(study.frequency)
    finest_step = _finest_step(study, wires) / fineness
    scenarios = [part for goal in study.keyed_goals.values() for part in _scenarios(study, goal, wires, finest_step)]
    return Specification(
        scenarios=tuple(scenarios),
        loads=hardware.loads,
        feed_count=len(study.feeds),
        refinements=_refinements(study, hardware.loads),
        wires=hardware,
        matching=study.matching,
        rounding=_rounding_rules(study),
    )


def users_own_patterns(study: Study, frequencies: FloatArray, s: ComplexArray) -> Patterns:
    """Read the patterns of `verify.against`. `s` is the S-matrix of the feeds as designed, which some drives need."""
    files = read_patterns(study.verify.against_files(study.feeds))
    drive = PatternDrive()
    if isinstance(study.antenna, Imported):
        # They come from the same tool as the import's own, so they are in its frame, and are driven as those were.
        state_their_power = all(file.quantity != "field" or all(block.power for block in file.blocks) for file in files)
        if not state_their_power:
            drive = study.antenna.stated_drive
        files = study.antenna.in_its_frame(files)
    reference = study.reference_impedance
    impedances = np.full(s.shape[:2], complex(reference))
    return embedded_patterns(files, frequencies, s, reference, impedances, drive)
