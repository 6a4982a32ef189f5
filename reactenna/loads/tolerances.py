"""The study's `tolerances` section: how far real loads stray, and what a build must still reach."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import FloatArray
from reactenna.basics.spec import Gain, Level, Percent, PositiveLength, Spec
from reactenna.loads.load_set import LoadSet

# With the largest error that a study may give, 25 %, a value then still stays positive.
_MOST_DEVIATIONS = 3.99


class Tolerances(Spec):
    """Errors on loads and sizes, for a Monte Carlo. A good build keeps the goal's limits, and those given here."""

    length: PositiveLength | None = Field(
        None,
        description="The error of each line or stub, and of each element or symbol that `vary` designs.",
    )
    element_length: PositiveLength | None = Field(
        None, description="The error of a generated element's length, if it is another."
    )
    position: PositiveLength | None = Field(
        None, description="The error of each generated element's place, along x or the axes of `vary.positions`."
    )
    value: Annotated[Percent, Field(gt=0, le=25)] | None = Field(
        None,
        description="Of a varactor's capacitance, any other load's reactance, or a symbol that is no size, like `2%`.",
    )
    distribution: Literal["normal", "uniform"] = Field(
        "normal", description="An error is a standard deviation, or the half width."
    )
    samples: Annotated[int, Field(ge=100, le=200_000)] = Field(2000, description="Builds to simulate.")
    seed: Annotated[int, Field(ge=0, lt=2**63)] = Field(0, description="Of the errors.")
    min_gain: Gain | None = Field(None, description="The least gain of a good build.")
    min_null_depth: Annotated[Level, Field(gt=0)] | None = Field(
        None, description="The least depth of its nulls, in place of the goal's `null_depth`."
    )
    min_mask_margin: Level | None = Field(None, description="With `-2 dB`, it may be 2 dB over the goal's `mask`.")
    max_vswr: Annotated[float, Field(gt=1)] | None = Field(
        None, description="Its highest VSWR, in place of the goal's."
    )
    max_cost: Annotated[float, Field(gt=0)] | None = Field(
        None, description="Its highest cost, for a `shape` or `sidelobes` goal."
    )
    max_sidelobe: Level | None = Field(None, description="Its highest sidelobe, for a `sidelobes` goal, like `-12 dB`.")
    optimize: bool = Field(False, description="Design for the yield, and not for the nominal figure.")

    def sizes(self, loads: LoadSet) -> FloatArray:
        """Return the size of each load's error, shaped (load,): in metres for a line, and relative for any other."""
        by_kind = {"length": self.length or 0, "value": (self.value or 0) / 100}
        return np.array([by_kind[kind.error_kind] for kind in loads.kinds], dtype=float)

    def draw(self, loads: LoadSet, count: int, stream: int) -> FloatArray:
        """Draw the loads' errors for `count` builds, shaped (build, load). Different streams are independent."""
        return self.scaled(self.sizes(loads), count, stream)

    def scaled(self, sizes: FloatArray, count: int, stream: int) -> FloatArray:
        """Draw errors of these sizes from the study's distribution, shaped (build, size)."""
        generator = np.random.default_rng([self.seed, stream])
        shape = (count, len(sizes))
        unit_errors = generator.normal(size=shape) if self.distribution == "normal" else generator.uniform(-1, 1, shape)
        return np.clip(unit_errors, -_MOST_DEVIATIONS, _MOST_DEVIATIONS) * sizes
