"""The kinds of size that a design can vary: the elements' positions, their lengths, and a deck's symbols."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import InputError, Key, Mistake, inside, quoted
from reactenna.geometry.antenna import Antenna, Sizes, check_numbers
from reactenna.geometry.wires.structure import WireModel
from reactenna.loads.load import Band
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.geometry.vary import Lengths, SymbolRange
from reactenna.synthesis.variables.sizes import ElementLengths, Positions, SymbolValues
from reactenna.synthesis.variables.variable import Variable

# A start may lie outside its range by this share, which is what a change of units leaves.
_RANGE_SLACK = 1e-9
# By default an element may be this share longer or shorter than it starts.
_DEFAULT_LENGTH_RANGE = 0.25
# A symbol is changed by this share of its range to see what it moves. It moves no wire if its whole range changes
# none by so many metres.
_TRIAL_SHARE = 1e-4
_LEAST_MOTION = 1e-6
# A symbol's range has at least so many steps.
_LEAST_STEPS_IN_RANGE = 20


def decade(most: float) -> float:
    """Return the greatest power of ten that is no more than this, give or take a thousandth."""
    return float(f"1e{math.floor(math.log10(most * 1.001))}")


def round_step(most: float) -> float:
    """Return the greatest of 1, 0.5, 0.1, 0.05 and so on that is no more than this, give or take a thousandth."""
    power = decade(most)
    return float(f"{5 * power:.1g}") if 5 * power <= most * 1.001 else power


@dataclass(frozen=True)
class VariedSize:
    """One number that a search varies, in metres or in a deck's own numbers.

    Attributes:
        name: What a message calls it.
        start: Its value in the study.
        low, high: The ends of its range.
        radians_per_unit: What a change of 1 counts for in the search.
        metres_per_unit: By how much a change of 1 changes a wire's length or moves its ends; 0 if it moves no wire.
        given_step: What the study has it rounded to, if anything.
    """

    name: str
    start: float
    low: float
    high: float
    radians_per_unit: float
    metres_per_unit: float
    given_step: float | None


@dataclass(frozen=True)
class Dimensions:
    """One geometry of an antenna: its elements' `places`, (element, xyz) in metres, and its other `sizes`."""

    places: FloatArray | None
    sizes: Sizes


@dataclass(frozen=True)
class RangeEnd:
    """The wires with one size at an end of its range, the `key` under `vary` that sets that end, and it in `words`."""

    key: Key
    words: str
    structure: WireModel


class SizeKind(ABC):
    """Sizes of one kind, which know how to change the antenna and how a design holds them."""

    # What a design holds them as.
    held_as: ClassVar[type[Variable]]
    # What a sentence calls them.
    noun: ClassVar[str] = "sizes"
    # Whether they change nothing but the ends of wires, and those in proportion.
    is_linear: ClassVar[bool] = True

    sizes: list[VariedSize]

    @abstractmethod
    def applied(self, shape: Dimensions, values: FloatArray) -> Dimensions:
        """Return the shape with these values, one for each of the sizes."""

    @abstractmethod
    def variable(self, values: FloatArray) -> Variable:
        """Return these values as a design holds them."""

    @abstractmethod
    def values_of(self, variable: Variable) -> FloatArray:
        """Return the values that a design's variable of this kind gives the sizes."""

    def listed(self, values: FloatArray) -> FloatArray:
        """Return the values as a design's record of its full solutions lists them."""
        return values

    def steps(self, cutting_step: float) -> list[float]:
        """Return what each size is rounded to, if wires are cut and placed to this step in metres."""
        return [cutting_step] * len(self.sizes)

    def range_ends(self) -> Iterator[RangeEnd]:
        """Yield the wires with each size alone at each end of its range, if it has one."""
        yield from ()


