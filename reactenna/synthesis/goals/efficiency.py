"""The most power radiated, in whatever direction."""

from typing import Literal, Self

from pydantic import model_validator

from reactenna.basics.errors import Mistake
from reactenna.network.directions import Directions
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import EFFICIENCY
from reactenna.synthesis.problem.probes import Probe, Radiated
from reactenna.synthesis.problem.requirements import Raise, Requirement


class Efficiency(Goal):
    """The highest total efficiency of the weakest feed: the share of its incident power that is radiated."""

    quotes_coupling = True

    kind: Literal["efficiency"] = "efficiency"

    @model_validator(mode="after")
    def _counts_all_power(self) -> Self:
        for key, default in (("polarization", "total"), ("measure", "realized_gain")):
            if getattr(self, key) != default:
                raise Mistake("total efficiency counts all radiated power, and all loss. Remove this key.", key)
        return self

    @property
    def key_on_all_power(self) -> str:
        return "kind"

    def directions_by_key(self) -> dict[str, Directions]:
        return {}

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        return [Raise("total efficiency", Probe(Radiated()), EFFICIENCY)]
