"""Clusters: the nodes that some of a network's links hold together."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from allerta.spaces.network import Mask, Network


class Clusters:
    """`links` and `nodes` are masks, over `network.pairs` and over the nodes, of what is there.

    For each node, `labels` has the number of its cluster and `sizes` that cluster's size, which is
    0 if the node isn't there. Direction is ignored.
    """

    def __init__(self, network: Network, links: Mask, nodes: Mask) -> None:
        pairs = network.pairs[links]
        pairs = pairs[nodes[pairs].all(axis=1)]
        matrix = sparse.coo_array((np.ones(len(pairs)), pairs.T), (len(network), len(network)))
        _, self.labels = sparse.csgraph.connected_components(matrix, directed=False)
        cluster_sizes = np.bincount(self.labels, weights=nodes).astype(int)
        self.sizes = cluster_sizes[self.labels]

    @property
    def largest(self) -> Mask:
        """The nodes of the largest cluster."""
        return (self.labels == self.labels[self.sizes.argmax()]) & (self.sizes > 0)

    def joining(self, *groups: Mask) -> Mask:
        """The nodes of every cluster that has a node in each of the groups."""
        touches = [np.bincount(self.labels, weights=group)[self.labels] > 0 for group in groups]
        return np.all(touches, axis=0) & (self.sizes > 0)

    @staticmethod
    def bottleneck(network: Network, costs: ArrayLike, first: Mask, second: Mask) -> float:
        """If links are added from the cheapest on, the cost of the one that joins two groups."""
        # Two more nodes stand for the groups, and are linked to their members before all else.
        start, goal = len(network), len(network) + 1
        free_links = [(node, start) for node in np.flatnonzero(first)]
        free_links += [(node, goal) for node in np.flatnonzero(second)]
        order = np.argsort(costs)
        pairs = np.vstack([np.array(free_links).reshape(-1, 2), network.pairs[order]])
        # Ranks from 1 stand for the costs, because a cost of 0 would be no link.
        ranks = np.arange(1.0, len(pairs) + 1)
        ends = pairs.T.astype(np.int32)  # before 1.17.1, SciPy's trees take no other kind
        ranked = sparse.coo_array((ranks, ends), (goal + 1, goal + 1))

        # The link that joins the groups is the dearest on the path between them in this tree.
        tree = sparse.csgraph.minimum_spanning_tree(ranked)
        path = _path_in(tree, start, goal)
        if not path:
            return np.inf
        highest_rank = int((tree + tree.T)[path[:-1], path[1:]].max())
        if highest_rank <= len(free_links):  # the groups share a node
            return 0.0
        dearest = order[highest_rank - len(free_links) - 1]
        return float(np.asarray(costs)[dearest])


def _path_in(tree: sparse.csr_array, start: int, goal: int) -> list[int]:
    """The nodes from `goal` back to `start`, or none if the two aren't connected."""
    _, parents = sparse.csgraph.breadth_first_order(tree, start, directed=False)
    path = [goal]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return path if len(path) > 1 else []
