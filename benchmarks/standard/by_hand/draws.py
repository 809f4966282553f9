"""Random numbers from a state that is an array of one word."""

import numba
import numpy as np
from numpy.typing import NDArray

State = NDArray[np.uint64]


@numba.njit(inline="always")
def bits(state: State) -> int:
    """SplitMix64, as in Allerta."""
    state[0] = mixed = state[0] + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@numba.njit(inline="always")
def fraction(state: State) -> float:
    return np.int64(bits(state) >> np.uint64(11)) * 2.0**-53


@numba.njit(inline="always")
def below(state: State, limit: int) -> int:
    return np.int64((bits(state) >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))


@numba.njit(inline="always")
def shuffle(state: State, items: NDArray[np.int32], count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
