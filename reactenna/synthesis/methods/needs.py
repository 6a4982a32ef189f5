"""What the published methods cannot do, in the words that a user is told."""

from reactenna.synthesis.problem.problem import Needs


def needs_free_phases(needs: Needs) -> str | None:
    return None if needs.free_phases else "needs ideal loads, of any reactance, at one frequency"


def needs_beam_and_nulls(needs: Needs) -> str | None:
    objective = needs.objective
    if objective.aim != "raise" or needs.feed_count > 1 or objective.combined:
        return "serves only a beam from one feed"
    if objective.having("mask").any() or objective.max_reflection or objective.over_accepted:
        return "knows no mask, no VSWR limit and no `measure: gain`"
    return needs_free_phases(needs)
