"""All that can be found wrong with a study before a solver starts, beyond its schema."""

from functools import lru_cache

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.errors import Key, MissingFrequency, Mistake, inside
from reactenna.basics.memory import check_fits
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.deck.antenna import WireFile
from reactenna.geometry.ground import Ground
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions, all_directions
from reactenna.network.patterns import Patterns
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.isotropic import Isotropic
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost, SolvedAntenna
from reactenna.study.illumination import check_illumination, check_something_excites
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
_MOST_WAVELENGTHS, _MOST_WITH_ANCHORS = 5000, 10_000_000


def extraction_cost(study: Study) -> Cost:
    return SOLVERS[study.solver_name].cost(study.antenna.size(study.frequency), len(study.frequency))


def solving_cost(study: Study, solver: str) -> Cost:
    """Of the terminated antenna over the band. Each drive solves again for both ends of every line."""
    size, feeds = study.antenna.size(study.frequency), len(study.feeds)
    terminated = Size(size.segments and size.segments + size.ports, size.ports * (feeds + 1))
    cost = SOLVERS[solver].cost(terminated if SOLVERS[solver].is_nec else size, 1)
    return Cost(
        max(extraction_cost(study).memory, SOLVERS[solver].cost(size, 1).memory), cost.seconds * len(study.frequency)
    )


def _check_memory(study: Study, solver: str) -> None:
    size, is_own = study.antenna.size(study.frequency), solver == study.solver_name
    needed = extraction_cost(study) if is_own else SOLVERS[solver].cost(Size(size.segments, len(study.feeds)), 1)
    parts = f"about {size.unknowns:,} unknowns" if size.unknowns else f"{size.segments:,} segments"
    check_fits(needed.memory, f"{parts} and {size.ports:,} ports", *["Lower `fineness`"] * bool(size.unknowns))


def _check_electrical_size(structure: WireModel, frequency: float) -> None:
    """A short wire that only anchors a line may lie much further off, as decks often have it."""
    segments, wavelength = structure.segments, LIGHT_SPEED / frequency
    anchors = segments.wires[list(structure.connected_segments)].tolist()
    is_anchor = np.isin(segments.wires, [wire for wire in anchors if structure.wires[wire].length < 0.25 * wavelength])
    for points, most in ((segments.centres[~is_anchor], _MOST_WAVELENGTHS), (segments.centres, _MOST_WITH_ANCHORS)):
        if not len(points):
            continue
        across = np.ptp(points, axis=0)
        across[2] = np.abs(points[:, 2]).max() if structure.ground.present else across[2]
        if (size := float(np.linalg.norm(across)) / wavelength) > most:
            raise Mistake(
                f"it is {size:,.0f} wavelengths across, or high, and the limit is {most:,}. Check the units of its "
                "lengths and of the frequency."
            )


@lru_cache(maxsize=16)
def _checked_antenna(
    antenna: Antenna, frequencies: tuple[float, ...], reference: float, nec_rules: bool, _stamps: tuple[Stamp, ...]
) -> tuple[list[str], WireModel | None]:
    """The cases of a sweep mostly share their antenna, so it is checked once."""
    warnings, structure = antenna.check(frequencies, reference, nec_rules=nec_rules), antenna.structure(frequencies)
    if structure is not None:
        _check_electrical_size(structure, frequencies[-1])
    return warnings, structure


def _check_antenna(study: Study, solver: str) -> tuple[list[str], WireModel | None]:
    with inside("antenna"):
        _check_memory(study, solver)
        stamps = tuple(stamp_of(path) for path in study.antenna.input_files())
        return _checked_antenna(
            study.antenna, study.frequency, study.reference_impedance, SOLVERS[solver].is_nec, stamps
        )


def antenna_warnings(study: Study, solver: str) -> list[str]:
    """What is doubtful in the antenna as a model for this solver."""
    return list(_check_antenna(study, solver)[0])


