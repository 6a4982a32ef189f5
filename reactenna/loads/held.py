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
    """The text is read later, when the wavelength that the study means is no longer at hand."""
    wavelength = context_of(info).wavelength
    if wavelength and LENGTH.spelling(written_unit(text)) == "lambda":
        return write_quantity(read_quantity(text, LENGTH, None, wavelength), "m")
    return text


SettingText = Annotated[str, Field(max_length=100, coerce_numbers_to_str=True), AfterValidator(_without_lambda)]
SettingTexts = Annotated[
    tuple[SettingText, ...],
    Field(min_length=1, max_length=256),
    BeforeValidator(as_list),
]
SettingsByPort = dict[Count, SettingTexts]


def of_one_mode(written: SettingsByPort, index: int) -> SettingsByPort:
    return {port: (texts[index % len(texts)],) for port, texts in written.items()}


class Held(Load):
    """The `load` at one setting, or at one for each mode. It is still that part, with its errors and its band."""

    load: Load
    settings: tuple[float, ...]
    is_chosen: bool

    @property
    def setting_unit(self) -> str:  # type: ignore[override]
        return self.load.setting_unit

    @property
    def error_kind(self) -> str:  # type: ignore[override]
        return self.load.error_kind

    @property
    def is_held(self) -> bool:
        return True

    def in_mode(self, index: int) -> Load:
        return self.model_copy(update={"settings": (self.settings[index % len(self.settings)],)})

    def smooth_stand_in(self) -> Load | None:
        return self.model_copy(update={"is_chosen": False}) if self.is_chosen else None

    def is_lossless(self, band: Band) -> bool:
        return self.load.is_lossless(band)

    def span(self, band: Band) -> tuple[float, float] | None:
        return None if self.is_chosen else (min(self.settings), max(self.settings))

    def choices(self, band: Band) -> FloatArray | None:
        return np.unique(self.settings) if self.is_chosen else None

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        return self.load.reflection(settings, band)

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        return self.load.with_errors(settings, errors, band)

    def termination(self, setting: float, band: Band) -> Termination:
        return self.load.termination(setting, band)

    def part(self, setting: float, band: Band) -> Part:
        return self.load.part(setting, band)


def read_settings(loads: LoadSet, written: Mapping[int, Sequence[str]], modes: int) -> dict[int, tuple[float, ...]]:
    """By port: one setting, or one for each mode."""
    kinds, settings = dict(zip(loads.ports, loads.kinds, strict=True)), {}
    for port, texts in written.items():
        with inside(str(port)):
            if port not in kinds:
                raise Mistake(f"port {port} is not a loaded port. Remove it.")
            if len(texts) > 1 and (len(texts) != modes or not kinds[port].is_tunable):
                raise Mistake(f"{len(texts)} values for one load. Give one or, if it is tunable, one for each mode.")
            settings[port] = tuple(read_setting(kinds[port], text, loads.band) for text in texts)
    return settings


def with_held(loads: LoadSet, settings: Mapping[int, tuple[float, ...]]) -> LoadSet:
    def held(load: Load, own: tuple[float, ...]) -> Load:
        if isinstance(load, BuiltLine):
            line = load.line.model_copy(update={"min_length": own[0], "max_length": own[0]})
            return load.model_copy(update={"line": line})
        is_chosen = load.choices(loads.band) is not None
        return Held.model_construct(
            kind=load.kind, tunable=load.is_tunable, load=load, settings=own, is_chosen=is_chosen
        )

    rows = zip(loads.ports, loads.kinds, strict=True)
    return replace(loads, kinds=tuple(held(kind, settings[port]) if port in settings else kind for port, kind in rows))
