"""What the `network` parameter can be: a generator's name, a file, or a graph."""

import functools
import math
import numbers
import os
from collections.abc import Callable, Hashable, Mapping, Sized
from pathlib import Path
from typing import Any, NamedTuple

from allerta.spaces import generators, grids, matching
from allerta.spaces.network import Network, as_network, require_room, size_limit
from allerta.spaces.reading import read_network
from allerta.support.errors import InputError, suggest

_OF_THE_READER = ("columns", "direction", "nodes", "encoding")


class Option(NamedTuple):
    default: float
    min: float
    max: float | None
    help: str


OPTIONS = {
    "num_nodes": Option(1000, 1, None, "Size of a generated network"),
    "links_per_node": Option(3, 1, None, "Half the mean degree of a random network or a ring"),
    "preferential_attachment": Option(0.0, 0, 1, "Chance that an attachment link favours hubs"),
    "link_probability": Option(0.006, 0, 1, "Chance that a pair is linked"),
    "num_links": Option(3000, 0, None, "Number of links"),
    "degree": Option(6, 1, None, "Links of every node"),
    "degree_exponent": Option(2.4, 0, 20, "The share with degree k falls as k to this power"),
    "min_degree": Option(2, 1, None, "Lowest degree"),
    "max_degree": Option(300, 1, None, "Highest degree"),
    "rewiring": Option(0.1, 0, 1, "Chance that a link of the ring gets a random far end"),
    "group_size": Option(4, 2, None, "Members of each group"),
    "groups_per_node": Option(2, 1, None, "Groups that each node joins"),
}


def _share_for_each(nodes: int, links_per_node: int, *_others: float) -> int:
    return generators.most_links(nodes, links_per_node)


class Generator(NamedTuple):
    """Both functions take the number of nodes and then `options`; `make` also takes the seed."""

    make: Callable[..., Network]
    options: tuple[str, ...]
    expected_links: Callable[..., float] = _share_for_each


GENERATORS = {
    "attachment": Generator(generators.attachment, ("links_per_node", "preferential_attachment")),
    "erdos-renyi": Generator(generators.erdos_renyi, ("links_per_node",)),
    "barabasi-albert": Generator(generators.barabasi_albert, ("links_per_node",)),
    "grid": Generator(
        make=lambda nodes, _seed: grids.grid_of(nodes),
        options=(),
        expected_links=lambda nodes: 2 * nodes,
    ),
    "gnp": Generator(
        make=generators.gnp,
        options=("link_probability",),
        expected_links=lambda nodes, probability: probability * nodes * (nodes - 1) / 2,
    ),
    "gnm": Generator(matching.gnm, ("num_links",), expected_links=matching.checked_links),
    "power-law": Generator(
        make=matching.power_law,
        options=("degree_exponent", "min_degree", "max_degree"),
        expected_links=matching.power_law_links,
    ),
    "regular": Generator(matching.regular, ("degree",), expected_links=matching.regular_links),
    "ring": Generator(lambda nodes, each, _seed: matching.ring(nodes, each), ("links_per_node",)),
    "small-world": Generator(matching.small_world, ("links_per_node", "rewiring")),
    "groups": Generator(
        make=matching.groups,
        options=("group_size", "groups_per_node"),
        expected_links=lambda nodes, size, joined: nodes * joined * min(size, nodes) / 2,
    ),
}


def generator_named(source: object) -> str | None:
    """The key in `GENERATORS` that a value of `network` means, or None for a file or a graph."""
    if not isinstance(source, str):
        return None
    name = source.replace("_", "-").lower()
    return name if name in GENERATORS else None


def generate_network(name: str, *, seed: int, **options: float) -> Network:
    """The network that a model has for the same generator, seed and parameters.

    generate_network("small-world", seed=1, num_nodes=500, rewiring=0.05)
    """
    if not (known := generator_named(name)):
        raise InputError(f"unknown generator {name!r}; {suggest(name, GENERATORS)}")
    takes = ("num_nodes", *GENERATORS[known].options)
    for key, value in options.items():
        if key not in takes:
            raise InputError(f"{known} takes no {key}; {suggest(key, takes)}")
        _check_option(key, value)
    choice = NetworkChoice(known, {key: options.get(key, OPTIONS[key].default) for key in takes})
    choice.checked_size()
    return choice.build(seed)


def _check_option(name: str, value: float) -> None:
    default, low, high, _ = OPTIONS[name]
    is_whole = isinstance(default, int)
    kind = numbers.Integral if is_whole else numbers.Real
    if not (isinstance(value, kind) and low <= value <= (high or math.inf)):
        noun = "a whole number" if is_whole else "a number"
        limits = f"from {low} to {high}" if high else f"from {low} up"
        raise InputError(f"{name} must be {noun} {limits}, not {value}")


class NetworkChoice(NamedTuple):
    """A network that has been asked for. `options` has the generators' and the reader's."""

    source: object
    options: Mapping[str, Any]

    def checked_size(self) -> int:
        """The number of nodes, or an InputError that says why the network can't be had."""
        if name := generator_named(self.source):
            nodes, *others = self._arguments(name)
            require_room(nodes, 0)  # first, because even counting the links can take memory
            require_room(nodes, math.ceil(GENERATORS[name].expected_links(nodes, *others)))
            return nodes
        if isinstance(self.source, Sized) and hasattr(self.source, "edges"):
            size = len(self.source)  # a networkx graph, which would be slow to convert
        else:
            size = len(self.build(0))
        if not size:
            raise InputError("network is a graph with no nodes")
        return size

    def build(self, seed: int) -> Network:
        if name := generator_named(self.source):
            return GENERATORS[name].make(*self._arguments(name), seed)
        if not isinstance(self.source, str | os.PathLike):
            return as_network(self.source)
        path = Path(os.path.expanduser(self.source))
        if not os.path.isfile(path):
            if path.suffix or len(path.parts) > 1:
                raise InputError(f"network: there is no file {path}")
            hint = suggest(str(self.source), GENERATORS)
            raise InputError(f"network: {str(self.source)!r} is no generator and no file; {hint}")
        given = {name: self.options[f"network_{name}"] for name in _OF_THE_READER}
        given["nodes"] = os.path.expanduser(given["nodes"])
        versions = _version(path), _version(given["nodes"]), size_limit.get()
        return _read_once(path, versions, **given)

    def _arguments(self, name: str) -> list[Any]:
        return [self.options[key] for key in ("num_nodes", *GENERATORS[name].options)]


def _version(path: str | Path) -> Hashable:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns


@functools.lru_cache(maxsize=4)
def _read_once(path: Path, _versions: Hashable, **options: str) -> Network:
    """All runs of a sweep share one reading of a file, until the file changes."""
    return read_network(path, **options)
