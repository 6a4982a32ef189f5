"""The computations of a study, on objects. The Python interface and the stages both call these."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.errors import SolverError
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.rules import check_clearance
from reactenna.geometry.structure import Structure
from reactenna.geometry.stubs import collision, with_stubs
from reactenna.loads.load_set import LoadSet
from reactenna.loads.wire_stub import FittedStub
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.exports.pattern_set import PatternDrive, embedded_patterns, read_patterns
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.schema import Study
from reactenna.synthesis.arrays.empirical import design_array, steered_start
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.problem.design import Design, design_loads, finished_design
from reactenna.synthesis.problem.objective import Objective
from reactenna.synthesis.problem.problem import Problem, SearchResult
from reactenna.synthesis.search.wire_stubs import retune, trimmable
from reactenna.synthesis.search.yields import best_for_yield

# Radians between samples, times the antenna's electrical radius, at which no lobe hides 0.1 dB between two.
_LOBE_SAMPLING = 0.15


def structure_of(study: Study, places: FloatArray | None = None) -> Structure | None:
    antenna = study.antenna
    return (
        antenna.structure(study.frequency, places)
        if isinstance(antenna, MovableAntenna)
        else antenna.structure(study.frequency)
    )


def objective_of(study: Study, fineness: float = 1) -> Objective:
    assert study.goal is not None
    step, structure = 1.0, structure_of(study) if study.goal.kind == "sidelobes" else None
    if structure is not None:
        extents = np.ptp([point for wire in structure.wires for point in (wire.start, wire.end)], axis=0)
        size = max(float(np.linalg.norm(extents)), (study.vary.positions and study.vary.positions.max_span) or 0)
        step = np.degrees(_LOBE_SAMPLING / (np.pi * size * study.frequency[-1] / LIGHT_SPEED + 1))
    objective = study.goal.objective(step / fineness)
    return replace(objective, combined=True) if study.vary.has_excitations else objective


def _solve(study: Study, structure: Structure) -> Multiport:
    return SOLVERS[study.solver_name].extract(structure, np.array(study.frequency), study.reference_impedance)


def extract(study: Study) -> Multiport:
    if isinstance(study.antenna, SolvedAntenna):
        return study.antenna.multiport(study.frequency, study.reference_impedance)
    structure = structure_of(study)
    assert structure is not None
    return _solve(study, structure)


def built_wires(study: Study, places: FloatArray | None, settings: FloatArray) -> Structure:
    """The wires as they are to be built: moved, and with their stubs, whose far ends are ports."""
    structure, loads = structure_of(study, places), study.load_set
    assert structure is not None
    rows = zip(loads.ports, loads.kinds, settings.tolist(), strict=True)
    stubs = {port: (kind.shape, setting) for port, kind, setting in rows if isinstance(kind, FittedStub)}
    return with_stubs(structure, stubs) if stubs else structure


def hardware(study: Study, places: FloatArray | None, settings: FloatArray) -> tuple[Structure, LoadSet, FloatArray]:
    """What is built, from positions and settings alone: the wires, the loads that are circuits, and their settings."""
    structure, loads = built_wires(study, places, settings), study.load_set
    is_circuit = np.array([not isinstance(kind, FittedStub) for kind in loads.kinds], dtype=bool)
    circuits = loads.only(is_circuit)
    ports = tuple(port for port in structure.ports if port.driven or port.number in circuits.ports)
    return replace(structure, ports=ports), circuits, settings[is_circuit]


def load_settings(study: Study, design: Design) -> FloatArray:
    """The length, value or state of each load."""
    if design.settings is not None:
        return design.settings
    return study.load_set.settings_for(design.reflection, study.frequency[0])


def _with_stubs_retuned(study: Study, problem: Problem, ideal: Design) -> Design:
    def solve(settings: FloatArray) -> Multiport | None:
        structure = built_wires(study, None, settings)
        return None if collision(structure, study.frequency) else _solve(study, structure)

    as_cut = load_settings(study, ideal)
    if design := retune(problem, ideal, as_cut, solve, study.optimizer.budget):
        return design
    raise SolverError(
        f"The stubs cannot be built: {collision(built_wires(study, None, as_cut), study.frequency)} "
        "Point them another way with `loads.axis`, or shorten them with `loads.max_length`."
    )


def _with_array_varied(study: Study, problem: Problem, before: Design) -> Design:
    def solve(places: FloatArray, every_wire: bool) -> Multiport | None:
        structure = structure_of(study, places)
        assert structure is not None
        wired = not study.antenna.own_solver
        if wired and any(
            found.fatal for found in check_clearance(structure, study.frequency, grounded=structure.joins_ground)
        ):
            return None
        return _solve(study, structure.with_a_port_on_every_wire() if every_wire else structure)

    places = study.antenna.places() if isinstance(study.antenna, MovableAntenna) else np.zeros((0, 3))
    return design_array(problem, study.vary, before, places, solve, study.optimizer.budget)


def _for_yield(study: Study, problem: Problem, nominal: Design) -> Design:
    assert study.tolerances is not None
    settings = best_for_yield(problem, load_settings(study, nominal), study.tolerances, study.optimizer.budget)
    values = np.angle(problem.loads.reflection(settings)[0]) if problem.loads.free_phases else settings
    return replace(finished_design(problem, SearchResult(values, nominal.history)), settings=settings, before=nominal)


def optimize(study: Study, multiport: Multiport, start: Design | None = None) -> Design:
    objective, excitation = objective_of(study), None
    if objective.combined:
        structure = structure_of(study)
        feeds = None if structure is None else structure.segments.centres[[feed.segment for feed in structure.feeds]]
        excitation = steered_start(multiport, objective, study.vary, feeds)
    problem = Problem(multiport, objective, study.load_set, excitation, None if start is None else start.reflection)
    design = design_loads(problem, study.optimizer)
    if study.vary.beyond_loads:
        return _with_array_varied(study, problem, design)
    if study.has_stubs:
        return _with_stubs_retuned(study, problem, design)
    return _for_yield(study, problem, design) if study.tolerances and study.tolerances.optimize else design


def reassessed(study: Study, multiport: Multiport, design: Design) -> Design:
    """A design of free phases, with its figures for this study's goal."""
    problem = Problem(multiport, objective_of(study), study.load_set)
    return finished_design(problem, SearchResult(np.angle(design.reflection), design.history))


