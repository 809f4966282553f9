"""The links of a picture, where they differ from those that its geometry starts with."""

import functools

import numpy as np
from numpy.typing import NDArray

from allerta.core.inspection import turtle_ids
from allerta.core.link_table import LinkTable
from allerta.core.population import Population
from allerta.spaces.network import Integers, Network
from allerta.web.drawing.sampling import steady_sample
from allerta.web.drawing.turtles import Standing

MOST_LINKS_DRAWN = 12_000  # as in links.js
# A network's browser gets more than it draws at once, to have more to show when it zooms in.
MOST_LINKS_SENT = 50_000

_Version = tuple[Network, LinkTable | None, int]


class ChangingLinks:
    """Each kind of link is a part of a picture.

    - `links`: the pairs of nodes of a network, once they have changed.
    - `madeLinks` and `cutLinks`: how a grid's links differ from those it started with. Drawing all
      of them would only hide the cells.
    - `turtleLinks`: the spots of both ends.
    """

    def __init__(self, population: Population, laid_out: Network | None) -> None:
        self._population = population
        given = population.whole_network
        self._seen: _Version = (given, None, 0) if laid_out is given else self._version()
        self._of_nodes: dict[str, bytes] = {}
        self.pairs: NDArray[np.integer] = np.empty((0, 2), np.int32)  # all, once they have changed

    def parts(self, standing: Standing) -> dict[str, bytes]:
        if (version := self._version()) != self._seen:
            self._of_nodes, self._seen = self._between_nodes(), version
        if table := self._population.link_tables.get("turtles"):
            return self._of_nodes | {"turtleLinks": self._between_turtles(table, standing)}
        return dict(self._of_nodes)

    def _version(self) -> _Version:
        """A replayed contact list has another `network` at each tick."""
        network, table = self._population.network, self._population.link_tables.get("nodes")
        return (network, table, table.changes) if table and table.changes else (network, None, 0)

    def _between_nodes(self) -> dict[str, bytes]:
        network, table = self._population.network, self._population.link_tables.get("nodes")
        self.pairs = table.pairs() if table else network.pairs
        now = _keys(self.pairs)
        if not network.grid_width:
            return {"links": _sampled_pairs(now, MOST_LINKS_SENT)}
        now.sort()
        made, cut = _missing_from(self._of_grid, now), _missing_from(now, self._of_grid)
        return {
            "madeLinks": _sampled_pairs(made, MOST_LINKS_DRAWN),
            "cutLinks": _sampled_pairs(cut, MOST_LINKS_DRAWN),
        }

    @functools.cached_property
    def _of_grid(self) -> Integers:
        return np.sort(_keys(self._population.whole_network.pairs))

    def _between_turtles(self, table: LinkTable, standing: Standing) -> bytes:
        pairs = table.pairs().astype(np.int64)
        if len(pairs) > MOST_LINKS_DRAWN:
            keys = _keys(turtle_ids(self._population, pairs))
            pairs = pairs[steady_sample(keys, MOST_LINKS_DRAWN)]
        return standing.spots_of(pairs.ravel()).astype("<f4").tobytes()


def _keys(pairs: NDArray[np.integer]) -> Integers:
    """One number for each pair, whichever way round it is."""
    first, second = pairs.astype(np.int64).T
    return (np.minimum(first, second) << 32) | np.maximum(first, second)


def _sampled_pairs(keys: Integers, most: int) -> bytes:
    chosen = keys[steady_sample(keys, most)]
    return np.column_stack(np.divmod(chosen, 1 << 32)).astype("<u4").tobytes()


def _missing_from(ordered: Integers, keys: Integers) -> Integers:
    """The keys that a sorted array lacks."""
    if not len(ordered):
        return keys
    return keys[ordered.take(np.searchsorted(ordered, keys), mode="clip") != keys]
