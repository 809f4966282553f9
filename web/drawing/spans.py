"""The ends of a colour scale or a histogram. They move only outward, so a picture stays calm."""

import math

import numpy as np

from allerta.spaces.network import Floats

_MOST_DECADES = 4  # on a log scale; what has diffused or decayed reaches down without end
_LARGEST = 1e300  # beyond this, a difference may be infinite


class Span:
    def __init__(self) -> None:
        self._low, self._high = math.inf, -math.inf
        self._least_above_0 = math.inf
        self.is_whole = True

    def include(self, values: Floats) -> None:
        values = values[np.abs(values) < _LARGEST]
        if len(values):
            self._low = min(self._low, values.min())
            self._high = max(self._high, values.max())
            self._least_above_0 = values.min(where=values > 0, initial=self._least_above_0)
            self.is_whole = self.is_whole and bool((values == np.floor(values)).all())

    def ends(self, low: float | None = None, high: float | None = None) -> tuple[float, float]:
        """Round numbers around all values so far, but for an end that is given."""
        least, most = (self._low, self._high) if self._low <= self._high else (0.0, 0.0)
        if least > 0 and (least <= most / 2 or _are_alike(least, most)):
            least = 0.0
        least, most = least if low is None else low, most if high is None else high
        is_open = low is None or high is None
        if is_open and (most <= least or _are_alike(least, most)):
            room = max(1.0, abs(least), abs(most))
            least, most = (least, least + room) if high is None else (most - room, most)
        step = round_step((most - least) / 10)
        if self.is_whole:
            step = max(1.0, step)
        if low is None:
            least = _tidy(step * math.floor(least / step + 1e-9))
        if high is None:
            most = _tidy(step * math.ceil(most / step - 1e-9))
        return float(least), float(most)

    def log_ends(self, low: float | None, high: float | None) -> tuple[float, float]:
        """Powers of ten."""
        if high is None:
            most = max(self._high, 10 * (low or 0))
            high = 10.0 ** math.ceil(math.log10(most)) if most > 1 / _LARGEST else 1.0
        if low is None:
            least = min(max(self._least_above_0, high / 10**_MOST_DECADES), high / 10)
            low = 10.0 ** math.floor(math.log10(least) + 1e-9)
        return float(low), float(high)


def round_step(least: float) -> float:
    """The first of 1, 2 and 5 times a power of ten that is at least so large."""
    power = 10.0 ** math.floor(math.log10(max(least, 1 / _LARGEST)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= 0.999 * least)


def _are_alike(one: float, other: float) -> bool:
    """So near that rounding would make them one."""
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=1 / _LARGEST)


def _tidy(number: float) -> float:
    return float(f"{number:.15g}")
