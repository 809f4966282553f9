"""A model whose picture can be worked out by hand, for the tests of shared runs."""

import math

from allerta.core import Cell, Looks, Model, Mover, Turtle, metric, param
from allerta.spaces import grid


class Paving(Cell):
    lit: bool = False
    warmth: float = 0.0


class Marcher(Mover):
    looks = Looks(shape="triangle", size="height")
    height: float = 1.5
    motto: str = "<b>on</b>"


class Watcher(Turtle):
    looks = Looks(shape="square")


class Parade(Model):
    """A marcher walks east. </script><script>document.title = "taken"</script> <!-- $film"""

    breeds = (Marcher, Watcher)
    cell_class = Paving
    side: int = param(10)
    note: str = param("</script>")
    lamp_colour: str = param("#0000FF")
    stumble_at: int = param(-1)
    buttons = ("light_up",)

    def setup(self):
        self.populate(grid(self.side, torus=True))
        self.create(Marcher, 1)
        self.create(Watcher, 2)
        self.marcher, *watchers = self.agents
        self.marcher.x, self.marcher.y, self.marcher.heading = 2, 5, 90
        for watcher in watchers:
            watcher.move_to(self.cell_at(1, 8))
        self.cell_at(8, 1).lit = True
        for x in range(10):
            self.cell_at(x, 0).warmth = x + 1

    def step(self):
        if self.ticks == self.stumble_at:
            raise RuntimeError("stumbled")
        self.marcher.forward(1)

    def light_up(self):
        self.cell_at(0, 3).lit = True

    def legend(self):
        return {
            "marchers": ("#FF0000", Marcher),
            "watchers": ("#008000", Watcher),
            "<i>lamps</i>": (self.lamp_colour, "lit"),
            "street": ("#FFFFCC", True),
        }

    @metric(colour_of="marchers")
    def paces(self) -> int:
        return self.ticks

    @metric(colour_of="watchers")
    def luck(self) -> float:
        return math.nan if self.ticks == 3 else self.random.random()
