"""The design that is being explored on the live page, and each way to change it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

import reactenna as ra
from reactenna.analysis.cuts import cuts_through
from reactenna.analysis.nearby import frequencies_around, is_held_still
from reactenna.basics.digits import decimal_steps, nearest_multiples
from reactenna.basics.units import LENGTH
from reactenna.live.requests import MOST_NULLS, AimRequest, Hold, View
from reactenna.loads.load import Band, Load
from reactenna.loads.wording import setting_text
from reactenna.network.directions import DirectionGrid
from reactenna.network.multiport import middle_index
from reactenna.report.ruler import Ruler
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.study.starts import written_loads, written_start
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.scenario import Scenario, by_goal

# The slider of a continuous load moves in thousandths of its range.
SLIDER_POSITIONS = 1001
# A grid of more nulls than this is a sector, which stays as the study has it.
_MOST_NULLS_IN_A_GRID = 12


def split_nulls(goal: Goal) -> tuple[list[tuple[float, float]], list[DirectionGrid]]:
    """Return the goal's nulls that can be dragged, each as (θ, φ) in degrees, and the sectors, which cannot."""
    draggable: list[tuple[float, float]] = []
    sectors = []
    for grid in getattr(goal, "nulls", ()):
        room_left = MOST_NULLS - len(draggable)
        if len(grid.directions) <= min(_MOST_NULLS_IN_A_GRID, room_left):
            draggable.extend(product(grid.theta, grid.phi))
        else:
            sectors.append(grid)
    return draggable, sectors


def _setting_on_slider(kind: Load, band: Band, share: float, length_unit: str) -> float:
    """Return a load's setting at this share of its slider's travel, at which its dial reads a round value.

    A load that is held is never rounded afterward. The step is the coarsest decimal one that still tells this position
    of the slider from the next. The two ends are the ends of the load's range, as the study gives them.
    """
    samples = kind.samples(band, SLIDER_POSITIONS)
    last_position = len(samples) - 1
    position = round(share * last_position)
    is_continuous = kind.choices(band) is None and samples[0] < samples[-1]
    if not is_continuous or kind.dial is None or position in (0, last_position):
        return float(samples[position])
    before, reading, after = kind.dial_values(samples[position - 1 : position + 2])
    spacing = min(abs(reading - before), abs(after - reading))
    unit_size = LENGTH.units[length_unit] if kind.dial == "length" else 1.0
    (step,) = decimal_steps(spacing, unit_size, count=1)
    round_reading = nearest_multiples([reading], step)
    (setting,) = kind.settings_at_dial(round_reading)
    return float(setting)


def _rank(design: ra.Design) -> tuple[Any, ...]:
    """Return a key that is lower for the better design: first by whether it meets the goal, then by its last error."""
    return not design.goal_met, design.history.errors[-1:]


