"""For Allerta's own arithmetic on rows and cells, whose numbers are far below 64 bits.

Compiled code checks every sum for overflow, since Python's integers have none. In the innermost
loops of a search those checks take more time than the search does, and can be left out.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

_bounded: set[object] = set()


def bounded(function: Function) -> Function:
    """Promise that in this function's own lines, no integer overflows, and a cell's row is one."""
    _bounded.add(function)
    return function


def is_bounded(function: object) -> bool:
    return function in _bounded


def between(first: int, end: int) -> Iterable[int]:
    """A `range` of rows or places. Compiled, it has no checks, and doesn't stop for Ctrl-C."""
    return range(first, end)
