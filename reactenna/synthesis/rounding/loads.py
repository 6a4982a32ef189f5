"""Round settings for the loads and the matching parts: lengths, capacitances and biases on a decimal grid.

An optimum mostly lies on one of its limits, so rounding each value to its nearest breaks that limit about half of the
time. A short search among the neighbouring points of the grid then often finds one that keeps it.

That search only mends a near miss. With many loads it could find lucky values on a grid that is far too coarse, but a
builder reads the step as the accuracy that is needed, and errors of that size would lose a deep null.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.basics.digits import are_multiples, decimal_steps, nearest_multiples, tidied
from reactenna.loads.load import Load
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.rounding.allowance import Allowance

# A range's end counts as on the grid if it is this near, as a share of the step.
_ROUNDING_ERROR = 1e-6
# A load whose range lies between two multiples of the study's step is rounded so many times more finely.
_FINER_OFF_THE_GRID = 100


@dataclass(frozen=True)
class GridSearchSettings:
    """The thresholds of the search for round settings.

    Attributes:
        coarsest_length: the first step tried for a length, in wavelengths. It turns a reflection by some 14°.
        coarsest_share: the same for any other quantity, as a share of its range.
        step_count: how many decimal steps are tried. The last leaves the values as they are for every purpose.
        reach: how many steps a value may move from its nearest multiple.
        max_moves: how often the search may move to a better neighbour, for each step.
        max_work: the most numbers that the matrices of one round of neighbours may hold. Where there would be more,
            fewer neighbours are tried, or none, and the step comes out finer.
        max_work_with_given_step: the same where the study gives the step, so that a finer one is no way out.
    """

    coarsest_length: float = 0.02
    coarsest_share: float = 0.1
    step_count: int = 10
    reach: int = 3
    max_moves: int = 8
    max_work: int = 100_000
    max_work_with_given_step: int = 5_000_000


SETTINGS = GridSearchSettings()


@dataclass(frozen=True)
class RoundSettings:
    """The adjustments of an `AsBuilt`'s loads, shaped (load,), with the step of each quantity, in SI units."""

    adjustments: FloatArray
    steps: Mapping[str, float]


class _Dial:
    """The loads that a builder sets in one quantity, such as all lengths of line.

    Attributes:
        indices: those loads' places among all, shaped (member,).
        values: what their dials read in the exact design, in SI units. `low` and `high` are their ranges.
    """

    def __init__(self, built: AsBuilt, adjustments: FloatArray, members: dict[int, tuple[float, float]]) -> None:
        self.built = built
        self.adjustments = adjustments
        self.indices = np.array(list(members))
        kinds = [built.problem.loads.kinds[index] for index in members]
        self._groups = {kind: np.array([other == kind for other in kinds]) for kind in dict.fromkeys(kinds)}
        # A stub that is built is adjusted by its trim, while its dial reads the whole length.
        self._offsets = (built.settings - built.adjustments)[self.indices]
        self.values = self._read(adjustments[self.indices])
        self.low, self.high = np.sort(self._read(np.array(list(members.values())).T), axis=0)

    def _read(self, adjustments: FloatArray) -> FloatArray:
        """Return what the dials read at these adjustments. Both are shaped (..., member)."""
        values = adjustments + self._offsets
        for kind, which in self._groups.items():
            values[..., which] = kind.dial_values(values[..., which])
        return np.asarray(values)

    def _adjustments_at(self, values: FloatArray) -> FloatArray:
        """Return the adjustments at which the dials read these values. Both are shaped (..., member)."""
        settings = values.copy()
        for kind, which in self._groups.items():
            settings[..., which] = kind.settings_at_dial(values[..., which])
        return np.asarray(settings - self._offsets)

    def _multiples_in_range(self, step: float) -> tuple[FloatArray, FloatArray]:
        """Return the first and the last multiple of the step in each range, counted in steps."""
        return np.ceil(self.low / step - _ROUNDING_ERROR), np.floor(self.high / step + _ROUNDING_ERROR)

    def fits(self, step: float) -> bool:
        """Tell whether every range holds a multiple of the step."""
        first, last = self._multiples_in_range(step)
        return bool((first <= last).all())

    def grid(self, step: float, reach: int) -> FloatArray:
        """Return the adjustments from `reach` steps under each nearest multiple to as many over, as (offset, member).

        They stop at the ends of each range. A load whose range holds no multiple keeps its value, with a few digits.
        """
        first, last = self._multiples_in_range(step)
        counts = np.rint(self.values / step) + np.arange(-reach, reach + 1)[:, None]
        values = tidied(np.clip(counts, first, last) * step)
        off_the_grid = np.clip(nearest_multiples(self.values, step / _FINER_OFF_THE_GRID), self.low, self.high)
        return self._adjustments_at(np.where(first <= last, values, off_the_grid))

    def with_members_at(self, adjustments: FloatArray) -> FloatArray:
        """Return the adjustments of all loads, (batch, load), where the members have these, (batch, member)."""
        of_all = np.tile(self.adjustments, (len(adjustments), 1))
        of_all[:, self.indices] = adjustments
        return self.built.problem.loads.tied(of_all)


def _range_of(kind: Load, built: AsBuilt) -> tuple[float, float] | None:
    """Return the range within which a load may be rounded, or None if it has nothing to round."""
    band = built.problem.loads.band
    # A design of ideal reactances holds no lengths. They are found from its reflections, within the first turn.
    span = kind.first_turn(band) if built.design.settings is None else kind.span(band)
    return span if kind.dial and span and span[0] < span[1] else None


