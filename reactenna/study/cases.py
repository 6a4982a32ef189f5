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
# The key of the axis that a study's `cases` make.
NAMED_AXIS = "case"
# Under these keys a number is a port's. Elsewhere it is a place in a list.
_KEYS_BY_PORT = (["vary", "hold"], ["optimizer", "start", "loads"])


@dataclass(frozen=True)
class Choice:
    """One value along an axis of a sweep.

    Attributes:
        label: What tables call it.
        changes: The values that it sets, by dotted key.
        origins: For each key that it sets, the place in the file that sets it, to which a message must point.
    """

    label: str
    changes: dict[str, Any]
    origins: dict[Key, Key]


@dataclass(frozen=True)
class Axis:
    """One swept key, or the named cases, with the values that it runs through."""

    key: str
    choices: list[Choice]


@dataclass(frozen=True)
class Case:
    """One checked study of a file, with its label along each axis and the warnings that its check gave."""

    labels: dict[str, str]
    study: Study
    warnings: list[str]


def path_of(key: str) -> Key:
    """Split a dotted key like `goals.2.offset` into its steps. A place in a list, from 1, becomes an index from 0."""
    words = [plain_word(part) for part in key.split(".")]
    steps: list[str | int] = []
    for depth, word in enumerate(words):
        is_place_in_list = word.isascii() and word.isdigit() and words[:depth] not in _KEYS_BY_PORT
        steps.append(int(word) - 1 if is_place_in_list else word)
    return tuple(steps)


def replaced(data: Any, path: Key, value: Any) -> Any:
    """Return a copy of plain data with `value` at `path`. Keys that are missing on the way are added."""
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
    entries = data or {}
    # The key keeps the spelling that the file gives it.
    name = next((name for name in entries if plain_word(name) == step), step)
    return {**entries, name: replaced(entries.get(name), path[1:], value)}


def _label(value: Any) -> str:
    """Return a swept value on one line, as YAML would write it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_label(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_label(entry) for entry in value) + "]"
    return "null" if value is None else str(value)


def _is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and any(plain_word(key) in ("start", "stop") for key in value)


def _swept_values(key: str, written: Any) -> list[Any]:
    """Return the values of a swept key, which are written as one value, a range, or a list of values and ranges."""
    context = Context()
    if not isinstance(written, list):
        return list(expand_range(written, context)) if _is_range(written) else [written]
    # Inside a list, a range of frequencies is one value: a band.
    if plain_word(key) == "frequency":
        return written
    values: list[Any] = []
    for entry in written:
        values += expand_range(entry, context) if _is_range(entry) else [entry]
    return values


def _swept_axis(key: str, values: Any) -> Axis:
    """Return the axis that one entry of the section `sweep` makes."""
    if key.lower().partition(".")[0] in ("sweep", "cases", "name", NAMED_AXIS):
        raise Mistake("this key cannot be swept. Remove it.")
    if isinstance(values, Mapping) and not _is_range(values):
        raise Mistake(f"a swept key is written with dots. Write it like `{key}.{next(iter(values), 'key')}: [...]`.")
    if plain_word(key.partition(".")[0]) not in Study.model_fields:
        raise Mistake(f"unknown key. Give its whole path, like `antenna.spacing`. {suggest(key, Study.model_fields)}")
    entries = _swept_values(key, values)
    labels = [_label(entry) for entry in entries]
    if not labels or len(set(labels)) < len(labels):
        raise Mistake("a swept key needs at least one value, and each value just once. Correct the list.")
    origins: dict[Key, Key] = {path_of(key): ("sweep", key)}
    name = ".".join(map(plain_word, key.split(".")))
    return Axis(name, [Choice(label, {key: entry}, origins) for label, entry in zip(labels, entries, strict=True)])


def _named_axis(cases: Any) -> Axis:
    """Return the axis that the section `cases` makes."""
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
    count = math.prod(len(axis.choices) for axis in axes)
    if count > MOST_CASES:
        raise Mistake(
            f"{count:,} cases are over the limit of {MOST_CASES:,}. Use fewer values, or split the sweep.", "sweep"
        )


def _check_overwrites_nothing(path: Key, earlier_axes: list[Axis]) -> None:
    """Refuse a swept key if an earlier axis sets that key, or one inside it."""
    for axis in earlier_axes:
        for choice in axis.choices:
            if any(earlier[: len(path)] == path for earlier in choice.origins):
                raise Mistake("this would overwrite what a case or an earlier swept key sets. Set it in one place.")


def _axes_of(sections: Mapping[str, Any]) -> list[Axis]:
    """Return the axes of a study file: that of its named cases, and then one for each swept key."""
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
            _check_overwrites_nothing(path_of(key), axes)
            axes.append(_swept_axis(key, values))
        _check_count(axes)
    return axes


def _without_overridden(data: Any) -> Any:
    """Return the data with only the last of any keys that differ just in their spelling.

    YAML's `<<` leaves a merged key in place if the key that overrides it is in another letter case.
    """
    if isinstance(data, Mapping):
        last_spellings = {plain_word(key): key for key in data}
        return {key: _without_overridden(data[key]) for key in last_spellings.values()}
    if isinstance(data, list):
        return [_without_overridden(entry) for entry in data]
    return data


class StudyFile:
    """A study as its file has it, before any case is validated.

    Attributes:
        file: The file's data, with the line of each key.
        base: The data that every case starts from, which is all but `sweep` and `cases`.
        axes: The axes of the sweep. A plain study has none.
    """

    def __init__(self, path: Path) -> None:
        self.file: YamlFile = read_yaml(path)
        data = _without_overridden(self.file.data)
        sections = {plain_word(key): value for key, value in data.items()}
        self.base = {key: value for key, value in data.items() if plain_word(key) not in ("sweep", "cases")}
        if sections.get("name") is None:
            # A file's name may have bytes that are no valid text.
            name = path.stem[:LONGEST_NAME].encode(errors="replace").decode()
            self.base = replaced(self.base, ("name",), name)
        with located(self.file):
            self.axes = _axes_of(sections)

    def case(self, choices: tuple[Choice, ...] = (), labels: dict[str, str] | None = None) -> Case:
        """Apply these choices in turn to the file's data, and return the checked study that results."""
        labels = labels or {}
        # A later choice may set a key inside one that an earlier choice set, and so is looked up first.
        origins = {key: place for choice in reversed(choices) for key, place in choice.origins.items()}
        description = ", ".join(f"{key} = {label}" for key, label in labels.items())
        with located(self.file, origins, f"the case with {description}" if labels else ""):
            data = self.base
            for choice in choices:
                for key, value in choice.changes.items():
                    path = path_of(key)
                    with inside(*path):
                        data = replaced(data, path, value)
            study = read_study(data, self.file.path.parent)
            return Case(labels, study, check_study(study))

    def cases(self) -> Iterator[Case]:
        """Yield every case, checked, with the last axis running fastest."""
        for choices in itertools.product(*(axis.choices for axis in self.axes)):
            labels = {axis.key: choice.label for axis, choice in zip(self.axes, choices, strict=True)}
            yield self.case(choices, labels)
