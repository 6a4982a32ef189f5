"""The public Python interface. It involves no Snakemake, and writes no file."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.basics.threads import one_thread
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.loads import loads_dataset
from reactenna.study import problems
from reactenna.study.cases import Choice, StudyFile
from reactenna.study.checks import check_study
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study
from reactenna.synthesis import optimize as synthesis
from reactenna.synthesis.arrays.admittances import Admittances, recover
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.bounds.settings import BoundSettings
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import SearchResult

if TYPE_CHECKING:
    import skrf
    import xarray as xr


@dataclass(frozen=True)
class Array:
    """A solved antenna, and the study that it came from."""

    study: Study
    _multiport: Multiport

    @property
    def network(self) -> "skrf.Network":
        """The S-matrix of all ports, in the order of `ports`."""
        return self._multiport.network

    @property
    def ports(self) -> IntArray:
        """Each port's number."""
        return self._multiport.ports

    def _problem(self, study: Study) -> Problem:
        return problems.specification_of(study).on(self._multiport)

    def _check_own(self, design: Design) -> None:
        _check_design(self, design, "design")
        if len(design.band_reflection) != len(self.study.frequency):
            raise InputError("`design` is for other frequencies. Pass one that was made for this array.")

    def loads(self, design: Design) -> "xr.Dataset":
        """What to build at each loaded port, as loads.nc has it: `length(port)`, `impedance` and so on."""
        self._check_own(design)
        settings = design.settings_of(self.study.load_set)
        with np.errstate(all="ignore"):
            realized = self.study.load_set.reflection(settings)
        if not np.allclose(realized, design.band_reflection, rtol=0, atol=1e-7):
            raise InputError("This design was made for other loads than the array's study has. Optimize this array.")
        return loads_dataset(self.study, settings)

    def patterns(self, theta: ArrayLike, phi: ArrayLike, design: Design | None = None) -> ComplexArray:
        """Embedded patterns (frequency, port, *angles, θφ) at angles in degrees, which broadcast together.

        The squared magnitude is realized gain. With a design, the patterns are those of the
        feeds with its loads in place.
        """
        multiport = self._multiport
        if design is not None:
            self._check_own(design)
            if design.changes_the_wires:
                multiport = problems.hardware_of(self.study).network(design.positions, design.stubs)
            multiport = multiport.terminated(design.reflection_as_built(self.study.load_set))
        directions = Directions.of(theta, phi)
        known = multiport.patterns.covers(directions) | multiport.patterns.over_ground
        if not known.all():
            raise InputError(f"{directions.name(int(known.argmin()))} lies outside the imported patterns.")
        fields = multiport.fields(directions)
        return fields.reshape(*fields.shape[:2], *np.broadcast_shapes(np.shape(theta), np.shape(phi)), 2)


