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
_SEGMENTS_PER_WAVELENGTH = 44


def read_axis(value: Any) -> tuple[float, ...]:
    """A direction from `x`, `-y` or `[x, y, z]`."""
    if isinstance(value, str) and (name := value.strip().lower()).lstrip("+-") in AXES:
        return tuple(-part if name.startswith("-") else part for part in AXES[name.lstrip("+-")])
    parts = [split_quantity(part) for part in value] if isinstance(value, list | tuple) else []
    vector = tuple(part[0].real for part in parts if part and not part[1] and not part[0].imag)
    if len(parts) != 3 or len(vector) != 3 or np.linalg.norm(vector) < 1e-12:
        raise Mistake(f"{quoted(value)} is not an axis. Use x, y, z or a direction like [1, 0, 1].")
    return vector


def _one_or_each_axis(value: Any) -> Any:
    is_list = isinstance(value, list | tuple)
    return [value] if not is_list or (value and split_quantity(value[0])) else value


def _read_positions(value: Any, info: ValidationInfo) -> Any:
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
        raise NotImplementedError

    def layout(self) -> FloatArray:
        """Where each element stands, (element, xyz) in metres, before `height` is added."""
        raise NotImplementedError

    def places(self) -> FloatArray:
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
        if both := sorted(set(self.driven) & set(self.passive)):
            raise Mistake(f"element {both[0]} is both driven and passive. Remove it from one list.", "passive")
        if self.element == "monopole" and self.ground.under_the_wires.kind != "perfect":
            raise Mistake(
                "monopoles need `ground: perfect`: NEC-2 cannot join a wire to real ground. "
                "Set that or `ground.method: mininec`, or model the radials in a NEC deck.",
                "element",
            )
        return self

    def _segment_count(self, index: int, frequencies: tuple[float, ...]) -> int:
        if self.segments is not None:
            return _of_element(self.segments, index)
        length, radius = _of_element(self.length, index), _of_element(self.radius, index)
        wavelengths = length * max(frequencies) / LIGHT_SPEED
        thin_enough = int(length / (8 * radius))
        count = max(
            min(max(round(_SEGMENTS_PER_WAVELENGTH * wavelengths), 9), thin_enough), int(10 * wavelengths) + 2, 3
        )
        return count if count % 2 or self.element == "monopole" else count - 1

    def size(self, frequencies: tuple[float, ...]) -> Size:
        distinct = max(len(self.length), len(self.radius), len(self.segments or ()))
        segments = sum(self._segment_count(index, frequencies) for index in range(distinct))
        return Size(segments * self.element_count // distinct, self.element_count - len(self.passive))

    def sizes(self) -> Sizes:
        return Sizes(tuple(_of_element(self.length, index) for index in range(self.element_count)))

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> Self:
        counts = self.segments or tuple(self._segment_count(index, frequencies) for index in range(self.element_count))
        return self.model_copy(update={"length": sizes.lengths or self.length, "segments": counts})

    def port_roles(self) -> dict[int, bool]:
        driven, passive = set(self.driven), set(self.passive)
        return {number: number in driven for number in range(1, self.element_count + 1) if number not in passive}

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        roles = self.port_roles()
        wires, ports, first = [], [], 0
        for index, place in enumerate(self.places() if places is None else places):
            axis = np.array(_of_element(self.axis, index))
            span = axis / np.linalg.norm(axis) * _of_element(self.length, index)
            start = place if self.element == "monopole" else place - span / 2
            count, number = self._segment_count(index, frequencies), index + 1
            radius = _of_element(self.radius, index)
            wires.append(Wire(as_point(start), as_point(start + span), radius, count, number, f"element {number}"))
            if number in roles:
                ports.append(Port(number, first + (0 if self.element == "monopole" else count // 2), roles[number]))
            first += count
        metal = (SegmentLoad(METAL, 0, first - 1, (self.conductivity, 0, 0)),) if self.conductivity else ()
        grounded = self.element == "monopole"
        return WireModel(
            tuple(wires), tuple(ports), self.ground, self.port_loss, metal, (), self.extended_kernel, grounded
        )

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        structure, roles = self.structure(frequencies), self.port_roles()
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
        """The study's key that a broken modelling rule is best laid to."""
        candidates = {
            "radius": ("radius",),
            "segments": ("segments", "length"),
            "spacing": ("spacing", "positions", "ring_radius"),
            "ground": ("height", "ground"),
        }[about]
        return tuple(key for key in candidates if key in self.model_fields_set)[:1]
