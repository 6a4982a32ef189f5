"""The limits that goals set, each with the words and the margin that engineers use for it."""

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.requirements import AtLeast, AtMost

# A second solution's VSWR may be this much higher.
_VSWR_MARGIN = 0.02


class Ceiling(AtMost):
    """A null or a region of a mask."""

    def missed(self, readings: FloatArray) -> str:
        miss = float(self.miss_db(self.worst(readings), self.level))
        return f"The {self.role}{self.where(readings)} is missed by {miss:.3g} dB."


class GainFloor(AtLeast):
    def missed(self, readings: FloatArray) -> str:
        found = self.quoted(self.worst(readings))
        return f"The {self.figure.title.lower()} is {found}, under the floor of {self.quoted(self.level)}."


class VswrLimit(AtMost):
    def missed(self, readings: FloatArray) -> str:
        found, limit = self.figure.of([float(self.worst(readings)), self.level])
        return f"The {self.name} is {found:.3f}, over the limit of {limit:.3g}."

    def margin(self, tolerance_db: float) -> str:
        return f"{100 * _VSWR_MARGIN:g} %"

    def allowed(self, promised: float, tolerance_db: float) -> float:
        return float(self.figure.power((1 + _VSWR_MARGIN) * self.figure.of(promised)))
