"""Writes study.md from the schema: `make docs`. A test fails when the two differ."""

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
KINDS = {"antenna": ANTENNAS, "shapes": SHAPES, "goal": GOALS, "loads": LOADS, "matching": MATCHINGS}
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


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part)


def keywords(key: str, field: FieldInfo) -> list[str]:
    literals = [part for part in _parts(field.annotation) if get_origin(part) is Literal]
    return _REGISTERED.get(key) or [str(word) for part in literals for word in get_args(part)]


def _section_in(field: FieldInfo) -> type[Spec] | None:
    specs = [part for part in _parts(field.annotation) if inspect.isclass(part) and issubclass(part, Spec)]
    return specs[0] if specs and specs[0] is not DirectionGrid else None


def fields(spec: type[Spec], prefix: str = "") -> Iterator[tuple[str, type[Spec], str]]:
    """Each dotted key under a section, with the class that holds it and its name there."""
    for name, field in spec.model_fields.items():
        key = prefix + (field.alias or name)
        yield key, spec, name
        if key.rpartition(".")[2] not in (*KINDS, "goals") and (inner := _section_in(field)):
            yield from fields(inner, f"{key}.")


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    number, unit = split_quantity(value) or (None, "")
    if number is None:
        return str(value).lower()
    return engineering(number.real, unit) if unit == "m" and number else f"{number.real:g} {unit}".strip()


def _default(spec: type[Spec], name: str) -> str:
    field = spec.model_fields[name]
    if field.is_required() and "By default" not in (field.description or ""):
        return "required"
    if field.default in (None, ()) or _section_in(field) or "By default" in (field.description or ""):
        return ""
    return f"`{_shown(spec.model_construct().model_dump(mode='json', include={name})[name])}`"


def _table(rows: list[tuple[str, type[Spec], str]], scope: str = "") -> str:
    lines = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, spec, name in rows:
        field = spec.model_fields[name]
        words = ", ".join(f"`{word}`" for word in keywords(scope + key, field))
        meaning = f"{field.description} {words and f'One of {words}.'}".strip().replace("|", "\\|")
        lines.append(f"| `{key}` | {_default(spec, name)} | {meaning} |")
    return "\n".join(lines)


def _kinds(section: str) -> Iterator[str]:
    """Keys that several kinds share are listed once, with the first."""
    seen: dict[tuple[str, str | None, str], str] = {}
    for kind, spec in KINDS[section].items():
        own, shared = [], {}
        for key, holder, name in fields(spec):
            same = (key, holder.model_fields[name].description, _default(holder, name))
            if key == "kind":
                continue
            if seen.setdefault(same, kind) == kind:
                own.append((key, holder, name))
            elif "." not in key:
                shared.setdefault(seen[same], []).append(f"`{key}`")
        yield f"### `{section}.kind: {kind}`"
        yield inspect.getdoc(spec) or ""
        yield from [_table(own)] * bool(own)
        yield from (f"As for `{other}`: {', '.join(keys)}." for other, keys in shared.items())


def page() -> str:
    units = [f"| {entry.name} | {', '.join(f'`{unit}`' for unit in entry.units)} |" for entry in DIMENSIONS]
    blocks = [_OPENING + "\n| Dimension | Units |\n|---|---|\n" + "\n".join(units), "## Top level"]
    blocks.append(_table([row for row in fields(Study) if "." not in row[0]]))
    for name, field in Study.model_fields.items():
        if name in KINDS:
            blocks += [f"## `{name}`", *_kinds(name)]
            blocks += ["## A board's `shapes`", *_kinds("shapes")] * (name == "antenna")
        elif name != "goals" and (inner := _section_in(field)):
            blocks += [f"## `{name}`", inspect.getdoc(inner) or "", _table(list(fields(inner)), f"{name}.")]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
