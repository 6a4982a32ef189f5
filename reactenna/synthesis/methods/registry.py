"""The optimizers that a study can name, and the study's `optimizer` section."""

import math
from typing import Annotated

from pydantic import Field

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Angle, Duration, Level, Spec, registered
from reactenna.loads.held import SettingsByPort, SettingTexts, of_one_mode
from reactenna.synthesis.methods import (
    direct,
    direct_newton,
    genetic,
    given,
    mp_sdr,
    ralm,
    random_search,
    sdr,
    subspace_newton,
)
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search import auto
from reactenna.synthesis.search.method import Method

METHODS: dict[str, Method] = {
    "auto": auto.METHOD,
    "direct": direct.METHOD,
    "direct_newton": direct_newton.METHOD,
    "subspace_newton": subspace_newton.METHOD,
    "ralm": ralm.METHOD,
    "sdr": sdr.METHOD,
    "mp_sdr": mp_sdr.METHOD,
    "genetic": genetic.METHOD,
    "random": random_search.METHOD,
    "none": given.METHOD,
}


class Start(Spec):
    """A design, written down."""

    loads: SettingsByPort = Field({}, description="Of each load that is not held, as in `vary.hold`.")
    topologies: tuple[str, ...] = Field((), description="Of the matching at each feed, like `[series shunt]`.")
    matching: SettingTexts | None = Field(None, description="Each of their parts, from the antenna on.")
    excitation: tuple[tuple[Annotated[float, Field(ge=0)], Angle], ...] | None = Field(
        None, description="With `vary.excitations`, `[amplitude, phase]` for each feed."
    )


class Optimizer(Spec):
    """How the design is searched for."""

    shorthand = "method"

    method: Annotated[str, registered(METHODS)] = Field(
        "auto", description="The optimizer of the loads. `none` takes `start` as it is."
    )
    start: Start | None = Field(None, description="A design to move to the nearest optimum, in place of a wide search.")
    seed: Annotated[int, Field(ge=0, lt=2**63)] = Field(0, description="The same seed gives the same design.")
    effort: Annotated[float, Field(gt=0, le=10_000)] = Field(1.0, description="Scales the length of the search.")
    time_limit: Duration | None = Field(
        None,
        description="`auto`, `genetic` and `random` search for about this long, and `ralm` no longer. "
        "The result then depends on the machine's speed.",
    )
    stop_at: Level | None = Field(
        None,
        description="`auto` stops at the first design that keeps the limits and whose figure, in dB and less any "
        "`offset`, is this high.",
    )

    def in_mode(self, index: int) -> "Optimizer":
        """Return this section with the loads of any `start` narrowed to the mode that has this index."""
        if self.start is None:
            return self
        start = self.start.model_copy(update={"loads": of_one_mode(self.start.loads, index)})
        return self.model_copy(update={"start": start})

    @property
    def budget(self) -> Budget:
        """What the search may spend."""
        # A figure in dB is better when higher, and a score is the natural logarithm of its reciprocal.
        target_score = -math.inf if self.stop_at is None else -self.stop_at * math.log(10) / 10
        return Budget(self.seed, self.effort, self.time_limit, target_score)

    def method_for(self, specification: Specification) -> Method:
        """Return the method that is named. If it cannot serve the problem, raise a `Mistake` that says which can."""
        method = METHODS[self.method]
        objection = method.objection(specification)
        if objection:
            able = [name for name, other in METHODS.items() if name != "none" and not other.objection(specification)]
            raise Mistake(f"{self.method} {objection}. Use one of: {', '.join(able)}.", "method")
        return method
