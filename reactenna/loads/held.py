"""Loads that a study holds at a value, while the others are designed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.basics.spec import Count, as_list, context_of
from reactenna.basics.units import LENGTH, read_quantity, write_quantity, written_unit
from reactenna.geometry.wires.terminations import Termination
from reactenna.loads.built_line import BuiltLine
from reactenna.loads.load import Band, Load, Part
from reactenna.loads.load_set import LoadSet
from reactenna.loads.wording import read_setting


def _without_lambda(text: str, info: ValidationInfo) -> str:
    """Turn a length in wavelengths into metres now. The text is read later, when the study's wavelength is gone."""
    wavelength = context_of(info).wavelength
    if wavelength and LENGTH.spelling(written_unit(text)) == "lambda":
        return write_quantity(read_quantity(text, LENGTH, None, wavelength), "m")
    return text


# A setting stays text until it is known which kind of load it is for.
SettingText = Annotated[str, Field(max_length=100, coerce_numbers_to_str=True), AfterValidator(_without_lambda)]
SettingTexts = Annotated[
    tuple[SettingText, ...],
    Field(min_length=1, max_length=256),
    BeforeValidator(as_list),
]
SettingsByPort = dict[Count, SettingTexts]


def of_one_mode(written: SettingsByPort, index: int) -> SettingsByPort:
    """Return each port's setting in the mode with this index. A port with one setting has it in every mode."""
    return {port: (texts[index % len(texts)],) for port, texts in written.items()}


class Held(Load):
    """A `load` at one setting, or at one for each mode. It is still that part, with its errors and its dispersion.

    `is_chosen` says whether the load is one of separate choices, which a search treats apart from those with a span.
    """

    load: Load
    settings: tuple[float, ...]
    is_chosen: bool

    @property
    def setting_unit(self) -> str:  # type: ignore[override]
        """The unit of the load that is held."""
        return self.load.setting_unit

    @property
    def error_kind(self) -> str:  # type: ignore[override]
        """The kind of error of the load that is held."""
        return self.load.error_kind

    @property
    def is_held(self) -> bool:
        """It always is."""
        return True

    @property
    def dial(self) -> None:
        """Nothing is rounded, because the value is the study's."""
        return None

    def in_mode(self, index: int) -> Load:
        """Return the load held at its setting for that mode."""
        return self.model_copy(update={"settings": (self.settings[index % len(self.settings)],)})

    def smooth_stand_in(self) -> Load | None:
        """Return a choice that is held as a span of no width, which a descent can take part in."""
        return self.model_copy(update={"is_chosen": False}) if self.is_chosen else None

    def is_lossless(self, band: Band) -> bool:
        """Tell whether the load that is held is lossless."""
        return self.load.is_lossless(band)

    def span(self, band: Band) -> tuple[float, float] | None:
        """Return the range of its settings over the modes, unless it is a choice."""
        return None if self.is_chosen else (min(self.settings), max(self.settings))

    def choices(self, band: Band) -> FloatArray | None:
        """Return its settings over the modes, if it is a choice."""
        return np.unique(self.settings) if self.is_chosen else None

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the reflections of the load that is held."""
        return self.load.reflection(settings, band)

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        """Return the same with errors, which a part has whether or not it is held."""
        return self.load.with_errors(settings, errors, band)

    def termination(self, setting: float, band: Band) -> Termination:
        """Return the circuit element of the load that is held."""
        return self.load.termination(setting, band)

    def part(self, setting: float, band: Band) -> Part:
        """Return the part of the load that is held."""
        return self.load.part(setting, band)


def read_settings(loads: LoadSet, written: Mapping[int, Sequence[str]], modes: int) -> dict[int, tuple[float, ...]]:
    """Read what a study writes for some ports: one setting each, or one for each of this many modes."""
    kinds = dict(zip(loads.ports, loads.kinds, strict=True))
    settings = {}
    for port, texts in written.items():
        with inside(str(port)):
            if port not in kinds:
                raise Mistake(f"port {port} is not a loaded port. Remove it.")
            if len(texts) not in (1, modes if kinds[port].is_tunable else 1):
                raise Mistake(f"{len(texts)} values for one load. Give one or, if it is tunable, one for each mode.")
            settings[port] = tuple(read_setting(kinds[port], text, loads.band) for text in texts)
    return settings


def _held(load: Load, settings: tuple[float, ...], band: Band) -> Load:
    if isinstance(load, BuiltLine):
        # A stub must stay one, so that it gets built. Its range shrinks to one length instead.
        line = load.line.model_copy(update={"min_length": settings[0], "max_length": settings[0]})
        return load.model_copy(update={"line": line})
    is_chosen = load.choices(band) is not None
    return Held.model_construct(
        kind=load.kind, tunable=load.is_tunable, load=load, settings=settings, is_chosen=is_chosen
    )


def with_held(loads: LoadSet, settings: Mapping[int, tuple[float, ...]]) -> LoadSet:
    """Return the loads with those at these ports held at their settings."""
    kinds = [
        _held(kind, settings[port], loads.band) if port in settings else kind
        for port, kind in zip(loads.ports, loads.kinds, strict=True)
    ]
    return replace(loads, kinds=tuple(kinds))
