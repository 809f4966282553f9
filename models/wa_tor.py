"""Sharks and fish on a torus, after A. K. Dewdney's Wa-Tor (1984)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from allerta.core import Cell, InputError, Int32, Looks, Model, Turtle, metric, param
from allerta.spaces import grid


class Creature(Turtle):
    """Swims, and at every multiple of its breeding time leaves a young one behind."""

    age: Int32 = 0

    @property
    def breeding_time(self) -> int:
        raise NotImplementedError

    def begin(self) -> None:
        self.age = self.random.randrange(self.breeding_time)

    def swim(self) -> None:
        self.go_to_one_of([cell for cell in self.cell.neighbors if cell.empty])

    def go_to_one_of(self, cells: Sequence[Cell]) -> None:
        self.age += 1
        if cells:
            if self.age % self.breeding_time == 0:
                self.give_birth()
            self.move_to(self.random.choice(cells))

    def give_birth(self) -> None:
        self.cell.sprout(type(self))


class Fish(Creature):
    looks = Looks(shape="fish")

    @property
    def breeding_time(self) -> int:
        return self.model.fish_breeding_time


class Shark(Creature):
    looks = Looks(shape="triangle")
    hunger: Int32 = 0  # ticks since the last meal

    @property
    def breeding_time(self) -> int:
        return self.model.shark_breeding_time

    def swim(self) -> None:
        if prey := [cell for cell in self.cell.neighbors if cell.has(Fish)]:
            self.go_to_one_of(prey)
            self.eat()
        elif self.hunger + 1 >= self.model.starving_time:
            self.die()
        else:
            self.hunger += 1
            super().swim()

    def eat(self) -> None:
        for other in self.cell.turtles:
            if isinstance(other, Fish):
                other.die()
        self.hunger = 0


class WaTor(Model):
    """Sharks eat fish on a torus, and their numbers rise and fall in turn.

    Switch on the phase plot to see the cycle. Try a longer starving time, or a smaller sea: the
    swings grow until one species is gone.
    """

    breeds = (Fish, Shark)
    reference_experiment: ClassVar = {"vary": {"starving_time": "2:1:8"}, "repetitions": 3}

    size: int = param(100, min=1, slider=(10, 300), needs_setup=True, help="Cells along a side")
    initial_fish: int = param(2500, min=0, slider=(0, 8000), step=50, help="Fish at the start")
    initial_sharks: int = param(800, min=0, slider=(0, 2000), step=10, help="Sharks at the start")
    fish_breeding_time: int = param(
        8, min=1, max=10**6, slider=(1, 30), help="Ticks between a fish's young"
    )
    shark_breeding_time: int = param(
        8, min=1, max=10**6, slider=(1, 30), help="Ticks between a shark's young"
    )
    starving_time: int = param(
        4, min=1, max=10**6, slider=(1, 30), help="Ticks in which a shark must eat"
    )
    step_limit = 4000

    def validate(self) -> None:
        super().validate()
        if (creatures := self.initial_fish + self.initial_sharks) > self.size**2:
            raise InputError(f"{creatures:,} fish and sharks don't fit on {self.size**2:,} cells")

    def setup(self) -> None:
        self.populate(grid(self.size, torus=True))
        self.create(Fish, self.initial_fish)
        self.create(Shark, self.initial_sharks)
        self.ask("begin", shuffle=False)

    def step(self) -> None:
        self.ask("swim")

    def reason_to_stop(self) -> str | None:
        if not self.count():
            return "extinct"
        return "full" if self.count(Fish) == self.size**2 else None

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {"sharks": ("#D55E00", Shark), "fish": ("#0072B2", Fish), "water": ("#E3F1FA", True)}

    @metric
    def fish(self) -> int:
        """Fish"""
        return self.count(Fish)

    @metric
    def sharks(self) -> int:
        """Sharks"""
        return self.count(Shark)
