from allerta.core import Model, Turtle, param
from allerta.spaces import grid


class Household(Turtle):
    group: int = 0

    def begin(self) -> None:
        self.group = self.unique_id % 2

    def count_alike(self) -> int:
        around = self.cell.square(self.model.radius)
        return sum(other.group == self.group for cell in around for other in cell.turtles)

    def step(self) -> None:
        if self.count_alike() < self.model.needed:
            self.move_to(self.model.one_of("empty"))


class Schelling(Model):
    breeds = (Household,)
    side: int = param(40)
    households: int = param(1000)
    radius: int = param(1)
    needed: int = param(3)

    def setup(self) -> None:
        self.populate(grid(self.side))
        self.create(Household, self.households)
        self.ask("begin", shuffle=False)

    def step(self) -> None:
        self.ask("step")
