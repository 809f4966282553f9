"""Where turtles are drawn.

A *spot* is a node, and how far to the right of its centre and below it a turtle is. The nodes of a
network may move, so there an x and a y wouldn't do.
"""

import numpy as np

from allerta.core.inspection import mover_breeds, turtle_ids
from allerta.core.population import Population
from allerta.spaces.network import Floats, Integers
from allerta.web.drawing.sampling import steady_sample

MOST_TURTLES_DRAWN = 30_000  # which is three quarters of a megabyte a frame


class Standing:
    """The turtles of one picture. Those on the very same spot stand apart, within their cell.

    `rows` are those who are drawn. Too many movers are sampled, but a sample of plain turtles would
    leave holes in their pattern, so each of those then colours its cell, and is among `as_cells`.
    """

    def __init__(self, population: Population) -> None:
        self._population = population
        rows = population.turtles.living() if population.breeds else np.zeros(0, np.int64)
        is_mover = _are_movers(population, rows)
        self.as_cells = rows[:0]
        if np.count_nonzero(~is_mover) > MOST_TURTLES_DRAWN:
            rows, self.as_cells = rows[is_mover], rows[~is_mover]
        if len(rows) > MOST_TURTLES_DRAWN:
            rows = np.sort(rows[steady_sample(turtle_ids(population, rows), MOST_TURTLES_DRAWN)])
        self.rows = rows
        self.spots = true_spots(population, rows)
        # A mover is an arrowhead, whose size says nothing of its cell.
        self.sizes = np.where(_are_movers(population, rows), 1, _spread_out(self.spots))

    def spots_of(self, rows: Integers) -> Floats:
        """For any turtles, whether or not they are drawn."""
        spots = true_spots(self._population, rows)
        is_drawn = np.isin(rows, self.rows)
        spots[is_drawn] = self.spots[np.searchsorted(self.rows, rows[is_drawn])]
        return spots


def true_spots(population: Population, rows: Integers) -> Floats:
    found = np.zeros((len(rows), 3))
    if not len(rows):
        return found
    found[:, 0] = nodes = population.cells_under(rows)
    if (moves := _are_movers(population, rows)).any():
        down, across = np.divmod(nodes[moves], population.whole_network.grid_width or 1)
        found[moves, 1] = population.values_at("x", rows[moves]) - across
        found[moves, 2] = population.values_at("y", rows[moves]) - down
    return found


def _are_movers(population: Population, rows: Integers) -> np.ndarray:
    breeds = mover_breeds(population)
    return np.array([cls in breeds for cls in population.classes])[population.kinds[rows]]


def _spread_out(spots: Floats) -> Floats:
    """Put those who share a spot in rows, as a square. Gives the share of a cell that each has."""
    if len(np.unique(spots[:, 1])) == len(spots):  # as is usual for movers, and quick to see
        return np.ones(len(spots))
    order = np.lexsort(spots.T)
    is_first = np.ones(len(spots), bool)
    is_first[1:] = (np.diff(spots[order], axis=0) != 0).any(axis=1)
    if is_first.all():
        return np.ones(len(spots))
    firsts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    crowd = np.bincount(group)[group]
    side = np.ceil(np.sqrt(crowd))
    line, column = np.divmod(np.arange(len(spots)) - firsts[group], side)
    in_this_line = np.minimum(side, crowd - line * side)
    spots[order, 1] += (column - (in_this_line - 1) / 2) / side
    spots[order, 2] += (line - (np.ceil(crowd / side) - 1) / 2) / side
    shares = np.empty(len(spots))
    shares[order] = 1 / side
    return shares
