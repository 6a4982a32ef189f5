"""The store of a results folder: every result under its key, with a seal that shows it to be whole.

A seal is a small file beside the result. It has the result's digest, and one of the results that it was made from.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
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

_SCRATCH = re.compile(r"events|best-[0-9a-f]{16}\.nc|(networks|cases)-[0-9a-f]{24}\.json(\.seal)?")
_MARK = "Results that reactenna keeps for reuse. Deleting this folder costs only the time to compute them again.\n"


def _seal_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.seal")


@dataclass(frozen=True)
class Store:
    """`folder` is the results folder, which has the store inside it."""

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

    def report(self, key: str) -> Path:
        """The folder of a report and the files that go with it."""
        return self.root / "report" / key

    def verdict(self, key: str) -> Path:
        return self.report(key) / ".passed"

    def check_is_ours(self) -> None:
        """Refuse a folder named `store` that reactenna did not make."""
        is_marked = (self.root / ".reactenna").exists() or "report_key" in read_mapping(self.plan)
        if is_marked or ((self.root / "lock").exists() and any(self.root.glob("geometry/*.nc"))):
            return
        # What a run that ended before it could mark the store may have left.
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
        """What stands for these results in the seal of one that is made from them."""
        return digest([read_mapping(_seal_of(path)).get("sha256") for path in sources])

    def write(self, path: Path, content: Content, made_from: str = "") -> None:
        data = as_bytes(content)
        seal = {"sha256": content_digest(data), "size": len(data), "made_from": made_from}
        write_atomically(_seal_of(path), json.dumps(seal), durably=False)
        write_atomically(path, data, durably=False)

    def is_whole(self, path: Path, made_from: str | None = None, *, quickly: bool = False) -> bool:
        """Whether it is as it was written, and from those results. `quickly` goes by its size alone."""
        seal = read_mapping(_seal_of(path))
        try:
            if seal.get("size") != path.stat().st_size or made_from not in (None, seal.get("made_from")):
                return False
        except OSError:
            return False
        return quickly or seal.get("sha256") == file_digest(path)

    def read(self, path: Path, made_from: str | None = None) -> bytes | None:
        """None unless it is whole."""
        seal = read_mapping(_seal_of(path))
        with suppress(OSError):
            if made_from in (None, seal.get("made_from")) and content_digest(data := path.read_bytes()) == seal.get(
                "sha256"
            ):
                return data
        return None

    def clear_leftovers(self) -> None:
        """Remove what an earlier run needed only while it lasted. The lock must be held."""
        for path in self.work.glob("*"):
            if _SCRATCH.fullmatch(path.name):
                path.unlink(missing_ok=True)
        for folder in (
            self.folder,
            self.root,
            *self.root.glob("*/"),
            *self.root.glob("report/*/"),
            *self.folder.glob("cases/*/"),
        ):
            remove_drafts(folder)
