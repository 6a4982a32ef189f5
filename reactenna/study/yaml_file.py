"""A YAML file as plain data, with the line of every key.

Scalars stay text, for the schema to read: YAML's own rules make `no` false, `010` eight and `1e3` a string.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from reactenna.basics.errors import InputError, Key, quoted
from reactenna.basics.spec import plain_word
from reactenna.basics.text import read_text
from reactenna.basics.units import gauge_advice

MOST_MEGABYTES = 2
_MOST_VALUES = 300_000
_DEEPEST = 20
_OF_WHOLE_NUMBERS = ("driven", "passive", "loaded", "ports", "tag", "fixed", "segments", "seed", "names", "count")
_NOTHING = ("", "~", "null")


@dataclass(frozen=True)
class YamlFile:
    path: Path
    data: dict[str, Any]
    lines: dict[Key, int]

    def line_of(self, key: Key) -> int:
        """The line of a key, or of its nearest parent that the file has."""
        key = tuple(part if isinstance(part, int) else plain_word(part) for part in key)
        found: Key = ()
        for part in key:
            if (*found, part) in self.lines:
                found = (*found, part)
            elif not isinstance(part, int):
                break
        return self.lines[found]

    def written(self, key: Key) -> Key:
        """The key without the list indices of values that were not written as lists."""
        found: Key = ()
        for part in key:
            step = part if isinstance(part, int) else plain_word(part)
            if not isinstance(step, int) or (*found, step) in self.lines:
                found = (*found, step)
        return found


class _Reader:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.count, self.rows = path, 0, text.split("\n")
        self.lines: dict[Key, int] = {(): 1}

    def fail(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {message}")

    def read(self, node: yaml.Node, key: Key) -> Any:
        self.count += 1
        if self.count > _MOST_VALUES or len(key) > _DEEPEST:
            raise self.fail(node, f"over {_MOST_VALUES:,} values or {_DEEPEST} levels, which is the limit. Use ranges.")
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            self.check_commas(node, key)
            return [self.read(entry, (*key, index)) for index, entry in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self.read_mapping(node, key)
        if node.tag != yaml.resolver.BaseResolver.DEFAULT_SCALAR_TAG:
            raise self.fail(node, f"a study has no use for the tag {quoted(node.tag)}. Remove it.")
        if not node.value and node.start_mark.line < len(self.rows):
            row = self.rows[node.start_mark.line][:500]
            if gauge := re.search(r"(?i)radius\s*:\s*#\s*([0-9]{1,4})\s*(awg)?\s*(#|$)", row):
                raise self.fail(node, f"YAML takes # for the start of a comment. {gauge_advice(gauge[1])}")
        return None if not getattr(node, "style", None) and node.value.lower() in _NOTHING else node.value

    def check_commas(self, node: yaml.SequenceNode, key: Key) -> None:
        """Refuse `[0, 41,5, 83]`, where most commas have a space after them and one between digits has none."""
        words = [entry for entry in node.value if isinstance(entry, yaml.ScalarNode)]
        if len(words) < len(node.value) or any("." in word.value for word in words):
            return
        pairs = list(pairwise(words))
        tight = [
            (left, right)
            for left, right in pairs
            if right.start_mark.index - left.end_mark.index == 1 and re.fullmatch(r"[-+]?\d+", left.value)
            if right.value[:1].isdigit()
        ]
        is_mixed = any(right.start_mark.index - left.end_mark.index > 1 for left, right in pairs)
        name = next((part.rpartition(".")[2] for part in reversed(key) if isinstance(part, str)), "")
        if tight and is_mixed and name not in _OF_WHOLE_NUMBERS:
            left, right = (word.value[:20] for word in tight[0])
            raise self.fail(
                tight[0][0],
                f"`{left},{right}` looks like a decimal comma, but makes two entries. Write {left}.{right}, or put a "
                "space after the comma.",
            )

    def read_mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.fail(name, "a key must be a plain word. Put a value in quotes if it starts with { or [.")
            place = (*key, plain_word(name.value))
            if name.value == "<<" and isinstance(value, yaml.MappingNode):
                merged |= self.read(value, (*key, "<<"))
            elif place in self.lines:
                raise self.fail(name, f"{quoted(name.value)} is given twice; see line {self.lines[place]}. Keep one.")
            else:
                self.lines[place] = name.start_mark.line + 1
                own[name.value] = self.read(value, place)
        return merged | own


def _without_tabs(text: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), text).replace("\t", " ")


def _compose(text: str) -> yaml.Node | None:
    """Parse the text. YAML forbids tabs, so try the tab widths that editors use."""
    errors = []
    for width in (2, 4, 8) if "\t" in text else (2,):
        try:
            root: yaml.Node | None = yaml.compose(_without_tabs(text, width), yaml.BaseLoader)
            return root
        except yaml.YAMLError as error:
            errors.append(error)
    raise errors[0]


def read_yaml(path: Path) -> YamlFile:
    text = read_text(path, MOST_MEGABYTES)
    try:
        root = _compose(text)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "flow" in (error.context or "") or "quoted" in (error.context or "") else None
        mark = mark or error.problem_mark
        raise InputError(
            f"{path}, line {mark.line + 1 if mark else 1}: this is not valid YAML: {error.problem}. "
            "Check the indentation, the space after each colon, and that brackets and quotes are closed."
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: this is not plain text. Save the study as a UTF-8 text file.") from None
    except RecursionError:
        raise InputError(f"{path}, line 1: nested over {_DEEPEST} levels deep. Check the brackets.") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(
            f"{path}, line 1: this is not a study, which has keys like `frequency:` and `antenna:`. "
            "`reactenna example yagi` writes one to start from."
        )
    reader = _Reader(path, text)
    return YamlFile(path, reader.read(root, ()), reader.lines)
