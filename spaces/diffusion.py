"""Spreading a quantity from each node to its neighbours."""

import numpy as np
from scipy import sparse

from allerta.spaces.grids import Grid
from allerta.spaces.network import Floats, Network, stored_pairs


class Diffusion:
    """Each node gives a share of what it has, in equal parts, to those that it links to.

    A cell of a grid makes 4 or 8 parts, and keeps those that a wall cuts off.
    """

    def __init__(self, space: Network, links: Network) -> None:
        """`links` are those of the `space`, as they are now."""
        arrows = stored_pairs(links)
        if (
            isinstance(space, Grid) and space.meets_itself
        ):  # a neighbour on two sides gets two parts
            arrows = np.concatenate([space.steps(), space.steps()[:, ::-1]])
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
