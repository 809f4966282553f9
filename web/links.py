"""The links that a browser has yet to hear of. It starts each run with those of the layout."""

import functools

import numpy as np
from numpy.typing import NDArray

from allerta.core.inspection import turtle_ids
from allerta.core.link_table import LinkTable
from allerta.core.population import Population
from allerta.spaces.network import Integers, Network
from allerta.web.sampling import steady_sample
from allerta.web.turtles import spots

MOST_LINKS_DRAWN = 12_000  # as in links.js
# A network's browser gets more than it draws at once, to have more to show when it zooms in.
MOST_LINKS_SENT = 50_000

_Version = tuple[Network, LinkTable | None, int]


class LinkNews:
    """Each kind of link is a part of a frame, which is left out while it stays the same.

    - `links`: the pairs of nodes of a network.
    - `madeLinks` and `cutLinks`: how a grid's links differ from those it started with. Drawing all
      of them would only hide the cells.
    - `turtleLinks`: the `spots` of both ends.
    """

    def __init__(self, population: Population, laid_out: Network | None) -> None:
        self._population = population
        given = population.whole_network
        self._at_start: _Version = (given, None, 0) if laid_out is given else self._version()
        self.start_again()

    def start_again(self) -> None:
        self._seen = self._at_start
        self._sent = dict.fromkeys(("madeLinks", "cutLinks", "turtleLinks"), b"")

    def take(self) -> dict[str, bytes]:
        """The parts that have changed since the last call."""
        parts: dict[str, bytes] = {}
        if (version := self._version()) != self._seen:
            self._seen = version
            parts |= self._between_nodes()
        if table := self._population.link_tables.get("turtles"):
            parts["turtleLinks"] = self._between_turtles(table)
        # A table also counts it as a change when only a link's field is set.
        news = {name: part for name, part in parts.items() if part != self._sent.get(name)}
        self._sent |= news
        return news

    def _version(self) -> _Version:
        """A replayed contact list has another `network` at each tick."""
        network, table = self._population.network, self._population.link_tables.get("nodes")
        return (network, table, table.changes) if table and table.changes else (network, None, 0)

    def _between_nodes(self) -> dict[str, bytes]:
        network, table = self._population.network, self._population.link_tables.get("nodes")
        now = _keys(table.pairs() if table else network.pairs)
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

    def _between_turtles(self, table: LinkTable) -> bytes:
        pairs = table.pairs().astype(np.int64)
        if len(pairs) > MOST_LINKS_DRAWN:
            keys = _keys(turtle_ids(self._population, pairs))
            pairs = pairs[steady_sample(keys, MOST_LINKS_DRAWN)]
        return spots(self._population, pairs.ravel()).astype("<f4").tobytes()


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
