"""The files at the top of a results folder, where users may have files of their own.

A record beside them has the digest of each that a run wrote. Only a file that still has that digest is ever deleted or
replaced; any other that is in the way moves to `kept/`. The record is outside the store, which users may delete.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.files import Content, content_digest, file_digest, read_mapping, write_atomically

RECORD = ".reactenna.json"
SUMMARY = "summary.json"
_OWN_NAME = re.compile(
    r"(cases/\d+/)?((geometry|network|design|bound|built|loads|verification|scan|response|surface|tolerances|sweep)\.nc"
    r"|summary\.json|report\.html|(loads|sweep|codebook|modes|sizes)\.csv|(terminated|resized)\.nec|network\.s\d+p"
    r"|board\.dxf)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Shown:
    """A file to show. Its content is read only if the folder does not have it already."""

    digest: str
    content: Callable[[], Content]

    @classmethod
    def of(cls, content: Content) -> "Shown":
        return cls(content_digest(content), lambda: content)


def refuse_to_overwrite(inputs: Iterable[Path], folder: Path) -> None:
    for path in inputs:
        for place in (path.parent.resolve() / path.name, path.resolve()):
            if place.is_relative_to(top := folder.resolve()) and _OWN_NAME.fullmatch(place.relative_to(top).as_posix()):
                raise InputError(
                    f"{path} is an input of the study, and results could overwrite it. Choose another --out, or copy "
                    "the file elsewhere."
                )


def _unrecorded_results(folder: Path) -> dict[str, list[str]]:
    """For a folder of results that has no record: each result, with its digest if the store has the same file."""
    if "format_version" not in read_mapping(folder / SUMMARY) and not (folder / "store/published.json").exists():
        return {}
    files: dict[str, list[str]] = {}
    for path in (*folder.glob("*"), *folder.glob("cases/*/*")):
        if _OWN_NAME.fullmatch(name := path.relative_to(folder).as_posix()) and (own := file_digest(path)):
            twins = (*folder.glob(f"store/{path.stem}/*.nc"), *folder.glob(f"store/report/*/{path.name}"))
            size = path.stat().st_size
            files[name] = (
                [own] if any(twin.stat().st_size == size and file_digest(twin) == own for twin in twins) else []
            )
    return files


class Top:
    """The top of a results folder. `notices` gathers what the user must be told. To change it, hold the lock."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.notices, self._record = folder, list[str](), read_mapping(folder / RECORD)

    @property
    def _files(self) -> dict[str, list[str]]:
        """The digests that a file may have if it is a run's own: two, if that run died while replacing it."""
        if not isinstance(files := self._record.get("files"), dict):
            return _unrecorded_results(self.folder)
        return {
            name: digests for name, digests in files.items() if _OWN_NAME.fullmatch(name) and isinstance(digests, list)
        }

    def _save(self, **changes: object) -> None:
        if (record := self._record | changes) != self._record:
            write_atomically(self.folder / RECORD, json.dumps(record, indent=1) + "\n")
            self._record = record

    def _keep_aside(self, name: str, why: str) -> None:
        own = PurePosixPath(name)
        names = (own if number == 1 else own.with_stem(f"{own.stem}-{number}") for number in count(1))
        kept = next(
            path for path in (self.folder / "kept" / part for part in names) if not (path.exists() or path.is_symlink())
        )
        kept.parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).rename(kept)
        self.notices.append(f"{self.folder / name} {why}, so it is kept as {kept}.")

    def _withdraw(self, name: str, digests: list[str] | None) -> None:
        path = self.folder / name
        try:
            if not path.is_symlink() and file_digest(path) in (digests or ()):
                path.unlink()
            elif path.exists() or path.is_symlink():
                self._keep_aside(name, "has changed since a run wrote it" if digests else "is not known to be a run's")
        except OSError as error:
            raise ReactennaError(
                f"Cannot replace {path}: {error.strerror}. If another program has it open, close that and run the "
                "same command; finished work is kept."
            ) from None
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                (self.folder / parent).rmdir()

    def _stale(self, files: Iterable[str], key: str | None) -> list[str]:
        """The opened cases of a sweep stay for as long as the sweep is the same."""
        keeps_cases = key == self._record.get("key")
        return [] if key is None else [name for name in files if not (keeps_cases and name.startswith("cases/"))]

    def shows(self, files: Mapping[str, Shown], key: str) -> bool:
        """Whether `show` would change nothing."""
        recorded = self._files
        return set(self._stale(recorded, key)) == set(files) and all(
            recorded[name] == [shown.digest] == [file_digest(self.folder / name)] for name, shown in files.items()
        )

    def show(self, files: Mapping[str, Shown], key: str | None) -> None:
        """Put these files in place. With the `key` of the results that they are, take away those of any others."""
        before = self._files
        changed = [name for name, shown in files.items() if file_digest(self.folder / name) != shown.digest]
        leaving = [name for name in self._stale(before, key) if name not in files]
        if changed or leaving:
            self._save(files=before | {name: [*before.get(name, ()), files[name].digest] for name in changed})
        # A summary goes first and comes last, so that where it shows, all else of its results does.
        for name in sorted([*leaving, *changed], key=lambda name: not name.endswith(SUMMARY)):
            self._withdraw(name, before.get(name))
        for name in sorted(changed, key=lambda name: name.endswith(SUMMARY)):
            write_atomically(self.folder / name, files[name].content())
        staying = {name: digests for name, digests in before.items() if name not in leaving}
        self._save(
            files=staying | {name: [shown.digest] for name, shown in files.items()}, key=key or self._record.get("key")
        )

    def take_for(self, study: Path | None) -> None:
        """Note whose results the folder holds: those of this study file, or of a Python program."""
        places = ["a Python program" if study is None else str(study.resolve())]
        # A project that is moved keeps the way to its study. On Windows there is none from one drive to another.
        with suppress(ValueError):
            places += [] if study is None else [os.path.relpath(study.resolve(), self.folder.resolve())]
        before = self._record.get("study")
        if isinstance(before, list) and before and not set(places) & set(before):
            self.notices.append(
                f"{self.folder} held the results of {before[0]}. Those of {places[0]} take their place."
            )
        self._save(study=places)
