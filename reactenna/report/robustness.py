"""Pictures of how a design holds up: against frequency, against each load, and over many builds."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from reactenna.report.drawing import BLUE, GREY, ORANGE, RED, Picture, add_legend, frequency_axis, new_axes, picture
from reactenna.report.html import Section, Table

_FIGURES = {
    "gain_dbi": ("Gain", "dBi"),
    "null_depth_db": ("Null depth", "dB"),
    "sidelobe_db": ("Highest sidelobe", "dB"),
    "cost": ("Cost", "linear"),
    "vswr": ("VSWR", "ratio"),
}


def _against_frequency(response: xr.Dataset, name: str) -> Picture:
    axes, (title, unit), (frequency, label) = (
        new_axes(2.9),
        _FIGURES[name],
        frequency_axis(response["frequency"].values),
    )
    values, given = response[name].values, response["is_given"].values == 1
    known = np.isfinite(values)
    axes.plot(frequency[known], values[known], ".-", color=BLUE, ms=4, lw=1.2)
    axes.plot(
        frequency[given],
        values[given],
        "o",
        color=ORANGE,
        ms=6 if given.sum() < 20 else 3,
        label="the study's frequencies",
    )
    axes.set(xlabel=label, ylabel=f"{title} ({unit})")
    axes.locator_params("x", nbins=6)
    if name == "vswr":
        axes.set_ylim(1, min(max(1.1 * np.nanmax(values), 2), max(10, 1.5 * np.nanmin(values))))
    add_legend(axes)
    return picture(axes, f"{title} against frequency", "")


def _by_load(response: xr.Dataset, name: str, title: str, label: str) -> Picture:
    axes, ports, values = new_axes(2.9), response["port"].values, response[name].values
    axes.plot(np.arange(len(ports)), values, "o", color=BLUE, ms=5 if len(ports) < 60 else 2)
    ticks = np.arange(0, len(ports), -(-len(ports) // 13))
    axes.set(xticks=ticks, xticklabels=ports[ticks], xlabel="Port (number)", ylabel=label)
    if name == "gain_loss":
        axes.vlines(np.arange(len(ports)), 0, values, color=BLUE, lw=1)
    errors = " or ".join(dict.fromkeys(response["load_error"].values.tolist()))
    return picture(axes, title, f"With that one load off by {errors}, in its worse direction.")


def response_section(response: xr.Dataset) -> Section:
    shown = [
        name
        for name in _FIGURES
        if response[name].notnull().any() and (name != "cost" or response["sidelobe_db"].isnull().all())
    ]
    pictures = [
        _against_frequency(response, name) for name in sorted(shown, key=lambda name: name not in ("gain_dbi", "vswr"))
    ]
    for name, title, label in (
        ("gain_loss", "Sensitivity of the gain", "Gain lost (dB)"),
        ("null_depth_with_error", "Sensitivity of the nulls", "Null depth left (dB)"),
        ("sidelobe_with_error", "Sensitivity of the sidelobes", "Highest sidelobe (dB)"),
    ):
        if response[name].notnull().any():
            pictures.append(_by_load(response, name, title, label))
    return Section("Bandwidth and sensitivity", response.attrs["basis"], pictures)


def _histogram(builds: xr.Dataset, name: str) -> Picture:
    axes, (title, unit) = new_axes(2.9), _FIGURES[name]
    series = [
        (key, label, color)
        for key, label, color in ((f"nominal_{name}", "nominal design", GREY), (name, "this design", BLUE))
        if key in builds
    ]
    low, high = np.quantile(np.concatenate([builds[key].values for key, _, _ in series]), [0.005, 0.995])
    for key, label, color in series:
        values = np.clip(builds[key].values, low, high)
        edges = np.linspace(low - 1e-6, high + 1e-6, 41)
        axes.stairs(
            100 * np.histogram(values, edges)[0] / len(values), edges, fill=True, color=color, alpha=0.65, label=label
        )
    if f"limit_{name}" in builds.attrs:
        axes.axvline(builds.attrs[f"limit_{name}"], color=RED, label="limit")
    axes.set(xlabel=f"{title} ({unit})", ylabel="Builds (%)")
    axes.locator_params("x", nbins=6)
    add_legend(axes)
    return picture(axes, f"{title} over the builds", "")


def _spread_rows(builds: xr.Dataset) -> Iterator[list[str]]:
    for name, (title, unit) in _FIGURES.items():
        if name in builds:
            limit = builds.attrs.get(f"limit_{name}")
            quantiles = (f"{value:.2f}" for value in np.quantile(builds[name].values, [0.05, 0.5, 0.95]))
            yield [f"{title} ({unit})", *quantiles, "" if limit is None else f"{limit:g}"]


def tolerance_section(builds: xr.Dataset) -> Section:
    count = builds.sizes["sample"]
    text = f"{count:,} simulated builds, with random errors on the loads."
    if (share := builds.attrs.get("yield")) is not None:
        margin = 200 * np.sqrt(max(share * (1 - share), 1 / count) / count)
        text += f" {share:.1%} keep every limit, give or take {margin:.1f} points."
    if "nominal_yield" in builds.attrs:
        text += f" Of the nominal design, {builds.attrs['nominal_yield']:.1%} would."
        text += " These samples played no part in the optimization."
    shown = [
        name
        for name in _FIGURES
        if name in builds and (name in ("gain_dbi", "null_depth_db") or f"limit_{name}" in builds.attrs)
    ]
    table = Table(["Figure", "5 %", "Median", "95 %", "Limit"], list(_spread_rows(builds)))
    return Section("Tolerances", text, [_histogram(builds, name) for name in shown], [table])
