"""A network held as arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from allerta.support.errors import InputError
from allerta.support.memory import require_memory
from allerta.support.native import native

if TYPE_CHECKING:
    import networkx as nx

Nodes = NDArray[np.int32]
# The most nodes and links there may be. The page lowers this for what its visitors ask for.
size_limit = ContextVar("size_limit", default=(2**31 - 1, 2**31 - 1))


class Network:
    """A simple graph that never changes, with nodes numbered from 0.

    Node `i` links to `targets[offsets[i]:offsets[i + 1]]`, and its name is `labels[i]`.
    An undirected link is stored in both directions.
    """

    def __init__(
        self,
        labels: Sequence[Hashable],
        links: Nodes,
        *,
        directed: bool = False,
        original: nx.Graph | None = None,
        grid_width: int | None = None,
    ) -> None:
        """`links` has one row per link, with no loops and no repeats."""
        self.labels = labels
        self.directed = directed
        self.grid_width = grid_width  # set if the nodes are the cells of a grid, row by row
        self.original = original
        self.offsets = np.zeros(len(labels) + 1, np.int64)
        self.targets = np.empty(len(links) if directed else 2 * len(links), np.int32)
        _sort_by_source(np.ascontiguousarray(links), directed, self.offsets, self.targets)

    @classmethod
    def from_pairs(cls, labels: Sequence[Hashable], pairs: Any, **options: Any) -> Network:
        """A network from pairs of node numbers, with loops dropped and repeats merged."""
        pairs = np.asarray(pairs, np.int64).reshape(-1, 2)
        if not options.get("directed"):
            pairs = np.sort(pairs, axis=1)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        keys = np.unique(pairs[:, 0] * len(labels) + pairs[:, 1])
        links = np.column_stack(np.divmod(keys, len(labels))).astype(np.int32)
        return cls(labels, links, **options)

    @classmethod
    def from_networkx(cls, graph: nx.Graph) -> Network:
        """Any networkx graph, in its own order of nodes."""
        numbers = {label: number for number, label in enumerate(graph)}
        pairs = [(numbers[source], numbers[target]) for source, target in graph.edges()]
        return cls.from_pairs(list(numbers), pairs, directed=graph.is_directed(), original=graph)

    def __len__(self) -> int:
        return len(self.labels)

    def links(self) -> Nodes:
        """One row of (source, target) for each link."""
        sources = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.offsets))
        stored = np.column_stack([sources, self.targets])
        return stored if self.directed else stored[sources < self.targets]

    @property
    def reverse(self) -> Network:
        """The same network with every link turned round."""
        return self._turned_round if self.directed else self

    @cached_property
    def _turned_round(self) -> Network:
        return Network(self.labels, self.links()[:, ::-1], directed=True)

    def to_networkx(self) -> nx.Graph:
        """A new networkx graph, with the attributes of the graph that this came from, if any."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        if self.original is not None:
            graph.add_nodes_from(self.original.nodes(data=True))
            graph.add_edges_from(
                link for link in self.original.edges(data=True) if link[0] != link[1]
            )
        else:
            graph.add_nodes_from(self.labels)
            graph.add_edges_from((self.labels[a], self.labels[b]) for a, b in self.links().tolist())
        return graph


def require_room(nodes: int, links: int) -> None:
    """Refuse a network that can't be built on this machine."""
    # Links take most while they are sorted into `targets`; each node will also carry an agent.
    wanted = f"a network of {nodes:,} nodes and {links:,} links"
    require_memory(48 * nodes + 16 * links, wanted)
    most_nodes, most_links = size_limit.get()
    if nodes > most_nodes or links > most_links:
        raise InputError(f"{wanted} is past the limit of {most_nodes:,} nodes and {most_links:,} links")


@native("(int32[:, ::1], boolean, int64[::1], int32[::1])")
def _sort_by_source(links: Nodes, directed: bool, offsets: Any, targets: Nodes) -> None:
    """A counting sort, in time linear in the links and with no further memory."""
    for link in range(len(links)):
        offsets[links[link, 0]] += 1
        if not directed:
            offsets[links[link, 1]] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    # Each offset now marks its node's end; filling backwards walks it down to the start.
    for link in range(len(links) - 1, -1, -1):
        source, target = links[link, 0], links[link, 1]
        offsets[source] -= 1
        targets[offsets[source]] = target
        if not directed:
            offsets[target] -= 1
            targets[offsets[target]] = source
