"""Ants that lay trails to food, after U. Wilensky's NetLogo model Ants (1997)."""

from collections.abc import Callable
from typing import Any, ClassVar

from allerta.core import Cell, Int8, Looks, Model, Mover, Scale, metric, param
from allerta.spaces import grid

RADIUS = 5  # of the nest, and of each pile
PILES = ((0.6, 0.0), (-0.6, 0.6), (-0.8, -0.8))  # right and down from the nest; a wall is at 1
FAINT, STRONG = 0.05, 2.0  # an ant follows the chemical between these
SHADES = Scale("#FBF5E6", "#B5D5EA", "#3E8AC4", low=FAINT, high=20, log=True)


class Ground(Cell):
    food: Int8 = 0
    chemical: float = 0.0
    is_nest: bool = False
    nest_scent: float = 0.0  # above 0 everywhere, and highest in the middle of the nest

    def begin(self, middle: float) -> None:
        from_nest = self.distance((middle, middle))
        self.is_nest = from_nest < RADIUS
        self.nest_scent = 1 / (1 + from_nest)
        for right, down in PILES:
            if self.distance((middle + right * middle, middle + down * middle)) < RADIUS:
                self.food = self.random.randint(1, 2)

    def evaporate(self) -> None:
        self.chemical *= 1 - self.model.evaporation_rate


class Ant(Mover):
    looks = Looks(shape="bug", size=1.6)
    loaded: bool = False

    def work(self) -> None:
        if self.loaded:
            self.carry_home()
        else:
            self.search()
        self.right(self.random.randrange(40) - self.random.randrange(40))
        if self.cell_ahead(1) is None:
            self.right(180)
        self.forward(1)

    def search(self) -> None:
        if self.cell.food > 0:
            self.cell.food -= 1
            self.loaded = True
            self.right(180)
        elif FAINT <= self.cell.chemical < STRONG:
            self.follow(lambda cell: cell.chemical)

    def carry_home(self) -> None:
        if self.cell.is_nest:
            self.loaded = False
            self.right(180)
        else:
            self.cell.chemical += 60
            self.follow(lambda cell: cell.nest_scent)

    def follow(self, scent: Callable[[Cell], float]) -> None:
        left, ahead, right = self.sniff(scent, -45), self.sniff(scent, 0), self.sniff(scent, 45)
        if max(left, right) > ahead:
            self.right(45 if right > left else -45)

    def sniff(self, scent: Callable[[Cell], float], angle: float) -> float:
        cell = self.cell_ahead(1, angle)
        return 0.0 if cell is None else scent(cell)


class Ants(Model):
    """Ants that carry food home lay a chemical trail, which leads others to the same pile.

    Watch which pile goes first. Try a faster evaporation, or fewer ants: a trail lasts only while
    enough of them renew it. The rules are those of U. Wilensky's NetLogo model Ants.
    """

    breeds = (Ant,)
    cell_class = Ground
    buttons = ("rain",)
    reference_experiment: ClassVar = {
        "vary": {"evaporation_rate": "0:0.05:0.2"},
        "repetitions": 3,
        "steps": 500,
    }

    size: int = param(71, min=1, slider=(31, 151), needs_setup=True, help="Cells along a side")
    population: int = param(125, min=0, slider=(0, 500), needs_setup=True, help="Ants")
    diffusion_rate: float = param(
        0.5, min=0, max=1, step=0.01, help="Share of a cell's chemical that spreads in a tick"
    )
    evaporation_rate: float = param(
        0.1, min=0, max=1, step=0.01, help="Share of the chemical that is lost in a tick"
    )
    step_limit = 3000

    def setup(self) -> None:
        middle = (self.size - 1) / 2
        self.populate(grid(self.size, neighbors=8))
        self.ask("begin", middle, shuffle=False)
        self.create(Ant, self.population)
        self.ask("go_to", middle, middle, shuffle=False)

    def step(self) -> None:
        self.ask("work", where=lambda ant: ant.unique_id <= self.ticks + 1)  # one more each tick
        self.diffuse("chemical", self.diffusion_rate)
        self.ask("evaporate", shuffle=False)

    def rain(self) -> None:
        """Wash away all the chemical"""
        self.column("chemical")[:] = 0

    def reason_to_stop(self) -> str | None:
        return None if self.count("food") or self.count("loaded") else "gathered"

    def legend(self) -> dict[str, tuple[str | Scale, Any]]:
        return {
            "loaded ants": ("#D55E00", "loaded"),
            "ants": ("#222222", Ant),
            "nest": ("#CC79A7", "is_nest"),
            "food": ("#E6C700", "food"),
            "chemical": (SHADES, "chemical"),
        }

    @metric
    def food(self) -> int:
        """Food left in the piles"""
        return self.column("food").sum()
