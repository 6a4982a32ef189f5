"""A surface under a plane wave: its cells' states, its scattered pattern, and what it is held against."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.geometry.plane_wave import PlaneWave
from reactenna.report.drawing import BLUE, GREY, RED, SERIES, Caption, add_legend, length_unit, picture, top_of_scale
from reactenna.report.html import Section, Table
from reactenna.report.patterns import along_cut, cut_axes, unrolled
from reactenna.synthesis.problem.figures import RCS, STANDARD_FIGURES

_MOST_STATES_NAMED = len(SERIES)
_OVER_GROUND = (
    " The wave and its reflection off the ground both light the wires, and what they scatter is mirrored in "
    "the ground too. The ground's own mirror reflection is not counted, since an endless plane has no cross section. "
    "So near the mirror direction a real, finite panel differs, and these figures do not say how much is left there."
)


@picture(4.0)
def cell_map(axes: Any, geometry: xr.Dataset, loads: xr.Dataset) -> Caption:
    """`loads` is at one frequency, and in one mode."""
    places = geometry["port_position"].sel(port=loads["port"]).values
    shown = np.sort(np.argsort(np.ptp(places, axis=0) + np.array([2e-12, 1e-12, 0]))[1:])
    scale, unit = length_unit(float(np.ptp(places, axis=0).max()))
    places, names = scale * places[:, shown], loads["description"].values
    apart = np.abs(places[:, None] - places).max(axis=-1) + np.diag(np.full(len(places), np.inf))
    pitch = float(np.median(apart.min(axis=1))) if len(places) > 1 else 1.0
    side = min(170 * pitch / (np.ptp(places, axis=0).max() + pitch), 24)
    style = {"marker": "s", "s": side**2, "lw": 0}
    if "state" in loads and len(states := np.unique(names)) <= _MOST_STATES_NAMED:
        for name, color in zip(states, SERIES, strict=False):
            axes.scatter(*places[names == name].T, color=color, label=name, **style)
    else:
        phases = np.angle(loads["reflection"].values, deg=True)
        colours = axes.scatter(*places.T, c=phases, cmap="twilight", vmin=-180, vmax=180, **style)
        axes.figure.colorbar(
            colours, ax=axes, label="Phase of the load's reflection (degrees)", ticks=range(-180, 181, 90)
        )
    axes.update_datalim([places.min(axis=0) - pitch / 2, places.max(axis=0) + pitch / 2])
    axes.set(xlabel=f"{'xyz'[shown[0]]} ({unit})", ylabel=f"{'xyz'[shown[1]]} ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)
    add_legend(axes, 2)
    for legend in axes.figure.legends:
        for handle in legend.legend_handles:
            handle.set_sizes([50])
    return "The cells' states", "loads.csv has each by its port."


@picture(4.0)
def beside_uncoupled(axes: Any, cut: xr.Dataset, surface: xr.Dataset, wave: PlaneWave) -> Caption:
    """`cut` is the first of a verification, at one frequency."""
    own, plate = cut["predicted_pattern"].values[0], surface.attrs.get("plate_rcs_dbsm")
    top = top_of_scale([*own, *surface["uncoupled_pattern"].values, plate or -np.inf])
    for pattern, style in (
        (
            surface["uncoupled_pattern"].values,
            {"color": RED, "lw": 1, "ls": "--", "label": "designed without coupling"},
        ),
        (own, {"color": BLUE, "lw": 1.4, "label": "this design"}),
    ):
        angles, levels = unrolled(cut, pattern)
        axes.plot(angles, np.maximum(levels, top - 40), **style)
    if plate is not None:
        axes.axhline(plate, color=GREY, lw=1, label="a flat plate's peak")
    if np.isfinite(source := along_cut(cut, *np.transpose([wave.angles]))[0]):
        axes.axvline(source, color=GREY, lw=1, ls=":", label="the wave's source")
    fixed = cut_axes(axes, cut, top - 40, top)
    add_legend(axes, 2)
    return f"Scattered pattern, {fixed}", "Both with all the coupling that the cells really have."


def _comparison(surface: xr.Dataset, own: dict[str, Any]) -> Table:
    known = surface.attrs
    figures = [part for part in STANDARD_FIGURES if own[part.key] is not None]
    rows = [["This design", *(part.text(own[part.key]) for part in figures)]]
    for prefix, name in (
        ("uncoupled", "A design that ignores coupling"),
        ("promised", "What that would promise"),
        ("plate", "A flat plate, in its mirror direction"),
        ("ideal", "A perfect reflector, toward the beam"),
    ):
        if f"{prefix}_{RCS.key}" in known:
            keys = ((part, f"{prefix}_{part.key}") for part in figures)
            rows.append([name, *(part.text(known[key]) if key in known else "" for part, key in keys)])
    note = "Ignoring coupling here means that no load feels another. Each cell still has its own embedded pattern."
    if "plate_area" in known:
        note += (
            f" The plate has the cells' area A of {known['plate_area']:.4g} m², and 4πA²·cos θ·cos θ′/λ² by physical "
        )
        note += "optics, which holds for a few wavelengths and more."
    return Table(["", *(part.title for part in figures)], rows, note)


def surface_section(
    surface: xr.Dataset, cut: xr.Dataset, geometry: xr.Dataset, loads: xr.Dataset, own: dict[str, Any], wave: PlaneWave
) -> Section:
    """For one goal, whose entry in the summary is `own`."""
    pictures = [cell_map(geometry, loads)] if "port_position" in geometry and loads.sizes["port"] else []
    text = f"A plane wave comes {wave.words}. Levels are bistatic cross sections, with the structure's own scattering."
    text += _OVER_GROUND * (geometry.attrs.get("ground", "free_space") != "free_space")
    return Section("Surface", text, [*pictures, beside_uncoupled(cut, surface, wave)], [_comparison(surface, own)])
