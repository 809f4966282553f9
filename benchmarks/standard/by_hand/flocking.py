import math

import numba
import numpy as np
from numpy.typing import NDArray

from standard.by_hand.draws import fraction, shuffle


@numba.njit(fastmath=True, error_model="numpy")
def run(seed: int, steps: int, side: int, birds: int, sight: float) -> NDArray[np.float64]:
    """Gives the rows x, y, vx and vy.

    With so few birds, looking at all of them in one vectorised loop is quicker than bins are.
    """
    state, flock = np.array([seed], np.uint64), np.empty((4, birds))
    x, y, vx, vy = flock[0], flock[1], flock[2], flock[3]
    for bird in range(birds):
        x[bird], y[bird] = side * fraction(state), side * fraction(state)
        vx[bird], vy[bird] = 2 * fraction(state) - 1, 2 * fraction(state) - 1
    order = np.arange(birds).astype(np.int32)
    for _ in range(steps):
        shuffle(state, order, birds)
        for bird in order:
            # The loop counts the bird itself.
            seen, pull_x, pull_y = -1.0, -0.05 * vx[bird], -0.05 * vy[bird]
            for mate in range(birds):
                dx, dy = x[mate] - x[bird], y[mate] - y[bird]
                dx, dy = dx - side * np.rint(dx / side), dy - side * np.rint(dy / side)
                square = dx * dx + dy * dy
                weight = 1.0 if square <= sight * sight else 0.0
                pull = 0.015 if square < 1 else 0.03
                seen += weight
                pull_x += weight * (pull * dx + 0.05 * vx[mate])
                pull_y += weight * (pull * dy + 0.05 * vy[mate])
            new_x, new_y = vx[bird] + pull_x / max(seen, 1), vy[bird] + pull_y / max(seen, 1)
            length = math.sqrt(new_x * new_x + new_y * new_y)
            vx[bird], vy[bird] = new_x / length, new_y / length
            x[bird] += vx[bird] - side * np.floor((x[bird] + vx[bird]) / side)
            y[bird] += vy[bird] - side * np.floor((y[bird] + vy[bird]) / side)
    return flock
