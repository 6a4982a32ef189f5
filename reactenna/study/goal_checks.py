"""Whether a study's goals ask for something that its antenna can give, and that its parts can serve."""

from functools import lru_cache, singledispatch

import numpy as np

from reactenna.basics.errors import Key, Mistake, inside
from reactenna.basics.memory import check_fits
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.ground import Ground
from reactenna.geometry.model import Model
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions, all_directions
from reactenna.network.patterns import Patterns
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.isotropic import PointModel
from reactenna.solvers.solver import ImportedModel, SolvedAntenna
from reactenna.study.costs import far_field_memory, far_field_readings
from reactenna.study.pairings import check_feeds, check_pairings, check_what_varies
from reactenna.study.problems import specification_of, users_own_patterns
from reactenna.study.schema import Study
from reactenna.study.starts import check_start
from reactenna.synthesis.bounds.applicability import proof_objection
from reactenna.synthesis.geometry.size_errors import SizeErrors
from reactenna.synthesis.problem.circuit import ladders_of
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Fit
from reactenna.synthesis.problem.scenario import Scenario, by_goal
from reactenna.synthesis.problem.yield_limits import yield_limits

_MOST_SCAN_ANGLES = 400
# A wire points toward a direction if the sine of the angle between them is no more than rounding.
_END_ON = 1e-9


def named_directions(study: Study) -> dict[Key, Directions]:
    """Return every set of directions that a study's goals and its scan name, by the key that names it."""
    named: dict[Key, Directions] = {}
    for place, goal in study.keyed_goals.items():
        for key, directions in goal.directions_by_key().items():
            named[(*place, key)] = directions
    return named | {("scan",): all_directions(study.scan or ())}


def _check_above_ground(study: Study, ground: Ground) -> None:
    """Refuse a direction under the ground, and a beam along real ground, where there is no far field."""
    if not ground.present:
        return
    for key, directions in named_directions(study).items():
        is_buried = directions.theta > 90
        if is_buried.any():
            raise Mistake(f"{directions.name(int(is_buried.argmax()))} is under the ground. Use θ up to 90°.", *key)
    if ground.kind != "real":
        return
    for place, goal in study.keyed_goals.items():
        keys = list(goal.directions_by_key())
        if keys and (goal.scenario(study.frequency).beam.directions.theta == 90).any():
            raise Mistake(
                "over real ground the far field is zero at the horizon. Aim above it: θ = 80 is 10° of elevation.",
                *place,
                keys[0],
            )


def _check_not_end_on(scenario: Scenario, model: WireModel) -> None:
    """Refuse a beam along the axis that all the wires share. A shaped pattern may well pass through that."""
    is_shaped = any(isinstance(aim, Fit) and aim.probe == scenario.gain.probe for aim in scenario.aims)
    if is_shaped or not scenario.far_fields:
        return
    beam = scenario.centre
    if model.ground.present and 0 < beam.theta[0] < 90:
        # The images of slanting wires point another way.
        return
    radial, _, _ = beam.basis()
    segments = model.segments
    sines = np.linalg.norm(np.cross(segments.ends - segments.starts, radial[0]), axis=1) / segments.lengths
    if (sines < _END_ON).all():
        raise Mistake(
            f"every wire points toward {beam.name(0)}, and a wire radiates nothing along itself. "
            "Aim elsewhere: θ counts from the zenith, so the horizon is θ = 90.",
            "direction",
        )


def _check_coverage(study: Study, patterns: Patterns, whose: str) -> None:
    """Refuse a direction in which some patterns are not known. `whose` names them in the message."""
    for key, directions in named_directions(study).items():
        is_known = patterns.covers(directions)
        if not is_known.all():
            raise Mistake(
                f"{directions.name(int(is_known.argmin()))} lies outside {whose}. Choose directions within them, or "
                "export more.",
                *key,
            )
    if isinstance(patterns, WirePatterns):
        _check_above_ground(study, patterns.ground)


def _refuse_goals_on_all_power(study: Study, lack: str) -> None:
    """Refuse any goal that needs all the radiated power. `lack` says why that is unknown, and what to do."""
    for place, goal in study.keyed_goals.items():
        if key := goal.key_on_all_power:
            raise Mistake(f"this needs all the radiated power, and {lack}, or ask for something else.", *place, key)


@lru_cache(maxsize=2)
def _imported_patterns(antenna: SolvedAntenna, frequencies: tuple[float, ...], _stamps: tuple[Stamp, ...]) -> Patterns:
    """Return an import's patterns, read once for all the cases of a sweep. The stamps of its files keep that fresh."""
    return antenna.multiport(frequencies, 50).patterns


@singledispatch
def _check_model_can_give(model: Model, study: Study, specification: Specification) -> None:
    """Refuse a goal that this model cannot give. Each kind of model that has such limits registers its own check."""


