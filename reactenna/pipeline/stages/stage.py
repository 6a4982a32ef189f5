"""What a stage is, and the helpers that all of them use."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reactenna.study.schema import Study
from reactenna.synthesis.problem.figures import Figure, describe_others
from reactenna.synthesis.problem.scenario import of_goal

if TYPE_CHECKING:
    import xarray as xr

Inputs = Mapping[str, "xr.Dataset"]
RATIO, METRES, OHMS, DBI, DB, DEGREES, HERTZ = (
    {"units": unit} for unit in ("1", "m", "ohm", "dBi", "dB", "degree", "Hz")
)


@dataclass(frozen=True)
class Stage:
    """`sections` names the parts of the study that the stage reads, beyond those of its `needs`.

    `version` is that of its dataset's layout, by which an old one is migrated. A stage that is not `shown` stays in
    the store.
    """

    version: int
    needs: tuple[str, ...]
    sections: tuple[str, ...]
    run: Callable[[Study, Inputs], "xr.Dataset"]
    shown: bool = True


def unit_of(figure: Figure) -> dict[str, str]:
    return {"units": figure.unit or "1"}


def other_figures(figures: Iterable[Figure]) -> dict[str, str]:
    """An attribute that describes those of the figures that are not standard, if there are any."""
    others = describe_others(figures)
    return {"other_figures": json.dumps(others, ensure_ascii=False)} if others else {}


def notes(name: str, lines: Iterable[str]) -> dict[str, str]:
    """A list of sentences as one attribute. netCDF cannot tell a list of one from a string."""
    return {name: json.dumps(list(lines), ensure_ascii=False)}


def listed(attributes: Mapping[str, Any], name: str) -> list[Any]:
    """The inverse of `notes`."""
    return list(json.loads(attributes.get(name, "[]")))


def notes_of_goals(name: str, parts: Mapping[str, "xr.Dataset"]) -> dict[str, str]:
    """Those of each goal's own dataset. A sentence that not all have begins with its goal."""
    lines = {goal: listed(part.attrs, name) for goal, part in parts.items()}
    shared = set.intersection(*map(set, lines.values()))
    named = (line if line in shared else of_goal(goal, line) for goal, own in lines.items() for line in own)
    return notes(name, dict.fromkeys(named))


def present(**values: Any) -> dict[str, Any]:
    """Attributes without those that are None, which netCDF cannot hold."""
    return {name: value for name, value in values.items() if value is not None}
