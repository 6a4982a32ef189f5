"""The limits between feeds that any goal can have. Each needs an excitation of its own kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.goals.limits import VswrLimit
from reactenna.synthesis.problem.excitations import EachFeed, Excitation, FeedPairs
from reactenna.synthesis.problem.figures import COUPLING, Figure, StandingWaveRatio
from reactenna.synthesis.problem.probes import Correlation, Incident, Outgoing, Probe
from reactenna.synthesis.problem.requirements import AtMost, Requirement
from reactenna.synthesis.problem.scenario import Scenario

CORRELATION = Figure("correlation", "Envelope correlation", style=".3g", higher_is_better=False)
ACTIVE_VSWR = StandingWaveRatio("active_vswr", "Active VSWR", higher_is_better=False)
# Under these levels, a coupling and a correlation are a solver's rounding.
_NO_COUPLING = 1e-7
_NO_CORRELATION = 1e-6


def _couplings(goal: Goal, feeds: Sequence[int]) -> Iterator[Requirement]:
    """Yield a limit on the power that reaches each feed from the others, or only its reading if the goal quotes it."""
    for index, feed in enumerate(feeds):
        name = f"coupling into port {feed}"
        probe = Probe(Outgoing(index, is_driven=False))
        if goal.max_coupling is not None:
            yield AtMost(name, probe, COUPLING, 10 ** (goal.max_coupling / 10), noise=_NO_COUPLING)
        elif goal.quotes_coupling:
            yield Requirement(name, probe, COUPLING, noise=_NO_COUPLING)


def _active_vswrs(goal: Goal, feeds: Sequence[int]) -> Iterator[Requirement]:
    """Yield a limit on each feed's own reflection while all are driven."""
    if goal.max_active_vswr is None:
        return
    level = float(ACTIVE_VSWR.power(goal.max_active_vswr))
    for index, feed in enumerate(feeds):
        probe = Probe(Outgoing(index, is_driven=True), Incident(index))
        yield VswrLimit(f"active VSWR at port {feed}", probe, ACTIVE_VSWR, level)


def _correlations(goal: Goal) -> Iterator[Requirement]:
    if goal.max_correlation is not None:
        yield AtMost("correlation", Correlation(), CORRELATION, goal.max_correlation, noise=_NO_CORRELATION)


def with_limits_between_feeds(main: Scenario, goal: Goal, feeds: Sequence[int], together: Excitation) -> list[Scenario]:
    """Return all of a goal's scenarios, with `main` first. `together` drives all the `feeds`, which are port numbers.

    A limit joins the main scenario if it needs the same excitation, and otherwise gets a scenario beside it.
    """
    if len(feeds) < 2:
        return [main]
    scenarios = {main.excitation: main}
    for excitation, requirements in (
        (EachFeed(), tuple(_couplings(goal, feeds))),
        (together, tuple(_active_vswrs(goal, feeds))),
        (FeedPairs(), tuple(_correlations(goal))),
    ):
        if requirements:
            empty = replace(main, excitation=excitation, requirements=(), also_quoted=(), view=main.centre)
            scenario = scenarios.get(excitation, empty)
            scenarios[excitation] = replace(scenario, requirements=(*scenario.requirements, *requirements))
    return list(scenarios.values())
