"""Where agents live: networks and grids, read from files or generated; and measures of them."""

from allerta.spaces.choice import generate_network
from allerta.spaces.clusters import Clusters
from allerta.spaces.grid_files import read_grid
from allerta.spaces.grids import LATTICES, grid, lattice
from allerta.spaces.measures import measure_network
from allerta.spaces.multiplex import information_layer
from allerta.spaces.network import Network
from allerta.spaces.reading import read_network
from allerta.spaces.saving import save_network

__all__ = [
    "LATTICES",
    "Clusters",
    "Network",
    "generate_network",
    "grid",
    "information_layer",
    "lattice",
    "measure_network",
    "read_grid",
    "read_network",
    "save_network",
]
