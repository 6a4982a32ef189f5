"""The report of one case: a single HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr
import yaml

from reactenna.basics.stacking import in_mode, unstacked
from reactenna.basics.units import engineering
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.network.bands import stored_bands
from reactenna.network.sources import source_of
from reactenna.report import patterns
from reactenna.report.checks import checks_section
from reactenna.report.goals import goals_section
from reactenna.report.headlines import Summary
from reactenna.report.html import Draw, Section, draw_in_turn, render
from reactenna.report.matching import matching_section
from reactenna.report.network_section import Results, in_the_middle, loads_to_show, network_section
from reactenna.report.parts import PartLists, cut_list_section, modes_section, parts_table, variable_sections
from reactenna.report.robustness import response_section, tolerance_section
from reactenna.report.ruler import Ruler
from reactenna.report.scanning import scan_section
from reactenna.report.scene import report_scene
from reactenna.report.search import bound_section, changes_section
from reactenna.report.sizes import convergence_tables, sizes_section
from reactenna.report.surfaces import surface_section
from reactenna.synthesis.problem.excitations import AllFeeds

# With more goals than these, each gets fewer pictures, or none. The page would take minutes to draw otherwise.
_MOST_GOALS_IN_FULL = 2
_MOST_GOALS_DRAWN = 12


def _wave_of(results: Results) -> PlaneWave | None:
    written = results["network"].attrs.get("illumination")
    return None if written is None else PlaneWave.model_validate_json(written)


def _pattern_section(check: xr.Dataset, title: str, *, has_sphere: bool, in_full: bool) -> Section:
    """Return the patterns of one goal at one frequency. The last of the drives has all feeds together."""
    cuts = [check.isel(cut=0), check.isel(cut=1)]
    feed_count = check.sizes.get("driven", 1)
    pictures = []
    if feed_count > 1 and check.attrs["excitation"] != AllFeeds.name:
        pictures.append(patterns.flat_cut(cuts[0], list(range(feed_count)), "Embedded patterns"))
    pictures.append(patterns.flat_cut(cuts[0], [-1], "Pattern" if feed_count == 1 else "All feeds together"))
    if has_sphere:
        pictures.append(patterns.sphere_map(check))
    if in_full:
        pictures += [patterns.polar_cut(cut, -1) for cut in cuts if patterns.has_data(cut)]
    where = engineering(float(check["frequency"]), "Hz", 6)
    text = f"At {where}, in {check.attrs['polarization']} polarization."
    if "simulated_pattern" in check:
        text += " The thin line is the prediction; the broad one is a separate solution of the antenna as built."
    return Section(title.format(where=where), text, pictures)


def _pattern_sections(check: xr.Dataset, *, in_full: bool) -> Iterator[Section]:
    """Yield a section for each band of a goal, from its part of verification.nc."""
    bands = stored_bands(check["frequency"].values, check.attrs)
    title = "Pattern at {where}" if len(bands) > 1 else "Pattern"
    for band in bands:
        # The sphere is stored at one frequency only, so its band is shown at that one.
        has_sphere = in_the_middle(check)["frequency"].item() in band
        shown = in_the_middle(check if has_sphere else check.sel(frequency=band))
        yield _pattern_section(shown, title, has_sphere=has_sphere, in_full=in_full)


def _surface_section(summary: Summary, results: Results, goal: str, check: xr.Dataset) -> Section:
    figures = next(entry for entry in summary["goals"] if (entry["name"] or "") == goal)
    loads = in_mode(results["loads"], figures["mode"])
    wave = _wave_of(results)
    assert wave is not None
    cut = in_the_middle(check).isel(cut=0)
    surface = unstacked(results["surface"])[goal]
    return surface_section(surface, cut, results["geometry"], in_the_middle(loads), figures, wave)


def _goal_sections(summary: Summary, results: Results) -> Iterator[Section]:
    """Yield an overview if there are several goals, and then the patterns and the response of each."""
    checks = unstacked(results["verification"])
    scans = unstacked(results["scan"]) if "scan" in results else {}
    responses = unstacked(results["response"]) if "response" in results else {}
    if "" not in checks:
        yield goals_section(summary, {goal: in_the_middle(check) for goal, check in checks.items()}, _MOST_GOALS_DRAWN)
    in_full = len(checks) <= _MOST_GOALS_IN_FULL
    for goal in list(checks)[:_MOST_GOALS_DRAWN]:
        sections = []
        if "surface" in results:
            sections.append(_surface_section(summary, results, goal, checks[goal]))
        sections += _pattern_sections(checks[goal], in_full=in_full)
        if goal in scans:
            sections.append(scan_section(in_the_middle(scans[goal])))
        if goal in responses:
            sections.append(response_section(responses[goal], in_full=in_full))
        for section in sections:
            yield replace(section, title=f"{section.title}: {goal}") if goal else section


def _parts_sections(results: Results, parts: PartLists, antenna_kind: str, ruler: Ruler) -> Iterator[Section]:
    """Yield the sections on the circuit that is to be built: the matching networks, the loads and the modes."""
    loads = results["loads"]
    if parts.matching:
        reference = results["network"].attrs["reference_impedance"]
        first_check = next(iter(unstacked(results["verification"]).values()))
        table = parts_table(parts.matching, ruler)
        if "length_mm" in parts.matching[0]:
            table = replace(table, note=f"{ruler.rounding_note(parts.steps.get('length'))} {table.note}".strip())
        yield matching_section(loads, in_the_middle(first_check), reference, table)
    if parts.loads:
        yield cut_list_section(parts, ruler, of_a_deck=antenna_kind in ("nec_deck", "mmana"))
    if "mode" in loads.dims:
        yield modes_section(loads, ruler)


def _sections_of_a_design(
    summary: Summary, results: Results, parts: PartLists, antenna_kind: str, ruler: Ruler
) -> Iterator[Section]:
    if parts.sizes:
        yield sizes_section(summary, parts, results["geometry"], ruler)
    yield from variable_sections(parts.variables)
    if summary["verification"]["checks"]:
        yield checks_section(summary)
    yield from _goal_sections(summary, results)
    if "before_reflection" in results["design"]:
        changes = changes_section(results["design"], results["loads"].isel(mode=0, missing_dims="ignore"), ruler)
        # A section of sizes has these tables already.
        yield changes if parts.sizes else replace(changes, tables=[*changes.tables, *convergence_tables(summary)])
    if "tolerances" in results:
        yield tolerance_section(results["tolerances"])
    if "bound" in results:
        yield bound_section(summary, results["bound"])
    yield network_section(summary, results)
    yield from _parts_sections(results, parts, antenna_kind, ruler)


def _sections_without_a_goal(summary: Summary, results: Results) -> Iterator[Section]:
    title = source_of(_wave_of(results)).matched_title
    yield Section("Pattern", "", [patterns.sphere_map(results["matched"], title)])
    yield network_section(summary, results)


def _scene(results: Results, ruler: Ruler) -> dict[str, Any]:
    """Return the data of the 3D view, which shows the pattern of the first goal."""
    patterns_by_goal = unstacked(results["verification" if "verification" in results else "matched"])
    goal, check = next(iter(patterns_by_goal.items()))
    scene = report_scene(results["geometry"], check["sphere"], loads_to_show(results), ruler)
    return {**scene, "of": goal and f": {goal}"}


def case_page(
    summary: Summary,
    results: Results,
    parts: PartLists,
    settings: Mapping[str, Any],
    unit: str | None,
    draw: Draw = draw_in_turn,
) -> str:
    """Return the report's HTML. `settings` are the study as plain data, and `unit` is that of its bare lengths."""
    ruler = Ruler.of(unit, float(results["network"]["frequency"].max()))
    if "design" in results:
        sections = list(_sections_of_a_design(summary, results, parts, settings["antenna"]["kind"], ruler))
    else:
        sections = list(_sections_without_a_goal(summary, results))
    study = yaml.safe_dump(dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True)
    return render(summary, sections, study, results["network"].attrs["versions"], draw, _scene(results, ruler))
