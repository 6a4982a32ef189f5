"""The relaxation of a goal on an array whose weights alone are free. It is exact where the problem is convex."""

import numpy as np

from reactenna.synthesis.bounds.forms import Forms
from reactenna.synthesis.bounds.relaxation import part_of
from reactenna.synthesis.bounds.requirement_forms import RequirementForms, kept_outputs
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.problem import Problem


def excitation_forms(problem: Problem, scope: Scope) -> Forms:
    """The unknown is the waves into the feeds, at any scale. The network has no loaded port."""
    model, feeds = part_of(problem, scope).model, problem.feed_count
    outputs = kept_outputs(model.layout, scope, 0)
    rows = {output: row for row, output in enumerate(outputs.tolist(), feeds)}
    requirements = RequirementForms(model.layout, scope.frequency, 0, rows, range(feeds))
    forms = [requirements.norm(), *requirements.conditions()]
    return Forms.of(np.vstack([np.eye(feeds), model.rows[scope.frequency, outputs]]), forms, np.inf)
