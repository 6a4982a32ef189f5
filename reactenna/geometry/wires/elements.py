"""Arrays of straight dipoles or monopoles. A generator says only where the elements stand."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.basics.errors import Mistake, quoted
from reactenna.basics.spec import Conductivity, Count, Length, Numbers, PositiveLength, context_of, expand_range, many
from reactenna.basics.units import split_quantity
from reactenna.geometry.antenna import MovableAntenna, Size, Sizes, check_numbers
from reactenna.geometry.ground import FREE_SPACE, Ground
from reactenna.geometry.wires.rules import check_clearance, check_segments
from reactenna.geometry.wires.structure import METAL, Port, SegmentLoad, Wire, WireModel, as_point

T = TypeVar("T")
AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
# By default a half-wave dipole gets 21 segments, and even a short element gets enough to follow its current.
_SEGMENTS_PER_WAVELENGTH = 44
_SEGMENTS_OF_SHORT_ELEMENT = 9
# A thick element gets fewer, since NEC's thin-wire kernel is accurate to 1% only on segments of this many radii.
_ACCURATE_SEGMENT_RADII = 8
# However thick it is, it gets this many to a wavelength, and this many in all.
_MIN_SEGMENTS_PER_WAVELENGTH = 10
_MIN_SEGMENTS = 3
# A vector shorter than this has no direction.
_MIN_AXIS_NORM = 1e-12


def _plain_number(value: Any) -> float | None:
    """Return a study's value as a real number, or None if it is no number, is complex or has a unit."""
    quantity = split_quantity(value)
    if quantity is None:
        return None
    number, unit = quantity
    return None if unit or number.imag else number.real


def read_axis(value: Any) -> tuple[float, ...]:
    """Return the direction (x, y, z), of any length, that a study writes as `x`, `-y` or `[x, y, z]`."""
    if isinstance(value, str):
        name = value.strip().lower()
        axis = AXES.get(name.lstrip("+-"))
        if axis:
            return tuple(-part for part in axis) if name.startswith("-") else axis
    numbers = [_plain_number(part) for part in value] if isinstance(value, list | tuple) else []
    vector = tuple(number for number in numbers if number is not None)
    if len(numbers) != 3 or len(vector) != 3 or np.linalg.norm(vector) < _MIN_AXIS_NORM:
        raise Mistake(f"{quoted(value)} is not an axis. Use x, y, z or a direction like [1, 0, 1].")
    return vector


def _one_or_each_axis(value: Any) -> Any:
    """Return a list of axes from one axis or from several. A list that starts with a number is one vector."""
    if not isinstance(value, list | tuple):
        return [value]
    is_one_vector = value and split_quantity(value[0])
    return [value] if is_one_vector else value


def _read_positions(value: Any, info: ValidationInfo) -> Any:
    """Return a list of `[x, y, z]` from one position, a list of them or a range. A missing coordinate is 0."""
    entries = expand_range(value, context_of(info)) if isinstance(value, Mapping) else value
    positions = []
    for index, entry in enumerate(entries if isinstance(entries, list | tuple) else [entries]):
        parts = list(entry) if isinstance(entry, list | tuple) else [entry]
        if not 1 <= len(parts) <= 3:
            raise Mistake(f"a position has {len(parts)} coordinates. Write x, [x, y] or [x, y, z].", index)
        positions.append(parts + ["0 m"] * (3 - len(parts)))
    return positions


Axis = Annotated[tuple[float, float, float], BeforeValidator(read_axis)]
Positions = Annotated[tuple[tuple[Length, Length, Length], ...], Field(min_length=1), BeforeValidator(_read_positions)]


def _of_element(values: Sequence[T], index: int) -> T:
    """Return one element's value from a list that has one for each element, or a single one for all."""
    return values[index if len(values) > 1 else 0]


