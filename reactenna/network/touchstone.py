"""Touchstone files of version 1 and 2, through scikit-rf's parser and around its faults."""

import io
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError, quoted
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.basics.units import engineering

MOST_MEGABYTES = 500
_MOST_PORTS = 2000
_OPTIONS = {"hz": 0, "khz": 0, "mhz": 0, "ghz": 0, "s": 1, "y": 1, "z": 1, "g": 1, "h": 1, "db": 2, "ma": 2, "ri": 2}
_NOT_DATA = re.compile(r"(?m)^(?![ \t]*[!#\[])[^!\n]*?(?<![^\s])(?![-+]?[\d.]+(?:[eE][-+]?\d+)?(?![^\s!]))([^\s!]+)")
# The powers of the reference resistance by which version 1 divides each parameter.
_NORMALIZED = {"z": 1, "y": -1, "h": [[1, 0], [0, -1]], "g": [[-1, 0], [0, 1]]}
SAME_FREQUENCY = 1e-6


def frequency_list(frequencies: FloatArray) -> str:
    names = [
        engineering(float(frequency), "Hz", 7)
        for frequency in frequencies[[0, -1] if len(frequencies) > 8 else slice(None)]
    ]
    return ", ".join(names) if len(frequencies) <= 8 else f"{len(frequencies)} from {names[0]} to {names[1]}"


@dataclass(frozen=True)
class TouchstoneData:
    """`values` (frequency, port, port) of this `parameter`, in SI units. `impedances` is (frequency, port)."""

    path: Path
    frequencies: FloatArray
    parameter: str
    values: ComplexArray
    impedances: ComplexArray
    definition: str
    port_names: list[str]

    def s_on(self, reference: float, which: slice | list[int] = slice(None)) -> ComplexArray:
        """The S-matrix at these frequencies, in power waves on one real impedance."""
        import skrf

        values = self.values[which]
        if not np.all(self.impedances[which].real > 0):
            raise InputError(
                f"{self.path}: a port's impedance has no positive real part, as below cut-off. Export it renormalized."
            )
        target = np.full(values.shape[:2], reference, dtype=complex)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                if self.parameter != "s":
                    s = getattr(skrf.network, f"{self.parameter}2s")(values.copy(), target)
                elif np.array_equal(self.impedances[which], target):
                    s = values
                else:
                    s = skrf.network.renormalize_s(
                        values.copy(), self.impedances[which], target, "power", self.definition
                    )
            except np.linalg.LinAlgError:
                s = np.array(np.nan)
        if not np.isfinite(s).all():
            raise InputError(f"{self.path}: its data cannot be put on {reference:g} ohm. Check the file's option line.")
        return np.asarray(s, dtype=complex)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _options(path: Path, text: str) -> tuple[re.Match[str], list[str], str]:
    """The option line, its unit, parameter and format with the defaults filled in, and its resistances."""
    match = re.search(r"(?m)^[ \t]*#([^!\n]*)", text)
    if match is None:
        raise InputError(
            f"{path}: there is no option line, like `# GHz S RI R 50`. Check that this is a Touchstone file."
        )
    options, resistances = ["ghz", "s", "ma"], []
    for word in match[1].lower().split():
        if word in _OPTIONS:
            options[_OPTIONS[word]] = word
        elif re.fullmatch(r"\+?[\d.]+(e[-+]?\d+)?", word):
            resistances.append(word)
        elif word != "r":
            raise InputError(
                f"{path}, line {_line_at(text, match.start())}: {quoted(word)} is no option. Write `# GHz S RI R 50`."
            )
    if len(resistances) > 1:
        raise InputError(
            f"{path}, line {_line_at(text, match.start())}: give one R here, or a [Reference] line in version 2."
        )
    return match, options, (resistances or ["50"])[0]


def _port_count(path: Path, text: str) -> int:
    stated = re.search(r"(?im)^\s{0,9}\[number of ports\][ \t]*(\d{1,9})", text) or re.fullmatch(
        r"(?i)\.[syzgh](\d{1,9})p", path.suffix
    )
    if stated is None or not 1 <= int(stated[1]) <= _MOST_PORTS:
        raise InputError(
            f"{path}: its name must end like .s4p, or it must have [Number of Ports], from 1 to {_MOST_PORTS}."
        )
    return int(stated[1])


def read_touchstone(path: Path) -> TouchstoneData:
    from skrf.io.touchstone import Touchstone

    text = read_text(path, MOST_MEGABYTES)
    if re.search(r"(?i)\[mixed-mode order\]", text):
        raise InputError(f"{path}: mixed-mode data has no pattern for each port. Export single-ended parameters.")
    text = re.sub(
        r"(?is)\[begin information\].*?(\[end information\]|\Z)", lambda block: "\n" * block[0].count("\n"), text
    )
    (line, (unit, parameter, form), resistance), ports = _options(path, text), _port_count(path, text)
    if stray := _NOT_DATA.search(text):
        raise InputError(
            f"{path}, line {_line_at(text, stray.start())}: {quoted(stray[1])} is not a number. "
            "Use decimal points, and start comments with `!`."
        )
    if parameter in "gh" and ports != 2:
        raise InputError(f"{path}: {parameter.upper()}-parameters need two ports. Export S-parameters.")
    # Read as S, so that the parser converts nothing: it scales version 1 Y-parameters wrongly.
    text = f"{text[: line.start()]}# {unit} s {form} r {resistance}{text[line.end() :]}"
    if re.search(r"(?i)\[matrix format\]\s*(upper|lower)", text):
        # A triangle has no order, and the parser would transpose it before filling it.
        text = re.sub(r"(?im)^[ \t]*\[two-port data order\].*$", "", text)
        text = re.sub(r"(?i)(?=\[matrix format\])", "[Two-Port Data Order] 12_21\n", text, count=1)
    file = io.StringIO(re.sub(r"(?m)^[ \t]+", "", text))
    file.name = f"network.s{ports}p"
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            parsed = Touchstone(file)
            frequencies, values = (np.asarray(part) for part in parsed.get_sparameter_arrays())
            impedances = np.broadcast_to(parsed.z0, values.shape[:2]).astype(complex)
        whole = len(frequencies) and values.shape[1] == ports and np.isfinite(values).all()
    except Exception:  # noqa: BLE001
        whole = False
    if not whole or np.any(np.diff(frequencies) <= 0):
        raise InputError(
            f"{path}: its numbers do not make whole {ports}-port matrices at rising frequencies. "
            "Check that the file is complete, and that its name has the right number of ports."
        )
    if parameter != "s" and not re.search(r"(?im)^\[version\]\s*2", text):
        values = values * float(resistance) ** np.array(_NORMALIZED[parameter])
    names = dict(re.findall(r"(?m)^! ?Port\[(\d+)\] = (.*\S)", text))
    port_names = [names.get(str(number), "") for number in range(1, ports + 1)]
    return TouchstoneData(
        path, frequencies.astype(float), parameter, values, impedances, parsed.s_def or "power", port_names
    )


@lru_cache(maxsize=64)
def _read_once(path: Path, _stamp: Stamp) -> TouchstoneData:
    return read_touchstone(path)


def cached_touchstone(path: Path) -> TouchstoneData:
    return _read_once(path, stamp_of(path))
