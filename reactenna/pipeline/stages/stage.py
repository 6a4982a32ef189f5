"""What a stage is, and the helpers that all of them use."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reactenna.study.schema import Study
from reactenna.synthesis.problem.figures import Figure
from reactenna.synthesis.problem.scenario import of_goal

if TYPE_CHECKING:
    import xarray as xr

# The datasets of the stages that a stage needs, by their names.
Inputs = Mapping[str, "xr.Dataset"]

RATIO = {"units": "1"}
METRES = {"units": "m"}
OHMS = {"units": "ohm"}
DBI = {"units": "dBi"}
DB = {"units": "dB"}
DEGREES = {"units": "degree"}
HERTZ = {"units": "Hz"}


@dataclass(frozen=True)
class Stage:
    """One step of a run, which makes one dataset.

    Attributes:
        version: that of its dataset's layout, by which an old one is migrated.
        needs: the stages whose datasets it reads.
        sections: the parts of the study that it reads, beyond those of its `needs`.
        shown: whether its dataset is published. If not, it stays in the store.
        also_depends_on: plain data that its result depends on, and that is no whole section.
    """

    version: int
    needs: tuple[str, ...]
    sections: tuple[str, ...]
    run: Callable[[Study, Inputs], "xr.Dataset"]
    shown: bool = True
    also_depends_on: object = None


def unit_of(figure: Figure) -> dict[str, str]:
    """Return the attribute that gives a figure's unit."""
    return {"units": figure.unit or "1"}


def notes(name: str, lines: Iterable[str]) -> dict[str, str]:
    """Return a list of sentences as one attribute of JSON, since netCDF cannot tell a list of one from a string."""
    return {name: json.dumps(list(lines), ensure_ascii=False)}


def listed(attributes: Mapping[str, Any], name: str) -> list[Any]:
    """Return the list that `notes` stored under a name. It is empty if there is none."""
    return list(json.loads(attributes.get(name, "[]")))


def notes_of_goals(name: str, parts: Mapping[str, "xr.Dataset"]) -> dict[str, str]:
    """Return the notes of each goal's dataset as one attribute. A sentence that not all have begins with its goal."""
    lines_by_goal = {goal: listed(part.attrs, name) for goal, part in parts.items()}
    shared = set.intersection(*map(set, lines_by_goal.values()))
    sentences = []
    for goal, lines in lines_by_goal.items():
        sentences += [line if line in shared else of_goal(goal, line) for line in lines]
    return notes(name, dict.fromkeys(sentences))


def present(**values: Any) -> dict[str, Any]:
    """Return attributes without those that are None, which netCDF cannot hold."""
    return {name: value for name, value in values.items() if value is not None}