def _named_directions(study: Study) -> dict[Key, Directions]:
    named: dict[Key, Directions] = {
        (*place, key): directions
        for place, goal in study.keyed_goals.items()
        for key, directions in goal.directions_by_key().items()
    }
    return named | {("scan",): all_directions(study.scan or ())}


def _check_ground(study: Study, ground: Ground) -> None:
    for key, directions in _named_directions(study).items():
        if ground.present and (buried := directions.theta > 90).any():
            raise Mistake(f"{directions.name(int(buried.argmax()))} is under the ground. Use θ up to 90°.", *key)
    for place, goal in study.keyed_goals.items() if ground.kind == "real" else ():
        if goal.directions_by_key() and (goal.scenario(study.frequency).beam.directions.theta == 90).any():
            raise Mistake(
                "over real ground the far field is zero at the horizon. Aim above it: θ = 80 is 10° of elevation.",
                *place,
                next(iter(goal.directions_by_key())),
            )


def _check_not_end_on(scenario: Scenario, structure: WireModel) -> None:
    if not scenario.far_fields or any(
        isinstance(aim, Fit) and aim.probe == scenario.gain.probe for aim in scenario.aims
    ):
        # A shape may well pass through the wires' axis.
        return
    beam, segments = scenario.centre, structure.segments
    across = np.linalg.norm(np.cross(segments.ends - segments.starts, beam.basis()[0][0]), axis=1)
    # Over ground, the images of slanting wires point another way.
    has_other_images = structure.ground.present and 0 < beam.theta[0] < 90
    if (across < 1e-9 * segments.lengths).all() and not has_other_images:
        raise Mistake(
            f"every wire points toward {beam.name(0)}, and a wire radiates nothing along itself. "
            "Aim elsewhere: θ counts from the zenith, so the horizon is θ = 90.",
            "direction",
        )


def _check_coverage(study: Study, patterns: Patterns, whose: str) -> None:
    for key, directions in _named_directions(study).items():
        if not (known := patterns.covers(directions)).all():
            raise Mistake(
                f"{directions.name(int(known.argmin()))} lies outside {whose}. Choose directions within them, or "
                "export more.",
                *key,
            )
    if isinstance(patterns, WirePatterns):
        _check_ground(study, patterns.ground)


@lru_cache(maxsize=2)
def _imported_patterns(antenna: SolvedAntenna, frequencies: tuple[float, ...], _stamps: tuple[Stamp, ...]) -> Patterns:
    return antenna.multiport(frequencies, 50).patterns


def _check_against(study: Study) -> None:
    count, feeds = len(study.frequency), np.array(study.feeds)
    # The design is not known yet, so any S-matrix stands in for its own.
    stand_in = np.zeros((count, len(feeds), len(feeds)), dtype=complex)
    try:
        patterns = users_own_patterns(study, np.array(study.frequency), stand_in)
    except Mistake as mistake:
        raise Mistake(
            str(mistake),
            *(
                ("antenna", *mistake.key)
                if mistake.key and isinstance(study.antenna, SolvedAntenna)
                else ("verify", "against")
            ),
        ) from None
    _check_coverage(study, patterns, "the patterns of `verify.against`")


def _check_parts_can_serve(study: Study, specification: Specification) -> None:
    """Each part says for itself what it cannot do."""
    if study.bound.kind == "prove" and (need := proof_objection(specification)):
        raise Mistake(f"a proof needs {need}. Use `bound: relaxation`.", "bound")
    if study.tolerances:
        with inside("tolerances"):
            ladders = ladders_of(specification, study.feeds, max(study.antenna.port_roles(), default=0))
            of_loads = study.tolerances.sizes(ladders[0].after(specification.loads) if ladders else specification.loads)
            if not (SizeErrors.of(study.tolerances, study.vary, study.antenna, study.band) or of_loads.any()):
                raise Mistake("no load has an error. Give `length` for lines and stubs, or `value` for other loads.")
            if study.tolerances.optimize and not of_loads.any():
                raise Mistake(
                    "only loads are designed for the yield, and none has an error. Remove this key.", "optimize"
                )
            yield_limits(specification.scenarios, study.tolerances)
    if len(all_directions(study.scan or ())) > _MOST_SCAN_ANGLES:
        raise Mistake(f"the limit is {_MOST_SCAN_ANGLES} scan angles. Use fewer.", "scan")
    with inside("optimizer"):
        study.optimizer.method_for(specification)
    check_start(study)


