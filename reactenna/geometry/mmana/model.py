"""An MMANA file as a structure for NEC, with every assumption stated."""

import cmath
import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.errors import InputError, quoted
from reactenna.geometry.deck.reader import MOST_WARNINGS, Deck
from reactenna.geometry.deck.wires import MOST_SEGMENTS
from reactenna.geometry.ground import FREE_SPACE, PERFECT, Ground, Soil
from reactenna.geometry.mmana.reader import MmanaFile, Row
from reactenna.geometry.mmana.segmenting import Rod, junctions_of, refine_toward
from reactenna.geometry.wires.junctions import grounded_ends
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, Port, SegmentLoad, Wire, WireModel

_WIRE = "x1, y1, z1, x2, y2, z2, radius, segments"
_PLACE = re.compile(r"w0*(\d{1,6})([bce])([-+]?\d+)?", re.IGNORECASE | re.ASCII)
# A name, the conductivity in S/m and the relative permeability.
_COPPER, _ALUMINIUM, _IRON = ("copper", 5.8e7, 0), ("aluminium", 2.5e7, 0), ("iron", 1e7, 150)
_METALS = {1: _COPPER, 2: _COPPER, 3: _ALUMINIUM, 4: _ALUMINIUM, 5: _IRON, 6: _IRON}
_THE_REST = 99_999
# A wire's index, and "b", "c" or "e" for its beginning, centre or end.
Place = tuple[int, str]


def _tubes(
    wire: Row, length: float, key: float, tapers: tuple[Row, ...], notes: list[str]
) -> list[tuple[float, float]]:
    """The distance from the wire's start at which each tube ends, and its radius."""
    if key > 0:
        return [(length, key)]
    layout = "key, type, length, radius"
    row = next((row for row in tapers if math.isclose(row.reals(layout)[0], key, rel_tol=1e-6)), None)
    if row is None:
        raise wire.error(f"a radius of {key:g} names a taper that the file does not have. Give the wire's radius.")
    _, kind, *sizes = row.reals(layout)
    if kind not in (0, 1, 2, 3):
        raise row.error(f"a taper of type {kind:g} has no certain meaning. Give each tube as a wire of its own.")
    from_centre, tubes, reached = kind in (0, 2), list[tuple[float, float]](), 0.0
    room = length / 2 if from_centre else length
    for own, radius in zip(sizes[::2], sizes[1::2], strict=False):
        if own <= 0 or radius <= 0 or reached >= room * (1 - 1e-6):
            break
        reached += own / 2 if from_centre and not tubes and own < _THE_REST else own
        tubes.append((min(reached, room), radius))
    if not tubes:
        raise row.error("a taper needs a length and a radius that are positive. Correct them.")
    if reached < room * (1 - 1e-6):
        notes.append(wire.says("its taper is shorter than the wire, so the last tube is taken to run to the end."))
    tubes[-1] = (room, tubes[-1][1])
    if not from_centre:
        return tubes
    inward = [(room - inner, radius) for (inner, _), (_, radius) in pairwise(tubes)]
    return inward[::-1] + [(room + far, radius) for far, radius in tubes]


def _place(row: Row, file: MmanaFile, rods: dict[int, int]) -> Place:
    if (match := _PLACE.fullmatch(row.fields[0])) is None:
        raise row.error(f"{quoted(row.fields[0])} is not a place. Write it like w1c, w2b or w3e.")
    if int(match[3][:9] if match[3] else 0):
        raise row.error(
            f"the offset in {quoted(row.fields[0])} counts MMANA's own segments, which the file does not hold. Split "
            "the wire at that place, and use the new wire's beginning."
        )
    if int(match[1]) not in rods:
        raise row.error(f"there is no wire {match[1]} that conducts. Use a number from 1 to {len(file.wires)}.")
    return rods[int(match[1])], match[2].lower()


