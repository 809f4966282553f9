"""The measures of a network that matter to an epidemic on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from allerta.spaces.network import Floats, Integers, Network, adjacency, as_network
from allerta.support.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

_EXACT_DIAMETER_WORK = 2e8  # nodes times link ends, in the giant component
_SWEEPS = 6  # searches for the farthest node, where the diameter is estimated
_ROWS_AT_ONCE = 20_000


def measure_network(network: Network | nx.Graph) -> dict[str, Any]:
    """Measures of a Network or a networkx graph, as plain values; docs/networks.md lists them.

    Weights are ignored, and so is direction unless a key says otherwise.
    """
    network = as_network(network)
    if not len(network):
        raise InputError("a graph with no nodes can't be measured")
    matrix = adjacency(network)
    if network.directed:
        matrix = (matrix + matrix.T).sign()
    nodes = len(network)
    degrees = np.diff(matrix.indptr).astype(np.int64)
    triangles = _triangles(matrix, degrees)
    triples = degrees * (degrees - 1) / 2
    local = np.divide(triangles, triples, np.zeros(nodes), where=triples > 0)
    count, component = sparse.csgraph.connected_components(matrix, directed=False)
    giant = np.flatnonzero(component == np.bincount(component).argmax())
    diameter, is_estimate = _diameter(matrix[giant][:, giant])
    return {
        "nodes": nodes,
        "edges": matrix.nnz // 2,
        "density": _ratio(matrix.nnz, nodes * (nodes - 1)),
        "mean_degree": float(degrees.mean()),
        "mean_square_degree": float((degrees**2).mean()),
        "max_degree": int(degrees.max()),
        "degree_distribution": _distribution(degrees),
        **_mixing(matrix, degrees),
        "local_clustering": local.tolist(),
        "mean_local_clustering": float(local.mean()),
        "global_clustering": _ratio(triangles.sum(), triples.sum()) or 0.0,
        "components": int(count),
        "giant_component": len(giant),
        "diameter": diameter,
        "diameter_is_estimate": is_estimate,
        **_with_direction(network),
    }


def _with_direction(network: Network) -> dict[str, object]:
    outgoing, incoming = network.degrees, network.reverse.degrees
    measures: dict[str, object] = {
        # Without direction this is the familiar <k> / <k²>.
        "epidemic_threshold": _ratio(outgoing.sum(), np.dot(outgoing, incoming)),
        "directed": network.directed,
    }
    if network.directed:
        measures["directed_links"] = network.link_count
        measures["in_degree_distribution"] = _distribution(incoming)
        measures["out_degree_distribution"] = _distribution(outgoing)
    return measures


def _ratio(above: float | np.int64, below: float) -> float | None:
    return float(above / below) if below else None


def _distribution(degrees: Integers) -> dict[int, int]:
    return {degree: count for degree, count in enumerate(np.bincount(degrees).tolist()) if count}


def _mixing(matrix: sparse.csr_array, degrees: Integers) -> dict[str, object]:
    """How the degrees at the two ends of a link go together (Newman, 2002)."""
    present, place = np.unique(degrees, return_inverse=True)
    # A row for each node, with a 1 in the column of its degree.
    by_degree = sparse.csr_array((np.ones(len(place)), (np.arange(len(place)), place)))
    shares = (by_degree.T @ matrix @ by_degree).toarray() / max(1, matrix.nnz)
    at_an_end = shares.sum(axis=1)
    assortativity = None
    if np.count_nonzero(at_an_end) > 1:
        centred = present - at_an_end @ present
        assortativity = _ratio(centred @ shares @ centred, at_an_end @ centred**2)
    return {
        "assortativity": assortativity,
        "degree_mixing": {"degrees": present.tolist(), "shares": shares.tolist()},
    }


def _triangles(matrix: sparse.csr_array, degrees: Integers) -> Floats:
    """The triangles at each node. Links are pointed at the larger degree, so hubs cost little."""
    rank = np.argsort(np.argsort(degrees, kind="stable"))
    links = matrix.tocoo()
    upward = rank[links.row] < rank[links.col]
    up = sparse.csr_array(
        (links.data[upward], (links.row[upward], links.col[upward])), matrix.shape
    )
    down = up.T.tocsr()
    triangles = np.zeros(len(degrees))
    for first in range(0, len(degrees), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        # A triangle's corners are its lowest, middle and highest in rank. These count the
        # triangles on each link, by which two corners the link joins.
        lowest_to_highest = (up[rows] @ up).multiply(up[rows])
        middle_to_highest = (down[rows] @ up).multiply(up[rows])
        triangles[rows] += lowest_to_highest.sum(axis=1) + middle_to_highest.sum(axis=1)
        triangles += lowest_to_highest.sum(axis=0)
    return triangles


def _diameter(giant: sparse.csr_array) -> tuple[int, bool]:
    """Exact if that is quick. Otherwise a lower bound, by going to the farthest node repeatedly."""
    giant = giant.astype(float)
    size = giant.shape[0]

    def distances(sources: int | Integers) -> Floats:
        return sparse.csgraph.shortest_path(giant, "D", unweighted=True, indices=sources)

    if size * giant.nnz <= _EXACT_DIAMETER_WORK:
        batches = np.array_split(np.arange(size), 1 + size // 200)
        return int(max(distances(batch).max() for batch in batches)), False
    node = 0
    longest = 0
    for _ in range(_SWEEPS):
        reach = distances(node)
        node = int(reach.argmax())
        longest = max(longest, int(reach.max()))
    return longest, True
