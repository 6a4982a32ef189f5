"""A finished design."""

from dataclasses import dataclass, field

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.loads.load_set import LoadSet
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.figures import NULL_DEPTH, VSWR, Figures
from reactenna.synthesis.problem.search_record import History


@dataclass(frozen=True)
class FullSolution:
    """One full solution that a search asked for: of which positions or settings, and what came of it."""

    values: FloatArray
    figures: Figures
    accepted: bool


@dataclass(frozen=True)
class Design:
    """Loads and excitations, with the figures that the network predicts for them.

    ports: the numbers of the loaded ports.
    reflection: of each load, at the frequency nearest the centre of the band.
    band_reflection: the same at every frequency, (frequency, load).
    settings: each load's length, value or state; None if any reactance will do.
    feeds, excitation: the driven ports, and the waves of unit total power into them.
    power_balance: the power radiated or lost over that accepted, at its worst; None for isotropic points.
    positions: (element, xyz) in metres, if they were varied.

    `figures`, `history`, `goal` and these are private:
    is_balanced: whether `power_balance` is as near to 1 as the model allows. If not, that is a shortfall.
    stubs: the settings, once stubs of wire have been built for them; None while every load is a circuit.
    before: the design that this one improves on: the start, or the same with ideal lines, or the nominal one.
    solutions: every full solution that the search used.
    """

    ports: IntArray
    reflection: ComplexArray
    band_reflection: ComplexArray
    settings: FloatArray | None
    feeds: IntArray
    excitation: ComplexArray
    figures: Figures
    history: History = field(repr=False)
    power_balance: float | None = None
    is_balanced: bool = field(default=True, repr=False)
    positions: FloatArray | None = None
    stubs: FloatArray | None = field(default=None, repr=False)
    before: "Design | None" = field(default=None, repr=False)
    solutions: tuple[FullSolution, ...] = field(default=(), repr=False)
    goal: Goal | None = field(default=None, repr=False)

    @property
    def gain_dbi(self) -> float:
        """In the goal's direction, polarization and measure; the worst over the band and the feeds."""
        return self.figures.gain_dbi

    @property
    def cost(self) -> float | None:
        """What a `shape` or `sidelobes` goal minimizes. A beam has none."""
        return self.figures.cost

    @property
    def null_depth_db(self) -> float | None:
        return self.figures.values.get(NULL_DEPTH.key)

    @property
    def sidelobe_db(self) -> float | None:
        return self.figures.sidelobe_db

    @property
    def vswr(self) -> float:
        return self.figures.values[VSWR.key]

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """Each limit of the goal that is missed, in words."""
        return self.figures.shortfalls

    @property
    def goal_met(self) -> bool:
        return self.figures.goal_met

    def settings_of(self, loads: LoadSet) -> FloatArray:
        """The length, value or state of each load: for ideal reactances, those with which `loads` realize them."""
        return loads.settings_for(self.reflection, loads.band.centre) if self.settings is None else self.settings

    @property
    def changes_the_wires(self) -> bool:
        return self.positions is not None or self.stubs is not None

    def reflection_as_built(self, loads: LoadSet) -> ComplexArray:
        """What terminates the loaded ports of its final wires, (frequency, load). A stub's port is its shorted end."""
        if self.stubs is None:
            return self.band_reflection
        trims, adjustments = loads.trimmed(self.stubs, 0)
        return trims.reflection(adjustments)
