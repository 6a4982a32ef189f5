"""The study's `bound` section, and the sizes past which a relaxation would cost far more than the design."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from reactenna.basics.arrays import IntArray
from reactenna.basics.spec import Duration, Spec

# Which pairs of feeds a relaxation knows to meet the same loads.
Ties = Literal["every pair", "to the first"]

# A relaxation has one unknown for each load, feed and frequency, and its time grows with the cube of their number.
MOST_UNKNOWNS = 500
# A proof solves hundreds of relaxations, so over a band each must be smaller.
MOST_UNKNOWNS_PROVEN_OVER_BAND = 200
# The Schur complement takes time and memory with the square of the number of atoms.
_MOST_ATOMS = 2000
# All drives together keep so many directions, though each keeps enough to outline a shape.
_MOST_DIRECTIONS = 400
_LEAST_DIRECTIONS_PER_DRIVE = 20


class BoundSettings(Spec):
    """How the design is held against the best possible. `bound: prove` is short for its `kind`."""

    shorthand = "kind"

    kind: Literal["relaxation", "prove", "none"] = Field(
        "relaxation", description="`prove` goes on until nothing can be 0.01 dB better."
    )
    time_limit: Duration = Field(120.0, description="Of the proof.")


@dataclass(frozen=True)
class Scope:
    """The part of a problem that is relaxed. Whatever is left out only loosens a bound, so it holds for the whole.

    Attributes:
        frequency: The index of the lowest frequency, among the network's.
        feeds: The indices of the feeds, among the feeds.
        directions: The indices of the directions, among the scenario's.
        ties: Which pairs of those feeds are known to meet the same loads.
        scenario: The index of the scenario.
        keeps_balance: Whether only the designs whose power balances are bounded.
        higher: The indices of more frequencies, at which the loads have the same settings.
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
        """The indices of all its frequencies."""
        return self.frequency, *self.higher


def directions_kept(drive_count: int, direction_count: int) -> int:
    """Return how many of a scenario's directions a relaxation keeps. A drive is one feed at one frequency."""
    return min(direction_count, max(_MOST_DIRECTIONS // drive_count, _LEAST_DIRECTIONS_PER_DRIVE))


def joint_ties(feed_count: int, load_count: int, direction_count: int) -> Ties | None:
    """Return the tightest ties with which all feeds fit into one relaxation, or None if they do not fit."""
    if feed_count * load_count > MOST_UNKNOWNS:
        return None
    pair_counts: dict[Ties, int] = {"every pair": feed_count * (feed_count - 1) // 2, "to the first": feed_count - 1}
    # A direction has two polarizations, and a load has two waves.
    field_atoms = 2 * feed_count * directions_kept(feed_count, direction_count)
    for ties, pair_count in pair_counts.items():
        load_atoms = 2 * load_count * (feed_count + pair_count)
        if load_atoms + field_atoms <= _MOST_ATOMS:
            return ties
    return None
