"""The section of the report that shows several goals side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reactenna.report.drawing import SERIES, Caption, Picture, add_legend, picture, top_of_scale
from reactenna.report.headlines import Summary, band_text
from reactenna.report.html import Section, Table
from reactenna.report.patterns import cut_axes, has_data, unrolled
from reactenna.synthesis.problem.figures import described_in_summary

_RANGE_DB = 30
_MOST_PICTURES = 4


@picture()
def overlaid(axes: Any, cuts: Mapping[str, xr.Dataset]) -> Caption:
    """Draw the same cut through each goal's pattern, with all feeds driven."""
    gains = {name: cut["predicted_pattern"].values[-1] for name, cut in cuts.items()}
    top = top_of_scale(np.concatenate(list(gains.values())))
    bottom = top - _RANGE_DB
    for (name, cut), color in zip(cuts.items(), SERIES, strict=False):
        angles, gain = unrolled(cut, gains[name])
        # A label that begins with an underscore would be left out of the legend.
        axes.plot(angles, np.maximum(gain, bottom), color=color, lw=1.3, label=f" {name}")
    fixed = cut_axes(axes, next(iter(cuts.values())), bottom, top)
    add_legend(axes, 4)
    return f"The goals' patterns, {fixed}", "Predicted, each in the middle of its band."


def _pictures(checks: Mapping[str, xr.Dataset]) -> list[Picture]:
    """Return a picture for each cut that several goals share, in one measure."""
    sharing: dict[tuple[object, ...], dict[str, xr.Dataset]] = {}
    for name, check in checks.items():
        cut = check.isel(cut=0)
        if has_data(cut):
            key = (cut["cut_along"].item(), cut["cut_at"].item(), cut.attrs["measure"])
            sharing.setdefault(key, {})[name] = cut
    return [overlaid(cuts) for cuts in sharing.values() if len(cuts) > 1][:_MOST_PICTURES]


def _table(summary: Summary) -> Table:
    goals = summary["goals"]
    columns = {
        "Goal": [goal["name"] for goal in goals],
        "Frequency": [band_text(goal["frequency_hz"]) for goal in goals],
    }
    for figure in described_in_summary(summary):
        cells = ["" if goal[figure.key] is None else figure.text(goal[figure.key]) for goal in goals]
        if any(cells):
            columns[figure.title] = cells
    columns["Limits"] = ["met" if goal["goal_met"] else "not met" for goal in goals]
    columns["Verification"] = [goal["verification"]["status"] for goal in goals]
    if any(goal["mode"] not in (None, goal["name"]) for goal in goals):
        columns["Mode"] = [goal["mode"] for goal in goals]
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def goals_section(summary: Summary, checks: Mapping[str, xr.Dataset], most_drawn: int) -> Section:
    """Return the figures of every goal. `checks` has each goal's part of the verification, at one frequency."""
    text = "One set of hardware serves them all, and the figures at the top are those of the worst."
    if len(summary["goals"]) > most_drawn:
        text += f" The first {most_drawn} have pictures of their own."
    return Section("Goals", text, _pictures(checks), [_table(summary)])
