"""A network held as arrays."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from allerta.support.errors import InputError
from allerta.support.memory import require_memory
from allerta.support.native import native

if TYPE_CHECKING:
    import networkx as nx

Nodes = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The most nodes and links there may be. The page lowers this for what its visitors ask for.
size_limit = ContextVar("size_limit", default=(2**31 - 1, 2**31 - 1))
_WINDOW_BYTES = 20_000_000  # what the remembered windows of one contact list may take


class Contacts(NamedTuple):
    """Links as they happened, in order of time."""

    times: Floats
    pairs: Nodes
    weights: Floats


class Network:
    """A simple graph that never changes, from `read_network` or `generate_network`.

    It has `labels`, `directed`, node `attributes`, a `summary` of how it was read, and a `len`.
    `to_networkx` gives all the rest. A model takes it as its `network`.
    """

    # Inside, nodes are numbered from 0, and node `i` links to `targets[offsets[i]:offsets[i + 1]]`.
    # An undirected link is stored in both directions. `weights`, if any, lie beside `targets`.
    summary = ""
    attributes: Mapping[str, Sequence[Any]] = {}  # a value or None for each node
    contacts: Contacts | None = None
    original: nx.Graph | None = None
    grid_width: int | None = None  # set if the nodes are the cells of a grid, row by row
    grid_neighbors = 4  # of a cell that is at no wall
    torus = False

    def __init__(
        self,
        labels: Sequence[Hashable],
        links: Nodes,
        directed: bool = False,
        weights: Floats | None = None,
    ) -> None:
        """`links` has one row per link, with no loops and no repeats."""
        self.labels = labels
        self.directed = directed
        self.offsets = np.zeros(len(labels) + 1, np.int64)
        self.targets = np.empty(len(links) if directed else 2 * len(links), np.int32)
        # For each target, its row in `links`. Only weights need that.
        came_from = np.empty(0 if weights is None else len(self.targets), np.int32)
        _sort_by_source(
            np.ascontiguousarray(links), directed, self.offsets, self.targets, came_from
        )
        self.weights = None if weights is None else np.asarray(weights, float)[came_from]

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"Network of {len(self)} nodes and {self.link_count} links"

    @property
    def link_count(self) -> int:
        return len(self.targets) // (1 if self.directed else 2)

    @property
    def degrees(self) -> Integers:
        """The number of links that leave each node."""
        return np.diff(self.offsets)

    @cached_property
    def pairs(self) -> Nodes:
        """A row for each link, with the numbers of its two nodes."""
        pairs = stored_pairs(self)
        if not self.directed:
            pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        pairs.flags.writeable = False
        return pairs

    def with_links(self, kept: ArrayLike) -> Network:
        """The same nodes, and only the links that a mask over `pairs` keeps."""
        mask = np.asarray(kept, bool)
        weights = weights_at(pair_weights(self), mask)
        network = Network(self.labels, self.pairs[mask], self.directed, weights)
        network.attributes = self.attributes
        return network

    @property
    def reverse(self) -> Network:
        """The same network with every link turned round."""
        return self._turned_round if self.directed else self

    @cached_property
    def _turned_round(self) -> Network:
        return Network(self.labels, stored_pairs(self)[:, ::-1], True, self.weights)

    @cached_property
    def _windows(self) -> dict[tuple[float, int], Network]:
        """What `contacts_during` has built, because every run of a sweep asks for the same."""
        return {}

    def to_networkx(self) -> nx.Graph:
        """A new networkx graph, with the weights and attributes."""
        import networkx as nx

        labels = self.labels
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(labelled_nodes(self))
        if self.original is not None:  # only it has the other attributes of the links
            links = self.original.edges(data=True)
            graph.add_edges_from(link for link in links if link[0] != link[1])
        pairs = [(labels[source], labels[target]) for source, target in self.pairs.tolist()]
        weights = pair_weights(self)
        if weights is None:
            graph.add_edges_from(pairs)
        else:
            weighted = zip(pairs, weights.tolist(), strict=True)
            graph.add_weighted_edges_from((*pair, weight) for pair, weight in weighted)
        return graph


def from_pairs(
    labels: Sequence[Hashable],
    pairs: ArrayLike,
    directed: bool = False,
    weights: ArrayLike | None = None,
) -> Network:
    """From pairs of node numbers. Loops are dropped; repeats merge, adding their weights."""
    sources, targets = np.asarray(pairs, np.int32).reshape(-1, 2).T
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    kept = sources != targets
    values = np.ones(len(sources), bool) if weights is None else np.asarray(weights, float)
    shape = len(labels), len(labels)
    # Turning a list of entries into compressed rows is what merges the repeats.
    merged = sparse.coo_array((values[kept], (sources[kept], targets[kept])), shape).tocsr().tocoo()
    links = np.column_stack([merged.row, merged.col]).astype(np.int32)
    return Network(labels, links, directed, None if weights is None else merged.data)


def labelled_nodes(network: Network) -> Iterator[tuple[Hashable, dict[str, Any]]]:
    """Each label with its node's attributes, as networkx takes them."""
    attributes = network.attributes.items()
    for row, label in enumerate(network.labels):
        yield label, {name: values[row] for name, values in attributes if values[row] is not None}


def stored_pairs(network: Network) -> Nodes:
    """Each of the `targets`, after its source. An undirected link is there in both directions."""
    return np.column_stack([_sources(network), network.targets])


