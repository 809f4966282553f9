"""Square grids of cells, and the other regular lattices of the plane."""

import functools
import math
import numbers

import numpy as np

from allerta.spaces.network import Integers, Mask, Network, Nodes, from_pairs, require_room
from allerta.support.errors import InputError, suggest

LATTICES = ("square", "triangular", "honeycomb", "kagome")
# Across and down to half of a cell's neighbours. The other half link to it in their turn.
_STEPS = {4: ((1, 0), (0, 1)), 8: ((1, 0), (0, 1), (1, 1), (-1, 1))}


def grid(
    width: int, height: int | None = None, *, neighbors: int = 4, torus: bool = False
) -> Network:
    """Cells numbered row by row, each linked to its 4 or 8 `neighbors`. A torus wraps both ways."""
    height = width if height is None else height
    for side in (width, height):
        if not isinstance(side, numbers.Integral) or side < 1:
            raise InputError(f"the side of a grid must be a whole number, at least 1, not {side!r}")
    if neighbors not in (4, 8):
        raise InputError(f"a cell has 4 or 8 neighbors, not {neighbors!r}")
    require_room(width * height, width * height * neighbors // 2, is_grid=True)
    return _grid(int(width), int(width * height), neighbors, bool(torus))


def grid_of(nodes: int) -> Network:
    """The most nearly square grid with so many cells. Its last row may be short."""
    return _grid(math.isqrt(nodes - 1) + 1, nodes, 4, False)


@functools.lru_cache(maxsize=1)  # the runs of a sweep mostly ask for the same one
def _grid(width: int, size: int, neighbors: int, torus: bool) -> Network:
    return Grid(width, size, neighbors, torus)


class Grid(Network):
    """Its links are made on first use, since movers may need many cells and none of their links."""

    grid_width: int

    def __init__(self, width: int, size: int, neighbors: int, torus: bool) -> None:
        self.labels, self.directed, self.weights = range(size), False, None
        self.grid_width, self.grid_neighbors, self.torus = width, neighbors, torus

    @functools.cached_property
    def offsets(self) -> Integers:  # type: ignore[override]
        return self._linked.offsets

    @functools.cached_property
    def targets(self) -> Nodes:  # type: ignore[override]
        return self._linked.targets

    @property
    def meets_itself(self) -> bool:
        """Whether it is a torus so narrow that two directions lead to the same cell."""
        return self.torus and min(self.grid_width, len(self) // self.grid_width) < 3

    @functools.cached_property
    def _linked(self) -> Network:
        if self.meets_itself:
            return from_pairs(self.labels, self.steps())
        return Network(self.labels, self.steps())

    def steps(self) -> Nodes:
        """Each cell, with the cell that lies in each of half of the directions."""
        width, size = self.grid_width, len(self)
        cells = np.arange(size, dtype=np.int32)
        links = []
        for across, down in _STEPS[self.grid_neighbors]:
            x, y = cells % width + across, cells // width + down
            if self.torus:
                x, y = x % width, y % (size // width)
            inside = (x >= 0) & (x < width) & (y * width + x < size)
            links.append(np.column_stack([cells, y * width + x])[inside])
        return np.concatenate(links)


def lattice(name: str, size: int) -> Network:
    """A square piece, `size` links wide, of one of `LATTICES`. Nodes have their place in `pos`."""
    if name not in LATTICES:
        raise InputError(f"unknown lattice {name!r}; {suggest(str(name), LATTICES)}")
    row_height = 1 if name == "square" else math.sqrt(3) / 2
    square = grid(size, round(size / row_height))
    y, x = np.divmod(np.arange(len(square)), size)
    pairs = square.pairs
    places = np.column_stack([x, -y * row_height]).astype(float)
    if name != "square":
        # Shifting every other row makes triangles, once each node has a second link downward.
        places[:, 0] += (y % 2) / 2
        pairs = np.concatenate([pairs, _slanting_links(x, y, size)])

    kept = _kept_nodes(name, x, y)
    pairs = pairs[kept[pairs].all(axis=1)]
    new_numbers = (np.cumsum(kept) - 1).astype(np.int32)
    network = Network(range(kept.sum()), new_numbers[pairs])
    network.attributes = {"pos": places[kept]}  # type: ignore[dict-item]
    if name == "square":
        network.grid_width = size
    return network


def _slanting_links(x: Integers, y: Integers, width: int) -> Integers:
    """Down and to the left from an even row, and down and to the right from an odd one."""
    x_below = np.where(y % 2 == 0, x - 1, x + 1)
    inside = (x_below >= 0) & (x_below < width) & (y < y[-1])
    return np.column_stack([y * width + x, (y + 1) * width + x_below])[inside]


def _kept_nodes(name: str, x: Integers, y: Integers) -> Mask:
    """The honeycomb and the kagome lattice are the triangular one with some nodes left out."""
    diagonal = x - y // 2
    if name == "honeycomb":
        return (diagonal - y) % 3 != 0
    if name == "kagome":
        return (diagonal % 2 == 0) | (y % 2 == 0)
    return np.ones(len(x), bool)
