"""The relaxation of a goal on an array whose excitation alone is free. It is exact where the problem is convex."""

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.network.directions import polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.bounds.forms import DEEPEST_NULL, Forms, Role, Term, power
from reactenna.synthesis.problem.objective import Objective


def excitation_forms(multiport: Multiport, objective: Objective, frequency: int, kept: IntArray) -> Forms:
    """The unknown is the excitation, at any scale. `kept` indexes the objective's directions, the first among them."""
    directions, feeds = objective.directions[kept], len(multiport.ports)
    fields = polarized(multiport.patterns.fields(frequency, directions), directions, objective.polarization)
    sizes = np.abs(fields).max(axis=(0, 1))
    fields = fields[..., sizes >= 1e-12 * sizes.max()]
    rows = np.vstack([np.eye(feeds), multiport.s[frequency], fields.reshape(feeds, -1).T])
    at = 2 * feeds + np.arange(len(rows) - 2 * feeds).reshape(len(kept), -1)

    def supplied(weight: float) -> list[Term]:
        return power(range(feeds), weight) + power(range(feeds, 2 * feeds), -weight) * objective.over_accepted

    def base(index: int, weight: float) -> list[Term]:
        return power(at[0].tolist(), weight) if objective.relative[index] else supplied(weight)

    forms: list[tuple[Role, list[Term]]] = [
        ("norm", power(at[0].tolist(), 1) if "reference" in objective.roles else supplied(1))
    ]
    mean: list[Term] = []
    for own, index in zip(at.tolist(), kept.tolist(), strict=True):
        role, level = objective.roles[index], float(objective.levels[index])
        if role in ("null", "mask"):
            forms.append(("limit", power(own, 1) + base(index, -max(level, DEEPEST_NULL))))
        elif role == "aim" and objective.aim == "lower_mean":
            mean += power(own, 1 / (len(objective.directions) - 1))
        elif role == "aim" and objective.aim == "raise":
            forms.append(("aim", power(own, -1)))
        elif role == "aim":
            forms += [("aim", power(own, sign) + base(index, -sign * level)) for sign in ((1, -1) if level else (1,))]
    if objective.min_gain:
        forms.append(("limit", power(at[0].tolist(), -1) + supplied(objective.min_gain)))
    if objective.max_reflection:
        forms.append(("limit", power(range(feeds, 2 * feeds), 1) + power(range(feeds), -(objective.max_reflection**2))))
    return Forms.of(rows, [*forms, ("aim", mean)] if mean else forms, np.inf)
