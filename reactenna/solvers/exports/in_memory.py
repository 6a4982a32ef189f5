"""An antenna that a program hands over as arrays."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PrivateAttr

from reactenna.geometry.antenna import Size
from reactenna.network.multiport import Multiport
from reactenna.solvers.solver import SolvedAntenna


@dataclass(frozen=True, eq=False)
class _Held:
    """Compared by identity, since `==` on arrays gives no single answer."""

    multiport: Multiport
    warnings: list[str]


class InMemory(SolvedAntenna):
    """`digest` stands for the arrays in a study's settings. The network.nc that is saved with those has them whole."""

    kind: Literal["arrays"] = "arrays"
    driven: tuple[int, ...]
    digest: str
    _held: _Held = PrivateAttr()

    @classmethod
    def of(cls, multiport: Multiport, sources: Iterable[ArrayLike], warnings: list[str]) -> "InMemory":
        """`sources` are all that its patterns were made from."""
        digest = hashlib.sha256()
        for part in map(np.asarray, (multiport.frequencies, multiport.s, *sources)):
            digest.update(repr(part.shape).encode() + part.tobytes())
        antenna = cls(driven=tuple(multiport.feeds.tolist()), digest=digest.hexdigest()[:24])
        antenna._held = _Held(multiport, warnings)
        return antenna

    def port_roles(self) -> dict[int, bool]:
        return {port: port in self.driven for port in self._held.multiport.ports.tolist()}

    def size(self, frequencies: tuple[float, ...]) -> Size:
        return Size(0, len(self._held.multiport.ports))

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        return self._held.multiport

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        return self._held.warnings
