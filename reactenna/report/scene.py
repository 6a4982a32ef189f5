"""An antenna and its pattern as the plain data that static/scene.js draws in 3D."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.board.copper import signed_area
from reactenna.report.model_views import views_of
from reactenna.report.ruler import Ruler

# The antenna is scaled to this radius, where the pattern's peak is at 1.
_RADIUS = 0.8
# More digits or more samples than these would only make the page larger.
_PLACE_DECIMALS = 5
_MOST_SAMPLES_IN_PHI = 180


def plain_numbers(values: ArrayLike, decimals: int) -> Any:
    """Return rounded numbers as nested lists for JSON, with None for each that is not finite."""
    numbers = np.asarray(values, dtype=float).round(decimals)
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def _copper_pieces(rings: list[FloatArray]) -> list[dict[str, Any]]:
    """Group outlines (corner, xyz) into pieces of copper. Each rim runs anticlockwise, and its holes follow it."""
    pieces: list[dict[str, Any]] = []
    for ring in rings:
        if signed_area(ring) > 0:
            pieces.append({"z": plain_numbers(ring[0, 2], _PLACE_DECIMALS), "rings": []})
        pieces[-1]["rings"].append(plain_numbers(ring[:, :2], _PLACE_DECIMALS))
    return pieces


def antenna_scene(geometry: xr.Dataset) -> dict[str, Any]:
    """Return the wires, copper, substrates and ports of a geometry.nc, centred and scaled. An import has none."""
    views = views_of(geometry)
    if not views.extent:
        return {"wires": [], "copper": [], "slabs": [], "ports": []}
    points = np.vstack([geometry[name].values.reshape(-1, 3) for name in views.extent])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    if geometry.attrs.get("ground", "free_space") != "free_space":
        # The ground stays at the pattern's centre.
        middle[2] = 0
    scale = _RADIUS / np.linalg.norm(points - middle, axis=1).max()

    def placed(metres: FloatArray) -> FloatArray:
        return np.asarray((metres - middle) * scale)

    numbers = geometry["port"].values.tolist()
    places = plain_numbers(placed(geometry["port_position"].values), _PLACE_DECIMALS)
    ports = zip(numbers, geometry["is_driven"].values, places, strict=True)
    return {
        "wires": plain_numbers(placed(views.rods(geometry)), _PLACE_DECIMALS),
        "copper": _copper_pieces([placed(ring) for ring in views.rings(geometry)]),
        "slabs": plain_numbers(placed(views.slabs(geometry)), _PLACE_DECIMALS),
        "ports": [{"number": number, "is_feed": bool(is_fed), "place": place} for number, is_fed, place in ports],
    }


def sphere_scene(theta: ArrayLike, phi: ArrayLike, levels: ArrayLike, unit: str) -> dict[str, Any]:
    """Return a pattern for the 3D view, from its `levels` in dB, shaped (θ, φ), and its angles in degrees."""
    arrays = {"theta": theta, "phi": phi, "levels": levels}
    return {name: plain_numbers(np.ravel(values), 2) for name, values in arrays.items()} | {"unit": unit}


def _load_labels(loads: xr.Dataset, ruler: Ruler) -> dict[int, dict[str, str]]:
    """Return what the 3D view says of each load, by its port's number: any length, and then its description."""
    labels = {}
    for index in range(loads.sizes["port"]):
        load = loads.isel(port=index)
        words = str(load["description"].item())
        metres = float(load.get("length", np.nan))
        length = ruler.fitted(metres).text(metres)
        labels[int(load["port"])] = {"description": f"{length} {ruler.unit}, {words}" if length else words}
    return labels


def report_scene(
    geometry: xr.Dataset, sphere: xr.DataArray, loads: xr.Dataset | None, ruler: Ruler
) -> Mapping[str, Any]:
    """Return all that a report's 3D view shows: the antenna, its pattern `sphere` (θ, φ) in dB, and any loads."""
    thinned = slice(None, None, math.ceil(sphere.sizes["phi"] / _MOST_SAMPLES_IN_PHI))
    sphere = sphere.isel(theta=thinned, phi=thinned)
    return {
        "antenna": antenna_scene(geometry),
        "sphere": sphere_scene(sphere["theta"], sphere["phi"], sphere, sphere.attrs.get("units", "dBi")),
        "loads": {} if loads is None else _load_labels(loads, ruler),
    }
