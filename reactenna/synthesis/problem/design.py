"""A finished design."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.basics.tables import ShownAsTable
from reactenna.geometry.antenna import Sizes
from reactenna.loads.load_set import LoadSet
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.figures import (
    COUPLING,
    EFFICIENCY,
    NULL_DEPTH,
    RCS,
    STANDARD_FIGURES,
    VSWR,
    Figure,
    Figures,
)
from reactenna.synthesis.problem.search_record import STOP_REASONS, History, StopReason


@dataclass(frozen=True)
class FullSolution:
    """One full solution that a search asked for: of which positions or settings, and what came of it."""

    values: FloatArray
    figures: Figures
    accepted: bool


@dataclass(frozen=True, repr=False)
class Design(ShownAsTable):
    """Loads and excitations, with the figures that the network predicts for them.

    Figures are the worst over the band and the feeds, and None where the goal has no such figure.

    Attributes:
        ports: The numbers of the loaded ports.
        reflection: Of each load, at the frequency nearest the centre of the band.
        band_reflection: The same at every frequency, (frequency, load).
        settings: Each load's length, value or state; None if any reactance will do.
        feeds: The numbers of the driven ports. A plane wave is port 0.
        excitation: The waves into the feeds, of unit total power.
        power_balance: The power radiated or lost over that accepted, at its worst; None for isotropic points.
        positions: (element, xyz) in metres, if they were varied.
        element_lengths: In metres, if they were varied.
        symbol_values: Of those of a deck's symbols that were varied, by their names in lower case.
        modes: The names of the modes, if there are several. `reflection` and `settings` are then those of the first.
        mode_settings: (mode, load).
        topologies: Of the matching network at each feed that has one, from the antenna on, like "series shunt".
        matching: The length or the choice of each of their parts in turn. `Array.loads` tells what they are.
    """

    ports: IntArray
    reflection: ComplexArray
    band_reflection: ComplexArray
    settings: FloatArray | None
    feeds: IntArray
    excitation: ComplexArray
    figures: Figures
    history: History
    power_balance: float | None = None
    # Whether that is as near to 1 as the model allows. If not, it is a shortfall.
    is_balanced: bool = True
    positions: FloatArray | None = None
    element_lengths: FloatArray | None = None
    symbol_values: Mapping[str, float] | None = None
    modes: tuple[str, ...] = ()
    mode_settings: FloatArray | None = None
    # (mode, frequency, load).
    mode_reflection: ComplexArray | None = None
    topologies: tuple[str, ...] = ()
    matching: FloatArray | None = None
    # The settings, once stubs of wire have been built for them.
    stubs: FloatArray | None = None
    # The design that this one improves on: the start, or the same with ideal lines, or the nominal one.
    before: "Design | None" = None
    solutions: tuple[FullSolution, ...] = ()
    # What held the search back, in words.
    warnings: tuple[str, ...] = ()
    # For a design made in Python: the sections of the study that it was made with.
    sections: Mapping[str, Any] = field(default_factory=dict)

    @property
    def goal(self) -> Goal | None:
        return self.sections.get("goal")

    @property
    def goals(self) -> Mapping[str, Figures]:
        """With several goals, each one's own `values` and `shortfalls`, by its name."""
        return self.figures.of_goals

    def in_mode(self, mode: str) -> "Design":
        """The design with its tunable loads set for one mode, and with the goals of that mode alone."""
        if mode not in self.modes:
            raise InputError(f"This design has no mode {mode!r}. Use one of: {', '.join(self.modes) or 'none'}.")
        assert self.mode_settings is not None and self.mode_reflection is not None
        index, goals = self.modes.index(mode), tuple(own for own in self.sections.get("goals", ()) if own.mode == mode)
        narrowed = {name: self.sections[name].in_mode(index) for name in ("vary", "optimizer") if name in self.sections}
        middle = int(np.abs(self.band_reflection - self.reflection).sum(axis=1).argmin())
        return replace(
            self,
            settings=self.mode_settings[index],
            band_reflection=self.mode_reflection[index],
            reflection=self.mode_reflection[index, middle],
            modes=(),
            mode_settings=None,
            mode_reflection=None,
            before=self.before and self.before.in_mode(mode),
            figures=self.figures.among([goal.name for goal in goals]) if goals else self.figures,
            sections={**self.sections, **narrowed, "goals": goals} if goals else self.sections,
        )

    @property
    def stop_reason(self) -> StopReason:
        """Why the search stopped: "effort", "time_limit", "agreement" of many starts, "converged" from a given start,
        "target" reached, "interrupted", "exhaustive", "closed_form", or "no_search"."""
        return self.history.stop_reason

    @property
    def evaluations(self) -> int:
        """How many candidates the search evaluated."""
        return max(self.history.evaluations, default=0)

    def _rows(self) -> list[tuple[str, str]]:
        known = {figure.key: figure for figure in STANDARD_FIGURES}
        figures = ((known.get(key, Figure(key, key)), value) for key, value in self.figures.values.items())
        search = f"stopped after {self.evaluations:,} evaluations: {STOP_REASONS[self.stop_reason]}"
        return [
            *((figure.title, figure.text(value)) for figure, value in figures),
            ("Goal", " ".join(self.shortfalls) or "met"),
            ("Ports", f"{len(self.feeds)} driven, {len(self.ports)} loaded"),
            *([("Modes", ", ".join(self.modes))] if self.modes else []),
            *([("Matching", "; ".join(self.topologies))] if self.topologies else []),
            ("Search", "none" if self.stop_reason == "no_search" else search),
        ]

    @property
    def gain_dbi(self) -> float:
        """In the goal's direction, polarization and measure; the worst over band and feeds. NaN if none."""
        return self.figures.gain_dbi

    @property
    def rcs_dbsm(self) -> float | None:
        """Under a plane wave, the bistatic cross section, in place of the gain."""
        return self.figures.values.get(RCS.key)

    @property
    def efficiency(self) -> float | None:
        """The total efficiency of the weakest feed, from 0 to 1, for an `efficiency` goal."""
        return self.figures.values.get(EFFICIENCY.key)

    @property
    def coupling_db(self) -> float | None:
        """The strongest coupling between two feeds, where the goal limits it or is on efficiency."""
        return self.figures.values.get(COUPLING.key)

    @property
    def cost(self) -> float | None:
        """What a `shape` or `sidelobes` goal minimizes. A beam has none."""
        return self.figures.cost

    @property
    def null_depth_db(self) -> float | None:
        """Of the shallowest null, under the beam."""
        return self.figures.values.get(NULL_DEPTH.key)

    @property
    def sidelobe_db(self) -> float | None:
        """The highest sidelobe, relative to the beam."""
        return self.figures.sidelobe_db

    @property
    def vswr(self) -> float:
        """Of the worst feed or, for an array driven as a whole, of the total reflected power. NaN under a wave."""
        return self.figures.values.get(VSWR.key, np.nan)

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """Each limit of the goal that is missed, in words."""
        return self.figures.shortfalls

    @property
    def goal_met(self) -> bool:
        """Whether every limit is kept, and the power balances."""
        return self.figures.goal_met

    def settings_of(self, loads: LoadSet) -> FloatArray:
        # For ideal reactances: the lengths with which `loads` realize them.
        return loads.settings_for(self.reflection, loads.band.centre) if self.settings is None else self.settings

    @property
    def sizes(self) -> Sizes | None:
        if self.element_lengths is None and self.symbol_values is None:
            return None
        lengths = () if self.element_lengths is None else tuple(self.element_lengths.tolist())
        return Sizes(lengths, tuple((self.symbol_values or {}).items()))

    @property
    def changes_the_wires(self) -> bool:
        return self.positions is not None or self.stubs is not None or self.sizes is not None

    def reflection_as_built(self, loads: LoadSet) -> ComplexArray:
        # What terminates the loaded ports of its final wires, (frequency, load). A stub's port is its shorted end.
        if self.stubs is None:
            return self.band_reflection
        trims, adjustments = loads.trimmed(self.stubs, 0)
        return trims.reflection(adjustments)