class ElementArray(MovableAntenna):
    """Straight elements, each driven, loaded or passive."""

    length: Annotated[tuple[PositiveLength, ...], many()] = Field(description="Tip to tip; one value or one each.")
    radius: Annotated[tuple[PositiveLength, ...], many()] = Field(description="Of the wire; one value or one each.")
    segments: Annotated[tuple[Count, ...], many()] | None = Field(
        None, description="Per element, odd for a dipole. By default about 21 to a half wavelength."
    )
    axis: Annotated[tuple[Axis, ...], BeforeValidator(_one_or_each_axis)] = Field(
        (AXES["z"],), description="`x`, `y`, `z` or `[x, y, z]`; one value or one each. By default `z`."
    )
    element: Literal["dipole", "monopole"] = Field(
        "dipole", description="A monopole stands on perfect ground, with its port at the base."
    )
    height: Length = Field(0.0, description="Added to every element's z.")
    driven: Numbers = Field((), description="The elements with a feed. Only under `illumination` can there be none.")
    passive: Numbers = Field((), description="Plain wires with no port. All other elements are loaded.")
    conductivity: Annotated[Conductivity, Field(gt=0)] | None = Field(
        None, description="Of the wires. By default they are perfect."
    )
    ground: Ground = Field(
        FREE_SPACE, description="`perfect`, or the constants of real ground. By default `free_space`."
    )
    extended_kernel: bool = Field(False, description="NEC's kernel for thick wires (the EK card).")

    @property
    def element_count(self) -> int:
        """Return the number of elements, with the passive ones."""
        raise NotImplementedError

    def layout(self) -> FloatArray:
        """Return where each element stands before `height` is added, shaped (element, xyz), in metres."""
        raise NotImplementedError

    def places(self) -> FloatArray:
        """Return each dipole's centre or monopole's base, shaped (element, xyz), in metres."""
        return np.asarray(self.layout() + np.array([0, 0, self.height]))

    @model_validator(mode="after")
    def _lists_fit_the_elements(self) -> Self:
        count = self.element_count
        for key in ("length", "radius", "segments", "axis"):
            values = getattr(self, key)
            if values is not None and len(values) not in (1, count):
                raise Mistake(f"{len(values)} values for {count} elements. Give one value, or one for each.", key)
        check_numbers(self.driven, count, "driven")
        check_numbers(self.passive, count, "passive")
        both = sorted(set(self.driven) & set(self.passive))
        if both:
            raise Mistake(f"element {both[0]} is both driven and passive. Remove it from one list.", "passive")
        if self.element == "monopole" and self.ground.under_the_wires.kind != "perfect":
            raise Mistake(
                "monopoles need `ground: perfect`: NEC-2 cannot join a wire to real ground. "
                "Set that or `ground.method: mininec`, or model the radials in a NEC deck.",
                "element",
            )
        return self

    def _segment_count(self, index: int, frequencies: tuple[float, ...]) -> int:
        """Return the number of segments of the element with this index, as given or as suits the highest frequency."""
        if self.segments is not None:
            return _of_element(self.segments, index)
        length = _of_element(self.length, index)
        radius = _of_element(self.radius, index)
        wavelengths = length * max(frequencies) / LIGHT_SPEED
        wanted = max(round(_SEGMENTS_PER_WAVELENGTH * wavelengths), _SEGMENTS_OF_SHORT_ELEMENT)
        most_for_radius = int(length / (_ACCURATE_SEGMENT_RADII * radius))
        # One more rounds the count up, and another may be taken away below.
        fewest = max(int(_MIN_SEGMENTS_PER_WAVELENGTH * wavelengths) + 2, _MIN_SEGMENTS)
        count = max(min(wanted, most_for_radius), fewest)
        # A dipole needs a segment at its centre for the port.
        if self.element == "dipole" and count % 2 == 0:
            return count - 1
        return count

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the numbers of segments and ports, without building the wires."""
        # This is 1 if all the elements are alike, and a huge array is then counted at once.
        distinct = max(len(self.length), len(self.radius), len(self.segments or ()))
        segments = sum(self._segment_count(index, frequencies) for index in range(distinct))
        return Size(segments * self.element_count // distinct, self.element_count - len(self.passive))

    def sizes(self) -> Sizes:
        """Return the length of every element, in metres."""
        return Sizes(tuple(_of_element(self.length, index) for index in range(self.element_count)))

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> Self:
        """Return the array with these lengths. The counts of segments are fixed, so that the model changes smoothly."""
        counts = self.segments or tuple(self._segment_count(index, frequencies) for index in range(self.element_count))
        return self.model_copy(update={"length": sizes.lengths or self.length, "segments": counts})

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its element's number. A passive element has no port."""
        driven = set(self.driven)
        passive = set(self.passive)
        return {number: number in driven for number in range(1, self.element_count + 1) if number not in passive}

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        """Return a wire for each element, at `places` (element, xyz) in metres if the elements have been moved."""
        roles = self.port_roles()
        is_monopole = self.element == "monopole"
        wires = []
        ports = []
        first_segment = 0
        for index, place in enumerate(self.places() if places is None else places):
            number = index + 1
            axis = np.array(_of_element(self.axis, index))
            span = axis / np.linalg.norm(axis) * _of_element(self.length, index)
            start = place if is_monopole else place - span / 2
            count = self._segment_count(index, frequencies)
            radius = _of_element(self.radius, index)
            wires.append(Wire(as_point(start), as_point(start + span), radius, count, number, f"element {number}"))
            if number in roles:
                port_segment = first_segment if is_monopole else first_segment + count // 2
                ports.append(Port(number, port_segment, roles[number]))
            first_segment += count
        metal = (SegmentLoad(METAL, 0, first_segment - 1, (self.conductivity, 0, 0)),) if self.conductivity else ()
        return WireModel(
            wires=tuple(wires),
            ports=tuple(ports),
            ground=self.ground,
            port_loss=self.port_loss,
            loads=metal,
            extended_kernel=self.extended_kernel,
            joins_ground=is_monopole,
        )

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise a `Mistake` on elements that cannot be solved, and return warnings on those that are doubtful."""
        structure = self.structure(frequencies)
        roles = self.port_roles()
        for wire in structure.wires:
            if self.element == "monopole" and wire.start[2] != 0:
                raise Mistake(f"{wire.name} is a monopole with its base at z = {wire.start[2]:g} m. Put it at z = 0.")
            if self.element == "dipole" and wire.tag in roles and wire.segments % 2 == 0:
                raise Mistake(
                    f"{wire.name} has {wire.segments} segments, so none lies at its centre for the port. "
                    f"Use {wire.segments - 1} or {wire.segments + 1}.",
                    "segments",
                )
        findings = check_segments(structure, frequencies) if nec_rules else []
        findings += check_clearance(structure, frequencies, grounded=self.element == "monopole")
        for finding in findings:
            if finding.fatal:
                raise Mistake(finding.message, *self._key_for(finding.about))
        return [finding.message for finding in findings]

    def _key_for(self, about: str) -> tuple[str, ...]:
        """Return the key, of those that the study sets, that best explains a broken rule. The tuple may be empty."""
        candidates = {
            "radius": ("radius",),
            "segments": ("segments", "length"),
            "spacing": ("spacing", "positions", "ring_radius"),
            "ground": ("height", "ground"),
        }[about]
        return tuple(key for key in candidates if key in self.model_fields_set)[:1]
