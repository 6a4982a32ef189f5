"""The study's `tolerances` section: how far real loads stray, and what a build must still reach."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import FloatArray
from reactenna.basics.spec import Gain, Level, Percent, PositiveLength, Spec
from reactenna.loads.load_set import LoadSet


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
        """Each load's error: in metres for a line, and relative for any other."""
        given = {"length": self.length or 0, "value": (self.value or 0) / 100}
        return np.array([given[kind.error_kind] for kind in loads.kinds], dtype=float)

    def draw(self, loads: LoadSet, count: int, stream: int) -> FloatArray:
        """Errors (sample, load). Different streams are independent."""
        return self.scaled(self.sizes(loads), count, stream)

    def scaled(self, sizes: FloatArray, count: int, stream: int) -> FloatArray:
        generator, shape = np.random.default_rng([self.seed, stream]), (count, len(sizes))
        unit = generator.normal(size=shape) if self.distribution == "normal" else generator.uniform(-1, 1, shape)
        # Four standard deviations keep a value positive at the largest error allowed.
        return np.clip(unit, -3.99, 3.99) * sizes
