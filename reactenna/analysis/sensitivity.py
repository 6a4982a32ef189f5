"""What a small error on each load in turn does to a design."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.units import engineering
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.figures import GAIN, NULL_DEPTH, RCS, SIDELOBE, Figure
from reactenna.synthesis.problem.scenario import worst_figures

_LINE_ERROR_WAVELENGTHS, _VALUE_ERROR = 1 / 360, 0.02
# A fragile design loses this many dB to one such error.
_FRAGILE_GAIN_DB, _FRAGILE_NULL_DB = 0.5, 10.0


@dataclass(frozen=True)
class Sensitivity:
    """`errors` has each load's error in words. `figures` has the nominal value, then one for each error and sign."""

    ports: tuple[int, ...]
    names: list[str]
    errors: list[str]
    figures: dict[str, FloatArray]

    @classmethod
    def of(cls, built: AsBuilt) -> "Sensitivity":
        loads = built.problem.loads
        is_line, is_own = np.array([kind.error_kind == "length" for kind in loads.kinds], dtype=bool), loads.is_own_part
        on_line = loads.band.wavelength * _LINE_ERROR_WAVELENGTHS
        sizes = np.diag(np.where(is_line, on_line, _VALUE_ERROR))[is_own]
        words = [
            engineering(float(f"{on_line:.2g}"), "m") if own else f"{100 * _VALUE_ERROR:g} %" for own in is_line[is_own]
        ]
        readings = built.readings_with(np.vstack([np.zeros(len(is_line)), sizes, -sizes]))
        ports = tuple(compress(loads.ports, is_own))
        return cls(ports, list(map(loads.name_of, ports)), words, worst_figures(readings))

    def _with_errors(self, figure: Figure) -> FloatArray:
        """(direction of the error, load); NaN if the goal has no such figure."""
        return self.figures.get(figure.key, np.full(1 + 2 * len(self.ports), np.nan))[1:].reshape(2, -1)

    @property
    def _strength(self) -> Figure:
        return RCS if RCS.key in self.figures else GAIN

    @property
    def gain_loss_db(self) -> FloatArray:
        """What each load's error costs in gain or, under a plane wave, in cross section."""
        return np.asarray(
            self.figures.get(self._strength.key, [np.nan])[0] - self._with_errors(self._strength).min(axis=0)
        )

    @property
    def null_depth_db(self) -> FloatArray:
        return np.asarray(self._with_errors(NULL_DEPTH).min(axis=0))

    @property
    def sidelobe_db(self) -> FloatArray:
        return np.asarray(self._with_errors(SIDELOBE).max(axis=0))

    def _alone(self, load: int) -> str:
        return f"an error of {self.errors[load]} at {self.names[load]} alone"

    def warnings(self) -> Iterator[str]:
        if not self.ports:
            return
        loss, depth = self.gain_loss_db, self.null_depth_db
        if loss.max() > _FRAGILE_GAIN_DB:
            cost = f"{loss.max():.1f} dB of {self._strength.title.lower()}"
            yield f"The design is fragile: {self._alone(int(loss.argmax()))} costs {cost}."
        if NULL_DEPTH.key in self.figures and depth.min() < self.figures[NULL_DEPTH.key][0] - _FRAGILE_NULL_DB:
            yield f"The nulls are fragile: {self._alone(int(depth.argmin()))} leaves them {depth.min():.0f} dB deep."