class VariedPositions(SizeKind):
    """The coordinates that the `limits` let move, in metres. A design has every element's place, moved or not."""

    held_as = Positions
    noun = "positions"

    def __init__(self, limits: MoveLimits, cutting_step: float | None) -> None:
        self.limits = limits
        self.sizes = [
            VariedSize(
                name=f"{'xyz'[axis]} of element {element + 1}",
                start=limits.start[element, axis],
                low=-np.inf,
                high=np.inf,
                radians_per_unit=limits.wavenumber,
                metres_per_unit=1.0,
                given_step=cutting_step,
            )
            for element, axis in zip(limits.elements, limits.axes, strict=True)
        ]

    def listed(self, values: FloatArray) -> FloatArray:
        """Return the places of all elements, (element, xyz) in metres."""
        places = self.limits.start.copy()
        places[self.limits.elements, self.limits.axes] = values
        return places

    def applied(self, shape: Dimensions, values: FloatArray) -> Dimensions:
        return replace(shape, places=self.listed(values))

    def variable(self, values: FloatArray) -> Variable:
        return Positions(self.listed(values))

    def values_of(self, variable: Variable) -> FloatArray:
        return np.asarray(variable.values[self.limits.elements, self.limits.axes])


class VariedLengths(SizeKind):
    """The lengths of a generated antenna's elements, in metres. Raises a `Mistake` under `vary`."""

    held_as = ElementLengths

    def __init__(self, ranges: Lengths, antenna: Antenna, band: Band, cutting_step: float | None) -> None:
        self._antenna = antenna
        self._frequencies = tuple(band.frequencies.tolist())
        self._start = antenna.sizes().lengths
        self._elements = [index for index in range(len(self._start)) if index + 1 not in ranges.fixed]
        with inside("lengths"):
            check_numbers(ranges.fixed, len(self._start), "fixed")
            self.sizes = [self._size(element, ranges, band, cutting_step) for element in self._elements]

    def _size(self, element: int, ranges: Lengths, band: Band, cutting_step: float | None) -> VariedSize:
        length = self._start[element]
        low = ranges.min or (1 - _DEFAULT_LENGTH_RANGE) * length
        high = ranges.max or (1 + _DEFAULT_LENGTH_RANGE) * length
        if not low * (1 - _RANGE_SLACK) <= length <= high * (1 + _RANGE_SLACK):
            raise Mistake(
                f"element {element + 1} starts {length:.6g} m long, which is outside the range. Widen that, or list "
                "the element under `fixed`.",
                "min" if length < low else "max",
            )
        return VariedSize(
            name=f"the length of element {element + 1}",
            start=length,
            low=min(low, length),
            high=max(high, length),
            radians_per_unit=2 * np.pi / band.wavelength,
            metres_per_unit=1.0,
            given_step=cutting_step,
        )

    def _all_lengths(self, values: FloatArray) -> FloatArray:
        """Return the length of every element, with the fixed ones as they start."""
        lengths = np.array(self._start)
        lengths[self._elements] = values
        return lengths

    def applied(self, shape: Dimensions, values: FloatArray) -> Dimensions:
        return replace(shape, sizes=replace(shape.sizes, lengths=tuple(self._all_lengths(values).tolist())))

    def variable(self, values: FloatArray) -> Variable:
        return ElementLengths(self._all_lengths(values))

    def values_of(self, variable: Variable) -> FloatArray:
        return np.asarray(variable.values[self._elements])

    def range_ends(self) -> Iterator[RangeEnd]:
        for element, size in zip(self._elements, self.sizes, strict=True):
            for end, length in (("min", size.low), ("max", size.high)):
                lengths = list(self._start)
                lengths[element] = length
                with inside("lengths", end):
                    resized = self._antenna.resized(Sizes(lengths=tuple(lengths)), self._frequencies)
                    structure = resized.structure(self._frequencies)
                assert structure is not None
                yield RangeEnd(("lengths", end), f"with element {element + 1} {length:.4g} m long", structure)


