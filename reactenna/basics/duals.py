"""Dual numbers, for forward-mode automatic differentiation.

A `Dual` is an array that carries its exact derivatives through NumPy's arithmetic. A formula that is written once
for plain arrays then gives its derivatives too.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

# A plain array or a `Dual`.
Numbers = Any

# For each function, its partial derivative by each of its arguments. Every rule takes the function's result and then
# its arguments. None stands for a derivative of 1, which saves a multiplication.
_PARTIAL_DERIVATIVES: dict[np.ufunc, tuple[Callable[..., Any] | None, ...]] = {
    np.add: (None, None),
    np.subtract: (None, lambda result, x, y: -1),
    np.negative: (lambda result, x: -1,),
    np.multiply: (lambda result, x, y: y, lambda result, x, y: x),
    np.divide: (lambda result, x, y: 1 / y, lambda result, x, y: -result / y),
    np.power: (lambda result, x, y: y * x ** (y - 1), lambda result, x, y: result * np.log(x)),
    np.sqrt: (lambda result, x: 0.5 / result,),
    np.exp: (lambda result, x: result,),
    np.log: (lambda result, x: 1 / x,),
    np.sin: (lambda result, x: np.cos(x),),
    np.cos: (lambda result, x: -np.sin(x),),
    np.tan: (lambda result, x: 1 + result**2,),
    np.arcsinh: (lambda result, x: 1 / np.sqrt(1 + x**2),),
}


def value_of(numbers: Numbers) -> NDArray[Any]:
    """Return the plain array of values, without any derivatives."""
    return numbers.value if isinstance(numbers, Dual) else np.asarray(numbers)


class Dual(NDArrayOperatorsMixin):
    """An array together with its derivatives by several variables.

    Attributes:
        value: The array, of any shape.
        slopes: Its derivatives, shaped (variable, *value.shape).
    """

    __slots__ = ("slopes", "value")

    def __init__(self, value: NDArray[Any], slopes: NDArray[Any]) -> None:
        self.value = value
        self.slopes = slopes

    @classmethod
    def variables(cls, *values: NDArray[Any]) -> list["Dual"]:
        """Make an independent variable of each array. They have one shape, and derivatives go element by element."""
        count = len(values)
        seeds = np.eye(count).reshape(count, count, *[1] * values[0].ndim)
        return [
            cls(value, np.broadcast_to(seed, (count, *value.shape))) for value, seed in zip(values, seeds, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> "Dual":
        return Dual(self.value[index], self.slopes[(slice(None), *np.index_exp[index])])

    def __setitem__(self, index: Any, other: "Dual") -> None:
        self.value[index] = other.value
        self.slopes[(slice(None), *np.index_exp[index])] = other.slopes

    def sum(self, axis: int) -> "Dual":
        """Sum along one axis of the value."""
        axis_of_slopes = axis + 1 if axis >= 0 else axis
        return Dual(self.value.sum(axis), self.slopes.sum(axis_of_slopes))

    def _slopes_for(self, dimensions: int) -> NDArray[Any]:
        """Return the slopes with new axes, so that they broadcast against a value with this many dimensions."""
        new_axes = [None] * (dimensions - self.value.ndim)
        return self.slopes[(slice(None), *new_axes)]

    def _with_same_variables(self, value: NDArray[Any], slopes: NDArray[Any]) -> "Dual":
        """Return a `Dual` of this value, with the slopes broadcast to their full shape."""
        shape = (len(self.slopes), *value.shape)
        return Dual(value, slopes if slopes.shape == shape else np.broadcast_to(slopes, shape))

    def _as_dual(self, numbers: Numbers) -> "Dual":
        """Give a plain array derivatives of zero by this one's variables."""
        if isinstance(numbers, Dual):
            return numbers
        return self._with_same_variables(np.asarray(numbers), np.zeros(()))

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Apply one of NumPy's elementwise functions, or a matrix product, and the chain rule."""
        is_known = function in _PARTIAL_DERIVATIVES or function is np.matmul
        if method != "__call__" or options or not is_known:
            return NotImplemented
        values = [operand.value if isinstance(operand, Dual) else operand for operand in inputs]
        result = np.asarray(function(*values))
        if function is np.subtract and all(isinstance(operand, Dual) for operand in inputs):
            # This case is frequent, and one subtraction is quicker than a negation and a sum.
            difference = inputs[0]._slopes_for(result.ndim) - inputs[1]._slopes_for(result.ndim)
            return self._with_same_variables(result, difference)
        terms = []
        for place, operand in enumerate(inputs):
            if not isinstance(operand, Dual):
                continue
            slopes = operand._slopes_for(result.ndim)
            if function is np.matmul:
                terms.append(slopes @ values[1] if place == 0 else values[0] @ slopes)
            else:
                derivative = _PARTIAL_DERIVATIVES[function][place]
                terms.append(slopes if derivative is None else slopes * derivative(result, *values))
        return self._with_same_variables(result, sum(terms[1:], terms[0]))

    def __array_function__(self, function: Any, types: Any, arguments: Sequence[Any], options: Any) -> Any:
        """Apply `np.where`, `np.concatenate` along the first axis, or `np.linalg.inv`."""
        if function is np.where:
            condition = arguments[0]
            if_true = self._as_dual(arguments[1])
            if_false = self._as_dual(arguments[2])
            value = np.where(condition, if_true.value, if_false.value)
            slopes = np.where(condition, if_true._slopes_for(value.ndim), if_false._slopes_for(value.ndim))
            return self._with_same_variables(value, slopes)
        if function is np.concatenate and len(arguments) == 1 and not options:
            parts = [self._as_dual(part) for part in arguments[0]]
            value = np.concatenate([part.value for part in parts])
            return Dual(value, np.concatenate([part.slopes for part in parts], axis=1))
        if function is np.linalg.inv:
            # d(A⁻¹) = -A⁻¹ dA A⁻¹
            inverse = np.linalg.inv(self.value)
            return Dual(inverse, -inverse @ self.slopes @ inverse)
        return NotImplemented


def linear(function: Callable[[NDArray[Any]], NDArray[Any]], numbers: Numbers) -> Numbers:
    """Apply a linear function that acts on the last axes alone. It maps the derivatives as it maps the value."""
    if isinstance(numbers, Dual):
        return Dual(function(numbers.value), function(numbers.slopes))
    return function(numbers)


def stack(parts: Sequence[Numbers]) -> Numbers:
    """Stack arrays of one shape along a new first axis, as `np.stack` does. Any of them may be a `Dual`."""
    return np.concatenate([part[None] for part in parts])
