"""An antenna and its pattern as the plain data that static/scene.js draws in 3D."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reactenna.basics.arrays import FloatArray
from reactenna.report.ruler import Ruler

# Of the antenna, where the pattern's peak is at 1.
_RADIUS = 0.8


def plain_numbers(values: ArrayLike, decimals: int) -> Any:
    """For JSON, which has null for what is not finite."""
    numbers = np.asarray(values, dtype=float).round(decimals)
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def _copper(corners: FloatArray, rings: FloatArray) -> list[dict[str, Any]]:
    """Each rim runs anticlockwise, and its holes follow it."""
    pieces: list[dict[str, Any]] = []
    for ring in (corners[rings == own] for own in np.unique(rings)):
        x, y, z = ring.T
        if x @ np.roll(y, -1) > y @ np.roll(x, -1):
            pieces.append({"z": plain_numbers(z[0], 5), "rings": []})
        pieces[-1]["rings"].append(plain_numbers(ring[:, :2], 5))
    return pieces


def antenna_scene(geometry: xr.Dataset) -> dict[str, Any]:
    """An import has no shape, and so gives empty lists."""
    names = [name for name in ("start", "end", "substrate_corner") if name in geometry]
    if not names:
        return {"wires": [], "copper": [], "slabs": [], "ports": []}
    points = np.vstack([geometry[name].values.reshape(-1, 3) for name in names])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    middle[2] *= geometry.attrs.get("ground", "free_space") == "free_space"
    scale = _RADIUS / np.linalg.norm(points - middle, axis=1).max()

    def placed(name: str) -> FloatArray:
        return np.asarray((geometry[name].values - middle) * scale)

    is_board = "corner" in geometry
    rows = zip(geometry["port"].values.tolist(), geometry["is_driven"].values, placed("port_position"), strict=True)
    return {
        "wires": plain_numbers(placed("via_end") if is_board else np.stack([placed("start"), placed("end")], 1), 5),
        "copper": _copper(placed("corner"), geometry["ring"].values) if is_board else [],
        "slabs": plain_numbers(placed("substrate_corner"), 5) if is_board else [],
        "ports": [{"number": port, "is_feed": bool(fed), "place": plain_numbers(at, 5)} for port, fed, at in rows],
    }


def sphere_scene(theta: ArrayLike, phi: ArrayLike, levels: ArrayLike, unit: str) -> dict[str, Any]:
    """`levels` (θ, φ) are in dB."""
    parts = {"theta": theta, "phi": phi, "levels": levels}
    return {name: plain_numbers(np.ravel(own), 2) for name, own in parts.items()} | {"unit": unit}


def report_scene(
    geometry: xr.Dataset, sphere: xr.DataArray, loads: xr.Dataset | None, ruler: Ruler
) -> Mapping[str, Any]:
    step = slice(None, None, -(-sphere.sizes["phi"] // 180))
    sphere, described = sphere.isel(theta=step, phi=step), {}
    for own in () if loads is None else (loads.isel(port=index) for index in range(loads.sizes["port"])):
        length = ruler.text(float(own.get("length", np.nan)))
        words = f"{length} {ruler.unit}, " * bool(length) + str(own["description"].item())
        described[int(own["port"])] = {"description": words}
    pattern = sphere_scene(sphere["theta"], sphere["phi"], sphere, sphere.attrs.get("units", "dBi"))
    return {"antenna": antenna_scene(geometry), "sphere": pattern, "loads": described}
