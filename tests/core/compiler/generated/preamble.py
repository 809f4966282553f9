"""What every generated program begins with. It is copied, since programs change their constants."""

import copy  # noqa: F401
import enum
import math  # noqa: F401
import pickle  # noqa: F401

import networkx as nx
import numpy as np

from allerta.core import (  # noqa: F401
    Agent,
    Cell,
    Int16,
    Link,
    Model,
    Mover,
    Turtle,
    mean_heading,
    param,
)
from allerta.spaces import Network, grid


class Mood(enum.IntEnum):
    CALM = 0
    WARY = 2
    AFRAID = 5
    SCARED = 5


LIMIT = 7
RATE = 0.375
TABLE = (1, 2.5, -3, 0.125)
STEPS = [1, -2, 4]
WEIGHTS = {Mood.CALM: 1, Mood.WARY: 0.5, Mood.AFRAID: -2.0}


class Settings:
    scale = 1.5


def clip(value, low=-50, high=50.0):
    if value < low:
        return low
    return min(value, high)


def tie(one, other):
    return None if one is other else one.link_to(other)


def make_space(name, seed):
    if name in ("grid", "torus"):
        return grid(5, 4, neighbors=8 if name == "grid" else 4, torus=name == "torus")
    graph = nx.gnp_random_graph(20, 0.15, seed=seed, directed="directed" in name)
    if name == "networkx":
        return nx.relabel_nodes(graph, lambda node: node * 7 % 23 - 3)
    if name == "named":
        return nx.relabel_nodes(graph, lambda node: f"n{node}")
    links = np.array(graph.edges, np.int32)
    weights = 0.25 + links.sum(axis=1) % 5 if "weighted" in name else None
    first = 1 if "from 1" in name else 0  # as in Pajek and Matrix Market files
    return Network(range(first, first + 20), links, graph.is_directed(), weights)


def scatter(agent):
    agent.whole = agent.random.randint(-3, 5)
    agent.real = agent.random.gauss(0, 3)
    agent.flag = agent.random.random() < 0.5
    agent.mood = agent.random.choice(list(Mood))


# Methods that a change can put in the place of others.


def other_score(self, k=3):
    self.seen += 1
    return k


def other_act(self):
    self.real = self.random.random()


def other_step(self):
    self.total += self.ask("special")


def other_reason(self):
    return "changed" if self.ticks % 2 else None