def pair_weights(network: Network) -> Floats | None:
    """The weight of each row of `network.pairs`."""
    if network.weights is None or network.directed:
        return network.weights
    return network.weights[_sources(network) < network.targets]


def _sources(network: Network) -> Nodes:
    return np.repeat(np.arange(len(network), dtype=np.int32), network.degrees)


def weights_at(weights: Floats | None, links: Mask | Integers) -> Floats | None:
    """The weights of some of the links, if they have any."""
    return None if weights is None else weights[links]


def adjacency(network: Network, weighted: bool = False) -> sparse.csr_array:
    """A matrix with a row for each source and a column for each target."""
    values: Floats | Nodes
    if weighted and network.weights is not None:
        values = network.weights
    else:
        values = np.ones(len(network.targets), np.int32)
    shape = len(network), len(network)
    return sparse.csr_array((values, network.targets, network.offsets), shape, copy=True)


def in_order_of(network: Network, labels: Sequence[Hashable]) -> Network:
    """The same links, with the nodes numbered as in another network."""
    if network.labels == labels:
        return network
    numbers = {label: number for number, label in enumerate(labels)}
    if unknown := [label for label in network.labels if label not in numbers]:
        raise InputError(f"the layer has a node {unknown[0]!r}, which the network lacks")
    new_numbers = np.array([numbers[label] for label in network.labels], np.int32)
    return Network(labels, new_numbers[network.pairs], network.directed, pair_weights(network))


def contacts_during(network: Network, tick: int, window: float) -> Network:
    """The contacts of one tick. After the last of them, they start again."""
    assert network.contacts is not None
    times, pairs, weights = network.contacts
    window_count = int((times[-1] - times[0]) // window) + 1
    place = tick % window_count
    built = network._windows
    if (window, place) not in built:
        bytes_each = 8 * len(network) + 1000
        if len(built) * bytes_each > _WINDOW_BYTES:
            built.clear()
        first, end = np.searchsorted(times, times[0] + window * np.array([place, place + 1.0]))
        built[window, place] = from_pairs(
            network.labels, pairs[first:end], network.directed, weights[first:end]
        )
    return built[window, place]


def node_attributes(graph: nx.Graph) -> dict[str, list[object]]:
    """For each attribute that some node has, a value or None for every node."""
    nodes = [values for _, values in graph.nodes(data=True)]
    names = {name: None for values in nodes for name in values}
    require_memory(8 * len(names) * len(nodes), f"{len(names):,} attributes of every node")
    return {name: [values.get(name) for values in nodes] for name in names}


def edge_attributes(graph: nx.Graph, source: Hashable, target: Hashable) -> dict[str, Any]:
    """Parallel edges become one link, and the later ones' attributes win."""
    found = graph[source][target]
    edges = found.values() if graph.is_multigraph() else [found]
    return {name: value for edge in edges for name, value in edge.items()}


def as_network(graph: object) -> Network:
    """A Network, from one or from any networkx graph."""
    if isinstance(graph, Network):
        return graph
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        kind = type(graph).__name__
        hint = "; convert it with networkx.from_pandas_edgelist" if kind == "DataFrame" else ""
        raise InputError(f"a network must be a Network or a networkx graph, not {kind}{hint}")
    return _from_networkx(graph)


def _from_networkx(graph: nx.Graph) -> Network:
    rows = {label: row for row, label in enumerate(graph)}
    links = list(graph.edges(data="weight"))
    pairs = [(rows[source], rows[target]) for source, target, _ in links]
    given = [weight for _, _, weight in links if weight is not None]
    weights = None
    if given and all(isinstance(weight, numbers.Real) for weight in given):
        weights = [1 if weight is None else weight for _, _, weight in links]
    network = from_pairs(list(rows), pairs, graph.is_directed(), weights)
    network.original = graph
    network.attributes = node_attributes(graph)
    return network


def require_room(nodes: int, links: int, *, is_grid: bool = False) -> None:
    """Refuse a network that can't be built here. A grid needs no layout, so it may be larger."""
    # Links take most while they are sorted into `targets`; each node will also carry an agent.
    wanted = f"a network of {nodes:,} nodes and {links:,} links"
    require_memory(48 * nodes + 16 * links, wanted)
    most_nodes, most_links = size_limit.get()
    if is_grid:
        most_nodes = most_links
    if nodes > most_nodes or links > most_links:
        raise InputError(
            f"{wanted} is past the limit of {most_nodes:,} nodes and {most_links:,} links"
        )


@native("(int32[:, ::1], boolean, int64[::1], int32[::1], int32[::1])")
def _sort_by_source(
    links: Nodes, directed: bool, offsets: Integers, targets: Nodes, came_from: Nodes
) -> None:
    """A counting sort, in time linear in the links and with no further memory."""
    for link in range(len(links)):
        offsets[links[link, 0]] += 1
        if not directed:
            offsets[links[link, 1]] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    # Each offset now marks its node's end; filling backwards walks it down to the start.
    for link in range(len(links) - 1, -1, -1):
        for end in range(1 if directed else 2):
            source = links[link, end]
            offsets[source] -= 1
            targets[offsets[source]] = links[link, 1 - end]
            if len(came_from):
                came_from[offsets[source]] = link
