"""What every kind of load offers. A load has one setting: a length, a value or a state."""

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


@dataclass(frozen=True)
class Band:
    """Where loads are evaluated. `centre` is the frequency at which their data are quoted."""

    frequencies: FloatArray
    centre: float
    reference_impedance: float

    @property
    def wavelength(self) -> float:
        return LIGHT_SPEED / self.centre

    def at(self, *frequencies: float) -> "Band":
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
    """Over the band, from its values at these frequencies. A load moves round the Smith chart, and not across it."""
    magnitude, phase = (
        np.interp(band.frequencies, frequencies, part) for part in (np.abs(reflection), np.unwrap(np.angle(reflection)))
    )
    return np.asarray(magnitude * np.exp(1j * phase))


class Load(Spec):
    """A kind of load, with the range of settings that can be built."""

    setting_unit: ClassVar[str]
    # Whether a tolerance on it is an error of length or a relative one.
    error_kind: ClassVar[Literal["length", "value"]] = "value"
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
        return self.is_electronic if self.tunable is None else self.tunable

    def check(self, band: Band) -> None:
        """Raise a `Mistake` if the load cannot serve this band."""

    def fitted(self, wires: Callable[[], WireModel | None], port: int) -> "Load":
        """The load as it is at the port with this number. Most are the same at all, and need not ask for the wires."""
        return self

    @property
    def is_built(self) -> bool:
        """Whether it becomes part of the antenna. Any other load is a circuit across its port."""
        return self.stub_shape() is not None

    @property
    def is_held(self) -> bool:
        """Whether the study has set it, so that a design may not."""
        return False

    def in_mode(self, index: int) -> "Load":
        """As it may be set in the mode with this index."""
        return self

    def stub_shape(self) -> StubShape | None:
        """For a load that becomes part of the wires, its shape."""
        return None

    def trimmed(self, setting: float, metres: float, band: Band) -> tuple["Load", float]:
        """What terminates the port of the antenna as built, and its setting. A stub may change by `metres`."""
        return self, setting

    def frequency_range(self) -> tuple[float, float]:
        """Where its data holds, in Hz."""
        return 0, np.inf

    def smooth_stand_in(self) -> "Load | None":
        """For a load with many close choices, one that can take any value between them."""
        return None

    def reaches_every_phase(self, band: Band) -> bool:
        """Whether it can be any pure reactance, so that one frequency needs no physical model."""
        return False

    def is_lossless(self, band: Band) -> bool:
        return bool(np.allclose(np.abs(self.reflection(self.samples(band), band)), 1, rtol=0, atol=1e-12))

    def span(self, band: Band) -> tuple[float, float] | None:
        """The least and greatest setting, or None if only `choices` can be built."""
        return None

    def limits(self, band: Band) -> tuple[float, float] | None:
        """The same for a finished design, which retuning may have taken past the `span`."""
        return self.span(band)

    def choices(self, band: Band) -> FloatArray | None:
        """The settings that can be built, or None if all in `span` can."""
        return None

    def samples(self, band: Band, count: int = 65) -> FloatArray:
        """The choices, or settings spread over the span."""
        choices, (low, high) = self.choices(band), self.span(band) or (0.0, 0.0)
        return choices if choices is not None else np.linspace(low, high, count)

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Reflection coefficients (..., frequency) of settings (...)."""
        raise NotImplementedError

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        """The settings nearest to these reflections, at the band's one frequency."""
        samples = self.samples(band, 2049)
        distance = np.abs(self.reflection(samples, band)[:, 0] - reflection[:, None])
        return np.asarray(samples[distance.argmin(axis=1)])

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        """The reflections with errors of its `error_kind`, which broadcast against the settings."""
        return self.reflection(settings + errors, band)

    def termination(self, setting: float, band: Band) -> Termination:
        """The circuit element that a solver is given, at the band's one frequency."""
        raise NotImplementedError

    def part(self, setting: float, band: Band) -> Part:
        raise NotImplementedError


class ImpedanceLoad(Load):
    """A load that is known by its impedance."""

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Ohms (..., frequency) of settings (...)."""
        raise NotImplementedError

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        return reflection_of(self.impedance(settings, band), band.reference_impedance)

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        impedance = self.impedance(settings, band)
        return reflection_of(impedance + 1j * impedance.imag * errors[..., None], band.reference_impedance)

    def termination(self, setting: float, band: Band) -> Termination:
        return Lump(complex(self.impedance(np.array(setting), band)[0]))
