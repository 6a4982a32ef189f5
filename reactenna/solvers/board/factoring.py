"""One factorization of a board's matrix, for any number of sources."""

from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from reactenna.basics.arrays import ComplexArray


def has_pardiso() -> bool:
    """It comes with Intel's MKL, which is for x86 processors only."""
    try:
        return bool(version("mkl"))
    except PackageNotFoundError:
        return False


def _inverse(matrix: Any) -> Any:
    # Left to itself NGSolve orders by minimum degree, which fills far more of a matrix like this one.
    matrix.inverse_flags = {"ordering": "metis", "refinement": 0, "symmetric": True, "iparm10": 0}
    return matrix.Inverse(inverse="pardiso" if has_pardiso() else "sparsecholesky")


def solutions(matrix: Any, sources: Any) -> Iterator[ComplexArray]:
    """For each row of the sparse `sources`."""
    inverse, given, found = _inverse(matrix), matrix.CreateColVector(), matrix.CreateColVector()
    for row in range(sources.shape[0]):
        given.FV().NumPy()[:] = sources[[row]].toarray()[0]
        found.data = inverse * given
        yield found.FV().NumPy().copy()
