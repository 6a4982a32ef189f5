"""What every kind of variable offers: it applies, rounds, stores and describes itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactenna.basics.digits import nearest_multiples, tidied
from reactenna.geometry.antenna import Sizes
from reactenna.synthesis.problem.wires import Wires

if TYPE_CHECKING:
    from reactenna.synthesis.problem.problem import Problem

WiresT = TypeVar("WiresT", bound=Wires)
# The end of a column's name, and the factor from SI units to the column's, as in `length_mm`.
_COLUMN_UNITS = {"m": ("_mm", 1e3), "F": ("_pf", 1e12), "H": ("_nh", 1e9), "V": ("_v", 1.0), "degree": ("_deg", 1.0)}


@dataclass(frozen=True)
class StoredArray:
    """One array of design.nc. Empty `units` stand for those of the study's loads."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]
    units: str = ""
    long_name: str = ""


@dataclass(frozen=True)
class Stored:
    """The part of design.nc that holds variables: arrays by name, the labels of their dimensions, and attributes."""

    arrays: Mapping[str, StoredArray] = field(default_factory=dict)
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    attributes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SizeColumns:
    """Some columns of sizes.csv, by their headings. The `lengths` are in metres, and get the builder's units."""

    plain: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    lengths: Mapping[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Variable:
    """One kind of thing that a design chooses, with the `values` that it has chosen, in SI units.

    A new kind needs the class attributes below, and `applied_to` if it changes the antenna. Once it is in the
    registry, it is stored in design.nc, built into the antenna that is verified, and shown in the summary, the report
    and a sweep. A `Refinement` searches for its values.

    Attributes:
        name: its key in `Design.variables`, and its name in design.nc.
        title: what the report calls it.
        units: those of the values, like "m".
        dimensions: the names of the values' axes. A single number has none.
        changes_the_wires: whether the antenna must be solved anew for other values.
        has_its_own_table: whether the report shows it in a table made for it, and not in the general one.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    units: ClassVar[str] = ""
    dimensions: ClassVar[tuple[str, ...]] = ()
    changes_the_wires: ClassVar[bool] = False
    has_its_own_table: ClassVar[bool] = False

    values: NDArray[Any]

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the antenna with these values built into it. By default it stays as it is."""
        return wires

    def steps_to_try(self, problem: "Problem") -> Mapping[str, Sequence[float]]:
        """Return the steps that it may be rounded to, coarsest first, for each quantity that it has.

        By default there are none, because the search that chooses the values has already rounded them.
        """
        return {}

    def rounded(self, quantity: str, step: float) -> Self:
        """Return the same variable with one of its quantities at the nearest multiple of the step."""
        return replace(self, values=nearest_multiples(self.values, step))

    def stored(self) -> Stored:
        """Return what design.nc holds of it."""
        return Stored({self.name: StoredArray(self.dimensions, self.values, self.units)}, self.labels())

    @classmethod
    def read(cls, stored: Stored) -> Self | None:
        """Return the variable as design.nc holds it, or None if the design has none of this kind."""
        if cls.name not in stored.arrays:
            return None
        return cls(stored.arrays[cls.name].values)

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Return the labels along each of its dimensions. By default they count from 1."""
        sizes = zip(self.dimensions, self.values.shape, strict=True)
        return {dimension: list(range(1, size + 1)) for dimension, size in sizes}

    def columns(self) -> dict[str, float]:
        """Return each value under a name that ends in its unit, like `element_2_length_mm`, for a sweep's table."""
        suffix, scale = _COLUMN_UNITS.get(self.units, ("", 1.0))
        scaled = tidied(scale * self.values).ravel().tolist()
        return {f"{name}{suffix}": value for name, value in zip(self._column_names(), scaled, strict=True)}

    def size_columns(self, first: Sizes) -> SizeColumns:
        """Return what it adds to sizes.csv, which is nothing by default. `first` has the study's own sizes."""
        return SizeColumns()

    def _column_names(self) -> Iterator[str]:
        """Yield the name of each value without its unit, in the order in which the values are laid out."""
        for indices in np.ndindex(self.values.shape):
            yield "_".join([self.name, *(str(index + 1) for index in indices)])


class CircuitVariable(Variable):
    """A variable of the circuit around the antenna. loads.nc describes it as parts, so it needs no columns here."""

    has_its_own_table = True

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Return no labels, since the design itself has the numbers of its ports."""
        return {}

    def columns(self) -> dict[str, float]:
        """Return no columns."""
        return {}
