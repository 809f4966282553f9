"""One model with each kind of link that can change, for the tests of the page."""

import networkx as nx

from allerta.core import Agent, Cell, Model, Mover, metric, param
from allerta.spaces import grid


class Joiner(Agent):
    def rewire(self):
        """Trade the link to the next node for one to the node five on."""
        nodes = self.model.cells
        self.unlink(nodes[self.node + 1])
        self.link_to(nodes[self.node + 5])


class Kite(Mover):
    pass


class Tangle(Model):
    world: str = param("ring", choices=("ring", "no links", "grid", "kites"))

    def __init__(self, **arguments):
        if arguments.get("world") == "kites":
            self.breeds = (Kite,)
        super().__init__(**arguments)

    def agent_shares(self):
        return {Cell if self.breeds else Joiner: 1}

    def setup(self):
        networks = {"ring": nx.cycle_graph(9), "no links": 9, "grid": grid(3)}
        self.populate(networks.get(self.world, grid(9, torus=True)))
        if self.breeds:
            self.create(Kite, 3)
            places = [(3.8, 4, 90), (4.3, 4, 180), (0, 1, 0)]
            for kite, place in zip(self.agents, places, strict=True):
                kite.x, kite.y, kite.heading = place

    def step(self):
        if self.breeds:
            first, _, last = self.agents
            first.forward(2)
            first.link_to(last)
        elif self.ticks < 3:
            self.cells[self.ticks].rewire()

    def legend(self):
        if self.breeds:
            return {"kites": ("#FF0000", Kite), "sky": ("#00FFFF", True)}
        return {"nodes": ("#00FFFF", True)}

    @metric
    def links(self):
        return self.graph.number_of_edges()
