"""A model that uses every way of moving, hatching and dying, for comparing the engines."""

import enum

from allerta.core import Cell, Int16, Model, Turtle, metric, param
from allerta.spaces import grid


class Mood(enum.IntEnum):
    CALM = 0
    KEEN = 1


class Weed(Cell):
    height: float = 0.5

    def grow(self):
        self.height += 0.1 + sum(other.empty for other in self.neighbors) / 50
        if self.empty and self.height > 3 and self.random.random() < 0.05:
            self.sprout(Tadpole).energy = self.x - self.y


class Animal(Turtle):
    energy: float = 2.0
    mood: Mood = Mood.CALM

    def live(self):
        self.energy += self.cell.height / len(self.cell.turtles) - 0.4
        self.cell.height /= 2
        if self.energy < 0:
            self.die()
            return
        better = [cell for cell in self.cell.neighbors if cell.height > self.cell.height]
        if better:
            self.move_to(max(better, key=lambda cell: cell.height + self.random.random()))
        elif far := self.model.cell_at(self.cell.x + 3, self.cell.y - 2):
            self.move_to(far)


class Tadpole(Animal):
    def live(self):
        super().live()
        if self.alive and self.energy > 3:
            self.hatch(Frog).mood = Mood.KEEN
            self.die()


class Frog(Animal):
    meals: Int16 = 0

    def live(self):
        prey = [other for other in self.neighbors if isinstance(other, Tadpole)]
        if prey and self.mood is Mood.KEEN:
            victim = self.random.choice(prey)
            self.energy += victim.unique_id % 3
            self.meals += 1
            victim.remove()
        super().live()

    def spawn(self, brood):
        self.energy /= 2
        for _ in range(brood):
            young = self.hatch() if self.model.count(Frog) < 5 else self.hatch(Tadpole)
            if spot := self.model.one_of("empty"):
                young.move_to(spot)


class Pond(Model):
    breeds = (Tadpole, Frog)
    cell_class = Weed
    torus: bool = param(False)
    acted: int = 0

    def setup(self):
        self.populate(grid(9, 7, neighbors=8, torus=self.torus))
        self.create(Tadpole, 20)
        self.create(Frog, 70, anywhere=True)

    def step(self):
        self.ask("grow", shuffle=False)
        self.acted = self.ask("live")
        self.ask("spawn", 3, where=lambda frog: frog.energy > 2, at_most=4)
        if unlucky := self.one_of(Frog):
            unlucky.die()

    @metric
    def frogs(self):
        return self.count(Frog)
