"""The report's sections as one HTML page that needs no other file. The template escapes all text."""

import base64
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from reactenna.report.drawing import Picture
from reactenna.report.headlines import Summary, headline, key_figures, problems

# A function that returns `for_page()` of each picture, in their order. It may draw them in parallel.
Draw = Callable[[list[Picture]], list[dict[str, Any]]]
STATIC = Path(__file__).with_name("static")


@dataclass(frozen=True)
class Table:
    """A table whose cells are already text, with a `note` to go with it."""

    headings: list[str]
    rows: list[list[str]]
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A part of the report: a title and a paragraph of text, with pictures and tables."""

    title: str
    text: str
    pictures: list[Picture]
    tables: list[Table] = field(default_factory=list)


def _tone(summary: Summary) -> str:
    """Return the CSS class of the verdict. It is "unsure" for a design that meets its goal but is not verified."""
    if not summary["ok"]:
        return "bad"
    is_unverified = summary.get("goal_met") and summary["verification"]["status"] != "passed"
    return "unsure" if is_unverified else "good"


def draw_in_turn(pictures: list[Picture]) -> list[dict[str, Any]]:
    """Draw the pictures for the page one after another, in this process."""
    return [picture.for_page() for picture in pictures]


def _static_text(*names: str) -> str:
    """Return the text of these files of the folder `static`, joined."""
    return "\n".join((STATIC / name).read_text(encoding="utf-8") for name in names)


def render(
    summary: Summary,
    sections: list[Section],
    study: str,
    versions: str,
    draw: Draw = draw_in_turn,
    scene: Mapping[str, Any] | None = None,
) -> str:
    """Return the report as HTML.

    Args:
        summary: The content of summary.json, which gives the verdict and the key figures at the top.
        sections: The sections, in their order.
        study: The text of the study, to show with the results.
        versions: The version of each package by its name, as JSON.
        draw: The function that draws the pictures.
        scene: The data of the 3-D view, if there is one.
    """
    # The 3-D library is large, so only a page with a scene carries it.
    scene_scripts = ("vendor/three.min.js", "scene.js") if scene else ()
    script = _static_text(*scene_scripts, "report.js")
    # The page's security policy lets no script run but the one with this digest.
    script_digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()

    pictures = [picture for section in sections for picture in section.pictures]
    # A picture holds a dict and so cannot be a key itself.
    drawn_by_id = dict(zip(map(id, pictures), draw(pictures), strict=True))

    environment = Environment(loader=PackageLoader("reactenna.report"), autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html").render(
        name=summary["name"],
        verdict=headline(summary),
        tone=_tone(summary),
        problems=problems(summary),
        warnings=summary["warnings"],
        figures=key_figures(summary),
        sections=sections,
        drawn=lambda picture: drawn_by_id[id(picture)],
        study=study,
        script=script,
        script_digest=script_digest,
        scene_style=_static_text("scene.css"),
        data={"curves": [drawn["curves"] for drawn in drawn_by_id.values()], "scene": scene},
        versions=", ".join(f"{name} {version}" for name, version in json.loads(versions).items()),
    )
