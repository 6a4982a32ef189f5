"""The report's section on the antenna itself: its shape, its S-matrix, its feeds and the health of its model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from reactenna.basics.digits import exact_texts
from reactenna.basics.stacking import unstacked
from reactenna.network.multiport import middle_index, reflection_of, vswr_of
from reactenna.report import hardware
from reactenna.report.headlines import Summary, network_figures, ohms
from reactenna.report.html import Section, Table
from reactenna.report.model_views import views_of
from reactenna.report.smith import smith_chart
from reactenna.synthesis.variables.weights import relative_amplitudes

Results = Mapping[str, xr.Dataset]
_IMPEDANCES = {
    "predicted_impedance": "Z predicted (Ω)",
    "simulated_impedance": "Z re-simulated (Ω)",
    "predicted_scan_impedance": "Scan Z (Ω)",
}
# Weights that a design has chosen are round. Others, such as a steering phase, are cut off here: at -120 dB.
_MOST_AMPLITUDE_DECIMALS = 7
_MOST_PHASE_DECIMALS = 5


def in_the_middle(dataset: xr.Dataset) -> xr.Dataset:
    """Return a dataset at that of its frequencies which is nearest their centre."""
    return dataset.isel(frequency=middle_index(dataset["frequency"].values))


def loads_to_show(results: Results) -> xr.Dataset | None:
    """Return loads.nc in its first mode, or None for a study with no goal."""
    return results["loads"].isel(mode=0, missing_dims="ignore") if "loads" in results else None


def _feed_table(results: Results, goal: str, check: xr.Dataset) -> Table:
    """Return each feed's weight and match in the middle of one goal's band."""
    check = in_the_middle(check)
    weights = results["design"]["excitation"].values
    has_several_feeds = len(weights) > 1
    columns = {"Goal": [goal] * len(weights)} if goal else {}
    columns["Feed"] = [str(feed) for feed in check["driven"].values]
    if has_several_feeds:
        columns["Amplitude"] = exact_texts(relative_amplitudes(weights), 3, _MOST_AMPLITUDE_DECIMALS)
        columns["Phase (°)"] = exact_texts(np.angle(weights, deg=True), 1, _MOST_PHASE_DECIMALS)
    for name, heading in _IMPEDANCES.items():
        if name in check and np.isfinite(check[name].values).any():
            columns[heading] = [ohms(impedance) for impedance in check[name].values]
    reflection = reflection_of(check["predicted_impedance"].values, results["network"].attrs["reference_impedance"])
    columns["VSWR"] = [f"{vswr:.2f}" for vswr in vswr_of(reflection)]
    note = ""
    if has_several_feeds:
        active = np.abs(check["predicted_active_reflection"].values)
        columns["Active |Γ|"] = ["idle" if np.isnan(value) else f"{value:.3f}" for value in active]
        note = (
            "Amplitudes are relative to the strongest feed's. Z and VSWR are with the other feeds matched; the scan "
            "impedance is with all of them driven."
        )
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], note)


def _tables(summary: Summary, results: Results, checks: Mapping[str, xr.Dataset]) -> list[Table]:
    """Return one table of the feeds for all goals, and one of the model's health."""
    tables = []
    of_goals = [_feed_table(results, goal, check) for goal, check in checks.items() if "predicted_impedance" in check]
    if of_goals:
        tables.append(replace(of_goals[0], rows=[row for table in of_goals for row in table.rows]))
    if checks:
        health = [[figure.name, figure.value, figure.note] for figure in network_figures(summary["network"])]
        tables.append(Table(["Network check", "Value", "Meaning"], health))
    return tables


def network_section(summary: Summary, results: Results) -> Section:
    """Return the pictures of the model and its network, with the tables of the feeds and of the model's health."""
    network = results["network"]
    geometry = results["geometry"]
    loads = loads_to_show(results)
    if loads is not None:
        loads = in_the_middle(loads)
    checks = unstacked(results["verification"]) if "verification" in results else {}

    pictures = views_of(geometry).pictures(geometry, loads)
    if network.sizes["port"] > 1:
        pictures.append(hardware.s_matrix(in_the_middle(network)))
    pictures.append(smith_chart(network, loads, list(checks.values())))
    if not checks and network.sizes["frequency"] > 1 and network["is_driven"].any():
        pictures.append(hardware.match_by_frequency(network))

    text = ""
    if loads is not None and "mode" in loads.coords:
        text = f"The loads are shown as in the mode {loads['mode'].item()}."
    return Section("Antenna and network", text, pictures, _tables(summary, results, checks))
