"""A study file as its cases: one, or every combination of its named cases and its sweep."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reactenna.basics.errors import Key, Mistake, inside, quoted, suggest
from reactenna.basics.spec import Context, expand_range, plain_word
from reactenna.study.checks import check_study
from reactenna.study.error_messages import located
from reactenna.study.schema import Study, read_study
from reactenna.study.yaml_file import YamlFile, read_yaml

MOST_CASES = 20_000
LONGEST_NAME = 200
NAMED_AXIS = "case"
_BY_PORT = (["vary", "hold"], ["optimizer", "start", "loads"])


@dataclass(frozen=True)
class Choice:
    """One value along an axis: what it is called, what it changes, and where the file says so."""

    label: str
    changes: dict[str, Any]
    origins: dict[Key, Key]


@dataclass(frozen=True)
class Axis:
    key: str
    choices: list[Choice]


@dataclass(frozen=True)
class Case:
    labels: dict[str, str]
    study: Study
    warnings: list[str]


def path_of(key: str) -> Key:
    """A number is the place in a list, from 1; or, under a key that goes by ports, a port."""
    parts = [plain_word(part) for part in key.split(".")]
    return tuple(
        int(part) - 1 if part.isascii() and part.isdigit() and parts[:index] not in _BY_PORT else part
        for index, part in enumerate(parts)
    )


def replaced(data: Any, path: Key, value: Any) -> Any:
    if not path:
        return value
    step = path[0]
    if isinstance(step, int):
        if not isinstance(data, list) or not 0 <= step < len(data):
            raise Mistake(
                f"there is no list with an entry {step + 1} here. Entries count from 1; write the list in full."
            )
        return [replaced(entry, path[1:], value) if index == step else entry for index, entry in enumerate(data)]
    if isinstance(data, list):
        raise Mistake(f"this key passes through a list. Put the entry's number before `{step}`, like `.1.{step}`.")
    if data is not None and not isinstance(data, Mapping):
        raise Mistake(
            f"{quoted(data)} has no key `{step}` inside it. Write that part of the study with keys and values."
        )
    name = next((name for name in data or {} if plain_word(name) == step), step)
    return {**(data or {}), name: replaced((data or {}).get(name), path[1:], value)}


def _label(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_label(entry)}" for key, entry in value.items()) + "}"
    return (
        "[" + ", ".join(map(_label, value)) + "]"
        if isinstance(value, list)
        else "null"
        if value is None
        else str(value)
    )


def _swept_axis(key: str, values: Any) -> Axis:
    if key.lower().partition(".")[0] in ("sweep", "cases", "name", NAMED_AXIS):
        raise Mistake("this key cannot be swept. Remove it.")
    if isinstance(values, Mapping) and not {"start", "stop"} & set(map(plain_word, values)):
        raise Mistake(f"a swept key is written with dots. Write it like `{key}.{next(iter(values), 'key')}: [...]`.")
    if plain_word(key.partition(".")[0]) not in Study.model_fields:
        raise Mistake(f"unknown key. Give its whole path, like `antenna.spacing`. {suggest(key, Study.model_fields)}")
    entries: list[Any] = []
    context = Context()
    for entry in values if isinstance(values, list) else [values]:
        # Inside a list, a range of frequencies is one value: a band.
        is_range = isinstance(entry, Mapping) and (entry is values or plain_word(key) != "frequency")
        is_range = is_range and bool({"start", "stop"} & set(map(plain_word, entry)))
        entries += expand_range(entry, context) if is_range else [entry]
    labels = [_label(entry) for entry in entries]
    if not labels or len(set(labels)) < len(labels):
        raise Mistake("a swept key needs at least one value, and each value just once. Correct the list.")
    origins: dict[Key, Key] = {path_of(key): ("sweep", key)}
    name = ".".join(map(plain_word, key.split(".")))
    return Axis(name, [Choice(label, {key: entry}, origins) for label, entry in zip(labels, entries, strict=True)])


def _named_axis(cases: Any) -> Axis:
    if not isinstance(cases, list) or not cases or not all(isinstance(case, Mapping) for case in cases):
        raise Mistake("expected a list like `- {name: north, goal.direction.phi: 90}`. Write one entry for each case.")
    choices: dict[str, Choice] = {}
    for index, case in enumerate(cases):
        name = next((value for key, value in case.items() if plain_word(key) == "name"), None)
        if not isinstance(name, str) or name in choices:
            raise Mistake("each case needs a `name` of its own. Give it one.", index)
        changes = {key: value for key, value in case.items() if plain_word(key) != "name"}
        choices[name] = Choice(name, changes, {path_of(key): ("cases", index, key) for key in changes})
    return Axis(NAMED_AXIS, list(choices.values()))


def _check_count(axes: list[Axis]) -> None:
    if (count := math.prod(len(axis.choices) for axis in axes)) > MOST_CASES:
        raise Mistake(
            f"{count:,} cases are over the limit of {MOST_CASES:,}. Use fewer values, or split the sweep.", "sweep"
        )


def _axes_of(sections: Mapping[str, Any]) -> list[Axis]:
    axes = []
    if sections.get("cases") is not None:
        with inside("cases"):
            axes.append(_named_axis(sections["cases"]))
        _check_count(axes)
    sweep = sections.get("sweep") or {}
    if not isinstance(sweep, Mapping):
        raise Mistake(
            "expected dotted keys with their values. Write lines like `antenna.spacing: [0.2, 0.3]`.", "sweep"
        )
    for key, values in sweep.items():
        with inside("sweep", key):
            path = path_of(key)
            for other in (place for axis in axes for choice in axis.choices for place in choice.origins):
                if other[: len(path)] == path:
                    raise Mistake("this would overwrite what a case or an earlier swept key sets. Set it in one place.")
            axes.append(_swept_axis(key, values))
        _check_count(axes)
    return axes


def _without_overridden(data: Any) -> Any:
    """YAML's `<<` leaves a merged key in place if the one that overrides it is in another letter case."""
    if isinstance(data, Mapping):
        last = {plain_word(key): key for key in data}
        return {key: _without_overridden(data[key]) for key in last.values()}
    return [_without_overridden(entry) for entry in data] if isinstance(data, list) else data


class StudyFile:
    """A study as its file has it, before any case is validated."""

    def __init__(self, path: Path) -> None:
        self.file: YamlFile = read_yaml(path)
        data = _without_overridden(self.file.data)
        sections = {plain_word(key): value for key, value in data.items()}
        self.base = {key: value for key, value in data.items() if plain_word(key) not in ("sweep", "cases")}
        if sections.get("name") is None:
            self.base = replaced(self.base, ("name",), path.stem[:200].encode(errors="replace").decode())
        with located(self.file):
            self.axes = _axes_of(sections)

    def case(self, choices: tuple[Choice, ...] = (), labels: dict[str, str] | None = None) -> Case:
        origins = {start: place for choice in reversed(choices) for start, place in choice.origins.items()}
        description = ", ".join(f"{key} = {label}" for key, label in (labels or {}).items())
        with located(self.file, origins, description and f"the case with {description}"):
            data = self.base
            for key, value in (change for choice in choices for change in choice.changes.items()):
                with inside(*path_of(key)):
                    data = replaced(data, path_of(key), value)
            study = read_study(data, self.file.path.parent)
            return Case(labels or {}, study, check_study(study))

    def cases(self) -> Iterator[Case]:
        """Every case, validated, with the last axis fastest."""
        for choices in itertools.product(*(axis.choices for axis in self.axes)):
            yield self.case(choices, {axis.key: choice.label for axis, choice in zip(self.axes, choices, strict=True)})
