"""The public Python interface. It involves no Snakemake, and writes no file."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.errors import InputError, ReactennaError
from reactenna.basics.threads import one_thread
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.pipeline import steps
from reactenna.pipeline.cases import Choice, StudyFile
from reactenna.pipeline.checks import check_study
from reactenna.pipeline.mistakes import as_input_error
from reactenna.pipeline.study import Study
from reactenna.synthesis.design import Design
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import Optimizer

if TYPE_CHECKING:
    import skrf

__all__ = ["Array", "Design", "InputError", "ReactennaError", "Study", "extract", "load_study", "optimize"]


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

    def patterns(self, theta: ArrayLike, phi: ArrayLike, design: Design | None = None) -> ComplexArray:
        """Embedded patterns (frequency, port, *angles, θφ) at angles in degrees, which broadcast together.

        The squared magnitude is realized gain. With a design, the patterns are those of the
        feeds with its loads in place.
        """
        multiport = (
            self._multiport if design is None else steps.antenna_as_designed(self.study, self._multiport, design)
        )
        directions = Directions.of(theta, phi)
        known = multiport.patterns.covers(directions) | multiport.patterns.over_ground
        if not known.all():
            raise InputError(f"{directions.name(int(known.argmin()))} lies outside the imported patterns.")
        fields = multiport.fields(directions)
        return fields.reshape(*fields.shape[:2], *np.broadcast_shapes(np.shape(theta), np.shape(phi)), 2)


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
    with one_thread():
        multiport = steps.extract(study)
    return Array(study, multiport)


def _study_for(array: Array, goal: Goal | None, **sections: Any) -> Study:
    """The array's study with another goal, checked as a file would be."""
    study = array.study.model_copy(update={"goal": goal or array.study.goal, **sections})
    if study.goal is None:
        raise InputError("The study has no goal. Add one to it, or pass one.")
    check_study(study)
    return study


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
    given = {"method": method, "seed": seed, "effort": effort, "time_limit": time_limit and f"{time_limit} s"}
    settings = array.study.optimizer.model_dump() | {key: value for key, value in given.items() if value is not None}
    with as_input_error():
        study = _study_for(array, goal, optimizer=Optimizer.model_validate(settings))
    if start is not None and not np.array_equal(start.ports, array._multiport.loaded):
        raise InputError("`start` is a design for other ports. Pass one that was made for this array.")
    with one_thread():
        return steps.optimize(study, array._multiport, start)
