"""Metrics that have no value at some step, such as the mean of nobody.

Such a step is part of an ordinary run, so it gives None and a warning. Any other error is a
mistake in the model, and is raised.
"""

import contextlib
import math
import re
import statistics
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import numpy as np

Subject = TypeVar("Subject")

# Python and NumPy give these cases no type of their own, so only their words tell them apart.
_OF_NOTHING = re.compile(r"empty (sequence|population)|argument is empty|zero-size|with size 0")
_OUT_OF_DOMAIN = re.compile(r"math domain error|expected a (positive|nonnegative) input")
_NUMPY_ON_NOTHING = (
    "ignore",
    re.compile("Mean of empty slice|Degrees of freedom <= 0"),
    RuntimeWarning,
    None,
    0,
)


def values_or_none(
    model: Subject, looks: Mapping[str, Callable[[Subject], object]], warn: Callable[[str], None]
) -> list[object]:
    """What each look gives, or None where it is undefined. A nan given on purpose stays a nan.

    `warn` gets the same words for every step and run, so that it can say them once.
    """
    values = []
    with _noting_invalid_operations() as invalid:
        for name, look in looks.items():
            invalid.clear()
            try:
                value, cause = look(model), None
            except Exception as error:
                value, cause = None, _cause(error)
                if cause is None:
                    raise
            if invalid and isinstance(value, float | np.floating) and math.isnan(value):
                value, cause = None, "a mean of nothing, or another nan from NumPy"
            if cause:
                warn(f"{name} is undefined at some steps ({cause}), and has no value there")
            values.append(value)
    return values


def _cause(error: Exception) -> str | None:
    """Why a value is undefined, or None if the error is a mistake."""
    if isinstance(error, ZeroDivisionError):
        return "a division by zero"
    if isinstance(error, statistics.StatisticsError):
        return "a statistic of too few values"
    if type(error) in (ValueError, IndexError):
        if _OF_NOTHING.search(str(error)):
            return "there is nothing to choose from"
        if _OUT_OF_DOMAIN.search(str(error)):
            return "a logarithm, a root or the like has no answer"
    return None


@contextlib.contextmanager
def _noting_invalid_operations() -> Iterator[list[str]]:
    """List the operations that NumPy answers with nan, in place of its own warnings."""
    noted: list[str] = []
    # `catch_warnings` isn't safe with the page's threads, and makes Python repeat other warnings.
    filters: list[object] = warnings.filters  # type: ignore[assignment]
    filters.insert(0, _NUMPY_ON_NOTHING)
    try:
        with np.errstate(invalid="call", call=lambda kind, _: noted.append(kind)):
            yield noted
    finally:
        filters.remove(_NUMPY_ON_NOTHING)
