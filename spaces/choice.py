"""What the `network` parameter can be: a generator's name, a file, or a networkx graph."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from allerta.spaces import generators
from allerta.spaces.edge_list import read_edge_list
from allerta.spaces.network import Network, require_room
from allerta.support.errors import InputError, suggest

GENERATORS = ("attachment", "erdos-renyi", "barabasi-albert", "grid")


def generator_named(source: Any) -> str | None:
    name = source.replace("_", "-").lower() if isinstance(source, str) else None
    return name if name in GENERATORS else None


@dataclass(frozen=True)
class NetworkChoice:
    """A network that has been asked for. The sizes matter to generators only."""

    source: Any
    nodes: int
    links_per_node: int
    preferential: float

    def checked_size(self) -> int:
        """The number of nodes, or an InputError that says why the network can't be had."""
        if generator := generator_named(self.source):
            each = 2 if generator == "grid" else self.links_per_node
            require_room(self.nodes, generators.most_links(self.nodes, each))
            return self.nodes
        if isinstance(self.source, str | os.PathLike):
            network = self._read()
            require_room(len(network), len(network.targets) // 2)
            return len(network)
        import networkx as nx

        if not isinstance(self.source, nx.Graph):
            raise InputError(
                "network must be a generator's name, a file or a networkx graph, "
                f"not {type(self.source).__name__}"
            )
        if not len(self.source):
            raise InputError("network is a graph with no nodes")
        return len(self.source)

    def build(self, seed: int) -> Network:
        """The network for a seed."""
        match generator_named(self.source):
            case "attachment":
                return generators.attachment(
                    self.nodes, self.links_per_node, self.preferential, seed
                )
            case "erdos-renyi":
                return generators.erdos_renyi(self.nodes, self.links_per_node, seed)
            case "barabasi-albert":
                return generators.barabasi_albert(self.nodes, self.links_per_node, seed)
            case "grid":
                return generators.grid(self.nodes)
        if isinstance(self.source, str | os.PathLike):
            return self._read()
        return Network.from_networkx(self.source)

    def _read(self) -> Network:
        path = Path(self.source).expanduser()
        if not os.path.isfile(path):
            if path.suffix or len(path.parts) > 1:
                raise InputError(f"network: there is no file {path}")
            hint = suggest(str(self.source), GENERATORS)
            raise InputError(f"network: {str(self.source)!r} is no generator and no file; {hint}")
        status = path.stat()
        return _read_once(path, (status.st_ino, status.st_size, status.st_mtime_ns))


@functools.lru_cache(maxsize=4)
def _read_once(path: Path, _version: tuple[int, ...]) -> Network:
    """All runs of a sweep share one reading of a file, until the file changes."""
    return read_edge_list(path)
