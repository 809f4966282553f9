import numba
import numpy as np

from standard.by_hand.draws import below, fraction, shuffle

SHEEP, WOLVES = 0, 1
GAINS = (5, 13)
ACROSS, DOWN = np.array([-1, 0, 1, -1, 1, -1, 0, 1]), np.array([-1, -1, -1, 0, 0, 1, 1, 1])
EATEN = -1.0  # as an energy


@numba.njit(error_model="numpy")
def run(
    seed: int,
    steps: int,
    side: int,
    sheep: int,
    wolves: int,
    sheep_fertility: float,
    wolf_fertility: float,
    regrowth_time: int,
) -> tuple[int, int, int]:
    """Gives the numbers of sheep, wolves and grown cells.

    Each species is a dense list. The sheep are chained by cell only for the wolves' turn.
    """
    state, size = np.array([seed], np.uint64), side * side
    room = 16 * size  # far more than the grass can feed
    xs, ys = np.empty((2, room), np.int32), np.empty((2, room), np.int32)
    energies, counts = np.empty((2, room)), np.array([sheep, wolves])
    for species in (SHEEP, WOLVES):
        for one in range(counts[species]):
            xs[species, one], ys[species, one] = below(state, side), below(state, side)
            energies[species, one] = below(state, 2 * GAINS[species])
    grown, countdown = np.empty(size, np.bool_), np.empty(size, np.int32)
    for cell in range(size):
        grown[cell] = fraction(state) < 0.5
        countdown[cell] = regrowth_time if grown[cell] else below(state, regrowth_time)
    order, following = np.empty(room, np.int32), np.empty(room, np.int32)
    first, crowd = np.empty(size, np.int32), np.empty(size, np.int32)

    for _ in range(steps):
        for species, fertility in ((SHEEP, sheep_fertility), (WOLVES, wolf_fertility)):
            x, y, energy, count = xs[species], ys[species], energies[species], counts[species]
            if species == WOLVES and count:
                crowd[:] = 0
                for one in range(counts[SHEEP]):
                    if energies[SHEEP, one] >= 0:
                        cell = ys[SHEEP, one] * side + xs[SHEEP, one]
                        following[one], first[cell] = first[cell], one
                        crowd[cell] += 1
            for one in range(count):
                order[one] = one
            shuffle(state, order, count)
            for one in order[:count]:
                to_x = to_y = -1
                while not (0 <= to_x < side and 0 <= to_y < side):
                    way = below(state, 8)
                    to_x, to_y = x[one] + ACROSS[way], y[one] + DOWN[way]
                x[one], y[one], cell, left = to_x, to_y, to_y * side + to_x, energy[one] - 1
                if species == SHEEP:
                    left += GAINS[SHEEP] * grown[cell]
                    grown[cell] = False
                elif crowd[cell]:
                    before, prey = -1, first[cell]
                    for _ in range(below(state, crowd[cell])):
                        before, prey = prey, following[prey]
                    if before < 0:
                        first[cell] = following[prey]
                    else:
                        following[before] = following[prey]
                    crowd[cell] -= 1
                    energies[SHEEP, prey] = EATEN
                    left += GAINS[WOLVES]
                if left >= 0 and fraction(state) < fertility:
                    left /= 2
                    x[count], y[count], energy[count] = to_x, to_y, left
                    count += 1
                energy[one] = left
            counts[species] = count
        for species in (SHEEP, WOLVES):
            x, y, energy, kept = xs[species], ys[species], energies[species], 0
            for one in range(counts[species]):
                x[kept], y[kept], energy[kept] = x[one], y[one], energy[one]
                kept += energy[one] >= 0
            counts[species] = kept
        for cell in range(size):
            is_bare, left = not grown[cell], countdown[cell]
            grown[cell] = not is_bare or left <= 0
            countdown[cell] = left - 1 if is_bare and left > 0 else regrowth_time
    return counts[SHEEP], counts[WOLVES], grown.sum()