@dataclass(frozen=True)
class Session:
    """A design, and the view of it that the page shows.

    Every change returns a new session, so a change that is refused leaves everything as it was.

    Attributes:
        array: The antenna, whose study has the loads that are held.
        design: The present design, which also records the goals that it was made for.
        goal_index: Which of those goals is shown.
        along: The angle that the cut runs along, "theta" or "phi".
        frequency: The frequency of the patterns, in Hz.
    """

    array: ra.Array
    design: ra.Design
    goal_index: int = 0
    along: str = "phi"
    frequency: float = 0.0

    @classmethod
    def of(cls, array: ra.Array, design: ra.Design) -> "Session":
        """Return the session that the page opens with, which shows the first goal."""
        # The study's method is dropped, because only `auto` can go on from a start with any loads and any goal.
        optimizer = array.study.optimizer.model_dump(include={"seed", "effort"})
        return cls(array.changed(optimizer=optimizer), design).viewing(View(do="view", goal=0))

    @cached_property
    def study(self) -> Study:
        """The array's study, with the goals and the other sections that the design was made with."""
        return self.array.study.model_copy(update=self.design.sections)

    @cached_property
    def ruler(self) -> Ruler:
        """The ruler that writes lengths in the study's unit, as the report does."""
        return Ruler.of(self.study.antenna.unit, self.study.frequency[-1])

    @cached_property
    def goals(self) -> list[Goal]:
        """All the design's goals, in the study's order."""
        return list(self.study.keyed_goals.values())

    @property
    def goal(self) -> Goal:
        """The goal that is shown."""
        return self.goals[self.goal_index]

    @cached_property
    def scenario(self) -> Scenario:
        """The first scenario of the goal that is shown, which has its excitation and its directions."""
        return by_goal(specification_of(self.study).scenarios)[self.goal.name or ""][0]

    @property
    def mode_index(self) -> int:
        """The index of the mode of the goal that is shown. It is 0 for a design without modes."""
        return self.design.modes.index(self.goal.mode or "") if self.design.modes else 0

    @cached_property
    def design_in_mode(self) -> ra.Design:
        """The design with its tunable loads set for the goal that is shown."""
        return self.design.in_mode(self.goal.mode or "") if self.design.modes else self.design

    @property
    def frequencies(self) -> list[float]:
        """The frequencies in Hz at which the patterns can be shown."""
        bands = self.study.bands_of(self.goal)
        if is_held_still(self.study):
            return list(np.concatenate(bands).tolist())
        return list(frequencies_around(self.study, bands).tolist())

    def goal_section(self, goals: list[Any] | None = None) -> dict[str, Any]:
        """Return these goals, or else the present ones, under the key that the study uses: `goal` or `goals`."""
        goals = goals or self.goals
        return {"goals": goals} if self.study.goals else {"goal": goals[0]}

    def _optimized(self, array: ra.Array, goals: list[Any] | None = None, start: ra.Design | None = None) -> "Session":
        """Return the session with this array and a new design for it, for these goals or else the present ones."""
        (goal,) = self.goal_section(goals).values()
        return replace(self, array=array, design=ra.optimize(array, goal, start=start))

    def searched(self) -> "Session":
        """Return the better of a search from scratch and the present design, moved to its nearest optimum."""
        from_scratch = self._optimized(self.array)
        from_here = self._optimized(self.array, start=self.design)
        return from_here if _rank(from_here.design) <= _rank(from_scratch.design) else from_scratch

    def aimed(self, aim: AimRequest) -> "Session":
        """Return the session redesigned for a new beam and new nulls. A goal that has no direction becomes a beam."""
        sections = self.study.settings("goal", "goals")
        written_goals = list(sections.get("goals") or [sections["goal"]])
        written = written_goals[self.goal_index]
        if not hasattr(self.goal, "direction"):
            # Only the keys that every kind of goal has can carry over.
            written = {key: value for key, value in written.items() if key in Goal.model_fields}
            written["kind"] = "beam"
        written["direction"] = {"theta": aim.beam[0], "phi": aim.beam[1]}
        if written["kind"] == "beam":
            nulls = [{"theta": theta, "phi": phi} for theta, phi in aim.nulls]
            _, sectors = split_nulls(self.goal)
            written["nulls"] = [*nulls, *sectors]
        written_goals[self.goal_index] = written
        return self._optimized(self.array, written_goals, start=self.design)

    def _array_holding(self, held: dict[int, Any], **sections: Any) -> ra.Array:
        """Return the array with the present goals, with `held` as its `vary.hold`, and with any other sections."""
        vary = self.array.study.vary.model_dump() | {"hold": held or None}
        return self.array.changed(vary=vary, **self.goal_section(), **sections)

    def _requested_setting(self, hold: Hold) -> str | None:
        """Return the setting that was typed or slid to, as a study writes it, or None to hold the load where it is."""
        if hold.share is None:
            return hold.value
        loads = self.study.free_loads
        kind = loads.kinds[loads.ports.index(hold.port)]
        setting = _setting_on_slider(kind, loads.band, hold.share, self.ruler.unit)
        return setting_text(kind, setting, loads.band)

    def _settings_to_hold(self, hold: Hold) -> str | list[str]:
        """Return the load's entry in `vary.hold`: one setting, or one for each mode if they differ."""
        study = self.study
        loads = study.free_loads
        present = written_loads(study, self.design)[hold.port]
        by_mode = [present] * study.mode_count if isinstance(present, str) else present
        requested = self._requested_setting(hold)
        if requested is not None:
            if not loads.is_tunable[loads.ports.index(hold.port)]:
                return requested
            by_mode[self.mode_index] = requested
        return by_mode if len(set(by_mode)) > 1 else by_mode[0]

    def held(self, hold: Hold) -> "Session":
        """Return the session with one more load locked. A tunable load is changed only in the mode that is shown."""
        if hold.port not in self.study.free_loads.ports:
            raise ra.InputError(f"Port {hold.port} has no load. Pick one that has.")
        held = (self.study.vary.hold or {}) | {hold.port: self._settings_to_hold(hold)}
        array = self._array_holding(held)
        if hold.others_adapt:
            return self._optimized(array, start=self.design)
        no_search = {"method": "none", "start": written_start(self.study, self.design)}
        evaluated = self._optimized(self._array_holding(held, optimizer=no_search))
        # The session keeps the array that can search, for the changes that follow.
        return replace(evaluated, array=array)

    def released(self, port: int) -> "Session":
        """Return the session with the load at this port unlocked, and the design moved to its nearest optimum."""
        held = dict(self.study.vary.hold or {})
        held.pop(port, None)
        return self._optimized(self._array_holding(held), start=self.design)

    def _showing_goal(self, index: int) -> "Session":
        """Return the session turned to a goal, in that goal's main cut and in the middle of its band."""
        if index >= len(self.goals):
            raise ra.InputError(f"There are only {len(self.goals)} goals. Reload the page.")
        session = replace(self, goal_index=index)
        frequencies = np.array(session.goal.frequency or self.study.frequency)
        main_cut = cuts_through(session.scenario)[0]
        return replace(session, along=main_cut.along, frequency=float(frequencies[middle_index(frequencies)]))

    def viewing(self, view: View) -> "Session":
        """Return the session with the same design, shown for another goal, frequency or cut."""
        session = self if view.goal is None else self._showing_goal(view.goal)
        wanted = view.frequency
        if wanted is not None:
            nearest = min(session.frequencies, key=lambda frequency: abs(frequency - wanted))
            session = replace(session, frequency=nearest)
        return replace(session, along=view.along or session.along)
