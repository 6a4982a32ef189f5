"""An antenna that a program hands over as arrays, with no file behind it."""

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
class _Solution:
    """A multiport and its warnings. It is compared by identity, since `==` on arrays gives no single answer."""

    multiport: Multiport
    warnings: list[str]


class InMemory(SolvedAntenna):
    """An antenna whose multiport is held in memory.

    In a study's settings, `digest` stands for the arrays. The network.nc that is saved with those has them whole.
    """

    kind: Literal["arrays"] = "arrays"
    driven: tuple[int, ...]
    digest: str
    _held: _Solution = PrivateAttr()

    @classmethod
    def of(cls, multiport: Multiport, sources: Iterable[ArrayLike], warnings: list[str]) -> "InMemory":
        """Return the antenna of a multiport. `sources` are all that its patterns were made from, for the digest."""
        digest = hashlib.sha256()
        for part in (multiport.frequencies, multiport.s, *sources):
            array = np.asarray(part)
            digest.update(repr(array.shape).encode() + array.tobytes())
        antenna = cls(driven=tuple(multiport.feeds.tolist()), digest=digest.hexdigest()[:24])
        antenna._held = _Solution(multiport, warnings)
        return antenna

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its number."""
        return {port: port in self.driven for port in self._held.multiport.ports.tolist()}

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the number of ports. There are no segments to solve."""
        return Size(0, len(self._held.multiport.ports))

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Return the multiport as it was handed over. Its study has the same frequencies and reference."""
        return self._held.multiport

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Return the warnings of the checks that were made when the arrays were handed over."""
        return self._held.warnings
