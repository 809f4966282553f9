"""Eden's model of a growing colony (1961)."""

from typing import Any, ClassVar

import numpy as np

from allerta.core import Cell, Model, Turtle, metric, param
from allerta.spaces import grid


class Ground(Cell):
    occupied: bool = False

    def occupy(self) -> None:
        self.occupied = True
        for cell in self.neighbors:
            if cell.empty and not cell.occupied:
                cell.sprout(Bud)
        # The grid wraps, which a line needs sideways and nothing needs upward.
        last = self.model.size - 1
        at_side = self.model.start == "point" and (self.x in (0, last) or self.y == last)
        self.model.at_edge |= self.y == 0 or at_side


class Bud(Turtle):
    """Marks a site of the perimeter."""

    def grow(self) -> None:
        self.cell.occupy()
        self.die()


class Eden(Model):
    """A colony grows by occupying a random site of its perimeter, again and again.

    The inside fills in, and only the front stays rough. Try starting from a line, and watch the
    roughness grow ever more slowly.
    """

    breeds = (Bud,)
    cell_class = Ground
    reference_experiment: ClassVar = {"vary": {"start": "point,line", "size": "50:50:200"}}

    start: str = param("point", choices=("point", "line"), needs_setup=True, help="The first sites")
    size: int = param(150, min=3, slider=(10, 400), needs_setup=True, help="Cells along a side")
    sites_per_tick: int = param(100, min=1, slider=(1, 1000), help="Sites occupied in a tick")
    step_limit = 100_000

    at_edge: bool = False

    def setup(self) -> None:
        self.populate(grid(self.size, torus=True))
        if self.start == "line":
            self.picture()[-1] = True
            self.ask("sprout", Bud, where=lambda cell: cell.y == self.size - 2, shuffle=False)
        else:
            middle = self.size // 2
            self.ask("occupy", where=lambda cell: cell.x == cell.y == middle)

    def step(self) -> None:
        for _ in range(self.sites_per_tick):
            if self.at_edge:
                break
            self.one_of(Bud).grow()

    def reason_to_stop(self) -> str | None:
        return "edge" if self.at_edge else None

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "perimeter": ("#E69F00", Bud),
            "occupied": ("#1B6B55", self.column("occupied")),
            "empty": ("#F4F5F7", True),
        }

    def picture(self) -> Any:
        return self.column("occupied").reshape(self.size, self.size)

    def heights(self) -> Any:
        """Of each column above the line; or, from a point, its reach in 64 directions."""
        if self.start == "line":
            return self.size - 1 - self.picture().argmax(axis=0)
        sites = np.argwhere(self.picture())
        y, x = (sites - sites.mean(axis=0)).T
        reach, direction = np.full(64, np.nan), np.rint(np.arctan2(y, x) * 32 / np.pi).astype(int)
        np.fmax.at(reach, direction, np.hypot(x, y))
        return reach[~np.isnan(reach)]

    @metric
    def roughness(self) -> float:
        """Standard deviation of the heights"""
        return self.heights().std()

    @metric
    def mean_height(self) -> float:
        """Mean height, or radius"""
        return self.heights().mean()

    @metric
    def perimeter(self) -> int:
        """Sites that could be occupied next"""
        return self.count()
