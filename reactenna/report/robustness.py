"""Pictures of how a design holds up: against frequency, against each load, and over many builds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.network.bands import bands_of
from reactenna.report.drawing import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Caption,
    Picture,
    add_legend,
    frequency_axis,
    keep_from_noise,
    least_span,
    picture,
)
from reactenna.report.html import Section, Table
from reactenna.synthesis.problem.figures import (
    COST,
    EFFICIENCY,
    GAIN,
    NULL_DEPTH,
    RCS,
    SIDELOBE,
    STRENGTHS,
    VSWR,
    Figure,
    figures_of_dataset,
)


def _label(figure: Figure) -> str:
    return f"{figure.title} ({figure.unit or ('ratio' if figure == VSWR else 'linear')})"


def figures_in(dataset: xr.Dataset) -> list[Figure]:
    """Those that it has values of, the gain and the VSWR first."""
    known = [
        part
        for part in figures_of_dataset(dataset.attrs)
        if part.key in dataset and np.isfinite(dataset[part.key]).any()
    ]
    return sorted(known, key=lambda figure: figure not in (*STRENGTHS, VSWR))


@picture(2.9)
def against_frequency(axes: Any, response: xr.Dataset, figure: Figure) -> Caption:
    frequency, label = frequency_axis(response["frequency"].values)
    values, given = response[figure.key].values, response["is_given"].values == 1
    known = np.isfinite(values)
    if f"before_{figure.key}" in response:
        axes.plot(frequency, response[f"before_{figure.key}"].values, "--", color=GREY, lw=1, label="before")
    axes.plot(frequency[known], values[known], ".-", color=BLUE, ms=4, lw=1.2)
    axes.plot(
        frequency[given],
        values[given],
        "o",
        color=ORANGE,
        ms=6 if given.sum() < 20 else 3,
        label="the study's frequencies",
    )
    axes.set(xlabel=label, ylabel=_label(figure))
    axes.locator_params("x", nbins=6)
    keep_from_noise(axes, least_span(figure.unit, values[known].max()))
    if figure == VSWR:
        highest = np.nanmax([*values[known], *response.get("before_vswr", response["vswr"]).values[given]])
        axes.set_ylim(1, min(max(1.1 * highest, 2), max(10, 1.5 * values[known].min())))
    add_legend(axes)
    return f"{figure.title} against frequency", ""


@picture(2.9)
def _by_load(axes: Any, response: xr.Dataset, name: str, title: str, label: str) -> Caption:
    ports, values = response["port"].values, response[name].values
    axes.plot(np.arange(len(ports)), values, "o", color=BLUE, ms=5 if len(ports) < 60 else 2)
    ticks = np.arange(0, len(ports), -(-len(ports) // 13))
    names = np.array([name.split()[-1] for name in response["load_name"].values]) if "load_name" in response else ports
    axes.set(xticks=ticks, xticklabels=names[ticks], xlabel="Port (number)", ylabel=label)
    if name == "gain_loss":
        axes.vlines(np.arange(len(ports)), 0, values, color=BLUE, lw=1)
    keep_from_noise(axes, 0.02)
    errors = " or ".join(dict.fromkeys(response["load_error"].values.tolist()))
    return title, f"With that one load off by {errors}, in its worse direction."


def sensitivities(response: xr.Dataset) -> dict[str, Picture]:
    """By the key of the figure."""
    strength = RCS if RCS.key in response else GAIN
    kinds = {
        strength.key: ("gain_loss", f"Sensitivity of the {strength.title.lower()}", f"{strength.title} lost (dB)"),
        NULL_DEPTH.key: ("null_depth_with_error", "Sensitivity of the nulls", "Null depth left (dB)"),
        SIDELOBE.key: ("sidelobe_with_error", "Sensitivity of the sidelobes", "Highest sidelobe (dB)"),
    }
    return {key: _by_load(response, *kind) for key, kind in kinds.items() if response[kind[0]].notnull().any()}


def response_section(response: xr.Dataset, *, in_full: bool) -> Section:
    frequencies, pictures = response["frequency"].values, []
    for given in bands_of(frequencies[response["is_given"].values == 1]):
        band = response.sel(frequency=slice(given[0] / 1.05, given[-1] * 1.05))
        figures = figures_in(band)
        pictures += [against_frequency(band, figure) for figure in figures if figure != COST or SIDELOBE not in figures]
    pictures += sensitivities(response).values() if in_full else []
    return Section("Bandwidth and sensitivity", response.attrs["basis"], pictures)


def _finite(values: xr.DataArray) -> FloatArray:
    return np.asarray(values.values[np.isfinite(values.values)])


@picture(2.9)
def histogram(axes: Any, builds: xr.Dataset, figure: Figure) -> Caption:
    name = figure.key
    series = [
        (key, label, color)
        for key, label, color in ((f"nominal_{name}", "nominal design", GREY), (name, "this design", BLUE))
        if key in builds
    ]
    low, high = np.quantile(np.concatenate([_finite(builds[key]) for key, _, _ in series]), [0.005, 0.995])
    slack = max(least_span(figure.unit, high) - (high - low), 0) / 2
    for key, label, color in series:
        values = np.clip(builds[key].values, low, high)
        edges = np.linspace(low - slack, high + slack, 41)
        axes.stairs(
            100 * np.histogram(values, edges)[0] / len(values), edges, fill=True, color=color, alpha=0.65, label=label
        )
    if f"limit_{name}" in builds.attrs:
        axes.axvline(builds.attrs[f"limit_{name}"], color=RED, label="limit")
    axes.set(xlabel=_label(figure), ylabel="Builds (%)")
    axes.locator_params("x", nbins=6)
    add_legend(axes)
    return f"{figure.title} over the builds", ""


def _spread_rows(builds: xr.Dataset) -> Iterator[list[str]]:
    for figure in figures_in(builds):
        limit, share = (builds.attrs.get(f"{name}_{figure.key}") for name in ("limit", "kept"))
        quantiles = (f"{value:.2f}" for value in np.quantile(_finite(builds[figure.key]), [0.05, 0.5, 0.95]))
        yield [
            _label(figure),
            *quantiles,
            "" if limit is None else f"{limit:g}",
            "" if share is None else f"{share:.1%}",
        ]


def tolerance_section(builds: xr.Dataset) -> Section:
    count = builds.sizes["sample"]
    text = f"{count:,} simulated builds, with random errors on their parts."
    if (share := builds.attrs.get("yield")) is not None:
        margin = 200 * np.sqrt(max(share * (1 - share), 1 / count) / count)
        text += f" {share:.1%} keep every limit, give or take {margin:.1f} points."
    if "nominal_yield" in builds.attrs:
        text += f" Of the nominal design, {builds.attrs['nominal_yield']:.1%} would."
        text += " These samples played no part in the optimization."
    shown = [
        part
        for part in figures_in(builds)
        if part in (*STRENGTHS, NULL_DEPTH, EFFICIENCY) or f"limit_{part.key}" in builds.attrs
    ]
    table = Table(["Figure", "5 %", "Median", "95 %", "Limit", "Builds that keep it"], list(_spread_rows(builds)))
    return Section("Tolerances", text, [histogram(builds, figure) for figure in shown], [table])