def _load(row: Row, segment: int) -> SegmentLoad | None:
    kind = row.reals("place, type", 1)[0]
    if kind == 1:
        resistance, reactance = row.reals("place, 1, R, X", 2)[:2]
        return SegmentLoad(IMPEDANCE, segment, segment, (resistance, reactance, 0))
    if kind != 0:
        raise row.error(
            f"a load of type {kind:g}, such as a rational function of s, has no certain meaning. Give it as L and C, "
            "or as R and X."
        )
    microhenries, picofarads, quality = [*row.reals("place, 0, L, C", 2), 0][:3]
    if min(microhenries, picofarads, quality) < 0:
        raise row.error("L, C and Q cannot be negative. Correct them.")
    parts = (quality, microhenries * 1e-6, picofarads * 1e-12)
    return SegmentLoad(TRAP if quality else 1, segment, segment, parts) if microhenries or picofarads else None


class _Model:
    def __init__(self, file: MmanaFile, frequency: float, soil: Soil) -> None:
        self.file, self.wavelength, self.notes = file, LIGHT_SPEED / frequency, list[str]()
        kind, self.height, self.material = file.setting.reals("ground, height, material")[:3]
        self.ground = self._ground(kind, soil)
        self.rods = self._rods()
        self.by_tag = {rod.tag: index for index, rod in enumerate(self.rods)}
        self.junctions = junctions_of(self.rods, self._tolerance)

    @property
    def _tolerance(self) -> float:
        """Ends this close differ only by the rounding of the file."""
        return min(rod.length for rod in self.rods) * 1e-3

    def _ground(self, kind: float, soil: Soil) -> Ground:
        if kind not in (0, 1, 2):
            raise self.file.setting.error(f"ground type {kind:g} has no certain meaning. Use 0, 1 or 2.")
        if kind < 2:
            return PERFECT if kind else FREE_SPACE
        self.notes.append(
            self.file.setting.says(
                f"the file does not hold its soil. A permittivity of {soil.permittivity:g} and "
                f"{soil.conductivity * 1e3:g} mS/m are assumed; `antenna.soil` sets them. As in MMANA, the soil shapes "
                "the pattern alone, so its loss is missing from the impedance."
            )
        )
        return Ground.model_validate(soil.model_dump() | {"method": "mininec"})

    def _rods(self) -> list[Rod]:
        numbers = np.array([row.reals(_WIRE)[:8] for row in self.file.wires])
        ends = numbers[:, :6].reshape(-1, 2, 3) + np.array([0, 0, self.height])
        per_wavelength = float(np.clip(self.file.segmentation.reals("finest, coarsest")[1], 30, 100))
        extent = float(np.linalg.norm(np.ptp(ends.reshape(-1, 3), axis=0)))
        # An antenna that is small needs its own shape followed, however long the wave.
        step = min(self.wavelength / per_wavelength, max(extent / 15, self.wavelength / 500))
        rods, total = [], 0.0
        for tag, (row, own, (radius, count)) in enumerate(zip(self.file.wires, ends, numbers[:, 6:], strict=True), 1):
            if (length := float(np.linalg.norm(own[1] - own[0]))) < 1e-9 or abs(radius) < 1e-12:
                self.notes.append(row.says(f"wire {tag} has no length or no radius, and is taken for an insulator."))
                continue
            tubes = _tubes(row, length, float(radius), self.file.tapers, self.notes)
            own_step = length / int(count) if count >= 1 else step
            if (total := total + length / own_step + len(tubes)) > MOST_SEGMENTS:
                raise row.error(f"this takes over {MOST_SEGMENTS:,} segments, which is the limit. Check the units.")
            rods.append(Rod(own, tubes, own_step, count < 1, tag, f"wire {tag} (line {row.number})"))
        if not rods:
            raise self.file.wires[0].error("no wire has both a length and a radius. Give them.")
        return rods

    def place(self, row: Row) -> Place:
        index, where = _place(row, self.file, self.by_tag)
        if where != "c" and len(self.junctions[index, where == "e"]) == 1:
            height = self.rods[index].ends[int(where == "e"), 2]
            if not (self.ground.present and abs(height) <= self._tolerance):
                raise row.error(
                    f"{quoted(row.fields[0])} is a free end, where no current flows, so the place has no certain "
                    "meaning. Join that end to another wire, or to the ground."
                )
        return index, where

    def segmented(self, places: list[Place]) -> tuple[list[Wire], dict[Place, int]]:
        """The wires, and the segment of each place."""
        middles = [index for index, where in places if where == "c"]
        for index in middles:
            self.rods[index].has_middle = True
        ends = [(index, int(where == "e")) for index, where in places if where != "c"]
        centres = refine_toward(self.rods, self.junctions, ends, middles, self.wavelength)
        wires, segments, count = [], {}, 0
        for index, (rod, centre) in enumerate(zip(self.rods, centres, strict=True)):
            segments[index, "b"] = count
            for wire, is_centred in rod.wires(centre):
                wires.append(wire)
                if is_centred:
                    segments[index, "c"] = count + wire.segments // 2
                count += wire.segments
            segments[index, "e"] = count - 1
        return wires, segments

    def metal(self, count: int) -> list[SegmentLoad]:
        if not self.material:
            return []
        if self.material not in _METALS:
            raise self.file.setting.error(
                f"material {self.material:g} is a user's own, whose constants the file does not hold. Choose another."
            )
        name, conductivity, permeability = _METALS[int(self.material)]
        magnetic = f", with a permeability of {permeability}" if permeability else ""
        self.notes.append(
            self.file.setting.says(f"the wires are taken for {name} of {conductivity:.2g} S/m{magnetic}.")
        )
        return [SegmentLoad(METAL, 0, count - 1, (conductivity, permeability, 0))]


