"""The base of every part of a study, and the field types that they share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar, cast, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
    model_validator,
)

from reactenna.basics import units
from reactenna.basics.errors import Mistake, quoted, suggest
from reactenna.basics.units import Dimension, read_quantity, split_quantity, write_quantity

MOST_RANGE_POINTS = 100_000
_MOST_RANGES = 10_000
_MOST_IN_ALL_RANGES = 200_000
WITHOUT_PATHS = "without paths"


@dataclass(frozen=True)
class Context:
    """What a value needs from the rest of its study.

    Attributes:
        folder: what paths are relative to.
        length_unit: that of a length which is written without one.
        wavelength: what `lambda` stands for, in metres.
        design_frequency: where a cable's constants hold unless it says otherwise, in Hz.
    """

    folder: Path = field(default_factory=Path.cwd)
    length_unit: str | None = None
    wavelength: float | None = None
    design_frequency: float | None = None
    # The size of each range so far. YAML's aliases can repeat a long one thousands of times.
    range_sizes: list[int] = field(default_factory=list, compare=False)


def context_of(info: ValidationInfo) -> Context:
    return info.context if isinstance(info.context, Context) else Context()


def plain_word(word: object) -> str:
    """A key or a keyword as the schema spells it."""
    return str(word).strip().lower().replace("-", "_").replace(" ", "_")


def check_each_once(keys: Iterable[object]) -> None:
    """Refuse two spellings of one key."""
    seen: dict[str, object] = {}
    for key in keys:
        if (word := plain_word(key)) in seen:
            raise Mistake(f"this key is given twice, also as {quoted(seen[word])}. Keep one.", str(key))
        seen[word] = key


def _keywords(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(word for part in get_args(annotation) for word in _keywords(part))


def _hint_for(key: str, known: Mapping[str, object]) -> str:
    if key.partition(":")[0] in known:
        return "Put a space after the colon."
    if "theta" in known and key in ("elevation", "el", "azimuth", "az"):
        return "Use `theta`, which is 90 less the elevation, and `phi`, which runs from +x toward +y."
    if "radius" in known and key in ("diameter", "dia", "awg", "gauge", "wire_diameter"):
        return "Give `radius`, which is half of the diameter."
    if "mask" in known and key in ("front_to_back", "front_back", "fb", "f/b", "f_b"):
        return "Give a `mask` on the opposite direction, like {theta: 90, phi: 180, level: -20 dB}."
    return suggest(key, known)


class Spec(BaseModel):
    """A frozen part of a study. It refuses unknown keys, and ignores letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    # The key that a bare word stands for: `bound: prove` is `bound: {kind: prove}`.
    shorthand: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        if cls.shorthand and isinstance(data, str | int) and not isinstance(data, bool):
            data = {cls.shorthand: data}
        if not isinstance(data, Mapping):
            return data
        known = {entry.alias or name: entry for name, entry in cls.model_fields.items()}
        check_each_once(data)
        tidy = {}
        for written, value in data.items():
            key = plain_word(written)
            if key not in known:
                raise Mistake(f"unknown key. {_hint_for(key, known)}", written)
            if isinstance(value, str) and plain_word(value) in _keywords(known[key].annotation):
                value = plain_word(value)
            if value is not None:
                tidy[key] = value
        return tidy

    def input_files(self) -> tuple[Path, ...]:
        """The files whose contents this part depends on."""
        return ()


SpecT = TypeVar("SpecT", bound=Spec)


def read_kind(value: Any, info: ValidationInfo, kinds: Mapping[str, type[SpecT]], default: str | None = None) -> SpecT:
    """Read a part of a study as the class that its `kind` names. A bare word is a kind."""
    if isinstance(value, tuple(kinds.values())):
        return cast("SpecT", value)
    data = {"kind": value} if isinstance(value, str) else value
    if not isinstance(data, Mapping):
        raise Mistake(f"expected keys and values, with a `kind`. Use one of: {', '.join(kinds)}.")
    kind = next((entry for key, entry in data.items() if plain_word(key) == "kind"), None) or default
    if kind is None:
        raise Mistake(f"`kind` is missing. Use one of: {', '.join(kinds)}.")
    if plain_word(kind) not in kinds:
        raise Mistake(f"{quoted(kind)} is not a known kind. {suggest(str(kind), kinds)}", "kind")
    return kinds[plain_word(kind)].model_validate(data, context=info.context)


