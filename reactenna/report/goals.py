"""Several goals side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reactenna.report.drawing import SERIES, Caption, add_legend, picture, top_of_scale
from reactenna.report.headlines import Summary, band_text
from reactenna.report.html import Section, Table
from reactenna.report.patterns import cut_axes, has_data, unrolled
from reactenna.synthesis.problem.figures import standard_and


@picture()
def overlaid(axes: Any, cuts: Mapping[str, xr.Dataset]) -> Caption:
    """The same cut for each goal."""
    gains = {name: cut["predicted_pattern"].values[-1] for name, cut in cuts.items()}
    top, first = top_of_scale(np.concatenate(list(gains.values()))), next(iter(cuts.values()))
    for (name, cut), color in zip(cuts.items(), SERIES, strict=False):
        angles, gain = unrolled(cut, gains[name])
        # A label that begins with an underscore would be left out of the legend.
        axes.plot(angles, np.maximum(gain, top - 30), color=color, lw=1.3, label=f" {name}")
    fixed = cut_axes(axes, first, top - 30, top)
    add_legend(axes, 4)
    return f"The goals' patterns, {fixed}", "Predicted, each in the middle of its band."


def goals_section(summary: Summary, checks: Mapping[str, xr.Dataset], most_drawn: int) -> Section:
    """`checks` has each goal's part of the verification, at one frequency."""
    goals = summary["goals"]
    figures = [
        part for part in standard_and(summary["other_figures"]) if any(goal[part.key] is not None for goal in goals)
    ]
    rows = [
        [
            goal["name"],
            band_text(goal["frequency_hz"]),
            *("" if goal[part.key] is None else part.text(goal[part.key]) for part in figures),
            "met" if goal["goal_met"] else "not met",
            goal["verification"]["status"],
        ]
        for goal in goals
    ]
    headings = ["Goal", "Frequency", *(part.title for part in figures), "Limits", "Verification"]
    if any(goal["mode"] not in (None, goal["name"]) for goal in goals):
        headings, rows = [*headings, "Mode"], [[*row, goal["mode"]] for row, goal in zip(rows, goals, strict=True)]
    alike: dict[tuple[object, ...], dict[str, xr.Dataset]] = {}
    for name, check in checks.items():
        if has_data(cut := check.isel(cut=0)):
            alike.setdefault((cut["cut_along"].item(), cut["cut_at"].item(), cut.attrs["measure"]), {})[name] = cut
    text = "One set of hardware serves them all, and the figures at the top are those of the worst."
    if len(goals) > most_drawn:
        text += f" The first {most_drawn} have pictures of their own."
    pictures = [overlaid(cuts) for cuts in alike.values() if len(cuts) > 1]
    return Section("Goals", text, pictures[:4], [Table(headings, rows)])
