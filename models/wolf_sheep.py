"""Wolves, sheep and grass, after U. Wilensky's NetLogo model Wolf Sheep Predation (1997)."""

from typing import Any, ClassVar

from allerta.core import Cell, Int32, Looks, Model, Mover, metric, param
from allerta.spaces import grid


class Pasture(Cell):
    has_grass: bool = False
    countdown: Int32 = 0  # ticks for which it will stay bare

    def begin(self) -> None:
        time = self.model.grass_regrowth_time
        self.has_grass = self.random.random() < 0.5
        self.countdown = time if self.has_grass else self.random.randrange(time)

    def regrow(self) -> None:
        if self.countdown > 0:
            self.countdown -= 1
        else:
            self.has_grass = True
            self.countdown = self.model.grass_regrowth_time


class Animal(Mover):
    """Wanders and eats, and shares its energy with its young."""

    energy: float = 0.0

    def begin(self, gain: int) -> None:
        self.energy = self.random.randrange(2 * gain)

    def live(self, gain: int, birth_chance: float) -> None:
        self.right(self.random.randrange(50) - self.random.randrange(50))
        self.forward(1)
        self.energy -= 1
        if self.eat():
            self.energy += gain
        if self.energy < 0:
            self.die()
        elif self.random.random() < birth_chance:
            self.give_birth()

    def eat(self) -> bool:
        """Take one meal from this cell, and say whether there was any."""
        raise NotImplementedError

    def give_birth(self) -> None:
        self.energy /= 2
        young = self.hatch()
        young.right(self.random.uniform(0, 360))
        young.forward(1)


class Sheep(Animal):
    looks = Looks(shape="circle", size=0.7)

    def eat(self) -> bool:
        found, self.cell.has_grass = self.cell.has_grass, False
        return found


class Wolf(Animal):
    looks = Looks(size=1.4)

    def eat(self) -> bool:
        prey = [other for other in self.cell.turtles if isinstance(other, Sheep)]
        if prey:
            self.random.choice(prey).die()
        return bool(prey)


class WolfSheep(Model):
    """Wolves eat sheep, sheep eat grass, and the grass grows back.

    Start with no wolves, and see what limits the sheep then. Try grass that regrows in a few
    ticks: more food makes the swings wilder. The rules are those of U. Wilensky's NetLogo model
    Wolf Sheep Predation.
    """

    breeds = (Sheep, Wolf)
    cell_class = Pasture
    reference_experiment: ClassVar = {"vary": {"grass_regrowth_time": "10:10:50"}, "repetitions": 3}

    size: int = param(51, min=1, slider=(10, 200), needs_setup=True, help="Cells along a side")
    initial_number_sheep: int = param(100, min=0, slider=(0, 500), help="Sheep at the start")
    initial_number_wolves: int = param(50, min=0, slider=(0, 250), help="Wolves at the start")
    sheep_gain_from_food: int = param(4, min=1, slider=(1, 50), help="Energy in a cell's grass")
    wolf_gain_from_food: int = param(20, min=1, slider=(1, 100), help="Energy in a sheep")
    sheep_reproduce: float = param(
        0.04, min=0, max=1, slider=(0, 0.2), step=0.01, help="A sheep's chance of a lamb in a tick"
    )
    wolf_reproduce: float = param(
        0.05, min=0, max=1, slider=(0, 0.2), step=0.01, help="A wolf's chance of a cub in a tick"
    )
    grass_regrowth_time: int = param(
        30, min=1, max=10**6, slider=(1, 100), help="Ticks for which a grazed cell stays bare"
    )
    max_sheep: int = param(100_000, min=0, help="A run stops with more sheep than this")

    def setup(self) -> None:
        self.populate(grid(self.size, torus=True))
        self.create(Sheep, self.initial_number_sheep)
        self.create(Wolf, self.initial_number_wolves)
        self.ask("begin", where=Pasture, shuffle=False)
        self.ask("begin", self.sheep_gain_from_food, where=Sheep, shuffle=False)
        self.ask("begin", self.wolf_gain_from_food, where=Wolf, shuffle=False)

    def step(self) -> None:
        self.ask("live", self.sheep_gain_from_food, self.sheep_reproduce, where=Sheep)
        self.ask("live", self.wolf_gain_from_food, self.wolf_reproduce, where=Wolf)
        self.ask("regrow", where=lambda cell: not cell.has_grass, shuffle=False)

    def reason_to_stop(self) -> str | None:
        if not self.count():
            return "extinct"
        return "overrun" if self.count(Sheep) > self.max_sheep else None

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "wolves": ("#D55E00", Wolf),
            "sheep": ("#0072B2", Sheep),
            "grass": ("#A6DBA0", "has_grass"),
            "bare": ("#FBF5E6", True),
        }

    @metric
    def sheep(self) -> int:
        """Sheep"""
        return self.count(Sheep)

    @metric
    def wolves(self) -> int:
        """Wolves"""
        return self.count(Wolf)

    @metric
    def grass(self) -> int:
        """Cells with grass"""
        return self.count("has_grass")
