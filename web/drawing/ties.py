"""Which links of a network matter most, to its layout and to the eye."""

import numpy as np
from scipy import sparse

from allerta.spaces.network import Floats, Network, pair_weights

_TIES_PER_NODE = 8
_PROBES = 32  # random values for each node, with which to tell how alike two nodes' circles are


def strengths(network: Network) -> Floats | None:
    """From 0 to 1 for each of the `pairs`, whatever the weights' unit. None if all are alike."""
    weights = pair_weights(network)
    if weights is None:
        return None
    weights = np.nan_to_num(weights).clip(0)
    if not len(weights) or weights.min() == weights.max():
        return None
    # Contact times have a long tail, and the few longest mustn't make all the rest look like none.
    heavy = np.quantile(weights[weights > 0], 0.98, method="higher")
    if heavy == weights.min():
        heavy = weights.max()
    return np.minimum(weights, heavy) / heavy


def closest(network: Network) -> sparse.csr_array:
    """A symmetric matrix of each node's few closest ties.

    Where everybody meets everybody, the links all together pull the nodes into one ball. The groups
    show in the heavy links, and in those whose ends move in the same circles.
    """
    weights = strengths(network)
    weights = np.ones(len(network.pairs)) if weights is None else weights + 0.001
    links = sparse.csr_array((weights, network.pairs.T), (len(network), len(network)))
    ties = (links + links.T).tocoo()
    closeness = np.sqrt(ties.data) * np.exp(2 * _likeness(ties))
    order = np.lexsort((-closeness, ties.row))
    rows = ties.row[order]
    kept = order[np.arange(len(order)) - np.searchsorted(rows, rows) < _TIES_PER_NODE]
    chosen = sparse.csr_array((closeness[kept], (ties.row[kept], ties.col[kept])), ties.shape)
    chosen = with_rows_of_one(chosen)  # so that somebody with only light links counts too
    return chosen + chosen.T


def with_rows_of_one(matrix: sparse.sparray) -> sparse.csr_array:
    """Multiplying by the result takes a weighted mean for each row."""
    totals = matrix.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(totals, totals, 1)) @ matrix)


def _likeness(ties: sparse.coo_array) -> Floats:
    """From -1 to 1 for each tie. Random values, averaged over neighbours, agree within a group.

    Counting common neighbours would say much the same, but costs the square of the degrees.
    """
    average = with_rows_of_one(ties)
    probes = np.random.default_rng(0).normal(size=(ties.shape[0], _PROBES))
    for _ in range(4):
        probes = 0.2 * probes + 0.8 * (average @ probes)
    probes -= probes.mean(axis=0)
    probes /= np.linalg.norm(probes, axis=1, keepdims=True) + 1e-300
    likeness = np.zeros(ties.nnz)
    for probe in probes.T.copy():
        likeness += probe[ties.row] * probe[ties.col]
    return likeness
