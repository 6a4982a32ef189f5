"""Datasets on disk, with the record of what made them."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import xarray as xr

from reactenna.basics.errors import ReactennaError
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.pipeline.files import compact_json, content_digest, file_digest
from reactenna.pipeline.migrations import upgraded
from reactenna.pipeline.stages.graph import SHARED_STAGES, KeyedStage, keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.versions import library_versions
from reactenna.study.schema import Study

CHANGED = "An input file, or reactenna itself, has changed since the run began. Run the study again."
# The cases of a batch mostly share these stages. The latest of each is kept, with the digest of its file.
_latest: dict[str, tuple[str, xr.Dataset]] = {}


def stamped(dataset: xr.Dataset, stage: str, settings: object, **more: object) -> xr.Dataset:
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        stage=stage,
        settings=compact_json(settings),
        versions=json.dumps(library_versions()),
        **more,
    )


def stamped_stage(dataset: xr.Dataset, study: Study, name: str, step: KeyedStage) -> xr.Dataset:
    files = json.dumps({str(path): file_digest(path) for path in study.files_read_by(step.sections)})
    settings = study.settings(*step.sections)
    return stamped(dataset, name, settings, key=step.key, stage_version=step.stage.version, input_files=files)


def dataset_bytes(dataset: xr.Dataset) -> memoryview:
    # Datasets pass through memory: HDF5 reports a full disk obscurely, and cannot open every legal path.
    return dataset.to_netcdf(engine="netcdf4", auto_complex=True)


def dataset_from(content: bytes) -> xr.Dataset:
    return upgraded(xr.load_dataset(content, engine="netcdf4", auto_complex=True))


class Results(Mapping[str, xr.Dataset]):
    """The datasets of one case: read from the store if they are whole there, and computed into it if not."""

    def __init__(self, store: Store, study: Study) -> None:
        self.store, self.study, self.steps = store, study, keyed_stages(study)
        self._datasets: dict[str, xr.Dataset] = {}
        self._stored: set[str] = set()

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __contains__(self, name: object) -> bool:
        return name in self.steps

    def path(self, name: str) -> Path:
        return self.store.dataset(name, self.steps[name].key)

    def made_from(self, names: tuple[str, ...]) -> str:
        """What stands for these stages in a seal, once each of them is in the store."""
        for name in names:
            self.compute_if_need_be(name)
        return self.store.made_from(map(self.path, names))

    def compute_if_need_be(self, name: str) -> None:
        if name not in self._stored:
            if not self.store.is_whole(self.path(name), self.made_from(self.steps[name].stage.needs)):
                self._compute(name)
            self._stored.add(name)

    def __getitem__(self, name: str) -> xr.Dataset:
        self.compute_if_need_be(name)
        if name not in self._datasets:
            if name in _latest and _latest[name][0] == file_digest(self.path(name)):
                self._datasets[name] = _latest[name][1]
            elif (content := self.store.read(self.path(name))) is None:
                self._compute(name)
            else:
                self._datasets[name] = dataset_from(content)
                if name in SHARED_STAGES:
                    _latest[name] = content_digest(content), self._datasets[name]
        return self._datasets[name]

    def _compute(self, name: str) -> None:
        step = self.steps[name]
        dataset = step.stage.run(self.study, {need: self[need] for need in step.stage.needs})
        if self.study.files_read_by(step.sections) and keyed_stages(self.study)[name].key != step.key:
            raise ReactennaError(CHANGED)
        made_from = self.made_from(step.stage.needs)
        # Another batch may have been quicker, and built on its own result already.
        if (content := self.store.read(self.path(name), made_from)) is not None:
            self._datasets[name] = dataset_from(content)
        else:
            self._datasets[name] = stamped_stage(dataset, self.study, name, step)
            self.store.write(self.path(name), dataset_bytes(self._datasets[name]), made_from)

    def expect(self, keys: Mapping[str, str]) -> None:
        """Refuse to go on if the study's files, or the code, are no longer those that the plan was made from."""
        if {name: step.key for name, step in self.steps.items()} != keys:
            raise ReactennaError(CHANGED)
