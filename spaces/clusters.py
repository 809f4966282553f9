"""Clusters: the nodes that some of a network's links hold together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from allerta.spaces.network import Network

Mask = NDArray[np.bool_]


class Clusters:
    """`links` and `nodes` are masks, over `network.pairs` and over the nodes, of what is there.

    For each node, `labels` has the number of its cluster and `sizes` that cluster's size, which is
    0 if the node isn't there. Direction is ignored.
    """

    def __init__(self, network: Network, links: Mask, nodes: Mask) -> None:
        pairs = network.pairs[links]
        pairs = pairs[nodes[pairs].all(axis=1)]
        matrix = sparse.coo_array((np.ones(len(pairs)), pairs.T), (len(network),) * 2)
        self.labels = csgraph.connected_components(matrix, directed=False)[1]
        self.sizes = np.bincount(self.labels, nodes).astype(int)[self.labels]

    @property
    def largest(self) -> Mask:
        """The nodes of the largest cluster."""
        return (self.labels == self.labels[self.sizes.argmax()]) & (self.sizes > 0)

    def joining(self, *groups: Mask) -> Mask:
        """The nodes of every cluster that has a node in each of the groups."""
        touches = [np.bincount(self.labels, group)[self.labels] > 0 for group in groups]
        return np.all(touches, axis=0) & (self.sizes > 0)

    @staticmethod
    def bottleneck(network: Network, costs: Any, first: Mask, second: Mask) -> float:
        """If links are added from the cheapest on, the cost of the one that joins two groups."""
        size = len(network)
        # Two more nodes stand for the groups. Ranks stand for costs, because 0 would be no link.
        ends = [
            (node, size + n)
            for n, group in enumerate((first, second))
            for node in np.flatnonzero(group)
        ]
        order = np.argsort(costs)
        pairs = np.vstack([np.array(ends).reshape(-1, 2), network.pairs[order]])
        ranked = sparse.coo_array((np.arange(1.0, len(pairs) + 1), pairs.T), (size + 2,) * 2)
        tree = csgraph.minimum_spanning_tree(ranked)
        parents, path = csgraph.breadth_first_order(tree, size, directed=False)[1], [size + 1]
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        if len(path) == 1:
            return np.inf
        rank = int((tree + tree.T)[path[:-1], path[1:]].max()) - 1 - len(ends)
        return float(costs[order[rank]]) if rank >= 0 else 0.0
