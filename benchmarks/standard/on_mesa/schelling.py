import mesa
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid


class Household(CellAgent):
    def __init__(self, model: "Schelling", cell: Cell, group: int) -> None:
        super().__init__(model)
        self.cell, self.group = cell, group

    def count_alike(self) -> int:
        around = self.cell.get_neighborhood(radius=self.model.radius)
        return sum(other.group == self.group for other in around.agents)

    def step(self) -> None:
        if self.count_alike() < self.model.needed:
            self.cell = self.model.grid.select_random_empty_cell()


class Schelling(mesa.Model):
    def __init__(self, seed: int, side: int, households: int, radius: int, needed: int) -> None:
        super().__init__(rng=seed)
        self.radius, self.needed = radius, needed
        self.grid = OrthogonalMooreGrid((side, side), capacity=1, random=self.random)
        for number, cell in enumerate(self.random.sample(self.grid.all_cells.cells, households)):
            Household(self, cell, number % 2)

    def step(self) -> None:
        self.agents.shuffle_do("step")
