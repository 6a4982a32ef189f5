"""The thresholds of the interior-point solvers and of branch and bound, each with its reason.

None of them can make a bound wrong, since every bound is checked from its dual point. They decide only how tight it is,
and how long it takes.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class InteriorPointSettings:
    """These settings govern the primal-dual interior-point method, in `sdp` and in `lifted_sdp`."""

    # When to stop.

    # The relative duality gap that ends a solve. 1e-5 is 0.00004 dB, far below what a bound is quoted to.
    tolerance: float = 1e-5
    # Only the dual point proves anything, so the primal residual may be this many times the tolerance.
    primal_slack: float = 10
    # An iterate with a relative dual residual under this is worth checking as a certificate.
    dual_feasibility: float = 1e-6
    # A lifted certificate has no allowance for a residual, so it is checked only under this one.
    lifted_dual_feasibility: float = 1e-8
    # A cost may well be 0, so its gap is taken relative to no less than this.
    least_cost_scale: float = 1e-3
    # Even the weakest gain is wanted to a share of itself. This only keeps the ratio finite.
    least_gain_scale: float = 1e-12
    # The method takes a few dozen iterations. One that needs more than these has stalled.
    most_iterations: int = 100
    most_lifted_iterations: int = 50
    # Steps shorter than this in both the primal and the dual make no more progress.
    least_step: float = 1e-6
    # Multipliers that change by more than this are running off, as they do when the problem is infeasible.
    divergence: float = 1e40

    # Where to start. A start that is small beside the solution makes the method diverge.

    # The first iterate is the identity, times this and the size of the data.
    start_scale: float = 10
    # A lifted problem is already scaled to about 1 by its basis, so less will do.
    lifted_start_scale: float = 3

    # How far to step.

    # A step goes this share of the way to the boundary of the cone, and up to the bonus more if full steps are allowed.
    least_step_fraction: float = 0.9
    step_fraction_bonus: float = 0.09
    # Mehrotra's exponent: after a full predictor step, the centring parameter is the cube of the gap's reduction.
    centring_exponent: float = 3

    # How to solve the Schur complement, which is nearly singular near the optimum or if constraints repeat each other.

    # Its diagonal is raised by each of these shares in turn, until it has a Cholesky factor.
    regularizations: tuple[float, ...] = (1e-15, 1e-13, 1e-11, 1e-9)
    # That of a lifted problem is too large to keep for a second try, so it gets one share.
    lifted_regularization: float = 1e-12

    # What is fastest. These change the result by rounding at most.

    # With fewer atoms than this, dense products cost less than the overhead of sparse ones.
    dense_atoms: int = 160
    # With more unknowns than this, products skip the zeros of the rows, and step lengths are estimated by Lanczos.
    large_size: int = 120
    # So many rows are multiplied at once, and so many constraints summed at once, which keeps the work in the cache.
    rows_per_block: int = 36
    constraints_per_block: int = 16
    # Lanczos's method takes between so many steps: fewer can miss the least eigenvalue, and more cost as much as all.
    least_lanczos_steps: int = 12
    most_lanczos_steps: int = 40
    # It stops at this relative residual, since a step length is needed only to about a percent.
    lanczos_tolerance: float = 0.01

    def centring(self, gap_ratio: float, step: float) -> float:
        """Return the centring parameter σ, from 0 to 1. The corrector aims at σ times the present duality gap.

        `gap_ratio` is the gap after the predictor over that before it, and `step` the shorter of its two step lengths.
        """
        exponent = max(1, self.centring_exponent * step**2)
        return float(min(max(gap_ratio, 0), 1) ** exponent)

    def damped(self, primal_step: float, dual_step: float) -> tuple[float, float]:
        """Return the step lengths that keep the iterate well inside the cone, from those that reach its boundary."""
        fraction = self.least_step_fraction + self.step_fraction_bonus * min(primal_step, dual_step, 1)
        return min(fraction * primal_step, 1), min(fraction * dual_step, 1)


@dataclass(frozen=True)
class BranchingSettings:
    """These settings govern branch and bound, and the lifted relaxations that take turns with it in a proof.

    *Work* is in the seconds of a nominal machine. It is estimated from a problem's size, so that results repeat.
    """

    # The tree.

    # The relative duality gap to which a node is solved. It is 0.0004 dB, a small part of the 0.01 dB to be proven.
    node_tolerance: float = 1e-4
    # An arc with a half width under this, in radians, is as good as a point and is not split.
    narrowest_arc: float = 1e-6
    # An arc is cut at the relaxed solution, but no nearer to an end than this share of it, so that both parts shrink.
    least_cut_share: float = 0.25

    # The branching that a band gets even though no proof was asked for.

    # It ends after so many nodes or so much work, which keeps it cheap beside the search.
    unasked_nodes: int = 64
    unasked_work: float = 1.2
    # It proves nothing to 0.01 dB, so its nodes are solved only to this gap.
    unasked_tolerance: float = 1e-3
    # With a misfit under this, a relaxed solution is nearly a design, and branching would gain nothing.
    exact_misfit: float = 1e-3

    # The incumbent.

    # A proof aims at this share of the gap that it may leave, so that rounding errors cannot reopen it.
    closing_share: float = 0.98
    # A design must be better by this share of the objective to count. Less is the noise of a local search.
    least_improvement: float = 1e-7
    # A local search costs about as much as a node, and most find nothing new. So it starts from one node in so many.
    nodes_per_local_search: int = 16

    # The turns of branching and lifting.

    # Whichever has the better bound gets this many times the work of the other.
    favour: float = 5
    # A lifted relaxation is begun only if it may end in time. The first is taken to need so many seconds per work.
    first_seconds_per_work: float = 0.5
    # A later one is taken to need this share of the time per work of the last, as it is of use well before its end.
    useful_share_of_time: float = 0.5
    # One that was held up by other programs must not rule out all the rest.
    most_seconds_per_work: float = 2

    # The lifted relaxations.

    # The plain relaxation that gives their basis is solved only to this gap. Short of the optimum, its solution also
    # shows the directions in which it could spread at little cost.
    basis_tolerance: float = 0.01
    # One is given up once its duality gap is under these shares of what it still lacks, and of the target.
    hopeless_share_of_shortfall: float = 0.1
    hopeless_share_of_target: float = 0.01
    # These sizes keep one within about 1 GB: its real multipliers, its products, and the entries of all its forms.
    most_multipliers: int = 8000
    most_products: int = 1000
    most_entries: int = 4_000_000


INTERIOR_POINT = InteriorPointSettings()
BRANCHING = BranchingSettings()