@_check_model_can_give.register
def _check_wires_can_give(model: WireModel, study: Study, specification: Specification) -> None:
    _check_above_ground(study, model.ground)
    if specification.loads.of_wire.any():
        # Stubs lie across their elements, and radiate along them.
        return
    for place, scenarios in zip(study.keyed_goals, by_goal(specification.scenarios).values(), strict=True):
        with inside(*place):
            _check_not_end_on(scenarios[0], model)


@_check_model_can_give.register
def _check_points_can_give(model: PointModel, study: Study, specification: Specification) -> None:
    _refuse_goals_on_all_power(study, "isotropic points keep no account of power. Use `dipoles`")


@_check_model_can_give.register
def _check_import_can_give(model: ImportedModel, study: Study, specification: Specification) -> None:
    stamps = tuple(stamp_of(path) for path in model.antenna.input_files())
    patterns = _imported_patterns(model.antenna, study.frequency, stamps)
    _check_coverage(study, patterns, "the imported patterns")
    if not patterns.is_whole:
        _refuse_goals_on_all_power(study, "the imported patterns do not cover the sphere. Export all of it")
    polarizations = {field.polarization for scenario in specification.scenarios for field in scenario.far_fields}
    if polarizations - {"total"}:
        with inside("antenna"):
            model.antenna.check_polarization_is_known()
    if study.verify.solver not in (None, "none"):
        raise Mistake("this antenna has no wires to solve. Remove this key, or use `against`.", "verify", "solver")


def _check_users_solution(study: Study) -> None:
    """Refuse patterns in `verify.against` that cannot be read, or that lack a direction of the goals."""
    feed_count = len(study.feeds)
    # The design is not known yet, so any S-matrix stands in for its own.
    stand_in = np.zeros((len(study.frequency), feed_count, feed_count), dtype=complex)
    try:
        patterns = users_own_patterns(study, np.array(study.frequency), stand_in)
    except Mistake as mistake:
        # These patterns are read with an import's own keys, so a mistake that names a key is in one of those.
        is_in_import = mistake.key and isinstance(study.antenna, SolvedAntenna)
        key = ("antenna", *mistake.key) if is_in_import else ("verify", "against")
        raise Mistake(str(mistake), *key) from None
    _check_coverage(study, patterns, "the patterns of `verify.against`")


def _check_tolerances(study: Study, specification: Specification) -> None:
    """Refuse tolerances that apply to nothing in the study, or that a yield cannot be worked out for."""
    tolerances = study.tolerances
    assert tolerances is not None
    loads = specification.loads
    # Every arrangement of a matching network has parts of the same kinds, so the first stands for all.
    for ladders in ladders_of(specification, study.feeds, max(study.antenna.port_roles(), default=0))[:1]:
        loads = ladders.after(loads)
    loads_have_errors = tolerances.sizes(loads).any()
    sizes_have_errors = bool(SizeErrors.of(tolerances, study.vary, study.antenna, study.band))
    if not (sizes_have_errors or loads_have_errors):
        raise Mistake("no load has an error. Give `length` for lines and stubs, or `value` for other loads.")
    if tolerances.optimize and not loads_have_errors:
        raise Mistake("only loads are designed for the yield, and none has an error. Remove this key.", "optimize")
    yield_limits(specification.scenarios, tolerances)


def _check_parts_can_serve(study: Study, specification: Specification) -> None:
    """Ask the bound, the tolerances, the scan and the optimizer in turn whether they can serve the problem."""
    if study.bound.kind == "prove" and (need := proof_objection(specification)):
        raise Mistake(f"a proof needs {need}. Use `bound: relaxation`.", "bound")
    if study.tolerances:
        with inside("tolerances"):
            _check_tolerances(study, specification)
    if len(all_directions(study.scan or ())) > _MOST_SCAN_ANGLES:
        raise Mistake(f"the limit is {_MOST_SCAN_ANGLES} scan angles. Use fewer.", "scan")
    with inside("optimizer"):
        study.optimizer.method_for(specification)
    check_start(study)


def _check_readings_fit(study: Study, specification: Specification) -> None:
    """Refuse goals that look in more directions, at more frequencies, than the memory can hold."""
    with inside("goals" if study.goals else "goal"):
        check_fits(
            far_field_memory(study, specification),
            f"{far_field_readings(specification):,} readings of the far field, one for each direction and frequency,",
            "Use fewer `points` in the directions or in the frequencies",
        )


def check_goals(study: Study) -> None:
    """Raise a `Mistake` on whatever in a study's goals, and in the means to reach and check them, cannot work."""
    check_feeds(study)
    with inside("vary"):
        check_what_varies(study)
    specification = specification_of(study)
    _check_readings_fit(study, specification)
    _check_model_can_give(study.antenna.model(study.frequency), study, specification)
    if study.verify.against:
        _check_users_solution(study)
    check_pairings(study, specification)
    _check_parts_can_serve(study, specification)
