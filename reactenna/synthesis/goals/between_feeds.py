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

CORRELATION = Figure("correlation", "Envelope correlation", style=".3g")
ACTIVE_VSWR = StandingWaveRatio("active_vswr", "Active VSWR")
# Under these, a coupling and a correlation are a solver's rounding.
_NO_COUPLING, _NO_CORRELATION = 1e-7, 1e-6


def _requirements(goal: Goal, feeds: Sequence[int], together: Excitation) -> Iterator[tuple[Excitation, Requirement]]:
    for index, feed in enumerate(feeds):
        name, leak = f"coupling into port {feed}", Probe(Outgoing(index, is_driven=False))
        if goal.max_coupling is not None:
            yield EachFeed(), AtMost(name, leak, COUPLING, 10 ** (goal.max_coupling / 10), noise=_NO_COUPLING)
        elif goal.quotes_coupling:
            yield EachFeed(), Requirement(name, leak, COUPLING, noise=_NO_COUPLING)
    for index, feed in enumerate(feeds if goal.max_active_vswr else ()):
        probe, level = (
            Probe(Outgoing(index, is_driven=True), Incident(index)),
            ACTIVE_VSWR.power(goal.max_active_vswr or 1),
        )
        yield together, VswrLimit(f"active VSWR at port {feed}", probe, ACTIVE_VSWR, float(level))
    if goal.max_correlation:
        yield (
            FeedPairs(),
            AtMost("correlation", Correlation(), CORRELATION, goal.max_correlation, noise=_NO_CORRELATION),
        )


def with_limits_between_feeds(main: Scenario, goal: Goal, feeds: Sequence[int], together: Excitation) -> list[Scenario]:
    """A goal's scenarios, of which `main` comes first. `together` drives all the `feeds`, which are port numbers."""
    scenarios = {main.excitation: main}
    for excitation, requirement in _requirements(goal, feeds, together) if len(feeds) > 1 else ():
        empty = replace(main, excitation=excitation, requirements=(), also_quoted=(), view=main.centre)
        scenario = scenarios.setdefault(excitation, empty)
        scenarios[excitation] = replace(scenario, requirements=(*scenario.requirements, requirement))
    return list(scenarios.values())
