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

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.basics.errors import Key, Mistake, inside, quoted
from reactenna.basics.frequencies import Frequencies, ranges_of, with_ranges_of
from reactenna.basics.spec import (
    Context,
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
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.loads.built_line import with_printed_lines
from reactenna.loads.held import read_settings, with_held
from reactenna.loads.lines import ShortedLine
from reactenna.loads.load import Band, Load
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import MATCHINGS, Matching
from reactenna.loads.registry import LOADS
from reactenna.loads.tolerances import Tolerances
from reactenna.network.bands import bands_of
from reactenna.network.directions import DirectionList
from reactenna.network.multiport import centre_frequency
from reactenna.network.sources import Source, source_of
from reactenna.network.touchstone import frequency_list
from reactenna.solvers.exports.antenna import PORT, PatternPaths, numbered
from reactenna.solvers.exports.pattern_set import with_companions
from reactenna.solvers.registry import ANTENNAS, SOLVERS
from reactenna.study.error_messages import mistakes_in
from reactenna.study.levels import check_level_units, in_dbsm
from reactenna.synthesis.bounds.settings import BoundSettings
from reactenna.synthesis.geometry.vary import Vary, read_vary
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


def _default_name(goals: tuple[Goal, ...], index: int) -> str:
    """Return what a goal with no name is called: by its mode if it is the only one of that, and else by its number."""
    mode = goals[index].mode
    if mode and [goal.mode for goal in goals].count(mode) == 1:
        return mode
    return f"goal {index + 1}"


def _with_names(goals: tuple[Goal, ...]) -> tuple[Goal, ...]:
    """Return the goals, each with a name of its own and, if any has a mode, with a mode."""
    default_mode = "default" if any(goal.mode for goal in goals) else None
    named: dict[str, Goal] = {}
    for index, goal in enumerate(goals):
        name = goal.name or _default_name(goals, index)
        if name in named:
            raise Mistake(f"another goal is called {quoted(name)}. Give each a name of its own.", index, "name")
        if goal.offset is None and any(other.kind != goal.kind for other in goals):
            raise Mistake(
                "goals of different kinds need offsets, which say what figure of one is as good as what of another. "
                "Give each the figure that you hope for, like `offset: 8 dB` for a gain, or `offset: 20 dB` for "
                "sidelobes of -20 dB.",
                index,
            )
        named[name] = goal.model_copy(update={"name": name, "mode": goal.mode or default_mode})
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
        """Return the file of each of these feeds, or none if `against` is not given."""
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
    design_frequency: float | None = field(default=None, compare=False)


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
    vary: Annotated[SerializeAsAny[Vary], BeforeValidator(read_vary)] = Field(
        Vary(), description="What the design may change besides the loads."
    )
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
        """Whether anything is designed. If not, a run stops after the network."""
        return bool(self.goal or self.goals)

    @property
    def band(self) -> Band:
        """All the study's frequencies with its reference impedance, which is what a load is evaluated for."""
        return Band(np.array(self.frequency), centre_frequency(self.frequency), self.reference_impedance)

    def solved_frequencies(self, wanted: tuple[float, ...]) -> FloatArray:
        """Return the study's frequency that is nearest to each of these, which may differ in their last digits."""
        frequencies = np.array(self.frequency)
        return np.asarray(frequencies[np.abs(frequencies - np.array(wanted)[:, None]).argmin(axis=1)])

    def bands_of(self, goal: Goal) -> list[FloatArray]:
        """Return the frequencies in Hz of each band of one of the study's goals."""
        given = goal.frequency or self.frequency
        return bands_of(self.solved_frequencies(given), ranges_of(given))

    @property
    def bands(self) -> list[FloatArray]:
        """The frequencies in Hz of each band of each goal."""
        return [band for goal in self.keyed_goals.values() for band in self.bands_of(goal)]

    @property
    def source(self) -> Source:
        """What excites the antenna: its feeds, or the plane wave of its `illumination`."""
        return source_of(self.illumination)

    @property
    def builders_unit(self) -> str:
        """The unit in whose decimal steps lengths are cut. All metric units have those of the millimetre."""
        unit = self.antenna.unit
        return unit if unit in ("ft", "in") else "mm"

    @property
    def mode_count(self) -> int:
        """How many settings of the tunable loads the goals ask for."""
        return len({goal.mode for goal in self.goals or ()}) or 1

    @property
    def load_set(self) -> LoadSet:
        """The load at each loaded port. One that `vary.hold` names can have that value alone."""
        loads = self.free_loads
        if not (self.vary.hold and self.has_goal):
            return loads
        with inside("vary", "hold"):
            return with_held(loads, read_settings(loads, self.vary.hold, self.mode_count))

    @property
    def free_loads(self) -> LoadSet:
        """The load at each loaded port with its whole range, whether or not it is held."""
        loaded = [port for port, driven in self.antenna.port_roles().items() if not driven]
        with inside("loads"):
            loads = LoadSet.assign(self.loads, loaded, self.band, lambda: self.antenna.structure(self.frequency))
        return with_printed_lines(loads, self.antenna.printed_lines(self.frequency))

    @property
    def solver_name(self) -> str:
        """The name of what solves the antenna. A board or an import has its own, whatever `solver` says."""
        return self.antenna.own_solver or self.solver

    @property
    def verifier(self) -> str | None:
        """The name of the solver that checks the design, if any does."""
        name = self.verify.solver or SOLVERS[self.solver_name].verifier or self.solver_name
        if name == "none" or self.verify.against or self.antenna.model_type.no_second_solution:
            return None
        return name

    @property
    def feeds(self) -> list[int]:
        """The numbers of the network's driven columns: the driven ports, or the one that stands for a plane wave."""
        return self.source.driven_columns(self.antenna.port_roles())

    @property
    def network_ports(self) -> list[int]:
        """The numbers of the ports that the S-matrix has."""
        return self.source.network_ports(self.antenna.port_roles())

    def files_read_by(self, sections: Iterable[str]) -> list[Path]:
        """Return the files whose contents these sections depend on."""
        files: list[Path] = []
        for section in sections:
            if section == "antenna":
                files += self.antenna.input_files()
            elif section == "loads":
                files += [path for load in self.loads for path in load.input_files()]
            elif section == "verify" and self.has_goal:
                files += with_companions(self.verify.against_files(self.feeds))
        return files

    def settings(self, *sections: str) -> dict[str, Any]:
        """Return these sections, or all, as plain data that reads back as the same study."""
        settings = self.model_dump(mode="json", include=set(sections) or None, exclude_none=True)
        if "antenna" in settings and self.builders_unit != "mm":
            settings["antenna"]["unit"] = self.builders_unit
        return in_dbsm(settings) if self.illumination else settings


class _OnlyFrequencies(Spec):
    """The key that must be read before any length can be, since a length may be in wavelengths."""

    frequency: Frequencies


class _OnlyAntenna(Spec):
    """The key that is read first where the antenna's files must give the frequencies."""

    antenna: Annotated[Antenna, BeforeValidator(_read_antenna)]


def _entry(data: Any, key: str) -> Any:
    """Return the value of a key in any spelling, or None if there is none or the data are no mapping."""
    if not isinstance(data, Mapping):
        return None
    return next((value for name, value in data.items() if plain_word(name) == key), None)


def _written_goals(data: Mapping[str, Any]) -> dict[Key, Any]:
    """Return each goal as it is written, under its place in the study."""
    goals = _entry(data, "goals")
    if goals is not None:
        # One goal past the limit is enough to have the list refused.
        return {("goals", index): goal for index, goal in enumerate(as_list(goals)[: _MOST_GOALS + 1])}
    goal = _entry(data, "goal")
    return {} if goal is None else {("goal",): goal}


def _read_frequencies(written: Any, place: Key = ()) -> tuple[float, ...]:
    """Return the frequencies in Hz of the section at this place, or none if none are written."""
    if written is None:
        return ()
    try:
        return _OnlyFrequencies.model_validate({"frequency": written}).frequency
    except ValidationError as error:
        mistake = mistakes_in(error)[0]
        raise Mistake(str(mistake), *place, *mistake.key) from None


def _exactly_written(frequencies: Iterable[float]) -> list[str]:
    return [f"{frequency!r} Hz" for frequency in frequencies]


def _frequencies_of_files(data: Mapping[str, Any], context: Context) -> list[str]:
    """Return the frequencies that the antenna's files name, or raise a `Mistake` that the key is missing."""
    antenna = _entry(data, "antenna")
    kind = ANTENNAS.get(plain_word(_entry(antenna, "kind")))
    # A misspelled `frequency` is better reported as that than as missing.
    unknown = {key: value for key, value in data.items() if plain_word(key) not in Study.model_fields}
    if unknown:
        Study.model_validate(unknown)
    if kind is not None and kind.own_frequencies is not Antenna.own_frequencies:
        antenna = _OnlyAntenna.model_validate({"antenna": antenna}, context=context).antenna
        with inside("antenna"):
            if frequencies := antenna.own_frequencies():
                return _exactly_written(frequencies)
    raise Mistake("this key is missing. Add a line like `frequency: 300 MHz`.", "frequency")


def read_study(data: Mapping[str, Any], folder: Path) -> Study:
    """Validate plain data, whose paths are relative to `folder`. Raises a `Mistake`, or pydantic's error.

    The study's `frequency` becomes all those at which the antenna is solved, the goals' own included.
    """
    check_each_once(data)
    written_unit = _entry(_entry(data, "antenna"), "unit")
    with inside("antenna", "unit"):
        unit = None if written_unit is None else read_length_unit(written_unit)

    of_goals = [_read_frequencies(_entry(goal, "frequency"), place) for place, goal in _written_goals(data).items()]
    written = _entry(data, "frequency")
    if written is None and not (of_goals and all(of_goals)):
        written = _frequencies_of_files(data, Context(folder, unit))
    of_the_study = _read_frequencies(written)
    solved = tuple(sorted(set(of_the_study).union(*of_goals)))
    wavelength = LIGHT_SPEED / centre_frequency(of_the_study or solved)
    context = Context(folder, unit, wavelength, centre_frequency(of_the_study or of_goals[0]))

    data = {key: value for key, value in data.items() if plain_word(key) != "frequency"}
    study = Study.model_validate(data | {"frequency": _exactly_written(solved)}, context=context)
    study._as_written = _AsWritten(context.wavelength, context.design_frequency)
    with inside("antenna"):
        illumination = study.illumination or study.antenna.own_illumination()
    check_level_units(data, is_lit=illumination is not None)
    changes: dict[str, Any] = {"illumination": illumination, "frequency": with_ranges_of(of_the_study, study.frequency)}
    if study.goals and len(solved) > len(of_the_study):
        # A goal with no frequencies of its own has the study's as written, and not those of the other goals too.
        changes["goals"] = tuple(
            goal.model_copy(update={"frequency": goal.frequency or of_the_study}) for goal in study.goals
        )
    return study.model_copy(update=changes)


def _check_is_solved(goal: Goal, frequencies: tuple[float, ...]) -> None:
    for wanted in goal.frequency or ():
        if not np.isclose(frequencies, wanted, rtol=1e-6).any():
            raise Mistake(
                f"the antenna is solved at {frequency_list(np.array(frequencies))}, and not at "
                f"{engineering(wanted, 'Hz', 7)}. Load a study that has this frequency, and extract that.",
                "frequency",
            )


def with_sections(study: Study, sections: Mapping[str, Any]) -> Study:
    """Return the study with these sections in place of its own. Each is plain data, or a section of a study."""
    check_each_once(sections)
    given = {plain_word(key): value for key, value in sections.items()}
    for key in ("frequency", "antenna", "solver", "reference_impedance", "illumination"):
        if key in given:
            raise Mistake("the network depends on this. Load another study, and extract that.", key)
    wavelength = study._as_written.wavelength or study.band.wavelength
    context = Context(Path.cwd(), study.antenna.unit, wavelength, study._as_written.design_frequency)
    # The sections are read as part of a study, whose frequency plays no part in that.
    read = Study.model_validate(given | {"frequency": "1 Hz", "antenna": study.antenna}, context=context)
    check_level_units(given, is_lit=study.illumination is not None)
    for place, goal in read.keyed_goals.items():
        with inside(*place):
            _check_is_solved(goal, study.frequency)
    replaced = set(given)
    if replaced & {"goal", "goals"}:
        replaced |= {"goal", "goals"}
    return study.model_copy(update={key: getattr(read, key) for key in replaced})
