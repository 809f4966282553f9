"""Built-in functions written in the compiled subset. They are translated like any user's code."""

import math
import sys
from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

from allerta.core.compiler.errors import GaveUp


def any_(items: Iterable[object], /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def all_(items: Iterable[object], /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def next_(items: Iterable[object], *default: object) -> object:
    for item in items:
        return item
    if not default:
        raise GaveUp
    return default[0]


def length(items: Iterable[object]) -> int:
    count = 0
    for _ in items:
        count += 1
    return count


def contains(items: Iterable[object], wanted: object) -> bool:
    for item in items:
        if item == wanted:
            return True
        # Python finds a NaN in a tuple if it is the very same object, which only Python can tell.
        if item != item:
            raise GaveUp
    return False


def look_up(
    keys: Iterable[object], values: Sequence[object], wanted: object, *default: object
) -> object:
    for place, key in enumerate(keys):
        if key == wanted:
            return values[place]
        if key != key:  # a NaN, as in `contains`
            raise GaveUp
    if not default:
        raise KeyError
    return default[0]


def plain_sum(items: Iterable[float], /, start: float = 0) -> float:
    for item in items:
        start = start + item
    return start


def compensated_sum(items: Iterable[float], /, start: float = 0) -> float:
    """From Python 3.12 on, `sum` carries its rounding error along (Neumaier, 1974).

    It stops doing so for good at the first number that isn't one of Python's own.
    """
    total, error = start, 0.0
    compensates = type(start) is int or type(start) is float
    for item in items:
        is_whole = isinstance(item, int) if type(total) is float else type(item) in (int, bool)
        if not (type(item) is float or is_whole):
            total, error, compensates = _corrected(total, error), 0.0, False
        grown = total + item
        if compensates and type(total) is float and (type(item) is float or _INTEGERS_TOO):
            error += _rounded_off(float(total), float(item))
        total = grown
    return _corrected(total, error)


def _rounded_off(total: float, item: float) -> float:
    grown = total + item
    return (total - grown) + item if abs(total) >= abs(item) else (item - grown) + total


def _corrected(total: float, error: float) -> float:
    return total + error if type(total) is float and error and math.isfinite(error) else total


_INTEGERS_TOO = sys.version_info >= (3, 14)
sum_ = compensated_sum if sys.version_info >= (3, 12) else plain_sum


def min_(*items: Any, key: Any = None, default: Any = ...) -> Any:
    return _extreme(_candidates(items, default), key, default, True)


def max_(*items: Any, key: Any = None, default: Any = ...) -> Any:
    return _extreme(_candidates(items, default), key, default, False)


# These two have no early `return`, so that `min(a, b)` can be part of code without branches.


def _candidates(arguments: Any, default: object) -> Any:
    if len(arguments) != 1 and default is not ...:
        raise TypeError
    return arguments[0] if len(arguments) == 1 else arguments


def _extreme(items: Any, key: Any, default: Any, lowest: bool) -> Any:
    found = False
    for item in items:
        rank = item if key is None else key(item)
        if not found or (rank < record if lowest else rank > record):  # type: ignore[has-type] # noqa: F821
            found, best, record = True, item, rank  # noqa: F841
    if default is ... and not found:
        raise ValueError
    return best if default is ... or found else default


def abs_(number: float, /) -> float:
    if isinstance(number, float):
        return math.fabs(number)
    return -number if number < 0 else +number


def divmod_(dividend: float, divisor: float, /) -> tuple[float, float]:
    return dividend // divisor, dividend % divisor


def range_length(start: int, stop: int, step: int) -> int:
    count = stop - start if step == 1 else (stop - start + step - (1 if step > 0 else -1)) // step
    return count if count > 0 else 0


# Slices


def slice_range(length: int, start: int | None, stop: int | None, step: int | None) -> range:
    stride = 1 if step is None else index(step)
    if stride > 0:
        first = 0 if start is None else _clamped(index(start), length, 0)
        return range(first, length if stop is None else _clamped(index(stop), length, 0), stride)
    first = length - 1 if start is None else _clamped(index(start), length, -1)
    return range(first, -1 if stop is None else _clamped(index(stop), length, -1), stride)


def _clamped(place: int, length: int, lowest: int) -> int:
    return min(max(place + length if place < 0 else place, lowest), length + lowest)


def items_at(items: Sequence[object], places: Iterable[int]) -> list[object]:
    return [items[place] for place in places]
