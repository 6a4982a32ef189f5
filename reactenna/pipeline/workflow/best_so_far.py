"""The best design of a search that is still running, so that Ctrl-C does not lose it."""

from contextlib import suppress
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.datasets import dataset_bytes, dataset_from
from reactenna.pipeline.files import write_atomically
from reactenna.pipeline.stages.design import design_from_dataset, design_to_dataset
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design


def _path(store: Store, plan: Plan) -> Path:
    return store.work / f"best-{plan.cases[0].key[:16]}.nc"


def write_best(store: Store, plan: Plan, study: Study, design: Design) -> None:
    with suppress(ReactennaError):
        write_atomically(_path(store, plan), dataset_bytes(design_to_dataset(study, (), design)), durably=False)


def read_best(store: Store, plan: Plan) -> Design | None:
    """None if there is none, or if the design was finished."""
    keys = plan.cases[0].keys
    if plan.axes or not _path(store, plan).exists() or store.dataset("design", keys["design"]).exists():
        return None
    return design_from_dataset(dataset_from(_path(store, plan).read_bytes()))
