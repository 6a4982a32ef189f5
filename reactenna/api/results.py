"""The stages of a run, on an array and a design that a program has."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.analysis.nearby import nearby_frequencies
from reactenna.api.array import Array, check_array
from reactenna.basics.errors import InputError, Unbuildable
from reactenna.basics.threads import one_thread
from reactenna.geometry.antenna import MovableAntenna
from reactenna.network.dataset import multiport_from_dataset, multiport_to_dataset
from reactenna.pipeline.in_memory import ResultsInMemory
from reactenna.pipeline.stages.design import design_to_dataset
from reactenna.study.schema import GOAL_SECTIONS
from reactenna.synthesis.problem.as_built import reassessed
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem


def _fits_the_wires(results: ResultsInMemory, design: Design) -> bool:
    antenna = results.study.antenna
    count = len(antenna.places()) if isinstance(antenna, MovableAntenna) else 0
    return "built" in results and all(
        part is None or len(part) == count for part in (design.positions, design.element_lengths)
    )


def _has_its_figures(problem: Problem, design: Design, results: ResultsInMemory) -> bool:
    """Tell whether a design has the figures that it states on this antenna, and so was made for it.

    Wires that the design changes are solved by the stage `built`, so that the later stages share the solution.
    """
    if design.changes_the_wires and not _fits_the_wires(results, design):
        return False
    try:
        final = multiport_from_dataset(results["built"]) if design.changes_the_wires else None
    except Unbuildable:
        return False
    here = reassessed(problem, design, final)
    found = [here.figures.strength_db, here.efficiency or 0]
    stated = [design.figures.strength_db, design.efficiency or 0]
    # A solver that uses several threads need not repeat itself to the last digit.
    return bool(np.allclose(found, stated, 0, 1e-6 if final is None else 1e-3, equal_nan=True))


def results_of(array: Array, design: Design | None, **sections: Any) -> ResultsInMemory:
    """Return the results of a run with this design, or with none, and with any `sections` of the study replaced.

    Those of the latest design are kept, so that a check, its pictures and its files are computed once.
    """
    check_array(array)
    study = array.study.model_copy(update=dict.fromkeys(GOAL_SECTIONS)) if design is None else array._realized(design)
    if study.bound.kind == "prove":
        # The design is given, so no proof may change it.
        study = study.model_copy(update={"bound": study.bound.model_copy(update={"kind": "relaxation"})})
    if sections:
        study = Array(study, array._multiport)._study_with(**sections)
    if (kept := array._kept.get("results")) and kept[0] is design and kept[1].study == study:
        results: ResultsInMemory = kept[1]
        return results
    known = {"network": multiport_to_dataset(array._multiport)}
    nearby = array._solved.get("nearby")
    # Another goal may have other bands, and so other frequencies around them.
    if nearby is not None and study.has_goal and np.array_equal(nearby["frequency"], nearby_frequencies(study)):
        known["nearby"] = nearby
    if kept and kept[0] is design and "built" in kept[1].datasets:
        known["built"] = kept[1]["built"]
    results = ResultsInMemory(study, known)
    if design is not None:
        problem = array._problem(study)
        results.datasets["design"] = design_to_dataset(study, problem.scenarios, design)
        with one_thread():
            is_own = _has_its_figures(problem, design, results)
        if not is_own:
            raise InputError("`design` was made for another antenna. Pass its loads to `evaluate` with this array.")
    if not sections:
        array._kept["results"] = design, results
    return results


def dataset_of(results: ResultsInMemory, name: str, lack: str = "") -> xr.Dataset:
    """Return the dataset of a stage. If the study has none, raise an `InputError` with the message `lack`."""
    if name not in results:
        raise InputError(lack or "This needs a design. Pass what `optimize` or `evaluate` returns.")
    with one_thread():
        return results[name]