def mmana_deck(file: MmanaFile, frequency: float, soil: Soil) -> Deck:
    """With segments fit for `frequency`, in Hz."""
    model, load_rows, fault = _Model(file, frequency, soil), file.loads, None
    if load_rows and file.loads_count.reals("count")[1:2] == [0]:
        model.notes.append(file.loads_count.says("the loads are switched off here, and are left out."))
        load_rows = ()
    try:
        sources = [(model.place(row), row.reals("place, phase, volts", 1), row) for row in file.sources]
    except InputError as error:
        sources, fault = [], str(error)
    if not (sources or fault):
        fault = file.setting.says("the file has no source. Add one, or name the feed in `antenna.driven`.")
    loaded = [model.place(row) for row in load_rows]
    wires, segments = model.segmented([*(place for place, _, _ in sources), *loaded])

    ports: dict[int, Port] = {}
    for place, (phase, volts, *_), row in sources:
        if segments[place] in ports:
            raise row.error("this place has a source already. Keep one of the two.")
        if volts:
            ports[segments[place]] = Port(len(ports) + 1, segments[place], True, cmath.rect(volts, math.radians(phase)))
        else:
            model.notes.append(row.says("a source of 0 V is a plain wire, and is left out."))
    loads = [load for row, place in zip(load_rows, loaded, strict=True) if (load := _load(row, segments[place]))]
    if any(load.values[1] and load.values[2] for load in loads):
        model.notes.append(file.loads_count.says("a load with both L and C is taken for a parallel trap."))
    structure = WireModel(
        tuple(wires),
        tuple(ports.values()),
        model.ground,
        loads=(*loads, *model.metal(sum(wire.segments for wire in wires))),
        extended_kernel=any(wire.length / wire.segments < 4 * wire.radius for wire in wires),
        joins_ground=model.ground.present,
    )
    structure = replace(structure, joins_ground=bool(grounded_ends(structure).any()))
    # Those on the soil and the metal matter most, so they must outlast the cut.
    notes = sorted(model.notes, key=lambda note: not note.startswith(file.setting.says("")))
    return Deck(structure, (file.frequency,), fault, tuple(notes[:MOST_WARNINGS]))
