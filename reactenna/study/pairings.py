"""Features that do not go together, refused with the reason before any solver starts."""

import numpy as np

from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.stubs import collision
from reactenna.loads.load_set import LoadSet
from reactenna.solvers.registry import SOLVERS
from reactenna.study import steps
from reactenna.study.schema import Study
from reactenna.synthesis.arrays.move_limits import MoveLimits
from reactenna.synthesis.bounds.settings import joint_ties
from reactenna.synthesis.problem.objective import Objective
from reactenna.synthesis.problem.problem import Needs

_MOST_SCAN_ANGLES = 400


def _check_stubs(study: Study, loads: LoadSet) -> None:
    for name, key in ((study.solver_name, ("solver",)), (study.verifier, ("verify", "solver"))):
        if name and not SOLVERS[name].is_nec:
            raise Mistake(f"{name} cannot model wire stubs. Use pynec, or `loads.kind: shorted_line`.", *key)
    shortest = np.array([kind.samples(loads.band, 2)[0] for kind in loads.kinds])
    if found := collision(steps.built_wires(study, None, shortest), study.frequency):
        raise Mistake(f"even at their shortest, {found} Point the stubs another way.", "loads", "axis")


def _check_moves(study: Study) -> None:
    moves, antenna, structure = study.vary.positions, study.antenna, steps.structure_of(study)
    assert moves is not None
    if not isinstance(antenna, MovableAntenna) or structure is None:
        raise Mistake(f"the elements of `{antenna.kind}` cannot be moved. Describe the antenna as `dipoles`.")
    room = MoveLimits(moves, antenna.places(), study.band.wavelength)
    if structure.ground.present and "z" in moves.axis:
        raise Mistake("over a ground, elements can move along x and y only. Sweep `antenna.height` instead.", "axis")
    passive = sorted(set((room.elements + 1).tolist()) - set(antenna.port_roles()))
    if moves.version == 1 and passive:
        raise Mistake(
            f"version 1 cannot move element {passive[0]}, which is passive. Fix it, or use version 2.", "version"
        )


def _check_vary(study: Study, objective: Objective, loads: LoadSet) -> None:
    vary = study.vary
    if loads.ports and not vary.loads:
        raise Mistake(
            f"port {loads.ports[0]} is loaded, so its load must be designed. Make it passive, or remove this key.",
            "loads",
        )
    if vary.has_excitations and len(study.feeds) < 2:
        raise Mistake("one feed has no excitation to vary. Drive more elements, or remove this key.", "excitations")
    if vary.excitations.start != "uniform" and not objective.combined:
        raise Mistake(
            "this goal is on each embedded pattern, so a fixed taper plays no part. Remove it.", "excitations"
        )
    if vary.beyond_loads and (loads.has_choices or study.has_stubs):
        raise Mistake(
            "excitations and positions are varied together with loads that can be tuned. Use lines or a varactor."
        )
    if vary.positions:
        with inside("positions"):
            _check_moves(study)


def _check_proof(study: Study, objective: Objective, loads: LoadSet) -> None:
    feeds = len(study.feeds)
    for fault, found in (
        ("a `beam` or `shape` goal, with only the loads varied", objective.combined or study.vary.positions),
        ("ideal loads of any reactance, at one frequency", not loads.free_phases or study.has_stubs),
        ("realized gain, when there are several feeds", feeds > 1 and objective.over_accepted),
        ("fewer feeds and loads", not joint_ties(feeds, len(loads.ports), len(objective.directions))),
        ("the nominal design, not one for yield", study.tolerances and study.tolerances.optimize),
    ):
        if found:
            raise Mistake(f"a proof needs {fault}. Use `bound: relaxation`.")


def _check_tolerances(study: Study, objective: Objective, loads: LoadSet) -> None:
    limits = study.tolerances
    assert limits is not None
    limits.sizes(loads)
    for key, applies in (
        ("min_null_depth", objective.having("null").any()),
        ("max_cost", objective.aim == "fit"),
        ("max_sidelobe", objective.lobes.any()),
    ):
        if getattr(limits, key) is not None and not applies:
            raise Mistake("the goal has no such figure. Remove this limit.", key)
    if limits.optimize and (loads.has_choices or study.has_stubs or study.vary.beyond_loads):
        raise Mistake(
            "the yield is optimized over lines and varactors, with nothing else varied. Remove this key.", "optimize"
        )


def check_pairings(study: Study) -> None:
    objective, loads = steps.objective_of(study), study.load_set
    if study.has_stubs:
        _check_stubs(study, loads)
    with inside("vary"):
        _check_vary(study, objective, loads)
    if study.bound.kind == "prove":
        with inside("bound"):
            _check_proof(study, objective, loads)
    if study.tolerances:
        with inside("tolerances"):
            _check_tolerances(study, objective, loads)
    if study.scan and (len(study.feeds) < 2 or objective.combined):
        raise Mistake(
            "scanning needs several feeds, and a `beam` or `shape` goal on their patterns. Remove this key.", "scan"
        )
    if sum(len(grid.directions) for grid in study.scan or ()) > _MOST_SCAN_ANGLES:
        raise Mistake(f"the limit is {_MOST_SCAN_ANGLES} scan angles. Use fewer.", "scan")
    with inside("optimizer"):
        if study.vary.beyond_loads and study.optimizer.method != "auto":
            raise Mistake(f"{study.optimizer.method} optimizes only loads. Use auto.", "method")
        study.optimizer.method_for(Needs(objective, len(study.feeds), len(loads.ports), loads.free_phases))
