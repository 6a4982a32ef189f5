"""The errors that reach a user as a message, never as a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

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
    """Wires would touch, with the elements where a design puts them or with its stubs as long as they are."""


class Mistake(InputError, ValueError):
    """A wrong value at `key` of a study. The study's reader adds the file and the line."""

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
    """The remedy for an unknown word: the nearest known one, and the whole list."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1, cutoff=0.5)
    listing = f"Use one of: {', '.join(choices)}."
    return f"Did you mean '{nearest[0]}'? {listing}" if nearest else listing


def quoted(value: object, most: int = 60) -> str:
    """A user's value for a message: short, and with no control characters."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value)[: most + 1])
    return f"'{text[:most]}...'" if len(text) > most else f"'{text}'"
