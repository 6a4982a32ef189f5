"""From quadratic forms to their semidefinite relaxation, and to the best bound that its iterates certify."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.forms import Forms, certified_value
from reactenna.synthesis.bounds.sdp import Iterate, Program, iterates


@dataclass(frozen=True)
class Solved:
    """`value` is certified by `multipliers`. `matrix` stands for z·zᴴ, and suggests a design."""

    value: float
    multipliers: FloatArray
    matrix: ComplexArray


def _program(forms: Forms, sign: int) -> Program:
    """The level of the aims is sign·s[0], and every inequality has a slack of its own."""
    inequalities = np.flatnonzero(forms.having("aim", "limit"))
    slacks = np.zeros((len(forms.roles), 1 + len(inequalities)))
    slacks[forms.having("aim"), 0] = -sign
    slacks[inequalities, 1 + np.arange(len(inequalities))] = 1
    cost = np.append(float(sign), np.zeros(len(inequalities)))
    return Program(forms.rows, forms.left, forms.right, forms.weights, slacks, forms.having("norm").astype(float), cost)


def nominal_seconds(forms: Forms) -> float:
    """About how long a solution takes. Work is shared out by this and not by the clock, so that results repeat."""
    size, count = forms.rows.shape[1], len(forms.roles)
    return float(0.012 + 5e-7 * (len(forms.left) ** 2 + count**2) + 1e-7 * size**3)


def solve_relaxation(
    forms: Forms, sign: int, *, enough: float = np.inf, tolerance: float = 1e-5, most: int = 100
) -> Solved:
    """`sign` is that of the optimum: -1 for a gain that is raised, 1 for a cost.

    The solve stops early at a bound of `enough`, or at one that shows no gain to be possible.
    """
    enough = min(enough, 0) if sign < 0 else enough
    # A cost may well be 0, but even the weakest gain is wanted to a share of itself.
    least_scale = 1e-3 if sign > 0 else 1e-12
    feasible: list[Iterate] = []
    for step in iterates(_program(forms, sign), most):
        gap = abs(step.primal_value - step.dual_value) / (abs(step.dual_value) + least_scale)
        announce(min(max(np.log(gap + 1e-300) / np.log(tolerance), 0), 1))
        if step.dual_residual < 1e-6:
            feasible.append(step)
            if step.dual_value > enough and certified_value(forms, -step.dual) > enough:
                break
            if gap < tolerance and step.primal_residual < 10 * tolerance:
                break
    best = Solved(-np.inf, np.zeros(len(forms.roles)), step.matrix)
    for candidate in sorted([step, *feasible[:-1]], key=lambda iterate: -iterate.dual_value):
        if best.value >= candidate.dual_value - tolerance * abs(candidate.dual_value):
            break
        if (value := certified_value(forms, -candidate.dual)) > best.value:
            best = Solved(value, -candidate.dual, step.matrix)
    return best
