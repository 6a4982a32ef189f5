"""The refinements that a study's `vary` section asks for: the feeds' weights, and the antenna's geometry."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.progress import keeper, listening
from reactenna.geometry.antenna import Antenna
from reactenna.loads.load import Band
from reactenna.synthesis.geometry.alternation import AlternatingSearch
from reactenna.synthesis.geometry.array_surrogates import CouplingSurrogate, FrozenPatternSurrogate, has_only_lobes
from reactenna.synthesis.geometry.derivative_surrogate import DerivativeSurrogate
from reactenna.synthesis.geometry.rounding import Rounding
from reactenna.synthesis.geometry.search_log import SearchLog
from reactenna.synthesis.geometry.settings import BLANK_AND_HUTT, WITH_DERIVATIVES, SearchSettings
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.surrogate import Surrogate
from reactenna.synthesis.geometry.trust_region import TrustRegionSearch
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.geometry.wire_rules import WireRules
from reactenna.synthesis.problem.as_built import AsBuilt, reassessed
from reactenna.synthesis.problem.design import Design, FullSolution
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.problem import Caveat, Problem, Refinement
from reactenna.synthesis.problem.search_record import Budget, SearchResult, StopReason
from reactenna.synthesis.variables.weights import Weights

# Derivatives by positions cost less than Blank and Hutt's search up to so many segments, counted once for each axis.
_MOST_SEGMENTS_FOR_DERIVATIVES = 400
# By `vary.positions.version`.
_BLANK_AND_HUTT_VERSIONS: dict[int, type[Surrogate]] = {1: FrozenPatternSurrogate, 2: CouplingSurrogate}
# About what one descent takes, for the estimate of a run's time.
_TYPICAL_SOLUTIONS = 30
_MOST_SIZES_NAMED = 20


@dataclass(frozen=True, eq=False)
class FeedWeights(Refinement):
    """The feeds' weights, searched together with the loads on the antenna as it stands.

    `kind` is that of `vary.excitations`, and `no_sizes` are the antenna's sizes with none that varies.
    """

    name = "positions or excitations that vary"

    kind: str
    no_sizes: SizeVariables

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with the best weights and loads."""
        whole = AlternatingSearch(problem, design, budget)
        reason = whole.run(FrozenPatternSurrogate, BLANK_AND_HUTT, self.no_sizes, self.kind, design, is_local=False)
        search = whole.last_search()
        found = search.space.built_into(design, np.array(search.log.best.point))
        return reassessed(problem, replace(found, history=whole.log.history(reason), before=design))

    def retune(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with the best weights for its final wires and for its loads as they are."""
        built = AsBuilt.of(problem, design)
        no_loads = problem.loads.only(np.zeros(len(design.ports), dtype=bool))
        terminated = replace(built.problem, network=built.antenna, loads=no_loads)
        start = terminated.design(SearchResult(np.zeros(0), design.history))
        weights = self.improve(terminated, start, budget).excitation
        return reassessed(problem, design.with_variables(Weights(weights)), built.problem.network)


@dataclass(frozen=True, eq=False)
class GeometrySearch(Refinement):
    """The `sizes`, searched on a `surrogate` together with the loads and with any `weights`, and then rounded."""

    name = "sizes that vary"

    sizes: SizeVariables
    surrogate: type[Surrogate]
    settings: SearchSettings
    weights: FeedWeights | None = None

    @property
    def full_solutions(self) -> int:
        return _TYPICAL_SOLUTIONS

    @property
    def caveat(self) -> Caveat:
        noun = self.sizes.noun
        return Caveat(f"It is for the {{positions}} {noun} only.", f"{{loads}} at these {noun}")

    def check(self) -> None:
        """Raise a `Mistake` under `vary` unless each size alone can go to both ends of its range."""
        WireRules(self.sizes).check_ranges()

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with the best sizes, as rounded, and with its weights and loads tuned for them.

        If the problem resumes a design, the search makes one descent from that design's geometry. Ctrl-C ends the
        search, and the best design so far is returned.
        """
        start, is_local = self._start(problem, design, budget)
        weight_kind = self.weights.kind if self.weights else "fixed"
        whole = AlternatingSearch(problem, design, budget, keeper())
        reason: StopReason
        try:
            reason = whole.run(self.surrogate, self.settings, self.sizes, weight_kind, start, is_local=is_local)
        except KeyboardInterrupt:
            if not whole.log.visits:
                raise
            reason = "interrupted"

        search = whole.last_search()
        warnings = self._warnings(search)
        rounded = Rounding(search).run()
        found = replace(
            search.space.built_into(design, rounded.point),
            history=whole.log.history(reason),
            solutions=self._solutions(whole.log),
            before=design,
            warnings=(*warnings, *rounded.warnings),
        )
        if rounded.grid is not None:
            found = replace(found, steps={**found.steps, "size": rounded.grid.cutting_step})
        return reassessed(problem, found)

    def retune(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with its weights retuned, since any other change would need a new solution."""
        return self.weights.retune(problem, design, budget) if self.weights else design

    def _start(self, problem: Problem, design: Design, budget: Budget) -> tuple[Design, bool]:
        """Return the design to search from, and whether it is only to be moved to the nearest optimum."""
        resumed = problem.resumed
        if resumed is not None and (self.settings.resumes_any_start or self.sizes.are_in(resumed)):
            return resumed, True
        # For the lowest lobes, the search's own first retuning finds the best weights.
        if self.weights and self.settings.tunes_weights_first and not has_only_lobes(problem):
            with listening(None):
                return self.weights.improve(problem, design, budget), False
        return design, False

    def _warnings(self, search: TrustRegionSearch) -> list[str]:
        """Return, in words, what holds the search's best design back."""
        geometry = search.space.geometry(np.array(search.log.best.point))
        warnings = search.surrogate.warnings(geometry)
        at_ends = self.sizes.at_range_ends(geometry, self.settings.near_range_end)
        if at_ends:
            names = ", ".join(at_ends[:_MOST_SIZES_NAMED])
            warnings.insert(0, f"At an end of its range: {names}. A wider range may do better.")
        return warnings

    def _solutions(self, log: SearchLog) -> tuple[FullSolution, ...]:
        """Return a design's record of the full solutions."""
        solutions = []
        for visit, is_better in zip(log.visits, log.improvements(), strict=True):
            geometry = np.array(visit.point[: self.sizes.count])
            solutions.append(FullSolution(self.sizes.listed(geometry), Figures(visit.figures), is_better))
        return tuple(solutions)


def uses_derivatives(vary: Vary, antenna: Antenna, band: Band, *, is_nec: bool, is_bare: bool) -> bool:
    """Return whether the geometry is searched by its derivatives. If not, any positions are by Blank and Hutt's method.

    Args:
        is_nec: Whether the study's solver solves NEC's equations, of which the derivatives are known.
        is_bare: Whether the problem's ports are the antenna's, with no matching network, plane wave or modes. Blank and
            Hutt's models serve no other.
    """
    if vary.has_sizes or vary.positions is None:
        return vary.has_sizes
    if not is_bare:
        return True
    segments = antenna.size(tuple(band.frequencies.tolist())).segments
    is_small = segments * len(vary.positions.axis) <= _MOST_SEGMENTS_FOR_DERIVATIVES
    return is_small and is_nec and vary.positions.version == 2 and not vary.has_excitations


def _with_one_element_held(vary: Vary, antenna: Antenna, band: Band) -> Vary:
    """Return `vary` with the first element fixed, if all could move alike and that would change nothing."""
    moves = vary.positions
    if moves is None or moves.fixed:
        return vary
    structure = antenna.structure(tuple(band.frequencies.tolist()))
    assert structure is not None
    if structure.ground.cliff or structure.ground.radials or len(structure.wires) < 2:
        return vary
    return vary.model_copy(update={"positions": moves.model_copy(update={"fixed": (1,)})})


def refinements_for(vary: Vary, antenna: Antenna, band: Band, *, is_nec: bool, is_bare: bool) -> tuple[Refinement, ...]:
    """Return the refinements that design what `vary` allows. Raises a `Mistake` under `vary`.

    The keywords are those of `uses_derivatives`.
    """
    weights = FeedWeights(vary.excitations.kind, SizeVariables.none(antenna, band)) if vary.has_excitations else None
    if uses_derivatives(vary, antenna, band, is_nec=is_nec, is_bare=is_bare):
        sizes = SizeVariables.of(_with_one_element_held(vary, antenna, band), antenna, band)
        return (GeometrySearch(sizes, DerivativeSurrogate, WITH_DERIVATIVES, weights),)
    if vary.positions is not None:
        surrogate = _BLANK_AND_HUTT_VERSIONS[vary.positions.version]
        return (GeometrySearch(SizeVariables.of(vary, antenna, band), surrogate, BLANK_AND_HUTT, weights),)
    return (weights,) if weights else ()