def registered(names: Mapping[str, object]) -> BeforeValidator:
    """Accept one of the names in a registry."""

    def read(value: Any) -> str:
        if plain_word(value) not in names:
            raise Mistake(f"{quoted(value)} is not known. {suggest(str(value), names)}")
        return plain_word(value)

    return BeforeValidator(read)


def _range_part(bounds: Mapping[str, Any], key: str) -> tuple[complex, str]:
    parts = split_quantity(bounds[key])
    if parts is None or parts[0].imag:
        raise Mistake(f"{quoted(bounds[key])} is not a real number.", key)
    return parts


def _range_in_one_unit(bounds: Mapping[str, Any], context: Context) -> tuple[list[float], str]:
    keys = [key for key in ("start", "stop", "step") if key in bounds]
    parts = [_range_part(bounds, key) for key in keys]
    if len({unit for _, unit in parts}) == 1:
        return [number.real for number, _ in parts], parts[0][1]
    written = next(unit for _, unit in parts if unit)
    dimension = units.dimension_of(*(unit for _, unit in parts if unit)) or units.dimension_of(written)
    if dimension is None:
        raise Mistake(f"{quoted(written)} is not a known unit. Give start, stop and step the same unit.")
    return [_read_real(bounds[key], dimension, context) for key in keys], dimension.base


def expand_range(value: Mapping[Any, Any], context: Context, default_step: float | None = None) -> list[str]:
    """The values of `{start, stop, step}` or `{start, stop, points}`, both ends included."""
    check_each_once(value)
    bounds = {plain_word(key): entry for key, entry in value.items()}
    for key in bounds:
        if key not in ("start", "stop", "step", "points"):
            raise Mistake(f"unknown key in a range. {suggest(key, ('start', 'stop', 'step', 'points'))}", key)
    spacings = len({"step", "points"} & set(bounds))
    if not {"start", "stop"} <= set(bounds) or spacings > 1 or (spacings == 0 and default_step is None):
        raise Mistake("a range is {start, stop, step} or {start, stop, points}. Give just those three.")
    (start, stop, *step), unit = _range_in_one_unit(bounds, context)
    if default_step and start > stop and not step:
        raise Mistake(
            f"this runs backwards from {start:g} to {stop:g}. Put the lower one first; "
            "a sector through 0° is written like {start: -30, stop: 30}."
        )
    if "points" in bounds:
        steps = _range_part(bounds, "points")[0].real - 1
        if steps != round(steps) or steps < (start != stop):
            raise Mistake("a range includes both ends. Give a whole number of points, 2 or more.", "points")
    elif step:
        if step[0] == 0 or (stop - start) * step[0] < 0:
            raise Mistake(f"steps of {step[0]:g} never get from {start:g} to {stop:g}. Check the sign.", "step")
        steps = (stop - start) / step[0]
    else:
        steps = math.ceil(abs(stop - start) / (default_step or 1))
    if steps >= MOST_RANGE_POINTS:
        raise Mistake(f"the range has {steps + 1:,.0f} values; the limit is {MOST_RANGE_POINTS:,}. Use fewer.")
    if abs(steps - round(steps)) > 1e-6:
        raise Mistake(
            f"steps of {step[0]:g} from {start:g} do not land on {stop:g}, and a range includes both ends. "
            "Change one of them, or give `points` instead.",
            "step",
        )
    context.range_sizes.append(round(steps) + 1)
    if len(context.range_sizes) > _MOST_RANGES or sum(context.range_sizes) > _MOST_IN_ALL_RANGES:
        raise Mistake(
            f"the study has over {_MOST_RANGES:,} ranges, or over {_MOST_IN_ALL_RANGES:,} values in all of them, which "
            "is the limit. Use fewer."
        )
    count = round(steps)
    # A value that should be 0 may come out as this much.
    noise = 1e-13 * max(abs(start), abs(stop))
    numbers = (start + (stop - start) * index / max(count, 1) for index in range(count + 1))
    return [f"{number if abs(number) > noise else 0:.14g} {unit}".strip() for number in numbers]


def many(default_step: float | None = None) -> BeforeValidator:
    """Accept one value, a range, or a list of values and ranges."""

    def read(value: Any, info: ValidationInfo) -> list[Any]:
        values: list[Any] = []
        for entry in value if isinstance(value, list | tuple) else [value]:
            values += expand_range(entry, context_of(info), default_step) if isinstance(entry, Mapping) else [entry]
            if len(values) > MOST_RANGE_POINTS:
                raise Mistake(f"the list has over {MOST_RANGE_POINTS:,} values, which is the limit. Use fewer.")
        return values

    return BeforeValidator(read)


