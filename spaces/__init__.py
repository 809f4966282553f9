"""Where agents live: networks and grids, read from files or generated; and measures of them."""

from allerta.spaces.choice import generate_network
from allerta.spaces.measures import measure_network
from allerta.spaces.network import Network
from allerta.spaces.reading import read_network
from allerta.spaces.saving import save_network

__all__ = ["Network", "generate_network", "measure_network", "read_network", "save_network"]
