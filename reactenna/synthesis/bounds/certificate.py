"""The dual points that prove a bound. `checking` turns them into the bound, with no help from a solver."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.lifting import Lift
from reactenna.synthesis.bounds.settings import Scope


def whole_circles(load_count: int) -> FloatArray:
    """Return the arcs (load, 2) that restrict no load: each has the centre 0 and the half width π."""
    return np.tile([0.0, np.pi], (load_count, 1))


@dataclass(frozen=True)
class Leaf:
    """A leaf of the branch-and-bound tree: a set of designs, and the dual point that bounds them.

    Attributes:
        arcs: The part of its domain that each load lies in, (load, 2): a centre and a half width, in radians.
        dual_arcs: The arcs for which the multipliers were found. They are wider where a leaf keeps its parent's bound.
        multipliers: The Lagrange multiplier of each form of the relaxation within `dual_arcs`, (form,).
    """

    arcs: FloatArray
    dual_arcs: FloatArray
    multipliers: FloatArray


@dataclass(frozen=True)
class Certificate:
    """A certificate has all that is needed, beside the problem itself, to work out a bound anew.

    Attributes:
        scope: The part of the problem that was relaxed.
        leaves: Between them they hold every design once. A relaxation without branching has a single leaf.
        lift: The dual point of a lifted relaxation, which bounds all designs at once.
    """

    scope: Scope
    leaves: list[Leaf]
    lift: Lift | None = None
