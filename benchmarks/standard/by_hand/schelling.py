import numba
import numpy as np
from numpy.typing import NDArray

from standard.by_hand.draws import below, shuffle


@numba.njit
def run(
    seed: int, steps: int, side: int, households: int, radius: int, needed: int
) -> NDArray[np.int8]:
    """Gives each cell's group, from 1, or 0. The grid has an empty rim, so no edge is tested."""
    state, width = np.array([seed], np.uint64), side + 2 * radius
    cells = np.empty(side * side, np.int32)  # the households' cells, and then the empty ones
    for place in range(side * side):
        cells[place] = (place // side + radius) * width + place % side + radius
    shuffle(state, cells, len(cells))
    groups = np.zeros(width * width, np.int8)
    for household in range(households):
        groups[cells[household]] = 1 + household % 2
    order = np.arange(households).astype(np.int32)
    for _ in range(steps):
        shuffle(state, order, households)
        for household in order:
            cell = cells[household]
            group, alike = groups[cell], -1
            for down in range(-radius, radius + 1):
                for across in range(-radius, radius + 1):
                    alike += groups[np.uint64(cell + down * width + across)] == group
            if alike < needed:
                vacancy = households + below(state, len(cells) - households)
                cells[household], cells[vacancy] = cells[vacancy], cell
                groups[cells[household]], groups[cell] = group, 0
    return groups.reshape(width, width)[radius:-radius, radius:-radius]
