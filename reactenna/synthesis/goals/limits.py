"""The limits that goals set, each with the words and the margin that engineers use for it."""

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, AtLeast, AtMost

# A second solution's VSWR may be higher by this share.
_VSWR_MARGIN = 0.02
# Directions that follow each other at most this many degrees apart are samples of one sector, and not separate nulls.
_WIDEST_STEP_IN_A_SECTOR = 5.0
# A patch of the sphere has a sector for each θ. Beyond this many sentences, the rest are only counted.
_MOST_NULLS_NAMED = 24


class Ceiling(AtMost):
    """A ceiling on the far field in some directions, such as a region of a mask."""

    def missed(self, readings: FloatArray) -> str:
        miss = float(self.miss_db(self.worst(readings), self.level))
        return f"The {self.role}{self.where(readings)} is missed by {miss:.3g} dB."


def _sectors_among(directions: Directions, points: IntArray) -> list[IntArray]:
    """Split the rising indices of some directions into runs of close neighbours."""
    radial, _, _ = directions[points].basis()
    cosines = np.sum(radial[:-1] * radial[1:], axis=1)
    steps = np.degrees(np.arccos(np.clip(cosines, -1, 1))).round(6)
    is_gap = (np.diff(points) > 1) | (steps > _WIDEST_STEP_IN_A_SECTOR)
    return np.split(points, np.flatnonzero(is_gap) + 1)


class Nulls(Ceiling):
    """The nulls of a goal. They share one depth, but each is a limit of its own, and is named if it is missed."""

    def shortfalls(self, readings: FloatArray) -> list[str]:
        assert self.probe.far_field is not None
        directions = self.probe.far_field.directions
        misses = self.miss_db(readings.max(axis=(0, 2)), self.level)
        missed_points = np.flatnonzero(misses > LIMIT_SLACK_DB)
        if not len(missed_points):
            return []
        sectors = sorted(_sectors_among(directions, missed_points), key=lambda points: -misses[points].max())

        sentences = []
        for points in sectors[:_MOST_NULLS_NAMED]:
            worst = int(points[misses[points].argmax()])
            sentence = f"The {self.role} at {directions.name(worst)} is missed by {misses[worst]:.3g} dB."
            if len(points) > 1:
                first = directions.name(points[0])
                last = directions.name(points[-1])
                sentence += f" It is the worst of {len(points)} that are missed, from {first} to {last}."
            sentences.append(sentence)
        if unnamed := sectors[_MOST_NULLS_NAMED:]:
            count = sum(map(len, unnamed))
            sentences.append(
                f"Nulls in {count:,} more directions are missed, by up to {misses[unnamed[0]].max():.3g} dB."
            )
        return sentences


class GainFloor(AtLeast):
    """A floor under the gain, or under the cross section."""

    def missed(self, readings: FloatArray) -> str:
        found = self.quoted(self.worst(readings))
        return f"The {self.figure.title.lower()} is {found}, under the floor of {self.quoted(self.level)}."


class VswrLimit(AtMost):
    """A ceiling on a VSWR. Its margin is a share of the VSWR, since decibels magnify a small reflection's error."""

    def missed(self, readings: FloatArray) -> str:
        found = float(self.figure.of(self.worst(readings)))
        limit = float(self.figure.of(self.level))
        return f"The {self.name} is {found:.3f}, over the limit of {limit:.3g}."

    def margin(self, tolerance_db: float) -> str:
        return f"{100 * _VSWR_MARGIN:g} %"

    def allowed(self, promised: float, tolerance_db: float) -> float:
        highest_vswr = (1 + _VSWR_MARGIN) * self.figure.of(promised)
        return float(self.figure.power(highest_vswr))
