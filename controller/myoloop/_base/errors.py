"""The one exception that means "the input is wrong", as opposed to "myoloop has a bug"."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress


class MyoloopError(Exception):
    """A mistake that the user can mend. Its text is one sentence: where, why and the remedy."""


def quoted(text: str) -> str:
    """A user's text, made fit for a one-line message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """As in a sentence: a, b or c."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(count: int, noun: str) -> str:
    """1 channel, or 2 channels."""
    return f"{count} {noun}{'s' * (count != 1)}"


@contextmanager
def blamed_on(place: object) -> Iterator[None]:
    """Start the message of any mistake made inside with the file or line that it came from."""
    try:
        yield
    except MyoloopError as error:
        raise MyoloopError(f"{place}: {error}") from None


@contextmanager
def undone_on_failure(undo: Callable[[], None]) -> Iterator[None]:
    """If undoing fails too, the first error is still the one that is told."""
    try:
        yield
    except BaseException:
        with suppress(MyoloopError):
            undo()
        raise
