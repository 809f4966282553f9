"""What all the equations share: checking their input, and integrating them."""

import itertools
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from allerta.support.errors import InputError

_MOST_STEPS = 200_000

Floats = NDArray[np.float64]


def require_between(low: float, high: float, /, **values: Any) -> None:
    for name, value in values.items():
        if not (
            isinstance(value, numbers.Real) and low <= float(value) <= high and math.isfinite(value)
        ):
            limits = f", at least {low}" if high == math.inf else f" from {low} to {high}"
            raise InputError(f"{name} must be a number{limits}, not {value!r}")


def require_positive(**values: Any) -> None:
    require_between(0, math.inf, **values)
    for name, value in values.items():
        if value == 0:
            raise InputError(f"{name} must be above 0")


def checked_times(times: ArrayLike) -> Floats:
    moments = np.atleast_1d(np.asarray(times, float))
    is_sorted = moments.ndim == 1 and (np.diff(moments, prepend=0) >= 0).all()
    if not (len(moments) and is_sorted and np.isfinite(moments).all()):
        raise InputError("times must be numbers from 0 up, in increasing order")
    return moments


def integrate(
    rates: Callable[[Floats], Any],
    start: ArrayLike,
    times: Floats,
    keep: Callable[[Floats], Any] = np.asarray,
    tolerance: float = 1e-10,
) -> Floats:
    """A row for each time, from `start` at time 0, with what `keep` makes of the state."""
    from scipy.integrate import DOP853, LSODA

    state = np.asarray(start, float)
    # LSODA copes with rates that differ widely, but needs memory for the square of the state.
    method = LSODA if len(state) < 10 else DOP853
    solver = method(
        lambda _, now: rates(now), 0, state, times[-1], rtol=tolerance, atol=tolerance / 100
    )
    rows = [keep(state) for _ in times[times == 0]]
    for steps in itertools.count():
        if len(rows) == len(times):
            break
        if problem := "the rates are too high" if steps > _MOST_STEPS else solver.step():
            raise InputError(f"the equations can't be integrated with these numbers: {problem}")
        if len(passed := times[len(rows) : np.searchsorted(times, solver.t, "right")]):
            between = solver.dense_output()
            rows += [keep(between(time)) for time in passed]
    return np.array(rows)
