"""A surface under a plane wave: its cells' states, its scattered pattern, and what it is held against."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.report.drawing import BLUE, GREY, RED, SERIES, Caption, add_legend, length_unit, picture, top_of_scale
from reactenna.report.html import Section, Table
from reactenna.report.patterns import along_cut, cut_axes, unrolled
from reactenna.synthesis.problem.figures import figures_of_dataset

_MOST_STATES_NAMED = len(SERIES)
_RANGE_DB = 40
# The map of the cells is about this wide, and no cell is drawn wider than this, in points.
_MAP_POINTS = 170
_LARGEST_CELL_POINTS = 24
# What a design is held against, by the prefix of its figures in surface.nc.
_RIVALS = {
    "uncoupled": "A design that ignores coupling",
    "promised": "What that would promise",
    "plate": "A flat plate, in its mirror direction",
    "ideal": "A perfect reflector, toward the beam",
}
_OVER_GROUND = (
    " The wave and its reflection off the ground both light the wires, and what they scatter is mirrored in "
    "the ground too. The ground's own mirror reflection is not counted, since an endless plane has no cross section. "
    "So near the mirror direction a real, finite panel differs, and these figures do not say how much is left there."
)


def _pitch(places: FloatArray) -> float:
    """Return the usual distance from a cell to its nearest neighbour, from their places (cell, 2)."""
    if len(places) < 2:
        return 1.0
    distances = np.abs(places[:, None] - places).max(axis=-1)
    np.fill_diagonal(distances, np.inf)
    return float(np.median(distances.min(axis=1)))


@picture(4.0)
def cell_map(axes: Any, geometry: xr.Dataset, loads: xr.Dataset) -> Caption:
    """Draw each cell in the colour of its state, or of its phase. `loads` is at one frequency, and in one mode."""
    positions = geometry["port_position"].sel(port=loads["port"]).values
    extents = np.ptp(positions, axis=0)
    # The map has the two coordinates along which the cells extend furthest, and in a tie x before y before z.
    shown = np.sort(np.argsort(extents + np.array([2e-12, 1e-12, 0]))[1:])
    scale, unit = length_unit(float(extents.max()))
    places = scale * positions[:, shown]
    pitch = _pitch(places)
    side = min(_MAP_POINTS * pitch / (np.ptp(places, axis=0).max() + pitch), _LARGEST_CELL_POINTS)
    style = {"marker": "s", "s": side**2, "lw": 0}

    names = loads["description"].values
    states = np.unique(names)
    if "state" in loads and len(states) <= _MOST_STATES_NAMED:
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
    """Draw a design's pattern beside one that ignores coupling. `cut` is a verification's first, at one frequency."""
    designed = cut["predicted_pattern"].values[0]
    uncoupled = surface["uncoupled_pattern"].values
    plate = surface.attrs.get("plate_rcs_dbsm")
    top = top_of_scale([*designed, *uncoupled, -np.inf if plate is None else plate])
    bottom = top - _RANGE_DB
    for pattern, style in (
        (uncoupled, {"color": RED, "lw": 1, "ls": "--", "label": "designed without coupling"}),
        (designed, {"color": BLUE, "lw": 1.4, "label": "this design"}),
    ):
        angles, levels = unrolled(cut, pattern)
        axes.plot(angles, np.maximum(levels, bottom), **style)
    if plate is not None:
        axes.axhline(plate, color=GREY, lw=1, label="a flat plate's peak")
    theta, phi = wave.angles
    (source,) = along_cut(cut, np.array([theta]), np.array([phi]))
    if np.isfinite(source):
        axes.axvline(source, color=GREY, lw=1, ls=":", label="the wave's source")
    fixed = cut_axes(axes, cut, bottom, top)
    add_legend(axes, 2)
    return f"Scattered pattern, {fixed}", "Both with all the coupling that the cells really have."


def _comparison(surface: xr.Dataset, goal: dict[str, Any]) -> Table:
    stored = surface.attrs
    figures = [figure for figure in figures_of_dataset(stored) if goal[figure.key] is not None]
    rows = [["This design", *(figure.text(goal[figure.key]) for figure in figures)]]
    for prefix, name in _RIVALS.items():
        values = [stored.get(f"{prefix}_{figure.key}") for figure in figures]
        cells = ["" if value is None else figure.text(value) for figure, value in zip(figures, values, strict=True)]
        if any(cells):
            rows.append([name, *cells])
    note = "Ignoring coupling here means that no load feels another. Each cell still has its own embedded pattern."
    if "plate_area" in stored:
        note += (
            f" The plate has the cells' area A of {stored['plate_area']:.4g} m², and 4πA²·cos θ·cos θ′/λ² by physical "
            "optics, which holds for a few wavelengths and more."
        )
    return Table(["", *(figure.title for figure in figures)], rows, note)


def surface_section(
    surface: xr.Dataset, cut: xr.Dataset, geometry: xr.Dataset, loads: xr.Dataset, goal: dict[str, Any], wave: PlaneWave
) -> Section:
    """Return the cells, the pattern and the comparisons of a surface, for one entry of the summary's `goals`."""
    pictures = [beside_uncoupled(cut, surface, wave)]
    if "port_position" in geometry and loads.sizes["port"]:
        pictures.insert(0, cell_map(geometry, loads))
    text = f"A plane wave comes {wave.words}. Levels are bistatic cross sections, with the structure's own scattering."
    if geometry.attrs.get("ground", "free_space") != "free_space":
        text += _OVER_GROUND
    return Section("Surface", text, pictures, [_comparison(surface, goal)])
