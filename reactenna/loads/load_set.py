"""The load of every loaded port, over a band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.terminations import Termination
from reactenna.loads.load import Band, Load, Part


@dataclass(frozen=True)
class LoadSet:
    ports: tuple[int, ...]
    kinds: tuple[Load, ...]
    band: Band

    @classmethod
    def assign(cls, specs: Sequence[Load], ports: Sequence[int], band: Band) -> "LoadSet":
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
        return cls(tuple(ports), tuple(named.get(port) or rest[0] for port in ports), band)

    @cached_property
    def _groups(self) -> list[tuple[Load, IntArray]]:
        members: dict[int, list[int]] = {}
        for index, kind in enumerate(self.kinds):
            members.setdefault(id(kind), []).append(index)
        return [(self.kinds[indices[0]], np.array(indices)) for indices in members.values()]

    def groups(self) -> Iterator[tuple[Load, IntArray]]:
        """Each kind of load, with the indices of its ports."""
        return iter(self._groups)

    @property
    def free_phases(self) -> bool:
        """Whether a design is just one phase per port, which the loads then realize exactly."""
        return len(self.band.frequencies) == 1 and all(kind.reaches_every_phase(self.band) for kind, _ in self.groups())

    def at(self, *frequencies: float) -> "LoadSet":
        return replace(self, band=self.band.at(*frequencies))

    def reflection(self, settings: FloatArray) -> ComplexArray:
        """Reflection coefficients (..., frequency, load) of settings (..., load)."""
        reflection = np.empty((*settings.shape, len(self.band.frequencies)), dtype=complex)
        for kind, which in self.groups():
            reflection[..., which, :] = kind.reflection(settings[..., which], self.band)
        return reflection.swapaxes(-1, -2)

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
