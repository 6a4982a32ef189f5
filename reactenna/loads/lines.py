"""Shorted and open transmission lines."""

import warnings
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Attenuation, Length, PhaseConstant, PositiveLength, PositiveResistance, Spec
from reactenna.geometry.wires.terminations import Lump, Stub, Termination
from reactenna.loads.load import Band, Load, Part

_DECIBELS_PER_NEPER = 20 / np.log(10)


class Microstrip(Spec):
    """A microstrip, whose impedance, dispersion and loss come from scikit-rf's model."""

    width: PositiveLength = Field(description="Of the strip.")
    height: PositiveLength = Field(description="Of the substrate.")
    permittivity: Annotated[float, Field(gt=1)] = Field(description="Of the substrate, relative.")
    loss_tangent: Annotated[float, Field(ge=0, lt=1)] = Field(0.0, description="Of the substrate.")
    thickness: PositiveLength = Field(35e-6, description="Of the copper.")

    def constants(self, frequencies: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        return _microstrip_constants(self, tuple(frequencies.tolist()))


@cache
def _microstrip_constants(strip: Microstrip, frequencies: tuple[float, ...]) -> tuple[ComplexArray, ComplexArray]:
    import skrf

    with warnings.catch_warnings():
        # Copper under three skin depths makes the loss figure rough, which the manual says.
        warnings.simplefilter("ignore", RuntimeWarning)
        medium = skrf.media.MLine(
            skrf.Frequency.from_f(frequencies, unit="Hz"),
            w=strip.width,
            h=strip.height,
            t=strip.thickness,
            ep_r=strip.permittivity,
            tand=strip.loss_tangent,
            rough=0,
            diel="frequencyinvariant",
        )
    # The small reactance of the model's impedance would let a short line give out power.
    return np.asarray(medium.z0.real, dtype=complex), np.asarray(medium.gamma, dtype=complex)


class Line(Load):
    """A line whose length is the setting."""

    setting_unit = "m"
    error_kind = "length"
    far_reflection: ClassVar[int]

    impedance: PositiveResistance = Field(50.0, description="The line's characteristic impedance.")
    velocity_factor: Annotated[float, Field(gt=0, le=1)] = Field(1.0, description="Phase velocity over that of light.")
    phase_constant: PhaseConstant | None = Field(
        None, description="At the centre frequency, in place of `velocity_factor`."
    )
    attenuation: Attenuation = Field(0.0, description="At the centre frequency; it grows with √f.")
    microstrip: Microstrip | None = Field(None, description="In place of the four keys above.")
    min_length: Length = Field(0.0, description="A negative length trims a line that is already there.")
    max_length: Length | None = Field(None, description="By default half a guided wavelength above `min_length`.")

    @model_validator(mode="after")
    def _one_description(self) -> Self:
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

    def constants(self, band: Band) -> tuple[ComplexArray, ComplexArray]:
        """The characteristic impedance and the propagation constant, by frequency."""
        if self.microstrip:
            return self.microstrip.constants(band.frequencies)
        relative = band.frequencies / band.centre
        phase = self.phase_constant or 2 * np.pi * band.centre / (LIGHT_SPEED * self.velocity_factor)
        loss = self.attenuation / _DECIBELS_PER_NEPER
        return np.full(len(relative), self.impedance, dtype=complex), loss * np.sqrt(relative) + 1j * phase * relative

    def _half_wave(self, band: Band) -> float:
        return float(np.pi / self.constants(band.at(band.centre))[1][0].imag)

    def check(self, band: Band) -> None:
        low, high = self.span(band)
        if max(high - low, abs(low)) > 200 * self._half_wave(band):
            key = "min_length" if self.max_length is None else "max_length"
            raise Mistake("the line would be over 100 wavelengths long, which is the limit. Check the units.", key)

    def is_lossless(self, band: Band) -> bool:
        return not (self.attenuation or self.microstrip)

    def reaches_every_phase(self, band: Band) -> bool:
        low, high = self.span(band)
        return self.is_lossless(band) and high - low >= self._half_wave(band) * (1 - 1e-12)

    def span(self, band: Band) -> tuple[float, float]:
        return self.min_length, self.min_length + self._half_wave(band) if self.max_length is None else self.max_length

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        impedance, propagation = self.constants(band)
        step = (impedance - band.reference_impedance) / (impedance + band.reference_impedance)
        on_line = self.far_reflection * np.exp(-2 * propagation * settings[..., None])
        return np.asarray((step + on_line) / (1 + step * on_line))

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        """The shortest line from `min_length` that presents each reflection (Salmi et al. 2024, eq. 11)."""
        if not self.reaches_every_phase(band):
            return super().setting_for(reflection, band)
        impedance, propagation = (part[0] for part in self.constants(band))
        step = (impedance - band.reference_impedance) / (impedance + band.reference_impedance)
        delay = -np.angle(self.far_reflection * (reflection - step) / (1 - step * reflection)) / 2
        # Rounding must not turn the shortest line into one a half wave longer.
        extra = (delay - propagation.imag * self.min_length + 1e-12) % np.pi - 1e-12
        return np.asarray(self.min_length + np.maximum(extra, 0) / propagation.imag)

    def termination(self, setting: float, band: Band) -> Termination:
        if self.is_lossless(band):
            # From the keys as written, and not from `constants`, so that an error there would show.
            slowing = (
                self.phase_constant * band.wavelength / (2 * np.pi) if self.phase_constant else 1 / self.velocity_factor
            )
            return Stub(self.impedance, setting * slowing, shorted=self.far_reflection < 0)
        # NEC's lines have no loss, so it gets the impedance at the line's input.
        impedance, propagation = (complex(part[0]) for part in self.constants(band))
        tangent = complex(np.tanh(propagation * max(setting, 1e-15)))
        return Lump(impedance * tangent if self.far_reflection < 0 else impedance / tangent)

    def part(self, setting: float, band: Band) -> Part:
        impedance, propagation = (part[0] for part in self.constants(band.at(band.centre)))
        velocity = 2 * np.pi / band.wavelength / propagation.imag
        medium = f"microstrip {self.microstrip.width * 1e3:g} mm wide" if self.microstrip else "line"
        end = "shorted" if self.far_reflection < 0 else "open"
        if abs(setting) < 1e-7 * band.wavelength:
            return Part(
                "no line: short the gap" if self.far_reflection < 0 else "no line: leave the gap open", length=setting
            )
        return Part(f"{end} {medium}, {impedance.real:.4g} ohm, velocity factor {velocity:.3g}", length=setting)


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
