"""The powers that pattern files state, held against the S-matrix and against the fields themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, BoolArray, ComplexArray, FloatArray, squared
from reactenna.basics.errors import Mistake
from reactenna.basics.units import engineering
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.solvers.exports.energy import POWER_ALLOWANCE, POWER_NOISE
from reactenna.solvers.exports.pattern_file import PatternFile
from reactenna.solvers.exports.pattern_set import PatternDrive, block_at, level_of

# Of the incident power. A solver's sweep and its solution at one frequency differ by less.
_SAME_ACCEPTED = 0.03


@dataclass(frozen=True)
class StatedPowers:
    """`accepted` and `radiated` are (frequency, file), on the scale of the `patterns`' samples; NaN where unknown."""

    files: Sequence[PatternFile]
    patterns: SampledPatterns
    drive: PatternDrive
    accepted: FloatArray
    radiated: FloatArray

    @classmethod
    def of(
        cls, files: Sequence[PatternFile], patterns: SampledPatterns, drive: PatternDrive, impedances: ComplexArray
    ) -> "StatedPowers":
        powers = np.full((2, *impedances.shape), np.nan)
        for index, port in np.ndindex(impedances.shape):
            block = block_at(files[port], float(patterns.frequencies[index]), len(impedances))
            if block.accepted or block.radiated:
                scale = (
                    level_of(files[port], block, drive, complex(impedances[index, port]), 1) ** 2
                    * WAVE_IMPEDANCE
                    / 2
                    / np.pi
                )
                powers[:, index, port] = scale * np.array([block.accepted, block.radiated], dtype=float)
        return cls(files, patterns, drive, powers[0], powers[1])

    def _where(self, is_wrong: BoolArray) -> tuple[tuple[int, ...], str]:
        place = tuple(int(index) for index in np.argwhere(is_wrong)[0])
        frequency = engineering(float(self.patterns.frequencies[place[0]]), "Hz", 7)
        return place, f"at {frequency}, the export of port {place[1] + 1} ({self.files[place[1]].path.name})"

    def check_accepted(self, s: ComplexArray, reference: float, impedances: ComplexArray) -> None:
        if np.isnan(self.accepted).all():
            return
        waves = np.asarray(np.linalg.pinv(self.patterns.mixing), dtype=complex)
        outgoing = s @ waves
        by_port, current = squared(waves) - squared(outgoing), np.einsum("fpp->fp", waves - outgoing)
        by_antenna, at_port = by_port.sum(axis=1), np.einsum("fpp->fp", by_port)
        # Solvers differ in whether they count what the other ports, and the source's own resistance, take up.
        meanings = np.array([by_antenna, at_port, at_port + impedances.real / reference * squared(current)])
        allowed = POWER_ALLOWANCE * by_antenna if self.drive.others_shorted else _SAME_ACCEPTED
        if (is_wrong := np.abs(meanings - self.accepted).min(axis=0) > allowed).any():
            place, where = self._where(is_wrong)
            raise Mistake(
                f"{where} states an accepted power that is {self.accepted[place] / by_antenna[place]:.0%} of what the "
                "S-matrix gives. If the Touchstone file was renormalized, set `pattern_impedance` to the impedance "
                "that the patterns were made with. Otherwise check `drive` and the order of the files, or set "
                "`stated_powers: ignore`.",
                "pattern_impedance",
            )

    def _in_fields(self) -> FloatArray:
        sources = replace(
            self.patterns, mixing=np.broadcast_to(np.eye(len(self.files)) + 0j, self.patterns.mixing.shape)
        )
        return np.array([sources.overlap(index).diagonal().real for index in range(len(self.radiated))])

    def check_radiated(self) -> None:
        if np.isnan(self.radiated).all():
            return
        found = self._in_fields()
        miss = np.abs(found - self.radiated) if self.patterns.is_whole else found - self.radiated
        noise = 0 if self.drive.others_shorted else POWER_NOISE
        if (is_wrong := miss > POWER_ALLOWANCE * self.radiated + noise).any():
            place, where = self._where(is_wrong)
            raise Mistake(
                f"{where} has fields that carry {found[place] / self.radiated[place]:.0%} of the radiated power that "
                "it states. Check `drive`. Then set `stated_powers: use` to scale the fields to that power, or "
                "`ignore` to take them as they are.",
                "stated_powers",
            )

    def scaled_patterns(self) -> SampledPatterns:
        """The patterns with the power that their files state."""
        found = self._in_fields()
        if np.isnan(self.radiated).any() or not self.patterns.is_whole or not found.all():
            raise Mistake("this needs whole spheres, each with its radiated power. Remove this key.", "stated_powers")
        return replace(
            self.patterns, samples=self.patterns.samples * np.sqrt(self.radiated / found)[..., None, None, None]
        )
