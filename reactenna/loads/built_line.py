"""Lines that are built as part of the antenna, and so radiate and couple."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.geometry.board.faults import line_fault
from reactenna.geometry.board.model import BoardModel, LineEnd
from reactenna.geometry.model import Model
from reactenna.loads.lines import EndedLine, Line, Microstrip
from reactenna.loads.load import Band, Load, Part
from reactenna.loads.load_set import LoadSet

# A real line differs from the ideal one, so retuning may lengthen it by this many wavelengths past its default range.
_RETUNING_ROOM_WAVELENGTHS = 0.1
# The formulas of a microstrip need a strip of some thickness, here as a share of its width, and a dielectric.
_THIN_STRIP = 1e-3
_LEAST_PERMITTIVITY = 1 + 1e-6


class BuiltLine(Load):
    """A line that becomes part of the model. A first search takes it for the ideal `line`, which does not radiate.

    Each kind belongs to one kind of model, and says how it is built into that.
    """

    setting_unit = "m"
    error_kind = "length"

    line: Line

    @classmethod
    def built_into(cls, model: Model, lines: Mapping[int, tuple[Self, float]]) -> Model:
        """Return a model with lines of this kind in it. `lines` has each with its setting, by its port's number."""
        raise NotImplementedError

    @classmethod
    def check_clear(cls, drawn: Model, built: Model, frequencies: tuple[float, ...]) -> None:
        """Raise `Unbuildable` if the lines that `built` has, and `drawn` has not, run into something."""
        raise NotImplementedError

    @property
    def is_built(self) -> bool:
        """Return True, since the line becomes part of the antenna."""
        return True

    @property
    def is_held(self) -> bool:
        """Return whether the study has fixed the line's length."""
        return self.line.min_length == self.line.max_length

    def reaches_every_phase(self, band: Band) -> bool:
        """Return whether the ideal line can be any pure reactance."""
        return self.line.reaches_every_phase(band)

    def span(self, band: Band) -> tuple[float, float]:
        """Return the least and the greatest length that a search tries, in metres."""
        return self.line.span(band)

    def limits(self, band: Band) -> tuple[float, float]:
        """Return the least and the greatest length of a finished design, in metres."""
        low, high = self.span(band)
        if self.line.max_length is None:
            high += _RETUNING_ROOM_WAVELENGTHS * band.wavelength
        return low, high

    def first_turn(self, band: Band) -> tuple[float, float]:
        """Return the first turn of the ideal line."""
        return self.line.first_turn(band)

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the reflection coefficients (..., frequency) of the ideal line at these lengths (...)."""
        return self.line.reflection(settings, band)

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        """Return the lengths in metres at which the ideal line comes nearest to these reflections."""
        return self.line.setting_for(reflection, band)

    def trimmed(self, setting: float, metres: float, band: Band) -> tuple[Load, float]:
        """Return the short ideal line at the far end that stands for a change of length, and its setting of 0.

        It may be up to `metres` long, or as much negative, as long as the whole stays within its limits.
        """
        low, high = self.limits(band)
        span = {"min_length": -min(metres, setting - low), "max_length": min(metres, high - setting)}
        return self.line.model_copy(update=span), 0.0


def _with_microstrip_constants(line: Line, end: LineEnd, band: Band) -> Line:
    """Return a line with the impedance and the phase constant that a board's microstrip has, without its loss."""
    trace = end.trace
    strip = Microstrip.model_construct(
        width=trace.width,
        height=abs(trace.z - trace.ground),
        thickness=_THIN_STRIP * trace.width,
        permittivity=max(end.permittivity, _LEAST_PERMITTIVITY),
        loss_tangent=0.0,
    )
    impedance, propagation = strip.constants(band.at(band.centre).frequencies)
    return line.model_copy(update={"impedance": float(impedance[0].real), "phase_constant": float(propagation[0].imag)})


class PrintedLine(BuiltLine):
    """More or less of one of a board's own lines. Its setting is how much longer than drawn it is, in metres."""

    kind: str = "printed_line"
    width: float

    @classmethod
    def of(cls, line: Line, end: LineEnd, band: Band) -> "PrintedLine":
        """Return a study's line as more of a printed one. Unless it has constants, it gets the microstrip's."""
        if line.is_plain:
            line = _with_microstrip_constants(line, end, band)
        return cls(line=line, width=end.trace.width, tunable=line.tunable)

    @classmethod
    def built_into(cls, model: Model, lines: Mapping[int, tuple[Self, float]]) -> BoardModel:
        """Return the board with each of these lines at its length, and open or shorted by a via."""
        assert isinstance(model, BoardModel)
        return model.with_lines({port: (metres, line.is_shorted) for port, (line, metres) in lines.items()})

    @staticmethod
    def obstacle(drawn: Model, built: Model) -> str | None:
        """Return a sentence on what is wrong with the lines of a board as built, or None if nothing is."""
        assert isinstance(drawn, BoardModel) and isinstance(built, BoardModel)
        return line_fault(drawn.board, built.board)

    @classmethod
    def check_clear(cls, drawn: Model, built: Model, frequencies: tuple[float, ...]) -> None:
        """Raise `Unbuildable` if a line leaves the board, or runs into other copper."""
        if fault := cls.obstacle(drawn, built):
            raise Unbuildable(f"The lines cannot be built: {fault} Narrow their range of lengths.")

    @property
    def is_shorted(self) -> bool:
        """Return whether the line ends in a via. Otherwise it is left open."""
        return self.line.far_reflection < 0

    def part(self, setting: float, band: Band) -> Part:
        """Return the line's row of the cut list."""
        change = "longer" if setting >= 0 else "shorter"
        end = "shorted by a via" if self.is_shorted else "left open"
        return Part(f"its line, {1e3 * self.width:g} mm wide, {change} than drawn and {end}", length=setting)


def with_printed_lines(loads: LoadSet, ends: Mapping[int, LineEnd]) -> LoadSet:
    """Return the loads with each line at the end of a printed one as more of that. `ends` has those by port.

    A line at any other port stays a cable, and so does one for which the study asks that.
    """
    kinds: list[Load] = []
    for port, kind in zip(loads.ports, loads.kinds, strict=True):
        if port in ends and isinstance(kind, EndedLine) and kind.printed:
            kinds.append(PrintedLine.of(kind, ends[port], loads.band))
        else:
            kinds.append(kind)
    return replace(loads, kinds=tuple(kinds))


def built_line_types(loads: LoadSet) -> list[type[BuiltLine]]:
    """Return each class of built line that is among the loads, once. Most studies have none."""
    return list(dict.fromkeys(type(kind) for kind in loads.kinds if isinstance(kind, BuiltLine)))


def with_lines_built(model: Model, loads: LoadSet, settings: FloatArray) -> Model:
    """Return the model with every built line among the loads in it, for the settings (load,) of all the loads."""
    for line_type in built_line_types(loads):
        rows = zip(loads.ports, loads.kinds, settings.tolist(), strict=True)
        lines = {port: (kind, setting) for port, kind, setting in rows if isinstance(kind, line_type)}
        model = line_type.built_into(model, lines)
    return model
