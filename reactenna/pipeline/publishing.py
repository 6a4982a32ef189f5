"""Publishing results: copying them to the top of the results folder, where users may have files of their own.

A record beside them has the name and the digest of every file that a run wrote. The record alone says which files are
results, so any file that is published is also withdrawn once it is stale. Only a file that still has its recorded
digest is ever deleted or replaced; any other that is in the way moves to `kept/`. The record lies outside the store,
since users may delete the store.
"""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.files import Content, content_digest, file_digest, read_mapping, write_atomically
from reactenna.pipeline.recognizing import KnownFiles, results_dropped_from_the_record, results_without_a_record
from reactenna.pipeline.store import Store

RECORD = ".reactenna.json"
SUMMARY = "summary.json"
# The folder of a sweep's opened cases, and that of the user's files which were in the way.
_CASES = "cases"
_KEPT = "kept"


@dataclass(frozen=True)
class FileToPublish:
    """A result with its SHA-256 digest. `content` is called only if the folder does not have the file already."""

    digest: str
    content: Callable[[], Content]

    @classmethod
    def of(cls, content: Content) -> "FileToPublish":
        """Wrap content that is in memory already."""
        return cls(content_digest(content), lambda: content)


def _is_place_for_a_result(name: str) -> bool:
    """Say whether a recorded path stays inside the results folder, and outside the store and the kept files.

    A results folder may come from someone else, and its record must not make a run touch files elsewhere.
    """
    # Windows' rules are the stricter ones: they know drives, and both kinds of slash.
    path = PureWindowsPath(name)
    if path.anchor or not path.parts or ".." in path.parts or "\0" in name:
        return False
    return path.parts[0].lower() not in ("store", _KEPT, RECORD)


def _is_occupied(path: Path) -> bool:
    """Say whether anything has this name, even a symbolic link that leads nowhere."""
    return path.exists() or path.is_symlink()


class ResultsFolder:
    """The top of a results folder, with its record. Hold the folder's lock to change it.

    Attributes:
        notices: What the user must be told, such as where a file of theirs has gone.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notices: list[str] = []
        self._record = read_mapping(folder / RECORD)

    def take_for(self, study: Path | None) -> None:
        """Record whose results the folder holds: those of this study file, or with None those of a Python program."""
        origins = self._names_of_origin(study)
        earlier = self._record.get("study")
        if isinstance(earlier, list) and earlier and not any(origin in earlier for origin in origins):
            self.notices.append(
                f"{self.folder} held the results of {earlier[0]}. Those of {origins[0]} take their place."
            )
        self._save_record(study=origins)

    def is_current(self, files: Mapping[str, FileToPublish], key: str) -> bool:
        """Say whether the folder shows just these files, so that `publish` would change nothing."""
        known = self._known_files()
        if set(self._superseded_by(key, known)) != set(files):
            return False
        return all(
            known[name] == [file.digest] and file_digest(self.folder / name) == file.digest
            for name, file in files.items()
        )

    def publish(self, files: Mapping[str, FileToPublish], key: str) -> None:
        """Put these files in place, and withdraw every other result. `key` identifies the results as a whole."""
        known = self._known_files()
        published = self._replace(self._superseded_by(key, known), files, known)
        self._save_record(files=published, key=key)

    def publish_case(self, number: int, files: Mapping[str, FileToPublish]) -> Path:
        """Put the files of one case of a sweep in place of any that it had before, and return their folder."""
        prefix = f"{_CASES}/{number}/"
        known = self._known_files()
        earlier = [name for name in known if name.startswith(prefix)]
        published = self._replace(earlier, {prefix + name: file for name, file in files.items()}, known)
        self._save_record(files=published)
        return self.folder / prefix

    def _names_of_origin(self, study: Path | None) -> list[str]:
        """Return the names by which a later run can tell that it is of the same study. Messages use the first."""
        if study is None:
            return ["a Python program"]
        names = [str(study.resolve())]
        # The relative path outlives a move of the whole project. Windows has none from one drive to another.
        with suppress(ValueError):
            names.append(os.path.relpath(study.resolve(), self.folder.resolve()))
        return names

    def _known_files(self) -> KnownFiles:
        """Return each result in the folder with its digest, or with two if a run died while replacing it."""
        store = Store(self.folder)
        entries = self._record.get("files")
        if not isinstance(entries, dict):
            return results_without_a_record(store)
        recorded = {
            name: digests
            for name, digests in entries.items()
            if _is_place_for_a_result(name) and isinstance(digests, list)
        }
        return recorded | results_dropped_from_the_record(store, recorded)

    def _superseded_by(self, key: str, known: KnownFiles) -> list[str]:
        """Return the files whose place the results with this key take. Opened cases last as long as their sweep."""
        if key != self._record.get("key"):
            return list(known)
        return [name for name in known if not name.startswith(f"{_CASES}/")]

    def _replace(self, old_names: list[str], files: Mapping[str, FileToPublish], known: KnownFiles) -> KnownFiles:
        """Put `files` in place of those with the `old_names`, and return what the record must then have.

        A run may be killed at any step of this. The next run then still knows every file for a result.
        """
        to_write = [name for name, file in files.items() if file_digest(self.folder / name) != file.digest]
        stale = [name for name in old_names if name not in files]
        if to_write or stale:
            old_or_new = {name: [*known.get(name, ()), files[name].digest] for name in to_write}
            self._save_record(files=known | old_or_new)

        # The summary goes first and comes back last, so that wherever one shows, the rest of its results do too.
        for name in sorted([*stale, *to_write], key=lambda name: not name.endswith(SUMMARY)):
            self._withdraw(name, known.get(name, []))
        for name in sorted(to_write, key=lambda name: name.endswith(SUMMARY)):
            write_atomically(self.folder / name, files[name].content())

        staying = {name: digests for name, digests in known.items() if name not in stale}
        return staying | {name: [file.digest] for name, file in files.items()}

    def _withdraw(self, name: str, digests: list[str]) -> None:
        """Delete a file if it has one of the digests that a run gave it, and else move it aside."""
        path = self.folder / name
        try:
            if not path.is_symlink() and file_digest(path) in digests:
                path.unlink()
            elif _is_occupied(path):
                self._keep_aside(name, "has changed since a run wrote it" if digests else "is not known to be a run's")
        except OSError as error:
            raise ReactennaError(
                f"Cannot replace {path}: {error.strerror}. If another program has it open, close that and run the "
                "same command; finished work is kept."
            ) from None
        # A case's folder goes with its last file. `rmdir` refuses one that has anything in it.
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                (self.folder / parent).rmdir()

    def _keep_aside(self, name: str, reason: str) -> None:
        """Move a file to `kept/`, under a name that nothing there has yet, and tell the user."""
        first_choice = self.folder / _KEPT / name
        destination = first_choice
        copy_number = 1
        while _is_occupied(destination):
            copy_number += 1
            destination = first_choice.with_stem(f"{first_choice.stem}-{copy_number}")
        destination.parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).rename(destination)
        self.notices.append(f"{self.folder / name} {reason}, so it is kept as {destination}.")

    def _save_record(self, **changes: object) -> None:
        record = self._record | changes
        if record != self._record:
            write_atomically(self.folder / RECORD, json.dumps(record, indent=1) + "\n")
            self._record = record
