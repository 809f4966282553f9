"""Where to draw the nodes of a network: linked ones close, hubs large, and none on top of another.

Lengths are in units of a typical node's radius. The same network always gets the same picture.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from allerta.spaces.network import Network, adjacency
from allerta.support.native import native
from allerta.web.drawing import ties

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_AREA_PER_NODE = 13.0
_AREA_PER_DENSE_NODE = 22.0
_DENSE = 6  # links for each node, from which on only the closest ties shape the layout
_LARGEST_RADIUS = 3.0
_GAP = 0.35
_FENCE = 1.2  # times the radius of an even disc of the nodes
_ROOMY_PUSH = 0.7  # against the pull of the links; even a clique has room between its nodes
_MESH = 16  # distant nodes repel as the centres of this many cells each way


def radii(network: Network) -> Floats:
    """Area grows with degree, except in a lattice, where that would only be noise."""
    degrees = np.bincount(network.pairs.ravel(), minlength=len(network))
    if is_placed(network) and degrees.max() <= (16 if network.directed else 8):
        return np.full(len(network), 0.75)
    return radii_for(degrees)


def radii_for(degrees: Integers) -> Floats:
    return np.clip(((degrees + 0.25) / (degrees.mean() + 0.25)) ** 0.6, 0.6, _LARGEST_RADIUS)


def positions(network: Network, report: Callable[[float], None]) -> Floats:
    """One row of x and y for each node. `report` is told the share that is done."""
    if (given := given_positions(network)) is not None:
        return _spread(given, _reach_for(len(network), _AREA_PER_NODE))
    rounds = int(np.clip(1e6 / len(network), 30, 250))
    is_dense = network.link_count >= _DENSE * len(network)
    if is_dense or ties.strengths(network) is not None:
        places = _by_closest_ties(network, _cooling(rounds, report))
    else:
        places = _by_all_links(network, _cooling(rounds, report))
    sizes = radii(network)
    for _ in range(rounds // 2):
        separate(places, sizes)
    return places


def _reach_for(size: int, area_per_node: float) -> float:
    return math.sqrt(area_per_node * max(size, 150) / math.pi)


def _cooling(rounds: int, report: Callable[[float], None]) -> Iterator[float]:
    """For each round, the longest step of a node, as a share of the reach."""
    for done in range(rounds):
        report(done / rounds)
        yield 0.15 * (1 - done / rounds) ** 2


def _by_all_links(network: Network, strides: Iterator[float]) -> Floats:
    size = len(network)
    reach = _reach_for(size, _AREA_PER_NODE)
    links = adjacency(network)
    average = ties.with_rows_of_one(links + links.T + sparse.eye_array(size))
    places = _rough_positions(average, reach)
    for stride in strides:
        # Links pull, all nodes push one another, and a weak pull to the middle holds the pieces.
        force = (average @ places - places) - 0.06 * places
        force += 0.3 * _repulsion(places, np.ones(size), reach)
        places = _moved(places, force, stride, reach)
    return _evened(places, reach)


def _by_closest_ties(network: Network, strides: Iterator[float]) -> Floats:
    reach = _reach_for(len(network), _AREA_PER_DENSE_NODE)
    average = ties.with_rows_of_one(ties.closest(network) + 0.1 * sparse.eye_array(len(network)))
    places, sizes = _rough_positions(average, reach), radii(network)
    for stride in strides:
        # At first the nodes push only gently, so that a group can gather through the others.
        push = 0.15 if stride > 0.07 else _ROOMY_PUSH
        force = balanced_force(places, average @ places - places, sizes, reach, push)
        places = _moved(places, force, stride, reach)
    return places


def _moved(places: Floats, force: Floats, stride: float, reach: float) -> Floats:
    length = np.maximum(np.hypot(*force.T), 1e-9)[:, None]
    places = _spread(places + force * np.minimum(0.8, stride * reach / length), reach)
    # Without a fence a few nodes would drift far out, and the rest would huddle.
    return places / np.maximum(1, np.hypot(*places.T) / (_FENCE * reach))[:, None]


def balanced_force(
    places: Floats, pull: Floats, sizes: Floats, reach: float, push: float = _ROOMY_PUSH
) -> Floats:
    """The `pull` of the links, the push of all nodes by their areas, and a pull to the middle."""
    force = pull + push * _repulsion(places, sizes**2, reach)
    # The pull to the middle is just so strong that the whole neither swells nor shrinks.
    return force - places * ((force * places).sum() / (places * places).sum())


def row_length(size: int) -> int:
    """Agents that have no links stand in rows, as a square."""
    return math.isqrt(size - 1) + 1


def is_placed(network: Network) -> bool:
    return given_positions(network) is not None


def given_positions(network: Network) -> Floats | None:
    """A graph's own `pos` attributes, or labels that are coordinates, as in networkx's lattices."""
    if not len(network):
        return None
    if not ("pos" in network.attributes or isinstance(network.labels[0], tuple)):
        return None
    try:
        given = np.array(network.attributes.get("pos", network.labels), float)
    except (TypeError, ValueError):
        return None
    if given.shape[1:] != (2,) or not np.isfinite(given).all():
        return None
    return given * (1, -1)  # on the screen, y grows downward


def _rough_positions(average: sparse.csr_array, reach: float) -> Floats:
    """Averaging random places over neighbours, again and again, brings out the large shape."""
    random = np.random.default_rng(0)
    places = random.normal(size=(average.shape[0], 2))
    for _ in range(20):
        for _ in range(5):
            places = (places + average @ places) / 2
        places -= places.mean(axis=0)
        # Take from y what it has in common with x, or the two would become the same.
        x, y = places.T
        places[:, 1] -= x * (x @ y) / (x @ x + 1e-300)
        # By rank, or else all but a few nodes would end in one spot.
        places = places.argsort(axis=0).argsort(axis=0) + random.uniform(-1, 1, places.shape)
    return _spread(places, reach)


def _spread(places: Floats, reach: float) -> Floats:
    """Centred, and as spread out as an even disc of radius `reach`."""
    centred = places - places.mean(axis=0)
    return np.ascontiguousarray(centred * (reach / (reach_of(centred) or 1)))


def reach_of(centred: Floats) -> float:
    """The radius of an even disc that is as spread out as these places."""
    return math.sqrt(2 * (centred**2).sum() / len(centred))


def _evened(places: Floats, reach: float) -> Floats:
    """Forces crowd the middle and scatter the rim. This evens out a large network."""
    distances = np.maximum(np.hypot(*places.T), 1e-9)
    even = reach * np.sqrt((distances.argsort().argsort() + 0.5) / len(places))
    share = 0.8 * min(1, len(places) / 1000)
    return places * (1 - share + share * even / distances)[:, None]


def _repulsion(places: Floats, masses: Floats, reach: float) -> Floats:
    """The push of all nodes on each. In an even disc of radius `reach`, it equals the place."""
    force = np.zeros_like(places)
    _repel(places, masses, force, reach**2 / masses.sum(), np.zeros((_MESH * _MESH, 3)))
    return force


def separate(places: Floats, sizes: Floats) -> None:
    """Push overlapping nodes apart. They are sorted into cells, so only near ones are compared."""
    width = 2 * _LARGEST_RADIUS + _GAP
    cells = ((places - places.min(axis=0)) // width).astype(np.int64) + 1
    side = int(cells.max()) + 2
    cell = cells[:, 0] * side + cells[:, 1]
    starts = np.concatenate([[0], np.cumsum(np.bincount(cell, minlength=side * side))])
    _push_apart(places, sizes, cell, np.argsort(cell, kind="stable"), starts, side)


@native("(float64[:, ::1], float64[::1], float64[:, ::1], float64, float64[:, ::1])")
def _repel(places: Floats, masses: Floats, force: Floats, strength: float, mesh: Floats) -> None:
    """Add to `force` the push of all other nodes. `mesh` gets each cell's centre and mass."""
    extent = 1e-9
    for node in range(len(places)):
        extent = max(extent, abs(places[node, 0]), abs(places[node, 1]))
    width = 2.001 * extent / _MESH
    exact = len(places) <= len(mesh)  # then each node is a cell of its own
    for node in range(len(places)):
        x, y = places[node, 0], places[node, 1]
        cell = node if exact else int((x + extent) / width) * _MESH + int((y + extent) / width)
        mesh[cell, 2] += masses[node]
        mesh[cell, 0] += masses[node] * (x - mesh[cell, 0]) / mesh[cell, 2]
        mesh[cell, 1] += masses[node] * (y - mesh[cell, 1]) / mesh[cell, 2]
    softening = 1.0 if exact else 0.3 * width * width
    for node in range(len(places)):
        push_x = push_y = 0.0
        for cell in range(len(mesh)):
            across, down = places[node, 0] - mesh[cell, 0], places[node, 1] - mesh[cell, 1]
            weight = mesh[cell, 2] / (across * across + down * down + softening)
            push_x, push_y = push_x + across * weight, push_y + down * weight
        force[node, 0] += strength * push_x
        force[node, 1] += strength * push_y


@native("(float64[:, ::1], float64[::1], int64[::1], int64[::1], int64[::1], int64)")
def _push_apart(
    places: Floats, sizes: Floats, cell: Integers, by_cell: Integers, starts: Integers, side: int
) -> None:
    for node in by_cell:
        for column in range(cell[node] - side, cell[node] + side + 1, side):
            # The three cells of a column follow one another. A crowd in them is cut short.
            first = starts[column - 1]
            for index in range(first, min(starts[column + 2], first + 500)):
                other = by_cell[index]
                # The small last term parts nodes that are on the very same spot.
                across = places[node, 0] - places[other, 0] + 1e-6 * (node - other) / len(sizes)
                down = places[node, 1] - places[other, 1]
                wanted = sizes[node] + sizes[other] + _GAP
                squared = across * across + down * down
                if other != node and squared < wanted * wanted:
                    shift = 0.5 * (wanted / math.sqrt(squared) - 1)
                    for axis, gap in ((0, across), (1, down)):
                        places[node, axis] += shift * gap
                        places[other, axis] -= shift * gap
