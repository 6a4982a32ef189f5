"""A load's setting as a study writes it: `120 mm`, `2.2 pF`, a state's number or name, `link` or `open`."""

import math

from reactenna.basics.errors import Mistake, quoted
from reactenna.basics.spec import plain_word
from reactenna.basics.units import (
    CAPACITANCE,
    INDUCTANCE,
    LENGTH,
    engineering,
    read_quantity,
    split_quantity,
    written_unit,
)
from reactenna.loads.load import Band, Load, Part

# With this many digits, a design that is written down and read again is the same design.
EXACT_DIGITS = 13
_MOST_LISTED = 8
# A value may lie outside its range by this share of the range's ends, which is what writing it down can cost.
_ROUNDING_ERROR = 1e-9


def _parts_by_setting(load: Load, band: Band) -> dict[float, Part]:
    return {setting: load.part(setting, band) for setting in load.samples(band).tolist()}


def _state_name(part: Part) -> str:
    """Return the name of a state, or an empty text if it has none or the part is no state."""
    return part.description.partition(": ")[2] if part.state else ""


def _word_for(part: Part) -> str:
    """Return the shortest text for one of a load's choices: a state's number, a part's value, or a word."""
    if part.state is not None:
        return str(part.state)
    if part.inductance:
        return engineering(part.inductance, "H")
    if part.capacitance:
        return engineering(part.capacitance, "F")
    first_word = part.description.replace(":", " ").split()[0]
    return {"wire": "link", "nothing": "open"}.get(first_word, "given")


def _choices_meant(parts: dict[float, Part], text: str) -> list[float]:
    """Return the settings that a text may stand for. One that fits exactly wins over those in another letter case."""
    for dimension in (CAPACITANCE, INDUCTANCE):
        if dimension.spelling(written_unit(text)):
            value = engineering(read_quantity(text, dimension).real, dimension.base)
            if of_that_value := [setting for setting, part in parts.items() if _word_for(part) == value]:
                return of_that_value
    # `state 2` is always that number, whatever the states are called.
    numbered = [setting for setting, part in parts.items() if part.state and plain_word(text) == f"state_{part.state}"]
    words = {setting: {_word_for(part), _state_name(part)} - {""} for setting, part in parts.items()}
    exact = [setting for setting, known in words.items() if text.strip() in known]
    loose = [setting for setting, known in words.items() if plain_word(text) in map(plain_word, known)]
    return sorted({*numbered, *exact}) or loose


def _read_choice(load: Load, text: str, band: Band) -> float:
    parts = _parts_by_setting(load, band)
    meant = _choices_meant(parts, text)
    if len(meant) == 1:
        return float(meant[0])
    if meant:
        candidates = " or ".join(parts[setting].description for setting in meant[:_MOST_LISTED])
        raise Mistake(
            f"{quoted(text)} could be {candidates}. Write its exact name, or its number like "
            f"`state {parts[meant[0]].state}`, and give each state a name of its own."
        )
    words = [_word_for(part) for part in parts.values()]
    listing = ", ".join(words[:: math.ceil(len(words) / _MOST_LISTED)])
    remedy = f"Use one of: {listing}." if len(words) <= _MOST_LISTED else f"Use one that it has, like {listing}."
    raise Mistake(f"this load has no {quoted(text)}. {remedy}")


def setting_text(load: Load, setting: float, band: Band, digits: int = EXACT_DIGITS, length_unit: str = "mm") -> str:
    """Return a setting as a study writes it, with this many significant digits."""
    if load.choices(band) is not None:
        part = load.part(setting, band)
        word = _word_for(part)
        is_another_states_name = part.state and len(_choices_meant(_parts_by_setting(load, band), word)) > 1
        return f"state {word}" if is_another_states_name else word
    if load.setting_unit == "F":
        return f"{1e12 * setting:.{digits}g} pF"
    # Rounding to decimals first makes a length that is only an arithmetic error a plain 0.
    return f"{round(setting, digits + 3) / LENGTH.units[length_unit]:z.{digits}g} {length_unit}"


def read_setting(load: Load, text: str, band: Band) -> float:
    """Return the setting that a study's text stands for. Raises a `Mistake` if the load cannot have it."""
    if load.choices(band) is not None:
        return _read_choice(load, text, band)
    dimension = CAPACITANCE if load.setting_unit == "F" else LENGTH
    if split_quantity(text) and not written_unit(text):
        raise Mistake(f"{quoted(text)} has no unit. Write it like {dimension.example}.")
    value = read_quantity(text, dimension, None, band.wavelength)
    low, high = load.limits(band) or (0.0, 0.0)
    slack = _ROUNDING_ERROR * (abs(low) + abs(high))
    if value.imag or not low - slack <= value.real <= high + slack:
        ends = " to ".join(setting_text(load, end, band, 6) for end in (low, high))
        raise Mistake(f"{quoted(text)} is outside this load's range, {ends}. Use a value in it, or widen it.")
    return min(max(value.real, low), high)
