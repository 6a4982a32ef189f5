"""From quadratic forms to their semidefinite relaxation, and to the best bound that its iterates certify.

Each form is linear in the matrix X = z·zᴴ. The relaxation lets X be any positive semidefinite matrix, and not only one
of rank 1 (Salmi et al. 2024, eq. 41). That makes the program convex, and its optimum a lower bound.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.forms import Forms, certified_value
from reactenna.synthesis.bounds.sdp import PrimalDualPoint, iterates
from reactenna.synthesis.bounds.sdp_constraints import Program
from reactenna.synthesis.bounds.thresholds import INTERIOR_POINT, InteriorPointSettings


@dataclass(frozen=True)
class RelaxedSolution:
    """The outcome of one relaxation.

    Attributes:
        value: A lower bound on the largest aim, or -inf if none was certified.
        multipliers: The dual point (form,) that certifies it.
        matrix: The primal solution X (unknown, unknown). It stands for z·zᴴ, and so suggests a design.
    """

    value: float
    multipliers: FloatArray
    matrix: ComplexArray


def nominal_seconds(forms: Forms) -> float:
    """Estimate how long a relaxation takes. Work is shared out by this and not by the clock, so that results repeat.

    The terms are for the overhead, the Schur complement and the factors of X and Z.
    """
    return float(0.012 + 5e-7 * (len(forms.left) ** 2 + len(forms.roles) ** 2) + 1e-7 * forms.size**3)


def solve_relaxation(
    forms: Forms, sign: int, settings: InteriorPointSettings = INTERIOR_POINT, *, cutoff: float = np.inf
) -> RelaxedSolution:
    """Solve the semidefinite relaxation of the forms. A solve that stops early gives a looser bound, not a wrong one.

    Args:
        sign: The sign of the objective: 1 for a cost, and -1 for a gain that is raised.
        cutoff: A lower bound that is good enough to stop at. One that shows no gain to be possible always is.
    """
    if sign < 0:
        cutoff = min(cutoff, 0)
    least_scale = settings.least_cost_scale if sign > 0 else settings.least_gain_scale
    dual_feasible: list[PrimalDualPoint] = []
    for iterate in iterates(_standard_form(forms, sign), settings):
        gap = abs(iterate.primal_value - iterate.dual_value) / (abs(iterate.dual_value) + least_scale)
        # The gap falls by about the same factor in each iteration, so its logarithm measures the progress.
        progress = np.log(gap + 1e-300) / np.log(settings.tolerance)
        announce(min(max(progress, 0), 1))
        if iterate.dual_residual < settings.dual_feasibility:
            dual_feasible.append(iterate)
            if iterate.dual_value > cutoff and certified_value(forms, -iterate.multipliers) > cutoff:
                break
            if gap < settings.tolerance and iterate.primal_residual < settings.primal_slack * settings.tolerance:
                break
    earlier = [candidate for candidate in dual_feasible if candidate is not iterate]
    value, multipliers = _best_certified(forms, [iterate, *earlier], settings.tolerance)
    return RelaxedSolution(value, multipliers, iterate.matrix)


def _standard_form(forms: Forms, sign: int) -> Program:
    """State the relaxation in the standard form, with the largest aim as an epigraph variable t.

    Each aim becomes aim(X) - t ≤ 0, and every inequality gets a slack. t is sign·s[0], since all of s is positive.
    """
    inequalities = np.flatnonzero(forms.having("aim", "limit"))
    slacks = np.zeros((len(forms.roles), 1 + len(inequalities)))
    slacks[forms.having("aim"), 0] = -sign
    slacks[inequalities, 1 + np.arange(len(inequalities))] = 1
    bounds = forms.having("norm").astype(float)
    cost = np.append(float(sign), np.zeros(len(inequalities)))
    return Program(forms.rows, forms.left, forms.right, forms.weights, slacks, bounds, cost)


def _best_certified(forms: Forms, candidates: list[PrimalDualPoint], tolerance: float) -> tuple[float, FloatArray]:
    """Return the best lower bound that any of these iterates certifies, and its Lagrange multipliers.

    The last iterate may be too near the boundary of the cone to pass the check, where an earlier one does.
    """
    best_value = -np.inf
    best_multipliers = np.zeros(len(forms.roles))
    for candidate in sorted(candidates, key=lambda iterate: -iterate.dual_value):
        if best_value >= candidate.dual_value - tolerance * abs(candidate.dual_value):
            break
        # The dual of the standard form has Z = -A*(y), so the Lagrange multipliers are -y.
        value = certified_value(forms, -candidate.multipliers)
        if value > best_value:
            best_value = value
            best_multipliers = -candidate.multipliers
    return best_value, best_multipliers
