"""The best design of a search that is still running, kept on disk so that Ctrl-C does not lose it."""

from contextlib import suppress
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.datasets import dataset_bytes, dataset_from
from reactenna.pipeline.files import write_atomically
from reactenna.pipeline.stages.design import design_from_dataset, design_to_dataset
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan, searching_stage
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design


def _path(store: Store, plan: Plan) -> Path:
    return store.work / f"best-{plan.cases[0].key[:16]}.nc"


def write_best(store: Store, plan: Plan, study: Study, design: Design) -> None:
    """Keep a search's best design so far. If that cannot be written, the search goes on without it."""
    with suppress(ReactennaError):
        content = dataset_bytes(design_to_dataset(study, (), design))
        write_atomically(_path(store, plan), content, durably=False)


def read_best(store: Store, plan: Plan) -> Design | None:
    """Return the best design of an interrupted search, or None if none was kept or the search had finished."""
    path = _path(store, plan)
    if plan.axes or not path.exists():
        return None
    keys = plan.cases[0].keys
    stage = searching_stage(keys)
    if store.dataset(stage, keys[stage]).exists():
        return None
    return design_from_dataset(dataset_from(path.read_bytes()))
