"""The variables of the loads and of the matching networks.

A *setting* is a line's length in metres, a varactor's capacitance in farads, or the number of a state or of a standard
part. All of them are rounded together, as the settings of one circuit, by `synthesis/rounding/loads.py`.
"""

import json
from dataclasses import dataclass
from typing import Self

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.variables.variable import CircuitVariable, Stored, StoredArray, WiresT


class LoadSettings(CircuitVariable):
    """The setting of each load, shaped (load,). A design for which any reactance will do has none."""

    name = "setting"
    title = "Loads"
    dimensions = ("port",)


class BuiltStubs(CircuitVariable):
    """The settings, shaped (load,), for which stubs of wire or printed lines have become part of the antenna."""

    name = "stubs_built"
    title = "Stubs"
    dimensions = ("port",)
    changes_the_wires = True

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the antenna with its stubs built."""
        return wires.with_stubs(self.values)

    def stored(self) -> Stored:
        """Return only a flag, since the values are the loads' settings."""
        return Stored(attributes={self.name: 1})

    @classmethod
    def read(cls, stored: Stored) -> Self | None:
        """Return the loads' settings as stubs, if the flag is there."""
        if not stored.attributes.get(cls.name):
            return None
        return cls(stored.arrays[LoadSettings.name].values)


@dataclass(frozen=True, eq=False)
class ModeSettings(CircuitVariable):
    """The setting of each load in each of several modes, shaped (mode, load).

    Attributes:
        modes: the modes' names.
        reflection: the loads' reflections, shaped (mode, frequency, load).
    """

    name = "mode_setting"
    title = "Modes"
    dimensions = ("mode", "port")

    modes: tuple[str, ...]
    reflection: ComplexArray

    def stored(self) -> Stored:
        """Return the settings, the reflections and the names."""
        arrays = {
            self.name: StoredArray(self.dimensions, self.values),
            "mode_reflection": StoredArray(("mode", "frequency", "port"), self.reflection, "1"),
        }
        return Stored(arrays, {"mode": self.modes})

    @classmethod
    def read(cls, stored: Stored) -> Self | None:
        """Return the modes as design.nc holds them, or None if there is only one."""
        if cls.name not in stored.arrays:
            return None
        settings = stored.arrays[cls.name].values
        return cls(settings, tuple(stored.labels["mode"]), stored.arrays["mode_reflection"].values)


@dataclass(frozen=True, eq=False)
class MatchingParts(CircuitVariable):
    """The setting of each part of the matching networks, shaped (part,): feed by feed, from the antenna on.

    Attributes:
        topologies: the arrangement at each feed that has a network, like "series shunt".
    """

    name = "matching_setting"
    title = "Matching"
    units = "m for a line, else 1"
    dimensions = ("matching_part",)

    topologies: tuple[str, ...]

    def stored(self) -> Stored:
        """Return the settings, with the topologies as an attribute."""
        return Stored(super().stored().arrays, attributes={"topologies": json.dumps(self.topologies)})

    @classmethod
    def read(cls, stored: Stored) -> Self | None:
        """Return the matching parts as design.nc holds them, or None if there are none."""
        if cls.name not in stored.arrays:
            return None
        return cls(stored.arrays[cls.name].values, tuple(json.loads(stored.attributes["topologies"])))
