"""The store of a results folder: every result under its key, with a seal that shows it to be whole.

A seal is a small JSON file beside the result. It has the result's size and digest, and a digest of the results that it
was made from. A result is therefore known to be stale if an earlier one was computed again and came out differently.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from reactenna.basics.errors import InputError
from reactenna.pipeline.files import (
    Content,
    as_bytes,
    content_digest,
    digest,
    file_digest,
    read_mapping,
    remove_drafts,
    write_atomically,
)

# The files in `work/` that runs write. Any other file there is left alone.
_SCRATCH = re.compile(r"events|best-[0-9a-f]{16}\.nc|(networks|cases)-[0-9a-f]{24}\.json(\.seal)?")
_MARK = "Results that reactenna keeps for reuse. Deleting this folder costs only the time to compute them again.\n"


def _seal_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.seal")


@dataclass(frozen=True)
class Store:
    """The paths inside the store, and sealed reading and writing.

    Attributes:
        folder: The results folder, which has the store inside it.
    """

    folder: Path

    @property
    def root(self) -> Path:
        """The store's own folder."""
        return self.folder / "store"

    @property
    def work(self) -> Path:
        """The folder of files that matter only while a run lasts."""
        return self.root / "work"

    @property
    def plan(self) -> Path:
        """The file of the plan whose results the folder shows."""
        return self.root / "plan.json"

    @property
    def log(self) -> Path:
        """The file of Snakemake's output in the latest run."""
        return self.root / "snakemake.log"

    def dataset(self, stage: str, key: str) -> Path:
        """Return the path of a stage's dataset."""
        return self.root / stage / f"{key}.nc"

    def row(self, key: str) -> Path:
        """Return the path of the file with the figures of one case of a sweep."""
        return self.root / "row" / f"{key}.json"

    def report(self, key: str) -> Path:
        """Return the folder of a report and of the files that go with it."""
        return self.root / "report" / key

    def verdict(self, key: str) -> Path:
        """Return the path of an empty file that exists only if the goal is met and no check has failed."""
        return self.report(key) / ".passed"

    def check_is_ours(self) -> None:
        """Refuse a folder named `store` that reactenna did not make."""
        if (self.root / ".reactenna").exists():
            return
        # The first release did not mark its stores.
        if "report_key" in read_mapping(self.plan):
            return
        if (self.root / "lock").exists() and any(self.root.glob("geometry/*.nc")):
            return
        # A run that ended before it could mark the store may have left drafts, its lock and its first log.
        files = (path for path in self.root.rglob("*") if path.is_file() and path.suffix != ".unfinished")
        if self.root.is_file() or any(path.name not in ("lock", "plan.log") for path in files):
            raise InputError(
                f"{self.root} is not reactenna's, and results need that name. Choose another --out, or rename it."
            )

    def claim(self) -> None:
        """Make the store, and mark it as reactenna's."""
        self.check_is_ours()
        if not (self.root / ".reactenna").exists():
            write_atomically(self.root / ".reactenna", _MARK)

    def made_from(self, sources: Iterable[Path]) -> str:
        """Return the digest that stands for these results in the seal of one that is made from them."""
        return digest([read_mapping(_seal_of(path)).get("sha256") for path in sources])

    def write(self, path: Path, content: Content, made_from: str = "") -> None:
        """Write a result and its seal. Neither waits for the disk, since the seal would show any damage."""
        data = as_bytes(content)
        seal = {"sha256": content_digest(data), "size": len(data), "made_from": made_from}
        write_atomically(_seal_of(path), json.dumps(seal), durably=False)
        write_atomically(path, data, durably=False)

    def is_whole(self, path: Path, made_from: str | None = None, *, quickly: bool = False) -> bool:
        """Say whether a result is as it was written.

        Args:
            made_from: If given, the result must also have been made from the results with this digest.
            quickly: Whether to go by the file's size alone, without reading it.
        """
        seal = read_mapping(_seal_of(path))
        if made_from is not None and made_from != seal.get("made_from"):
            return False
        try:
            if path.stat().st_size != seal.get("size"):
                return False
        except OSError:
            return False
        return quickly or file_digest(path) == seal.get("sha256")

    def read(self, path: Path, made_from: str | None = None) -> bytes | None:
        """Return the content of a result, or None unless it is whole in the sense of `is_whole`."""
        seal = read_mapping(_seal_of(path))
        if made_from is not None and made_from != seal.get("made_from"):
            return None
        try:
            content = path.read_bytes()
        except OSError:
            return None
        return content if content_digest(content) == seal.get("sha256") else None

    def clear_leftovers(self) -> None:
        """Remove what an earlier run needed only while it lasted, and its drafts. The lock must be held."""
        for path in self.work.glob("*"):
            if _SCRATCH.fullmatch(path.name):
                path.unlink(missing_ok=True)
        in_store = [self.root, *self.root.glob("*/"), *self.root.glob("report/*/")]
        published = [self.folder, *self.folder.glob("cases/*/")]
        for folder in (*in_store, *published):
            remove_drafts(folder)
