"""A finished design: the variables that were chosen, and what the network predicts for them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.basics.tables import ShownAsTable
from reactenna.geometry.antenna import Sizes
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import middle_index
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.figures import COUPLING, EFFICIENCY, NULL_DEPTH, RCS, VSWR, Figures
from reactenna.synthesis.problem.search_record import STOP_REASONS, History, StopReason
from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings, MatchingParts, ModeSettings
from reactenna.synthesis.variables.registry import VARIABLES
from reactenna.synthesis.variables.released_names import with_arguments
from reactenna.synthesis.variables.sizes import ElementLengths, Positions, SymbolValues
from reactenna.synthesis.variables.variable import Variable, WiresT
from reactenna.synthesis.variables.weights import Weights

VariableT = TypeVar("VariableT", bound=Variable)
# The default of an argument for which None has a meaning.
_NOT_GIVEN: Any = object()


@dataclass(frozen=True)
class FullSolution:
    """One full-wave solution that a search asked for: its positions or settings, its figures, and whether it won."""

    values: FloatArray
    figures: Figures
    accepted: bool


@dataclass(frozen=True, repr=False, init=False)
class Design(ShownAsTable):
    """Loads, excitations and sizes, with the figures that the network predicts for them.

    Figures are the worst over the band and the feeds, and None where the goal has no such figure. What a search has
    chosen is [rounded](verification.md#rounding), and the figures are those of the rounded values.

    Attributes:
        ports: The numbers of the loaded ports.
        reflection: Of each load, at the frequency nearest the centre of the band.
        band_reflection: The same at every frequency, (frequency, load).
        feeds: The numbers of the driven ports. A plane wave is port 0.
        power_balance: The power radiated or lost over that accepted, at its worst; None for isotropic points.
        variables: All that the design has chosen, by its name in design.nc. Each has its `values`.
        steps: What each quantity was rounded to, like `{"length": 0.0001}`, in SI units and degrees.
    """

    ports: IntArray
    reflection: ComplexArray
    band_reflection: ComplexArray
    feeds: IntArray
    figures: Figures
    history: History
    power_balance: float | None
    # Whether the power balance is as near to 1 as the model allows. If it is not, that is a shortfall.
    is_balanced: bool
    # The design that this one improves on: the start, or the same with ideal lines, or the nominal one.
    before: "Design | None"
    solutions: tuple[FullSolution, ...]
    # What held the search back, in words.
    warnings: tuple[str, ...]
    # For a design made in Python, the sections of the study that it was made with.
    sections: Mapping[str, Any]
    variables: Mapping[str, Variable]
    steps: Mapping[str, float]

    def __init__(
        self,
        ports: IntArray,
        reflection: ComplexArray,
        band_reflection: ComplexArray,
        settings: FloatArray | None = _NOT_GIVEN,
        feeds: IntArray = _NOT_GIVEN,
        excitation: ComplexArray = _NOT_GIVEN,
        figures: Figures = _NOT_GIVEN,
        history: History = _NOT_GIVEN,
        power_balance: float | None = None,
        is_balanced: bool = True,
        positions: FloatArray | None = _NOT_GIVEN,
        element_lengths: FloatArray | None = _NOT_GIVEN,
        symbol_values: Mapping[str, float] | None = _NOT_GIVEN,
        modes: tuple[str, ...] = _NOT_GIVEN,
        mode_settings: FloatArray | None = _NOT_GIVEN,
        mode_reflection: ComplexArray | None = _NOT_GIVEN,
        topologies: tuple[str, ...] = _NOT_GIVEN,
        matching: FloatArray | None = _NOT_GIVEN,
        stubs: FloatArray | None = _NOT_GIVEN,
        before: "Design | None" = None,
        solutions: tuple[FullSolution, ...] = (),
        warnings: tuple[str, ...] = (),
        sections: Mapping[str, Any] | None = None,
        variables: Mapping[str, Variable] | None = None,
        steps: Mapping[str, float] | None = None,
    ) -> None:
        # Programs give a design its variables by these names, also through `dataclasses.replace`.
        named = {
            "settings": settings,
            "excitation": excitation,
            "positions": positions,
            "element_lengths": element_lengths,
            "symbol_values": symbol_values,
            "modes": modes,
            "mode_settings": mode_settings,
            "mode_reflection": mode_reflection,
            "topologies": topologies,
            "matching": matching,
            "stubs": stubs,
        }
        given = {name: value for name, value in named.items() if value is not _NOT_GIVEN}
        held = with_arguments(variables or {}, given)
        if Weights.name not in held or any(value is _NOT_GIVEN for value in (feeds, figures, history)):
            raise TypeError("A Design needs its `feeds`, `excitation`, `figures` and `history`.")
        # A kind that is not in the registry fails here, and not later, when it would be left out of design.nc.
        order = sorted(held, key=list(VARIABLES).index)
        # The class is frozen, so its fields cannot be assigned one by one.
        vars(self).update(
            ports=ports,
            reflection=reflection,
            band_reflection=band_reflection,
            feeds=feeds,
            figures=figures,
            history=history,
            power_balance=power_balance,
            is_balanced=is_balanced,
            before=before,
            solutions=solutions,
            warnings=warnings,
            sections=sections or {},
            variables={name: held[name] for name in order},
            steps=steps or {},
        )

    # The variables, for the package itself.

    def variable(self, kind: type[VariableT]) -> VariableT | None:
        """Return its variable of this kind, or None if it has none.

        :meta private:
        """
        found = self.variables.get(kind.name)
        return found if isinstance(found, kind) else None

    def with_variables(self, *variables: Variable) -> "Design":
        """Return the design with these variables in place of any of their kinds. Its figures stay as they are.

        :meta private:
        """
        return replace(self, variables={**self.variables, **{variable.name: variable for variable in variables}})

    def without(self, *kinds: type[Variable]) -> "Design":
        """Return the design with no variable of these kinds. Its figures stay as they are.

        :meta private:
        """
        kept = {name: variable for name, variable in self.variables.items() if not isinstance(variable, kinds)}
        return replace(self, variables=kept)

    def with_settings(self, loads: LoadSet, settings: FloatArray) -> "Design":
        """Return the design with these settings (load,) and their reflections. Any stubs are built for them anew.

        :meta private:
        """
        reflection = loads.reflection(settings)
        changed = replace(self, band_reflection=reflection, reflection=reflection[middle_index(loads.band.frequencies)])
        kinds = (LoadSettings, BuiltStubs) if BuiltStubs.name in self.variables else (LoadSettings,)
        return changed.with_variables(*(kind(settings) for kind in kinds))

    def applied_to(self, wires: WiresT) -> WiresT:
        """Return the antenna as this design builds it.

        :meta private:
        """
        for variable in self.variables.values():
            wires = variable.applied_to(wires)
        return wires

    @property
    def changes_the_wires(self) -> bool:
        """Whether the antenna as built has another network than the study's.

        :meta private:
        """
        return any(variable.changes_the_wires for variable in self.variables.values())

    def settings_of(self, loads: LoadSet) -> FloatArray:
        """Return the settings or, for ideal reactances, the lengths with which these loads realize them.

        :meta private:
        """
        if self.settings is not None:
            return self.settings
        # Rounding to a picometre gives back exactly the round lengths that the reflections were made from.
        return np.asarray(loads.settings_for(self.reflection, loads.band.centre).round(12) + 0.0)

    def settings_by_mode(self, loads: LoadSet) -> FloatArray:
        """Return the same for each mode, shaped (mode, load). A design with no modes has one row.

        :meta private:
        """
        by_mode = self.variable(ModeSettings)
        return by_mode.values if by_mode else self.settings_of(loads)[None]

    def reflection_as_built(self, loads: LoadSet) -> ComplexArray:
        """Return what terminates the loaded ports of the final wires, shaped (frequency, load).

        The port of a stub that is built lies at its shorted end.

        :meta private:
        """
        if self.stubs is None:
            return self.band_reflection
        trims, adjustments = loads.trimmed(self.settings_of(loads), 0)
        return trims.reflection(adjustments)

    def _values(self, kind: type[Variable]) -> Any:
        return getattr(self.variable(kind), "values", None)

    @property
    def stubs(self) -> FloatArray | None:
        """The settings, once stubs of wire or printed lines have been built for them.

        :meta private:
        """
        stubs: FloatArray | None = self._values(BuiltStubs)
        return stubs

    @property
    def matching_parts(self) -> MatchingParts:
        """The matching networks' settings, which are empty if there are none.

        :meta private:
        """
        return self.variable(MatchingParts) or MatchingParts(np.zeros(0), ())

    @property
    def mode_reflection(self) -> ComplexArray | None:
        """The loads' reflections, shaped (mode, frequency, load), if there are several modes.

        :meta private:
        """
        return getattr(self.variable(ModeSettings), "reflection", None)

    @property
    def sizes(self) -> Sizes | None:
        """The elements' lengths and the symbols' values, or None if neither was varied.

        :meta private:
        """
        lengths = np.asarray(getattr(self.variable(ElementLengths), "values", ()))
        symbols = self.symbol_values or {}
        return Sizes(tuple(lengths.tolist()), tuple(symbols.items())) if len(lengths) or symbols else None

    # The variables, for programs.

    @property
    def settings(self) -> FloatArray | None:
        """Each load's length, value or state; None if any reactance will do."""
        settings: FloatArray | None = self._values(LoadSettings)
        return settings

    @property
    def excitation(self) -> ComplexArray:
        """The waves into the feeds, of unit total power."""
        return self.variables[Weights.name].values

    @property
    def positions(self) -> FloatArray | None:
        """The elements' places, (element, xyz) in metres, if they were varied."""
        positions: FloatArray | None = self._values(Positions)
        return positions

    @property
    def element_lengths(self) -> FloatArray | None:
        """The elements' lengths in metres, if they were varied."""
        lengths: FloatArray | None = self._values(ElementLengths)
        return lengths

    @property
    def symbol_values(self) -> Mapping[str, float] | None:
        """The values of those of a deck's symbols that were varied, by their names in lower case."""
        return getattr(self.variable(SymbolValues), "by_name", None)

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the modes, if there are several. `reflection` and `settings` are then those of the first."""
        return getattr(self.variable(ModeSettings), "modes", ())

    @property
    def mode_settings(self) -> FloatArray | None:
        """The settings in each mode, shaped (mode, load), if there are several modes."""
        settings: FloatArray | None = self._values(ModeSettings)
        return settings

    @property
    def topologies(self) -> tuple[str, ...]:
        """The arrangement of the matching network at each feed that has one, from the antenna on: "series shunt"."""
        return getattr(self.variable(MatchingParts), "topologies", ())

    @property
    def matching(self) -> FloatArray | None:
        """The length or the choice of each matching part in turn. `Array.loads` tells what they are."""
        settings: FloatArray | None = self._values(MatchingParts)
        return settings

    def in_mode(self, mode: str) -> "Design":
        """The design with its tunable loads set for one mode, and with the goals of that mode alone."""
        by_mode = self.variable(ModeSettings)
        if by_mode is None or mode not in by_mode.modes:
            raise InputError(f"This design has no mode {mode!r}. Use one of: {', '.join(self.modes) or 'none'}.")
        index = by_mode.modes.index(mode)
        # A design does not hold its frequencies, so the middle one is found by its reflections.
        middle = int(np.abs(self.band_reflection - self.reflection).sum(axis=1).argmin())
        in_mode = replace(
            self.without(ModeSettings).with_variables(LoadSettings(by_mode.values[index])),
            band_reflection=by_mode.reflection[index],
            reflection=by_mode.reflection[index, middle],
            before=self.before and self.before.in_mode(mode),
        )
        goals = tuple(goal for goal in self.sections.get("goals", ()) if goal.mode == mode)
        if not goals:
            return in_mode
        sections = {**self.sections, "goals": goals}
        for name in ("vary", "optimizer"):
            if name in sections:
                sections[name] = sections[name].in_mode(index)
        return replace(in_mode, figures=self.figures.among([goal.name for goal in goals]), sections=sections)

    # The goal, the search and the figures.

    @property
    def goal(self) -> Goal | None:
        """The one goal that the design was made for, if it was made in Python.

        :meta private:
        """
        return self.sections.get("goal")

    @property
    def goals(self) -> Mapping[str, Figures]:
        """The `values` and the `shortfalls` of each goal by its name, if there are several goals."""
        return self.figures.of_goals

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
        search = f"stopped after {self.evaluations:,} evaluations: {STOP_REASONS[self.stop_reason]}"
        rows = [
            *((figure.title, figure.text(value)) for figure, value in self.figures.quoted),
            ("Goal", " ".join(self.shortfalls) or "met"),
            ("Ports", f"{len(self.feeds)} driven, {len(self.ports)} loaded"),
            ("Modes", ", ".join(self.modes)),
            ("Matching", "; ".join(self.topologies)),
            ("Search", "none" if self.stop_reason == "no_search" else search),
        ]
        return [(title, text) for title, text in rows if text]

    @property
    def gain_dbi(self) -> float:
        """The gain in the goal's direction, polarization and measure, at the worst frequency and feed, or NaN."""
        return self.figures.gain_dbi

    @property
    def rcs_dbsm(self) -> float | None:
        """The bistatic cross section, which takes the gain's place under a plane wave."""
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
        """How far the shallowest null lies under the beam."""
        return self.figures.values.get(NULL_DEPTH.key)

    @property
    def sidelobe_db(self) -> float | None:
        """The highest sidelobe, relative to the beam."""
        return self.figures.sidelobe_db

    @property
    def vswr(self) -> float:
        """The VSWR of the worst feed, or of all feeds if they are driven together. It is NaN under a wave."""
        return self.figures.values.get(VSWR.key, np.nan)

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """Each limit of the goal that is missed, in words."""
        return self.figures.shortfalls

    @property
    def goal_met(self) -> bool:
        """Whether every limit is kept, and the power balances."""
        return self.figures.goal_met