def changes_the_wires(study: Study) -> bool:
    return study.has_stubs or study.vary.positions is not None


def built_network(study: Study, design: Design) -> Multiport:
    return _solve(study, built_wires(study, design.positions, load_settings(study, design)))


@dataclass(frozen=True)
class AsBuilt:
    """A design on the network of its final wires. Each stub there is a change of length, of 0."""

    problem: Problem
    settings: FloatArray

    @classmethod
    def of(cls, study: Study, network: Multiport, design: Design) -> "AsBuilt":
        objective, (loads, settings) = (
            objective_of(study),
            trimmable(study.load_set, load_settings(study, design), 1e-3),
        )
        return cls(Problem(network, objective, loads, design.excitation if objective.combined else None), settings)

    @property
    def reflection(self) -> ComplexArray:
        return self.problem.loads.reflection(self.settings)


def reflection_as_built(study: Study, network: Multiport, design: Design) -> ComplexArray:
    """What terminates the loaded ports of `network`, which is that of the final wires."""
    return AsBuilt.of(study, network, design).reflection if study.has_stubs else design.band_reflection


def antenna_as_designed(study: Study, network: Multiport, design: Design) -> Multiport:
    """What the feeds see, as predicted."""
    return network.terminated(reflection_as_built(study, network, design))


def has_a_bound(study: Study) -> bool:
    """Sidelobes have one only where the excitation is all that is free, at the final positions."""
    return "reference" not in objective_of(study).roles or (study.vary.has_excitations and not study.load_set.ports)


def bound(study: Study, network: Multiport, design: Design | None, positions: Literal["starting", "final"]) -> Bound:
    """The bound for `network`, whose elements are at these `positions`. A proof needs a `design` to start from."""
    from reactenna.synthesis.bounds.bounding import proven_bound, relaxed_bound

    problem = Problem(network, objective_of(study), study.load_set)
    if study.bound.kind == "prove":
        assert design is not None
        return proven_bound(problem, design, study.bound.time_limit)
    found = relaxed_bound(problem)
    if study.has_stubs:
        note = " It takes the stubs as ideal lines: real ones radiate, and can do worse or even better."
        return replace(found, problem=found.problem + note, loads="ideal lines", impossible=False)
    if study.vary.positions:
        return replace(
            found,
            problem=found.problem + f" It is for the {positions} positions only.",
            loads=f"{found.loads} at these positions",
        )
    return found


def users_own_patterns(study: Study, s: ComplexArray) -> Patterns:
    """The patterns of `verify.against`. `s` is that of the feeds as designed, which some drives need."""
    drive = study.antenna.stated_drive if isinstance(study.antenna, Imported) else PatternDrive()
    files, reference = read_patterns(study.verify.against_files(study.feeds)), study.reference_impedance
    if all(file.quantity != "field" or all(block.power for block in file.blocks) for file in files):
        drive = PatternDrive()
    impedances = np.full(s.shape[:2], complex(reference))
    return embedded_patterns(files, np.array(study.frequency), s, reference, impedances, drive)