def as_list(value: Any) -> Any:
    """One value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _read_real(value: Any, dimension: Dimension, context: Context) -> float:
    bare_unit = {"length": context.length_unit, "angle": "deg"}.get(dimension.name)
    number = read_quantity(value, dimension, bare_unit, context.wavelength)
    if number.imag:
        raise Mistake(f"{quoted(value)} is complex. Give a real value, like {dimension.example}.")
    return number.real


def _reader(dimension: Dimension) -> BeforeValidator:
    def read(value: Any, info: ValidationInfo) -> float:
        return _read_real(value, dimension, context_of(info))

    return BeforeValidator(read)


def _writer(dimension: Dimension) -> PlainSerializer:
    return PlainSerializer(lambda number: write_quantity(number, dimension.base), return_type=str)


def _read_path(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise Mistake("expected the path of a file. Put it in quotes if it holds brackets or braces.")
    # A study typed on Windows should work on the cluster too.
    return (context_of(info).folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()


def _write_path(path: Path, info: SerializationInfo) -> str:
    """Where a file lies is no part of what a result depends on."""
    return "" if info.context == WITHOUT_PATHS else str(path)


def _read_percent(value: Any) -> float:
    number, unit = split_quantity(value) or (0j, "")
    if unit != "%" or number.imag:
        raise Mistake(f"{quoted(value)} is not a percentage. Write it with its sign, like 50%.")
    return number.real


def _read_impedance(value: Any) -> complex:
    unit = units.written_unit(value)
    if plain_word(value) == "open" or units.CAPACITANCE.spelling(unit) or units.INDUCTANCE.spelling(unit):
        raise Mistake(
            f"{quoted(value)} is no impedance. Give its reactance at your frequency: like `-200j ohm` for a capacitor, "
            "`60j ohm` for a coil, or `-1e6j ohm` for an open circuit."
        )
    return read_quantity(value, units.IMPEDANCE)


Length = Annotated[float, _reader(units.LENGTH), _writer(units.LENGTH)]
Frequency = Annotated[float, Field(gt=0), _reader(units.FREQUENCY), _writer(units.FREQUENCY)]
Resistance = Annotated[float, Field(ge=0), _reader(units.IMPEDANCE), _writer(units.IMPEDANCE)]
Impedance = Annotated[complex, BeforeValidator(_read_impedance), _writer(units.IMPEDANCE)]
Capacitance = Annotated[float, Field(ge=0), _reader(units.CAPACITANCE), _writer(units.CAPACITANCE)]
Inductance = Annotated[float, Field(ge=0), _reader(units.INDUCTANCE), _writer(units.INDUCTANCE)]
Conductivity = Annotated[float, Field(ge=0), _reader(units.CONDUCTIVITY), _writer(units.CONDUCTIVITY)]
PhaseConstant = Annotated[float, Field(gt=0), _reader(units.PHASE_CONSTANT), _writer(units.PHASE_CONSTANT)]
Attenuation = Annotated[float, Field(ge=0), _reader(units.ATTENUATION), _writer(units.ATTENUATION)]
Voltage = Annotated[float, _reader(units.VOLTAGE), _writer(units.VOLTAGE)]
Power = Annotated[float, Field(gt=0), _reader(units.POWER), _writer(units.POWER)]
Duration = Annotated[float, Field(gt=0), _reader(units.DURATION), _writer(units.DURATION)]
Level = Annotated[float, Field(ge=-300, le=300), _reader(units.LEVEL), _writer(units.LEVEL)]
Gain = Annotated[float, Field(ge=-300, le=100), _reader(units.GAIN), _writer(units.GAIN)]
Angle = Annotated[float, _reader(units.ANGLE)]
Percent = Annotated[
    float, BeforeValidator(_read_percent), PlainSerializer(lambda value: f"{value!r}%", return_type=str)
]
PositiveLength = Annotated[Length, Field(gt=0)]
PositiveResistance = Annotated[Resistance, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=10**9)]
Numbers = Annotated[tuple[Count, ...], many(default_step=1)]
InputPath = Annotated[Path, BeforeValidator(_read_path), PlainSerializer(_write_path, return_type=str)]
