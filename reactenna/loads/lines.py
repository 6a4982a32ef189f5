"""Shorted and open transmission lines."""

import warnings
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import (
    Attenuation,
    Frequency,
    Length,
    PhaseConstant,
    PositiveLength,
    PositiveResistance,
    Spec,
    context_of,
)
from reactenna.geometry.wires.terminations import Lump, Stub, Termination
from reactenna.loads.load import Band, Load, Part

_DECIBELS_PER_NEPER = 20 / np.log(10)
_LONGEST_IN_WAVELENGTHS = 100
# A line this short, in wavelengths, is described as none at all.
_NO_LINE = 1e-7
# A relative error that is only the arithmetic's.
_ROUNDING_ERROR = 1e-12


class Microstrip(Spec):
    """A microstrip, whose impedance, dispersion and loss come from scikit-rf's model."""

    width: PositiveLength = Field(description="Of the strip.")
    height: PositiveLength = Field(description="Of the substrate.")
    permittivity: Annotated[float, Field(gt=1)] = Field(description="Of the substrate, relative.")
    loss_tangent: Annotated[float, Field(ge=0, lt=1)] = Field(0.0, description="Of the substrate.")
    thickness: PositiveLength = Field(35e-6, description="Of the copper.")

    def constants(self, frequencies: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return the characteristic impedance in ohms and the propagation constant per metre, at frequencies in Hz."""
        return _microstrip_constants(self, tuple(frequencies.tolist()))


@cache
def _microstrip_constants(strip: Microstrip, frequencies: tuple[float, ...]) -> tuple[ComplexArray, ComplexArray]:
    import skrf

    # scikit-rf wants each frequency once and in rising order, but modes repeat them.
    distinct, places = np.unique(frequencies, return_inverse=True)
    with warnings.catch_warnings():
        # Copper under three skin depths makes the loss figure rough, which the manual says.
        warnings.simplefilter("ignore", RuntimeWarning)
        medium = skrf.media.MLine(
            skrf.Frequency.from_f(distinct, unit="Hz"),
            w=strip.width,
            h=strip.height,
            t=strip.thickness,
            ep_r=strip.permittivity,
            tand=strip.loss_tangent,
            rough=0,
            diel="frequencyinvariant",
        )
    # The small reactance of the model's impedance would let a short line give out power.
    return np.asarray(medium.z0.real, dtype=complex)[places], np.asarray(medium.gamma, dtype=complex)[places]


def _or_design_frequency(frequency: float | None, info: ValidationInfo) -> float | None:
    """Fix the frequency at which a line's constants are quoted, so that a further goal cannot change the cable."""
    if info.data.get("phase_constant") or info.data.get("attenuation"):
        return frequency or context_of(info).design_frequency
    return None


class Line(Load):
    """A line whose length is the setting."""

    setting_unit = "m"
    error_kind = "length"
    # The reflection at its far end: -1 if it is shorted, and 1 if it is open.
    far_reflection: ClassVar[int]

    impedance: PositiveResistance = Field(50.0, description="The line's characteristic impedance.")
    velocity_factor: Annotated[float, Field(gt=0, le=1)] = Field(1.0, description="Phase velocity over that of light.")
    phase_constant: PhaseConstant | None = Field(None, description="At `quoted_at`, in place of `velocity_factor`.")
    attenuation: Attenuation = Field(0.0, description="At `quoted_at`; it grows with √f.")
    quoted_at: Annotated[Frequency | None, AfterValidator(_or_design_frequency)] = Field(
        None,
        validate_default=True,
        description="Where those two hold. By default the centre of the study's `frequency`, or of its first goal's.",
    )
    microstrip: Microstrip | None = Field(None, description="In place of the five keys above.")
    min_length: Length = Field(0.0, description="A negative length trims a line that is already there.")
    max_length: Length | None = Field(None, description="By default half a guided wavelength above `min_length`.")

    @model_validator(mode="after")
    def _has_one_description(self) -> Self:
        if self.phase_constant is not None and self.velocity_factor != 1:
            raise Mistake("`velocity_factor` says the same thing. Give one of the two.", "phase_constant")
        if self.microstrip and not self._has_default_constants:
            raise Mistake("a microstrip has its own impedance, velocity and loss. Remove those keys.", "microstrip")
        if self.max_length is not None and self.max_length <= self.min_length:
            raise Mistake("this is not above `min_length`. Make it longer.", "max_length")
        if self.min_length < 0 and (self.attenuation or self.microstrip):
            raise Mistake(
                "a lossy line of negative length would amplify. Use 0 or more, or a lossless line.", "min_length"
            )
        return self

    @property
    def _has_default_constants(self) -> bool:
        return (self.impedance, self.velocity_factor, self.phase_constant, self.attenuation) == (50, 1, None, 0)

    @property
    def is_plain(self) -> bool:
        """Whether the study says nothing of what kind of line it is."""
        return self._has_default_constants and not self.microstrip

    @property
    def _is_shorted(self) -> bool:
        return self.far_reflection < 0

    def constants(self, band: Band) -> tuple[ComplexArray, ComplexArray]:
        """Return the characteristic impedance in ohms and the propagation constant α + jβ per metre, by frequency."""
        if self.microstrip:
            return self.microstrip.constants(band.frequencies)
        quoted_at = self.quoted_at or band.centre
        relative = band.frequencies / quoted_at
        phase_constant = self.phase_constant or 2 * np.pi * quoted_at / (LIGHT_SPEED * self.velocity_factor)
        attenuation = self.attenuation / _DECIBELS_PER_NEPER
        # The loss is that of the skin effect, which grows with the root of the frequency.
        propagation = attenuation * np.sqrt(relative) + 1j * phase_constant * relative
        return np.full(len(relative), self.impedance, dtype=complex), propagation

    def _half_wave(self, band: Band) -> float:
        """Return half of the guided wavelength at the band's centre, in metres."""
        _, propagation = self.constants(band.at(band.centre))
        return float(np.pi / propagation[0].imag)

    def check(self, band: Band) -> None:
        """Refuse a range of lengths that only a wrong unit can have given."""
        low, high = self.span(band)
        if max(high - low, abs(low)) > 2 * _LONGEST_IN_WAVELENGTHS * self._half_wave(band):
            key = "min_length" if self.max_length is None else "max_length"
            raise Mistake(
                f"the line would be over {_LONGEST_IN_WAVELENGTHS} wavelengths long, which is the limit. Check the "
                "units.",
                key,
            )

    def is_lossless(self, band: Band) -> bool:
        """Tell whether the study gives it no loss. A microstrip always has some."""
        return not (self.attenuation or self.microstrip)

    def reaches_every_phase(self, band: Band) -> bool:
        """Tell whether it is lossless, and may change by half a guided wavelength."""
        low, high = self.span(band)
        return self.is_lossless(band) and high - low >= self._half_wave(band) * (1 - _ROUNDING_ERROR)

    def span(self, band: Band) -> tuple[float, float]:
        """Return its least and its greatest length in metres."""
        if self.max_length is None:
            return self.first_turn(band)
        return self.min_length, self.max_length

    def first_turn(self, band: Band) -> tuple[float, float]:
        """Return its least length, and the one that is half a guided wavelength more."""
        return self.min_length, self.min_length + self._half_wave(band)

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the far end's reflection, delayed along the line, and then seen from the reference impedance."""
        impedance, propagation = self.constants(band)
        at_junction = (impedance - band.reference_impedance) / (impedance + band.reference_impedance)
        on_line = self.far_reflection * np.exp(-2 * propagation * settings[..., None])
        return np.asarray((at_junction + on_line) / (1 + at_junction * on_line))

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        """Return the shortest line from `min_length` on that presents each reflection (Salmi et al. 2024, eq. 11)."""
        if not self.reaches_every_phase(band):
            return super().setting_for(reflection, band)
        impedance, propagation = (constant[0] for constant in self.constants(band))
        at_junction = (impedance - band.reference_impedance) / (impedance + band.reference_impedance)
        delay = -np.angle(self.far_reflection * (reflection - at_junction) / (1 - at_junction * reflection)) / 2
        beyond_shortest = delay - propagation.imag * self.min_length
        # A rounding error must not turn the shortest line into one that is a half wave longer.
        beyond_shortest = (beyond_shortest + _ROUNDING_ERROR) % np.pi - _ROUNDING_ERROR
        return np.asarray(self.min_length + np.maximum(beyond_shortest, 0) / propagation.imag)

    def termination(self, setting: float, band: Band) -> Termination:
        """Return a line of the same electrical length in air or, for a lossy line, the impedance at its input."""
        if self.is_lossless(band):
            # This starts from the keys as written, and not from `constants`, so that an error there would show.
            length_in_air = setting / self.velocity_factor
            if self.phase_constant:
                wavelength = LIGHT_SPEED / (self.quoted_at or band.centre)
                length_in_air = setting * self.phase_constant * wavelength / (2 * np.pi)
            return Stub(self.impedance, length_in_air, shorted=self._is_shorted)
        # NEC's lines have no loss. An open line of no length at all would divide by zero.
        impedance, propagation = (complex(constant[0]) for constant in self.constants(band))
        tangent = complex(np.tanh(propagation * max(setting, 1e-15)))
        return Lump(impedance * tangent if self._is_shorted else impedance / tangent)

    def part(self, setting: float, band: Band) -> Part:
        """Return the line to cut, with its impedance and its velocity factor at the band's centre."""
        if abs(setting) < _NO_LINE * band.wavelength:
            return Part("no line: short the gap" if self._is_shorted else "no line: leave the gap open", length=setting)
        impedance, propagation = (constant[0] for constant in self.constants(band.at(band.centre)))
        velocity_factor = 2 * np.pi / band.wavelength / propagation.imag
        medium = f"microstrip {self.microstrip.width * 1e3:g} mm wide" if self.microstrip else "line"
        end = "shorted" if self._is_shorted else "open"
        return Part(f"{end} {medium}, {impedance.real:.4g} ohm, velocity factor {velocity_factor:.3g}", length=setting)


class EndedLine(Line):
    """A line as a load."""

    printed: bool = Field(
        True, description="At the end of a board's `line`, whether it is more of that copper. If not, it is a cable."
    )


class ShortedLine(EndedLine):
    """A line shorted at its far end."""

    kind: Literal["shorted_line"] = "shorted_line"
    far_reflection = -1


class OpenLine(EndedLine):
    """A line left open at its far end."""

    kind: Literal["open_line"] = "open_line"
    far_reflection = 1
