"""One model for all tests of movers, with few methods since each takes seconds to compile.

Below it is geometry by brute force, in exact fractions, which shares nothing with Allerta's.
"""

import enum
import itertools
import math
from fractions import Fraction

import pytest

from allerta.core import Cell, Model, Mover, Turtle
from allerta.spaces import grid
from allerta.spaces.grids import grid_of

ENGINES = ("compiled", "python")
SPACES = {
    "torus": grid(9, 4, torus=True),
    "tall torus": grid(3, 8, torus=True),
    "torus 2 wide": grid(2, 5, torus=True),
    "torus 1 high": grid(6, 1, torus=True),
    "torus of 1 cell": grid(1, torus=True),
    "walls": grid(7, 5),
    "short last row": grid_of(22),
}
both_engines = pytest.mark.parametrize("engine", ENGINES)
every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)

Do = enum.IntEnum(
    "Do",
    "GO_TO SET_X SET_Y SET_HEADING FORWARD RIGHT LEFT TURN_TOWARDS TURN_AWAY AHEAD "
    "MEASURE FACE JOIN HATCH SPROUT PETRIFY ANIMATE",
)


class Ground(Cell):
    answer: object = None

    def survey(self, radius, across, down, other):
        self.answer = (
            self.within(radius),
            self.square(radius),
            self.at(across, down),
            self.distance(other),
        )


class Stone(Turtle):
    load: int = 0


class Walker(Mover):
    load: int = 0
    other: object = None
    answer: object = None

    def move(self, deed, first, second):
        self.load += 1
        if deed == Do.GO_TO:
            self.go_to(first, second)
        elif deed == Do.SET_X:
            self.x = first
        elif deed == Do.SET_Y:
            self.y = first
        elif deed == Do.SET_HEADING:
            self.heading = first
        elif deed == Do.FORWARD:
            self.answer = self.forward(first)
        elif deed == Do.RIGHT:
            self.right(first)
        elif deed == Do.LEFT:
            self.left(first)
        elif deed == Do.TURN_TOWARDS:
            self.turn_towards(first, second)
        elif deed == Do.TURN_AWAY:
            self.turn_away(first, second)
        elif deed == Do.AHEAD:
            self.answer = self.cell_ahead(first, second)

    def relate(self, deed):
        other = self.other
        if deed == Do.MEASURE:
            self.answer = self.offset(other), self.distance(other), self.towards(other)
        elif deed == Do.FACE:
            self.face(other)
        elif deed == Do.JOIN:
            self.move_to(other)

    def search(self, radius, angle):
        self.answer = (
            self.in_radius(radius),
            self.in_radius(radius, Walker),
            self.in_cone(radius, angle),
            self.in_cone(radius, angle, Stone),
        )


class Runner(Walker):
    pass


def multiply(turtle, deed):
    if deed == Do.HATCH:
        turtle.hatch(Runner)
        turtle.hatch(Stone)
    elif deed == Do.SPROUT:
        turtle.cell.sprout(Runner)
    elif deed == Do.PETRIFY:
        turtle.__class__ = Stone
    elif deed == Do.ANIMATE:
        turtle.__class__ = Runner


class Arena(Model):
    breeds = (Walker, Runner, Stone)
    cell_class = Ground

    def step(self):
        self.move(Do.RIGHT, 25)
        self.move(Do.FORWARD, 0.7)

    def move(self, deed, first, second=0):
        self.ask("move", deed, float(first), float(second))

    def add(self, x, y, heading=0, breed=Walker):
        if breed is Stone:
            return self.cell_at(round(x), round(y)).sprout(Stone)
        mover = self.cells[0].sprout(breed)
        mover.go_to(x, y)
        mover.heading = heading
        return mover


def arena(space, engine, seed=1):
    model = Arena(seed=seed, engine=engine)
    model.populate(space)
    return model


def state(model):
    turtles = [
        (turtle.unique_id, type(turtle), turtle.load, repr(place(turtle)))
        + ((turtle.heading,) if isinstance(turtle, Mover) else ())
        for turtle in model.agents
    ]
    return turtles, [numbers(cell.turtles) for cell in model.cells], model.random.getstate()


def numbers(agents):
    return [agent.unique_id for agent in agents]


def place(thing):
    if isinstance(thing, tuple):
        return thing
    if isinstance(thing, Stone):
        thing = thing.cell
    return thing.x, thing.y


def around(number):
    """It, and the next float on either side."""
    return math.nextafter(number, -math.inf), number, math.nextafter(number, math.inf)


# Brute force


def sides(space):
    return space.grid_width, math.ceil(len(space) / space.grid_width)


def node_under(space, x, y):
    """None past a wall."""
    width, height = sides(space)
    column, row = (math.floor(Fraction(number) + Fraction(1, 2)) for number in (x, y))
    if space.torus:
        column, row = column % width, row % height
    node = row * width + column
    return node if 0 <= column < width and 0 <= node < len(space) else None


def shortest_offsets(space, start, end):
    """To the nearest images of `end`. Half way round a torus there is more than one."""
    along_each_axis = []
    for first, last, side in zip(place(start), place(end), sides(space), strict=True):
        laps = (-1, 0, 1) if space.torus else (0,)
        gaps = [Fraction(last) - Fraction(first) + lap * side for lap in laps]
        least = min(map(abs, gaps))
        along_each_axis.append([gap for gap in gaps if abs(gap) == least])
    return list(itertools.product(*along_each_axis))


def squared_distance(space, start, end):
    across, down = shortest_offsets(space, start, end)[0]
    return across**2 + down**2
