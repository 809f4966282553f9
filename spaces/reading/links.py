"""What every format is read into, and how that becomes a network."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allerta.spaces.network import (
    Contacts,
    Floats,
    Mask,
    Network,
    Nodes,
    from_pairs,
    require_room,
    weights_at,
)
from allerta.support.errors import InputError

DIRECTIONS = ("auto", "directed", "undirected")
_PLAIN_INTEGERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17})\n)*+")


@dataclass
class Links:
    """Links as a file lists them, loops and repeats included. `pairs` index into `labels`."""

    description: str
    labels: Sequence[Hashable]
    pairs: NDArray[np.integer]
    # For all links or for each: whether the file says that it has a direction.
    one_way: bool | Mask | None = None
    weights: Floats | None = None
    times: Floats | None = None
    attributes: dict[str, list[Any]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # guesses to warn of, each with its remedy


def assemble(links: Links, direction: str, notes: list[str]) -> Network:
    labels = _typed(links.labels)
    pairs = np.asarray(links.pairs, np.int32).reshape(-1, 2)
    if not len(labels):
        raise InputError("it has no links and no nodes")
    require_room(len(labels), 0)
    weights = _checked_weights(links, len(pairs))
    rows = np.flatnonzero(pairs[:, 0] != pairs[:, 1])  # those that go into the network
    loops = len(pairs) - len(rows)
    listed = len(rows)

    stated = links.one_way is not None and np.any(links.one_way)
    directed = direction == "directed" or (direction == "auto" and bool(stated))
    # Without a direction or weights, twins would merge like any repeats.
    twins_matter = direction != "directed" and (directed or weights is not None)
    if twins_matter and _mirrored(pairs[rows], weights_at(weights, rows), len(labels)):
        directed = False
        rows = rows[pairs[rows, 0] < pairs[rows, 1]]
        notes = [*notes, "every link is listed in both directions"]
    chosen = pairs[rows]
    if directed and links.one_way is not None:
        both_ways = rows[~np.broadcast_to(links.one_way, len(pairs))[rows]]
        chosen = np.concatenate([chosen, pairs[both_ways, ::-1]])
        rows = np.concatenate([rows, both_ways])
        listed = len(rows)

    network = from_pairs(labels, chosen, directed, weights_at(weights, rows))
    require_room(len(labels), network.link_count)
    network.attributes = links.attributes
    if links.times is not None and weights is not None and len(rows):
        times = links.times[rows]
        order = np.argsort(times, kind="stable")
        if (np.diff(times) < 0).any():
            notes = [*notes, "contacts sorted by time"]
        network.contacts = Contacts(times[order], chosen[order], weights[rows][order])
    cleaned = f"{loops:,} loops dropped, {listed - network.link_count:,} repeats merged"
    network.summary = "; ".join([links.description, _contents(network), cleaned, *notes])
    return network


def _checked_weights(links: Links, count: int) -> Floats | None:
    if links.weights is None:
        # In a contact list, a pair's weight is then its number of contacts.
        return None if links.times is None else np.ones(count)
    weights = np.asarray(links.weights, float)
    if not np.isfinite(weights).all():
        raise InputError("a weight is no finite number")
    return weights


def _contents(network: Network) -> str:
    """What the network has, in words."""
    kind = "directed" if network.directed else "undirected"
    found = [f"{len(network):,} nodes", f"{network.link_count:,} {kind} links"]
    if network.contacts:
        times = network.contacts.times
        found.append(f"contacts from time {times.min():.12g} to {times.max():.12g}")
    if network.weights is not None:
        found.append("weighted")
    if network.attributes:
        names = [str(name) for name in network.attributes]
        found.append(f"node attributes {' '.join(names[:20])}")
    return ", ".join(found)


def _mirrored(pairs: Nodes, weights: Floats | None, size: int) -> bool:
    """Whether each link has a twin the other way round, so that the two are really one."""
    forward = pairs[:, 0] < pairs[:, 1]
    if not forward.any() or forward.all():
        return False
    one = from_pairs(range(size), pairs[forward], weights=weights_at(weights, forward))
    other = from_pairs(range(size), pairs[~forward], weights=weights_at(weights, ~forward))
    parts = ("offsets", "targets", "weights")
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def _typed(labels: Sequence[Hashable]) -> Sequence[Hashable]:
    """Integers if all are plainly written as such, so that `007` and `7` stay apart."""
    if isinstance(labels, range):
        return labels
    names = [str(label) for label in labels]
    joined = "\n".join([*names, ""])
    is_plain = joined.count("\n") == len(names) and _PLAIN_INTEGERS.fullmatch(joined)
    return list(map(int, names)) if is_plain else names
