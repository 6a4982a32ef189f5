"""The report of one case: a single HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
import yaml

from reactenna.basics.stacking import unstacked
from reactenna.basics.units import engineering
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.network.bands import bands_of
from reactenna.network.multiport import middle_index, reflection_of, vswr_of
from reactenna.report import hardware, patterns
from reactenna.report.boards import board_view
from reactenna.report.checks import checks_section
from reactenna.report.goals import goals_section
from reactenna.report.headlines import Summary, network_figures, ohms
from reactenna.report.html import Draw, Section, Table, draw_in_turn, render
from reactenna.report.matching import matching_section
from reactenna.report.parts import PartLists, cut_list_section, modes_section, parts_table
from reactenna.report.robustness import response_section, tolerance_section
from reactenna.report.ruler import Ruler
from reactenna.report.scanning import scan_section
from reactenna.report.scene import report_scene
from reactenna.report.search import bound_section, changes_section
from reactenna.report.sizes import convergence_tables, sizes_section
from reactenna.report.smith import smith_chart
from reactenna.report.surfaces import surface_section
from reactenna.synthesis.problem.excitations import AllFeeds

Results = Mapping[str, xr.Dataset]
_MOST_GOALS_IN_FULL, _MOST_GOALS_DRAWN = 2, 12


def in_the_middle(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.isel(frequency=middle_index(dataset["frequency"].values))


def _titled(section: Section, goal: str) -> Section:
    return replace(section, title=f"{section.title}: {goal}") if goal else section


def _pattern_sections(whole: xr.Dataset, *, in_full: bool) -> Iterator[Section]:
    """One for each band of a goal."""
    for band in (bands := bands_of(whole["frequency"].values)):
        own = whole.sel(frequency=band)
        # The sphere is stored at one frequency only.
        has_sphere = in_the_middle(whole)["frequency"].item() in band
        check = in_the_middle(whole if has_sphere else own)
        first, second, feeds = check.isel(cut=0), check.isel(cut=1), check.sizes.get("driven", 1)
        pictures = []
        if feeds > 1 and check.attrs["excitation"] != AllFeeds.name:
            pictures.append(patterns.flat_cut(first, list(range(feeds)), "Embedded patterns"))
        pictures.append(patterns.flat_cut(first, [-1], "Pattern" if feeds == 1 else "All feeds together"))
        pictures += [patterns.sphere_map(check)] if has_sphere else []
        pictures += [patterns.polar_cut(cut, -1) for cut in (first, second) if in_full and patterns.has_data(cut)]
        where = engineering(float(check["frequency"]), "Hz", 6)
        text = f"At {where}, in {check.attrs['polarization']} polarization."
        if "simulated_pattern" in check:
            text += " The thin line is the prediction; the broad one is a separate solution of the antenna as built."
        yield Section(f"Pattern at {where}" if len(bands) > 1 else "Pattern", text, pictures)


def _surface_section(summary: Summary, results: Results, goal: str, check: xr.Dataset) -> Section:
    own, loads = next(own for own in summary["goals"] if (own["name"] or "") == goal), results["loads"]
    loads = in_the_middle(loads.sel(mode=own["mode"]) if "mode" in loads.dims else loads)
    wave, cut = (
        PlaneWave.model_validate_json(results["network"].attrs["illumination"]),
        in_the_middle(check).isel(cut=0),
    )
    return surface_section(unstacked(results["surface"])[goal], cut, results["geometry"], loads, own, wave)


def _goal_sections(summary: Summary, results: Results) -> Iterator[Section]:
    checks, scans, responses = (
        unstacked(results[name]) if name in results else {} for name in ("verification", "scan", "response")
    )
    if "" not in checks:
        yield goals_section(summary, {name: in_the_middle(own) for name, own in checks.items()}, _MOST_GOALS_DRAWN)
    in_full = len(checks) <= _MOST_GOALS_IN_FULL
    for name in list(checks)[:_MOST_GOALS_DRAWN]:
        sections = [_surface_section(summary, results, name, checks[name])] if "surface" in results else []
        sections += _pattern_sections(checks[name], in_full=in_full)
        sections += [scan_section(in_the_middle(scans[name]))] if name in scans else []
        sections += [response_section(responses[name], in_full=in_full)] if name in responses else []
        yield from (_titled(section, name) for section in sections)


def _feed_table(results: Results, goal: str, check: xr.Dataset) -> Table:
    check, excitation = in_the_middle(check), results["design"]["excitation"].values
    reference, several = results["network"].attrs["reference_impedance"], len(excitation) > 1
    columns = {"Feed": [str(feed) for feed in check["driven"].values]}
    if several:
        columns["Amplitude"] = [f"{value:.3f}" for value in np.abs(excitation)]
        columns["Phase (°)"] = [f"{value:z.1f}" for value in np.angle(excitation, deg=True)]
    for name, variable in (
        ("Z predicted (Ω)", "predicted_impedance"),
        ("Z re-simulated (Ω)", "simulated_impedance"),
        ("Scan Z (Ω)", "predicted_scan_impedance"),
    ):
        if variable in check and np.isfinite(check[variable].values).any():
            columns[name] = [ohms(value) for value in check[variable].values]
    columns["VSWR"] = [
        f"{value:.2f}" for value in vswr_of(reflection_of(check["predicted_impedance"].values, reference))
    ]
    if several:
        columns["Active |Γ|"] = [
            "idle" if np.isnan(value) else f"{value:.3f}"
            for value in np.abs(check["predicted_active_reflection"].values)
        ]
    note = (
        "Z and VSWR are with the other feeds matched; the scan impedance is with all of them driven." if several else ""
    )
    if goal:
        columns = {"Goal": [goal] * len(excitation)} | columns
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], note)


def _network_section(summary: Summary, results: Results) -> Section:
    network, geometry = results["network"], results["geometry"]
    loads = in_the_middle(results["loads"]).isel(mode=0, missing_dims="ignore") if "loads" in results else None
    checks = unstacked(results["verification"]) if "verification" in results else {}
    views = (hardware.geometry_view, hardware.port_map)[: 2 if geometry.sizes["port"] else 1]
    pictures = [view(geometry, loads) for view in views if "start" in geometry]
    if "corner" in geometry:
        pictures.append(board_view(geometry))
    if network.sizes["port"] > 1:
        pictures.append(hardware.s_matrix(in_the_middle(network)))
    pictures.append(smith_chart(network, loads, list(checks.values())))
    if not checks and network.sizes["frequency"] > 1 and network["is_driven"].any():
        pictures.append(hardware.match_by_frequency(network))
    feeds = [_feed_table(results, name, check) for name, check in checks.items() if "predicted_impedance" in check]
    tables = [replace(feeds[0], rows=[row for own in feeds for row in own.rows])] if feeds else []
    if checks:
        health = [[figure.name, figure.value, figure.note] for figure in network_figures(summary["network"])]
        tables.append(Table(["Network check", "Value", "Meaning"], health))
    text = (
        f"The loads are shown as in the mode {loads['mode'].item()}."
        if loads is not None and "mode" in loads.coords
        else ""
    )
    return Section("Antenna and network", text, pictures, tables)


def _sections(
    summary: Summary, results: Results, parts: PartLists, antenna_kind: str, ruler: Ruler
) -> Iterator[Section]:
    if parts.sizes:
        yield sizes_section(summary, parts, results["geometry"], ruler.unit)
    if summary["verification"]["checks"]:
        yield checks_section(summary)
    if "verification" in results:
        yield from _goal_sections(summary, results)
    else:
        is_lit = "illumination" in results["network"].attrs
        title = "Scattering, with all ports matched" if is_lit else "The first feed, with all other ports matched"
        yield Section("Pattern", "", [patterns.sphere_map(results["matched"], title)])
    if "design" in results and "before_reflection" in results["design"]:
        changes = changes_section(results["design"], results["loads"].isel(mode=0, missing_dims="ignore"))
        yield changes if parts.sizes else replace(changes, tables=[*changes.tables, *convergence_tables(summary)])
    if "tolerances" in results:
        yield tolerance_section(results["tolerances"])
    if "bound" in results:
        yield bound_section(summary, results["bound"])
    yield _network_section(summary, results)
    if parts.matching:
        reference = results["network"].attrs["reference_impedance"]
        check = in_the_middle(next(iter(unstacked(results["verification"]).values())))
        yield matching_section(results["loads"], check, reference, parts_table(parts.matching, ruler))
    if parts.loads:
        yield cut_list_section(parts.loads, ruler, of_a_deck=antenna_kind in ("nec_deck", "mmana"))
    if "loads" in results and "mode" in results["loads"].dims:
        yield modes_section(results["loads"])


def _scene(results: Results, ruler: Ruler) -> dict[str, Any]:
    """The data of the 3D view, for the first goal."""
    goal, check = next(iter(unstacked(results["verification" if "verification" in results else "matched"]).items()))
    loads = results["loads"].isel(mode=0, missing_dims="ignore") if "loads" in results else None
    return {**report_scene(results["geometry"], check["sphere"], loads, ruler), "of": goal and f": {goal}"}


def case_page(
    summary: Summary,
    results: Results,
    parts: PartLists,
    settings: Mapping[str, Any],
    unit: str | None,
    draw: Draw = draw_in_turn,
) -> str:
    ruler = Ruler.of(unit, float(results["network"]["frequency"].max()))
    sections = list(_sections(summary, results, parts, settings["antenna"]["kind"], ruler))
    study = yaml.safe_dump(dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True)
    return render(summary, sections, study, results["network"].attrs["versions"], draw, _scene(results, ruler))
