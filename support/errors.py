"""The error for bad input, and help with wording it."""

import contextlib
import difflib
import itertools
import os
import threading
import traceback
import warnings
from collections.abc import Iterable, Iterator

from allerta.support.ownership import is_users_file

_catching = threading.RLock()


class InputError(ValueError):
    """A parameter, name or file that can't be used. The message is one line and names the cause."""


@contextlib.contextmanager
def about_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Begin any InputError with a file's name: `a.csv: it is empty`, or `a.csv, line 3: ...`."""
    try:
        yield
    except InputError as error:
        separator = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{path}{separator}{error}") from None


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    known = list(itertools.islice(known, 10_000))
    if nearest := difflib.get_close_matches(name, known, n=1):
        return f"did you mean {nearest[0]}?"
    if len(known) > 40:
        known = [*known[:40], "..."]
    return f"choose from {', '.join(known)}"


def describe(error: BaseException) -> str:
    """An exception in one line, with the last line of the user's own code that led to it."""
    kind = type(error).__name__
    if isinstance(error, SyntaxError) and error.filename:
        return f"{kind}: {error.msg} ({point_at(error.filename, error.lineno, error.text)})"
    message = " ".join(str(error).split())
    if isinstance(error, AttributeError):
        message += _what_was_meant(error)
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_users_file(frame.filename):
            return f"{kind}: {message} ({point_at(frame.filename, frame.lineno, frame.line)})"
    return f"{kind}: {message}"


def _what_was_meant(error: AttributeError) -> str:
    """The end of the message for a name that is the model's, or that is misspelt."""
    if error.name is None or error.obj is None or error.name not in str(error):
        return ""
    known = [name for name in dir(error.obj) if not name.startswith("_")]
    if error.name in known:
        return ""
    if "model" in known and error.name in dir(error.obj.model):  # type: ignore[attr-defined]
        return f"; did you mean self.model.{error.name}?"
    nearest = difflib.get_close_matches(error.name, known, n=1, cutoff=0.8)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def point_at(filename: str, number: int | None, line: str | None) -> str:
    """A place in source code, as messages show it."""
    place = f"{filename}, line {number}"
    return f"{place}: {line.strip()}" if line else place


@contextlib.contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings in place of showing them. Python's own way isn't safe with threads."""
    with _catching, warnings.catch_warnings(record=True, action="always") as caught:
        yield caught
