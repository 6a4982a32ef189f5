"""The arithmetic that 4nec2 allows on SY cards and in any field.

Names ignore letter case. A number can have a unit, which is just a factor to SI, and `#12` is the radius in metres of
that American wire gauge. As in BASIC, `^` binds from the left and more tightly than a sign.
"""

import math
import re
from collections.abc import Callable, Mapping

from reactenna.basics.errors import quoted
from reactenna.basics.units import gauge_radius

LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}
UNITS = LENGTH_UNITS | {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3}
_CONSTANTS = UNITS | {"pi": math.pi}
# These bound the time and the depth of recursion that one field can take.
_MAX_LENGTH = 500
_MAX_NESTING = 30
_TOKEN = re.compile(
    r"\s*(?:"
    r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"  # A number, whose exponent can be Fortran's `d`.
    r"|#\d+"  # A wire gauge.
    r"|[a-z_][a-z0-9_]*"  # A name.
    r"|\*\*|[-+*/^(),]"  # An operator, a bracket or a comma.
    r")",
    re.ASCII,
)
# Angles are in degrees, and LOG is natural. A lambda keeps Python's further arguments from being taken.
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
    """An expression has no value. The message is a clause and a remedy, to go after the expression's text."""


def _radius_of_gauge(digits: str) -> float:
    if len(digits) > 4 or int(digits) > 60:
        raise ExpressionError(f"#{digits} is not a wire gauge. Use #0000 to #60")
    return gauge_radius(digits)


def _tokens(text: str) -> list[str]:
    tokens = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise ExpressionError(f"{quoted(text[position:].lstrip()[:1])} has no meaning here. Remove it")
        tokens.append(match[0].strip())
        position = match.end()
    return tokens


class _Parser:
    """A parser by recursive descent, which evaluates as it reads. Each method reads one rule of the grammar."""

    def __init__(self, text: str, symbols: Mapping[str, float]) -> None:
        self.symbols = symbols
        # The next token is the last, so that `pop` takes it.
        self.unread = _tokens(text)[::-1]
        self.depth = 0

    def take(self, *wanted: str) -> str | None:
        """Read and return the next token if it is one of these. Otherwise leave it, and return None."""
        if self.unread and self.unread[-1] in wanted:
            return self.unread.pop()
        return None

    def sum(self) -> float:
        """Read products joined by + and -."""
        value = self.product()
        while operator := self.take("+", "-"):
            if operator == "+":
                value += self.product()
            else:
                value -= self.product()
        return value

    def product(self) -> float:
        """Read powers joined by *, / and `mod`."""
        value = self.power()
        while operator := self.take("*", "/", "mod"):
            if operator == "*":
                value *= self.power()
            elif operator == "/":
                value /= self.power()
            else:
                value = math.fmod(value, self.power())
        return value

    def sign(self) -> int:
        """Read any number of signs, and return their product."""
        sign = 1
        while token := self.take("+", "-"):
            if token == "-":
                sign = -sign
        return sign

    def power(self) -> float:
        """Read signs, and then atoms joined by ^ or **. An exponent can have signs of its own."""
        sign = self.sign()
        value = self.atom()
        while self.take("^", "**"):
            value = math.pow(value, self.sign() * self.atom())
        return sign * value

    def arguments(self) -> list[float]:
        """Read what follows an opening bracket: sums with commas between, and the closing bracket."""
        self.depth += 1
        if self.depth > _MAX_NESTING:
            raise ExpressionError(f"brackets nest over {_MAX_NESTING} deep, which is the limit. Use SY cards for parts")
        values = [self.sum()]
        while self.take(","):
            values.append(self.sum())
        if not self.take(")"):
            raise ExpressionError("a bracket is not closed. Close it")
        self.depth -= 1
        return values

    def atom(self) -> float:
        """Read a sum in brackets, a gauge, a number with any unit, a function's call, a symbol or a constant."""
        if not self.unread:
            raise ExpressionError("it ends too soon. Complete it")
        token = self.unread.pop()
        if token == "(":
            (value,) = self.arguments()
            return value
        if token[0] == "#":
            return _radius_of_gauge(token[1:])
        if token[0] in "0123456789.":
            number = float(token.replace("d", "e"))
            unit = self.take(*UNITS)
            return number * UNITS[unit] if unit else number
        if token in _FUNCTIONS and self.take("("):
            return float(_FUNCTIONS[token](*self.arguments()))
        if token in self.symbols:
            return self.symbols[token]
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if token[0].isalpha() or token[0] == "_":
            raise ExpressionError(f"{quoted(token)} is not defined. Define it on an SY card above this line")
        raise ExpressionError(f"{quoted(token)} is out of place. Correct the expression")


def evaluate(text: str, symbols: Mapping[str, float]) -> float:
    """Return the finite value of an expression, or raise an `ExpressionError`. `symbols` has lower-case names."""
    if len(text) > _MAX_LENGTH:
        raise ExpressionError(f"it is over {_MAX_LENGTH} characters long, which is the limit. Use SY cards for parts")
    # Both the micro sign and the Greek mu are typed for `u`.
    plain = text.strip().lower().replace("\u00b5", "u").replace("\u03bc", "u")
    parser = _Parser(plain, symbols)
    try:
        value = parser.sum()
    except ExpressionError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        raise ExpressionError(
            "it has no value. Look for a division by zero, a root of a negative or a stray comma"
        ) from None
    if parser.unread:
        raise ExpressionError(f"{quoted(parser.unread[-1])} is out of place. Put an operator before it")
    if not math.isfinite(value):
        raise ExpressionError("its value is too large. Correct it")
    return value
