"""A goal in the one form that optimizers, bounds and verification all read."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from reactenna.basics.arrays import BoolArray, FloatArray, decibels
from reactenna.network.directions import Directions, Polarization
from reactenna.network.multiport import vswr_of

Aim = Literal["raise", "fit", "lower", "lower_mean"]
# A limit counts as kept if it is missed by less than this, in dB.
_LIMIT_SLACK_DB = 1e-3


@dataclass(frozen=True)
class Objective:
    """What is wanted in each direction, of every feed at every frequency.

    roles: `aim` directions are raised, lowered, or fitted to `levels`, judged by the worst.
        `null` and `mask` directions must stay under `levels`. A `reference` direction only
        sets the level that others are relative to, and must reach `min_gain`.
    relative: whether a direction's power is taken over that of the first direction.
    over_accepted: whether gain is over the power accepted, not the power available.
    combined: whether the goal is on the array's pattern, not on each embedded pattern.
    """

    aim: Aim
    directions: Directions
    roles: tuple[str, ...]
    levels: FloatArray
    relative: BoolArray
    polarization: Polarization
    over_accepted: bool = False
    max_reflection: float | None = None
    min_gain: float | None = None
    combined: bool = False

    def having(self, *roles: str) -> BoolArray:
        return np.isin(self.roles, roles)

    @property
    def main(self) -> BoolArray:
        """The directions whose gain is reported and verified."""
        return self.having("reference") if "reference" in self.roles else self.having("aim")

    @property
    def centre(self) -> Directions:
        """The beam, or the middle direction of a shape."""
        main = self.directions[self.main]
        return main[len(main) // 2 : len(main) // 2 + 1]

    @property
    def lobes(self) -> BoolArray:
        """The directions of a sidelobe region."""
        return np.asarray(self.having("aim") & self.relative & (self.levels == 0))

    @property
    def sign(self) -> int:
        """That of what is minimized: -1 for a gain that is raised, 1 for a cost."""
        return -1 if self.aim == "raise" else 1

    @property
    def has_limits(self) -> bool:
        return bool(self.having("null", "mask").any() or self.max_reflection or self.min_gain)

    def measured(self, realized: FloatArray, reflected: FloatArray) -> FloatArray:
        """Gain in the goal's measure, from realized gain (..., direction) and reflected power (...)."""
        return realized / np.maximum(1 - reflected, 1e-12)[..., None] if self.over_accepted else realized

    def ratios(self, gain: FloatArray) -> FloatArray:
        """What `levels` apply to: gain (..., direction), over that of the first direction where it is `relative`."""
        return np.where(self.relative, gain / np.maximum(gain[..., :1], 1e-300), gain)


@dataclass(frozen=True)
class Figures:
    """How well a design does, at its worst over frequencies and feeds. None where one does not apply."""

    gain_dbi: float
    vswr: float
    null_depth_db: float | None
    mask_margin_db: float | None
    cost: float | None
    sidelobe_db: float | None
    shortfalls: tuple[str, ...]

    @property
    def goal_met(self) -> bool:
        return not self.shortfalls


def assess(objective: Objective, realized: FloatArray, reflected: FloatArray) -> Figures:
    """The figures of realized gain (frequency, feed, direction) and reflected power (frequency, feed)."""
    gain = objective.measured(realized, reflected)
    ratios = objective.ratios(gain)
    highest, aims = ratios.max(axis=(0, 1)), objective.having("aim")
    margins = decibels(objective.levels) - decibels(highest)
    nulls, masks = objective.having("null"), objective.having("mask")
    gain_dbi = float(decibels(gain[..., objective.main].min()))
    vswr = float(vswr_of(np.sqrt(reflected)).max())

    shortfalls = []
    for noun, which in (("null", nulls), ("mask", masks)):
        if which.any() and margins[which].min() < -_LIMIT_SLACK_DB:
            worst = int(np.flatnonzero(which)[margins[which].argmin()])
            shortfalls.append(
                f"The {noun} at {objective.directions.name(worst)} is missed by {-margins[worst]:.3g} dB."
            )
    if objective.max_reflection and decibels(reflected.max() / objective.max_reflection**2) > _LIMIT_SLACK_DB:
        limit = float(vswr_of(np.array(objective.max_reflection)))
        name = "VSWR of the total reflected power" if objective.combined else "VSWR"
        shortfalls.append(f"The {name} is {vswr:.3f}, over the limit of {limit:.3g}.")
    if objective.min_gain and gain_dbi < decibels(objective.min_gain) - _LIMIT_SLACK_DB:
        shortfalls.append(f"The gain is {gain_dbi:.2f} dBi, under the floor of {decibels(objective.min_gain):.2f} dBi.")
    if objective.aim != "fit" and gain_dbi < -100:
        shortfalls.append("The antenna radiates nothing toward the beam in this polarization.")

    cost = {
        "raise": None,
        "fit": float(np.abs(ratios[..., aims] - objective.levels[aims]).max()),
        "lower": float(highest[aims].max()),
        "lower_mean": float(ratios[..., aims].mean(axis=-1).max()),
    }[objective.aim]
    return Figures(
        gain_dbi,
        vswr,
        float(-decibels(highest[nulls].max())) if nulls.any() else None,
        float(margins[masks].min()) if masks.any() else None,
        cost,
        float(decibels(highest[objective.lobes].max())) if objective.lobes.any() else None,
        tuple(shortfalls),
    )
