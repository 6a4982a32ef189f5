"""The antenna's own sizes as variables. The search of the geometry rounds them, as it can predict the cost."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from reactenna.geometry.antenna import Sizes
from reactenna.synthesis.variables.variable import SizeColumns, Stored, Variable, WiresT


class SizeVariable(Variable):
    """A variable that changes the wires, and that sizes.csv lists."""

    changes_the_wires = True
    has_its_own_table = True


class ElementLengths(SizeVariable):
    """The length of each element in metres, tip to tip, shaped (element,)."""

    name = "element_length"
    title = "Lengths"
    units = "m"
    dimensions = ("element",)

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the antenna with elements of these lengths."""
        return wires.sized(Sizes(lengths=tuple(self.values.tolist())))

    def size_columns(self, first: Sizes) -> SizeColumns:
        """Return each element's length beside the one that it had."""
        elements = np.array(self.labels()["element"])
        return SizeColumns({"element": elements}, {"length": self.values, "length_before": first.lengths})

    def _column_names(self) -> Iterator[str]:
        for element in self.labels()["element"]:
            yield f"element_{element}_length"


class Positions(SizeVariable):
    """The place of each element in metres, shaped (element, xyz)."""

    name = "position"
    title = "Positions"
    units = "m"
    dimensions = ("element", "axis")

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the antenna with its elements at these places."""
        return wires.placed(self.values)

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Return the elements' numbers and the axes' letters."""
        return {**super().labels(), "axis": ["x", "y", "z"]}

    def size_columns(self, first: Sizes) -> SizeColumns:
        """Return each element's place, and before it the length that the study gives. Isotropic points have none."""
        elements = np.array(self.labels()["element"])
        columns = {"length": np.array(first.lengths), **dict(zip("xyz", self.values.T, strict=True))}
        return SizeColumns({"element": elements}, {name: values for name, values in columns.items() if len(values)})

    def _column_names(self) -> Iterator[str]:
        for element in self.labels()["element"]:
            for axis in "xyz":
                yield f"element_{element}_{axis}"


@dataclass(frozen=True, eq=False)
class SymbolValues(SizeVariable):
    """The value of each of a deck's symbols that was varied, shaped (symbol,). Their `names` are in lower case."""

    name = "symbol_value"
    title = "Symbols"
    units = "the deck's own"
    dimensions = ("symbol",)

    names: tuple[str, ...]

    @classmethod
    def of(cls, values_by_name: Mapping[str, float]) -> Self:
        """Return the variable that has these values."""
        return cls(np.array(list(values_by_name.values()), dtype=float), tuple(values_by_name))

    @property
    def by_name(self) -> dict[str, float]:
        """The values by their symbols' names."""
        return dict(zip(self.names, self.values.tolist(), strict=True))

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the deck with its symbols at these values."""
        return wires.sized(Sizes(symbols=tuple(self.by_name.items())))

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Return the symbols' names."""
        return {"symbol": self.names}

    def size_columns(self, first: Sizes) -> SizeColumns:
        """Return each symbol's value beside the one that it had."""
        before = np.array([dict(first.symbols)[name] for name in self.names])
        return SizeColumns({"symbol": np.array(self.names), "value": self.values, "value_before": before})

    @classmethod
    def read(cls, stored: Stored) -> Self | None:
        """Return the symbols as design.nc holds them, or None if none was varied."""
        if cls.name not in stored.arrays:
            return None
        return cls(stored.arrays[cls.name].values, tuple(stored.labels["symbol"]))

    def _column_names(self) -> Iterator[str]:
        for name in self.names:
            yield f"symbol_{name}"
