"""The one place where users' text files are read, however they were saved."""

import codecs
from collections.abc import Callable
from pathlib import Path

from reactenna.basics.errors import InputError, Mistake

# A file's times and size, which change whenever its content does.
Stamp = tuple[int, ...]
# UTF-32 comes first, since its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of plain characters.
_TYPOGRAPHY = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}


def _encoding(data: bytes) -> str:
    """Return the Unicode encoding that the first bytes of a file point to."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of Latin text is zero.
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252 into text with plain newlines. A Ctrl-Z ends it, as in DOS."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if not text.isascii():
        for fancy, plain in _TYPOGRAPHY.items():
            text = text.replace(fancy, plain)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.partition("\x1a")[0]


def read_text(path: Path, most_megabytes: float) -> str:
    """Read and decode a file, refusing one past the size limit before reading it."""
    try:
        if not path.is_file():
            cause = "it is not a plain file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {cause}. Check the path.")
        megabytes = path.stat().st_size / 1e6
        if megabytes > most_megabytes:
            raise InputError(
                f"{path}: {megabytes:.1f} MB is over the limit of {most_megabytes:g} MB for such a file. "
                "Check that it is the right file."
            )
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None


def stamp_of(path: Path) -> Stamp:
    """Return the times and the size of a file, by which a cached reading of it can be told to be stale."""
    try:
        status = path.stat()
    except OSError as error:
        raise Mistake(f"{path} cannot be opened: {error.strerror}. Paths are relative to the study file.") from None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def edited(data: bytes, edit: Callable[[str], str]) -> bytes:
    """Apply `edit` to the text of a file, and return bytes with the encoding and the line ends that the file had."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Latin-1 gives back every byte as it was, whatever the true code page is.
        encoding = "latin-1"
        text = data.decode(encoding)
    return edit(text).encode(encoding)
