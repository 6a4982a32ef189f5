"""How the published methods read a problem, and what they cannot serve, in the words that a user is told."""

from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Aim, Limit, Raise

# This is added to a beam's gain before a null is divided by it, so that a beam of nothing ranks last with no warning.
BEAM_GAIN_FLOOR = 1e-300


def limits_of(specification: Specification) -> list[Limit]:
    """Return every limit that a search must keep, in all scenarios."""
    return [limit for scenario in specification.searched_scenarios for limit in scenario.limits]


def null_levels(specification: Specification) -> list[float]:
    """Return the ceiling on the gain in each null's direction, as a power ratio to the beam.

    They are in the order of a beam's layout, in which the nulls follow the beam.
    """
    levels: list[float] = []
    for limit in limits_of(specification):
        far_field = limit.probe.far_field
        if limit.role == "null" and far_field is not None:
            levels += [limit.level] * len(far_field.directions)
    return levels


def lone_aim(specification: Specification) -> Aim | None:
    """Return the aim if the problem is as the papers have it, with one aim, on the gain of each embedded pattern."""
    scenario, *other_scenarios = specification.scenarios
    aim, *other_aims = scenario.aims
    if other_scenarios or other_aims:
        return None
    is_on_embedded_gain = isinstance(scenario.excitation, EachFeed) and aim.probe == scenario.gain.probe
    return aim if is_on_embedded_gain else None


def has_only_nulls(specification: Specification) -> bool:
    """Return whether the goal is a beam with no limit but nulls."""
    is_beam = isinstance(lone_aim(specification), Raise)
    return is_beam and all(limit.role == "null" for limit in limits_of(specification))


def needs_ideal_loads(specification: Specification) -> str | None:
    """Say why a method that works on phases alone cannot serve a problem, or return None if it can."""
    if isinstance(specification.variables, Phases):
        return None
    return "needs ideal loads, of any reactance, at one frequency, with none held"


def needs_beam_and_nulls(specification: Specification) -> str | None:
    """Say why a method for one feed's beam and nulls cannot serve a problem, or return None if it can."""
    aim = lone_aim(specification)
    if not isinstance(aim, Raise) or specification.feed_count > 1:
        return "serves only a beam from one feed"
    if not has_only_nulls(specification) or aim.probe.reference is not None:
        return "knows no mask, no VSWR limit and no `measure: gain`"
    return needs_ideal_loads(specification)
