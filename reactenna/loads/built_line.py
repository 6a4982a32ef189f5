"""Lines that are built as part of the antenna, and so radiate and couple."""

from collections.abc import Sequence
from dataclasses import replace

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.board.model import PrintedBoard, Trace
from reactenna.loads.lines import EndedLine, Line, Microstrip
from reactenna.loads.load import Band, Load, Part
from reactenna.loads.load_set import LoadSet


class BuiltLine(Load):
    """To a first search it is the ideal `line`."""

    setting_unit = "m"
    error_kind = "length"

    line: Line

    @property
    def is_built(self) -> bool:
        return True

    @property
    def is_held(self) -> bool:
        return self.line.min_length == self.line.max_length

    def reaches_every_phase(self, band: Band) -> bool:
        return self.line.reaches_every_phase(band)

    def span(self, band: Band) -> tuple[float, float]:
        return self.line.span(band)

    def limits(self, band: Band) -> tuple[float, float]:
        low, high = self.span(band)
        return low, high + 0.1 * band.wavelength * (self.line.max_length is None)

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        return self.line.reflection(settings, band)

    def setting_for(self, reflection: ComplexArray, band: Band) -> FloatArray:
        return self.line.setting_for(reflection, band)

    def trimmed(self, setting: float, metres: float, band: Band) -> tuple[Load, float]:
        """A short line at its far end, even a negative one, does what a change of its length does."""
        low, high = self.limits(band)
        span = {"min_length": -min(metres, setting - low), "max_length": min(metres, high - setting)}
        return self.line.model_copy(update=span), 0.0


class PrintedLine(BuiltLine):
    """More or less of one of a board's own lines."""

    kind: str = "printed_line"
    width: float

    @classmethod
    def of(cls, line: Line, trace: Trace, board: PrintedBoard, band: Band) -> "PrintedLine":
        """Unless the study gives the line's constants, they are those of the microstrip, without its loss."""
        if line.is_plain:
            middle = (*trace.end, (trace.z + trace.ground) / 2)
            holding = (own for own in board.slabs if all(map(float.__le__, (*own.low, *middle), (*middle, *own.high))))
            permittivity = max((slab.permittivity for slab in holding), default=1.0)
            sizes = {"width": trace.width, "height": abs(trace.z - trace.ground), "thickness": 1e-3 * trace.width}
            strip = Microstrip.model_construct(permittivity=max(permittivity, 1 + 1e-6), loss_tangent=0.0, **sizes)  # type: ignore[arg-type]
            impedance, propagation = (own[0] for own in strip.constants(band.at(band.centre).frequencies))
            line = line.model_copy(
                update={"impedance": float(impedance.real), "phase_constant": float(propagation.imag)}
            )
        return cls(line=line, width=trace.width, tunable=line.tunable)

    @property
    def is_shorted(self) -> bool:
        return self.line.far_reflection < 0

    def part(self, setting: float, band: Band) -> Part:
        change = "longer" if setting >= 0 else "shorter"
        end = "shorted by a via" if self.is_shorted else "left open"
        return Part(f"its line, {1e3 * self.width:g} mm wide, {change} than drawn and {end}", length=setting)


def on_board(loads: LoadSet, board: PrintedBoard) -> LoadSet:
    """A line at the end of one of the board's own is more of that. At any other port, or on request, it is a cable."""
    kinds: Sequence[Load] = [
        PrintedLine.of(kind, trace, board, loads.band)
        if isinstance(kind, EndedLine) and kind.printed and (trace := board.gaps[port - 1].trace)
        else kind
        for port, kind in zip(loads.ports, loads.kinds, strict=True)
    ]
    return replace(loads, kinds=tuple(kinds))


def built_board(loads: LoadSet, board: PrintedBoard, settings: FloatArray) -> PrintedBoard:
    rows = zip(loads.ports, loads.kinds, settings.tolist(), strict=True)
    return board.with_lines(
        {port - 1: (own, kind.is_shorted) for port, kind, own in rows if isinstance(kind, PrintedLine)}
    )
