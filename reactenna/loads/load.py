"""What every kind of load offers.

A design gives a load one number, its *setting*: a line's length in metres, a varactor's capacitance in farads, or the
number of a state or of a standard part.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.spec import Numbers, Spec
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.stubs import StubShape
from reactenna.geometry.wires.terminations import Lump, Termination
from reactenna.network.multiport import reflection_of

# Where a load has no formula for the setting of a reflection, the nearest of this many samples is taken.
_SAMPLES_FOR_NEAREST = 2049


@dataclass(frozen=True)
class Band:
    """The frequencies in Hz at which loads are evaluated, and the reference impedance in ohms of their reflections.

    `centre` is the centre of all the study's frequencies, and stays so for a band made by `at`. Default ranges, such
    as half a wavelength of line, are for that frequency.
    """

    frequencies: FloatArray
    centre: float
    reference_impedance: float

    @property
    def wavelength(self) -> float:
        """The free-space wavelength at the centre, in metres."""
        return LIGHT_SPEED / self.centre

    def at(self, *frequencies: float) -> "Band":
        """Return the band for the same loads at other frequencies in Hz."""
        return Band(np.array(frequencies), self.centre, self.reference_impedance)


@dataclass(frozen=True)
class Part:
    """One row of the list that a user orders and cuts from. Quantities are in SI units."""

    description: str
    length: float | None = None
    capacitance: float | None = None
    inductance: float | None = None
    voltage: float | None = None
    state: int | None = None


def interpolated(reflection: ComplexArray, frequencies: FloatArray, band: Band) -> ComplexArray:
    """Return a load's reflection over the band, shaped (frequency,), from its values at other frequencies.

    Magnitude and phase are interpolated apart, because a load moves round the Smith chart and not across it.
    """
    magnitude = np.interp(band.frequencies, frequencies, np.abs(reflection))
    phase = np.interp(band.frequencies, frequencies, np.unwrap(np.angle(reflection)))
    return np.asarray(magnitude * np.exp(1j * phase))


class Load(Spec):
    """A kind of load, with the range of settings that can be built."""

    setting_unit: ClassVar[str]
    # Whether a tolerance on it is an error of length or a relative one.
    error_kind: ClassVar[Literal["length", "value"]] = "value"
    # Whether a signal sets it, so that it is tunable unless the study says otherwise.
    is_electronic: ClassVar[bool] = False

    kind: str
    ports: Numbers | None = Field(
        None, description="In a list of loads, the ports of this one. One entry may take the rest."
    )

    tunable: bool | None = Field(
        None, description="Whether it can be set anew once built. By default only `states` and `varactor` can."
    )

    @property
    def is_tunable(self) -> bool:
        """Whether it may have another setting in each mode."""
        return self.is_electronic if self.tunable is None else self.tunable

    def check(self, band: Band) -> None:
        """Raise a `Mistake` if the load cannot serve this band."""

    def fitted(self, wires: Callable[[], WireModel | None], port: int) -> "Load":
        """Return the load as it is at the port with this number. Most are alike at all, and never call `wires`."""
        return self

    @property
    def is_built(self) -> bool:
        """Whether it becomes part of the antenna. Any other load is a circuit across its port."""
        return self.stub_shape() is not None

    @property
    def is_held(self) -> bool:
        """Whether the study has given its setting, so that a design may not change it."""
        return False

    def in_mode(self, index: int) -> "Load":
        """Return the load with the settings that it may take in the mode with this index."""
        return self

    def stub_shape(self) -> StubShape | None:
        """Return the shape of a load that becomes part of the wires, or None for any other."""
        return None

    def trimmed(self, setting: float, metres: float, band: Band) -> tuple["Load", float]:
        """Return what terminates the port of the antenna as built, and its setting. A stub may change by `metres`."""
        return self, setting

    def frequency_range(self) -> tuple[float, float]:
        """Return the lowest and the highest frequency in Hz at which its data holds."""
        return 0, np.inf

    def smooth_stand_in(self) -> "Load | None":
        """Return, for a load with many close choices, one that can take any value between them."""
        return None

    def reaches_every_phase(self, band: Band) -> bool:
        """Tell whether it can be any pure reactance, so that a search at one frequency needs no model of it."""
        return False

    def is_lossless(self, band: Band) -> bool:
        """Tell whether it reflects all power at every setting."""
        magnitudes = np.abs(self.reflection(self.samples(band), band))
        return bool(np.allclose(magnitudes, 1, rtol=0, atol=1e-12))

    def span(self, band: Band) -> tuple[float, float] | None:
        """Return the least and the greatest setting, or None if only its `choices` can be built."""
        return None

    def limits(self, band: Band) -> tuple[float, float] | None:
        """Return the same for a finished design, which retuning may have taken past the `span`."""
        return self.span(band)

    def first_turn(self, band: Band) -> tuple[float, float] | None:
        """Return the part of the `span` from which `setting_for` takes its settings: once round the Smith chart."""
        return self.span(band)

    def choices(self, band: Band) -> FloatArray | None:
        """Return the settings that can be built, or None if all in its `span` can."""
        return None

    def samples(self, band: Band, count: int = 65) -> FloatArray:
        """Return its choices or, if it has a span, `count` settings that are spread evenly over that."""
        choices = self.choices(band)
        if choices is not None:
            return choices
        low, high = self.span(band) or (0.0, 0.0)
        return np.linspace(low, high, count)

    @property
    def dial(self) -> str | None:
        """The quantity that a builder sets, and that is therefore rounded: "length", "capacitance" or "voltage".

        It is None if there is nothing to round, as for a state, a standard part or a load that is held.
        """
        return {"m": "length", "F": "capacitance"}.get(self.setting_unit)

    def dial_values(self, settings: FloatArray) -> FloatArray:
        """Return what the `dial` reads at these settings, in SI units. For most loads that is the setting itself."""
        return settings

    def settings_at_dial(self, values: FloatArray) -> FloatArray:
        """Return the settings at which the `dial` reads these values."""
        return values

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the reflection coefficients, shaped (..., frequency), at settings of any shape (...)."""
        raise NotImplementedError

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        """Return the setting that comes nearest to each of these reflections, at the band's one frequency."""
        samples = self.samples(band, _SAMPLES_FOR_NEAREST)
        distances = np.abs(self.reflection(samples, band)[:, 0] - reflection[:, None])
        return np.asarray(samples[distances.argmin(axis=1)])

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        """Return the reflections with errors of its `error_kind`, which broadcast against the settings."""
        return self.reflection(settings + errors, band)

    def termination(self, setting: float, band: Band) -> Termination:
        """Return the circuit element that a solver is given for it, at the band's one frequency."""
        raise NotImplementedError

    def part(self, setting: float, band: Band) -> Part:
        """Return what a builder orders or cuts for this setting."""
        raise NotImplementedError


class ImpedanceLoad(Load):
    """A load that is known by its impedance."""

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the impedances in ohms, shaped (..., frequency), at settings of any shape (...)."""
        raise NotImplementedError

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the reflections of its impedances."""
        return reflection_of(self.impedance(settings, band), band.reference_impedance)

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        """Return the reflections with relative errors on the reactance. The resistance stays as it is."""
        impedance = self.impedance(settings, band)
        return reflection_of(impedance + 1j * impedance.imag * errors[..., None], band.reference_impedance)

    def termination(self, setting: float, band: Band) -> Termination:
        """Return its impedance as one lumped element."""
        return Lump(complex(self.impedance(np.array(setting), band)[0]))
