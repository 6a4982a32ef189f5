"""How a study names a deck's symbols, and gives them numbers."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from reactenna.basics.errors import Mistake, quoted
from reactenna.geometry.deck.expressions import LENGTH_UNITS, ExpressionError, evaluate

_ENDS_IN_A_LENGTH_UNIT = re.compile(rf"(?i)(?<![a-z])({'|'.join(LENGTH_UNITS)})\s*$")


class Metres(float):
    """A number that was written with a unit of length."""


def _read_number(value: Any) -> float:
    try:
        number = evaluate(str(value), {})
        return Metres(number) if isinstance(value, Metres) or _ENDS_IN_A_LENGTH_UNIT.search(str(value)) else number
    except ExpressionError:
        raise Mistake(f"{quoted(value)} is not a number. Write it as the deck would, like 0.35 or 350mm.") from None


def _checked_number(value: Any, check: ValidatorFunctionWrapHandler) -> float:
    check(number := _read_number(value))
    return number


def in_lower_case(value: Any) -> Any:
    """A mapping by symbol, since decks ignore letter case."""
    if not isinstance(value, Mapping):
        raise Mistake("expected the symbols' names as keys, like `{width: ..., gap: ...}`.")
    lowered = {str(name).strip().lower(): own for name, own in value.items()}
    if len(lowered) < len(value):
        raise Mistake("a symbol is named twice, in different letter case. Name it once.")
    return lowered


DeckNumber = Annotated[float, WrapValidator(_checked_number)]
