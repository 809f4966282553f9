import mesa
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid, PropertyLayer


class Animal(CellAgent):
    gain: int

    def __init__(self, model: "WolfSheep", cell: Cell, energy: float, fertility: float) -> None:
        super().__init__(model)
        self.cell, self.energy, self.fertility = cell, energy, fertility

    def step(self) -> None:
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy -= 1
        self.eat()
        if self.energy < 0:
            self.remove()
        elif self.random.random() < self.fertility:
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy, self.fertility)


class Sheep(Animal):
    gain = 5

    def eat(self) -> None:
        if self.cell.grown:
            self.cell.grown = False
            self.energy += self.gain


class Wolf(Animal):
    gain = 13

    def eat(self) -> None:
        if prey := [other for other in self.cell.agents if isinstance(other, Sheep)]:
            self.random.choice(prey).remove()
            self.energy += self.gain


class WolfSheep(mesa.Model):
    def __init__(
        self,
        seed: int,
        side: int,
        sheep: int,
        wolves: int,
        sheep_fertility: float,
        wolf_fertility: float,
        regrowth_time: int,
    ) -> None:
        super().__init__(rng=seed)
        self.regrowth_time, shape = regrowth_time, (side, side)
        self.grid = OrthogonalMooreGrid(shape, random=self.random)
        self.grid.add_property_layer(PropertyLayer("grown", shape, False, bool))
        self.grown = self.grid.grown.data
        self.grown[:] = self.rng.random(shape) < 0.5
        self.countdown = self.rng.integers(regrowth_time, size=shape)
        self.countdown[self.grown] = regrowth_time
        breeds = (Sheep, sheep, sheep_fertility), (Wolf, wolves, wolf_fertility)
        for breed, count, fertility in breeds:
            for cell in self.random.choices(self.grid.all_cells.cells, k=count):
                breed(self, cell, self.random.randrange(2 * breed.gain), fertility)

    def step(self) -> None:
        self.agents_by_type[Sheep].shuffle_do("step")
        self.agents_by_type[Wolf].shuffle_do("step")
        is_due = ~self.grown & (self.countdown <= 0)
        self.countdown[~self.grown] -= 1
        self.grown[is_due], self.countdown[is_due] = True, self.regrowth_time
