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


def _drawn(picture: Picture, ax: Any) -> Any:
    projection = picture.options.get("projection", "rectilinear")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(**picture.options)
    elif getattr(ax, "name", None) != projection:
        raise InputError(
            f'This figure needs {projection} axes. Make them with `figure.add_subplot(projection="{projection}")`.'
        )
    title, _ = picture.draw(ax)
    ax.set_title(title)
    if projection == "rectilinear" and ax.axison and not ax.images:
        ax.grid(True, alpha=0.4)
    return ax


def _one_of(pictures: Mapping[str, Picture], figure: str) -> Picture:
    # Under a plane wave, the cross section stands in for the gain.
    figure = RCS.key if figure == GAIN.key and RCS.key in pictures else figure
    if figure not in pictures:
        raise InputError(f"This design has no figure {figure!r}. Use one of: {', '.join(pictures) or 'none'}.")
    return pictures[figure]


def _of_goal(dataset: xr.Dataset, goal: str | None) -> xr.Dataset:
    parts = unstacked(dataset)
    if goal is not None and goal not in parts:
        raise InputError(f"There is no such figure for a goal {goal!r}. Use one of: {', '.join(parts) or 'None'}.")
    return parts[goal or next(iter(parts))]


def _compared(array: Array, design: Design) -> xr.Dataset:
    """The prediction, with the second solution only if `verify` has made it."""
    results = results_of(array, design)
    if "verification" not in results.datasets:
        results = results_of(array, design, verify={"solver": "none"})
    return dataset_of(results, "verification")


