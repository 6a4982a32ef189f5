"""Arrays that carry their exact derivatives through NumPy's arithmetic, so that one formula gives both."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

# An array, or a `Dual`.
Numbers = Any

# For each function, its derivatives by its arguments, from its result and those arguments. None stands for 1.
_RULES: dict[np.ufunc, tuple[Callable[..., Any] | None, ...]] = {
    np.add: (None, None),
    np.subtract: (None, lambda *_: -1),
    np.negative: (lambda *_: -1,),
    np.multiply: (lambda _, __, second: second, lambda _, first, __: first),
    np.divide: (lambda _, __, second: 1 / second, lambda result, _, second: -result / second),
    np.power: (lambda _, base, power: power * base ** (power - 1), lambda result, base, _: result * np.log(base)),
    np.sqrt: (lambda result, _: 0.5 / result,),
    np.exp: (lambda result, _: result,),
    np.log: (lambda _, own: 1 / own,),
    np.sin: (lambda _, own: np.cos(own),),
    np.cos: (lambda _, own: -np.sin(own),),
    np.tan: (lambda result, _: 1 + result**2,),
    np.arcsinh: (lambda _, own: 1 / np.sqrt(1 + own**2),),
}


def value_of(numbers: Numbers) -> NDArray[Any]:
    return numbers.value if isinstance(numbers, Dual) else np.asarray(numbers)


class Dual(NDArrayOperatorsMixin):
    """`slopes` has the shape of `value` after a first axis, which runs over the variables."""

    __slots__ = ("slopes", "value")

    def __init__(self, value: NDArray[Any], slopes: NDArray[Any]) -> None:
        self.value, self.slopes = value, slopes

    @classmethod
    def variables(cls, *values: NDArray[Any]) -> list["Dual"]:
        """Arrays of one shape, each a variable of its own, element by element."""
        units = np.eye(len(values)).reshape(len(values), len(values), *[1] * values[0].ndim)
        return [
            cls(own, np.broadcast_to(unit, (len(values), *own.shape))) for own, unit in zip(values, units, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> "Dual":
        return Dual(self.value[index], self.slopes[(slice(None), *np.index_exp[index])])

    def __setitem__(self, index: Any, other: "Dual") -> None:
        self.value[index], self.slopes[(slice(None), *np.index_exp[index])] = other.value, other.slopes

    def sum(self, axis: int) -> "Dual":
        return Dual(self.value.sum(axis), self.slopes.sum(axis + (axis >= 0)))

    def _slopes_for(self, dimensions: int) -> NDArray[Any]:
        """As they broadcast against a value with so many."""
        return self.slopes[(slice(None), *[None] * (dimensions - self.value.ndim))]

    def _shaped(self, value: NDArray[Any], slopes: NDArray[Any]) -> "Dual":
        shape = (len(self.slopes), *value.shape)
        return Dual(value, slopes if slopes.shape == shape else np.broadcast_to(slopes, shape))

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or not (function in _RULES or function is np.matmul):
            return NotImplemented
        values = [own.value if isinstance(own, Dual) else own for own in inputs]
        result = np.asarray(function(*values))
        if function is np.subtract and all(isinstance(own, Dual) for own in inputs):
            return self._shaped(result, inputs[0]._slopes_for(result.ndim) - inputs[1]._slopes_for(result.ndim))
        terms = []
        for place, own in enumerate(inputs):
            if isinstance(own, Dual):
                slopes = own._slopes_for(result.ndim)
                if function is np.matmul:
                    terms.append(values[0] @ slopes if place else slopes @ values[1])
                else:
                    rule = _RULES[function][place]
                    terms.append(slopes if rule is None else slopes * rule(result, *values))
        return self._shaped(result, sum(terms[1:], terms[0]))

    def __array_function__(self, function: Any, types: Any, arguments: Sequence[Any], options: Any) -> Any:
        def parts_of(own: Numbers) -> "Dual":
            return own if isinstance(own, Dual) else self._shaped(np.asarray(own), np.zeros(()))

        if function is np.where:
            chosen, other = map(parts_of, arguments[1:])
            value = np.where(arguments[0], chosen.value, other.value)
            return self._shaped(
                value, np.where(arguments[0], *(own._slopes_for(value.ndim) for own in (chosen, other)))
            )
        if function is np.concatenate and not options:
            parts = list(map(parts_of, arguments[0]))
            return Dual(np.concatenate([own.value for own in parts]), np.concatenate([own.slopes for own in parts], 1))
        if function is np.linalg.inv:
            inverse = np.linalg.inv(self.value)
            return Dual(inverse, -inverse @ self.slopes @ inverse)
        return NotImplemented


def linear(function: Callable[[NDArray[Any]], NDArray[Any]], numbers: Numbers) -> Numbers:
    """A linear function of the last axes alone."""
    return Dual(function(numbers.value), function(numbers.slopes)) if isinstance(numbers, Dual) else function(numbers)


def stack(parts: Sequence[Numbers]) -> Numbers:
    return np.concatenate([part[None] for part in parts])
