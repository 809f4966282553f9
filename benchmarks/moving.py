"""How time and memory grow with the number of movers, and with the size of a changing network."""

import math
import re
import sys
import time
from pathlib import Path

from processes import python
from tables import figure, ratios, spread, table

from allerta.core import Agent, Model, Mover, param
from allerta.spaces import generate_network, grid

ROUNDS = 5
MOVERS = (10_000, 100_000, 1_000_000)
NODES = (1_000, 100_000, 1_000_000)
REWIRINGS = 1000  # in each tick, whatever the size


class Walker(Mover):
    near: int = 0

    def walk(self) -> None:
        self.right(self.random.uniform(-30, 30))
        self.forward(0.5)
        self.near = len(self.in_radius(1.5))


class Walkers(Model):
    breeds = (Walker,)
    population: int = param(1000)
    per_cell: float = param(1.0)

    def setup(self) -> None:
        self.populate(grid(round(math.sqrt(self.population / self.per_cell)), torus=True))
        self.create(Walker, self.population)

    def step(self) -> None:
        self.ask("walk")


class Rewirer(Agent):
    def rewire(self) -> None:
        stranger = self.model.one_of()
        if self.neighbors and stranger is not self and not self.is_linked(stranger):
            self.unlink(self.random.choice(self.neighbors))
            self.link_to(stranger)


class Rewiring(Model):
    agent_class = Rewirer
    nodes: int = param(1000)

    def setup(self) -> None:
        self.populate(generate_network("erdos-renyi", seed=self.seed, num_nodes=self.nodes))

    def step(self) -> None:
        for _ in range(REWIRINGS):
            self.one_of().rewire()


def megabytes(name: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{name}:\s*(\d+)", status)[0]) * 1024 / 1e6


def seconds_per_tick(model: Model, ticks: int) -> float:
    began = time.perf_counter()
    model.run_for(ticks)
    return (time.perf_counter() - began) / ticks


def measure_movers(population: int, per_cell: float) -> list[float]:
    model = Walkers(seed=1, engine="compiled", population=population, per_cell=per_cell)
    model.step()
    return [seconds_per_tick(model, 3_000_000 // population), megabytes("VmHWM")]


def measure_links(nodes: int) -> list[float]:
    """Each node has been rewired about twice before the first reading of the memory."""
    model = Rewiring(seed=1, engine="compiled", nodes=nodes)
    model.run_for(2000)
    before = megabytes("VmRSS")
    return [seconds_per_tick(model, 4000) / REWIRINGS, before, megabytes("VmRSS")]


def in_a_new_process(*arguments: object) -> list[float]:
    return [float(word) for word in python(__file__, *arguments)[1].split()]


def report_movers() -> None:
    in_a_new_process("movers", 1000, 1)  # fills the cache
    rows = []
    for per_cell in (1, 0.25):
        rounds = [
            [in_a_new_process("movers", size, per_cell) for size in MOVERS] for _ in range(ROUNDS)
        ]
        smaller: list[float] = []
        for size, results in zip(MOVERS, zip(*rounds, strict=True), strict=True):
            ticks, peaks = ([result[part] for result in results] for part in (0, 1))
            growth = spread(ratios(ticks, smaller)) if smaller else ""
            each = spread([tick / size * 1e9 for tick in ticks])
            rows.append([f"{per_cell:g}", f"{size:,}", each, growth, figure(max(peaks))])
            smaller = ticks
    times = ["ns per mover and tick", "A tick, against a tenth as many"]
    table(["Movers per cell", "Movers", *times, "Peak MB in all"], rows)


def report_links() -> None:
    in_a_new_process("links", 1000)  # fills the cache
    rows = []
    for nodes in NODES:
        seconds, before, after = in_a_new_process("links", nodes)
        rows.append([f"{nodes:,}", *map(figure, (seconds * 1e9, before, after))])
    table(["Nodes", "ns per rewiring", "MB after 2 million", "MB after 6 million"], rows)


if __name__ == "__main__":
    part, size, *density = sys.argv[1:]
    if part == "movers":
        print(*measure_movers(int(size), float(*density)))
    else:
        print(*measure_links(int(size)))
