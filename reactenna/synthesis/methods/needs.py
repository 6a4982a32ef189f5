"""What the published methods cannot do, in the words that a user is told."""

from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Aim, Limit, Raise


def limits_of(specification: Specification) -> list[Limit]:
    return [limit for scenario in specification.searched_scenarios for limit in scenario.limits]


def null_levels(specification: Specification) -> list[float]:
    """The ceiling on each null, relative to the beam. In a beam's layout the nulls follow the beam."""
    nulls = [limit for limit in limits_of(specification) if limit.role == "null"]
    return [limit.level for limit in nulls if (field := limit.probe.far_field) for _ in range(len(field.directions))]


def lone_aim(specification: Specification) -> Aim | None:
    """The aim of a problem as the papers have it: just one, on the gain of each embedded pattern."""
    scenario, *others = specification.scenarios
    aim, *more = scenario.aims
    is_plain = isinstance(scenario.excitation, EachFeed) and aim.probe == scenario.gain.probe
    return aim if is_plain and not others and not more else None


def has_only_nulls(specification: Specification) -> bool:
    """Whether it is a beam with no limit but nulls."""
    return isinstance(lone_aim(specification), Raise) and all(part.role == "null" for part in limits_of(specification))


def needs_ideal_loads(specification: Specification) -> str | None:
    is_ideal = isinstance(specification.variables, Phases)
    return None if is_ideal else "needs ideal loads, of any reactance, at one frequency, with none held"


def needs_beam_and_nulls(specification: Specification) -> str | None:
    aim = lone_aim(specification)
    if not isinstance(aim, Raise) or specification.feed_count > 1:
        return "serves only a beam from one feed"
    if not has_only_nulls(specification) or aim.probe.reference is not None:
        return "knows no mask, no VSWR limit and no `measure: gain`"
    return needs_ideal_loads(specification)
