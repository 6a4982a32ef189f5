"""A study file as the array and the design that the page begins with."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import reactenna as ra
from reactenna.api.designing import made_with
from reactenna.loads.built_line import BuiltLine
from reactenna.network.dataset import multiport_from_dataset
from reactenna.pipeline.datasets import Results, dataset_from
from reactenna.pipeline.locking import locked
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from reactenna.study.cases import StudyFile


@dataclass(frozen=True)
class Source:
    """`study` is the file's first case, and `folder` that of its results."""

    file: StudyFile
    study: ra.Study
    folder: Path
    warnings: list[str]
    network_key: str

    @classmethod
    def of(cls, path: Path, folder: Path) -> "Source":
        file = StudyFile(path)
        case = next(file.cases())
        Store(folder).check_is_ours()
        return cls(file, case.study, folder, case.warnings, keyed_stages(case.study)["network"].key)

    @property
    def first_changes(self) -> dict[str, Any]:
        """What a sweep's first case changes in the file."""
        return {key: value for axis in self.file.axes for key, value in axis.choices[0].changes.items()}

    @property
    def notes(self) -> Iterator[str]:
        """How the page differs from a run."""
        study = self.study
        if self.file.axes:
            yield "This is the first case of the sweep."
        if study.vary.changes_the_wires:
            yield "The wires stay as they are drawn, here and in what is saved. `reactenna run` designs them."
        if study.vary.changes_the_wires and study.tolerances:
            yield "The `tolerances` are left out of what is saved."
        if study.load_set.of_wire.any():
            yield "The lines are ideal here. Re-simulating and saving build them, and retune those that are not locked."
        if study.tolerances and study.tolerances.optimize:
            yield "The loads are designed for their exact values here, and not for the yield."
        yield from self.warnings

    @property
    def quick_sections(self) -> dict[str, Any]:
        """In place of those that would solve the antenna again, or that are for another design."""
        study, sections = self.study, dict[str, Any]()
        if study.vary.changes_the_wires:
            sections["vary"] = study.vary.model_copy(update=dict.fromkeys(("positions", "lengths", "symbols")))
        if (tolerances := study.tolerances) and (tolerances.optimize or study.vary.changes_the_wires):
            nominal = tolerances.model_copy(update={"optimize": False})
            sections["tolerances"] = None if study.vary.changes_the_wires else nominal
        if study.bound.kind == "prove":
            sections["bound"] = study.bound.model_copy(update={"kind": "relaxation"})
        if study.verify.against:
            sections["verify"] = study.verify.model_copy(update={"against": None})
        return sections

    @property
    def ideal_loads(self) -> dict[str, Any]:
        loads = self.study.free_loads
        if not loads.of_wire.any():
            return {}
        kinds = (
            kind.line.model_copy(update={"printed": False}) if isinstance(kind, BuiltLine) else kind
            for kind in loads.kinds
        )
        # A start has the lengths as built, which ideal lines would make another design of.
        return {
            "optimizer": self.study.optimizer.model_dump(include={"seed", "effort"}),
            "loads": [
                kind.model_copy(update={"ports": (port,)}) for port, kind in zip(loads.ports, kinds, strict=True)
            ],
        }


def _stored_array(results: Results) -> ra.Array:
    """The network goes into the store, unless a run is at work there."""
    with ExitStack() as holding:
        try:
            holding.enter_context(locked(results.store))
        except ra.ReactennaError:
            if (content := results.store.read(results.path("network"))) is None:
                return ra.extract(results.study)
            return ra.Array(results.study, multiport_from_dataset(dataset_from(content)))
        return ra.Array(results.study, multiport_from_dataset(results["network"]))


def _beam_at_the_peak(array: ra.Array) -> Any:
    bare = np.zeros(len(array.study.load_set.ports))
    return ra.evaluate(array, bare[None, None])[0].goal  # type: ignore[index]


def opened(source: Source) -> tuple[ra.Array, ra.Array, ra.Design]:
    """The array as it would be built, the same with ideal lines, and a design for that: the run's, if it is stored."""
    results = Results(Store(source.folder), source.study)
    real = _stored_array(results)
    goal = {} if source.study.has_goal else {"goal": _beam_at_the_peak(real)}
    real = real.changed(**source.quick_sections, **goal)
    live = real.changed(**source.ideal_loads, tolerances=None)
    is_the_runs = "design" in results and not (
        {"vary", "tolerances"} & set(source.quick_sections) or source.ideal_loads
    )
    if is_the_runs and (content := results.store.read(results.path("design"))):
        with suppress(ra.InputError):
            live.loads(design := made_with(design_from_dataset(dataset_from(content)), live.study))
            return real, live, design
    return real, live, ra.optimize(live)
