"""A small world that declares one of everything that the page can show."""

from allerta.core import Cell, Looks, Model, Mover, Scale, Turtle, metric, param
from allerta.spaces import grid


class Bed(Cell):
    buttons = ("flood",)
    water: float = 0.0
    paved: bool = False
    note: str = ""

    def flood(self):
        self.water += 8


class Snail(Turtle):
    looks = Looks(shape="square", size="girth")
    girth: float = 1.0


class Moth(Mover):
    looks = Looks(shape="triangle", size=2, trail=3)


class Garden(Model):
    """A garden. Things to try:

    - Water the beds, which
      are dry on the left.
    - Watch the <i>moth</i>.

    1. Press Setup.
    2. Press Go.
    """

    cell_class = Bed
    breeds = (Snail, Moth)
    buttons = ("add_snail", "break_spade")
    shades: str = param("declared", choices=("declared", "float column"))

    def setup(self):
        self.populate(grid(9, torus=True))
        for bed in self.cells:
            bed.water = bed.x
        self.cell_at(1, 1).sprout(Snail).girth = 0.5
        for _ in range(4):
            self.cell_at(6, 1).sprout(Snail)
        self.cell_at(1, 7).sprout(Moth).heading = 90

    def step(self):
        self.ask("forward", 1, where=Moth)

    def add_snail(self):
        """Put a snail in the middle"""
        self.cell_at(4, 4).sprout(Snail)

    def break_spade(self):
        raise ValueError("the spade is broken")

    def legend(self):
        water = (Scale("#000000", "#0000FF", low=0, high=8), "water")
        if self.shades == "float column":
            water = ("#0000FF", self.column("water"))
        return {
            "snails": ("#FF0000", Snail),
            "moths": ("#FFFF00", Moth),
            "paved": ("#808080", "paved"),
            "water": water,
            "dry": ("#00FF00", True),
        }

    @metric
    def snails(self):
        return self.count(Snail)

    @metric(colour_of="paved")
    def paved_share(self):
        return self.count("paved") / 81

    @metric
    def total_water(self):
        return self.column("water").sum()
