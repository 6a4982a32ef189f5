"""The Smith chart: its grid, and the picture of the feeds and the loads on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Circle

from reactenna.basics.arrays import ComplexArray
from reactenna.network.bands import stored_bands
from reactenna.network.multiport import reflection_of
from reactenna.report.drawing import BLUE, GREY, ORANGE, RED, Caption, add_legend, picture

# The resistances and reactances of the grid's circles, relative to the reference impedance.
_GRID_VALUES = (0.2, 0.5, 1, 2, 5)
_GRID_STYLE: dict[str, Any] = {"color": "#d5d5d5", "lw": 0.8, "zorder": 0}
# Reactances are labelled just outside the rim, and loads just inside their points. These factors scale the radius.
_REACTANCE_LABEL_RADIUS = 1.11
_LOAD_LABEL_RADIUS = 0.94
# Loads whose reflections are nearer than this share one label, which names only so many and otherwise counts them.
_CLUSTER_DISTANCE = 0.1
_MOST_PORTS_NAMED = 3
# A curve through this many frequencies or more gets small dots, since large ones would merge.
_MANY_FREQUENCIES = 12


def draw_smith_grid(axes: Any, reference: float) -> None:
    """Draw the circles of constant resistance and reactance, labelled in ohms for this reference impedance."""
    rim = Circle((0, 0), 1, fill=False, color="#888888")
    axes.add_patch(rim)
    axes.plot([-1, 1], [0, 0], **_GRID_STYLE)

    def draw_circle(centre: tuple[float, float], radius: float) -> None:
        circle = axes.add_artist(Circle(centre, radius, fill=False, **_GRID_STYLE))
        circle.set_clip_path(rim)

    for value in _GRID_VALUES:
        draw_circle((value / (1 + value), 0), 1 / (1 + value))
        on_real_axis = (value - 1) / (value + 1)
        axes.text(on_real_axis, 0.02, f"{value * reference:g}", fontsize=7, color=GREY, ha="right", rotation=90)

        for reactance in (value, -value):
            draw_circle((1, 1 / reactance), 1 / value)
            place = _REACTANCE_LABEL_RADIUS * (1j * reactance - 1) / (1j * reactance + 1)
            label = f"{reactance * reference:+g}j"
            axes.text(place.real, place.imag, label, fontsize=7, color=GREY, ha="center", va="center")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.17, 1.17), aspect="equal")
    axes.axis("off")


def _label_loads(axes: Any, reflections: ComplexArray, ports: list[int]) -> None:
    """Write the loads' port numbers along the radius, with one label for those that lie close together."""
    unlabelled = list(np.argsort(np.angle(reflections)))
    while unlabelled:
        first = reflections[unlabelled[0]]
        cluster = [index for index in unlabelled if abs(reflections[index] - first) < _CLUSTER_DISTANCE]
        unlabelled = [index for index in unlabelled if index not in cluster]

        names = [str(ports[index]) for index in sorted(cluster)]
        label = ", ".join(names) if len(names) <= _MOST_PORTS_NAMED else f"{len(names)} loads"
        centre = reflections[cluster].mean()
        angle = np.degrees(np.angle(centre))
        # In the left half, the text is turned round so that it is not upside down.
        is_in_right_half = abs(angle) <= 90
        axes.text(
            _LOAD_LABEL_RADIUS * centre.real,
            _LOAD_LABEL_RADIUS * centre.imag,
            label,
            fontsize=7,
            rotation=angle if is_in_right_half else angle + 180,
            rotation_mode="anchor",
            ha="right" if is_in_right_half else "left",
            va="center",
        )


def _draw_feeds(axes: Any, reflection: ComplexArray, label: str, color: str, dot_size: float) -> None:
    """Draw a curve for each feed, from reflections shaped (frequency, feed). The legend has one entry for all."""
    if len(reflection) >= _MANY_FREQUENCIES:
        dot_size /= 3
    curves = axes.plot(reflection.real, reflection.imag, "o-", color=color, ms=dot_size, lw=1)
    curves[0].set_label(label)


def _draw_loaded_feeds(axes: Any, check: xr.Dataset, reference: float) -> None:
    """Draw the feeds' impedances over one band of verification.nc, with the predicted on top of the re-simulated."""
    solutions = (
        ("simulated_impedance", "feed, re-simulated", ORANGE, 9),
        ("predicted_impedance", "feed, predicted", RED, 4),
    )
    for name, label, color, dot_size in solutions:
        if name in check and np.isfinite(check[name].values).all():
            _draw_feeds(axes, reflection_of(check[name].values, reference), label, color, dot_size)


@picture(4.3)
def smith_chart(axes: Any, network: xr.Dataset, loads: xr.Dataset | None, checks: Sequence[xr.Dataset]) -> Caption:
    """Draw the feeds against frequency, and the loads at one frequency, on a Smith chart.

    Args:
        network: The dataset of network.nc. With no `checks`, its feeds are drawn with all other ports matched.
        loads: The dataset of loads.nc at one frequency, or None if there is no design.
        checks: The dataset of verification.nc for each goal. Each of their bands gets separate curves.
    """
    reference = float(network.attrs["reference_impedance"])
    draw_smith_grid(axes, reference)
    feeds = np.flatnonzero(network["is_driven"].values)
    if len(feeds) and not checks:
        _draw_feeds(axes, network["s"].values[:, feeds, feeds], "feed", RED, dot_size=4)
    for check in checks:
        for band in stored_bands(check["frequency"].values, check.attrs):
            _draw_loaded_feeds(axes, check.sel(frequency=band), reference)
    if loads is not None and loads.sizes["port"]:
        reflections = loads["reflection"].values
        axes.plot(reflections.real, reflections.imag, "o", color=BLUE, ms=4.5, label="loads")
        _label_loads(axes, reflections, loads["port"].values.tolist())
    add_legend(axes)
    return "Smith chart", f"Impedances in Ω, on {reference:g} Ω."