def _members_by_quantity(built: AsBuilt) -> dict[str, dict[int, tuple[float, float]]]:
    """Return the index and the range of each load that has something to round. Lengths come first."""
    loads = built.problem.loads
    leaders = loads.tied(np.arange(len(loads.ports), dtype=float))
    members: dict[str, dict[int, tuple[float, float]]] = {}
    for kind, indices in loads.groups():
        if span := _range_of(kind, built):
            members.setdefault(str(kind.dial), {}).update({index: span for index in indices if leaders[index] == index})
    # Lengths get the first call on the allowance, because a finer bias costs a builder less than a finer cut.
    return dict(sorted(members.items(), key=lambda entry: entry[0] != "length"))


def _moves(count: int, most: int) -> IntArray:
    """Return changes by one step, shaped (move, member): of each member alone and, if `most` allows, of each pair."""
    alone = np.vstack([np.eye(count, dtype=int), -np.eye(count, dtype=int)])
    if 2 * count**2 > most:
        return alone if 2 * count <= most else alone[:0]
    pairs = [
        first_sign * alone[first] + second_sign * alone[second]
        for first, second in combinations(range(count), 2)
        for first_sign, second_sign in product((1, -1), repeat=2)
    ]
    return np.vstack([alone, *pairs])


class _GridSearch:
    """Finds the settings of one dial's loads on the grid of a step, with the least excess over the allowance."""

    def __init__(self, dial: _Dial, allowance: Allowance) -> None:
        self.dial = dial
        self.allowance = allowance
        self.problem = dial.built.problem

    def _powers(self, members: FloatArray) -> FloatArray:
        return self.problem.model.powers(self.problem.loads.reflection(self.dial.with_members_at(members)))

    def _excess(self, members: FloatArray) -> FloatArray:
        return self.allowance.excess(self.problem, self._powers(members))

    def nearest(self, step: float) -> tuple[FloatArray, bool]:
        """Return all loads' adjustments with the members at their nearest multiples, and whether that is allowed."""
        members = self.dial.grid(step, 0)
        return self.dial.with_members_at(members)[0], bool(self._excess(members)[0] == 0)

    def best(self, step: float, max_work: int) -> tuple[FloatArray, bool]:
        """Return the same after a descent on the grid, which ends as soon as it finds a point that is allowed."""
        model = self.problem.model
        work = model.layout.frequency_count * (model.load_count**2 + model.output_size)
        grid = self.dial.grid(step, SETTINGS.reach)
        columns = np.arange(grid.shape[1])
        moves = _moves(len(columns), max_work // work)

        rows = np.full(len(columns), SETTINGS.reach)
        excess = self._excess(grid[rows, columns][None])[0]
        for _ in range(SETTINGS.max_moves):
            if excess == 0 or not len(moves):
                break
            neighbours = np.clip(rows + moves, 0, len(grid) - 1)
            excesses = self._excess(grid[neighbours, columns])
            if excesses.min() >= excess:
                break
            rows = neighbours[excesses.argmin()]
            excess = excesses.min()
        return self.dial.with_members_at(grid[rows, columns][None])[0], bool(excess == 0)

    def coarsest(self, steps: list[float]) -> tuple[FloatArray, float] | None:
        """Return the adjustments for the coarsest of these falling steps that is allowed, with that step."""
        too_coarse: list[float] = []
        for step in filter(self.dial.fits, steps):
            adjustments, is_allowed = self.nearest(step)
            if is_allowed:
                break
            too_coarse.append(step)
        else:
            return None
        found = adjustments, step
        for coarser in reversed(too_coarse):
            if not self.allowance.is_near(self.problem, self._powers(self.dial.grid(coarser, 0))):
                break
            adjustments, is_allowed = self.best(coarser, SETTINGS.max_work)
            if not is_allowed:
                break
            found = adjustments, coarser
        return found


def _steps_to_try(quantity: str, dial: _Dial) -> list[float]:
    problem = dial.built.problem
    rules = problem.rounding
    if quantity == "length":
        coarsest = min(SETTINGS.coarsest_length * problem.loads.band.wavelength, rules.coarsest_length)
        return decimal_steps(coarsest, rules.length_unit, SETTINGS.step_count)
    widest_range = float((dial.high - dial.low).max())
    coarsest = min(SETTINGS.coarsest_share, rules.coarsest_share) * widest_range
    return decimal_steps(coarsest, count=SETTINGS.step_count)


def is_rounded(built: AsBuilt) -> bool:
    """Tell whether every load that has something to round is on the grid of the step that the design records."""
    for quantity, members in _members_by_quantity(built).items():
        step = built.design.steps.get(quantity)
        if step is None or not are_multiples(_Dial(built, built.adjustments, members).values, step):
            return False
    return True


def round_settings(
    built: AsBuilt, adjustments: FloatArray, allowance: Allowance, finer_than: Mapping[str, float] | None = None
) -> RoundSettings:
    """Round the adjustments of a built design's loads, shaped (load,), by what its network predicts.

    Each quantity gets the study's own step or else the coarsest that the allowance admits, which is `finer_than` any
    that has been tried before. A quantity for which no step is fine enough stays as it is.
    """
    steps = {}
    for quantity, members in _members_by_quantity(built).items():
        search = _GridSearch(_Dial(built, adjustments, members), allowance)
        given_step = built.problem.rounding.cutting_step if quantity == "length" else None
        if given_step:
            adjustments, _ = search.best(given_step, SETTINGS.max_work_with_given_step)
            steps[quantity] = given_step
            problem = built.problem
            allowance = allowance.renewed(problem, problem.model.powers(problem.loads.reflection(adjustments[None])))
            continue
        too_coarse = (finer_than or {}).get(quantity, np.inf)
        if found := search.coarsest([step for step in _steps_to_try(quantity, search.dial) if step < too_coarse]):
            adjustments, steps[quantity] = found
    return RoundSettings(adjustments, steps)
