"""A load's setting as a study writes it: `120 mm`, `2.2 pF`, a state's number or name, `link` or `open`."""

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

# Enough that a design which is written down is the same one.
EXACT_DIGITS = 13
_MOST_LISTED = 8


def _word_for(part: Part) -> str:
    if part.state is not None:
        return str(part.state)
    if part.inductance or part.capacitance:
        return engineering(part.inductance, "H") if part.inductance else engineering(part.capacitance or 0, "F")
    return {"wire": "link", "nothing": "open"}.get(part.description.replace(":", " ").split()[0], "given")


def setting_text(load: Load, setting: float, band: Band, digits: int = EXACT_DIGITS, length_unit: str = "mm") -> str:
    if load.choices(band) is not None:
        return _word_for(load.part(setting, band))
    if load.setting_unit == "F":
        return f"{1e12 * setting:.{digits}g} pF"
    return f"{round(setting, digits + 3) / LENGTH.units[length_unit]:z.{digits}g} {length_unit}"


def _read_choice(load: Load, text: str, band: Band) -> float:
    parts = {setting: load.part(setting, band) for setting in load.samples(band).tolist()}
    known = {plain_word(part.description.partition(": ")[2]): own for own, part in parts.items() if part.state}
    known |= {plain_word(_word_for(part)): own for own, part in parts.items()}
    word, unit = text, written_unit(text)
    for dimension in (CAPACITANCE, INDUCTANCE):
        if dimension.spelling(unit):
            word = engineering(read_quantity(text, dimension).real, dimension.base)
    if word.strip() and plain_word(word) in known:
        return float(known[plain_word(word)])
    words = [_word_for(part) for part in parts.values()]
    listing = ", ".join(words[:: -(-len(words) // _MOST_LISTED)])
    remedy = f"Use one of: {listing}." if len(words) <= _MOST_LISTED else f"Use one that it has, like {listing}."
    raise Mistake(f"this load has no {quoted(text)}. {remedy}")


def read_setting(load: Load, text: str, band: Band) -> float:
    if load.choices(band) is not None:
        return _read_choice(load, text, band)
    dimension, (low, high) = CAPACITANCE if load.setting_unit == "F" else LENGTH, load.limits(band) or (0.0, 0.0)
    if (number := split_quantity(text)) and not number[1]:
        raise Mistake(f"{quoted(text)} has no unit. Write it like {dimension.example}.")
    value, slack = read_quantity(text, dimension, None, band.wavelength), 1e-9 * (abs(low) + abs(high))
    if value.imag or not low - slack <= value.real <= high + slack:
        ends = " to ".join(setting_text(load, own, band, 6) for own in (low, high))
        raise Mistake(f"{quoted(text)} is outside this load's range, {ends}. Use a value in it, or widen it.")
    return min(max(value.real, low), high)
