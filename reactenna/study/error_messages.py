"""Turning what the schema and the checks raise into messages with a file, a line, a key and a remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pydantic import ValidationError

from reactenna.basics.errors import InputError, Key, Mistake, quoted

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from reactenna.study.yaml_file import YamlFile

_MOST_SHOWN = 10
# The common names of polarizations, and what a study calls them.
_POLARIZATIONS = {"horizontal": "phi", "vertical": "theta"}
# What to say for each type of pydantic's errors.
_REMEDIES = {
    "missing": "this key is missing. Add it.",
    "greater_than": "this is too small. It must be more than {gt:g}.",
    "greater_than_equal": "this is too small. It must be at least {ge:g}.",
    "less_than": "this is too large. It must be less than {lt:g}.",
    "less_than_equal": "this is too large. It must be at most {le:g}.",
    "too_short": "the list has {actual_length} values. Give at least {min_length}.",
    "too_long": "the list is too long. Give at most {max_length} values.",
    "literal_error": "{value} is not known. Use {expected}.",
    "int_parsing": "{value} is not a whole number. Write one, like 3.",
    "int_from_float": "{value} is not a whole number. Write one, like 3.",
    "int_type": "expected one whole number here. Write one, like 3.",
    "float_parsing": "{value} is not a number. Write a bare one, with no unit or ratio.",
    "float_type": "expected one number here. Write a bare one, with no unit or ratio.",
    "bool_parsing": "{value} is neither true nor false. Write one of those.",
    "model_type": "expected keys and values here, not {value}. Write them like {{key: value, key: value}}.",
    "tuple_type": "expected a list here, not {value}. Write it in [brackets].",
}


def _as_mistake(error: "ErrorDetails") -> Mistake:
    """Return one of pydantic's errors in our own words, with its whole key."""
    key = error["loc"]
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, Mistake):
        return Mistake(str(cause), *key, *cause.key)
    value = quoted(error["input"])
    if key[-1:] == ("polarization",):
        component = _POLARIZATIONS.get(str(error["input"]).lower())
        if component:
            return Mistake(f"{value} is called `{component}` here, after the field's component. Use that.", *key)
    remedy = _REMEDIES.get(error["type"], "{value} is not valid: {message}. Correct it.")
    return Mistake(remedy.format(value=value, message=error["msg"].lower(), **context), *key)


def mistakes_in(error: Mistake | ValidationError) -> list[Mistake]:
    """Return each mistake that an error reports."""
    if isinstance(error, Mistake):
        return [error]
    details = error.errors()
    # A list whose entries are wrong is also reported as too short, which would only mislead.
    parents = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
    return [_as_mistake(detail) for detail in details if detail["type"] != "too_short" or detail["loc"] not in parents]


def dotted(key: Key) -> str:
    """Write a key for a message, like `goals[2].direction`. Places in a list count from 1."""
    text = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{quoted(part)[1:-1]}" for part in key)
    return text.removeprefix(".")


def _origin_of(key: Key, origins: dict[Key, Key]) -> Key:
    """Return the place in the file that gave a key its value."""
    for set_key, place in origins.items():
        if key[: len(set_key)] == set_key:
            return place
    return key


@contextmanager
def located(file: "YamlFile", origins: dict[Key, Key] | None = None, case: str = "") -> Iterator[None]:
    """Turn the mistakes raised in the block into an `InputError` that points to their lines in the file.

    Args:
        origins: For each key whose value was set from elsewhere in the file, as by a sweep, that place.
        case: Words for the case that is being read, if there are several.
    """
    try:
        yield
    except (Mistake, ValidationError) as error:
        messages = []
        for mistake in mistakes_in(error):
            key = file.written(mistake.key)
            line = file.line_of(_origin_of(key, origins or {}))
            messages.append(f"{file.path}, line {line}: {dotted(key) or 'study'}: {mistake}")
        distinct = list(dict.fromkeys(messages))
        shown = distinct[:_MOST_SHOWN]
        if len(distinct) > _MOST_SHOWN:
            shown.append(f"... and {len(distinct) - _MOST_SHOWN} more.")
        if case:
            shown.append(f"This is in {case}.")
        raise InputError("\n".join(shown)) from None


@contextmanager
def as_input_error() -> Iterator[None]:
    """Turn mistakes in values that come from no file into an `InputError`."""
    try:
        yield
    except (Mistake, ValidationError) as error:
        raise InputError("\n".join(f"{dotted(mistake.key)}: {mistake}" for mistake in mistakes_in(error))) from None
