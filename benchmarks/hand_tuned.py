"""Kernels written for this one process and nothing else: the practical limit."""

import math
from typing import Any

import numba
import numpy as np


@numba.njit(cache=True)
def simulate(
    offsets: Any, targets: Any, sick: Any, tau: float, care: float, ticks: int, seed: int
) -> int:
    """Run from the nodes `sick`, and return how many transmit in the end.

    It visits only the sick, keeps no history, compares draws as integers, looks chances up in a
    table, and has no branch but its loops. Without care, it doesn't count alert at all.
    """
    size = len(offsets) - 1
    chances = np.array([np.uint64(tau * math.exp(-care * s) * 2.0**32) for s in range(256)])
    busy, alert = np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    now, soon = np.zeros(size + 1, np.uint32), np.zeros(size + 1, np.uint32)
    count, one = len(sick), np.uint64(1)
    now[:count] = sick
    state = np.uint64(seed)
    for _ in range(ticks):
        busy[:] = 0
        for node in now[:count]:
            busy[node] = 1
        if care:
            alert[:] = 0
            for node in now[:count]:
                for link in range(offsets[node], offsets[node + one]):
                    alert[targets[link]] += 1
        found = np.uint64(0)
        for node in now[:count]:
            for link in range(offsets[node], offsets[node + one]):
                other = targets[link]
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                chance = chances[alert[other]] if care else chances[0]
                hit = np.uint8((state >> np.uint64(32)) < chance) & ~busy[other]
                busy[other] |= hit
                soon[found] = other
                found += np.uint64(hit)
        now, soon, count = soon, now, np.int64(found)
    return count
