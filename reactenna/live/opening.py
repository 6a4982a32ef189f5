"""From a study file to the array and the design that the live page begins with."""

from collections.abc import Iterator
from contextlib import ExitStack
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
class OpenedStudy:
    """The study file that the page was opened on.

    Attributes:
        file: The file as the user wrote it.
        study: Its only case, or the first case of its sweep.
        folder: The folder of its results.
        warnings: What reading that case warned of.
        network_key: The key of the antenna's network in the store. It changes if any of the antenna's files does.
    """

    file: StudyFile
    study: ra.Study
    folder: Path
    warnings: list[str]
    network_key: str

    @classmethod
    def of(cls, path: Path, folder: Path) -> "OpenedStudy":
        """Read the study file at `path`, and check that `folder` may be used for its results."""
        file = StudyFile(path)
        case = next(file.cases())
        Store(folder).check_is_ours()
        return cls(file, case.study, folder, case.warnings, keyed_stages(case.study)["network"].key)

    @property
    def first_case_changes(self) -> dict[str, Any]:
        """The values that the first case of a sweep puts into the file, by their dotted keys."""
        changes: dict[str, Any] = {}
        for axis in self.file.axes:
            changes.update(axis.choices[0].changes)
        return changes

    @property
    def notes(self) -> Iterator[str]:
        """A sentence for each way in which the page differs from a run, and then the study's warnings."""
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
        """Replacements for the study's sections that are too slow for the page, or that are about another design."""
        study = self.study
        sections: dict[str, Any] = {}
        if study.vary.changes_the_wires:
            sections["vary"] = study.vary.model_copy(update={"positions": None, "lengths": None, "symbols": None})
            if study.tolerances:
                sections["tolerances"] = None
        elif study.tolerances and study.tolerances.optimize:
            sections["tolerances"] = study.tolerances.model_copy(update={"optimize": False})
        if study.bound.kind == "prove":
            sections["bound"] = study.bound.model_copy(update={"kind": "relaxation"})
        if study.verify.against:
            sections["verify"] = study.verify.model_copy(update={"against": None})
        return sections

    @property
    def ideal_line_sections(self) -> dict[str, Any]:
        """The sections that put ideal lines in place of built stubs, whose every change would need a full solution."""
        loads = self.study.free_loads
        if not loads.of_wire.any():
            return {}
        ideal_loads = []
        for port, kind in zip(loads.ports, loads.kinds, strict=True):
            ideal = kind.line.model_copy(update={"printed": False}) if isinstance(kind, BuiltLine) else kind
            ideal_loads.append(ideal.model_copy(update={"ports": (port,)}))
        # Any start is dropped. It has the lengths as built, which would be another design with ideal lines.
        optimizer = self.study.optimizer.model_dump(include={"seed", "effort"})
        return {"optimizer": optimizer, "loads": ideal_loads}


def _stored_array(results: Results) -> ra.Array:
    """Return the array from the store, or solve it. A new network is stored, unless a run is at work in the store."""
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(results.store))
        except ra.ReactennaError:
            # A run has the lock, so the store may only be read.
            content = results.store.read(results.path("network"))
            if content is None:
                return ra.extract(results.study)
            return ra.Array(results.study, multiport_from_dataset(dataset_from(content)))
        return ra.Array(results.study, multiport_from_dataset(results["network"]))


def _beam_at_the_peak(array: ra.Array) -> Any:
    """Return a goal for a study that has none: a beam toward the peak of the pattern with every load shorted."""
    short_circuits = np.zeros((1, 1, len(array.study.load_set.ports)))
    return ra.evaluate(array, short_circuits)[0].goal  # type: ignore[index]


def _design_of_the_run(source: OpenedStudy, results: Results, live_array: ra.Array) -> ra.Design | None:
    """Return the design that a run has stored, or None if there is none or the page's problem is not the run's."""
    quick_sections = source.quick_sections
    if "design" not in results or "vary" in quick_sections or "tolerances" in quick_sections:
        return None
    if source.ideal_line_sections:
        return None
    content = results.store.read(results.path("design"))
    if not content:
        return None
    try:
        design = made_with(design_from_dataset(dataset_from(content)), live_array.study)
        # Listing its loads is a check that the design fits this array.
        live_array.loads(design)
    except ra.InputError:
        return None
    return design


def opened(source: OpenedStudy) -> tuple[ra.Array, ra.Array, ra.Design]:
    """Return the array as it would be built, the same array with ideal lines, and a design for the latter.

    The design is that of an earlier run if one is stored, and otherwise that of a new search.
    """
    results = Results(Store(source.folder), source.study)
    stored_array = _stored_array(results)
    sections = source.quick_sections
    if not source.study.has_goal:
        sections["goal"] = _beam_at_the_peak(stored_array)
    real_array = stored_array.changed(**sections)
    live_array = real_array.changed(**source.ideal_line_sections, tolerances=None)
    design = _design_of_the_run(source, results, live_array)
    if design is None:
        design = ra.optimize(live_array)
    return real_array, live_array, design
