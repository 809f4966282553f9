"""A plain Mesa model, with nothing of Allerta in it. docs/mesa.md sweeps it and compiles it."""

import mesa
import networkx as nx


class Gossip(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.knows = False
        self.neighbors = []

    def tell(self):
        if self.random.random() < self.model.chattiness:
            self.random.choice(self.neighbors).knows = True


class Rumour(mesa.Model):
    """A rumour goes round a ring of people."""

    def __init__(self, size: int = 100, chattiness: float = 0.5, rng=None):
        super().__init__(rng=rng)
        self.chattiness = chattiness
        people = [Gossip(self) for _ in range(size)]
        for node, others in nx.circulant_graph(size, [1, 2]).adjacency():
            people[node].neighbors = [people[other] for other in others]
        people[0].knows = True
        self.datacollector = mesa.DataCollector({"Share Informed": Rumour.share_informed})

    def share_informed(self):
        return sum(person.knows for person in self.agents) / len(self.agents)

    def step(self):
        self.agents.select(lambda person: person.knows).shuffle_do("tell")
        self.datacollector.collect(self)
        self.running = self.share_informed() < 1
