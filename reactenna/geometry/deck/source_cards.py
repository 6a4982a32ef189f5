"""A deck's EX cards, which drive it with sources on segments or light it with a plane wave.

    EX 0, 6     tag, segment, -, and the real and imaginary parts of a voltage or, in 4nec2's type 6, of a current
    EX 1, 2, 3  the numbers of θ and of φ, -, θ, φ, tilt, two steps, axial ratio: a linear, right- or left-handed wave

A wave comes from (θ, φ), and its major axis is tilted from θ̂ toward φ̂.
"""

from dataclasses import replace

from reactenna.basics.errors import InputError
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.deck.segment_numbers import SegmentFinder, segment_number
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import Port

_VOLTAGE = 0
_LINEAR_WAVE = 1
_CURRENT_SLOPE = 5
_CURRENT = 6
_HANDS = {2: "rhcp", 3: "lhcp"}


class SourceCards:
    """The excitation as the cards so far describe it.

    Attributes:
        by_segment: The sources, which have no port numbers yet.
        wave: The plane wave, if the last card was one.
        fault: Why the cards cannot serve, if so. It is an error only for a study that names no feeds of its own.
    """

    def __init__(self, finder: SegmentFinder, warnings: list[str]) -> None:
        self.by_segment: dict[int, Port] = {}
        self.wave: PlaneWave | None = None
        self.fault: str | None = None
        self._finder = finder
        self._warnings = warnings

    @property
    def is_excited(self) -> bool:
        """Whether there has been an EX card, without which RP and XQ run nothing."""
        return bool(self.by_segment or self.fault or self.wave)

    def ports(self) -> tuple[Port, ...]:
        """Return the sources as driven ports, numbered from 1 in the order of their cards."""
        return tuple(replace(port, number=number) for number, port in enumerate(self.by_segment.values(), start=1))

    def read(self, line: DeckLine) -> None:
        """Read an EX card."""
        kind = line.integer(0)
        self.wave = None
        if kind == _LINEAR_WAVE or kind in _HANDS:
            self._read_wave(line, kind)
            return
        # NEC-5's negative segment numbers are refused even where the study names its own feeds.
        segment_number(line, 2, 10**9, optional=True)
        if kind in (_VOLTAGE, _CURRENT):
            self._read_source(line, is_current=kind == _CURRENT)
            return
        if kind == _CURRENT_SLOPE:
            what = "a current-slope source (type 5), which is no port"
        else:
            what = f"type {kind}, which is no source on a wire"
        self.fault = line.says(f"this is {what}. Use EX 0, or name the feed in the study's `antenna.driven`.")

    def _read_source(self, line: DeckLine, *, is_current: bool) -> None:
        try:
            segment = self._finder.segment(line, 1)
        except InputError as error:
            self.fault = str(error)
            return
        if segment in self.by_segment:
            self._warnings.append(line.says("this segment has a source already. As in NEC, the later one counts."))
        # As in NEC, a source of 0 V has 1 V.
        phasor = complex(*line.reals(4, 2)) or 1
        self.by_segment[segment] = Port(0, segment, driven=True, source=phasor, source_is_current=is_current)

    def _read_wave(self, line: DeckLine, kind: int) -> None:
        theta, phi, tilt = line.reals(4, 3)
        axial_ratio = line.real(9) if kind in _HANDS else 0
        if not 0 <= axial_ratio <= 1:
            self.fault = line.says("its axial ratio is not from 0 to 1. Give the minor axis over the major one.")
            return
        if max(line.integer(1), line.integer(2)) > 1:
            self._warnings.append(line.says("only its first direction is used. For more, sweep `illumination`."))
        # Beyond the z axis θ̂ and φ̂ both point the other way, which changes only the field's sign.
        if abs(theta) > 180:
            theta = (theta + 180) % 360 - 180
        keys = {"theta": theta, "phi": phi % 360, "tilt": tilt % 360, "axial_ratio": axial_ratio or 1}
        self.wave = PlaneWave.model_validate(keys | {"polarization": _HANDS[kind] if axial_ratio else "theta"})
        self.by_segment.clear()
