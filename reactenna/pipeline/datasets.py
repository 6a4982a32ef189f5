"""Datasets on disk, with the record of what made them."""

import json
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

import xarray as xr

import reactenna
from reactenna.basics.errors import ReactennaError
from reactenna.network.dataset import FORMAT_VERSION
from reactenna.pipeline.migrations import upgraded
from reactenna.pipeline.stages.graph import KeyedStage, file_digest, keyed_stages
from reactenna.pipeline.store import Store, write_atomically
from reactenna.study.schema import Study

_CHANGED = "An input file has changed since the run began. Run the study again."
_LIBRARIES = ("PyNEC", "numpy", "scipy", "scikit-rf", "xarray", "netCDF4")


@cache
def library_versions() -> dict[str, str]:
    return {"reactenna": reactenna.__version__} | {name: version(name) for name in _LIBRARIES}


def stamped(dataset: xr.Dataset, stage: str, settings: object, **more: object) -> xr.Dataset:
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        stage=stage,
        settings=json.dumps(settings, ensure_ascii=False),
        versions=json.dumps(library_versions()),
        **more,
    )


def write_dataset(path: Path, dataset: xr.Dataset) -> None:
    # Made in memory: HDF5 reports a full disk obscurely, and may crash after it.
    write_atomically(path, dataset.to_netcdf(engine="netcdf4", auto_complex=True))


def read_dataset(path: Path) -> xr.Dataset:
    try:
        return upgraded(xr.load_dataset(path, engine="netcdf4", auto_complex=True))
    except (OSError, ValueError, RuntimeError) as error:
        raise ReactennaError(f"{path} cannot be read ({error}). Delete it and run the same command.") from None


@lru_cache(maxsize=1)
def _read_network(path: Path) -> xr.Dataset:
    """The cases of a batch mostly share their network."""
    return read_dataset(path)


class Results(Mapping[str, xr.Dataset]):
    """The datasets of one case: read from the store if they are there, and computed into it if not."""

    def __init__(self, store: Store, study: Study, *, in_sweep: bool = False) -> None:
        self.store, self.study, self.steps = store, study, keyed_stages(study, in_sweep=in_sweep)
        self._datasets: dict[str, xr.Dataset] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __contains__(self, name: object) -> bool:
        return name in self.steps

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._datasets:
            path = self.store.dataset(name, self.steps[name].key)
            if path.exists():
                self._datasets[name] = _read_network(path) if name == "network" else read_dataset(path)
            else:
                self._datasets[name] = self._compute(name, self.steps[name])
                write_dataset(path, self._datasets[name])
        return self._datasets[name]

    def _compute(self, name: str, step: KeyedStage) -> xr.Dataset:
        dataset = step.stage.run(self.study, {need: self[need] for need in step.stage.needs})
        if keyed_stages(self.study)[name].key != step.key:
            raise ReactennaError(_CHANGED)
        files = json.dumps({str(path): file_digest(path) for path in self.study.files_read_by(step.sections)})
        settings = self.study.settings(*step.sections)
        return stamped(dataset, name, settings, key=step.key, stage_version=step.stage.version, input_files=files)

    def expect(self, keys: Mapping[str, str]) -> None:
        """Refuse to go on if the study's files are no longer those that the plan was made from."""
        if any(self.steps[name].key != key for name, key in keys.items()):
            raise ReactennaError(_CHANGED)
