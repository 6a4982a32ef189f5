"""The table of dimensions and units, and the reader of quantities such as `12.5 mm`."""

import cmath
import math
import re
from dataclasses import dataclass

from reactenna.basics.errors import Mistake, quoted

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_IMAGINARY = rf"(?:{_REAL}\s*[jJ]|[jJ]\s*{_REAL})"
_QUANTITY = re.compile(rf"([-+]?{_IMAGINARY}|[-+]?{_REAL}(?:\s*[-+]\s*{_IMAGINARY})?)\s*(.*)", re.DOTALL)
# Ω (as a letter and as a sign), µ (likewise), λ and °, as the table of units spells them.
_SPELLINGS = {"\u03a9": "ohm", "\u2126": "ohm", "\u00b5": "u", "\u03bc": "u", "\u03bb": "lambda", "\u00b0": "deg"}
# What people write that is no quantity: `#14` or `14 AWG`, `1 1/2 in`, the rest of `144-146 MHz`, and of `20 ft 6 in`.
_WIRE_GAUGE = re.compile(r"(?=#|.*awg)(?:awg|#| )*(?P<gauge>[0-9]{1,4}) ?(?:awg)?", re.IGNORECASE)
_FRACTION = re.compile(
    r"(?:(?P<whole>[0-9]{1,9})[ -])?(?P<numerator>[0-9]{1,9}) ?/ ?(?P<denominator>[1-9][0-9]{0,8}) ?(?P<unit>\D*)"
)
_REST_OF_A_RANGE = re.compile(r"(-|\u2013|to|\.\.)\d", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(r"['\"]|[a-z]\d")
# No real quantity is longer in characters, or larger. The limits keep matching quick, and products finite.
_LONGEST_QUANTITY = 100
_LARGEST_NUMBER = 1e30
_SI_PREFIXES = {9: "G", 6: "M", 3: "k", 0: "", -3: "m", -6: "\u00b5", -9: "n", -12: "p"}


@dataclass(frozen=True)
class Dimension:
    """A physical dimension, such as length.

    Attributes:
        units: The size of each unit, in terms of the first.
        example: A quantity as a study writes it, for messages.
    """

    name: str
    units: dict[str, float]
    example: str

    @property
    def base(self) -> str:
        """The unit in which the code holds quantities of this dimension."""
        return next(iter(self.units))

    def spelling(self, unit: str) -> str | None:
        """Return the table's name for a unit that is typed in any letter case, or in the plural.

        The result is None if the unit is unknown, or if only its case could tell it from another, as with MOHM.
        """
        if unit in self.units:
            return unit
        for candidate in (unit.lower(), unit.lower().removesuffix("s")):
            matches = [name for name in self.units if name.lower() == candidate]
            if len(matches) == 1:
                return matches[0]
        return None


# The size of `lambda` depends on the study, so the reader is told it.
LENGTH = Dimension(
    "length",
    {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048, "mil": 2.54e-5, "lambda": float("nan")},
    "12.5 mm",
)
FREQUENCY = Dimension("frequency", {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}, "300 MHz")
IMPEDANCE = Dimension("impedance", {"ohm": 1, "mohm": 1e-3, "kohm": 1e3, "Mohm": 1e6}, "50 ohm")
CAPACITANCE = Dimension("capacitance", {"F": 1, "uF": 1e-6, "nF": 1e-9, "pF": 1e-12, "fF": 1e-15}, "2.2 pF")
INDUCTANCE = Dimension("inductance", {"H": 1, "mH": 1e-3, "uH": 1e-6, "nH": 1e-9, "pH": 1e-12}, "10 nH")
CONDUCTIVITY = Dimension("conductivity", {"S/m": 1, "mS/m": 1e-3, "MS/m": 1e6}, "5.8e7 S/m")
PHASE_CONSTANT = Dimension("phase constant", {"rad/m": 1, "rad/cm": 1e2, "rad/mm": 1e3}, "230 rad/m")
ATTENUATION = Dimension(
    "attenuation", {"dB/m": 1, "dB/cm": 1e2, "dB/100m": 1e-2, "dB/100ft": 1 / 30.48, "Np/m": 8.685889638}, "0.3 dB/m"
)
VOLTAGE = Dimension("voltage", {"V": 1, "mV": 1e-3}, "3.3 V")
POWER = Dimension("power", {"W": 1, "mW": 1e-3}, "1 W")
DURATION = Dimension("time", {"s": 1, "ms": 1e-3, "min": 60, "h": 3600}, "30 s")
LEVEL = Dimension("level", {"dB": 1}, "60 dB")
GAIN = Dimension("gain", {"dBi": 1, "dBsm": 1}, "12 dBi")
ANGLE = Dimension("angle", {"deg": 1, "degree": 1}, "45")
DIMENSIONS = (
    LENGTH, FREQUENCY, IMPEDANCE, CAPACITANCE, INDUCTANCE, CONDUCTIVITY, PHASE_CONSTANT, ATTENUATION, VOLTAGE, POWER,
    DURATION, LEVEL, GAIN, ANGLE,
)  # fmt: skip


def dimension_of(*units: str) -> Dimension | None:
    """Return the dimension that has all these units. Exact spellings win, since ms is also a plural of m."""

    def exact_spellings(dimension: Dimension) -> int:
        return sum((unit in dimension.units) + (unit.lower() in dimension.units) for unit in units)

    fitting = [dimension for dimension in DIMENSIONS if all(dimension.spelling(unit) for unit in units)]
    return max(fitting, key=exact_spellings, default=None)


def split_quantity(value: object) -> tuple[complex, str] | None:
    """Split a value into its number and its unit, which may be empty. Return None if it has no finite number."""
    if isinstance(value, bool | list | tuple | dict):
        return None
    text = str(value).strip()
    if isinstance(value, complex):
        text = text.strip("()")
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_QUANTITY else None
    if match is None:
        return None
    digits = re.sub(r"\s", "", match[1]).lower()
    # Engineers write j50, and Python reads 50j.
    number = complex(re.sub(rf"j({_REAL})", r"\1j", digits))
    unit = re.sub(r"\s", "", match[2])
    for symbol, name in _SPELLINGS.items():
        unit = unit.replace(symbol, name)
    return (number, unit) if cmath.isfinite(number) and abs(number) < _LARGEST_NUMBER else None


def written_unit(value: object) -> str:
    """Return the unit of a value as it was typed. It is empty for a bare number, and for what is no quantity."""
    parts = split_quantity(value)
    return "" if parts is None else parts[1]


def gauge_radius(digits: str) -> float:
    """Return the radius in metres of wire of an American wire gauge.

    Gauge 36 is 0.127 mm across, and the diameter grows by a factor of 92 in 39 steps. Gauge 00 counts as -1, and so on.
    """
    is_all_zeros = not digits.strip("0")
    gauge = 1 - len(digits) if is_all_zeros else min(int(digits), 1000)
    return 0.127e-3 / 2 * math.pow(92, (36 - gauge) / 39)


def gauge_advice(digits: str) -> str:
    """Return the sentence that tells a user which radius to write for a wire gauge."""
    return f"For wire of {digits} AWG, write `radius: {1e3 * gauge_radius(digits):.3g} mm`."


def _number_and_unit(value: object, dimension: Dimension) -> tuple[complex, str]:
    """Split a value as `split_quantity` does, and refuse each common way of writing something else by its name."""
    text = str(value)[:_LONGEST_QUANTITY].strip()
    gauge = _WIRE_GAUGE.fullmatch(text)
    if gauge and dimension is LENGTH:
        raise Mistake(f"{quoted(value)} is a wire gauge, and no length. {gauge_advice(gauge['gauge'])}")
    fraction = _FRACTION.fullmatch(text)
    if fraction:
        decimal = int(fraction["whole"] or 0) + int(fraction["numerator"]) / int(fraction["denominator"])
        as_decimal = f"{decimal:.6g} {fraction['unit']}".strip()
        raise Mistake(f"{quoted(value)} is a fraction. Write it as a decimal: {as_decimal}.")
    parts = split_quantity(value)
    if parts is None:
        raise Mistake(f"{quoted(value)} is not a valid {dimension.name}. Write it like {dimension.example}.")
    number, unit = parts
    if unit.startswith(","):
        raise Mistake(f"{quoted(value)} has a comma. Write decimals with a point, and lists in [brackets].")
    if _REST_OF_A_RANGE.match(unit):
        raise Mistake(f"{quoted(value)} looks like a range. Write one as {{start: ..., stop: ..., points: ...}}.")
    if dimension is LENGTH and _FEET_AND_INCHES.search(unit):
        raise Mistake(f"{quoted(value)} is not one number with one unit. Write it like 20.5 ft, or 246 in.")
    return number, unit


def read_quantity(
    value: object, dimension: Dimension, bare_unit: str | None = None, wavelength: float | None = None
) -> complex:
    """Read a quantity such as `12.5 mm`, and return it in its dimension's base unit.

    Args:
        bare_unit: The unit of a number that has none. Without it, such a number is refused.
        wavelength: The size of `lambda`, in metres.
    """
    number, written = _number_and_unit(value, dimension)
    if not written and bare_unit is None:
        other_way = ", or set antenna.unit" if dimension is LENGTH else ""
        raise Mistake(f"{quoted(value)} has no unit. Write it like {dimension.example}{other_way}.")
    unit = dimension.spelling(written) if written else bare_unit
    if unit is None:
        raise Mistake(f"{quoted(written)} is not a unit of {dimension.name}. Use one of: {', '.join(dimension.units)}.")
    if unit == "lambda":
        if wavelength is None:
            raise Mistake("a length in lambda needs a frequency. Give the study a valid `frequency`.")
        return number * wavelength
    size = dimension.units[unit]
    if size == 1:
        return number
    # Rounding makes 0.3 GHz the very same number as 300 MHz.
    return complex(float(f"{number.real * size:.15g}"), float(f"{number.imag * size:.15g}"))


def write_quantity(number: complex, unit: str) -> str:
    """Return the text that `read_quantity` reads back as exactly this quantity."""
    return f"{number.real!r}{number.imag:+}j {unit}" if number.imag else f"{number.real!r} {unit}"


def engineering(number: float, unit: str, digits: int = 4) -> str:
    """Write a number for people, with an SI prefix and up to this many significant digits: 2.2 pF, 300 MHz."""
    # The slack lets a value that rounding errors have left just under 1 pF still count as 1 pF.
    reached = (power for power in _SI_PREFIXES if abs(number) >= 10.0**power * (1 - 1e-9))
    power = max(reached, default=min(_SI_PREFIXES))
    prefix = _SI_PREFIXES[power] if number else ""
    return f"{number / 10.0**power:.{digits}g} {prefix}{unit}"
