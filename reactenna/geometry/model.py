"""What a field solver is given: a model of the antenna, with its ports.

There are three kinds: a `WireModel`, a `BoardModel`, and the `ImportedModel` of an antenna that was solved elsewhere.
Whatever differs between them is asked of the model, so that no other code needs to test which kind it has.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import ClassVar, Literal, Protocol, Self

from reactenna.geometry.plane_wave import PlaneWave


class ModelPort(Protocol):
    """What the ports of all models have in common. Each model says in its own way where a port lies."""

    @property
    def number(self) -> int:
        """Return the number by which a study and its results name the port."""

    @property
    def driven(self) -> bool:
        """Return whether the port has a feed. Any other port has a load."""


class Model:
    """The base of all models. Each kind is a frozen dataclass, in SI units, that has a field `ports`.

    Attributes:
        kind: the name by which a solver declares that it takes such models.
        between_frequencies: what is known of the antenna beside the study's frequencies. It can be `solved` there, or
            be `held` as it is while the loads change, or it resonates too sharply for that and is `unknown`.
        no_second_solution: why a design on such a model cannot be solved again as built, or None if it can.
        ports: in the order of the S-matrix.
    """

    kind: ClassVar[str]
    between_frequencies: ClassVar[Literal["solved", "held", "unknown"]] = "solved"
    no_second_solution: ClassVar[str | None] = None

    ports: Sequence[ModelPort]

    @classmethod
    def file_names(cls, *, has_goal: bool) -> tuple[str, ...]:
        """Return the names of the files in which a run hands over such a model as built."""
        return ()

    @property
    def has_phased_sources(self) -> bool:
        """Return whether the feed stands for several sources that keep a fixed ratio."""
        return False

    def under(self, wave: PlaneWave, resistance: float) -> Self:
        """Return the model lit by a plane wave, with `resistance` in ohms in place of each feed."""
        raise NotImplementedError

    def without_ports(self, numbers: Collection[int]) -> Self:
        """Return the model in which the ports with these numbers are part of the structure, and ports no more."""
        kept = tuple(port for port in self.ports if port.number not in numbers)
        return replace(self, ports=kept)  # type: ignore[type-var]
