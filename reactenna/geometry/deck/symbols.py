"""How a study names a deck's symbols, and gives them numbers."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from reactenna.basics.errors import Mistake, quoted
from reactenna.geometry.deck.expressions import LENGTH_UNITS, ExpressionError, evaluate

_ENDS_IN_A_LENGTH_UNIT = re.compile(rf"(?i)(?<![a-z])({'|'.join(LENGTH_UNITS)})\s*$")


class Metres(float):
    """A number that was written with a unit of length, and so suits only a symbol that the deck counts in metres."""


def _read_number(value: Any, check: ValidatorFunctionWrapHandler) -> float:
    """Return a value that is written as on an SY card, like 0.35 or `350mm`. One with a unit of length is `Metres`."""
    try:
        number = evaluate(str(value), {})
    except ExpressionError:
        raise Mistake(f"{quoted(value)} is not a number. Write it as the deck would, like 0.35 or 350mm.") from None
    # Pydantic's own check would return a plain float, and so lose the mark of the unit.
    check(number)
    if isinstance(value, Metres) or _ENDS_IN_A_LENGTH_UNIT.search(str(value)):
        return Metres(number)
    return number


def in_lower_case(value: Any) -> Any:
    """Return a mapping by symbol with its names in lower case, since decks ignore letter case."""
    if not isinstance(value, Mapping):
        raise Mistake("expected the symbols' names as keys, like `{width: ..., gap: ...}`.")
    lowered = {str(name).strip().lower(): entry for name, entry in value.items()}
    if len(lowered) < len(value):
        raise Mistake("a symbol is named twice, in different letter case. Name it once.")
    return lowered


DeckNumber = Annotated[float, WrapValidator(_read_number)]
