"""The stages of one study, run in this process with no store."""

from collections.abc import Iterator, Mapping

import xarray as xr

from reactenna.pipeline.stages.graph import stages_of
from reactenna.study.schema import Study


class ResultsInMemory(Mapping[str, xr.Dataset]):
    """The datasets of a study, by stage. Each is computed when it is first asked for, by the code that a run uses.

    Iterating gives only the stages that a run publishes.

    Args:
        known: Datasets that the caller has already, and that are therefore not computed.
    """

    def __init__(self, study: Study, known: Mapping[str, xr.Dataset]) -> None:
        self.study = study
        self.stages = stages_of(study)
        self.datasets = dict(known)

    def __iter__(self) -> Iterator[str]:
        return (name for name, stage in self.stages.items() if stage.shown)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.stages

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self.datasets:
            stage = self.stages[name]
            self.datasets[name] = stage.run(self.study, {need: self[need] for need in stage.needs})
        return self.datasets[name]