class VariedSymbols(SizeKind):
    """Symbols of a deck, in its own numbers. Each may set sizes, loads or lines. Raises a `Mistake` under `vary`."""

    held_as = SymbolValues
    is_linear = False

    def __init__(
        self, ranges: Mapping[str, SymbolRange], antenna: Antenna, band: Band, cutting_step: float | None
    ) -> None:
        self._antenna = antenna
        self._frequencies = tuple(band.frequencies.tolist())
        self._wavelength = band.wavelength
        self.sizes = []
        for name, limits in ranges.items():
            with inside("symbols", name):
                self.sizes.append(self._size(name, limits, cutting_step))

    def _structure_with(self, name: str, value: float) -> WireModel:
        """Return the wires with one symbol changed."""
        try:
            resized = self._antenna.resized(Sizes(symbols=((name, value),)), self._frequencies)
            structure = resized.structure(self._frequencies)
        except InputError as error:
            raise Mistake(
                f"with {quoted(name)} at {value:.6g} the deck cannot be read. Narrow its range. {error}"
            ) from None
        assert structure is not None
        return structure

    def _metres_per_unit(self, name: str, value: float, change: float) -> float:
        """Return the most by which a symbol moves a wire's end or changes its length, found by this small change."""
        start = self._antenna.structure(self._frequencies)
        assert start is not None
        changed = self._structure_with(name, value + change)
        if changed == start or len(changed.wires) != len(start.wires):
            raise Mistake(f"{quoted(name)} sets no size, load or line of the model. Remove it from this list.")
        motion = changed.wire_sizes - start.wire_sizes
        of_starts = motion[:3]
        of_ends = motion[3:6]
        return float(np.abs([of_starts, of_ends, of_ends - of_starts]).max()) / abs(change)

    def _size(self, name: str, limits: SymbolRange, cutting_step: float | None) -> VariedSize:
        value = dict(self._antenna.sizes().symbols)[name]
        width = limits.max - limits.min
        slack = _RANGE_SLACK * width
        if not (width > 0 and limits.min - slack <= value <= limits.max + slack):
            raise Mistake(
                f"{quoted(name)} starts at {value:.6g}, which is not within {limits.min:.6g} to {limits.max:.6g}. "
                "Widen the range, or change the start. Where the deck gives a symbol a unit, its number is in metres."
            )
        toward_middle = 1 if value < limits.max - width / 2 else -1
        metres_per_unit = self._metres_per_unit(name, value, _TRIAL_SHARE * width * toward_middle)
        moves_a_wire = metres_per_unit * width > _LEAST_MOTION
        given_step = limits.step
        if given_step is None and moves_a_wire and cutting_step:
            # Eight digits take away the error of the small change.
            given_step = float(f"{cutting_step / metres_per_unit:.8g}")
        return VariedSize(
            name=name,
            start=value,
            low=min(limits.min, value),
            high=max(limits.max, value),
            # The whole range counts for at least a radian, so that a symbol that moves no wire is searched too.
            radians_per_unit=max(2 * np.pi / self._wavelength * metres_per_unit, 1 / width),
            metres_per_unit=metres_per_unit if moves_a_wire else 0.0,
            given_step=given_step,
        )

    def _by_name(self, values: FloatArray) -> dict[str, float]:
        return {size.name: value for size, value in zip(self.sizes, values.tolist(), strict=True)}

    def applied(self, shape: Dimensions, values: FloatArray) -> Dimensions:
        return replace(shape, sizes=replace(shape.sizes, symbols=tuple(self._by_name(values).items())))

    def variable(self, values: FloatArray) -> Variable:
        return SymbolValues.of(self._by_name(values))

    def values_of(self, variable: Variable) -> FloatArray:
        assert isinstance(variable, SymbolValues)
        return np.array([variable.by_name.get(size.name, size.start) for size in self.sizes])

    def steps(self, cutting_step: float) -> list[float]:
        """Return the step of each symbol that changes the wires by no more than `cutting_step` metres.

        A symbol that moves no wire gets as many digits as that step gives a wavelength.
        """
        steps = []
        for size in self.sizes:
            width = size.high - size.low
            if size.metres_per_unit:
                step = round_step(cutting_step / size.metres_per_unit)
            else:
                step = decade(10 * decade(abs(size.start) or width) * cutting_step / decade(self._wavelength))
            steps.append(min(step, round_step(width / _LEAST_STEPS_IN_RANGE)))
        return steps

    def range_ends(self) -> Iterator[RangeEnd]:
        for size in self.sizes:
            for end, value in (("min", size.low), ("max", size.high)):
                key = ("symbols", size.name, end)
                with inside(*key):
                    structure = self._structure_with(size.name, value)
                yield RangeEnd(key, f"with {quoted(size.name)} at {value:.6g}", structure)
