"""Numbers as they are written in a frame, and the round ones that mark an axis."""

import math

from allerta.web.drawing.spans import round_step


def figure(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if abs(value) < 1e9 and (value % 1 == 0 or abs(value) >= 1000):
        return f"{round(value):,}"
    return f"{value:.4g}"


def marks(low: float, high: float, most: float, are_whole: bool) -> list[float]:
    """Round numbers in even steps, from at most `low` to at least `high`."""
    step = round_step((high - low) / max(2, most))
    if are_whole:
        step = max(1.0, step)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [float(f"{count * step:.12g}") for count in range(first, max(last, first + 1) + 1)]
