"""The errors that reach a user as a message, never as a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# The place of a value in a study: its keys, and its indices into lists, from the top down.
Key = tuple[str | int, ...]


class ReactennaError(Exception):
    """Something went wrong that the message explains in full."""


class InputError(ReactennaError):
    """A study, or a file that it names, cannot be used as it is."""


class MissingFrequency(InputError):
    """A file has no data at the `frequency`, in Hz, that the study asks for."""

    def __init__(self, message: str, frequency: float) -> None:
        super().__init__(message)
        self.frequency = frequency


class SolverError(ReactennaError):
    """A field solver failed on a model that passed the checks."""


class Unbuildable(SolverError):
    """A design cannot be built, because its wires would touch once its elements are moved or its stubs added."""


class Mistake(InputError, ValueError):
    """The value at `key` of a study is wrong. The study's reader adds the file and the line."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key


@contextmanager
def inside(*key: str | int) -> Iterator[None]:
    """Put `key` before the key of any mistake raised in the block."""
    try:
        yield
    except Mistake as mistake:
        mistake.key = (*key, *mistake.key)
        raise


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the remedy for an unknown word: the nearest known word, if one is near, and the list of all."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1, cutoff=0.5)
    listing = f"Use one of: {', '.join(choices)}."
    return f"Did you mean '{nearest[0]}'? {listing}" if nearest else listing


def quoted(value: object, most: int = 60) -> str:
    """Quote a user's value for a message, cut to `most` characters and with no control characters."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value)[: most + 1])
    return f"'{text[:most]}...'" if len(text) > most else f"'{text}'"
