"""Sections as one page. The template escapes all text."""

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

# Gives each picture's `for_page`.
Draw = Callable[[list[Picture]], list[dict[str, Any]]]
STATIC = Path(__file__).with_name("static")


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]
    note: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    pictures: list[Picture]
    tables: list[Table] = field(default_factory=list)


def _tone(summary: Summary) -> str:
    if not summary["ok"]:
        return "bad"
    unchecked = summary.get("goal_met") and summary["verification"]["status"] != "passed"
    return "unsure" if unchecked else "good"


def draw_in_turn(pictures: list[Picture]) -> list[dict[str, Any]]:
    return [picture.for_page() for picture in pictures]


def _static(*names: str) -> str:
    return "\n".join((STATIC / name).read_text(encoding="utf-8") for name in names)


def render(
    summary: Summary,
    sections: list[Section],
    study: str,
    versions: str,
    draw: Draw = draw_in_turn,
    scene: Mapping[str, Any] | None = None,
) -> str:
    """The page lets no script run but its own, which it knows by its digest."""
    script = _static(*(("vendor/three.min.js", "scene.js") if scene else ()), "report.js")
    pictures = [picture for section in sections for picture in section.pictures]
    drawn = dict(zip(map(id, pictures), draw(pictures), strict=True))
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
        drawn=lambda picture: drawn[id(picture)],
        study=study,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        scene_style=_static("scene.css"),
        data={"curves": [own["curves"] for own in drawn.values()], "scene": scene},
        versions=", ".join(f"{name} {version}" for name, version in json.loads(versions).items()),
    )
