"""Text for a value, which shows all that the engines have to agree on."""

import enum
import math
from collections import deque

import numpy as np

from allerta.core import Agent, Link, Turtle


def exactly(value, seen):
    """Unlike `==`, this tells 1 from 1.0, 0.0 from -0.0, and one order of a set from another.

    `seen` numbers the containers met so far, to show which names share one.
    """
    kind = type(value).__name__
    if isinstance(value, Agent):
        is_dead = isinstance(value, Turtle) and not value.alive
        return f"{'dead ' * is_dead}{kind} {value.unique_id}"
    if isinstance(value, Link):
        return f"{'dead ' * (not value.alive)}{kind} {value._handle}"
    if callable(value):
        return value.__name__
    if isinstance(value, float) and math.isnan(value):
        return f"{kind} {'-nan' if math.copysign(1, value) < 0 else 'nan'}"
    if isinstance(value, tuple | frozenset):
        return f"{kind}({', '.join(exactly(part, seen) for part in value)})"
    parts = _parts_of(value)
    if parts is None:
        return f"{kind} {value!r}"
    if id(value) in seen:
        return f"{kind} #{seen[id(value)]} again"
    seen[id(value)] = len(seen)
    return f"{kind}[{', '.join(exactly(part, seen) for part in parts)}]"


def _parts_of(value):
    """None for what can't change."""
    if isinstance(value, list | set):
        return value
    if isinstance(value, deque):
        return [value.maxlen, *value]
    if isinstance(value, dict):
        return value.items()
    if isinstance(value, np.ndarray):
        return [value.shape, *value.flat]
    if hasattr(value, "__dict__") and not isinstance(value, enum.Enum):
        return vars(value).items()
    return None
