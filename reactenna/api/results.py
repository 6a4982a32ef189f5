"""The stages of a run, on an array and a design that a program has."""

import json
from typing import Any

import numpy as np
import xarray as xr

from reactenna.api.array import Array, check_array
from reactenna.basics.errors import InputError
from reactenna.basics.threads import one_thread
from reactenna.network.dataset import multiport_to_dataset
from reactenna.pipeline.in_memory import ResultsInMemory
from reactenna.pipeline.stages.design import design_to_dataset
from reactenna.synthesis.problem.as_built import reassessed
from reactenna.synthesis.problem.design import Design


def results_of(array: Array, design: Design | None, **sections: Any) -> ResultsInMemory:
    """Those of the latest design are kept, so that a check, its pictures and its files are computed once."""
    check_array(array)
    study = array.study.model_copy(update={"goal": None}) if design is None else array._realized(design)
    if study.bound.kind == "prove":
        # The design is given, so no proof may change it.
        study = study.model_copy(update={"bound": study.bound.model_copy(update={"kind": "relaxation"})})
    if sections:
        study = Array(study, array._multiport)._study_with(**sections)
    if (kept := array._kept.get("results")) and kept[0] is design and kept[1].study == study:
        results: ResultsInMemory = kept[1]
        return results
    known = {"network": multiport_to_dataset(array._multiport)}
    if design is not None:
        problem = array._problem(study)
        with one_thread():
            is_own = design.changes_the_wires or np.isclose(
                reassessed(problem, design).gain_dbi, design.gain_dbi, rtol=0, atol=1e-6, equal_nan=True
            )
        if not is_own:
            raise InputError("`design` was made for another antenna. Pass its loads to `evaluate` with this array.")
        known["design"] = design_to_dataset(study, problem, design)
    results = ResultsInMemory(study, known)
    if not sections:
        array._kept["results"] = design, results
    return results


def dataset_of(results: ResultsInMemory, name: str, lack: str = "") -> xr.Dataset:
    """`lack` says why a study may not have the stage."""
    if name not in results:
        raise InputError(lack or "This needs a design. Pass what `optimize` or `evaluate` returns.")
    with one_thread():
        return results[name]


def listed(dataset: xr.Dataset, name: str) -> list[Any]:
    return list(json.loads(dataset.attrs.get(name, "[]")))
