"""The sizes of an antenna as the variables of a search. They are in radians, and 0 at the start."""

from functools import cached_property

import numpy as np

from reactenna.basics.arrays import BoolArray, FloatArray
from reactenna.basics.errors import InputError, Mistake, inside, quoted
from reactenna.geometry.antenna import Antenna, MovableAntenna, Sizes, check_numbers
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.margins import Margins
from reactenna.geometry.wires.structure import Structure
from reactenna.loads.load import Band
from reactenna.synthesis.geometry.move_limits import MOST_MOVING, MoveLimits
from reactenna.synthesis.geometry.vary import Moves, SymbolRange, Vary
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.variables.sizes import ElementLengths, Positions, SymbolValues

_COARSEST_STEP, _STEP_WAVELENGTHS = 1e-3, 1e-3
_ROUNDING = 1e-9
# A size's first value, its least and its greatest, and then its entries in `scales`, `steps` and `metres`.
_Row = tuple[float, float, float, float, float, float]


def round_step(most: float) -> float:
    """The greatest of 1, 0.5, 0.1, 0.05 and so on that is no more than this."""
    decade = 10.0 ** np.floor(np.log10(most * 1.001))
    return float(5 * decade if 5 * decade <= most * 1.001 else decade)


def _pinned(moves: Moves | None, structure: Structure) -> Moves | None:
    """Moving all elements alike changes nothing, so the first stays unless another does."""
    is_free = moves and not moves.fixed and not (structure.ground.cliff or structure.ground.radials)
    return moves.model_copy(update={"fixed": (1,)}) if moves and is_free and len(structure.wires) > 1 else moves


def layout_of(structure: Structure) -> list[object]:
    """What no size may change: the segments, how they join, and where the ports, the loads and the lines are."""
    return [
        [wire.segments for wire in structure.wires],
        [own.tolist() for own in find_junctions(structure)],
        [(port.segment, port.source) for port in (*structure.ports, *structure.phased_with)],
        [(load.type, load.first, load.last) for load in structure.loads],
        [(link.first, link.second) for link in structure.connections],
        structure.ground,
    ]


