import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent


class Bird(ContinuousSpaceAgent):
    def __init__(self, model: "Flocking", side: int, sight: float) -> None:
        super().__init__(model.space, model)
        self.position = model.rng.uniform(0, side, 2)
        self.velocity = model.rng.uniform(-1, 1, 2)
        self.speed, self.separation, self.sight = 1.0, 1.0, sight
        self.cohere, self.separate, self.match = 0.03, 0.015, 0.05

    def step(self) -> None:
        mates, distances = self.get_neighbors_in_radius(radius=self.sight)
        if mates:
            ways = self.space.calculate_difference_vector(self.position, agents=mates)
            pull = self.cohere * ways.sum(axis=0)
            pull -= self.separate * ways[distances < self.separation].sum(axis=0)
            pull += self.match * np.sum([mate.velocity for mate in mates], axis=0)
            self.velocity += pull / len(mates)
        self.velocity /= np.linalg.norm(self.velocity)
        self.position += self.speed * self.velocity


class Flocking(mesa.Model):
    def __init__(self, seed: int, side: int, birds: int, sight: float) -> None:
        super().__init__(rng=seed)
        bounds = [[0, side], [0, side]]
        self.space = ContinuousSpace(bounds, torus=True, random=self.random, n_agents=birds)
        for _ in range(birds):
            Bird(self, side, sight)

    def step(self) -> None:
        self.agents.shuffle_do("step")
