"""A model for experiments on the page: quick, with some chance, and with settings that fail."""

from typing import ClassVar

from allerta.core import Agent, metric, param
from allerta.models import NetworkModel


class Orchard(NetworkModel):
    agent_class = Agent
    reference_experiment: ClassVar = {"vary": {"sun": "0.2:0.2:0.8"}}

    num_nodes = 20
    sun: float = param(0.5, min=0, max=1)
    rain: int = param(2, min=1, slider=(1, 400))
    soil: str = param("clay", choices=("clay", "loam", "rock"))
    crop: float = 0.0

    def step(self):
        richness = {"clay": 1, "loam": 2}[self.soil]
        self.crop += richness * self.sun * self.rain + self.random.random() / 4

    @metric
    def fruit(self):
        return self.crop

    @metric
    def shade(self):
        return self.crop / (1 + self.sun)

    @metric
    def trees(self):
        return len(self.agents)