def _expect(value: object, kind: type, name: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is a {type(value).__name__}, not a {kind.__name__}. Pass {remedy}.")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple | range) else value


def load_study(path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study, leaving out any sweep. Raises `InputError`.

    `changes` replaces values by dotted key, as in `{"goal.direction.phi": 30}`.
    """
    case = StudyFile(Path(path)).case((Choice("", _plain(changes or {}), {}),))
    for warning in case.warnings:
        warnings.warn(warning, stacklevel=2)
    return case.study


def extract(study: Study) -> Array:
    """Solve the study's antenna for its S-matrix and embedded patterns."""
    _expect(study, Study, "study", "what `load_study` returns")
    with one_thread():
        multiport = problems.extract(study)
    return Array(study, multiport)


def _study_for(array: Array, goal: Goal | None, **sections: Any) -> Study:
    """The array's study with another goal, checked as a file would be."""
    if goal is not None:
        _expect(goal, Goal, "goal", 'the goal of a study, like `load_study(path, {"goal": {...}}).goal`')
    study = array.study.model_copy(update={"goal": goal or array.study.goal, **sections})
    if study.goal is None:
        raise InputError("The study has no goal. Add one to it, or pass one.")
    check_study(study)
    return study


def _check_design(array: Array, design: Design, name: str) -> None:
    _expect(design, Design, name, "what `optimize` returns")
    if not np.array_equal(design.ports, array._multiport.loaded):
        raise InputError(f"`{name}` is a design for other ports. Pass one that was made for this array.")


def optimize(
    array: Array,
    goal: Goal | None = None,
    *,
    method: str | None = None,
    seed: int | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Design:
    """The best design found for a goal, with the loads that the array's study allows.

    The goal and the keywords default to the study's; `time_limit` is in seconds. With `start`,
    that design is moved to the nearest optimum, which is fast when the goal has changed little.
    """
    _expect(array, Array, "array", "what `extract` returns")
    given = {"method": method, "seed": seed, "effort": effort, "time_limit": time_limit and f"{time_limit} s"}
    settings = array.study.optimizer.model_dump() | {key: value for key, value in given.items() if value is not None}
    with as_input_error():
        study = _study_for(array, goal, optimizer=Optimizer.model_validate(settings))
    if start is not None:
        _check_design(array, start, "start")
    with one_thread():
        problem = replace(array._problem(study), start=None if start is None else start.reflection)
        return replace(synthesis.optimize(problem, study.optimizer), goal=study.goal)


def bound(
    array: Array,
    goal: Goal | None = None,
    *,
    kind: str | None = None,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Bound:
    """What no design for a goal can beat, with the array's elements where they are.

    `kind` is "relaxation" or "prove", by default as the study says. A proof begins from `start`, or
    from a new search, and runs for at most `time_limit` seconds; the result has its best `design`.
    """
    from reactenna.synthesis.bounds.bounding import proven_bound, relaxed_bound, with_caveats

    _expect(array, Array, "array", "what `extract` returns")
    own = array.study.bound
    settings = {
        "kind": kind or ("prove" if own.kind == "prove" else "relaxation"),
        "time_limit": f"{time_limit or own.time_limit} s",
    }
    with as_input_error():
        study = _study_for(array, goal, bound=BoundSettings.model_validate(settings))
    problem = array._problem(study)
    if study.bound.kind == "none" or not has_a_bound(problem):
        raise InputError("There is no bound for this. Sidelobes have one only where the excitation is all that varies.")
    if start is not None:
        _check_design(array, start, "start")
    with one_thread():
        if study.bound.kind != "prove":
            return replace(with_caveats(relaxed_bound(problem), problem, "starting"), goal=study.goal)
        if start is None:
            start = synthesis.optimize(problem, study.optimizer)
        else:
            # Its figures may be those of another goal.
            start = problem.design(SearchResult(np.angle(start.reflection), start.history))
        return replace(proven_bound(problem, start, study.bound.time_limit), goal=study.goal)


def recover_admittances(
    patterns: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    positions: ArrayLike,
    frequency: float,
    element_patterns: ArrayLike = 1,
) -> Admittances:
    """The admittances between each driven element and every element, from sampled embedded patterns.

    patterns: complex, (driven element, direction), of one polarization, for 1 V on that element.
    theta, phi: of each direction, in degrees. positions: (element, xyz) in metres. frequency: in Hz.
    element_patterns: the field of each element alone per ampere, (element, direction) or less.
    Warns if the sampling or the conditioning is too poor.
    """
    try:
        directions, places = Directions.of(theta, phi), np.asarray_chkfinite(positions, dtype=float).reshape(-1, 3)
        fields = np.asarray_chkfinite(np.atleast_2d(patterns), dtype=complex)
        element = np.broadcast_to(np.asarray_chkfinite(element_patterns, dtype=complex), (len(places), len(directions)))
        if fields.shape[1:] != (len(directions),) or np.shape(positions)[1:] != (3,) or not frequency > 0:
            raise ValueError
    except ValueError:
        raise InputError(
            "Give finite patterns (driven, direction), positions (element, 3) and a positive frequency."
        ) from None
    found = recover(fields, directions, places, frequency, element)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found
