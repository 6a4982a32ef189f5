"""How a study asks for a kind of variable that is not built in: by a key of its own under `vary`."""

from typing import ClassVar

from reactenna.basics.spec import Spec
from reactenna.synthesis.problem.problem import Refinement


class VariableRequest(Spec):
    """What a study writes under one such key, such as the range of a height.

    Attributes:
        changes_the_wires: whether its variable does, so that a bound must wait for the design's value.
    """

    changes_the_wires: ClassVar[bool] = False

    def refinement(self) -> Refinement:
        """Return the search that chooses the variable. It runs after those of the sizes and the weights."""
        raise NotImplementedError


# Each further key of `vary`, with the class that reads it.
REQUESTS: dict[str, type[VariableRequest]] = {}
