"""The report's figures on Matplotlib axes. Each function makes a figure if it has no `ax`, and returns the axes."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from reactenna.api.array import Array
from reactenna.api.checking import tolerances
from reactenna.api.results import dataset_of, results_of
from reactenna.basics.errors import InputError
from reactenna.basics.stacking import unstacked
from reactenna.pipeline.stages.built import final_geometry
from reactenna.pipeline.stages.verification import matched_sphere
from reactenna.report import hardware, patterns, robustness, scanning, search
from reactenna.report.boards import board_view
from reactenna.report.dimensions import dimensioned
from reactenna.report.drawing import Picture
from reactenna.report.matching import matching_pictures
from reactenna.report.network_section import in_the_middle
from reactenna.report.ruler import Ruler
from reactenna.report.smith import smith_chart
from reactenna.report.surfaces import cell_map
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import GAIN, RCS


def _draw(picture: Picture, ax: Any) -> Any:
    """Draw a picture on these axes, or in a new figure if `ax` is None, and return the axes."""
    projection = picture.options.get("projection", "rectilinear")
    if ax is None:
        # Only a program that wants a figure made for it needs pyplot, which keeps global state.
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(**picture.options)
    elif getattr(ax, "name", None) != projection:
        raise InputError(
            f'This figure needs {projection} axes. Make them with `figure.add_subplot(projection="{projection}")`.'
        )
    title, _ = picture.draw(ax)
    ax.set_title(title)
    is_a_graph = projection == "rectilinear" and ax.axison and not ax.images
    if is_a_graph:
        ax.grid(True, alpha=0.4)
    return ax


def _picture_named(pictures: Mapping[str, Picture], figure: str) -> Picture:
    """Return the picture that the argument `figure` names, or raise an error that lists those there are."""
    if figure == GAIN.key and RCS.key in pictures:
        # The gain is the default. Under a plane wave, the cross section stands in for it.
        figure = RCS.key
    if figure not in pictures:
        raise InputError(f"This design has no figure {figure!r}. Use one of: {', '.join(pictures) or 'none'}.")
    return pictures[figure]


def _of_goal(dataset: xr.Dataset, goal: str | None) -> xr.Dataset:
    """Return the part of a dataset that belongs to the goal of this name, or to the first goal if none is named."""
    by_goal = unstacked(dataset)
    if goal is not None and goal not in by_goal:
        raise InputError(f"There is no such figure for a goal {goal!r}. Use one of: {', '.join(by_goal) or 'None'}.")
    return by_goal[goal or next(iter(by_goal))]


def _verification(array: Array, design: Design) -> xr.Dataset:
    """Return the dataset of verification.nc. It has the second solution only if `verify` has already made that."""
    results = results_of(array, design)
    if "verification" not in results.datasets:
        results = results_of(array, design, verify={"solver": "none"})
    return dataset_of(results, "verification")


def _midband_verification(array: Array, design: Design, goal: str | None) -> xr.Dataset:
    """Return one goal's part of verification.nc, in the middle of its band."""
    return in_the_middle(_of_goal(_verification(array, design), goal))


def _response(array: Array, design: Design, goal: str | None) -> xr.Dataset:
    """Return one goal's part of response.nc."""
    return _of_goal(dataset_of(results_of(array, design), "response"), goal)


