"""response.nc: gain and match against frequency, and the sensitivity to each load."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from reactenna.analysis.verification import drives_for, judged_part, predict, simulate
from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.units import engineering
from reactenna.network.multiport import vswr_of
from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.stage import DB, HERTZ, RATIO, Inputs, notes, unit_of
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.registry import SOLVERS
from reactenna.study import steps
from reactenna.study.checks import solving_cost
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.objective import Figures, Objective, assess
from reactenna.synthesis.search.yields import builds_with

if TYPE_CHECKING:
    import xarray as xr

_OFFSETS = (0.0025, 0.005, 0.01, 0.015, 0.02, 0.03)
_FEW_OFFSETS = (0.005, 0.015)
_SLOW_SOLUTION_SECONDS = 1.2
# A fragile design loses this many dB within this share of its frequency, or to a small error on one load.
_FRAGILE_DB, _FRAGILE_SHARE, _FRAGILE_LOAD_DB, _FRAGILE_NULL_DB = 3.0, 0.0201, 0.5, 10.0
_SAG_DB = 0.1
_LINE_ERROR_WAVELENGTHS, _VALUE_ERROR = 1 / 360, 0.02


def frequencies_around(study: Study) -> FloatArray:
    """The study's own, some between them, and some beyond."""
    given = np.array(study.frequency)
    slow = solving_cost(study, study.solver_name).seconds / len(given) > _SLOW_SOLUTION_SECONDS
    offsets = np.array(_FEW_OFFSETS if slow else _OFFSETS if len(given) == 1 else _OFFSETS[2::2] + _OFFSETS[-1:])
    parts = 2 if slow or len(given) > 12 else max(4, 12 // len(given))
    between = [np.linspace(low, high, parts + 1)[1:-1] for low, high in pairwise(given)] if len(given) <= 101 else []
    others = np.concatenate([given[0] * (1 - offsets), *between, given[-1] * (1 + offsets)])
    for load in study.loads:
        low, high = load.frequency_range()
        others = others[(others >= low) & (others <= high)]
    return np.union1d(given, others)


def _solved(
    study: Study, design: Design, objective: Objective, frequencies: FloatArray
) -> tuple[FloatArray, ComplexArray]:
    structure, loads, settings = steps.hardware(study, design.positions, steps.load_settings(study, design))
    waves = drives_for(design.excitation)
    seen = simulate(
        SOLVERS[study.solver_name],
        structure,
        loads.at(*frequencies),
        settings,
        waves,
        objective.directions,
        objective.polarization,
    )
    return seen.wanted, seen.reflected


def _with_the_antenna_held(
    study: Study, built: steps.AsBuilt, design: Design, frequencies: FloatArray
) -> tuple[FloatArray, ComplexArray]:
    """An import is known at the study's frequencies only, so between them only the loads change."""
    network, objective, waves = built.problem.multiport, built.problem.objective, drives_for(design.excitation)
    gains, reflected = [], []
    for frequency in frequencies.tolist():
        reflection = np.repeat(
            built.problem.loads.at(frequency).reflection(built.settings), len(network.frequencies), axis=0
        )
        seen = predict(network.terminated(reflection), waves, objective.directions, objective.polarization)
        nearest = np.abs(network.frequencies - frequency).argmin()
        gains.append(seen.wanted[nearest])
        reflected.append(seen.reflected[nearest])
    return np.array(gains), np.array(reflected)


def _measured_match(study: Study, built: steps.AsBuilt, frequencies: FloatArray) -> FloatArray:
    """The worst feed's VSWR from an import's Touchstone file, which mostly covers more than its patterns do."""
    assert isinstance(study.antenna, Imported)
    vswr, network = np.full(len(frequencies), np.nan), built.problem.multiport
    for index, frequency in enumerate(frequencies.tolist()):
        if (s := study.antenna.s_at(frequency, study.reference_impedance)) is not None:
            there = replace(network, frequencies=frequencies[[index]], s=s[None])
            waves = there.incident_waves(built.problem.loads.at(frequency).reflection(built.settings))[0]
            vswr[index] = vswr_of((s[network.driven] @ waves).diagonal()).max()
    return vswr


def _band_warnings(study: Study, frequencies: FloatArray, figures: list[Figures], held: bool) -> Iterator[str]:
    gain, given = np.array([entry.gain_dbi for entry in figures]), np.isin(frequencies, study.frequency)
    nominal, low, high = gain[given].min(), study.frequency[0], study.frequency[-1]
    between = np.flatnonzero(~given & (frequencies > low) & (frequencies < high) & (not held))
    near = np.flatnonzero(np.abs(frequencies / study.band.centre - 1) <= _FRAGILE_SHARE)
    if len(near) and gain[near].min() < nominal - _FRAGILE_DB:
        worst = near[gain[near].argmin()]
        yield (
            f"The design is fragile: its gain falls from {nominal:.1f} to {gain[worst]:.1f} dBi just "
            f"{100 * (frequencies[worst] / study.band.centre - 1):+.2g} % from its frequency. For one that holds up, "
            "give `frequency` as the band that you need."
        )
    if len(between) and gain[between].min() < nominal - _SAG_DB:
        worst = between[gain[between].argmin()]
        where = engineering(frequencies[worst], "Hz", 6)
        yield f"Between the given frequencies the gain falls to {gain[worst]:.2f} dBi, at {where}. Give more points."
    missed = [index for index in between.tolist() if figures[index].shortfalls]
    if missed and all(entry.goal_met for entry, own in zip(figures, given, strict=True) if own):
        where = engineering(frequencies[missed[0]], "Hz", 6)
        shortfall = figures[missed[0]].shortfalls[0]
        yield f"Between the given frequencies the goal is missed. At {where}: {shortfall} Give more points."


def _sensitivity(study: Study, built: steps.AsBuilt) -> tuple[dict[str, object], list[str]]:
    """Each load in turn, off by a small error in its worse direction."""
    loads, count = built.problem.loads, len(built.settings)
    on_line = study.band.wavelength * _LINE_ERROR_WAVELENGTHS
    sizes = np.array([on_line if kind.error_kind == "length" else _VALUE_ERROR for kind in loads.kinds])
    builds = builds_with(built.problem, built.settings, np.vstack([np.zeros(count), np.diag(sizes), -np.diag(sizes)]))
    loss = builds.gain_dbi[0] - builds.gain_dbi[1:].reshape(2, -1).min(axis=0)
    depth, lobes = (
        builds.null_depth_db[1:].reshape(2, -1).min(axis=0),
        builds.sidelobe_db[1:].reshape(2, -1).max(axis=0),
    )
    errors = [
        engineering(float(f"{size:.2g}"), "m") if kind.error_kind == "length" else f"{100 * size:g} %"
        for kind, size in zip(loads.kinds, sizes, strict=True)
    ]
    warnings = []
    if count and loss.max() > _FRAGILE_LOAD_DB:
        load = int(loss.argmax())
        warnings.append(
            f"The design is fragile: an error of {errors[load]} at port {loads.ports[load]} alone costs "
            f"{loss[load]:.1f} dB of gain."
        )
    if count and depth.min() < builds.null_depth_db[0] - _FRAGILE_NULL_DB:
        load = int(depth.argmin())
        warnings.append(
            f"The nulls are fragile: an error of {errors[load]} at port {loads.ports[load]} alone leaves them "
            f"{depth[load]:.0f} dB deep."
        )
    variables: dict[str, object] = {
        "load_error": ("port", np.array(errors, str)),
        "gain_loss": ("port", loss, DB),
        "null_depth_with_error": ("port", depth, DB),
        "sidelobe_with_error": ("port", lobes, DB),
    }
    return variables, warnings


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    import xarray as xr

    design, frequencies, held = (
        design_from_dataset(inputs["design"]),
        frequencies_around(study),
        isinstance(study.antenna, Imported),
    )
    built = steps.AsBuilt.of(study, final_network(inputs), design)
    objective = built.problem.objective
    seen = (
        _with_the_antenna_held(study, built, design, frequencies)
        if held
        else _solved(study, design, objective, frequencies)
    )
    gain, reflected = judged_part(objective, *seen)
    figures = [assess(objective, gain[[index]], reflected[[index]]) for index in range(len(frequencies))]
    columns = {
        name: np.array([getattr(entry, name) for entry in figures], float)
        for name in ("gain_dbi", "vswr", "null_depth_db", "sidelobe_db", "cost")
    }
    match_is_measured = (
        held
        and not objective.combined
        and np.isfinite(measured := _measured_match(study, built, frequencies)).sum() > len(study.frequency)
    )
    if match_is_measured:
        columns["vswr"] = measured
    variables, warnings = _sensitivity(study, built)
    basis = f"Each point is a new solution by {study.solver_name} of the antenna as built."
    if held:
        basis = "The imported antenna is held at the study's frequencies and only the loads change, "
        basis += "so the true band may be much narrower."
        basis += " The match is from the Touchstone file, and is the true one." * bool(match_is_measured)
    return xr.Dataset(
        {name: ("frequency", values, unit_of(name)) for name, values in columns.items()} | variables,
        {
            "frequency": ("frequency", frequencies, HERTZ),
            "is_given": ("frequency", np.isin(frequencies, study.frequency).astype(np.int8), RATIO),
            "port": np.array(built.problem.loads.ports, int),
        },
        notes("warnings", [*_band_warnings(study, frequencies, figures, held), *warnings]) | {"basis": basis},
    )
