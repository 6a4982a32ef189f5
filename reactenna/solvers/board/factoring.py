"""One factorization of a board's matrix, for any number of sources."""

from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from reactenna.basics.arrays import ComplexArray


def has_pardiso() -> bool:
    """Return whether the PARDISO solver is installed. It comes with Intel's MKL, which is for x86 processors only."""
    try:
        return bool(version("mkl"))
    except PackageNotFoundError:
        return False


def _inverse(matrix: Any) -> Any:
    # Left to itself NGSolve orders by minimum degree, which fills far more of a matrix like this one.
    """Factorize a symmetric matrix, and return the operator that applies its inverse."""
    matrix.inverse_flags = {"ordering": "metis", "refinement": 0, "symmetric": True, "iparm10": 0}
    return matrix.Inverse(inverse="pardiso" if has_pardiso() else "sparsecholesky")


def solutions(matrix: Any, sources: Any) -> Iterator[ComplexArray]:
    """Yield the solution x of `matrix`·x = b, shaped (dof,), for each row b of the sparse `sources` (source, dof)."""
    inverse = _inverse(matrix)
    right_side = matrix.CreateColVector()
    solution = matrix.CreateColVector()
    for row in range(sources.shape[0]):
        right_side.FV().NumPy()[:] = sources[[row]].toarray()[0]
        solution.data = inverse * right_side
        # The array is a view of NGSolve's vector, which the next source overwrites.
        yield solution.FV().NumPy().copy()
