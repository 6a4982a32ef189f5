"""An MMANA file as a model for NEC, with a warning for every assumption that the file leaves open.

A place is `w`, a wire's number, and `b`, `c` or `e` for its beginning, centre or end. The setting's ground is 0 for
free space, 1 for perfect ground and 2 for MININEC's real ground, and its height is added to every z.
"""

import cmath
import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.basics.errors import InputError, quoted
from reactenna.geometry.deck.load_cards import PARALLEL
from reactenna.geometry.deck.reader import MAX_WARNINGS, Deck
from reactenna.geometry.deck.wires import MAX_SEGMENTS
from reactenna.geometry.ground import FREE_SPACE, PERFECT, Ground, Soil
from reactenna.geometry.mmana.reader import MmanaFile, Row
from reactenna.geometry.mmana.segmenting import END, START, Rod, RodEnd, Tube, join_ends, refine_toward
from reactenna.geometry.mmana.tapers import tapered_tubes
from reactenna.geometry.wires.junctions import grounded_ends
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, Port, SegmentLoad, Wire, WireModel

_WIRE_LAYOUT = "x1, y1, z1, x2, y2, z2, radius, segments"
_PLACE = re.compile(r"w0*(?P<wire>\d{1,6})(?P<where>[bce])(?P<offset>[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SIDES = {"b": START, "e": END}
# The file's count of segments to a wavelength is kept within this range, in which NEC is both accurate and quick.
_SEGMENTS_PER_WAVELENGTH = (30, 100)
# A small antenna needs its own shape followed, however long the wave. But NEC loses digits on very short segments.
_SEGMENTS_ACROSS = 15
_MAX_SEGMENTS_PER_WAVELENGTH = 500
# Ends that are within this share of the shortest wire's length differ only by the rounding of the file.
_JOINING_SHARE = 1e-3
# Segments of fewer radii than this need NEC's extended kernel.
_THIN_KERNEL_RADII = 4


@dataclass(frozen=True)
class _Metal:
    """A metal's conductivity in S/m and, if it is magnetic, its relative permeability."""

    name: str
    conductivity: float
    permeability: float = 0


_COPPER = _Metal("copper", 5.8e7)
_ALUMINIUM = _Metal("aluminium", 2.5e7)
_IRON = _Metal("iron", 1e7, 150)
# MMANA lists each metal twice, as wire and as pipe. Material 0 is lossless.
_METALS = {1: _COPPER, 2: _COPPER, 3: _ALUMINIUM, 4: _ALUMINIUM, 5: _IRON, 6: _IRON}


class _Place(NamedTuple):
    """Where a source or a load is: its rod's index, and "b", "c" or "e"."""

    rod: int
    where: str


@dataclass(frozen=True)
class _Source:
    """A source's row, its place and its voltage."""

    row: Row
    place: _Place
    volts: complex


def _read_ground(setting: Row, kind: float, soil: Soil, warnings: list[str]) -> Ground:
    if kind == 0:
        return FREE_SPACE
    if kind == 1:
        return PERFECT
    if kind != 2:
        raise setting.error(f"ground type {kind:g} has no certain meaning. Use 0, 1 or 2.")
    warnings.append(
        setting.says(
            f"the file does not hold its soil. A permittivity of {soil.permittivity:g} and "
            f"{soil.conductivity * 1e3:g} mS/m are assumed; `antenna.soil` sets them. As in MMANA, the soil shapes "
            "the pattern alone, so its loss is missing from the impedance."
        )
    )
    return Ground.model_validate(soil.model_dump() | {"method": "mininec"})


def _metal_loads(setting: Row, material: float, segment_count: int, warnings: list[str]) -> list[SegmentLoad]:
    """Return the load that gives every segment the loss of the file's material, or none for a lossless one."""
    if not material:
        return []
    if material not in _METALS:
        raise setting.error(
            f"material {material:g} is a user's own, whose constants the file does not hold. Choose another."
        )
    metal = _METALS[int(material)]
    magnetic = f", with a permeability of {metal.permeability}" if metal.permeability else ""
    warnings.append(setting.says(f"the wires are taken for {metal.name} of {metal.conductivity:.2g} S/m{magnetic}."))
    return [SegmentLoad(METAL, 0, segment_count - 1, (metal.conductivity, metal.permeability, 0))]


def _default_step(segmentation: Row, ends: FloatArray, wavelength: float) -> float:
    """Return the length of a segment in metres, for wires (wire, 2, xyz) that leave their count to the program."""
    per_wavelength = float(np.clip(segmentation.reals("finest, coarsest")[1], *_SEGMENTS_PER_WAVELENGTH))
    extent = float(np.linalg.norm(np.ptp(ends.reshape(-1, 3), axis=0)))
    for_the_shape = max(extent / _SEGMENTS_ACROSS, wavelength / _MAX_SEGMENTS_PER_WAVELENGTH)
    return min(wavelength / per_wavelength, for_the_shape)


def _read_rods(file: MmanaFile, height: float, wavelength: float, warnings: list[str]) -> list[Rod]:
    """Return the wires that conduct, raised by `height`. Only a positive count of segments is kept."""
    numbers = np.array([row.reals(_WIRE_LAYOUT)[:8] for row in file.wires])
    all_ends = numbers[:, :6].reshape(-1, 2, 3) + np.array([0, 0, height])
    default_step = _default_step(file.segmentation, all_ends, wavelength)
    rods = []
    estimated_segments = 0.0
    for index, row in enumerate(file.wires):
        tag = index + 1
        ends = all_ends[index]
        radius, count = numbers[index, 6:].tolist()
        length = float(np.linalg.norm(ends[END] - ends[START]))
        if length < 1e-9 or abs(radius) < 1e-12:
            warnings.append(row.says(f"wire {tag} has no length or no radius, and is taken for an insulator."))
            continue
        tubes = [Tube(length, radius)] if radius > 0 else tapered_tubes(row, length, radius, file.tapers, warnings)
        has_count = count >= 1
        step = length / int(count) if has_count else default_step
        estimated_segments += length / step + len(tubes)
        if estimated_segments > MAX_SEGMENTS:
            raise row.error(f"this takes over {MAX_SEGMENTS:,} segments, which is the limit. Check the units.")
        rods.append(Rod(ends, tubes, step, has_middle=not has_count, tag=tag, name=f"wire {tag} (line {row.number})"))
    if not rods:
        raise file.wires[0].error("no wire has both a length and a radius. Give them.")
    return rods


class _Layout:
    """A file's rods with their ends joined, on which places are found, and which are then cut into segments."""

    def __init__(self, rods: list[Rod], wire_count: int, ground: Ground) -> None:
        self._rods = rods
        self._wire_count = wire_count
        self._ground = ground
        self._index_of_tag = {rod.tag: index for index, rod in enumerate(rods)}
        self._junctions = join_ends(rods, self._tolerance())

    def _tolerance(self) -> float:
        return min(rod.length for rod in self._rods) * _JOINING_SHARE

    def _is_free(self, end: RodEnd) -> bool:
        """Return whether an end meets neither another wire nor the ground."""
        if len(self._junctions[end]) > 1:
            return False
        height = self._rods[end.rod].ends[end.side, 2]
        return not (self._ground.present and abs(height) <= self._tolerance())

    def place(self, row: Row) -> _Place:
        """Return the place that the first field of a source's or a load's row names."""
        text = row.fields[0]
        match = _PLACE.fullmatch(text)
        if match is None:
            raise row.error(f"{quoted(text)} is not a place. Write it like w1c, w2b or w3e.")
        if match["offset"] and int(match["offset"][:9]):
            raise row.error(
                f"the offset in {quoted(text)} counts MMANA's own segments, which the file does not hold. Split "
                "the wire at that place, and use the new wire's beginning."
            )
        if int(match["wire"]) not in self._index_of_tag:
            raise row.error(
                f"there is no wire {match['wire']} that conducts. Use a number from 1 to {self._wire_count}."
            )
        place = _Place(self._index_of_tag[int(match["wire"])], match["where"].lower())
        if place.where in _SIDES and self._is_free(RodEnd(place.rod, _SIDES[place.where])):
            raise row.error(
                f"{quoted(text)} is a free end, where no current flows, so the place has no certain "
                "meaning. Join that end to another wire, or to the ground."
            )
        return place

    def segmented(self, places: list[_Place], wavelength: float) -> tuple[list[Wire], dict[_Place, int]]:
        """Cut the rods for parts at these places. Return the wires, and the index of the segment at each place."""
        middles = [place.rod for place in places if place.where == "c"]
        ends = [RodEnd(place.rod, _SIDES[place.where]) for place in places if place.where in _SIDES]
        for index in middles:
            self._rods[index].has_middle = True
        distances_to_middle = refine_toward(self._rods, self._junctions, ends, middles, wavelength)

        wires = []
        segment_at = {}
        segment_count = 0
        for index, rod in enumerate(self._rods):
            segment_at[_Place(index, "b")] = segment_count
            for wire, is_centred in rod.wires(distances_to_middle[index]):
                wires.append(wire)
                if is_centred:
                    segment_at[_Place(index, "c")] = segment_count + wire.segments // 2
                segment_count += wire.segments
            segment_at[_Place(index, "e")] = segment_count - 1
        return wires, segment_at


def _read_sources(file: MmanaFile, layout: _Layout) -> tuple[list[_Source], str | None]:
    """Return the sources, or none and the reason. That is an error only for a study that names no feeds of its own."""
    if not file.sources:
        return [], file.setting.says("the file has no source. Add one, or name the feed in `antenna.driven`.")
    sources = []
    try:
        for row in file.sources:
            place = layout.place(row)
            degrees, volts = row.reals("place, phase, volts", 1)[:2]
            sources.append(_Source(row, place, cmath.rect(volts, math.radians(degrees))))
    except InputError as error:
        return [], str(error)
    return sources, None


def _ports(sources: list[_Source], segment_at: dict[_Place, int], warnings: list[str]) -> tuple[Port, ...]:
    """Return a driven port for each source that has a voltage, numbered from 1."""
    by_segment: dict[int, Port] = {}
    for source in sources:
        segment = segment_at[source.place]
        if segment in by_segment:
            raise source.row.error("this place has a source already. Keep one of the two.")
        if source.volts:
            by_segment[segment] = Port(len(by_segment) + 1, segment, driven=True, source=source.volts)
        else:
            warnings.append(source.row.says("a source of 0 V is a plain wire, and is left out."))
    return tuple(by_segment.values())


def _active_load_rows(file: MmanaFile, warnings: list[str]) -> tuple[Row, ...]:
    """Return the rows of the loads, or none if the flag after their count switches them off."""
    if file.loads and file.loads_count.reals("count")[1:2] == [0]:
        warnings.append(file.loads_count.says("the loads are switched off here, and are left out."))
        return ()
    return file.loads


def _read_load(row: Row, segment: int) -> SegmentLoad | None:
    """Read `place, 1, R, X` in ohms, or `place, 0, L, C, Q` in µH and pF. The latter with no L and no C gives None."""
    kind = row.reals("place, type", 1)[0]
    if kind == 1:
        resistance, reactance = row.reals("place, 1, R, X", 2)[:2]
        return SegmentLoad(IMPEDANCE, segment, segment, (resistance, reactance, 0))
    if kind != 0:
        raise row.error(
            f"a load of type {kind:g}, such as a rational function of s, has no certain meaning. Give it as L and C, "
            "or as R and X."
        )
    microhenries, picofarads, *rest = row.reals("place, 0, L, C", 2)
    quality = rest[0] if rest else 0
    if min(microhenries, picofarads, quality) < 0:
        raise row.error("L, C and Q cannot be negative. Correct them.")
    if not (microhenries or picofarads):
        return None
    # A Q of 0 means no loss, and so does a resistance of 0 in NEC's parallel load.
    return SegmentLoad(
        TRAP if quality else PARALLEL, segment, segment, (quality, microhenries * 1e-6, picofarads * 1e-12)
    )


def mmana_deck(file: MmanaFile, frequency: float, soil: Soil) -> Deck:
    """Return what a file describes, with segments fit for `frequency` in Hz, and with `soil` for its real ground."""
    warnings: list[str] = []
    wavelength = LIGHT_SPEED / frequency
    ground_kind, height, material = file.setting.reals("ground, height, material")[:3]
    ground = _read_ground(file.setting, ground_kind, soil, warnings)
    layout = _Layout(_read_rods(file, height, wavelength, warnings), len(file.wires), ground)

    load_rows = _active_load_rows(file, warnings)
    sources, source_fault = _read_sources(file, layout)
    load_places = [layout.place(row) for row in load_rows]
    wires, segment_at = layout.segmented([*(source.place for source in sources), *load_places], wavelength)

    ports = _ports(sources, segment_at, warnings)
    loads = []
    for row, place in zip(load_rows, load_places, strict=True):
        load = _read_load(row, segment_at[place])
        if load:
            loads.append(load)
    if any(load.values[1] and load.values[2] for load in loads):
        warnings.append(file.loads_count.says("a load with both L and C is taken for a parallel trap."))
    loads += _metal_loads(file.setting, material, sum(wire.segments for wire in wires), warnings)

    model = WireModel(
        wires=tuple(wires),
        ports=ports,
        ground=ground,
        loads=tuple(loads),
        extended_kernel=any(wire.length / wire.segments < _THIN_KERNEL_RADII * wire.radius for wire in wires),
        joins_ground=ground.present,
    )
    model = replace(model, joins_ground=bool(grounded_ends(model).any()))
    # The warnings on the soil and the metal matter most, so they go first, where the limit cannot drop them.
    of_setting = file.setting.says("")
    warnings.sort(key=lambda warning: not warning.startswith(of_setting))
    return Deck(model, (file.frequency,), source_fault, tuple(warnings[:MAX_WARNINGS]))