def _loads(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    return in_the_middle(results["loads"]).isel(mode=0, missing_dims="ignore")


def _hardware(array: Array, design: Design | None) -> tuple[xr.Dataset, xr.Dataset | None]:
    results = results_of(array, design)
    if "start" not in dataset_of(results, "geometry"):
        raise InputError("This antenna has no wires to draw. Its network and its patterns have figures.")
    return final_geometry(results.study, results), None if design is None else _loads(results)


def plot_pattern(
    array: Array, design: Design, ax: Any = None, *, cut: int = 1, each_feed: bool = False, goal: str | None = None
) -> Any:
    """A cut through the goal's direction, in the middle of the band. On polar axes it is a polar cut.

    After `verify`, the second solution is drawn too.

    Args:
        cut: 1 for the cut that holds most of the goal, or 2 for the one across it.
        each_feed: Draw each feed's embedded pattern, and not that of all together.
        goal: The name of one of several goals, here and in the other figures. By default the first.
    """
    if cut not in (1, 2):
        raise InputError(f"`cut` is {cut!r}. Use 1 or 2.")
    check = in_the_middle(_of_goal(_compared(array, design), goal)).isel(cut=cut - 1)
    if not patterns.has_data(check):
        raise InputError(f"The patterns have no samples along cut {cut}. Draw the other cut.")
    if getattr(ax, "name", "") == "polar":
        return _drawn(patterns.polar_cut(check, -1), ax)
    return _drawn(
        patterns.flat_cut(check, list(range(check.sizes.get("driven", 1))) if each_feed else [-1], "Pattern"), ax
    )


def plot_sphere(array: Array, design: Design | None = None, ax: Any = None, *, goal: str | None = None) -> Any:
    """The gain in every direction. With no design it is that of the first feed, with all other ports matched."""
    results_of(array, design)
    check = (
        matched_sphere(array._multiport) if design is None else in_the_middle(_of_goal(_compared(array, design), goal))
    )
    return _drawn(patterns.sphere_map(check), ax)


def plot_geometry(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """The wires and the ports, on 3-D axes; or a board's copper, on flat ones."""
    if "corner" in (results := results_of(array, design))["geometry"]:
        return _drawn(board_view(final_geometry(results.study, results)), ax)
    return _drawn(hardware.geometry_view(*_hardware(array, design)), ax)


def plot_ports(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """A map of the ports with their numbers, and the phase of each load."""
    return _drawn(hardware.port_map(*_hardware(array, design)), ax)


def plot_s_matrix(array: Array, ax: Any = None) -> Any:
    """The magnitudes of the S-matrix, before loading."""
    return _drawn(hardware.s_matrix(in_the_middle(results_of(array, None)["network"])), ax)


def plot_match(array: Array, ax: Any = None) -> Any:
    """Each feed's reflection against frequency, with every other port matched."""
    return _drawn(hardware.match_by_frequency(results_of(array, None)["network"]), ax)


def plot_smith(array: Array, design: Design | None = None, ax: Any = None) -> Any:
    """The feeds and the loads on a Smith chart."""
    results = results_of(array, design)
    if design is None:
        return _drawn(smith_chart(results["network"], None, ()), ax)
    return _drawn(
        smith_chart(results["network"], _loads(results), list(unstacked(_compared(array, design)).values())), ax
    )


def plot_response(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", goal: str | None = None
) -> Any:
    """A figure against frequency: "gain_dbi", "vswr", or any other that the design has."""
    response = _of_goal(dataset_of(results_of(array, design), "response"), goal)
    pictures = {own.key: robustness.against_frequency(response, own) for own in robustness.figures_in(response)}
    return _drawn(_one_of(pictures, figure), ax)


def plot_sensitivity(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", goal: str | None = None
) -> Any:
    """What a small error on each load does to "gain_dbi", "null_depth_db" or "sidelobe_db"."""
    return _drawn(
        _one_of(robustness.sensitivities(_of_goal(dataset_of(results_of(array, design), "response"), goal)), figure), ax
    )


def plot_tolerances(
    array: Array, design: Design, ax: Any = None, *, figure: str = "gain_dbi", errors: Mapping[str, Any] | None = None
) -> Any:
    """A histogram of a figure over the builds of `tolerances`."""
    builds = tolerances(array, design, errors)
    return _drawn(
        _one_of({own.key: robustness.histogram(builds, own) for own in robustness.figures_in(builds)}, figure), ax
    )


def plot_scan(
    array: Array, design: Design, ax: Any = None, *, figure: str = "patterns", goal: str | None = None
) -> Any:
    """For several feeds, steered: the "patterns", or the "active_reflection"."""
    lack = "A scan needs several feeds, and the study's `scan` if the goal drives them together."
    steered = in_the_middle(_of_goal(dataset_of(results_of(array, design), "scan", lack), goal))
    pictures = {"patterns": scanning.scanned_patterns(steered), "active_reflection": scanning.active_match(steered)}
    return _drawn(_one_of(pictures, figure), ax)


def plot_changes(array: Array, design: Design, ax: Any = None, *, figure: str = "solutions") -> Any:
    """What a design changed besides its loads: its full "solutions", its "positions", or its "excitation"."""
    return _drawn(_one_of(search.changes(dataset_of(results_of(array, design), "design")), figure), ax)


def plot_matching(
    array: Array,
    design: Design,
    ax: Any = None,
    *,
    figure: str = "schematic",
    feed: int | None = None,
    goal: str | None = None,
) -> Any:
    """The matching network of a feed, by default the first: its "schematic", or its path on a "smith" chart."""
    loads, check = results_of(array, design)["loads"], in_the_middle(_of_goal(_compared(array, design), goal))
    by_feed = matching_pictures(loads, check, array.study.reference_impedance) if design.topologies else {}
    if (feed := feed or next(iter(by_feed), None)) not in by_feed or feed is None:
        raise InputError("There is no matching network at this feed. The study's `matching` asks for one.")
    return _drawn(_one_of(by_feed[feed], figure), ax)


def plot_drawing(array: Array, design: Design, ax: Any = None) -> Any:
    """The wires of a design that changes them, with their dimensions."""
    geometry = _hardware(array, design)[0]
    if "first_start" not in geometry:
        raise InputError("This design leaves the wires as they are. `plot_geometry` draws those.")
    ruler = Ruler.of(array.study.antenna.unit, array.study.frequency[-1])
    return _drawn(dimensioned(geometry, ruler.unit), ax)


def plot_cells(array: Array, design: Design, ax: Any = None) -> Any:
    """A map of the loads' states, as for the cells of a surface."""
    geometry, loads = _hardware(array, design)
    if loads is None or not loads.sizes["port"]:
        raise InputError("This design has no loads to draw. `plot_geometry` draws its wires.")
    return _drawn(cell_map(geometry, loads), ax)