def _check_all_power_is_known(study: Study, patterns: Patterns | None) -> None:
    if not isinstance(study.antenna, Isotropic) and (patterns is None or patterns.is_whole):
        return
    for place, goal in study.keyed_goals.items():
        if key := goal.key_on_all_power:
            lack = "the imported patterns do not cover the sphere. Export all of it"
            if isinstance(study.antenna, Isotropic):
                lack = "isotropic points keep no account of power. Use `dipoles`"
            raise Mistake(f"this needs all the radiated power, and {lack}, or ask for something else.", *place, key)


def _check_goals(study: Study, structure: WireModel | None) -> None:
    check_feeds(study)
    with inside("vary"):
        check_what_varies(study)
    specification = specification_of(study)
    if isinstance(study.antenna, SolvedAntenna):
        stamps = tuple(stamp_of(path) for path in study.antenna.input_files())
        patterns = _imported_patterns(study.antenna, study.frequency, stamps)
        _check_coverage(study, patterns, "the imported patterns")
        _check_all_power_is_known(study, patterns)
        if any(field.polarization != "total" for part in specification.scenarios for field in part.far_fields):
            with inside("antenna"):
                study.antenna.check_polarization_is_known()
        if study.verify.solver not in (None, "none"):
            raise Mistake("this antenna has no wires to solve. Remove this key, or use `against`.", "verify", "solver")
    elif structure is not None:
        _check_ground(study, structure.ground)
        _check_all_power_is_known(study, None)
        if not study.antenna.own_solver and not specification.loads.of_wire.any():
            for place, (scenario, *_) in zip(study.keyed_goals, by_goal(specification.scenarios).values(), strict=True):
                with inside(*place):
                    _check_not_end_on(scenario, structure)
    if study.antenna.own_solver and study.verify.solver not in (None, "none"):
        raise Mistake(f"`{study.antenna.kind}` has no wires for NEC to solve. Remove this key.", "verify", "solver")
    if study.verify.against:
        _check_against(study)
    check_pairings(study, specification)
    _check_parts_can_serve(study, specification)


def goal_warnings(study: Study) -> list[str]:
    if not study.has_goal or not isinstance(study.antenna, WireFile) or study.antenna.driven or len(study.feeds) < 2:
        return []
    return [
        f"The deck's {len(study.feeds)} sources become separate feeds, and their amplitudes and phases are not kept. "
        "To keep them, set `antenna.phasing: keep`."
    ]


def _asking_for(study: Study, frequency: float) -> Key:
    """The key that names a frequency."""
    places = (place for place, goal in study.keyed_goals.items() if frequency in (goal.frequency or ()))
    return (*next(places, ()), "frequency")


def check_study(study: Study) -> list[str]:
    """Raise a `Mistake` on what cannot work, and return warnings on what is doubtful."""
    solvers: dict[str, Key] = {study.solver_name: ("solver",) if "solver" in study.model_fields_set else ("antenna",)}
    if study.has_goal and study.verifier:
        solvers.setdefault(study.verifier, ("verify", "solver"))
    warnings: dict[str, None] = {}
    for name, key in solvers.items():
        try:
            found, structure = _check_antenna(study, name)
        except MissingFrequency as lack:
            raise Mistake(str(lack), *_asking_for(study, lack.frequency)) from None
        warnings |= dict.fromkeys(found)
        if structure is not None:
            with inside(*key):
                SOLVERS[name].check(structure, study.frequency)
    check_something_excites(study)
    warnings |= dict.fromkeys(check_illumination(study))
    if study.has_goal:
        _check_goals(study, structure)
    elif study.matching:
        raise Mistake("a matching network is designed for a goal. Add one, or remove this key.", "matching")
    return [*warnings, *goal_warnings(study)]
