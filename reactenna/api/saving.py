"""Writing the files of a run for an array and a design that were made in Python."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from reactenna.api.arguments import expect, warn_of
from reactenna.api.array import Array
from reactenna.api.results import dataset_of, results_of
from reactenna.basics.errors import InputError
from reactenna.basics.threads import one_thread
from reactenna.pipeline.datasets import dataset_bytes, stamped_stage
from reactenna.pipeline.files import Content, as_bytes, digest
from reactenna.pipeline.locking import locked
from reactenna.pipeline.publishing import FileToPublish, ResultsFolder
from reactenna.pipeline.recognizing import refuse_to_overwrite
from reactenna.pipeline.stages.bound import bound_to_dataset
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.stages.network import with_input_impedance
from reactenna.pipeline.store import Store
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.problem.design import Design

# A design may beat its bound by this much, which is within the accuracy of the two.
_BOUND_TOLERANCE_DB = 0.01


def _is_a_bound_on(bound: Bound, design: Design) -> bool:
    """Tell whether a bound can belong to a design: it is for the same ports, and the design does not beat it."""
    gap_db = bound.gap_db(design)
    if gap_db is not None and gap_db < -_BOUND_TOLERANCE_DB:
        return False
    return bound.design is None or np.array_equal(design.ports, bound.design.ports)


def _publish(files: dict[str, Content], store: Store) -> None:
    """Put the files into the results folder, and warn of any of the user's that had to be moved aside."""
    to_publish = {name: FileToPublish.of(content) for name, content in files.items()}
    with locked(store):
        folder = ResultsFolder(store.folder)
        folder.take_for(None)
        folder.publish(to_publish, digest([file.digest for file in to_publish.values()]))
    warn_of(folder.notices)


def save(
    array: Array, design: Design | None, out: str | PathLike[str], *, bound: Bound | None = None
) -> dict[str, Any]:
    """Write [the files of a run](results.md) into the folder `out`, and return what summary.json has.

    The design is verified for that, and whatever else the study asks is computed. With no design, the files are those
    of the network alone. Files of your own in the folder are kept, as by a run.

    Args:
        bound: A bound to report in place of the relaxation, such as that of a proof.
    """
    # This brings in Matplotlib, which is slow to import.
    from reactenna.pipeline.outputs.case_files import case_files

    results = results_of(array, design)
    study = results.study
    store = Store(Path(out))
    refuse_to_overwrite(study.files_read_by(Study.model_fields), store.folder)
    store.check_is_ours()

    given = {"network": with_input_impedance(array._multiport, dataset_of(results, "geometry"))}
    if bound is not None:
        expect(bound, Bound, "bound", "what `bound` returns")
        if design is None or "bound" not in results or not _is_a_bound_on(bound, design):
            raise InputError("`bound` is not a bound on this design. Pass one for the same array and goal.")
        given["bound"] = bound_to_dataset(bound)

    stages = keyed_stages(study)
    datasets = {}
    for name in results:
        dataset = given[name] if name in given else dataset_of(results, name)
        datasets[name] = stamped_stage(dataset, study, name, stages[name])

    files: dict[str, Content] = {f"{name}.nc": dataset_bytes(dataset) for name, dataset in datasets.items()}
    with one_thread():
        files |= case_files(study, datasets)
    _publish(files, store)
    return dict(json.loads(bytes(as_bytes(files["summary.json"]))))
