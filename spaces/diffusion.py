"""Spreading a quantity from each node to its neighbours."""

import numpy as np
from scipy import sparse

from allerta.spaces.grids import Grid
from allerta.spaces.network import Floats, Network, Nodes, stored_pairs


class Diffusion:
    """Each node gives a share of what it has, in equal parts, to those that it links to.

    A cell of a grid makes 4 or 8 parts, and keeps those that a wall cuts off.
    """

    def __init__(self, space: Network, links: Network) -> None:
        """`links` are those of the `space`, as they are now."""
        arrows = stored_pairs(links)
        if isinstance(space, Grid) and space.meets_itself:
            arrows = _in_each_direction(space, arrows)
        givers, takers = arrows.T
        given = np.bincount(givers, minlength=len(space))
        self._parts = np.maximum(given, space.grid_neighbors if space.grid_width else 1)
        self._share_given = given / self._parts
        # This sorts each row, so the sums don't depend on the order of the links.
        shape = len(space), len(space)
        self._takes = sparse.coo_array((np.ones(len(arrows)), (takers, givers)), shape).tocsr()

    def spread(self, values: Floats, share: float) -> Floats:
        kept = values * (1 - share * self._share_given)
        return kept + self._takes @ (values * share / self._parts)


def _in_each_direction(torus: Grid, arrows: Nodes) -> Nodes:
    """A neighbour on two sides gets two parts, and a cell may be its own neighbour."""
    steps = np.concatenate([torus.steps(), torus.steps()[:, ::-1]])
    of_steps, of_arrows = (pairs @ np.array([len(torus), 1], np.int64) for pairs in (steps, arrows))
    is_uncut = np.isin(of_steps, of_arrows) | (steps[:, 0] == steps[:, 1])
    return np.concatenate([steps[is_uncut], arrows[~np.isin(of_arrows, of_steps)]])
