"""Write python.md from the docstrings. `make docs` runs this, and a test fails when the page is out of date."""

import inspect
import re
from pathlib import Path
from typing import Any

import reactenna as ra

PAGE = Path(__file__).with_name("python.md")
# A docstring that holds this marker is for the package's own developers, and stays out of the manual.
_PRIVATE = ":meta private:"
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


# A row of a table: a name in backticks, and what it means.
Row = tuple[str, str]


def _signature(function: Any) -> str:
    """Return a function's name and parameters as a user would type them, with no annotations and no `self`."""
    parameters = inspect.signature(function).parameters.values()
    shown = [parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"]
    return f"{function.__name__}{inspect.Signature(shown)}"


def _prose_and_rows(documented: Any) -> tuple[str, list[Row]]:
    """Return the prose of a docstring, and a row for each entry under its `Args:` or `Attributes:`."""
    prose, *sections = re.split(r"\n\n(?:Args|Attributes):\n", inspect.getdoc(documented) or "")
    if not sections:
        return prose, []
    rows = []
    # An entry is indented by four spaces, and its further lines by more.
    for names, meaning in re.findall(r"(?ms)^    (\S.*?): (.*?)(?=^    \S|\Z)", sections[0]):
        quoted = ", ".join(f"`{name}`" for name in names.split(", "))
        rows.append((quoted, meaning))
    return prose, rows


def _table(heading: str, rows: list[Row]) -> list[str]:
    """Return the rows as one block of Markdown, or no block if there are none."""
    if not rows:
        return []
    lines = [f"| {heading} | Is |", "|---|---|"]
    lines += [f"| {name} | {' '.join(meaning.split())} |" for name, meaning in rows]
    return ["\n".join(lines)]


def _member_rows(public_class: type) -> list[Row]:
    """Return a row for each public method and property of a class.

    A member is public if it has a docstring without the marker `:meta private:`, and no leading underscore.
    """
    rows = []
    for name, member in vars(public_class).items():
        if name.startswith("_") or not (isinstance(member, property) or inspect.isfunction(member)):
            continue
        if member.__doc__ and _PRIVATE not in member.__doc__:
            shown = name if isinstance(member, property) else _signature(member)
            rows.append((f"`{shown}`", member.__doc__))
    return rows


def _function_section(function: Any) -> list[str]:
    prose, rows = _prose_and_rows(function)
    return [f"### `{_signature(function)}`", prose, *_table("Argument", rows)]


def _class_section(public_class: type) -> list[str]:
    prose, rows = _prose_and_rows(public_class)
    # A study's attributes are its keys, which study.md has. Its methods are all private.
    if public_class is not ra.Study:
        rows += _member_rows(public_class)
    return [f"## `{public_class.__name__}`", prose, *_table("Attribute", rows)]


def page() -> str:
    """Return the text of python.md."""
    names = " ".join(ra._HOMES.values()).split()
    exported = [getattr(ra, name) for name in [*names, "snakefile"]]
    blocks = [_OPENING, "## Functions"]
    for function in filter(inspect.isfunction, exported):
        blocks += _function_section(function)
    for public_class in filter(inspect.isclass, exported):
        if not issubclass(public_class, Exception):
            blocks += _class_section(public_class)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
