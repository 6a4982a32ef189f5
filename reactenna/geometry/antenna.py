"""What every kind of antenna in a study offers."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake, quoted, suggest
from reactenna.basics.spec import Resistance, Spec
from reactenna.basics.units import LENGTH
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel


def read_length_unit(value: Any) -> str:
    unit = LENGTH.spelling(str(value).strip().replace("\u03bb", "lambda"))
    if unit is None:
        raise Mistake(f"{quoted(value)} is not a unit of length. {suggest(str(value), LENGTH.units)}")
    return unit


@dataclass(frozen=True)
class Size:
    """How large a model is, known before it is built."""

    segments: int
    ports: int
    # Of a board's finite elements.
    unknowns: int = 0


@dataclass(frozen=True)
class Sizes:
    """What a design has made of an antenna's own numbers: its elements' lengths in metres, or a deck's symbols."""

    lengths: tuple[float, ...] = ()
    symbols: tuple[tuple[str, float], ...] = ()


class Antenna(Spec):
    """An antenna with numbered ports, each driven or loaded."""

    # The solver that it always has, whatever the study names.
    own_solver: ClassVar[str | None] = None

    kind: str
    # Lengths are in metres once read, so the unit is not part of what a result depends on.
    unit: Annotated[str, BeforeValidator(read_length_unit)] | None = Field(
        None, exclude=True, description="The unit of every bare length in the study."
    )
    port_loss: Resistance = Field(0.0, description="A resistance in series with every port, the driven ones too.")

    def own_frequencies(self) -> tuple[float, ...]:
        """The frequencies, in Hz, for a study that gives none."""
        return ()

    def own_illumination(self) -> PlaneWave | None:
        """The wave for a study that gives none."""
        return None

    def size(self, frequencies: tuple[float, ...]) -> Size:
        raise NotImplementedError

    def port_roles(self) -> dict[int, bool]:
        """Whether each port is driven, by its number, in the order of the S-matrix."""
        raise NotImplementedError

    def structure(self, frequencies: tuple[float, ...]) -> WireModel | None:
        """The wires, or None for an antenna that has none."""
        return None

    def model(self, frequencies: tuple[float, ...]) -> WireModel | None:
        """What a solver is given: the wires, or a board."""
        return self.structure(frequencies)

    def sizes(self) -> Sizes:
        """All that `resized` can change, as they are."""
        return Sizes()

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> "Antenna":
        """With these sizes, and with as many segments as it has at these frequencies."""
        return self

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise on what cannot be solved, and return warnings on what is doubtful."""
        return []


class MovableAntenna(Antenna):
    """An antenna of separate elements. Wire n is element n, and so is port n."""

    def places(self) -> FloatArray:
        """Each element's centre, or a monopole's base: (element, xyz) in metres."""
        raise NotImplementedError

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        """The wires, with the elements at `places` if they have been moved."""
        raise NotImplementedError


def check_numbers(numbers: tuple[int, ...], count: int, key: str, noun: str = "element") -> None:
    """Refuse a list of element or port numbers with a repeat, or one past `count`."""
    seen = set()
    for number in numbers:
        if number > count:
            raise Mistake(f"there is no {noun} {number}. Use numbers from 1 to {count}.", key)
        if number in seen:
            raise Mistake(f"{noun} {number} is listed twice. List it once.", key)
        seen.add(number)
