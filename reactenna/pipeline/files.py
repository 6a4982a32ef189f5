"""Files that are written whole or not at all, and the digests by which they are known."""

import hashlib
import json
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from reactenna.basics.errors import ReactennaError
from reactenna.basics.text import Stamp

Content = bytes | memoryview | str
# A draft is the hidden file that is written first, and renamed once it is whole.
_DRAFT = re.compile(r"\.[0-9a-f]{32}\.unfinished")
_SECONDS_BEFORE_RETRIES = (0.05, 0.2, 1.0)
# The coarsest file systems keep a file's times to this many seconds.
_CLOCK_TICK_SECONDS = 2


def _rename(draft: Path, path: Path) -> None:
    # Windows refuses while another process has the file open, as a virus scanner does for a moment.
    for seconds in _SECONDS_BEFORE_RETRIES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    draft.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file for writing that takes the place of `path` at the end of the block: whole, or not at all."""
    draft = path.with_name(f".{uuid.uuid4().hex}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
        _rename(draft, path)
    except OSError as error:
        raise ReactennaError(
            f"Cannot write {path}: {error.strerror}. Put that right and run the same command; finished work is kept."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(folder: Path) -> None:
    """Delete the unfinished files that a killed process left in a folder."""
    for path in folder.glob(".*.unfinished"):
        if _DRAFT.fullmatch(path.name):
            path.unlink(missing_ok=True)


def as_bytes(content: Content) -> bytes | memoryview:
    """Return text in UTF-8, and bytes as they are."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def write_atomically(path: Path, content: Content, *, durably: bool = True) -> None:
    """Write a file whole or not at all.

    Args:
        durably: Whether to wait for the disk. That is not needed for a file whose damage would be noticed.
    """
    with replacing(path) as file:
        file.write(as_bytes(content))
        if durably:
            file.flush()
            os.fsync(file.fileno())


def json_text(value: object) -> str:
    """Return the text of a JSON file. NaN is refused, since JSON has no such number."""
    return json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def compact_json(value: object) -> str:
    """Return JSON on one line, for an attribute of a dataset.

    A byte of a path that is not UTF-8 becomes an escape, which reads back as that byte.
    """
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()


def read_json(path: Path) -> Any:
    """Return the data in a JSON file."""
    return json.loads(path.read_bytes())


def read_mapping(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, or an empty one if the file is missing or damaged."""
    try:
        value = read_json(path)
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def digest(value: object) -> str:
    """Return a digest of 24 hexadecimal digits of plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def content_digest(content: Content) -> str:
    """Return the SHA-256 digest of a file's content."""
    return hashlib.sha256(as_bytes(content)).hexdigest()


def _read_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=4096)
def _remembered_digest(path: Path, stamp: Stamp) -> str:
    """Read a file's digest once for each `stamp`, which is there only as part of the cache's key."""
    return _read_digest(path)


def file_digest(path: Path) -> str | None:
    """Return the SHA-256 digest of a file, or None if there is no such file to read."""
    try:
        status = path.stat()
        # Two writes within one tick of the clock have the same stamp, so a new file is read every time.
        if time.time() - status.st_mtime < _CLOCK_TICK_SECONDS:
            return _read_digest(path)
        return _remembered_digest(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))
    except OSError:
        return None
