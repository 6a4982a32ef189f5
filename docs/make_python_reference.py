"""Writes python.md from the docstrings. `make docs` runs it, and a test fails when the two differ."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import reactenna as ra

PAGE = Path(__file__).with_name("python.md")
_OPENING = """# Python

<!-- Written by `make docs` from the docstrings. Edit those, or make_python_reference.py. -->

Python can do all that the command does, in one process and with the same code. [A tutorial](tutorials/python.md) starts
from your own arrays. The names on this page are public, and keep working in every later release. All others are
private, including every submodule.

```sh
reactenna example espar-5x5
```

```python
import numpy as np
import reactenna as ra

study = ra.load_study("espar-5x5.yaml")
array = ra.extract(study)
design = ra.optimize(array, study.goal)
limit = ra.bound(array, study.goal)
print(f"{design.gain_dbi:.2f} dBi of at most {limit.value:.2f}")
print(ra.verify(array, design).status)
print(array.loads(design).sizes["port"], "lines to cut")

# Steer in place: a design is moved to the nearest optimum of a goal that has changed little.
turned = ra.load_study("espar-5x5.yaml", {"goal.direction.phi": 47}).goal
print("nulls kept:", ra.optimize(array, turned, start=design).goal_met)
```

```text
12.88 dBi of at most 13.01
passed
24 lines to cut
nulls kept: True
```

Bad input raises `InputError`, which is a `ReactennaError`, as is every other failure that the library foresees. Each
`plot_` function draws on Matplotlib axes `ax`, or in a new figure, and returns the axes."""


def _signature(function: Any) -> str:
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    return f"{function.__name__}{inspect.Signature([own.replace(annotation=own.empty) for own in parameters])}"


def _split(documented: Any) -> tuple[str, list[tuple[str, str]]]:
    """The prose of a docstring, and the entries under its `Args:` or `Attributes:`."""
    prose, entries = [*re.split(r"\n\n(?:Args|Attributes):\n", inspect.getdoc(documented) or ""), ""][:2]
    found = re.findall(r"(?ms)^    (\S.*?): (.*?)(?=^    \S|\Z)", entries)
    return prose, [(", ".join(f"`{name}`" for name in names.split(", ")), text) for names, text in found]


def _table(heading: str, rows: list[tuple[str, str]]) -> Iterator[str]:
    if rows:
        yield "\n".join(
            [f"| {heading} | Is |", "|---|---|", *(f"| {name} | {' '.join(text.split())} |" for name, text in rows)]
        )


def _class(kind: type) -> Iterator[str]:
    """A method or a property is public if it has a docstring. Those of a study are all private."""
    prose, rows = _split(kind)
    for name, member in vars(kind).items() if kind is not ra.Study else ():
        if not name.startswith("_") and (isinstance(member, property) or inspect.isfunction(member)) and member.__doc__:
            rows.append((f"`{name if isinstance(member, property) else _signature(member)}`", member.__doc__))
    yield from (f"## `{kind.__name__}`", prose, *_table("Attribute", rows))


def page() -> str:
    public = [*(getattr(ra, name) for names in ra._HOMES.values() for name in names.split()), ra.snakefile]
    blocks = [_OPENING, "## Functions"]
    for function in filter(inspect.isfunction, public):
        prose, rows = _split(function)
        blocks += [f"### `{_signature(function)}`", prose, *_table("Argument", rows)]
    for kind in public:
        blocks += _class(kind) if inspect.isclass(kind) and not issubclass(kind, Exception) else []
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
