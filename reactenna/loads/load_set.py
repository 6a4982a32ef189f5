"""The load of every loaded port, over a band."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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


@dataclass(frozen=True)
class LoadSet:
    """`kinds` has the load at each of the `ports`. A design gives each a *setting*: a length, a value or a state.

    One part can stand at several of the ports. Then `same_part` has, for each load, the index of the one whose error it
    shares, and `leaders` that of the one whose setting it shares. `names` are for messages, where not "port N".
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
        """Give each port the load that names it, or else the one that names no ports."""
        named: dict[int, Load] = {}
        for index, spec in enumerate(specs):
            with inside(*([index] if len(specs) > 1 else [])):
                spec.check(band)
                for port in spec.ports or ():
                    if port not in ports or port in named:
                        fault = "has a load already" if port in named else "is not a loaded port"
                        raise Mistake(f"port {port} {fault}. Remove it from this list.", "ports")
                    named[port] = spec
        rest = [spec for spec in specs if spec.ports is None]
        if len(rest) > 1:
            raise Mistake("only one load in the list can take the remaining ports. Give the others `ports`.")
        if not rest and (bare := [port for port in ports if port not in named]):
            raise Mistake(f"port {bare[0]} has no load. Add it to a `ports` list, or add a load with no `ports`.")
        wires, kinds = cache(wires), []
        for port in ports:
            spec = named.get(port) or rest[0]
            with inside(*([specs.index(spec)] if len(specs) > 1 else [])):
                kinds.append(spec.fitted(wires, port))
        return cls(tuple(ports), tuple(kinds), band)

    @cached_property
    def _groups(self) -> list[tuple[Load, IntArray]]:
        members: dict[Load, list[int]] = {}
        for index, kind in enumerate(self.kinds):
            members.setdefault(kind, []).append(index)
        return [(kind, np.array(indices)) for kind, indices in members.items()]

    def groups(self) -> Iterator[tuple[Load, IntArray]]:
        """Each kind of load, with the indices of its ports."""
        return iter(self._groups)

    def name_of(self, port: int) -> str:
        return self.names.get(port, f"port {port}")

    @property
    def is_tunable(self) -> BoolArray:
        return np.array([kind.is_tunable for kind in self.kinds], dtype=bool)

    @property
    def is_own_part(self) -> BoolArray:
        indices = np.arange(len(self.ports))
        return np.asarray(indices == (indices if self.same_part is None else np.array(self.same_part, dtype=int)))

    def tied(self, settings: FloatArray) -> FloatArray:
        """Settings (..., load) with each load at its leader's."""
        return settings if self.leaders is None else settings[..., list(self.leaders)]

    @cached_property
    def _ties(self) -> FloatArray:
        return self.tied(np.eye(len(self.ports))).T

    def by_leaders(self, slopes: NDArray[Any]) -> NDArray[Any]:
        """Derivatives (..., load) by each load's own setting, as those by the settings that are free."""
        return slopes if self.leaders is None else slopes @ self._ties

    @property
    def has_choices(self) -> bool:
        return any(kind.choices(self.band) is not None for kind, _ in self.groups())

    @cached_property
    def of_wire(self) -> BoolArray:
        """Which loads become part of the antenna's wires, or of its copper."""
        return np.array([kind.is_built for kind in self.kinds], dtype=bool)

    def trimmed(self, settings: FloatArray, wavelengths: float) -> tuple["LoadSet", FloatArray]:
        """The loads of the antenna with its stubs built, and their settings. Each stub may change by `wavelengths`."""
        metres = wavelengths * self.band.wavelength
        parts = [kind.trimmed(own, metres, self.band) for kind, own in zip(self.kinds, settings.tolist(), strict=True)]
        return replace(self, kinds=tuple(kind for kind, _ in parts)), np.array([own for _, own in parts])

    def at(self, *frequencies: float) -> "LoadSet":
        return replace(self, band=self.band.at(*frequencies))

    def reflection(self, settings: FloatArray) -> ComplexArray:
        """Reflection coefficients (..., frequency, load) of settings (..., load)."""
        settings = self.tied(settings)
        reflection = np.empty((*settings.shape, len(self.band.frequencies)), dtype=complex)
        for kind, which in self.groups():
            reflection[..., which, :] = kind.reflection(settings[..., which], self.band)
        return reflection.swapaxes(-1, -2)

    def with_errors(self, settings: FloatArray, errors: FloatArray) -> ComplexArray:
        """Reflections (sample, frequency, load) of one design with errors (sample, load)."""
        settings, errors = self.tied(settings), errors if self.same_part is None else errors[:, list(self.same_part)]
        reflection = np.empty((*errors.shape, len(self.band.frequencies)), dtype=complex)
        for kind, which in self.groups():
            reflection[:, which] = kind.with_errors(settings[which], errors[:, which], self.band)
        return reflection.swapaxes(-1, -2)

    def only(self, which: BoolArray) -> "LoadSet":
        return LoadSet(tuple(compress(self.ports, which)), tuple(compress(self.kinds, which)), self.band)

    def settings_for(self, reflection: ComplexArray, frequency: float) -> FloatArray:
        """The settings nearest to one reflection per load."""
        settings = np.empty(len(self.ports))
        for kind, which in self.groups():
            settings[which] = kind.setting_for(reflection[which], self.band.at(frequency))
        return settings

    def terminations(self, settings: FloatArray, frequency: float) -> dict[int, Termination]:
        band = self.band.at(frequency)
        rows = zip(self.ports, self.kinds, settings.tolist(), strict=True)
        return {port: kind.termination(setting, band) for port, kind, setting in rows}

    def parts(self, settings: FloatArray) -> list[Part]:
        return [kind.part(setting, self.band) for kind, setting in zip(self.kinds, settings.tolist(), strict=True)]
