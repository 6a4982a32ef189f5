"""The schema of a study: one antenna, its goals, and how to reach and check them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.errors import Key, Mistake, inside, quoted
from reactenna.basics.spec import (
    Context,
    Frequencies,
    Level,
    PositiveResistance,
    Spec,
    as_list,
    check_each_once,
    plain_word,
    read_kind,
    registered,
)
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Antenna, read_length_unit
from reactenna.geometry.plane_wave import WAVE_PORT, PlaneWave
from reactenna.loads.built_line import with_printed_lines
from reactenna.loads.held import read_settings, with_held
from reactenna.loads.lines import ShortedLine
from reactenna.loads.load import Band, Load
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import MATCHINGS, Matching
from reactenna.loads.registry import LOADS
from reactenna.loads.tolerances import Tolerances
from reactenna.network.directions import DirectionList
from reactenna.network.multiport import centre_frequency
from reactenna.network.touchstone import frequency_list
from reactenna.solvers.exports.antenna import PORT, PatternPaths, numbered
from reactenna.solvers.exports.pattern_set import with_companions
from reactenna.solvers.registry import ANTENNAS, SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.error_messages import mistakes_in
from reactenna.study.levels import check_level_units, in_dbsm
from reactenna.synthesis.bounds.settings import BoundSettings
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.methods.registry import Optimizer

_MOST_GOALS = 256
# The sections that say what is to be designed for.
GOAL_SECTIONS = ("goal", "goals", "matching")


def _read_antenna(value: Any, info: ValidationInfo) -> Antenna:
    return value if isinstance(value, Antenna) else read_kind(value, info, ANTENNAS)


def _read_goal(value: Any, info: ValidationInfo) -> Goal:
    return read_kind(value, info, GOALS)


def _read_load(value: Any, info: ValidationInfo) -> Load:
    return read_kind(value, info, LOADS, "shorted_line")


def _read_matching(value: Any, info: ValidationInfo) -> Matching:
    return read_kind(value, info, MATCHINGS, "lumped")


def _with_names(goals: tuple[Goal, ...]) -> tuple[Goal, ...]:
    """Each goal with a name of its own and, if any has a mode, with a mode."""
    modes, named = [goal.mode for goal in goals], dict[str, Goal]()
    for index, goal in enumerate(goals):
        name = goal.name or (goal.mode if goal.mode and modes.count(goal.mode) == 1 else f"goal {index + 1}")
        if name in named:
            raise Mistake(f"another goal is called {quoted(name)}. Give each a name of its own.", index, "name")
        if goal.offset is None and any(other.kind != goal.kind for other in goals):
            raise Mistake(
                "goals of different kinds need offsets, which say what figure of one is as good as what of another. "
                "Give each the figure that you hope for, like `offset: 8 dB` for a gain, or `offset: 20 dB` for "
                "sidelobes of -20 dB.",
                index,
            )
        named[name] = goal.model_copy(update={"name": name, "mode": goal.mode or ("default" if any(modes) else None)})
    return tuple(named.values())


AnyGoal = Annotated[SerializeAsAny[Goal], BeforeValidator(_read_goal)]


class Verify(Spec):
    """How the design is checked."""

    shorthand = "solver"

    solver: (
        Annotated[
            str, registered({name: None for name, solver in SOLVERS.items() if solver.can_verify} | {"none": None})
        ]
        | None
    ) = Field(None, description="By default the study's own, or pynec for `moment`. `none` skips the check.")
    tolerance: Annotated[Level, Field(gt=0)] = Field(0.05, description="On the gain in the goal's directions.")
    against: PatternPaths | None = Field(
        None,
        description="Your own solution of the antenna as built, in place of a solver's: one pattern for each feed.",
    )

    @model_validator(mode="after")
    def _one_judge(self) -> "Verify":
        if self.against and self.solver:
            raise Mistake("`against` takes the solver's place. Give one of the two.", "solver")
        return self

    def against_files(self, feeds: list[int]) -> list[Path]:
        paths = list(self.against or ())
        if len(paths) == 1 and PORT in str(paths[0]):
            return [numbered(paths[0], feed) for feed in feeds]
        if paths and len(paths) != len(feeds):
            raise Mistake(f"{len(paths)} files for {len(feeds)} feeds. List one for each, or put {PORT} in the path.")
        return paths


@dataclass(frozen=True)
class _AsWritten:
    """What was needed to read a study. Studies that differ only in this are equal."""

    wavelength: float | None = field(default=None, compare=False)


class Study(Spec):
    """A checked study, which `load_study` makes. It is frozen, and has an attribute for each key of the
    [study reference](study.md), in SI units: `study.frequency` (a tuple), `study.antenna.radius`, `study.goal`.
    """

    name: Annotated[str, Field(max_length=200)] = Field(
        "study", description="The report's title. By default the file's name."
    )
    frequency: Frequencies = Field(
        description="One, a list or a range. By default those of a deck or an import; any other antenna needs it."
    )
    solver: Annotated[str, registered({name: solver for name, solver in SOLVERS.items() if solver.can_extract})] = (
        Field("pynec", description="What solves the antenna.")
    )
    reference_impedance: PositiveResistance = Field(50.0, description="Of the sources, and of the S-matrix.")
    antenna: Annotated[SerializeAsAny[Antenna], BeforeValidator(_read_antenna)] = Field(description="What is designed.")
    illumination: PlaneWave | None = Field(
        None, description="A plane wave in place of the feeds, which are then matched. By default a deck's EX 1."
    )
    goal: AnyGoal | None = Field(None, description="With no goal, a run stops after the network.")
    goals: (
        Annotated[
            tuple[AnyGoal, ...],
            Field(min_length=1, max_length=_MOST_GOALS),
            BeforeValidator(as_list),
            AfterValidator(_with_names),
        ]
        | None
    ) = Field(None, description="Several, in place of `goal`, for one set of hardware. Each has the keys of a `goal`.")
    optimizer: Optimizer = Field(Optimizer(), description="How the design is searched for.")
    loads: Annotated[
        tuple[Annotated[SerializeAsAny[Load], BeforeValidator(_read_load)], ...],
        Field(min_length=1),
        BeforeValidator(as_list),
    ] = Field((ShortedLine(),), description="What terminates the loaded ports: one kind, or a list with `ports`.")
    matching: Annotated[SerializeAsAny[Matching], BeforeValidator(_read_matching)] | None = Field(
        None, description="A network at each feed, designed together with the loads."
    )
    vary: Vary = Field(Vary(), description="What the design may change besides the loads.")
    bound: BoundSettings = Field(BoundSettings(), description="`relaxation`, `prove` or `none`.")
    scan: Annotated[DirectionList, Field(min_length=1)] | None = Field(
        None,
        description="With several feeds, where to steer the array. By default up to three of the goal's directions.",
    )
    tolerances: Tolerances | None = Field(None, description="Errors on loads and sizes, for a Monte Carlo.")
    verify: Verify = Field(Verify(), description="How the design is checked.")
    _as_written: _AsWritten = PrivateAttr(_AsWritten())

    @model_validator(mode="after")
    def _one_way_to_give_goals(self) -> "Study":
        if self.goal and self.goals:
            raise Mistake("`goals` takes the place of `goal`. Move that into the list.", "goals")
        return self

    @property
    def keyed_goals(self) -> dict[Key, Goal]:
        """Every goal, under its place in the study."""
        if self.goal is not None:
            return {("goal",): self.goal.model_copy(update={"name": None})}
        return {("goals", index): goal for index, goal in enumerate(self.goals or ())}

    @property
    def has_goal(self) -> bool:
        return bool(self.goal or self.goals)

    @property
    def band(self) -> Band:
        return Band(np.array(self.frequency), centre_frequency(self.frequency), self.reference_impedance)

    @property
    def mode_count(self) -> int:
        return len({goal.mode for goal in self.goals or ()}) or 1

    @property
    def load_set(self) -> LoadSet:
        loads = self.free_loads
        if not (self.vary.hold and self.has_goal):
            return loads
        with inside("vary", "hold"):
            return with_held(loads, read_settings(loads, self.vary.hold, self.mode_count))

    @property
    def free_loads(self) -> LoadSet:
        """With none of them held."""
        loaded = [port for port, driven in self.antenna.port_roles().items() if not driven]
        with inside("loads"):
            loads = LoadSet.assign(self.loads, loaded, self.band, lambda: self.antenna.structure(self.frequency))
        return with_printed_lines(loads, self.antenna.printed_lines(self.frequency))

    @property
    def solver_name(self) -> str:
        return self.antenna.own_solver or self.solver

    @property
    def verifier(self) -> str | None:
        """The name of the solver that checks the design, if any does."""
        name = self.verify.solver or SOLVERS[self.solver_name].verifier or self.solver_name
        return None if name == "none" or self.verify.against or isinstance(self.antenna, SolvedAntenna) else name

    @property
    def feeds(self) -> list[int]:
        """The driven ports or, under a plane wave, the one port that stands for the wave."""
        return (
            [WAVE_PORT] if self.illumination else [port for port, is_fed in self.antenna.port_roles().items() if is_fed]
        )

    @property
    def network_ports(self) -> list[int]:
        """Those of the S-matrix."""
        return [port for port, is_fed in self.antenna.port_roles().items() if not (is_fed and self.illumination)]

    def files_read_by(self, sections: Iterable[str]) -> list[Path]:
        """The files whose contents these sections depend on."""
        files = {
            "antenna": self.antenna.input_files,
            "loads": lambda: [path for load in self.loads for path in load.input_files()],
            "verify": lambda: with_companions(self.verify.against_files(self.feeds) if self.has_goal else []),
        }
        return [path for section in sections if section in files for path in files[section]()]  # type: ignore[no-untyped-call]

    def settings(self, *sections: str) -> dict[str, Any]:
        """These sections, or all, as plain data that reads back as the same study."""
        settings = self.model_dump(mode="json", include=set(sections) or None, exclude_none=True)
        return in_dbsm(settings) if self.illumination else settings


class _Preamble(Spec):
    """What must be known before any length can be read."""

    frequency: Frequencies


def _entry(data: Any, key: str) -> Any:
    return (
        next((value for name, value in data.items() if plain_word(name) == key), None)
        if isinstance(data, Mapping)
        else None
    )


def _written_goals(data: Mapping[str, Any]) -> list[tuple[Key, Any]]:
    if (goals := _entry(data, "goals")) is not None:
        return [(("goals", index), goal) for index, goal in enumerate(as_list(goals)[: _MOST_GOALS + 1])]
    return [] if (goal := _entry(data, "goal")) is None else [(("goal",), goal)]


def _frequencies_at(key: Key, written: Any) -> tuple[float, ...]:
    try:
        return () if written is None else _Preamble.model_validate({"frequency": written}).frequency
    except ValidationError as error:
        mistake = mistakes_in(error)[0]
        raise Mistake(str(mistake), *key, *mistake.key) from None


def read_study(data: Mapping[str, Any], folder: Path) -> Study:
    """Validate plain data, with paths relative to `folder`. Raises a `Mistake` or pydantic's error."""
    check_each_once(data)
    antenna, frequency = _entry(data, "antenna"), _entry(data, "frequency")
    with inside("antenna", "unit"):
        unit = None if (written := _entry(antenna, "unit")) is None else read_length_unit(written)
    of_goals = [_frequencies_at(key, _entry(goal, "frequency")) for key, goal in _written_goals(data)]
    if frequency is None and not (of_goals and all(of_goals)):
        frequency = _own_frequencies(data, Context(folder, unit))
    usual = _frequencies_at((), frequency)
    every = sorted({*usual, *(own for part in of_goals for own in part)})
    data = {key: value for key, value in data.items() if plain_word(key) != "frequency"}
    context = Context(folder, unit, LIGHT_SPEED / centre_frequency(usual or tuple(every)))
    study = Study.model_validate(data | {"frequency": [f"{own!r} Hz" for own in every]}, context=context)
    study._as_written = _AsWritten(context.wavelength)
    with inside("antenna"):
        study = study.model_copy(update={"illumination": study.illumination or study.antenna.own_illumination()})
    check_level_units(data, is_lit=study.illumination is not None)
    if study.goals and len(every) > len(usual):
        goals = tuple(goal.model_copy(update={"frequency": goal.frequency or usual}) for goal in study.goals)
        return study.model_copy(update={"goals": goals})
    return study


