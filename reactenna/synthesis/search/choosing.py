"""Descents for a mixture of loads, of which some are tuned over a range and some are chosen from a list.

A *move* changes the choice of one load. Newton's method cannot make one, since a choice has no derivative.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.search.descents import LoadDescents, distinct_best


@dataclass(frozen=True)
class ChoosingSettings:
    """These are the thresholds for changing the choices within a descent.

    Attributes:
        few_choices: A load with no more choices than this, such as a switch, tries every other one.
        nearby_shifts: A load with more, such as a series of standard parts, has them in order, and tries these shifts.
        max_alternations: A descent goes at most so often from moves back to Newton's steps. Later ones gain little.
        max_passes: Between Newton's steps a point makes at most so many times as many moves as there are different
            ones. That is a guard against cycles, since each move must lower the merit.
        min_move_reduction: A move must lower the merit by this much. Less could be the rounding of its prediction.
        max_retuned_neighbours: In polishing, each neighbour costs a descent, so at most so many are tried at a time.
        min_polish_reduction: Polishing goes on while a neighbour is better by this much, the tolerance of a descent.
        finalists: So many of the best points go through the last stages, whose sharper limits can change their order.
    """

    few_choices: int = 6
    nearby_shifts: tuple[int, ...] = (-2, -1, 1, 2)
    max_alternations: int = 3
    max_passes: int = 4
    min_move_reduction: float = 1e-7
    max_retuned_neighbours: int = 48
    min_polish_reduction: float = 1e-4
    finalists: int = 2


CHOOSING = ChoosingSettings()


class ChoosingDescents(LoadDescents):
    """Each of these descents alternates between Newton's steps and the best move, for as long as a move helps.

    Attributes:
        move_loads: The load that each move changes, shaped (move,).
        move_shifts: By how many places each move shifts that load's choice, going round from the last to the first.
    """

    variables: Settings

    def __init__(
        self, model: ReducedNetwork, merit: Merit, variables: Settings, choosing: ChoosingSettings = CHOOSING
    ) -> None:
        super().__init__(model, merit, variables)
        self.choosing = choosing
        # A load's choices are consecutive whole numbers, and its range reaches just under a half beyond them.
        self._first_choices = np.ceil(variables.low)
        self._choice_counts = np.ceil(variables.width).astype(int)
        moves = []
        for load in np.flatnonzero(variables.steps).tolist():
            count = self._choice_counts[load]
            shifts = range(1, count) if count <= choosing.few_choices else choosing.nearby_shifts
            moves += [(load, shift) for shift in shifts]
        self.move_loads, self.move_shifts = np.array(moves, dtype=int).reshape(-1, 2).T
        self.move_count = len(moves)

    def _choices_after_moves(self, settings: FloatArray) -> FloatArray:
        """Return the choice that each move gives its load, shaped (batch, move), from settings (batch, load)."""
        first = self._first_choices[self.move_loads]
        shifted = settings[:, self.move_loads] - first + self.move_shifts
        return np.asarray(first + shifted % self._choice_counts[self.move_loads])

    def neighbours(self, point: FloatArray) -> FloatArray:
        """Return a point (load,) with each move made in turn, shaped (move, load)."""
        settings = self.variables.values(point[None])
        moved = np.repeat(settings, self.move_count, axis=0)
        moved[np.arange(self.move_count), self.move_loads] = self._choices_after_moves(settings)[0]
        return np.where(self.variables.steps, self.variables.angles_of(moved), point)

    def _outputs_after_moves(self, settings: FloatArray, choices: FloatArray) -> ComplexArray:
        """Return the outputs after each move, and last those with no move: (batch, move + 1, frequency, output, drive).

        One solution serves all moves, by the update of rank one that `walkers.py` describes.
        """
        loads = self.variables.loads
        moved = self.move_loads
        reflection = loads.reflection(settings)
        solution = self.model.respond(reflection)

        # From here on the axes begin with (batch, move, frequency).
        new_reflection = np.empty((len(settings), self.move_count, reflection.shape[1]), dtype=complex)
        for kind, members in loads.groups():
            is_of_kind = np.isin(moved, members)
            if is_of_kind.any():
                new_reflection[:, is_of_kind] = kind.reflection(choices[:, is_of_kind], loads.band)
        change = new_reflection - reflection[..., moved].swapaxes(1, 2)
        seen_by_load = np.einsum("bfmm->bmf", solution.between_loads)[:, moved]
        factors = change / (1 - change * seen_by_load)
        injected = factors[..., None] * solution.outgoing[:, :, moved].swapaxes(1, 2)
        influence = solution.influence[..., moved].transpose(0, 3, 1, 2)
        output_changes = influence[..., None] * injected[..., None, :]
        no_change = np.zeros_like(output_changes[:, :1])
        return np.asarray(solution.outputs[:, None] + np.concatenate([output_changes, no_change], axis=1))

    def best_moves(self, points: FloatArray, sharpness: Sharpness) -> tuple[IntArray, FloatArray, FloatArray]:
        """Return for each point the load of its best move, that load's new choice, and the reduction of the merit."""
        settings = self.variables.values(points)
        choices = self._choices_after_moves(settings)
        outputs = self._outputs_after_moves(settings, choices)
        self.tally.evaluations += len(points)
        powers = self.model.layout.powers(outputs.reshape(-1, *outputs.shape[2:]))
        values = np.nan_to_num(self.merit.value(powers, sharpness), nan=np.inf).reshape(len(points), -1)
        best = values[:, :-1].argmin(axis=1)
        each_point = np.arange(len(points))
        return self.move_loads[best], choices[each_point, best], values[:, -1] - values[each_point, best]

    def _after_best_moves(self, starts: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, IntArray]:
        """Make each point's best move while one helps. Return the points, and the indices of those that moved."""
        points = starts.copy()
        has_moved = np.zeros(len(points), dtype=bool)
        active = np.arange(len(points))
        for _ in range(self.choosing.max_passes * self.move_count):
            if not len(active):
                break
            loads, choices, reductions = self.best_moves(points[active], sharpness)
            helps = reductions > self.choosing.min_move_reduction
            active = active[helps]
            loads = loads[helps]
            fractions_of_range = (choices[helps] - self.variables.low[loads]) / self.variables.width[loads]
            points[active, loads] = self.variables.swing_to(fractions_of_range)
            has_moved[active] = True
        return points, np.flatnonzero(has_moved)

    def descend(
        self, starts: FloatArray, sharpness: Sharpness, tolerance: float, damping: float
    ) -> tuple[FloatArray, FloatArray]:
        """Minimize over the tuned loads and the choices in turn, and return the points and their merits."""
        points, values = super().descend(starts, sharpness, tolerance, damping)
        active = np.arange(len(points))
        for _ in range(self.choosing.max_alternations):
            moved_points, moved = self._after_best_moves(points[active], sharpness)
            active = active[moved]
            if not len(active):
                break
            points[active], values[active] = super().descend(moved_points[moved], sharpness, tolerance, damping)
        return points, values

    def polished(self, points: FloatArray, generator: np.random.Generator) -> FloatArray:
        """Return the best point (load,) once no move helps it, even with the tuned loads following the move.

        The search starts from `points` (point, load), and ends early at one that reaches the target score.
        """
        scores = self.scores(points)
        if scores.min() <= self.enough:
            return np.asarray(points[np.nanargmin(scores)])
        stage = self.continuation.ranking_stage
        points, values, _ = self.narrow_down(points, stage, stage)
        is_improving = self.move_count > 0
        while is_improving:
            if self.scores(points[:1])[0] <= self.enough:
                return np.asarray(points[0])
            neighbours = generator.permutation(self.neighbours(points[0]))[: self.choosing.max_retuned_neighbours]
            retuned, retuned_values, _ = self.narrow_down(neighbours, stage, stage)
            is_improving = retuned_values[0] < values[0] - self.choosing.min_polish_reduction
            points = np.vstack([points, retuned])
            values = np.append(values, retuned_values)
            kept = distinct_best(values, self.choosing.finalists)
            points = points[kept]
            values = values[kept]
        return self.finish(points, stage + 1)
