"""A large ask loads memory ahead of its turns, and its results are Python's all the same."""

import networkx as nx
import pytest

from allerta.core import Cell, Model, Mover, Turtle, asking
from allerta.core.compiler.inputs import inputs
from allerta.spaces import grid


class Soil(Cell):
    trodden: int = 0


class Mole(Turtle):
    seen: int = 0

    def roam(self):
        self.move_to(self.random.choice(self.cell.neighbors))
        self.cell.trodden += 1
        self.seen += len(self.cell.turtles)


class Moth(Mover):
    seen: int = 0

    def roam(self):
        self.forward(1)
        near = self.in_radius(self.random.choice([0, 0.5, 1.5, 4]))
        self.seen += len(near)
        if len(near) > 40:
            self.die()
        elif not near:
            self.hatch()


@pytest.mark.parametrize(
    ("world", "breeds"),
    [
        (grid(14, 11), (Mole, Moth)),
        (grid(2, 60, torus=True), (Mole, Moth)),
        (nx.cycle_graph(30), (Mole,)),
    ],
    ids=["walls", "a narrow torus", "a network"],
)
def test_prefetching_changes_nothing(monkeypatch, world, breeds):
    monkeypatch.setattr(inputs, "_MANY_TURTLES", 1)

    def setup(self):
        self.populate(world)
        for breed in breeds:
            self.create(breed, 300, anywhere=True)

    garden = type("Garden", (Model,), {"breeds": breeds, "cell_class": Soil, "setup": setup})
    ends = []
    for engine in ("python", "compiled"):
        model = garden(seed=1, engine=engine)
        for _ in range(3):
            model.ask("roam")
        columns = [model.column(name).tolist() for name in ("seen", "trodden")]
        ends.append((columns, model.random.getstate()))
    assert ends[0] == ends[1]
    (kernel,) = asking._kernels((garden, model._population.classes, ("roam", None, True, True)))
    assert "prefetch" in kernel.source
