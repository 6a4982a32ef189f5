"""Every threshold of the search of the geometry."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    """The thresholds of the trust-region search, of its explorations, and of the rounding that ends it.

    A radius or a step is in radians of phase at the centre frequency, and is that of the size that changes most. A
    merit is in nepers of power, of which 0.0023 are 0.01 dB. A violation of a limit is about in amplitude. The
    defaults suit a surrogate that has derivatives.
    """

    # The trust region.

    # Impedances extrapolate well over a fifteenth of a wavelength, and seldom over more than a fifth.
    initial_radius: float = 0.4
    max_radius: float = 1.2
    # Shorter steps change less than rounding will.
    min_radius: float = 1e-3
    # A descent that has not converged by then is crawling, and another start is the better use of the time.
    max_steps: int = 80
    # A step that promises less than this is not worth a full solution.
    min_predicted_reduction: float = 1e-4
    # The radius grows if the actual reduction is over the first share of the predicted one, and shrinks under the
    # second.
    expand_above_ratio: float = 0.6
    shrink_below_ratio: float = 0.2
    # A good step makes the radius twice its own length, and at least this many times what the radius was.
    min_radius_growth: float = 1.0
    # After so many steps, a descent is given up if so many more reductions like the predicted one would still not
    # beat the best design.
    steps_before_giving_up: int = 3
    reductions_to_catch_up: float = 7.0

    # The penalty on limits.

    # A low penalty lets a descent cross a limit on its way. It grows only when a step stops short of the limits.
    initial_penalty: float = 5.0
    penalty_growth: float = 5.0
    max_penalty: float = 3e3
    # So small a violation lies within the margin by which limits are aimed at.
    violation_tolerance: float = 2e-4
    # A descent that stalls with a greater violation keeps the initial penalty and ends, unless it is the last resort.
    reachable_violation: float = 0.02
    # A step has stalled if it promises less than this share of the penalty that it leaves.
    stalled_share: float = 0.02
    # A step shorter than this share of the radius was not held back by the trust region.
    interior_share: float = 0.9
    # Designs from different descents are ranked with this penalty, which is heavy enough to put the limits first.
    ranking_penalty: float = 300.0

    # The estimate of the Hessian.

    # Under this reduction ratio the step went so wrong that its Lagrange multipliers mean nothing.
    min_ratio_for_lagrangian: float = -10.0
    # After a step longer than this, the curvature learnt before it is from elsewhere, and counts for half.
    hessian_memory_radius: float = 0.3
    # The symmetric rank-one update divides by this cosine, between the step and the error of the estimate.
    min_rank_one_cosine: float = 0.1

    # The subproblem, for SLSQP.

    # SLSQP starts from a unit Hessian, which is about right if the variables are in this unit.
    subproblem_unit: float = 0.2
    # It needs about one more iteration for each variable, and ends at a tenth of the least useful reduction.
    subproblem_iterations: int = 40
    subproblem_tolerance: float = 1e-5
    # A modelling rule is curved, so a step along its tangent keeps this share away from it.
    rule_margin: float = 1e-4

    # Restarts, which explore with full solutions.

    # A round's descents run side by side. Their number is fixed, so that the result is the same on any machine.
    descents_per_round: int = 4
    rounds: int = 4
    # The search ends once so many descents have come this near to the best design, and none has beaten it.
    agreeing_descents: int = 9
    agreement_tolerance: float = 0.02
    # A smaller gain is the same optimum found again.
    same_optimum: float = 2e-3
    # Under firm limits a descent stays near where it first keeps them, so most restarts divide the penalty by one of
    # these: the first from the study's own design, and the second from the best one.
    softenings_from_start: tuple[float, ...] = (25, 125)
    softenings_from_best: tuple[float, ...] = (1, 5, 25)
    # So many optima of a local model are sought for each restart. One that lies nearer to its centre is no new valley.
    tries_on_a_model: int = 3
    min_valley_distance: float = 0.1
    # Each try starts from the best of up to so many random points, or of as many as make so many numbers.
    max_screened_points: int = 300
    max_screened_numbers: int = 300_000
    # A shaken design that breaks a rule is drawn again so often, each time with this share of the strength.
    shaking_attempts: int = 30
    shaking_decay: float = 0.9

    # The evolution, which explores on a surrogate that holds far from its centre.

    # So many of its best valleys get full solutions, and each up to so many.
    valleys: int = 3
    solutions_per_valley: int = 15
    # A valley this far above the best one does not catch up when its merit is made exact.
    max_valley_gap: float = 0.5
    # If the valleys gain less than this, the surrogate misled, and a descent from the start is tried as well.
    min_valley_gain: float = 0.1
    # An evolution makes 3·coordinates² fruitless starts, within these bounds, and fewer if one evaluation of the
    # surrogate takes more than `cheap_work` numbers.
    min_starts: int = 120
    max_starts: int = 800
    cheap_work: float = 3e4
    # With more directions the norm's own curvature rules, so the rest of the Hessian is not worth its cost. The
    # evolution then also works on fewer of them.
    max_directions_for_full_hessian: int = 150
    # A generation has so many broods, which run side by side, and the starts are spread over about so many generations.
    broods: int = 2
    generations: int = 16
    population: int = 24
    # A child gets few Newton steps, since most fall back into a known valley.
    child_iterations: int = 15
    child_tolerance: float = 1e-4
    # Before those, its weights and loads need only be roughly right for its places.
    in_place_iterations: int = 8
    in_place_tolerance: float = 1e-2
    # The survivors get enough to rank valleys that differ by a hundredth of a decibel.
    polish_iterations: int = 60
    polish_tolerance: float = 1e-5
    # With so many coordinates the best valleys lie in several families, of which a population finds one. So there are
    # several populations, unless the effort is very low.
    coordinates_for_families: int = 10
    populations: int = 4
    min_effort_for_families: float = 0.1
    # This share of the children try each jump of one element in turn. Of the others, these shares jump at random, and
    # have two parents.
    scanned_share: float = 0.75
    jumping_share: float = 0.7
    crossed_share: float = 0.4
    # Designs whose elements all lie this near to each other's are in one valley.
    same_valley: float = 1.0
    # So many of the best parents are polished again in turn, since a child's few steps do not reach the floor.
    polished_parents: int = 6
    # Each gain renews a population's starts, up to this many times their number in all.
    max_patience: float = 3.0

    # Loads that have separate choices, which no descent can change.

    # Whether the first search has parts of any value in place of standard ones.
    relaxes_standard_parts: bool = True
    # The choices and the descents take turns so often, while the choices gain at least this much.
    rounds_of_choices: int = 3
    min_choice_gain: float = 1e-4
    # A turn starts near the optimum, so these shares of the effort and of the time are enough.
    choice_effort: float = 0.5
    turn_share: float = 0.1

    # Where the search starts.

    # Whether the weights are designed in place first, so that moving the elements never does worse than leaving them.
    tunes_weights_first: bool = False
    # Whether a given design that has no geometry of its own is only moved to the nearest optimum, as one with is.
    resumes_any_start: bool = True

    # Rounding.

    # What rounding may cost, in dB.
    max_rounding_loss_db: float = 0.01
    # So many decimal steps are tried, from this many wavelengths down. The finest hardly moves a null of 120 dB.
    coarsest_step: float = 0.1
    decimal_steps: int = 8
    # Sizes are rounded together, by a small evolution on the grid. A generation has up to so many points, or as many
    # as make so many numbers.
    grid_generations: int = 10
    grid_parents: int = 6
    max_grid_points: int = 120
    max_grid_numbers: float = 3e6
    # On the grid a limit is worth ten times what it is in a descent, since no later step will mend it.
    grid_penalty: float = 50.0
    # If the first generation loses more than this, no later one comes within what rounding may cost.
    hopeless_grid_loss: float = 1.0
    # A size this near to an end of its range, or a wire within this share of a modelling rule, is warned of.
    near_range_end: float = 1e-3
    near_rule: float = 0.01


WITH_DERIVATIVES = SearchSettings()

# Blank and Hutt's models have the right slope only roughly, so the radius and the reduction that is worth a solution
# are more cautious. But they hold far from their centre, and a step costs little, so the radius grows sooner.
BLANK_AND_HUTT = SearchSettings(
    initial_radius=0.3,
    max_radius=1.5,
    min_radius=2e-3,
    min_predicted_reduction=1e-3,
    expand_above_ratio=0.7,
    shrink_below_ratio=0.25,
    min_radius_growth=2.0,
    reductions_to_catch_up=8.0,
    relaxes_standard_parts=False,
    rounds_of_choices=4,
    tunes_weights_first=True,
    resumes_any_start=False,
)
