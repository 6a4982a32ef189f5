"""The powers that pattern files state, checked against the S-matrix and against the fields themselves.

The energy test sees only a level that is too high. These checks also see one that is too low, and patterns that were
made with other terminations than the Touchstone file names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, BoolArray, ComplexArray, FloatArray, squared
from reactenna.basics.errors import Mistake
from reactenna.basics.units import engineering
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.solvers.exports.energy import POWER_ALLOWANCE, POWER_NOISE
from reactenna.solvers.exports.pattern_file import PatternFile
from reactenna.solvers.exports.pattern_set import PatternDrive, block_at, normalizing_factor

# A solver's sweep and its solution at one frequency agree on the accepted power to this share of the incident power.
_SAME_ACCEPTED = 0.03


@dataclass(frozen=True)
class StatedPowers:
    """The powers that each port's file states, beside the patterns that were made of the files.

    Attributes:
        files: One for each port.
        patterns: The patterns, whose sources are the files.
        drive: What the study says of the excitation.
        accepted, radiated: The stated powers, shaped (frequency, file), and NaN where unknown. They are scaled as the
            patterns' samples are: to an incident power of 1 or, with the other ports shorted, to a source of 1 V.
    """

    files: Sequence[PatternFile]
    patterns: SampledPatterns
    drive: PatternDrive
    accepted: FloatArray
    radiated: FloatArray

    @classmethod
    def of(
        cls, files: Sequence[PatternFile], patterns: SampledPatterns, drive: PatternDrive, impedances: ComplexArray
    ) -> "StatedPowers":
        """Collect the powers of files that were made with the terminations `impedances` (frequency, port), in ohms."""
        accepted = np.full(impedances.shape, np.nan)
        radiated = np.full(impedances.shape, np.nan)
        for index, port in np.ndindex(impedances.shape):
            block = block_at(files[port], float(patterns.frequencies[index]), len(impedances))
            if not (block.accepted or block.radiated):
                continue
            factor = normalizing_factor(files[port], block, drive, complex(impedances[index, port]), 1)
            # A field r·E carries 2π/η times the mean of |r·E|² in watts, and a scaled one just the mean.
            per_watt = factor**2 * WAVE_IMPEDANCE / 2 / np.pi
            accepted[index, port] = per_watt * (block.accepted or np.nan)
            radiated[index, port] = per_watt * (block.radiated or np.nan)
        return cls(files, patterns, drive, accepted, radiated)

    def _first_of(self, is_wrong: BoolArray) -> tuple[tuple[int, int], str]:
        """Return the first (frequency, file) that is marked, as indices and in words."""
        index, port = np.argwhere(is_wrong)[0].tolist()
        frequency = engineering(float(self.patterns.frequencies[index]), "Hz", 7)
        return (index, port), f"at {frequency}, the export of port {port + 1} ({self.files[port].path.name})"

    def check_accepted(self, s: ComplexArray, reference: float, impedances: ComplexArray) -> None:
        """Raise a `Mistake` if a stated accepted power is not what S (frequency, port, port) on `reference` gives.

        `impedances` (frequency, port) are the terminations with which the files were made, in ohms.
        """
        if np.isnan(self.accepted).all():
            return
        # These are the waves on `reference` under each file's excitation, shaped (frequency, port, file).
        incident = np.asarray(np.linalg.pinv(self.patterns.mixing), dtype=complex)
        outgoing = s @ incident
        into_each_port = squared(incident) - squared(outgoing)
        into_antenna = into_each_port.sum(axis=1)
        into_driven_port = np.einsum("fpp->fp", into_each_port)
        driven_current = np.einsum("fpp->fp", incident - outgoing)
        from_source = into_driven_port + impedances.real / reference * squared(driven_current)

        # Solvers differ in whether they count what the other ports, and the source's own resistance, take up.
        meanings = np.array([into_antenna, into_driven_port, from_source])
        allowed = POWER_ALLOWANCE * into_antenna if self.drive.others_shorted else _SAME_ACCEPTED
        is_wrong = np.abs(meanings - self.accepted).min(axis=0) > allowed
        if is_wrong.any():
            place, export = self._first_of(is_wrong)
            raise Mistake(
                f"{export} states an accepted power that is {self.accepted[place] / into_antenna[place]:.0%} of what "
                "the S-matrix gives. If the Touchstone file was renormalized, set `pattern_impedance` to the impedance "
                "that the patterns were made with. Otherwise check `drive` and the order of the files, or set "
                "`stated_powers: ignore`.",
                "pattern_impedance",
            )

    def _carried_by_fields(self) -> FloatArray:
        """Return the power that each file's fields carry through the sampled directions, shaped (frequency, file)."""
        identity = np.broadcast_to(np.eye(len(self.files), dtype=complex), self.patterns.mixing.shape)
        unmixed = replace(self.patterns, mixing=identity)
        return np.array([unmixed.overlap(index).diagonal().real for index in range(len(self.radiated))])

    def check_radiated(self) -> None:
        """Raise a `Mistake` if a file's fields do not carry the radiated power that it states.

        The fields of a partial sphere may carry less.
        """
        if np.isnan(self.radiated).all():
            return
        carried = self._carried_by_fields()
        excess = carried - self.radiated
        error = np.abs(excess) if self.patterns.is_whole else excess
        # The floor is a share of the incident power, which an ideal source does not have.
        floor = 0 if self.drive.others_shorted else POWER_NOISE
        is_wrong = error > POWER_ALLOWANCE * self.radiated + floor
        if is_wrong.any():
            place, export = self._first_of(is_wrong)
            raise Mistake(
                f"{export} has fields that carry {carried[place] / self.radiated[place]:.0%} of the radiated power "
                "that it states. Check `drive`. Then set `stated_powers: use` to scale the fields to that power, or "
                "`ignore` to take them as they are.",
                "stated_powers",
            )

    def scaled_patterns(self) -> SampledPatterns:
        """Return the patterns, each scaled to carry the radiated power that its file states."""
        carried = self._carried_by_fields()
        if np.isnan(self.radiated).any() or not self.patterns.is_whole or not carried.all():
            raise Mistake("this needs whole spheres, each with its radiated power. Remove this key.", "stated_powers")
        factors = np.sqrt(self.radiated / carried)
        return replace(self.patterns, samples=self.patterns.samples * factors[..., None, None, None])
