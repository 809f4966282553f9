"""How many agents have each value of a field."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from allerta.core.population import Population
from allerta.core.quantities import Quantity
from allerta.web.drawing.inspector import as_shown
from allerta.web.drawing.spans import Span, round_step
from allerta.web.messages import Message

_MOST_BARS = 40
_MOST_NAMED_BARS = 8


def histogram(population: Population, quantity: Quantity, span: Span) -> Message:
    """The `counts`, with their `names`; or for bars of a `width`, the first of them from `low`."""
    values = quantity.at(population, quantity.rows(population))
    if named := quantity.named_values():
        counts = [int(np.count_nonzero(values == value)) for value in named.values()]
        return {"names": [name.lower() for name in named], "counts": counts}
    if quantity.kind is object:
        return _of_texts([as_shown(value)[:20] for value in values])
    return _of_numbers(values.astype(float), span)


def _of_texts(texts: list[str]) -> Message:
    bars = sorted(Counter(texts).most_common(_MOST_NAMED_BARS))
    if others := len(texts) - sum(count for _, count in bars):
        bars.append(("(others)", others))
    return {"names": [name for name, _ in bars], "counts": [count for _, count in bars]}


def _of_numbers(values: NDArray[np.float64], span: Span) -> Message:
    span.include(values)
    low, high = span.ends()
    width = round_step((high - low) / _MOST_BARS)
    if span.is_whole:
        width = max(1.0, width)
    slack = 1e-6 * width  # since the ends are rounded, and 0.3 / 0.1 falls just short of 3
    within = values[(values >= low - slack) & (values <= high + slack)]
    places = np.floor((within - low + slack) / width)
    bars = math.ceil((high - low) / width - 1e-9)
    is_one_each = span.is_whole and width == 1
    if is_one_each:
        bars += 1
    counts = np.bincount(np.minimum(places.astype(int), bars - 1), minlength=bars)
    return {
        "low": low - 0.5 if is_one_each else low,
        "width": width,
        "whole": span.is_whole,
        "counts": counts.tolist(),
        "leftOut": len(values) - len(within),  # which are nan or infinite
    }
