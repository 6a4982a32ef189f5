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
_DRAFT = re.compile(r"\.[0-9a-f]{32}\.unfinished")


def _rename(draft: Path, path: Path) -> None:
    # Windows refuses while another process has the file open, as a virus scanner does for a moment.
    for seconds in (0.05, 0.2, 1.0):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    draft.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` whole, or not at all."""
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
    """Those that a killed process left."""
    for path in folder.glob(".*.unfinished"):
        if _DRAFT.fullmatch(path.name):
            path.unlink(missing_ok=True)


def as_bytes(content: Content) -> bytes | memoryview:
    return content.encode(errors="replace") if isinstance(content, str) else content


def write_atomically(path: Path, content: Content, *, durably: bool = True) -> None:
    """`durably` waits for the disk, which a file need not do if damage to it would be noticed."""
    with replacing(path) as file:
        file.write(as_bytes(content))
        if durably:
            file.flush()
            os.fsync(file.fileno())


def json_text(value: object) -> str:
    return json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def compact_json(value: object) -> str:
    """For an attribute. A byte of a path that is no UTF-8 becomes an escape, which reads back as that byte."""
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def read_mapping(path: Path) -> dict[str, Any]:
    """The JSON object in a file, or an empty one if the file is missing or damaged."""
    try:
        value = read_json(path)
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def digest(value: object) -> str:
    """Of plain data."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def content_digest(content: Content) -> str:
    return hashlib.sha256(as_bytes(content)).hexdigest()


@lru_cache(maxsize=4096)
def _file_digest(path: Path, _stamp: Stamp) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str | None:
    """None if there is no such file to read."""
    try:
        status = path.stat()
        # A clock's tick is too coarse to tell two quick writes apart, so a new file is read every time.
        age = time.time_ns() if time.time() - status.st_mtime < 2 else 0
        return _file_digest(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino, age))
    except OSError:
        return None
