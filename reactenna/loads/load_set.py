"""The load of every loaded port, over a band."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.terminations import Termination
from reactenna.loads.load import Band, Load, Part


def _at_entry(index: int, entries: Sequence[Load]) -> AbstractContextManager[None]:
    """Place a `Mistake` at one entry of the study's list of loads. A single load is not written as a list."""
    return inside(index) if len(entries) > 1 else inside()


def _entry_of_each_port(entries: Sequence[Load], ports: Sequence[int]) -> list[int]:
    """Return, for each port, the index of the entry that names it, or else of the one that names no ports."""
    named: dict[int, int] = {}
    for index, entry in enumerate(entries):
        with _at_entry(index, entries):
            for port in entry.ports or ():
                if port not in ports or port in named:
                    fault = "has a load already" if port in named else "is not a loaded port"
                    raise Mistake(f"port {port} {fault}. Remove it from this list.", "ports")
                named[port] = index
    for_the_rest = [index for index, entry in enumerate(entries) if entry.ports is None]
    if len(for_the_rest) > 1:
        raise Mistake("only one load in the list can take the remaining ports. Give the others `ports`.")
    unnamed = [port for port in ports if port not in named]
    if unnamed and not for_the_rest:
        raise Mistake(f"port {unnamed[0]} has no load. Add it to a `ports` list, or add a load with no `ports`.")
    return [named[port] if port in named else for_the_rest[0] for port in ports]


