"""A results folder. Results live in its store under their keys, and the current ones are copied to its top."""

import fcntl
import filecmp
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from reactenna.basics.errors import InputError, ReactennaError

_UNFINISHED = ".unfinished"


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` whole, or not at all."""
    draft = path.with_name(f".{uuid.uuid4().hex}{_UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise ReactennaError(
            f"Cannot write {path}: {error.strerror}. Put that right and run the same command; finished work is kept."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: bytes | memoryview | str) -> None:
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def write_json(path: Path, value: object) -> None:
    write_atomically(path, json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


@dataclass(frozen=True)
class Store:
    folder: Path

    @property
    def root(self) -> Path:
        return self.folder / "store"

    @property
    def work(self) -> Path:
        """What matters only while a run lasts."""
        return self.root / "work"

    @property
    def plan(self) -> Path:
        return self.root / "plan.json"

    @property
    def log(self) -> Path:
        return self.root / "snakemake.log"

    def dataset(self, stage: str, key: str) -> Path:
        return self.root / stage / f"{key}.nc"

    def row(self, key: str) -> Path:
        """The figures of one case of a sweep."""
        return self.root / "row" / f"{key}.json"

    def summary(self, key: str) -> Path:
        """The file of a report's folder that is written last, and so marks it as whole."""
        return self.root / "report" / key / "summary.json"

    def verdict(self, key: str) -> Path:
        return self.summary(key).with_name(".passed")

    def lock(self) -> IO[bytes]:
        """Keep other runs out until the returned file is closed, or this process ends in any way."""
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            file = (self.root / "lock").open("ab")
        except OSError as error:
            raise InputError(
                f"{self.folder}: results cannot go here ({error.strerror}). Choose another --out."
            ) from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise ReactennaError(
                f"{self.folder} is in use by another run. Wait for that to end, or give this one another --out."
            ) from None
        except OSError:
            # Some network file systems have no locks. Writes are atomic, so results stay sound without one.
            pass
        return file

    def forget_last_run(self) -> None:
        """Remove the records of the jobs that ran before, some of which may be half written."""
        for folder in (self.work, self.folder / ".snakemake/metadata"):
            shutil.rmtree(folder, ignore_errors=True)

    def clear_leftovers(self) -> None:
        """Remove what an interrupted run left. The lock must be held."""
        for name in ("locks", "incomplete"):
            shutil.rmtree(self.folder / ".snakemake" / name, ignore_errors=True)
        for pattern in ("", "store/", "store/*/", "store/report/*/", "cases/*/"):
            for draft in self.folder.glob(f"{pattern}.*{_UNFINISHED}"):
                draft.unlink(missing_ok=True)

    def published(self) -> list[str]:
        """The names of the files at the top that runs have put there."""
        try:
            names = read_json(self.root / "published.json")
        except (OSError, ValueError):
            return []
        return [name for name in names if ".." not in Path(name).parts and not Path(name).is_absolute()]

    def publish(self, current: Mapping[str, Path]) -> None:
        """Make the top of the folder show these stored files, and no stale one. The lock must be held."""
        before = self.published()
        changed = [name for name, source in current.items() if not _same(source, self.folder / name)]
        for name in {*before, *changed} - (set(current) - set(changed)):
            (self.folder / name).unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.folder / parent).rmdir()
        if before != list(current):
            write_json(self.root / "published.json", list(current))
        for name in changed:
            with current[name].open("rb") as source, replacing(self.folder / name) as target:
                shutil.copyfileobj(source, target)


def _same(stored: Path, shown: Path) -> bool:
    filecmp.clear_cache()
    return shown.is_file() and filecmp.cmp(stored, shown, shallow=False)
