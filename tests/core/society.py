"""Models whose agents change their links at random, and log all that they do and see.

`Oracle` replays that log on a networkx graph. One method does it all, since each takes seconds to
compile.
"""

import enum

import networkx as nx
import pytest

from allerta.core import Agent, Cell, Link, Model, Turtle
from allerta.spaces import grid

ENGINES = ("compiled", "python")
both_engines = pytest.mark.parametrize("engine", ENGINES)

Did = enum.IntEnum("Did", "LINK UNLINK LOOK LIST HATCH DIE")


class Member:
    def churn(self):
        model, random = self.model, self.random
        other = self.anybody()
        if other is not self:
            pair = self.unique_id, other.unique_id
            if random.random() < model.eagerness:
                link = self.link_to(other)
                link.weight += 1
                model.log.append((Did.LINK, *pair, link.weight))
            else:
                model.log.append((Did.UNLINK, *pair, self.unlink(other)))
            model.log.append((Did.LOOK, *pair[::-1], other.is_linked(self)))
        seen = []
        for partner, weight in self.links:
            seen.append((partner.unique_id, weight))
            if random.random() < model.fickleness:
                self.link_with(partner).die()
                seen.append((partner.unique_id, None))
        model.log.append((Did.LIST, self.unique_id, self.unique_id, seen))
        self.live()
        model.turns += 1
        if model.turns == model.stumble_at:
            model.turns = model.turns * 2**62 // 2**62  # too large for a kernel
        while model.turns == model.hang_at:
            random.random()

    def anybody(self):
        """Half of the time it is the hub."""
        cells = self.model.cells
        return cells[self.model.hub] if self.random.random() < 0.5 else self.random.choice(cells)

    def live(self):
        pass


class Person(Member, Agent):
    pass


class Plot(Member, Cell):
    pass


class Ant(Member, Turtle):
    def anybody(self):
        at_the_hub = self.model.cells[self.model.hub].turtles
        if at_the_hub and self.random.random() < 0.5:
            return at_the_hub[-1]
        return self.model.one_of(Ant)

    def live(self):
        model = self.model
        if self.random.random() < model.fertility:
            model.log.append((Did.HATCH, self.unique_id, self.hatch().unique_id, None))
        if self.random.random() < model.mortality:
            model.log.append((Did.DIE, self.unique_id, self.unique_id, None))
            self.die()


class Arrow(Link):
    directed = True


class Society(Model):
    agent_class = members = Person
    log: list = []
    eagerness: float = 0.6
    fickleness: float = 0.05
    fertility: float = 0.05
    mortality: float = 0.05
    hub: int = 0
    turns: int = 0
    stumble_at: int = -1
    hang_at: int = -1

    def step(self):
        self.churn()

    def churn(self):
        self.ask("churn", where=self.members)


class Hierarchy(Society):
    link_class = Arrow


class Farmland(Society):
    breeds = (Ant,)
    cell_class = members = Plot


class Colony(Society):
    breeds = (Ant,)
    members = Ant


class Trail(Colony):
    link_class = Arrow


def society(kind, engine, size=30):
    model_class, is_directed = {
        "nodes": (Society, False),
        "directed network": (Society, True),
        "directed link class": (Hierarchy, False),
        "cells": (Farmland, False),
        "turtles": (Colony, False),
        "directed turtles": (Trail, False),
    }[kind]
    model = model_class(seed=1, engine=engine)
    graph = nx.gnm_random_graph(size, size, seed=1, directed=is_directed)
    model.populate(grid(3, size // 3) if model.breeds else graph)
    for cell in model.cells if model.members is Ant else ():
        cell.sprout(Ant)
    return model


def members(model):
    return list(model.agents if model.members is Ant else model.cells)


def weights(pairs):
    return [(other.unique_id, weight) for other, weight in pairs]


def state(model):
    """With the order of each agent's links."""
    links = {one.unique_id: (weights(one.links), weights(one.in_links)) for one in members(model)}
    return links, list(model.log), model.turns, model.random.getstate()


def table_of(model):
    return model._population.link_table("turtles" if model.members is Ant else "nodes")


class Oracle:
    """A graph whose nodes are the members' `unique_id`."""

    def __init__(self, model, directed=False):
        self.model, self.graph = model, nx.DiGraph() if directed else nx.Graph()
        for one in members(model):
            self.graph.add_node(one.unique_id)
            self.graph.add_weighted_edges_from((one.unique_id, *to) for to in weights(one.links))

    def replay(self):
        graph = self.graph
        for deed, one, other, answer in self.model.log:
            if deed == Did.LINK:
                assert answer == graph.get_edge_data(one, other, {"weight": 1})["weight"] + 1
                graph.add_edge(one, other, weight=answer)
            elif deed in (Did.UNLINK, Did.LOOK):
                assert answer is graph.has_edge(one, other)
                graph.remove_edges_from([(one, other)] if deed == Did.UNLINK else [])
            elif deed == Did.LIST:
                assert sorted(pair for pair in answer if pair[1]) == self._weights(graph, one)
                graph.remove_edges_from((one, partner) for partner, kept in answer if not kept)
            elif deed == Did.HATCH:
                graph.add_node(other)
            else:
                graph.remove_node(one)
        self.model.log.clear()

    def check(self):
        """Every way of looking at the model's links shows this graph."""
        model, graph, everybody = self.model, self.graph, members(self.model)
        on_turtles = model.members is Ant
        backward = graph.reverse() if graph.is_directed() else graph
        assert [one.unique_id for one in everybody] == sorted(graph)
        for one in everybody:
            assert sorted(weights(one.links)) == self._weights(graph, one.unique_id)
            assert sorted(weights(one.in_links)) == self._weights(backward, one.unique_id)
            lists = (one.linked, one.in_linked) if on_turtles else (one.neighbors, one.in_neighbors)
            for partners, pairs in zip(lists, (one.links, one.in_links), strict=True):
                assert list(partners) == [partner for partner, _ in pairs]
            for other in everybody[:8]:
                assert one.is_linked(other) == graph.has_edge(one.unique_id, other.unique_id)
        shown = nx.relabel_nodes(model.graph, lambda node: node if on_turtles else node + 1)
        assert (shown.is_directed(), sorted(shown)) == (graph.is_directed(), sorted(graph))
        assert all(self._weights(shown, one) == self._weights(graph, one) for one in graph)

    @staticmethod
    def _weights(graph, node):
        return sorted((other, edge.get("weight", 1)) for other, edge in graph[node].items())