@dataclass(frozen=True)
class LoadSet:
    """The loads of an antenna. A design gives each a *setting*: a length, a value or a state.

    One physical part can stand at several ports: a tunable load once for each mode, or a line as its two halves.

    Attributes:
        ports: the number of each load's port.
        kinds: the load at each of those ports.
        same_part: for each load, the index of the one whose error it shares. With None, each is a part of its own.
        leaders: for each load, the index of the one whose setting it shares. With None, each has its own.
        names: what messages call a port, where that is not "port N".
    """

    ports: tuple[int, ...]
    kinds: tuple[Load, ...]
    band: Band
    same_part: tuple[int, ...] | None = None
    leaders: tuple[int, ...] | None = None
    names: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def assign(
        cls,
        specs: Sequence[Load],
        ports: Sequence[int],
        band: Band,
        wires: Callable[[], WireModel | None] = lambda: None,
    ) -> "LoadSet":
        """Give each port the entry of the study's `loads` that names it, or else the one that names no ports."""
        for index, spec in enumerate(specs):
            with _at_entry(index, specs):
                spec.check(band)
        wires_once = cache(wires)
        kinds = []
        for port, index in zip(ports, _entry_of_each_port(specs, ports), strict=True):
            with _at_entry(index, specs):
                kinds.append(specs[index].fitted(wires_once, port))
        return cls(tuple(ports), tuple(kinds), band)

    @cached_property
    def _groups(self) -> list[tuple[Load, IntArray]]:
        members: dict[Load, list[int]] = {}
        for index, kind in enumerate(self.kinds):
            members.setdefault(kind, []).append(index)
        return [(kind, np.array(indices)) for kind, indices in members.items()]

    def groups(self) -> Iterator[tuple[Load, IntArray]]:
        """Yield each distinct load with the indices at which it stands, so that those are evaluated together."""
        return iter(self._groups)

    def name_of(self, port: int) -> str:
        """Return what messages call the load at a port."""
        return self.names.get(port, f"port {port}")

    @property
    def is_tunable(self) -> BoolArray:
        """Which loads may have another setting in each mode, shaped (load,)."""
        return np.array([kind.is_tunable for kind in self.kinds], dtype=bool)

    @property
    def is_own_part(self) -> BoolArray:
        """Which loads are the first, or the only, to stand for a physical part, shaped (load,)."""
        indices = np.arange(len(self.ports))
        if self.same_part is None:
            return np.ones(len(indices), dtype=bool)
        return np.asarray(indices == np.array(self.same_part, dtype=int))

    def tied(self, settings: FloatArray) -> FloatArray:
        """Return settings, shaped (..., load), with each load at the setting of its leader."""
        return settings if self.leaders is None else settings[..., list(self.leaders)]

    @cached_property
    def _ties(self) -> FloatArray:
        """The derivative of each load's setting by each leader's, shaped (load, leader)."""
        return self.tied(np.eye(len(self.ports))).T

    def by_leaders(self, slopes: NDArray[Any]) -> NDArray[Any]:
        """Turn derivatives by each load's setting, shaped (..., load), into those by the settings that are free."""
        return slopes if self.leaders is None else slopes @ self._ties

    @property
    def has_choices(self) -> bool:
        """Whether any load is one of a few separate choices, such as a switch's states."""
        return any(kind.choices(self.band) is not None for kind, _ in self.groups())

    @cached_property
    def of_wire(self) -> BoolArray:
        """Which loads become part of the antenna's wires, or of its copper, shaped (load,)."""
        return np.array([kind.is_built for kind in self.kinds], dtype=bool)

    def trimmed(self, settings: FloatArray, wavelengths: float) -> tuple["LoadSet", FloatArray]:
        """Return the loads once the stubs are built, and their settings. Stubs can change by `wavelengths`."""
        metres = wavelengths * self.band.wavelength
        kinds = []
        adjustments = []
        for kind, setting in zip(self.kinds, settings.tolist(), strict=True):
            trimmed_kind, adjustment = kind.trimmed(setting, metres, self.band)
            kinds.append(trimmed_kind)
            adjustments.append(adjustment)
        return replace(self, kinds=tuple(kinds)), np.array(adjustments)

    def at(self, *frequencies: float) -> "LoadSet":
        """Return the same loads at other frequencies in Hz."""
        return replace(self, band=self.band.at(*frequencies))

    def reflection(self, settings: FloatArray) -> ComplexArray:
        """Return the reflection coefficients, shaped (..., frequency, load), at settings shaped (..., load)."""
        settings = self.tied(settings)
        reflection = np.empty((*settings.shape, len(self.band.frequencies)), dtype=complex)
        for kind, indices in self.groups():
            reflection[..., indices, :] = kind.reflection(settings[..., indices], self.band)
        return reflection.swapaxes(-1, -2)

    def with_errors(self, settings: FloatArray, errors: FloatArray) -> ComplexArray:
        """Return the reflections, shaped (sample, frequency, load), of one design with errors shaped (sample, load)."""
        settings = self.tied(settings)
        if self.same_part is not None:
            errors = errors[:, list(self.same_part)]
        reflection = np.empty((*errors.shape, len(self.band.frequencies)), dtype=complex)
        for kind, indices in self.groups():
            reflection[:, indices] = kind.with_errors(settings[indices], errors[:, indices], self.band)
        return reflection.swapaxes(-1, -2)

    def only(self, which: BoolArray) -> "LoadSet":
        """Return the loads that a mask, shaped (load,), marks. None of them stays tied to another."""
        return LoadSet(tuple(compress(self.ports, which)), tuple(compress(self.kinds, which)), self.band)

    def settings_for(self, reflection: ComplexArray, frequency: float) -> FloatArray:
        """Return the settings that come nearest to one reflection for each load, at a frequency in Hz."""
        settings = np.empty(len(self.ports))
        for kind, indices in self.groups():
            settings[indices] = kind.setting_for(reflection[indices], self.band.at(frequency))
        return settings

    def terminations(self, settings: FloatArray, frequency: float) -> dict[int, Termination]:
        """Return the circuit element that a solver is given at each port, at a frequency in Hz."""
        band = self.band.at(frequency)
        loads = zip(self.ports, self.kinds, settings.tolist(), strict=True)
        return {port: kind.termination(setting, band) for port, kind, setting in loads}

    def parts(self, settings: FloatArray) -> list[Part]:
        """Return what a builder orders or cuts for each load."""
        return [kind.part(setting, self.band) for kind, setting in zip(self.kinds, settings.tolist(), strict=True)]
