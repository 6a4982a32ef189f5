"""The arithmetic that 4nec2 allows in SY cards and in fields."""

import math
import re
from collections.abc import Callable, Mapping

from reactenna.basics.errors import quoted
from reactenna.basics.units import gauge_radius

LONGEST_EXPRESSION = 500
DEEPEST_NESTING = 30
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}
UNITS = LENGTH_UNITS | {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3}
_TOKEN = re.compile(
    r"\s*(?:((?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)|(#\d+)|([a-z_][a-z0-9_]*)|(\*\*|[-+*/^(),]))", re.ASCII
)
# Angles are in degrees, and LOG is natural.
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": lambda angle: math.sin(math.radians(angle)),
    "cos": lambda angle: math.cos(math.radians(angle)),
    "tan": lambda angle: math.tan(math.radians(angle)),
    "atn": lambda ratio: math.degrees(math.atan(ratio)),
    "atan": lambda ratio: math.degrees(math.atan(ratio)),
    "asin": lambda ratio: math.degrees(math.asin(ratio)),
    "acos": lambda ratio: math.degrees(math.acos(ratio)),
    "sqr": math.sqrt,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": lambda value: math.log(value),
    "log10": math.log10,
    "abs": abs,
    "sgn": lambda value: (value > 0) - (value < 0),
    "int": round,
    "fix": math.trunc,
    "mod": math.fmod,
    "max": lambda first, second: max(first, second),
    "min": lambda first, second: min(first, second),
}


class ExpressionError(ValueError):
    pass


def _gauge(digits: str) -> float:
    if len(digits) > 4 or int(digits) > 60:
        raise ExpressionError(f"#{digits} is not a wire gauge. Use #0000 to #60")
    return gauge_radius(digits)


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, float]) -> None:
        self.symbols, self.depth = symbols, 0
        self.tokens: list[str] = []
        position = 0
        while position < len(text):
            if (match := _TOKEN.match(text, position)) is None:
                raise ExpressionError(f"{quoted(text[position:].lstrip()[:1])} has no meaning here. Remove it")
            self.tokens.append(match[0].strip())
            position = match.end()
        self.tokens.reverse()

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def sum(self) -> float:
        value = self.product()
        while sign := self.take("+", "-"):
            value += self.product() * (1 if sign == "+" else -1)
        return value

    def product(self) -> float:
        value = self.signed()
        while operator := self.take("*", "/", "mod"):
            other = self.signed()
            value = value * other if operator == "*" else value / other if operator == "/" else math.fmod(value, other)
        return value

    def sign(self) -> int:
        sign = 1
        while token := self.take("+", "-"):
            sign *= 1 if token == "+" else -1
        return sign

    def signed(self) -> float:
        sign, value = self.sign(), self.atom()
        while self.take("^", "**"):
            value = math.pow(value, self.sign() * self.atom())
        return sign * value

    def arguments(self) -> list[float]:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            raise ExpressionError(
                f"brackets nest over {DEEPEST_NESTING} deep, which is the limit. Use SY cards for parts"
            )
        values = [self.sum()]
        while self.take(","):
            values.append(self.sum())
        if not self.take(")"):
            raise ExpressionError("a bracket is not closed. Close it")
        self.depth -= 1
        return values

    def atom(self) -> float:
        if not self.tokens:
            raise ExpressionError("it ends too soon. Complete it")
        token = self.tokens.pop()
        if token == "(":
            (value,) = self.arguments()
            return value
        if token[0] == "#":
            return _gauge(token[1:])
        if token[0] in "0123456789.":
            return float(token.replace("d", "e")) * UNITS.get(self.take(*UNITS) or "", 1)
        if token in _FUNCTIONS and self.take("("):
            return float(_FUNCTIONS[token](*self.arguments()))
        if token in self.symbols:
            return self.symbols[token]
        if token in UNITS or token == "pi":
            return UNITS.get(token, math.pi)
        if token[0].isalpha() or token[0] == "_":
            raise ExpressionError(f"{quoted(token)} is not defined. Define it on an SY card above this line")
        raise ExpressionError(f"{quoted(token)} is out of place. Correct the expression")


def evaluate(text: str, symbols: Mapping[str, float]) -> float:
    """The value of an expression. `symbols` has lower-case names."""
    if len(text) > LONGEST_EXPRESSION:
        raise ExpressionError(
            f"it is over {LONGEST_EXPRESSION} characters long, which is the limit. Use SY cards for parts"
        )
    parser = _Parser(text.strip().lower().replace("\u00b5", "u").replace("\u03bc", "u"), symbols)
    try:
        value = parser.sum()
    except ExpressionError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        raise ExpressionError(
            "it has no value. Look for a division by zero, a root of a negative or a stray comma"
        ) from None
    if parser.tokens:
        raise ExpressionError(f"{quoted(parser.tokens[-1])} is out of place. Put an operator before it")
    if not math.isfinite(value):
        raise ExpressionError("its value is too large. Correct it")
    return value
