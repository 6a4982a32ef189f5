"""The study's `bound` section, and the sizes past which a relaxation would cost far more than the design."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from reactenna.basics.arrays import IntArray
from reactenna.basics.spec import Duration, Spec

Ties = Literal["every pair", "to the first"]
MOST_UNKNOWNS = 500
MOST_UNKNOWNS_PROVEN_OVER_BAND = 200
_MOST_ATOMS = 2000
_MOST_DIRECTIONS = 400


class BoundSettings(Spec):
    """How the design is held against the best possible. `bound: prove` is short for its `kind`."""

    shorthand = "kind"

    kind: Literal["relaxation", "prove", "none"] = Field(
        "relaxation", description="`prove` goes on until nothing can be 0.01 dB better."
    )
    time_limit: Duration = Field(120.0, description="Of the proof.")


@dataclass(frozen=True)
class Scope:
    """The part of a problem that is relaxed. What bounds a part bounds the whole.

    Indices are of the frequency, of the feeds among the feeds, of the scenario's directions, and of the scenario.
    With `keeps_balance`, only the designs whose power balances are bounded. `higher` are more frequencies, at which
    the loads have the same settings.
    """

    frequency: int
    feeds: tuple[int, ...]
    directions: IntArray
    ties: Ties = "every pair"
    scenario: int = 0
    keeps_balance: bool = False
    higher: tuple[int, ...] = ()

    @property
    def frequencies(self) -> tuple[int, ...]:
        return self.frequency, *self.higher


def directions_kept(feeds: int, directions: int) -> int:
    return min(directions, max(_MOST_DIRECTIONS // feeds, 20))


def joint_ties(feeds: int, loads: int, directions: int) -> Ties | None:
    """How the feeds can be tied together in one relaxation, if at all."""
    choices: tuple[tuple[Ties, int], ...] = (("every pair", feeds * (feeds - 1) // 2), ("to the first", feeds - 1))
    for ties, pairs in choices:
        atoms = 2 * loads * (feeds + pairs) + 2 * feeds * directions_kept(feeds, directions)
        if feeds * loads <= MOST_UNKNOWNS and atoms <= _MOST_ATOMS:
            return ties
    return None
