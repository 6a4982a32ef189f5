"""How each kind of model is shown, looked up from the variables of its geometry.nc."""

from typing import ClassVar

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import InputError
from reactenna.geometry.board.copper import stored_rings
from reactenna.report import hardware
from reactenna.report.boards import board_view
from reactenna.report.drawing import Picture


class ModelViews:
    """The views of a model that has no shape, as an import has none. Each other kind of model has a subclass.

    Attributes:
        marker: a variable that only the geometry.nc of this kind has.
        extent: the variables whose points, shaped (..., xyz), span the whole model.
    """

    marker: ClassVar[str]
    extent: ClassVar[tuple[str, ...]] = ()

    def overview(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> Picture:
        """Return the one picture that shows the whole model, or raise an `InputError` if there is none."""
        raise InputError("This antenna has no wires to draw. Its network and its patterns have figures.")

    def pictures(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> list[Picture]:
        """Return all the pictures of the model that a report has."""
        return []

    def rods(self, geometry: xr.Dataset) -> FloatArray:
        """Return the ends of the wires or the vias that the 3D view draws, shaped (rod, end, xyz), in metres."""
        return np.zeros((0, 2, 3))

    def slabs(self, geometry: xr.Dataset) -> FloatArray:
        """Return the lowest and the highest corner of each substrate, shaped (substrate, side, xyz), in metres."""
        return np.zeros((0, 2, 3))

    def rings(self, geometry: xr.Dataset) -> list[FloatArray]:
        """Return the outlines of the copper, each shaped (corner, xyz), in metres."""
        return []


class WireViews(ModelViews):
    """The views of an antenna of wires."""

    marker = "start"
    extent = ("start", "end")

    def overview(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> Picture:
        """Return the wires and the ports on 3D axes."""
        return hardware.geometry_view(geometry, loads)

    def pictures(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> list[Picture]:
        """Return the overview, and a map of the ports if there are any."""
        maps = [hardware.port_map(geometry, loads)] if geometry.sizes["port"] else []
        return [self.overview(geometry, loads), *maps]

    def rods(self, geometry: xr.Dataset) -> FloatArray:
        """Return the ends of the wires."""
        return np.stack([geometry["start"].values, geometry["end"].values], axis=1)


class BoardViews(ModelViews):
    """The views of a printed board."""

    marker = "corner"
    extent = ("substrate_corner",)

    def overview(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> Picture:
        """Return the copper as seen from above."""
        return board_view(geometry)

    def pictures(self, geometry: xr.Dataset, loads: xr.Dataset | None) -> list[Picture]:
        """Return the overview, which has the ports' numbers too."""
        return [self.overview(geometry, loads)]

    def rods(self, geometry: xr.Dataset) -> FloatArray:
        """Return the ends of the vias."""
        return np.asarray(geometry["via_end"].values)

    def slabs(self, geometry: xr.Dataset) -> FloatArray:
        """Return the corners of the substrates."""
        return np.asarray(geometry["substrate_corner"].values)

    def rings(self, geometry: xr.Dataset) -> list[FloatArray]:
        """Return each rim of copper, followed by its holes."""
        return stored_rings(geometry)


_VIEWS = (WireViews(), BoardViews())


def views_of(geometry: xr.Dataset) -> ModelViews:
    """Return the views for the kind of model that a geometry.nc holds."""
    return next((views for views in _VIEWS if views.marker in geometry), ModelViews())
