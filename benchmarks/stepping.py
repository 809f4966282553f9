"""Nanoseconds for each agent and tick, for all contenders in turn, round after round."""

import functools
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable

import contenders
import networkx as nx
from contenders import Outcome, Work
from tables import ratios, spread, table

TICKS = 100
# Transmitting shares are means of a few runs, each of which strays by about 0.5 / sqrt(N).
TOLERANCE = {1000: 0.03, 100_000: 0.005}
BASE = "Allerta"

Contenders = dict[str, Callable[[Work], Outcome]]
FAST: Contenders = {
    BASE: contenders.allerta,
    "Allerta, `Fatigue`": functools.partial(contenders.allerta, model=contenders.Fatigue),
    "Hand-tuned kernel": contenders.tuned,
    "SciPy sparse": contenders.scipy_sparse,
}
SLOW: Contenders = {
    "graph-tool": contenders.graph_tool,
    "epiworld": contenders.epiworld,
    "EoN": contenders.eon,
    "NDlib": contenders.ndlib,
    "Plain Mesa": contenders.mesa,
    "Allerta, Python engine": functools.partial(contenders.allerta, engine="python"),
}
WITH_RISK_PERCEPTION = (BASE, "Allerta, `Fatigue`", "Hand-tuned kernel", "Plain Mesa")


def report() -> None:
    names = [*FAST, *SLOW]
    if not contenders.has_graph_tool():
        print("graph-tool is left out: install Debian's python3-graph-tool.\n")
        names.remove("graph-tool")
    for size in TOLERANCE:
        graph = nx.gnm_random_graph(size, 3 * size, seed=1)
        compare(graph, 0, names)
        compare(graph, 0.2, list(WITH_RISK_PERCEPTION))


def compare(graph: nx.Graph, perception: float, names: list[str]) -> None:
    size, everyone = len(graph), FAST | SLOW
    fast, slow = ([name for name in names if name in group] for group in (FAST, SLOW))
    for name in fast:
        everyone[name](Work(graph, perception, 2, 0))  # compiles
    times, shares = defaultdict(list), defaultdict(list)
    for turn in range(7 if size < 10_000 else 3):
        samples = defaultdict(list)
        for seed, name in enumerate(fast * (30 if size < 10_000 else 3) + slow, start=1000 * turn):
            # Pure Python would take a quarter of an hour over 100 ticks of the large network.
            ticks = 10 if size > 10_000 and name in slow and name != "graph-tool" else TICKS
            seconds, share = everyone[name](Work(graph, perception, ticks, seed))
            samples[name].append(seconds / ticks / size * 1e9)
            shares[name].append(share)
        for name in names:
            times[name].append(statistics.median(samples[name]))
    share_of = {name: statistics.fmean(shares[name]) for name in names}
    print(f"{size:,} agents, risk perception {perception}:\n")
    rows = [
        [
            name,
            spread(times[name]),
            spread(ratios(times[name], times[BASE])),
            f"{share_of[name]:.3f}",
        ]
        for name in names
    ]
    table(["", "ns per agent and tick", "Times Allerta's", "Share transmitting"], rows)
    if "Allerta, Python engine" in names:
        fallback = ratios(times["Allerta, Python engine"], times["Plain Mesa"])
        print(f"Python engine over plain Mesa: {spread(fallback)}\n")
    for name in names:
        differs = name == "epiworld" or (perception and "Fatigue" in name)  # by their rules
        # Ten ticks from the start, a run with risk perception has yet to settle.
        settled = not (perception and size > 10_000 and name in slow)
        if settled and not differs and abs(share_of[name] - share_of[BASE]) > TOLERANCE[size]:
            sys.exit(f"{name} simulates another process: {share_of[name]} against {share_of[BASE]}")
