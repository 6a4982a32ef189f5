"""How a study names a deck's symbols, and gives them numbers."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from reactenna.basics.errors import Mistake, quoted
from reactenna.geometry.deck.expressions import ExpressionError, evaluate


def _read_number(value: Any) -> float:
    try:
        return evaluate(str(value), {})
    except ExpressionError:
        raise Mistake(f"{quoted(value)} is not a number. Write it as the deck would, like 0.35 or 350mm.") from None


def in_lower_case(value: Any) -> Any:
    """A mapping by symbol, since decks ignore letter case."""
    if not isinstance(value, Mapping):
        raise Mistake("expected the symbols' names as keys, like `{width: ..., gap: ...}`.")
    lowered = {str(name).strip().lower(): own for name, own in value.items()}
    if len(lowered) < len(value):
        raise Mistake("a symbol is named twice, in different letter case. Name it once.")
    return lowered


DeckNumber = Annotated[float, BeforeValidator(_read_number)]