def _midband_loads(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return the dataset of loads.nc in the middle of the band, and in the first mode if there are several."""
    return in_the_middle(results["loads"]).isel(mode=0, missing_dims="ignore")


def _geometry_and_loads(array: Array, design: Design | None) -> tuple[xr.Dataset, xr.Dataset | None]:
    """Return the wires as the design leaves them, and its loads in the middle of the band, or None with no design."""
    results = results_of(array, design)
    has_wires = "start" in dataset_of(results, "geometry")
    if not has_wires:
        raise InputError("This antenna has no wires to draw. Its network and its patterns have figures.")
    geometry = final_geometry(results.study, results)
    loads = None if design is None else _midband_loads(results)
    return geometry, loads


def plot_pattern(
    array: Array, design: Design, ax: Any = None, *, cut: int = 1, each_feed: bool = False, goal: str | None = None
) -> Any:
    """Draw a cut through the goal's direction, in the middle of the band. On polar axes it is a polar cut.

    After `verify`, the second solution is drawn too.

    Args:
        cut: 1 for the cut that holds most of the goal, or 2 for the one across it.
        each_feed: Draw each feed's embedded pattern, and not that of all together.
        goal: The name of one of several goals, here and in the other figures. By default the first.
    """
    if cut not in (1, 2):
        raise InputError(f"`cut` is {cut!r}. Use 1 or 2.")
    one_cut = _midband_verification(array, design, goal).isel(cut=cut - 1)
    if not patterns.has_data(one_cut):
        raise InputError(f"The patterns have no samples along cut {cut}. Draw the other cut.")
    if getattr(ax, "name", "") == "polar":
        return _draw(patterns.polar_cut(one_cut, patterns.WHOLE_ARRAY), ax)
    drives = list(range(one_cut.sizes.get("driven", 1))) if each_feed else [patterns.WHOLE_ARRAY]
    return _draw(patterns.flat_cut(one_cut, drives, "Pattern"), ax)


def plot_sphere(array: Array, design: Design | None = None, ax: Any = None, *, goal: str | None = None) -> Any:
    """Draw the gain in every direction. With no design it is that of the first feed, with all other ports matched."""
    # This checks the arguments.
    results_of(array, design)
    sphere = matched_sphere(array._multiport) if design is None else _midband_verification(array, design, goal)
    return _draw(patterns.sphere_map(sphere), ax)


def plot_geometry(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """Draw the wires and the ports on 3-D axes, or a board's copper on flat ones."""
    results = results_of(array, design)
    is_a_board = "corner" in results["geometry"]
    if is_a_board:
        return _draw(board_view(final_geometry(results.study, results)), ax)
    geometry, loads = _geometry_and_loads(array, design)
    return _draw(hardware.geometry_view(geometry, loads), ax)


def plot_ports(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """Draw a map of the ports with their numbers, and with the phase of each load's reflection."""
    geometry, loads = _geometry_and_loads(array, design)
    return _draw(hardware.port_map(geometry, loads), ax)


def plot_s_matrix(array: Array, ax: Any = None) -> Any:
    """Draw the magnitudes of the S-matrix in dB, before loading and in the middle of the band."""
    network = results_of(array, None)["network"]
    return _draw(hardware.s_matrix(in_the_middle(network)), ax)


def plot_match(array: Array, ax: Any = None) -> Any:
    """Draw each feed's reflection in dB against frequency, with every other port matched."""
    network = results_of(array, None)["network"]
    return _draw(hardware.match_by_frequency(network), ax)


def plot_smith(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """Draw the feeds and the loads on a Smith chart."""
    results = results_of(array, design)
    network = results["network"]
    if design is None:
        return _draw(smith_chart(network, None, ()), ax)
    loads = _midband_loads(results)
    by_goal = unstacked(_verification(array, design))
    return _draw(smith_chart(network, loads, list(by_goal.values())), ax)


def plot_response(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", goal: str | None = None
) -> Any:
    """Draw a figure of merit against frequency: "gain_dbi", "vswr", or any other that the design has."""
    response = _response(array, design, goal)
    figures = robustness.figures_in(response)
    pictures = {quoted.key: robustness.against_frequency(response, quoted) for quoted in figures}
    return _draw(_picture_named(pictures, figure), ax)


def plot_sensitivity(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", goal: str | None = None
) -> Any:
    """Draw what a small error on each load does to "gain_dbi", "null_depth_db" or "sidelobe_db"."""
    pictures = robustness.sensitivities(_response(array, design, goal))
    return _draw(_picture_named(pictures, figure), ax)


def plot_tolerances(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", errors: Mapping[str, Any] | None = None
) -> Any:
    """Draw a histogram of a figure of merit over the builds of `tolerances`."""
    builds = tolerances(array, design, errors)
    pictures = {quoted.key: robustness.histogram(builds, quoted) for quoted in robustness.figures_in(builds)}
    return _draw(_picture_named(pictures, figure), ax)


def plot_scan(
    array: Array, design: Design, ax: Any = None, *, figure: str = "patterns", goal: str | None = None
) -> Any:
    """Draw the "patterns" or the "active_reflection" of several feeds as their beam is steered."""
    if_missing = "A scan needs several feeds, and the study's `scan` if the goal drives them together."
    scan = dataset_of(results_of(array, design), "scan", if_missing)
    scan = in_the_middle(_of_goal(scan, goal))
    pictures = {"patterns": scanning.scanned_patterns(scan), "active_reflection": scanning.active_match(scan)}
    return _draw(_picture_named(pictures, figure), ax)


def plot_changes(array: Array, design: Design, ax: Any = None, *, figure: str = "solutions") -> Any:
    """Draw what a design changed besides its loads: its full "solutions", its "positions", or its "excitation"."""
    pictures = search.changes(dataset_of(results_of(array, design), "design"))
    return _draw(_picture_named(pictures, figure), ax)


def plot_matching(
    array: Array,
    design: Design,
    ax: Any = None,
    *,
    figure: str = "schematic",
    feed: int | None = None,
    goal: str | None = None,
) -> Any:
    """Draw the matching network of a feed, by default the first: its "schematic", or its path on a "smith" chart."""
    loads = results_of(array, design)["loads"]
    verification = _midband_verification(array, design, goal)
    by_feed = matching_pictures(loads, verification, array.study.reference_impedance) if design.topologies else {}
    feed = feed or next(iter(by_feed), None)
    if feed is None or feed not in by_feed:
        raise InputError("There is no matching network at this feed. The study's `matching` asks for one.")
    return _draw(_picture_named(by_feed[feed], figure), ax)


def plot_drawing(array: Array, design: Design, ax: Any = None) -> Any:
    """Draw the wires of a design that changes them, with their dimensions."""
    geometry, _ = _geometry_and_loads(array, design)
    # The geometry keeps the wires as they were first drawn only if the design has changed them.
    if "first_start" not in geometry:
        raise InputError("This design leaves the wires as they are. `plot_geometry` draws those.")
    ruler = Ruler.of(array.study.antenna.unit, array.study.frequency[-1])
    return _draw(dimensioned(geometry, ruler.unit), ax)


def plot_cells(array: Array, design: Design, ax: Any = None) -> Any:
    """Draw a map of the loads' states, as for the cells of a surface."""
    geometry, loads = _geometry_and_loads(array, design)
    if loads is None or not loads.sizes["port"]:
        raise InputError("This design has no loads to draw. `plot_geometry` draws its wires.")
    return _draw(cell_map(geometry, loads), ax)
