"""Sections as one page. The template escapes all text."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field

from jinja2 import Environment, PackageLoader, StrictUndefined

from reactenna.report.drawing import Picture
from reactenna.report.headlines import Summary, headline, key_figures, problems

# Gives each picture's `for_page`.
Draw = Callable[[list[Picture]], list[dict[str, str]]]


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


def draw_in_turn(pictures: list[Picture]) -> list[dict[str, str]]:
    return [picture.for_page() for picture in pictures]


def render(summary: Summary, sections: list[Section], study: str, versions: str, draw: Draw = draw_in_turn) -> str:
    pictures = [picture for section in sections for picture in section.pictures]
    drawn = dict(zip(map(id, pictures), draw(pictures), strict=True))
    environment = Environment(loader=PackageLoader("reactenna.report"), autoescape=True, undefined=StrictUndefined)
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
        versions=", ".join(f"{name} {version}" for name, version in json.loads(versions).items()),
    )
