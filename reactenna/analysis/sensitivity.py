"""What a small error on each load in turn does to a design."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.units import engineering
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.figures import NULL_DEPTH, SIDELOBE, Figure
from reactenna.synthesis.problem.scenario import worst_figures

# A line is moved by one electrical degree, and any other load by this share of its value.
_LINE_ERROR_WAVELENGTHS = 1 / 360
_VALUE_ERROR = 0.02
# A fragile design loses this many dB to one such error.
_FRAGILE_GAIN_DB = 0.5
_FRAGILE_NULL_DB = 10.0


@dataclass(frozen=True)
class Sensitivity:
    """A design's figures with a small error on one load at a time.

    Attributes:
        ports: The ports of the loads.
        names: What messages call each load.
        errors: Each load's error, in words.
        figures: By its key, each figure's nominal value, then its value with each load too large, and then too small.
        strength: The figure in which the far field is quoted.
    """

    ports: tuple[int, ...]
    names: list[str]
    errors: list[str]
    figures: dict[str, FloatArray]
    strength: Figure

    @classmethod
    def of(cls, built: AsBuilt) -> "Sensitivity":
        """Move each load of a design up and down in turn. Loads that are one part move together."""
        loads = built.problem.loads
        is_line = np.array([kind.error_kind == "length" for kind in loads.kinds], dtype=bool)
        is_moved = loads.is_own_part
        line_error = loads.band.wavelength * _LINE_ERROR_WAVELENGTHS
        errors = np.diag(np.where(is_line, line_error, _VALUE_ERROR))[is_moved]
        readings = built.readings_with(np.vstack([np.zeros(len(is_line)), errors, -errors]))

        line_words = engineering(float(f"{line_error:.2g}"), "m")
        value_words = f"{100 * _VALUE_ERROR:g} %"
        ports = tuple(compress(loads.ports, is_moved))
        return cls(
            ports=ports,
            names=[loads.name_of(port) for port in ports],
            errors=[line_words if line else value_words for line in is_line[is_moved]],
            figures=worst_figures(readings),
            strength=built.problem.scenarios[0].excitation.strength,
        )

    def _values(self, figure: Figure) -> FloatArray:
        return self.figures.get(figure.key, np.full(1 + 2 * len(self.ports), np.nan))

    def nominal(self, figure: Figure) -> float:
        """Return a figure's value with no error, or NaN if the goal has no such figure."""
        return float(self._values(figure)[0])

    def with_error(self, figure: Figure) -> FloatArray:
        """Return a figure's value with each load off in its worse direction, or NaN if the goal has no such figure."""
        up_and_down = self._values(figure)[1:].reshape(2, -1)
        return figure.worst(up_and_down, axis=0)

    @property
    def gain_loss_db(self) -> FloatArray:
        """What each load's error costs in gain or, under a plane wave, in cross section."""
        return self.nominal(self.strength) - self.with_error(self.strength)

    @property
    def null_depth_db(self) -> FloatArray:
        """The depth of the shallowest null with each load's error."""
        return self.with_error(NULL_DEPTH)

    @property
    def sidelobe_db(self) -> FloatArray:
        """The level of the highest sidelobe with each load's error."""
        return self.with_error(SIDELOBE)

    def _error_at(self, load: int) -> str:
        return f"an error of {self.errors[load]} at {self.names[load]} alone"

    def warnings(self) -> Iterator[str]:
        """Yield a sentence if one load's error costs much gain, and one if it fills in the nulls."""
        if not self.ports:
            return
        loss = self.gain_loss_db
        if loss.max() > _FRAGILE_GAIN_DB:
            cost = f"{loss.max():.1f} dB of {self.strength.title.lower()}"
            yield f"The design is fragile: {self._error_at(int(loss.argmax()))} costs {cost}."
        depth = self.null_depth_db
        if depth.min() < self.nominal(NULL_DEPTH) - _FRAGILE_NULL_DB:
            yield f"The nulls are fragile: {self._error_at(int(depth.argmin()))} leaves them {depth.min():.0f} dB deep."
