"""A study as the objects that the layers below it work on: its hardware, and its problem."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.structure import Structure, as_point
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.exports.cst import with_copolar_x
from reactenna.solvers.exports.pattern_set import PatternDrive, embedded_patterns, read_patterns
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.registry import SOLVERS
from reactenna.study.schema import Study
from reactenna.synthesis.arrays.refinement import ArrayVariables
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import EachFeed, Excitation, Steered
from reactenna.synthesis.problem.problem import Refinement, Specification
from reactenna.synthesis.search.wire_stubs import WireStubs
from reactenna.synthesis.search.yields import ForYield

# Radians between samples, times the antenna's electrical radius, at which no lobe hides 0.1 dB between two.
_LOBE_SAMPLING = 0.15


def hardware_of(study: Study, solver: str | None = None) -> Hardware:
    """With the study's own solver, or with the one of this name."""
    return Hardware(study.antenna, SOLVERS[solver or study.solver_name], study.load_set)


def extract(study: Study) -> Multiport:
    """The network of the antenna as described, in which the loads play no part."""
    return Hardware(study.antenna, SOLVERS[study.solver_name], LoadSet((), (), study.band)).network()


def _finest_step(study: Study, structure: Structure | None) -> float:
    """How closely, in degrees, the pattern must be sampled to miss no lobe."""
    if structure is None:
        return 1.0
    extents = np.ptp([point for wire in structure.wires for point in (wire.start, wire.end)], axis=0)
    size = max(float(np.linalg.norm(extents)), (study.vary.positions and study.vary.positions.max_span) or 0)
    return float(np.degrees(_LOBE_SAMPLING / (np.pi * size * study.frequency[-1] / LIGHT_SPEED + 1)))


def _excitation(study: Study, goal: Goal, structure: Structure | None) -> Excitation:
    if not (goal.drives_all_feeds or study.vary.has_excitations):
        return EachFeed()
    places = (
        tuple(as_point(structure.segments.centres[feed.segment]) for feed in structure.feeds) if structure else None
    )
    return Steered(is_free=study.vary.has_excitations, taper=study.vary.excitations.taper, places=places)


def _refinements(study: Study, loads: LoadSet) -> tuple[Refinement, ...]:
    """In the order in which they are made: stubs are cut for the final positions, and the yield is that of both."""
    refinements: list[Refinement] = []
    if study.vary.beyond_loads:
        places = study.antenna.places() if isinstance(study.antenna, MovableAntenna) else np.zeros((0, 3))
        refinements.append(ArrayVariables(study.vary, places))
    if loads.of_wire.any():
        refinements.append(WireStubs())
    if study.tolerances and study.tolerances.optimize:
        refinements.append(ForYield(study.tolerances))
    return tuple(refinements)


def specification_of(study: Study, fineness: float = 1) -> Specification:
    """The problem of a study with a goal. `fineness` samples a region of sidelobes more closely than it needs."""
    goal, hardware, structure = study.goal, hardware_of(study), study.antenna.structure(study.frequency)
    assert goal is not None
    excitation, step = _excitation(study, goal, structure), _finest_step(study, structure) / fineness
    return Specification(
        scenarios=(goal.scenario(study.frequency, excitation, step),),
        loads=hardware.loads,
        feed_count=len(study.feeds),
        refinements=_refinements(study, hardware.loads),
        wires=hardware,
    )


def users_own_patterns(study: Study, s: ComplexArray) -> Patterns:
    """The patterns of `verify.against`. `s` is that of the feeds as designed, which some drives need."""
    drive = study.antenna.stated_drive if isinstance(study.antenna, Imported) else PatternDrive()
    files, reference = read_patterns(study.verify.against_files(study.feeds)), study.reference_impedance
    if all(file.quantity != "field" or all(block.power for block in file.blocks) for file in files):
        drive = PatternDrive()
    if isinstance(study.antenna, Imported) and study.antenna.copolar_axis == "x":
        files = [with_copolar_x(file) for file in files]
    impedances = np.full(s.shape[:2], complex(reference))
    return embedded_patterns(files, np.array(study.frequency), s, reference, impedances, drive)
