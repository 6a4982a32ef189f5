"""The report of one case: a single HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
import yaml

from reactenna.basics.units import engineering
from reactenna.network.multiport import middle_index, reflection_of, vswr_of
from reactenna.report import hardware, patterns
from reactenna.report.checks import checks_section
from reactenna.report.headlines import Summary, network_figures, ohms
from reactenna.report.html import Draw, Section, Table, draw_in_turn, render
from reactenna.report.robustness import response_section, tolerance_section
from reactenna.report.ruler import Ruler
from reactenna.report.scanning import scan_section
from reactenna.report.search import bound_section, changes_section
from reactenna.synthesis.problem.excitations import EachFeed

Results = Mapping[str, xr.Dataset]
_LOAD_COLUMNS = {
    "port": ("Port", "{}"),
    "tag": ("Wire", "{}"),
    "segment": ("Segment", "{}"),
    "length": ("Length", "{}"),
    "capacitance_pf": ("C (pF)", "{:.4g}"),
    "inductance_nh": ("L (nH)", "{:.4g}"),
    "voltage_v": ("Bias (V)", "{:.2f}"),
    "state": ("State", "{:.0f}"),
    "resistance_ohm": ("R (Ω)", "{:.2f}"),
    "reactance_ohm": ("X (Ω)", "{:.4g}"),
    "description": ("Load", "{}"),
}


def in_the_middle(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.isel(frequency=middle_index(dataset["frequency"].values))


def _pattern_section(results: Results) -> Section:
    if "verification" not in results:
        return Section(
            "Pattern", "", [patterns.sphere_map(results["matched"], "The first feed, with all other ports matched")]
        )
    check = in_the_middle(results["verification"])
    first, second, feeds = check.isel(cut=0), check.isel(cut=1), check.sizes["driven"]
    pictures = []
    if feeds > 1 and check.attrs["excitation"] == EachFeed.name:
        pictures.append(patterns.flat_cut(first, list(range(feeds)), "Embedded patterns"))
    pictures.append(patterns.flat_cut(first, [-1], "Pattern" if feeds == 1 else "All feeds together"))
    pictures.append(patterns.sphere_map(check))
    pictures += [patterns.polar_cut(cut, -1) for cut in (first, second) if patterns.has_data(cut)]
    text = f"At {engineering(float(check['frequency']), 'Hz', 6)}, in {check.attrs['polarization']} polarization."
    if "simulated_pattern" in check:
        text += (
            " The thin line is the prediction; the broad one under it is a separate solution of the antenna as built."
        )
    return Section("Pattern", text, pictures)


def _cut_list(rows: Sequence[Mapping[str, Any]], ruler: Ruler, *, of_a_deck: bool) -> Table:
    if "length_mm" in rows[0]:
        rows = [{**row, "length": ruler.text(row["length_mm"] / 1e3)} for row in rows]
    keys = [
        key for key in _LOAD_COLUMNS if key in rows[0] and (key != "resistance_ohm" or any(row[key] for row in rows))
    ]
    if not of_a_deck:
        keys = [key for key in keys if key not in ("tag", "segment")]
    cells = [["" if row[key] != row[key] else _LOAD_COLUMNS[key][1].format(row[key]) for key in keys] for row in rows]
    note = "The same list is in loads.csv, with every digit."
    if frequency := rows[0].get("at_frequency_hz"):
        note = f"Impedances are at {engineering(frequency, 'Hz', 6)}. {note}"
    titles = [f"Length ({ruler.unit})" if key == "length" else _LOAD_COLUMNS[key][0] for key in keys]
    return Table(titles, cells, note)


def _feed_table(results: Results) -> Table:
    check, excitation = in_the_middle(results["verification"]), results["design"]["excitation"].values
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
        columns["Active |Γ|"] = [f"{value:.3f}" for value in np.abs(check["predicted_active_reflection"].values)]
    note = (
        "Z and VSWR are with the other feeds matched; the scan impedance is with all of them driven." if several else ""
    )
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], note)


def _sections(
    summary: Summary, results: Results, load_rows: Sequence[Mapping[str, Any]], antenna_kind: str, ruler: Ruler
) -> Iterator[Section]:
    network, geometry, check = results["network"], results["geometry"], results.get("verification")
    loads = in_the_middle(results["loads"]) if "loads" in results else None
    if summary["verification"]["checks"]:
        yield checks_section(summary)
    yield _pattern_section(results)
    if "scan" in results:
        yield scan_section(in_the_middle(results["scan"]))
    if "design" in results and "before_reflection" in results["design"]:
        yield changes_section(results["design"], results["loads"])
    if "response" in results:
        yield response_section(results["response"])
    if "tolerances" in results:
        yield tolerance_section(results["tolerances"])
    if "bound" in results:
        yield bound_section(summary, results["bound"])
    pictures = (
        [hardware.geometry_view(geometry, loads), hardware.port_map(geometry, loads)] if "start" in geometry else []
    )
    if network.sizes["port"] > 1:
        pictures.append(hardware.s_matrix(in_the_middle(network)))
    pictures.append(hardware.smith_chart(network, loads, check))
    if check is None and network.sizes["frequency"] > 1:
        pictures.append(hardware.match_by_frequency(network))
    health = [[figure.name, figure.value, figure.note] for figure in network_figures(summary["network"])]
    tables = [] if check is None else [_feed_table(results), Table(["Network check", "Value", "Meaning"], health)]
    yield Section("Antenna and network", "", pictures, tables)
    if load_rows:
        lengths = [row["length_mm"] for row in load_rows if "length_mm" in row]
        text = "Lengths run from the port to the line's far end." if lengths else ""
        if any(length < 0 for length in lengths):
            text += " A negative one shortens the line that is already there."
        yield Section(
            "Cut list", text, [], [_cut_list(load_rows, ruler, of_a_deck=antenna_kind in ("nec_deck", "mmana"))]
        )


def case_page(
    summary: Summary,
    results: Results,
    load_rows: Sequence[Mapping[str, Any]],
    settings: Mapping[str, Any],
    unit: str | None,
    draw: Draw = draw_in_turn,
) -> str:
    ruler = Ruler.of(unit, float(results["network"]["frequency"].max()))
    sections = list(_sections(summary, results, load_rows, settings["antenna"]["kind"], ruler))
    study = yaml.safe_dump(dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True)
    return render(summary, sections, study, results["network"].attrs["versions"], draw)
