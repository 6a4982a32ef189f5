"""The design that is being explored, and each way to change it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import reactenna as ra
from reactenna.analysis.cuts import cuts_through
from reactenna.analysis.nearby import frequencies_around, is_held_still
from reactenna.live.requests import MOST_NULLS, AimRequest, Hold, View
from reactenna.loads.wording import setting_text
from reactenna.network.directions import DirectionGrid
from reactenna.network.multiport import middle_index
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.study.starts import written_loads, written_start
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.scenario import Scenario, by_goal

# A grid of more nulls than this is a sector, which stays as the study has it.
_MOST_IN_A_GRID = 12


def _points(grid: DirectionGrid) -> list[tuple[float, float]]:
    return [(theta, phi) for theta in grid.theta for phi in grid.phi]


def split_nulls(goal: Goal) -> tuple[list[tuple[float, float]], list[DirectionGrid]]:
    """The nulls that can be dragged, and the sectors."""
    single, sectors = list[tuple[float, float]](), []
    for grid in getattr(goal, "nulls", ()):
        if len(grid.directions) <= min(_MOST_IN_A_GRID, MOST_NULLS - len(single)):
            single += _points(grid)
        else:
            sectors.append(grid)
    return single, sectors


@dataclass(frozen=True)
class Session:
    """A change gives a new one, so that one which is refused leaves all as it was.

    The `design` has the goals. The page shows the one with the index `shown`, in the cut `along` an angle, at a
    `frequency`.
    """

    array: ra.Array
    design: ra.Design
    shown: int = 0
    along: str = "phi"
    frequency: float = 0.0

    @classmethod
    def of(cls, array: ra.Array, design: ra.Design) -> "Session":
        # Whatever the study's optimizer, only `auto` follows from a start with any loads and any goal.
        settings = array.study.optimizer.model_dump(include={"seed", "effort"})
        return cls(array.changed(optimizer=settings), design).viewing(View(do="view", goal=0))

    @cached_property
    def study(self) -> Study:
        return self.array.study.model_copy(update=self.design.sections)

    @cached_property
    def goals(self) -> list[Goal]:
        return list(self.study.keyed_goals.values())

    @property
    def goal(self) -> Goal:
        return self.goals[self.shown]

    @cached_property
    def scenario(self) -> Scenario:
        return by_goal(specification_of(self.study).scenarios)[self.goal.name or ""][0]

    @property
    def mode(self) -> int:
        return self.design.modes.index(self.goal.mode or "") if self.design.modes else 0

    @cached_property
    def in_mode(self) -> ra.Design:
        return self.design.in_mode(self.goal.mode or "") if self.design.modes else self.design

    @property
    def frequencies(self) -> list[float]:
        """Those that can be shown."""
        bands = self.study.bands_of(self.goal)
        if is_held_still(self.study):
            return list(np.concatenate(bands).tolist())
        return list(frequencies_around(self.study, bands).tolist())

    def goal_section(self, goals: list[Any] | None = None) -> dict[str, Any]:
        own = goals or self.goals
        return {"goals": own} if self.study.goals else {"goal": own[0]}

    def _designed(self, array: ra.Array, goals: list[Any] | None = None, **options: Any) -> "Session":
        (goal,) = self.goal_section(goals).values()
        return replace(self, array=array, design=ra.optimize(array, goal, **options))

    def searched(self) -> "Session":
        """After a search with no start. If that finds no better, the present design is moved to its nearest optimum."""
        found, before = self._designed(self.array), self._designed(self.array, start=self.design)
        rank = [(not own.design.goal_met, own.design.history.errors[-1:]) for own in (before, found)]
        return before if rank[0] <= rank[1] else found

    def aimed(self, aim: AimRequest) -> "Session":
        """A goal that has no direction becomes a beam."""
        goals, goal = self.study.settings("goal", "goals"), self.goal
        own = list(goals.get("goals") or [goals["goal"]])
        if not hasattr(goal, "direction"):
            own[self.shown] = {key: value for key, value in own[self.shown].items() if key in Goal.model_fields}
            own[self.shown]["kind"] = "beam"
        own[self.shown]["direction"] = {"theta": aim.beam[0], "phi": aim.beam[1]}
        if own[self.shown]["kind"] == "beam":
            nulls = [{"theta": theta, "phi": phi} for theta, phi in aim.nulls]
            own[self.shown]["nulls"] = [*nulls, *split_nulls(goal)[1]]
        return self._designed(self.array, own, start=self.design)

    def _holding(self, held: dict[int, Any], **sections: Any) -> ra.Array:
        vary = self.array.study.vary.model_dump() | {"hold": held or None}
        return self.array.changed(vary=vary, **self.goal_section(), **sections)

    def _text_for(self, hold: Hold) -> str | None:
        loads = self.study.free_loads
        if hold.share is None:
            return hold.value
        kind = loads.kinds[loads.ports.index(hold.port)]
        samples = kind.samples(loads.band, 1001)
        return setting_text(kind, samples[round(hold.share * (len(samples) - 1))], loads.band)

    def held(self, hold: Hold) -> "Session":
        """A tunable load is set in the mode that is shown, and stays as it is in the others."""
        study, loads = self.study, self.study.free_loads
        if hold.port not in loads.ports:
            raise ra.InputError(f"Port {hold.port} has no load. Pick one that has.")
        texts = np.resize(written_loads(study, self.design)[hold.port], study.mode_count).tolist()
        if (text := self._text_for(hold)) is not None:
            is_tunable = loads.is_tunable[loads.ports.index(hold.port)]
            texts = [text if mode == self.mode or not is_tunable else own for mode, own in enumerate(texts)]
        held = (study.vary.hold or {}) | {hold.port: texts if len(set(texts)) > 1 else texts[0]}
        if hold.others_adapt:
            return self._designed(self._holding(held), start=self.design)
        given = self._holding(held, optimizer={"method": "none", "start": written_start(study, self.design)})
        return replace(self._designed(given), array=self._holding(held))

    def released(self, port: int) -> "Session":
        held = {own: texts for own, texts in (self.study.vary.hold or {}).items() if own != port}
        return self._designed(self._holding(held), start=self.design)

    def viewing(self, view: View) -> "Session":
        session = self
        if view.goal is not None:
            if view.goal >= len(self.goals):
                raise ra.InputError(f"There are only {len(self.goals)} goals. Reload the page.")
            session = replace(session, shown=view.goal)
            own = np.array(session.goal.frequency or self.study.frequency)
            along, middle = cuts_through(session.scenario)[0].along, float(own[middle_index(own)])
            session = replace(session, along=along, frequency=middle)
        if (wanted := view.frequency) is not None:
            session = replace(session, frequency=min(session.frequencies, key=lambda own: abs(own - wanted)))
        return replace(session, along=view.along or session.along)
