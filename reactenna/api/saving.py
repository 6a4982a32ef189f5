"""The files of a run, from an array and a design."""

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


def save(
    array: Array, design: Design | None, out: str | PathLike[str], *, bound: Bound | None = None
) -> dict[str, Any]:
    """Write [the files of a run](results.md) into the folder `out`, and return what summary.json has.

    The design is verified for that, and whatever else the study asks is computed. With no design, the files are those
    of the network alone. Files of your own in the folder are kept, as by a run.

    Args:
        bound: One to report in place of the relaxation, such as that of a proof.
    """
    from reactenna.pipeline.outputs.case_files import case_files

    results, store = results_of(array, design), Store(Path(out))
    study, steps = results.study, keyed_stages(results.study)
    refuse_to_overwrite(study.files_read_by(Study.model_fields), store.folder)
    store.check_is_ours()
    given = {"network": with_input_impedance(array._multiport, dataset_of(results, "geometry"))}
    if bound is not None:
        expect(bound, Bound, "bound", "what `bound` returns")
        if (
            design is None
            or "bound" not in results
            or (bound.gap_db(design) or 0) < -0.01
            or not np.array_equal(design.ports, (bound.design or design).ports)
        ):
            raise InputError("`bound` is not a bound on this design. Pass one for the same array and goal.")
        given["bound"] = bound_to_dataset(bound)
    datasets = {
        name: stamped_stage(given[name] if name in given else dataset_of(results, name), study, name, steps[name])
        for name in results
    }
    files: dict[str, Content] = {f"{name}.nc": dataset_bytes(dataset) for name, dataset in datasets.items()}
    with one_thread():
        files |= case_files(study, datasets)
    shown = {name: FileToPublish.of(content) for name, content in files.items()}
    with locked(store):
        top = ResultsFolder(store.folder)
        top.take_for(None)
        top.publish(shown, digest([file.digest for file in shown.values()]))
    warn_of(top.notices)
    return dict(json.loads(bytes(as_bytes(files["summary.json"]))))
