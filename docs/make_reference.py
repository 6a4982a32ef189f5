"""Write study.md from the schema. `make docs` runs this, and a test fails when the page is out of date."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from reactenna.basics.spec import Spec
from reactenna.basics.units import DIMENSIONS, engineering, split_quantity
from reactenna.geometry.board.shapes import SHAPES
from reactenna.loads.matching import MATCHINGS
from reactenna.loads.registry import LOADS
from reactenna.network.directions import DirectionGrid
from reactenna.solvers.registry import ANTENNAS, SOLVERS
from reactenna.study.schema import Study
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.methods.registry import METHODS

PAGE = Path(__file__).with_name("study.md")
# The sections whose `kind` chooses a class from a registry.
KINDS = {"antenna": ANTENNAS, "shapes": SHAPES, "goal": GOALS, "loads": LOADS, "matching": MATCHINGS}
# The keys whose keywords are the names in a registry, and so are not in their annotations.
_REGISTERED = {
    "solver": [name for name, solver in SOLVERS.items() if solver.can_extract],
    "verify.solver": [*(name for name, solver in SOLVERS.items() if solver.can_verify), "none"],
    "optimizer.method": list(METHODS),
}
_OPENING = """# Study reference

<!-- Written by `make docs` from the schema. Edit the fields' descriptions, or make_reference.py. -->

A study is one YAML file. `reactenna check STUDY` validates it, and `reactenna example` lists some to start from.
[Sweeps](sweeps.md) describes two more keys, `sweep` and `cases`. A key inside another is written here with a
dot, and is required only if the outer one is given.

## Values

- A quantity is a number and a unit: `12.5 mm`, `2.45GHz`, `2-150j ohm`. A bare length takes `antenna.unit`, and an
  angle is in degrees. Any other bare quantity is an error.
- `lambda` is 299 792 458 m/s over the centre frequency.
- A list of numbers can also be one value, `{start, stop, step}` or `{start, stop, points}`. Both ends are included.
- A direction is `{theta, phi}`: θ from +z, φ from +x. A negative θ means φ + 180°. Where several are allowed, give
  lists or ranges, for every pairing of the two, or a list of such directions. `{start, stop}` alone is a sector,
  sampled every degree; one through 0° is written like `{start: -30, stop: 30}`.
- A position is `x`, `[x, y]` or `[x, y, z]`. Elements and ports count from 1, and a port has its element's number.
- An element is `driven`, `passive` (a plain wire with no port) or, by default, loaded.
- Paths are relative to the study file. Keys and keywords can be in any letter case. An unknown key is an error.
"""


# A dotted key, the class that holds it, and the name of its field in that class.
Entry = tuple[str, type[Spec], str]


def _types_within(annotation: Any) -> Iterator[Any]:
    """Yield an annotation, and every type that is nested in it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _types_within(argument)


def keywords(key: str, field: FieldInfo) -> list[str]:
    """Return the words that a key accepts as its value, if it has a fixed choice of them."""
    if key in _REGISTERED:
        return _REGISTERED[key]
    words = []
    for annotation in _types_within(field.annotation):
        if get_origin(annotation) is Literal:
            words += map(str, get_args(annotation))
    return words


def _section_in(field: FieldInfo) -> type[Spec] | None:
    """Return the class of the section that a field holds, or None if it holds a plain value."""
    for annotation in _types_within(field.annotation):
        if inspect.isclass(annotation) and issubclass(annotation, Spec):
            # The opening of the page explains directions once for all keys.
            return None if annotation is DirectionGrid else annotation
    return None


def fields(spec: type[Spec], prefix: str = "") -> Iterator[Entry]:
    """Yield every key of a section and of the sections in it, except those that depend on a `kind`."""
    for name, field in spec.model_fields.items():
        last_part = field.alias or name
        key = prefix + last_part
        yield key, spec, name
        inner = _section_in(field)
        if inner and last_part not in (*KINDS, "goals"):
            yield from fields(inner, f"{key}.")


def _as_typed(value: Any) -> str:
    """Return a stored value as a user would type it in a study."""
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    quantity = split_quantity(value)
    if quantity is None:
        return str(value).lower()
    number, unit = quantity
    if unit == "m" and number:
        return engineering(number.real, unit)
    return f"{number.real:g} {unit}".strip()


def _default(spec: type[Spec], name: str) -> str:
    """Return the cell of a key's default. It is empty if there is none, or if the description tells it."""
    field = spec.model_fields[name]
    if "By default" in (field.description or ""):
        return ""
    if field.is_required():
        return "required"
    if field.default in (None, ()) or _section_in(field):
        return ""
    stored = spec.model_construct().model_dump(mode="json", include={name})
    return f"`{_as_typed(stored[name])}`"


def _listed(words: Any) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _table(entries: list[Entry], prefix: str = "") -> str:
    """Return the table of some keys, whose full names begin with `prefix`."""
    lines = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, spec, name in entries:
        field = spec.model_fields[name]
        meaning = str(field.description)
        words = keywords(prefix + key, field)
        if words:
            meaning += f" One of {_listed(words)}."
        meaning = meaning.strip().replace("|", "\\|")
        lines.append(f"| `{key}` | {_default(spec, name)} | {meaning} |")
    return "\n".join(lines)


def _kinds(section: str) -> Iterator[str]:
    """Yield the blocks on each kind of a section. A key that several kinds share is described with the first."""
    first_kind_with: dict[tuple[str, str | None, str], str] = {}
    for kind, spec in KINDS[section].items():
        new_entries = []
        shared_with: dict[str, list[str]] = {}
        for key, holder, name in fields(spec):
            if key == "kind":
                continue
            row = (key, holder.model_fields[name].description, _default(holder, name))
            first_kind = first_kind_with.setdefault(row, kind)
            if first_kind == kind:
                new_entries.append((key, holder, name))
            elif "." not in key:
                shared_with.setdefault(first_kind, []).append(key)
        yield f"### `{section}.kind: {kind}`"
        yield inspect.getdoc(spec) or ""
        if new_entries:
            yield _table(new_entries)
        for other_kind, keys in shared_with.items():
            yield f"As for `{other_kind}`: {_listed(keys)}."


def page() -> str:
    """Return the text of study.md."""
    units = ["| Dimension | Units |", "|---|---|"]
    units += [f"| {dimension.name} | {_listed(dimension.units)} |" for dimension in DIMENSIONS]
    top_level = [entry for entry in fields(Study) if "." not in entry[0]]
    blocks = ["\n".join([_OPENING, *units]), "## Top level", _table(top_level)]
    for name, field in Study.model_fields.items():
        inner = _section_in(field)
        if name in KINDS:
            blocks += [f"## `{name}`", *_kinds(name)]
        elif inner and name != "goals":
            blocks += [f"## `{name}`", inspect.getdoc(inner) or "", _table(list(fields(inner)), f"{name}.")]
        if name == "antenna":
            blocks += ["## A board's `shapes`", *_kinds("shapes")]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
