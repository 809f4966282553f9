"""What small edits to the flagship model cost. None of them changes how much is going on."""

import statistics
from collections import defaultdict

import contenders
import networkx as nx
from contenders import Work
from tables import ratios, spread, table

from allerta.agents import Person
from allerta.models import RiskPerception

SIZE, TICKS, ROUNDS = 100_000, 50, 7


class Counted(Person):
    def perceive(self) -> None:
        super().perceive()
        if self.alert > 0:
            self.model.alarms += 1


class Distracted(Person):
    def perceive(self) -> None:
        super().perceive()
        if self.random.random() < 1e-9:
            self.alert = 0


class Seasonal(Person):
    @property
    def contagious(self) -> bool:
        return self.sick and self.model.ticks < 10**6


class WithCounter(RiskPerception):
    agent_class = Counted
    alarms: int = 0


class WithDraw(RiskPerception):
    agent_class = Distracted


class WithSeasons(RiskPerception):
    agent_class = Seasonal


EDITS = {
    "a global counter in `perceive`": WithCounter,
    "a draw in `perceive`": WithDraw,
    "a `contagious` that reads `model.ticks`": WithSeasons,
}


def report() -> None:
    graph = nx.gnm_random_graph(SIZE, 3 * SIZE, seed=1)
    times = defaultdict(list)
    for turn in range(ROUNDS):
        for model in (RiskPerception, *EDITS.values()):
            contenders.allerta(Work(graph, 0.2, 1, 0), model)  # compiles
            works = [Work(graph, 0.2, TICKS, 3 * turn + run) for run in range(3)]
            seconds = [contenders.allerta(work, model)[0] for work in works]
            times[model].append(statistics.median(seconds))
    base = times[RiskPerception]
    rows = [[name, spread(ratios(times[model], base))] for name, model in EDITS.items()]
    table(["Edit", "Times the flagship's tick"], rows)
