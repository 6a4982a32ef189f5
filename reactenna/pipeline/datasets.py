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
# The cases of a batch mostly share their first stages. The latest dataset of each such stage is therefore kept in
# memory, with the digest of its file.
_latest_shared: dict[str, tuple[str, xr.Dataset]] = {}


def stamped(dataset: xr.Dataset, stage: str, settings: object, **more: object) -> xr.Dataset:
    """Return the dataset with attributes that say what made it: the stage, its settings and the code's versions."""
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        stage=stage,
        settings=compact_json(settings),
        versions=json.dumps(library_versions()),
        **more,
    )


def stamped_stage(dataset: xr.Dataset, study: Study, name: str, step: KeyedStage) -> xr.Dataset:
    """Stamp the dataset of one of a study's stages, adding its key and the digests of the files that it read."""
    files = json.dumps({str(path): file_digest(path) for path in study.files_read_by(step.sections)})
    settings = study.settings(*step.sections)
    return stamped(dataset, name, settings, key=step.key, stage_version=step.stage.version, input_files=files)


def dataset_bytes(dataset: xr.Dataset) -> memoryview:
    """Return the content of the dataset's netCDF file."""
    # Datasets pass through memory: HDF5 reports a full disk obscurely, and cannot open every legal path.
    return dataset.to_netcdf(engine="netcdf4", auto_complex=True)


def dataset_from(content: bytes) -> xr.Dataset:
    """Read the content of a netCDF file. A dataset of an earlier release is brought to today's form."""
    return upgraded(xr.load_dataset(content, engine="netcdf4", auto_complex=True))


class Results(Mapping[str, xr.Dataset]):
    """The datasets of one case, by stage. Each is read from the store if it is whole there, and else computed."""

    def __init__(self, store: Store, study: Study) -> None:
        self.store = store
        self.study = study
        self.steps = keyed_stages(study)
        self._datasets: dict[str, xr.Dataset] = {}
        self._known_to_be_stored: set[str] = set()

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __contains__(self, name: object) -> bool:
        return name in self.steps

    def __getitem__(self, name: str) -> xr.Dataset:
        self.ensure_stored(name)
        if name not in self._datasets:
            self._datasets[name] = self._read(name)
        return self._datasets[name]

    def path(self, name: str) -> Path:
        """Return where the dataset of a stage lies in the store."""
        return self.store.dataset(name, self.steps[name].key)

    def expect(self, keys: Mapping[str, str]) -> None:
        """Refuse to go on if the study's files, or the code, are no longer those that the plan was made from."""
        if {name: step.key for name, step in self.steps.items()} != keys:
            raise ReactennaError(CHANGED)

    def made_from(self, names: tuple[str, ...]) -> str:
        """Put these stages into the store, and return the digest that stands for them in a later result's seal."""
        for name in names:
            self.ensure_stored(name)
        return self.store.made_from(self.path(name) for name in names)

    def ensure_stored(self, name: str) -> None:
        """Compute a stage unless the store has it whole, and made from the present results of the stages before."""
        if name in self._known_to_be_stored:
            return
        made_from = self.made_from(self.steps[name].stage.needs)
        if not self.store.is_whole(self.path(name), made_from):
            self._datasets[name] = self._compute(name)
        self._known_to_be_stored.add(name)

    def _read(self, name: str) -> xr.Dataset:
        """Return the stored dataset of a stage, or compute it again if its file has just been damaged."""
        if name in _latest_shared:
            digest, dataset = _latest_shared[name]
            if digest == file_digest(self.path(name)):
                return dataset
        content = self.store.read(self.path(name))
        if content is None:
            return self._compute(name)
        dataset = dataset_from(content)
        if name in SHARED_STAGES:
            _latest_shared[name] = (content_digest(content), dataset)
        return dataset

    def _compute(self, name: str) -> xr.Dataset:
        """Run a stage, and store and return its dataset."""
        step = self.steps[name]
        dataset = step.stage.run(self.study, {need: self[need] for need in step.stage.needs})
        # An input file that was edited meanwhile would put a result under the key of the file's old content.
        if self.study.files_read_by(step.sections) and keyed_stages(self.study)[name].key != step.key:
            raise ReactennaError(CHANGED)
        made_from = self.made_from(step.stage.needs)
        # Another batch may have been quicker, and may have built on its result already. That result must then stay.
        content = self.store.read(self.path(name), made_from)
        if content is not None:
            return dataset_from(content)
        dataset = stamped_stage(dataset, self.study, name, step)
        self.store.write(self.path(name), dataset_bytes(dataset), made_from)
        return dataset