class SizeVariables:
    """The coordinates that move come first, and then the lengths or the symbols. Raises a `Mistake` under `vary`.

    Attributes:
        first: each one's value at the start: in metres, or in the deck's own numbers.
        scales: the radians for one of those.
        steps: what those are rounded to.
        metres: by how much one of those changes a wire's length or its ends.
    """

    def __init__(self, vary: Vary, antenna: Antenna, band: Band, *, pins: bool = True) -> None:
        self.vary, self.antenna, self.frequencies = vary, antenna, tuple(band.frequencies.tolist())
        start, self.wavenumber, self.own = (
            antenna.structure(self.frequencies),
            2 * np.pi / band.wavelength,
            antenna.sizes(),
        )
        assert start is not None
        self.start, self.places = start, antenna.places() if isinstance(antenna, MovableAntenna) else np.zeros((0, 3))
        with inside("positions"):
            self.moves = MoveLimits(
                _pinned(vary.positions, start) if pins else vary.positions, self.places, band.wavelength
            )
        self.step = vary.cutting_step or round_step(min(_STEP_WAVELENGTHS * band.wavelength, _COARSEST_STEP))
        self.names, self.elements = list(vary.symbols or ()), list[int]()
        rows = [
            (own, -np.inf, np.inf, self.wavenumber, self.step, 1.0)
            for own in self.places[self.moves.elements, self.moves.axes]
        ]
        with inside("lengths"):
            rows += self._length_rows()
        for name, limits in (vary.symbols or {}).items():
            with inside("symbols", name):
                rows.append(self._symbol_row(name, limits))
        if not 0 < len(rows) <= MOST_MOVING:
            raise Mistake(f"{len(rows)} sizes would vary. Use 1 to {MOST_MOVING}.")
        self.first, low, high, self.scales, self.steps, self.metres = (
            np.array(column) for column in zip(*rows, strict=True)
        )
        self.low, self.high, self.count = self.of(low), self.of(high), len(rows)

    def _length_rows(self) -> list[_Row]:
        if (limits := self.vary.lengths) is None:
            return []
        check_numbers(limits.fixed, len(self.own.lengths), "fixed")
        self.elements, rows = [index for index in range(len(self.own.lengths)) if index + 1 not in limits.fixed], []
        for index in self.elements:
            length = self.own.lengths[index]
            low, high = limits.min or 0.75 * length, limits.max or 1.25 * length
            if not low * (1 - _ROUNDING) <= length <= high * (1 + _ROUNDING):
                raise Mistake(
                    f"element {index + 1} starts {length:.6g} m long, which is outside the range. Widen that, or list "
                    "the element under `fixed`.",
                    "min" if length < low else "max",
                )
            rows.append((length, min(low, length), max(high, length), self.wavenumber, self.step, 1.0))
        return rows

    def _with_symbol(self, name: str, value: float) -> Structure:
        try:
            structure = self.antenna.resized(Sizes(symbols=((name, value),)), self.frequencies).structure(
                self.frequencies
            )
        except InputError as error:
            raise Mistake(
                f"with {quoted(name)} at {value:.6g} the deck cannot be read. Narrow its range. {error}"
            ) from None
        assert structure is not None
        return structure

    def _symbol_row(self, name: str, limits: SymbolRange) -> _Row:
        value, width = dict(self.own.symbols)[name], limits.max - limits.min
        if not (width > 0 and limits.min - _ROUNDING * width <= value <= limits.max + _ROUNDING * width):
            raise Mistake(
                f"{quoted(name)} starts at {value:.6g}, which is not within {limits.min:.6g} to {limits.max:.6g}. "
                "Widen the range, or change the start. Where the deck gives a symbol a unit, its number is in metres."
            )
        step = 1e-4 * width * (1 if value < limits.max - width / 2 else -1)
        near = self._with_symbol(name, value + step)
        if near == self.start or len(near.wires) != len(self.start.wires):
            raise Mistake(f"{quoted(name)} sets no size, load or line of the model. Remove it from this list.")
        moved = near.wire_sizes - self.start.wire_sizes
        rate = float(np.abs([*moved[:6], *(moved[3:6] - moved[:3])]).max()) / abs(step)
        of_digits = 10.0 ** (np.floor(np.log10(abs(value) or width)) - 2)
        is_size = rate > 1e-6 / width
        own_step = min(round_step(self.step / rate) if is_size else of_digits, round_step(width / 20))
        if is_size and self.vary.cutting_step:
            own_step = float(f"{self.vary.cutting_step / rate:.8g}")
        return (
            value,
            min(limits.min, value),
            max(limits.max, value),
            max(self.wavenumber * rate, 1 / width),
            limits.step or own_step,
            rate * is_size,
        )

    def check_ranges(self) -> None:
        """Each size alone must be able to go to both ends of its range."""
        layout = layout_of(self.start)
        names = [
            *(("lengths", f"element {index + 1}") for index in self.elements),
            *(("symbols", own) for own in self.names),
        ]
        for index, (key, name) in enumerate(names, start=self.moves.size):
            for end, ends in (("min", self.low), ("max", self.high)):
                value = float(self.values(ends)[index])
                place = (key, name, end) if key == "symbols" else (key, end)
                with inside(*place):
                    own = (
                        self._with_symbol(name, value)
                        if key == "symbols"
                        else self.structure(np.where(np.arange(self.count) == index, ends, 0))
                    )
                at = f"with {quoted(name)} at {value:.6g}" if key == "symbols" else f"with {name} {value:.4g} m long"
                if [wire.segments for wire in own.wires] != layout[0]:
                    raise Mistake(
                        f"{at}, the count of segments changes, which misleads a search. Fix it in the deck.",
                        *place,
                    )
                if (touching := self.margins.touching(own)) and not self.moves.size:
                    raise Mistake(f"{at}, {touching}. Narrow the range.", *place)
                if key == "symbols" and layout_of(own) != layout:
                    raise Mistake(
                        f"{at}, wires come apart, or a source or the ground changes. A symbol may set only sizes, "
                        "loads and lines, and must move all the wires that meet at a point.",
                        *place,
                    )

    @cached_property
    def margins(self) -> Margins:
        return Margins(self.start, self.frequencies)

    @property
    def is_linear(self) -> bool:
        return not self.names

    @property
    def is_rounded_by_hand(self) -> BoolArray:
        """Whose step the study gives."""
        of_symbols = [bool(own.step) for own in (self.vary.symbols or {}).values()]
        is_given = bool(self.vary.cutting_step)
        return np.array([is_given] * (self.count - len(of_symbols)) + [own or is_given for own in of_symbols])

    def values(self, variables: FloatArray) -> FloatArray:
        return np.asarray(self.first + variables / self.scales)

    def of(self, values: FloatArray) -> FloatArray:
        return np.asarray((values - self.first) * self.scales)

    def of_design(self, design: Design) -> FloatArray:
        """Where the design has no such size, it is that of the start."""
        places = self.places if design.positions is None else design.positions
        lengths = self.own.lengths if design.element_lengths is None else design.element_lengths
        symbols = dict(self.own.symbols) | dict(design.symbol_values or {})
        own = [*places[self.moves.elements, self.moves.axes], *(lengths[index] for index in self.elements)]
        return self.of(np.array([*own, *(symbols[name] for name in self.names)]))

    def shape(self, variables: FloatArray) -> tuple[FloatArray | None, Sizes]:
        """The elements' places, if the antenna has elements, and the sizes."""
        values, places = np.array([float(f"{own:.14g}") for own in self.values(variables)]), self.places.copy()
        places[self.moves.elements, self.moves.axes], own = values[: self.moves.size], values[self.moves.size :]
        lengths = np.array(self.own.lengths if self.vary.lengths else ())
        lengths[self.elements] = own[: len(self.elements)]
        sizes = Sizes(tuple(lengths.tolist()), tuple(zip(self.names, own[len(self.elements) :].tolist(), strict=True)))
        return places if len(places) else None, sizes

    def structure(self, variables: FloatArray) -> Structure:
        places, sizes = self.shape(variables)
        antenna = self.antenna.resized(sizes, self.frequencies)
        own = (
            antenna.structure(self.frequencies, places)
            if isinstance(antenna, MovableAntenna)
            else antenna.structure(self.frequencies)
        )
        assert own is not None
        return own

    def built_into(self, design: Design, variables: FloatArray) -> Design:
        places, sizes = self.shape(variables)
        if places is None:
            return design.with_variables(SymbolValues.of(dict(sizes.symbols)))
        lengths = [ElementLengths(np.array(sizes.lengths))] if sizes.lengths else []
        return design.without(ElementLengths).with_variables(Positions(places), *lengths)

    def allows(self, variables: FloatArray, slack: float = 1e-7) -> bool:
        """Whether they keep their ranges, the limits on positions, and the modelling rules."""
        room = np.concatenate(
            [variables - self.low, self.high - variables, self.moves.room(variables[: self.moves.size])[0]]
        )
        if room.min() < -slack:
            return False
        try:
            own = self.structure(variables)
        except InputError:
            return False
        is_alike = self.is_linear or layout_of(own) == layout_of(self.start)
        return is_alike and bool(self.margins.of(own.wire_sizes).min() >= -slack)
