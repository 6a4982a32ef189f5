"""Tests of `reactenna.api.plots`."""

import matplotlib
import pytest
from matplotlib.figure import Figure

import reactenna as ra
from tests.helpers.python_arrays import EAST, ERRORS, QUICK
from tests.support import trio

matplotlib.use("agg")


def test_every_figure_draws_on_the_users_axes():
    data = trio({"driven": [1, 2]}, solver="emf", tolerances=ERRORS, scan=EAST["direction"], **QUICK)
    array = ra.extract(ra.load_study(data | {"vary": {"excitations": "complex", "positions": {"fixed": [1, 2]}}}))
    design, figure = ra.optimize(array), Figure()
    for name in (name for name in ra.__all__ if name.startswith("plot_") and name != "plot_matching"):
        axes = figure.add_subplot(projection="3d" if name == "plot_geometry" else None)
        arguments = (array,) if name in ("plot_s_matrix", "plot_match") else (array, design)
        assert getattr(ra, name)(*arguments, ax=axes) is axes and axes.has_data() and axes.get_title()
    ra.verify(array, design)
    polar = ra.plot_pattern(array, design, figure.add_subplot(projection="polar"))
    predicted = next(line for line in polar.lines if line.get_label() == "predicted")
    assert (
        predicted.get_ydata()[0] == pytest.approx(design.gain_dbi)
        and "re-simulated" in polar.get_legend_handles_labels()[1]
    )
