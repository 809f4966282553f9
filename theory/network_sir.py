"""SIR on a network in continuous time: each node's probabilities, and exact simulation.

An infectious node infects each neighbour at the rate τ, and is removed at the rate γ.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from allerta.spaces.network import Mask, Network, as_network
from allerta.support.errors import InputError, suggest
from allerta.support.splitmix import start
from allerta.theory.closures import CLOSURES
from allerta.theory.solving import checked_times, integrate, require_between

if TYPE_CHECKING:
    import networkx as nx


def node_probabilities(
    network: Network | nx.Graph,
    times: ArrayLike,
    *,
    tau: float,
    gamma: float,
    infectious: Iterable[Hashable],
    closure: str = "triples",
) -> pd.DataFrame:
    """The chance that each node is in each state, given the labels of those `infectious` at first.

    There is a row for each time, and `result["infectious"]` has a column for each node; so have
    `susceptible` and `removed`. The equations are closed at `pairs`; at `triples`, which is exact
    on trees; or at `cut-vertices`, which is always exact but refuses a graph that is too tangled.
    """
    require_between(0, math.inf, tau=tau, gamma=gamma)
    if closure not in CLOSURES:
        raise InputError(f"unknown closure {closure!r}; {suggest(str(closure), CLOSURES)}")
    network = as_network(network)
    moments = checked_times(times)
    system = CLOSURES[closure](network, tau, gamma, _first_cases(network, infectious))
    rows = integrate(system.rates, system.start, moments, system.of_nodes).clip(0, 1)
    chances = {
        "susceptible": rows[:, 0],
        "infectious": rows[:, 1],
        "removed": (1 - rows.sum(axis=1)).clip(0),
    }
    index = pd.Index(moments, name="time")
    nodes = _index(network)
    tables = {state: pd.DataFrame(values, index, nodes) for state, values in chances.items()}
    return pd.concat(tables, axis=1)


def simulate_outbreak(
    network: Network | nx.Graph,
    *,
    tau: float,
    gamma: float,
    infectious: Iterable[Hashable],
    seed: int,
) -> pd.DataFrame:
    """One exact run: for each node, the times `infected` and `removed`, or infinity for never.

    Every delay is drawn beforehand. A link counts if it transmits before its source is removed,
    and a node is infected at the end of the shortest path of such links.
    """
    require_between(0, math.inf, tau=tau, gamma=gamma)
    network = as_network(network)
    size = len(network)
    first = np.flatnonzero(_first_cases(network, infectious))
    random = np.random.default_rng(start(seed, "outbreak"))
    with np.errstate(divide="ignore"):
        durations = random.exponential(size=size) / gamma
        delays = random.exponential(size=len(network.targets)) / tau
    delays[delays >= np.repeat(durations, network.degrees)] = math.inf
    links = sparse.csr_array((delays, network.targets, network.offsets), (size, size))
    infected = np.full(size, math.inf)
    if len(first):
        infected = sparse.csgraph.dijkstra(links, indices=first, min_only=True)
    return pd.DataFrame({"infected": infected, "removed": infected + durations}, _index(network))


def _index(network: Network) -> pd.Index:
    return pd.Index(network.labels, name="node", tupleize_cols=False)


def _first_cases(network: Network, labels: Iterable[Hashable]) -> Mask:
    wanted = list(labels)
    numbers = _index(network).get_indexer(pd.Index(wanted, tupleize_cols=False))
    if (numbers < 0).any():
        raise InputError(f"the network has no node {wanted[numbers.argmin()]!r}")
    return np.bincount(numbers, minlength=len(network)) > 0