def _check_is_solved(goal: Goal, frequencies: tuple[float, ...]) -> None:
    for own in goal.frequency or ():
        if not np.isclose(frequencies, own, rtol=1e-6).any():
            raise Mistake(
                f"the antenna is solved at {frequency_list(np.array(frequencies))}, and not at "
                f"{engineering(own, 'Hz', 7)}. Load a study that has this frequency, and extract that.",
                "frequency",
            )


def with_sections(study: Study, sections: Mapping[str, Any]) -> Study:
    """The study with these sections in place of its own. Each is validated plain data, or a section of a study."""
    check_each_once(sections)
    given = {plain_word(key): value for key, value in sections.items()}
    if fixed := {"frequency", "antenna", "solver", "reference_impedance", "illumination"} & set(given):
        raise Mistake("the network depends on this. Load another study, and extract that.", fixed.pop())
    context = Context(Path.cwd(), study.antenna.unit, study._as_written.wavelength or study.band.wavelength)
    read = Study.model_validate(given | {"frequency": "1 Hz", "antenna": study.antenna}, context=context)
    check_level_units(given, is_lit=study.illumination is not None)
    for place, goal in read.keyed_goals.items():
        with inside(*place):
            _check_is_solved(goal, study.frequency)
    replaced = {*given, *(("goal", "goals") if {"goal", "goals"} & set(given) else ())}
    return study.model_copy(update={key: getattr(read, key) for key in replaced})


def _own_frequencies(data: Mapping[str, Any], context: Context) -> list[str]:
    """The frequencies that the antenna's own files name."""
    kind = ANTENNAS.get(plain_word(_entry(_entry(data, "antenna"), "kind")))
    # A misspelled `frequency` is better reported as that than as missing.
    unknown = {key: value for key, value in data.items() if plain_word(key) not in Study.model_fields}
    if unknown:
        Study.model_validate(unknown)
    if kind is not None and kind.own_frequencies is not Antenna.own_frequencies:
        antenna = _Source.model_validate({"antenna": _entry(data, "antenna")}, context=context).antenna
        with inside("antenna"):
            if frequencies := antenna.own_frequencies():
                return [f"{frequency!r} Hz" for frequency in frequencies]
    raise Mistake("this key is missing. Add a line like `frequency: 300 MHz`.", "frequency")


class _Source(Spec):
    antenna: Annotated[Antenna, BeforeValidator(_read_antenna)]
