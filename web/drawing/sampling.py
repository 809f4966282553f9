"""Choosing which of too many things to draw."""

import numpy as np
from numpy.typing import NDArray

from allerta.spaces.network import Integers


def steady_sample(keys: NDArray[np.integer], most: int) -> Integers:
    """The indices of at most so many keys, in an order that looks random but draws no numbers.

    Each key has its own rank, whatever the others are. So the sample hardly changes from one frame
    to the next, and any first part of it is an even sample too.
    """
    ranks = keys.astype(np.uint64)
    for _ in range(2):
        ranks *= np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
        ranks ^= ranks >> np.uint64(32)
    chosen = np.argpartition(ranks, most)[:most] if len(keys) > most else np.arange(len(keys))
    return chosen[np.argsort(ranks[chosen])]
