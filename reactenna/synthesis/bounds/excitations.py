"""The relaxation of a goal on an array whose weights alone are free. It is exact where the problem is convex."""

import numpy as np

from reactenna.synthesis.bounds.forms import Forms
from reactenna.synthesis.bounds.relaxation import part_of
from reactenna.synthesis.bounds.requirement_forms import RequirementForms, kept_outputs
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.problem import Problem


def excitation_forms(problem: Problem, scope: Scope) -> Forms:
    """Return the quadratic program whose unknowns are the waves into the feeds, at any scale.

    The network has no loaded port. The first rows give those waves themselves, and the others the outputs.
    """
    model = part_of(problem, scope).model
    feed_count = problem.feed_count
    outputs = kept_outputs(model.layout, scope.directions, scope.frequency, 0)
    rows = np.vstack([np.eye(feed_count), model.rows[scope.frequency, outputs]])
    row_of_output = {output: row for row, output in enumerate(outputs.tolist(), feed_count)}
    requirements = RequirementForms(model.layout, scope.frequency, 0, row_of_output, range(feed_count))
    return Forms.of(rows, [requirements.norm(), *requirements.conditions()], np.inf)
