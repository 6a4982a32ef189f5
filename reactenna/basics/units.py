"""The table of dimensions and units, and the reader of quantities such as `12.5 mm`."""

import cmath
import math
import re
from dataclasses import dataclass

from reactenna.basics.errors import Mistake, quoted

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_IMAGINARY = rf"(?:{_REAL}\s*[jJ]|[jJ]\s*{_REAL})"
_QUANTITY = re.compile(rf"([-+]?{_IMAGINARY}|[-+]?{_REAL}(?:\s*[-+]\s*{_IMAGINARY})?)\s*(.*)", re.DOTALL)
_SPELLINGS = {"\u03a9": "ohm", "\u2126": "ohm", "\u00b5": "u", "\u03bc": "u", "\u03bb": "lambda", "\u00b0": "deg"}
_LONGEST_QUANTITY = 100
_LARGEST_NUMBER = 1e30


@dataclass(frozen=True)
class Dimension:
    """A physical dimension. `units` holds each unit's size in the first, which is used inside."""

    name: str
    units: dict[str, float]
    example: str

    @property
    def base(self) -> str:
        return next(iter(self.units))

    def spelling(self, unit: str) -> str | None:
        """The table's name for a unit typed in any case, unless the case matters (mohm, Mohm)."""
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
    """The one that has all these units. An exact spelling comes first, since ms is also a plural of m."""
    fitting = [entry for entry in DIMENSIONS if all(map(entry.spelling, units))]
    return max(
        fitting,
        key=lambda entry: sum((unit in entry.units) + (unit.lower() in entry.units) for unit in units),
        default=None,
    )


def split_quantity(value: object) -> tuple[complex, str] | None:
    """The number and the unit (maybe empty) of a value, or None if it is not a finite number."""
    if isinstance(value, bool | list | tuple | dict):
        return None
    text = str(value).strip()
    if isinstance(value, complex):
        text = text.strip("()")
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_QUANTITY else None
    if match is None:
        return None
    digits, unit = re.sub(r"\s", "", match[1]).lower(), re.sub(r"\s", "", match[2])
    number = complex(re.sub(rf"j({_REAL})", r"\1j", digits))
    for symbol, name in _SPELLINGS.items():
        unit = unit.replace(symbol, name)
    return (number, unit) if cmath.isfinite(number) and abs(number) < _LARGEST_NUMBER else None


def written_unit(value: object) -> str:
    """The unit as it was typed. It is empty for a bare number, and for what is no quantity."""
    return (split_quantity(value) or (0, ""))[1]


def gauge_radius(digits: str) -> float:
    """The radius in metres of an American wire gauge. 00 is gauge -1, and so on."""
    gauge = 1 - len(digits) if not digits.strip("0") else min(int(digits), 1000)
    return 0.127e-3 / 2 * math.pow(92, (36 - gauge) / 39)


def gauge_advice(digits: str) -> str:
    return f"For wire of {digits} AWG, write `radius: {1e3 * gauge_radius(digits):.3g} mm`."


def read_quantity(
    value: object, dimension: Dimension, bare_unit: str | None = None, wavelength: float | None = None
) -> complex:
    """A quantity in its dimension's base unit. A bare number takes `bare_unit`."""
    parts, text = split_quantity(value), str(value)[:_LONGEST_QUANTITY].strip()
    if dimension is LENGTH and (gauge := re.fullmatch(r"(?i)(?=#|.*awg)(?:awg|#| )*([0-9]{1,4}) ?(?:awg)?", text)):
        raise Mistake(f"{quoted(value)} is a wire gauge, and no length. {gauge_advice(gauge[1])}")
    if fraction := re.fullmatch(r"(?:([0-9]{1,9})[ -])?([0-9]{1,9}) ?/ ?([1-9][0-9]{0,8}) ?(\D*)", text):
        decimal = int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
        raise Mistake(
            f"{quoted(value)} is a fraction. Write it as a decimal: {f'{decimal:.6g} {fraction[4]}'.strip()}."
        )
    if parts is None:
        raise Mistake(f"{quoted(value)} is not a valid {dimension.name}. Write it like {dimension.example}.")
    number, written = parts
    if written.startswith(","):
        raise Mistake(f"{quoted(value)} has a comma. Write decimals with a point, and lists in [brackets].")
    if re.match(r"(?i)(-|\u2013|to|\.\.)\d", written):
        raise Mistake(f"{quoted(value)} looks like a range. Write one as {{start: ..., stop: ..., points: ...}}.")
    if dimension is LENGTH and re.search(r"['\"]|[a-z]\d", written):
        raise Mistake(f"{quoted(value)} is not one number with one unit. Write it like 20.5 ft, or 246 in.")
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
    """The text that reads back as exactly this quantity."""
    return f"{number.real!r}{number.imag:+}j {unit}" if number.imag else f"{number.real!r} {unit}"


def engineering(number: float, unit: str, digits: int = 4) -> str:
    """A number with an SI prefix, for people: 2.2 pF, 300 MHz."""
    for power, prefix in ((9, "G"), (6, "M"), (3, "k"), (0, ""), (-3, "m"), (-6, "\u00b5"), (-9, "n"), (-12, "p")):
        if abs(number) >= 10.0**power * (1 - 1e-9) or power == -12:
            return f"{number / 10.0**power:.{digits}g} {prefix if number else ''}{unit}"
    raise AssertionError
