from allerta.core import Cell, Model, Turtle, param
from allerta.spaces import grid


class Pasture(Cell):
    grown: bool = False
    countdown: int = 0

    def begin(self) -> None:
        self.grown = self.random.random() < 0.5
        time = self.model.regrowth_time
        self.countdown = time if self.grown else self.random.randrange(time)

    def regrow(self) -> None:
        if not self.grown:
            self.grown = self.countdown <= 0
            self.countdown = self.model.regrowth_time if self.grown else self.countdown - 1


class Animal(Turtle):
    energy: float = 0.0
    gain: int = 0
    fertility: float = 0.0

    def begin(self, gain: int, fertility: float) -> None:
        self.energy, self.gain, self.fertility = self.random.randrange(2 * gain), gain, fertility

    def step(self) -> None:
        self.move_to(self.random.choice(self.cell.neighbors))
        self.energy -= 1
        self.eat()
        if self.energy < 0:
            self.die()
        elif self.random.random() < self.fertility:
            self.energy /= 2
            self.hatch()


class Sheep(Animal):
    def eat(self) -> None:
        if self.cell.grown:
            self.cell.grown = False
            self.energy += self.gain


class Wolf(Animal):
    def eat(self) -> None:
        if prey := [other for other in self.cell.turtles if isinstance(other, Sheep)]:
            self.random.choice(prey).die()
            self.energy += self.gain


class WolfSheep(Model):
    breeds = (Sheep, Wolf)
    cell_class = Pasture
    side: int = param(25)
    sheep: int = param(60)
    wolves: int = param(40)
    sheep_fertility: float = param(0.2)
    wolf_fertility: float = param(0.1)
    regrowth_time: int = param(20)

    def setup(self) -> None:
        self.populate(grid(self.side, neighbors=8))
        self.create(Sheep, self.sheep, anywhere=True)
        self.create(Wolf, self.wolves, anywhere=True)
        self.ask("begin", 5, self.sheep_fertility, where=Sheep, shuffle=False)
        self.ask("begin", 13, self.wolf_fertility, where=Wolf, shuffle=False)
        self.ask("begin", where=Pasture, shuffle=False)

    def step(self) -> None:
        self.ask("step", where=Sheep)
        self.ask("step", where=Wolf)
        self.ask("regrow", shuffle=False)
