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
# YAML's aliases can make a small file stand for a huge one, so the values and the levels are limited too.
_MOST_VALUES = 300_000
_DEEPEST = 20
# The lists under these keys cannot hold decimals, so a comma in them is always a separator.
_OF_WHOLE_NUMBERS = ("driven", "passive", "loaded", "ports", "tag", "fixed", "segments", "seed", "names", "count")
_NULL_WORDS = ("", "~", "null")
# A wire gauge like `radius: #14`, which YAML takes for an empty value and a comment.
_GAUGE_AS_COMMENT = re.compile(r"radius\s*:\s*#\s*([0-9]{1,4})\s*(awg)?\s*(#|$)", re.IGNORECASE)
_TAB_WIDTHS = (2, 4, 8)


@dataclass(frozen=True)
class YamlFile:
    """A file's data, and the line of each of its keys. Lines count from 1, and keys are spelt as in the schema."""

    path: Path
    data: dict[str, Any]
    lines: dict[Key, int]

    def line_of(self, key: Key) -> int:
        """Return the line of a key, or of its nearest parent that the file has."""
        found: Key = ()
        for step in _as_in_schema(key):
            if (*found, step) in self.lines:
                found = (*found, step)
            # An index that the file lacks is passed over, since one value may stand for a list of one.
            elif not isinstance(step, int):
                break
        return self.lines[found]

    def written(self, key: Key) -> Key:
        """Return the key without the list indices of values that the file does not write as lists."""
        found: Key = ()
        for step in _as_in_schema(key):
            if not isinstance(step, int) or (*found, step) in self.lines:
                found = (*found, step)
        return found


def _as_in_schema(key: Key) -> Key:
    return tuple(step if isinstance(step, int) else plain_word(step) for step in key)


def _characters_between(left: yaml.Node, right: yaml.Node) -> int:
    return int(right.start_mark.index - left.end_mark.index)


def _could_be_one_decimal(left: yaml.Node, right: yaml.Node) -> bool:
    """Say whether two entries of a list are written like `41,5`."""
    is_whole_number = re.fullmatch(r"[-+]?\d+", left.value) is not None
    return is_whole_number and _characters_between(left, right) == 1 and right.value[:1].isdigit()


class _Reader:
    """A walk over YAML's nodes that makes plain data of them, and notes the line of each key in `lines`."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text_lines = text.split("\n")
        self.value_count = 0
        self.lines: dict[Key, int] = {(): 1}

    def error_at(self, node: yaml.Node, message: str) -> InputError:
        """Return an error that points to the line of a node."""
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {message}")

    def read(self, node: yaml.Node, key: Key) -> Any:
        """Return the data of the node that lies at this key."""
        self.value_count += 1
        if self.value_count > _MOST_VALUES or len(key) > _DEEPEST:
            message = f"over {_MOST_VALUES:,} values or {_DEEPEST} levels, which is the limit. Use ranges."
            raise self.error_at(node, message)
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            self._refuse_decimal_commas(node, key)
            return [self.read(entry, (*key, index)) for index, entry in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._read_mapping(node, key)
        return self._read_scalar(node)

    def _read_scalar(self, node: yaml.Node) -> str | None:
        if node.tag != yaml.resolver.BaseResolver.DEFAULT_SCALAR_TAG:
            raise self.error_at(node, f"a study has no use for the tag {quoted(node.tag)}. Remove it.")
        if not node.value and node.start_mark.line < len(self.text_lines):
            gauge = _GAUGE_AS_COMMENT.search(self.text_lines[node.start_mark.line][:500])
            if gauge:
                raise self.error_at(node, f"YAML takes # for the start of a comment. {gauge_advice(gauge[1])}")
        is_quoted = bool(getattr(node, "style", None))
        text: str = node.value
        return None if text.lower() in _NULL_WORDS and not is_quoted else text

    def _refuse_decimal_commas(self, node: yaml.SequenceNode, key: Key) -> None:
        """Refuse `[0, 41,5, 83]`, where some commas have a space after them and one between digits has none."""
        entries = node.value
        if not all(isinstance(entry, yaml.ScalarNode) and "." not in entry.value for entry in entries):
            return
        # In a sweep the list's key is dotted, and its last word says what the values are.
        names = [step.rpartition(".")[2] for step in key if isinstance(step, str)]
        if names and names[-1] in _OF_WHOLE_NUMBERS:
            return
        if not any(_characters_between(left, right) > 1 for left, right in pairwise(entries)):
            return
        for left, right in pairwise(entries):
            if _could_be_one_decimal(left, right):
                whole = left.value[:20]
                decimals = right.value[:20]
                raise self.error_at(
                    left,
                    f"`{whole},{decimals}` looks like a decimal comma, but makes two entries. Write "
                    f"{whole}.{decimals}, or put a space after the comma.",
                )

    def _read_mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        """Return a mapping's entries, together with those that `<<` merges into it and that it does not override."""
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.error_at(name, "a key must be a plain word. Put a value in quotes if it starts with { or [.")
            place = (*key, plain_word(name.value))
            if name.value == "<<" and isinstance(value, yaml.MappingNode):
                merged |= self.read(value, (*key, "<<"))
            elif place in self.lines:
                first_line = self.lines[place]
                raise self.error_at(name, f"{quoted(name.value)} is given twice; see line {first_line}. Keep one.")
            else:
                self.lines[place] = name.start_mark.line + 1
                entries[name.value] = self.read(value, place)
        return merged | entries


def _without_tabs(text: str, width: int) -> str:
    """Return the text with its indents expanded for tabs of this width, and with a space for every other tab."""
    indented = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), text)
    return indented.replace("\t", " ")


def _compose(text: str) -> yaml.Node | None:
    """Parse the text. YAML forbids tabs, so try the tab widths that editors use."""
    errors = []
    for width in _TAB_WIDTHS if "\t" in text else _TAB_WIDTHS[:1]:
        try:
            root: yaml.Node | None = yaml.compose(_without_tabs(text, width), yaml.BaseLoader)
            return root
        except yaml.YAMLError as error:
            errors.append(error)
    raise errors[0]


def _line_of_error(error: yaml.MarkedYAMLError) -> int:
    """Return the line to blame. An unclosed bracket or quote is noticed only later, so that is the line it opens on."""
    context = error.context or ""
    is_unclosed = "flow" in context or "quoted" in context
    mark = error.context_mark if is_unclosed and error.context_mark else error.problem_mark
    return int(mark.line) + 1 if mark else 1


def read_yaml(path: Path) -> YamlFile:
    """Read a study's file as plain data, or raise an `InputError` that names the line at fault."""
    text = read_text(path, MOST_MEGABYTES)
    try:
        root = _compose(text)
    except yaml.MarkedYAMLError as error:
        raise InputError(
            f"{path}, line {_line_of_error(error)}: this is not valid YAML: {error.problem}. "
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
