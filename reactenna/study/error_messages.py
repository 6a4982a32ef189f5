"""From what the schema and the checks raise to messages with a file, a line, a key and a remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pydantic import ValidationError

from reactenna.basics.errors import InputError, Key, Mistake, quoted

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from reactenna.study.yaml_file import YamlFile

_MOST_SHOWN = 10
_POLARIZATIONS = {"horizontal": "phi", "vertical": "theta"}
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
    context = error.get("ctx", {})
    if isinstance(cause := context.get("error"), Mistake):
        return Mistake(str(cause), *error["loc"], *cause.key)
    if error["loc"][-1:] == ("polarization",) and (own := _POLARIZATIONS.get(str(error["input"]).lower())):
        return Mistake(
            f"{quoted(error['input'])} is called `{own}` here, after the field's component. Use that.", *error["loc"]
        )
    remedy = _REMEDIES.get(error["type"], "{value} is not valid: {message}. Correct it.")
    return Mistake(remedy.format(value=quoted(error["input"]), message=error["msg"].lower(), **context), *error["loc"])


def mistakes_in(error: Mistake | ValidationError) -> list[Mistake]:
    if isinstance(error, Mistake):
        return [error]
    details = error.errors()
    # A list whose entries are wrong is also reported as too short, which would only mislead.
    parents = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
    return [_as_mistake(detail) for detail in details if detail["type"] != "too_short" or detail["loc"] not in parents]


def dotted(key: Key) -> str:
    text = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{quoted(part)[1:-1]}" for part in key)
    return text.removeprefix(".")


@contextmanager
def located(file: "YamlFile", origins: dict[Key, Key] | None = None, case: str = "") -> Iterator[None]:
    """Turn mistakes into an `InputError` that points into the file.

    `origins` maps keys whose values were set from elsewhere in the file, as by a sweep, to that place.
    """
    try:
        yield
    except (Mistake, ValidationError) as error:
        lines: dict[str, None] = {}
        for mistake in mistakes_in(error):
            key = file.written(mistake.key)
            origin = next((place for start, place in (origins or {}).items() if key[: len(start)] == start), key)
            lines[f"{file.path}, line {file.line_of(origin)}: {dotted(key) or 'study'}: {mistake}"] = None
        shown = list(lines)[:_MOST_SHOWN]
        rest = [f"... and {len(lines) - _MOST_SHOWN} more."] if len(lines) > _MOST_SHOWN else []
        raise InputError("\n".join([*shown, *rest, *([f"This is in {case}."] if case else [])])) from None


@contextmanager
def as_input_error() -> Iterator[None]:
    """Turn mistakes in values that come from no file into an `InputError`."""
    try:
        yield
    except (Mistake, ValidationError) as error:
        raise InputError("\n".join(f"{dotted(mistake.key)}: {mistake}" for mistake in mistakes_in(error))) from None
