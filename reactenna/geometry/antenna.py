"""What every kind of antenna in a study offers."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake, Unbuildable, quoted, suggest
from reactenna.basics.spec import Resistance, Spec
from reactenna.basics.units import LENGTH
from reactenna.geometry.board.model import LineEnd
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.rules import check_clearance
from reactenna.geometry.wires.structure import WireModel


def read_length_unit(value: Any) -> str:
    """Return the standard spelling of a unit of length, or raise a `Mistake` that suggests one."""
    unit = LENGTH.spelling(str(value).strip().replace("\u03bb", "lambda"))
    if unit is None:
        raise Mistake(f"{quoted(value)} is not a unit of length. {suggest(str(value), LENGTH.units)}")
    return unit


@dataclass(frozen=True)
class Size:
    """How large a model is, which is known before it is built.

    Wires are counted in `segments`, and a board in the `unknowns` of its finite elements. An import has neither.
    """

    segments: int
    ports: int
    unknowns: int = 0

    def words(self, solver: str) -> str:
        """Return the size as a clause that follows the antenna's kind, like `, 231 segments, solved by pynec`."""
        if self.segments:
            return f", {self.segments:,} segments, solved by {solver}"
        if self.unknowns:
            two_digits = float(f"{self.unknowns:.2g}")
            return f", about {two_digits:,.0f} unknowns"
        return ""


@dataclass(frozen=True)
class Sizes:
    """The dimensions that a design has chosen: the elements' lengths in metres, or the values of a deck's symbols."""

    lengths: tuple[float, ...] = ()
    symbols: tuple[tuple[str, float], ...] = ()


class Antenna(Spec):
    """An antenna with numbered ports, each driven or loaded."""

    # The kind of model that `model` returns.
    model_type: ClassVar[type[Model]] = WireModel
    # The name of the solver that this kind of antenna always has, whatever the study names.
    own_solver: ClassVar[str | None] = None

    kind: str
    # Lengths are in metres once read, so the unit is not part of what a result depends on.
    unit: Annotated[str, BeforeValidator(read_length_unit)] | None = Field(
        None, exclude=True, description="The unit of every bare length in the study."
    )
    port_loss: Resistance = Field(0.0, description="A resistance in series with every port, the driven ones too.")

    def own_frequencies(self) -> tuple[float, ...]:
        """Return the frequencies in Hz that the antenna's files name, for a study that gives none."""
        return ()

    def own_illumination(self) -> PlaneWave | None:
        """Return the plane wave that the antenna's files name, for a study that gives none."""
        return None

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return how large the model is at these frequencies in Hz, without building it."""
        raise NotImplementedError

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its number, in the order of the S-matrix."""
        raise NotImplementedError

    def structure(self, frequencies: tuple[float, ...]) -> WireModel | None:
        """Return the wires, segmented for these frequencies in Hz, or None for an antenna that has no wires."""
        return None

    def model(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> Model:
        """Return what a solver is given for these frequencies in Hz. Only a `MovableAntenna` heeds `places`."""
        wires = self.structure(frequencies)
        assert wires is not None
        return wires

    def printed_lines(self, frequencies: tuple[float, ...]) -> dict[int, LineEnd]:
        """Return the printed line that ends at a port, by the port's number, for each port that has one."""
        return {}

    def sizes(self) -> Sizes:
        """Return all the dimensions that `resized` can change, as they are now."""
        return Sizes()

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> "Antenna":
        """Return the antenna with these dimensions, and with as many segments as it now has at these frequencies."""
        return self

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise a `Mistake` on what cannot be solved, and return warnings on what is doubtful.

        With `nec_rules`, the wires are also held to NEC-2's modelling rules.
        """
        return []

    def check_clear(self, model: Model, frequencies: tuple[float, ...]) -> None:
        """Raise `Unbuildable` if, in this `model` of the antenna, elements have been moved until they touch."""


class MovableAntenna(Antenna):
    """An antenna of separate elements. Wire n is element n, and so is port n."""

    def places(self) -> FloatArray:
        """Return each element's centre, or a monopole's base, shaped (element, xyz), in metres."""
        raise NotImplementedError

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        """Return the wires, with the elements at `places` (element, xyz) in metres if they have been moved."""
        raise NotImplementedError

    def model(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        """Return the wires, with the elements at `places` if they have been moved."""
        return self.structure(frequencies, places)

    def check_clear(self, model: Model, frequencies: tuple[float, ...]) -> None:
        """Raise `Unbuildable` if a moved element touches another, or the ground."""
        assert isinstance(model, WireModel)
        for finding in check_clearance(model, frequencies, grounded=model.joins_ground):
            if finding.fatal:
                raise Unbuildable(finding.message)


def check_numbers(numbers: tuple[int, ...], count: int, key: str, noun: str = "element") -> None:
    """Refuse a list of element or port numbers that has a repeat, or a number past `count`."""
    seen = set()
    for number in numbers:
        if number > count:
            raise Mistake(f"there is no {noun} {number}. Use numbers from 1 to {count}.", key)
        if number in seen:
            raise Mistake(f"{noun} {number} is listed twice. List it once.", key)
        seen.add(number)
