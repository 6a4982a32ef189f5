"""Pictures of how a design holds up: against frequency, against each load, and over many builds."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.network.bands import stored_bands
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
    NULL_DEPTH,
    SIDELOBE,
    STRENGTHS,
    VSWR,
    Figure,
    figures_of_dataset,
    strength_among,
)

# A band's picture reaches this factor beyond its edges, which takes in every frequency that was solved for it.
_BEYOND_THE_BAND = 1.05
_MOST_PORTS_LABELLED = 13
_HISTOGRAM_BINS = 40
# A histogram spans these quantiles, and its outer bins hold the builds beyond them.
_HISTOGRAM_SPAN = (0.005, 0.995)


def figures_in(dataset: xr.Dataset) -> list[Figure]:
    """Return the figures that a dataset has values of, with the gain and the VSWR first."""
    stored = [figure for figure in figures_of_dataset(dataset.attrs) if figure.key in dataset]
    known = [figure for figure in stored if np.isfinite(dataset[figure.key]).any()]
    return sorted(known, key=lambda figure: figure not in (*STRENGTHS, VSWR))


def _without_repeated_cost(figures: list[Figure]) -> list[Figure]:
    """Leave out the cost of a goal on sidelobes, whose picture would be much like theirs."""
    return [figure for figure in figures if figure != COST or SIDELOBE not in figures]


def _top_of_vswr_scale(response: xr.Dataset) -> float:
    """Return a top that shows every value up to a VSWR of 10, and that never hides the whole curve."""
    known = _finite(response["vswr"])
    before = response.get("before_vswr", response["vswr"]).values[response["is_given"].values == 1]
    above_all = max(1.1 * np.nanmax([*known, *before]), 2)
    return float(min(above_all, max(10, 1.5 * known.min())))


@picture(2.9)
def against_frequency(axes: Any, response: xr.Dataset, figure: Figure) -> Caption:
    """Draw a figure against frequency, beside that of the design before its sizes were changed."""
    frequency, frequency_label = frequency_axis(response["frequency"].values)
    values = response[figure.key].values
    is_given = response["is_given"].values == 1
    is_known = np.isfinite(values)
    if f"before_{figure.key}" in response:
        axes.plot(frequency, response[f"before_{figure.key}"].values, "--", color=GREY, lw=1, label="before")
    axes.plot(frequency[is_known], values[is_known], ".-", color=BLUE, ms=4, lw=1.2)
    marker_size = 6 if is_given.sum() < 20 else 3
    axes.plot(frequency[is_given], values[is_given], "o", color=ORANGE, ms=marker_size, label="the study's frequencies")
    axes.set(xlabel=frequency_label, ylabel=figure.label)
    axes.locator_params("x", nbins=6)
    keep_from_noise(axes, least_span(figure.unit, values[is_known].max()))
    if figure == VSWR:
        axes.set_ylim(1, _top_of_vswr_scale(response))
    add_legend(axes)
    return f"{figure.title} against frequency", ""


@picture(2.9)
def _by_load(axes: Any, response: xr.Dataset, variable: str, title: str, label: str) -> Caption:
    values = response[variable].values
    places = np.arange(len(values))
    axes.plot(places, values, "o", color=BLUE, ms=5 if len(values) < 60 else 2)
    if variable == "gain_loss":
        axes.vlines(places, 0, values, color=BLUE, lw=1)
    names = response["port"].values
    if "load_name" in response:
        names = np.array([name.split()[-1] for name in response["load_name"].values])
    ticks = places[:: math.ceil(len(places) / _MOST_PORTS_LABELLED)]
    axes.set(xticks=ticks, xticklabels=names[ticks], xlabel="Port (number)", ylabel=label)
    keep_from_noise(axes, 0.02)
    errors = " or ".join(dict.fromkeys(response["load_error"].values.tolist()))
    return title, f"With that one load off by {errors}, in its worse direction."


def sensitivities(response: xr.Dataset) -> dict[str, Picture]:
    """Return the pictures of what an error on each load does, by the keys of their figures."""
    strength = strength_among(figures_in(response))
    pictures = {}
    for figure, variable, subject, label in (
        (strength, "gain_loss", strength.title.lower(), f"{strength.title} lost (dB)"),
        (NULL_DEPTH, "null_depth_with_error", "nulls", "Null depth left (dB)"),
        (SIDELOBE, "sidelobe_with_error", "sidelobes", SIDELOBE.label),
    ):
        if response[variable].notnull().any():
            pictures[figure.key] = _by_load(response, variable, f"Sensitivity of the {subject}", label)
    return pictures


def response_section(response: xr.Dataset, *, in_full: bool) -> Section:
    """Return every figure against frequency, band by band, and `in_full` the sensitivities too."""
    pictures = []
    for given in stored_bands(response["frequency"].values[response["is_given"].values == 1], response.attrs):
        band = response.sel(frequency=slice(given[0] / _BEYOND_THE_BAND, given[-1] * _BEYOND_THE_BAND))
        pictures += [against_frequency(band, figure) for figure in _without_repeated_cost(figures_in(band))]
    if in_full:
        pictures += sensitivities(response).values()
    return Section("Bandwidth and sensitivity", response.attrs["basis"], pictures)


def _finite(values: xr.DataArray) -> FloatArray:
    return np.asarray(values.values[np.isfinite(values.values)])


@picture(2.9)
def histogram(axes: Any, builds: xr.Dataset, figure: Figure) -> Caption:
    """Draw how a figure is spread over the builds, beside those of the nominal design if this one is for yield."""
    series = [(builds[figure.key], "this design", BLUE)]
    if f"nominal_{figure.key}" in builds:
        series.insert(0, (builds[f"nominal_{figure.key}"], "nominal design", GREY))
    low, high = np.quantile(np.concatenate([_finite(values) for values, _, _ in series]), _HISTOGRAM_SPAN)
    padding = max(least_span(figure.unit, high) - (high - low), 0) / 2
    edges = np.linspace(low - padding, high + padding, _HISTOGRAM_BINS + 1)
    for values, label, color in series:
        counts, _ = np.histogram(np.clip(values.values, low, high), edges)
        axes.stairs(100 * counts / len(values), edges, fill=True, color=color, alpha=0.65, label=label)
    if f"limit_{figure.key}" in builds.attrs:
        axes.axvline(builds.attrs[f"limit_{figure.key}"], color=RED, label="limit")
    axes.set(xlabel=figure.label, ylabel="Builds (%)")
    axes.locator_params("x", nbins=6)
    add_legend(axes)
    return f"{figure.title} over the builds", ""


def _spread_rows(builds: xr.Dataset) -> Iterator[list[str]]:
    for figure in figures_in(builds):
        limit = builds.attrs.get(f"limit_{figure.key}")
        share = builds.attrs.get(f"kept_{figure.key}")
        quantiles = np.quantile(_finite(builds[figure.key]), [0.05, 0.5, 0.95])
        yield [
            figure.label,
            *map(figure.number, quantiles),
            "" if limit is None else f"{limit:g}",
            "" if share is None else f"{share:.1%}",
        ]


def _yield_text(builds: xr.Dataset) -> str:
    count = builds.sizes["sample"]
    text = f"{count:,} simulated builds, with random errors on their parts."
    share = builds.attrs.get("yield")
    if share is not None:
        # This is two standard errors of a binomial share, and not zero even if every build is alike.
        variance = max(share * (1 - share), 1 / count)
        margin = 2 * math.sqrt(variance / count)
        text += f" {share:.1%} keep every limit, give or take {100 * margin:.1f} points."
    if "nominal_yield" in builds.attrs:
        text += f" Of the nominal design, {builds.attrs['nominal_yield']:.1%} would."
        text += " These samples played no part in the optimization."
    return text


def tolerance_section(builds: xr.Dataset) -> Section:
    """Return the yield, and the spread of every figure over the builds."""
    figures = figures_in(builds)
    unrepeated = _without_repeated_cost(figures)
    shown = [figure for figure in figures if figure in unrepeated or f"limit_{figure.key}" in builds.attrs]
    table = Table(["Figure", "5 %", "Median", "95 %", "Limit", "Builds that keep it"], list(_spread_rows(builds)))
    return Section("Tolerances", _yield_text(builds), [histogram(builds, figure) for figure in shown], [table])
