"""The feeds and the loads on a Smith chart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Circle

from reactenna.basics.arrays import ComplexArray
from reactenna.network.bands import stored_bands
from reactenna.network.multiport import reflection_of
from reactenna.report.drawing import BLUE, GREY, ORANGE, RED, Caption, add_legend, picture


def draw_smith_grid(axes: Any, reference: float) -> None:
    rim = Circle((0, 0), 1, fill=False, color="#888888")
    axes.add_patch(rim)
    axes.plot([-1, 1], [0, 0], color="#d5d5d5", lw=0.8, zorder=0)
    for value in (0.2, 0.5, 1, 2, 5):
        for centre, radius in (
            ((value / (1 + value), 0), 1 / (1 + value)),
            ((1, 1 / value), 1 / value),
            ((1, -1 / value), 1 / value),
        ):
            axes.add_artist(Circle(centre, radius, fill=False, color="#d5d5d5", lw=0.8, zorder=0)).set_clip_path(rim)
        axes.text(
            (value - 1) / (value + 1), 0.02, f"{value * reference:g}", fontsize=7, color=GREY, ha="right", rotation=90
        )
        for sign in (1, -1):
            point = 1.11 * (1j * sign * value - 1) / (1j * sign * value + 1)
            axes.text(
                point.real,
                point.imag,
                f"{sign * value * reference:+g}j",
                fontsize=7,
                color=GREY,
                ha="center",
                va="center",
            )
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.17, 1.17), aspect="equal")
    axes.axis("off")


def _label_clusters(axes: Any, points: ComplexArray, numbers: list[int]) -> None:
    """Name the loads inside the rim, with one label for those that lie close together."""
    waiting = list(np.argsort(np.angle(points)))
    while waiting:
        group = [index for index in waiting if abs(points[index] - points[waiting[0]]) < 0.1]
        waiting = [index for index in waiting if index not in group]
        centre = points[group].mean()
        names = [str(numbers[index]) for index in sorted(group)]
        turn = np.degrees(np.angle(centre))
        axes.text(
            0.94 * centre.real,
            0.94 * centre.imag,
            ", ".join(names) if len(names) <= 3 else f"{len(names)} loads",
            fontsize=7,
            rotation=turn if abs(turn) <= 90 else turn + 180,
            rotation_mode="anchor",
            ha="right" if abs(turn) <= 90 else "left",
            va="center",
        )


@picture(4.3)
def smith_chart(axes: Any, network: xr.Dataset, loads: xr.Dataset | None, checks: Sequence[xr.Dataset]) -> Caption:
    """`loads` is at one frequency; the feeds are drawn over each band of each goal's check."""
    reference = float(network.attrs["reference_impedance"])
    draw_smith_grid(axes, reference)
    feeds = np.flatnonzero(network["is_driven"].values)
    curves = [] if checks or not len(feeds) else [(network["s"].values[:, feeds, feeds], "feed", RED, 4)]
    bands = [(whole, band) for whole in checks for band in stored_bands(whole["frequency"].values, whole.attrs)]
    for check in (whole.sel(frequency=band) for whole, band in bands):
        for name, label, color, size in (("simulated", "re-simulated", ORANGE, 9), ("predicted", "predicted", RED, 4)):
            if f"{name}_impedance" in check and np.isfinite(impedance := check[f"{name}_impedance"].values).all():
                curves.append((reflection_of(impedance, reference), f"feed, {label}", color, size))
    for reflection, label, color, size in curves:
        axes.plot(
            reflection.real, reflection.imag, "o-", color=color, ms=size if len(reflection) < 12 else size / 3, lw=1
        )[0].set_label(label)
    if loads is not None and loads.sizes["port"]:
        points = loads["reflection"].values
        axes.plot(points.real, points.imag, "o", color=BLUE, ms=4.5, label="loads")
        _label_clusters(axes, points, loads["port"].values.tolist())
    add_legend(axes)
    return "Smith chart", f"Impedances in Ω, on {reference:g} Ω."
