"""Lists of cells and turtles that compiled code doesn't make still behave as lists."""

import pytest

from allerta.core import Model, Turtle
from allerta.spaces import grid


class Crab(Turtle):
    seen: int = 0

    def note(self, other):
        self.seen = (31 * self.seen + other.unique_id) % 1_000_003

    def chase(self, depth):
        if depth:
            for other in self.cell.turtles:
                self.note(other)
                other.chase(depth - 1)
            self.move_to(self.random.choice(self.cell.neighbors))


class Beach(Model):
    breeds = (Crab,)

    def setup(self):
        self.populate(grid(5, 4, torus=True))
        self.create(Crab, 40, anywhere=True)


def only_looks(crab):
    for cell in crab.cell.square(1):
        for other in cell.turtles:
            crab.note(other)


def measures_and_indexes(crab):
    here, around = crab.cell.turtles, crab.cell.within(1.5)
    crab.note(here[-1])
    crab.note(crab.random.choice(around))
    crab.seen += len(here) + 10 * len(around) + bool(around[0].turtles)


def scatters_them(crab):
    for other in crab.cell.turtles:
        other.move_to(crab.cell.at(1, 0))
        crab.note(other)


def kills_them(crab):
    for other in crab.cell.turtles:
        if other is not crab:
            other.die()
            crab.seen += 1


def adds_to_them(crab):
    for other in crab.cell.turtles:
        if crab.model.count() < 90:
            crab.note(other.hatch())


def leaves_before_looking(crab):
    here = crab.cell.turtles
    crab.move_to(crab.cell.at(0, 1))
    for other in here:
        crab.note(other)


def leaves_between_two_looks(crab):
    here = crab.cell.turtles
    for _ in range(2):
        crab.seen += len(here)
        crab.move_to(crab.cell.at(0, 1))


def keeps_the_last_turns_list(crab):
    before = crab.cell.turtles
    for _ in range(3):
        here = crab.cell.turtles
        for other in before:
            crab.note(other)
        before = here
        crab.move_to(crab.cell.at(1, 1))


def changes_the_lists(crab):
    here, around = crab.cell.turtles, crab.cell.square(1)
    here.append(crab)
    around[0] = crab.cell
    for other in [*here, *around[0].turtles]:
        crab.note(other)


def goes_side_by_side(crab):
    for other, cell in zip(crab.cell.turtles, crab.cell.square(2), strict=False):
        other.move_to(cell)


def moves_later_in_a_recursion(crab):
    if crab.unique_id % 8 == 0:
        crab.chase(2)


def leaves_early(crab):
    for other in crab.cell.turtles:
        if other.unique_id % 3 == 0:
            break
        crab.seen += 1


@pytest.mark.parametrize(
    "action",
    [
        only_looks,
        measures_and_indexes,
        scatters_them,
        kills_them,
        adds_to_them,
        leaves_before_looking,
        leaves_between_two_looks,
        keeps_the_last_turns_list,
        changes_the_lists,
        goes_side_by_side,
        moves_later_in_a_recursion,
        leaves_early,
    ],
)
def test_the_engines_agree(action):
    def outcome(engine):
        model = Beach(seed=1, engine=engine)
        model.ask(action)
        crabs = [(crab.unique_id, crab.cell.unique_id, crab.seen) for crab in model.agents]
        return crabs, model.random.getstate()

    assert outcome("compiled") == outcome("python")


def test_a_loop_that_only_looks_makes_no_list():
    def buffers_after(action):
        model = Beach(seed=1, engine="compiled")
        model._population.scratch.clear()
        model.ask(action)
        return [purpose for purpose, *_ in model._population.scratch if purpose.startswith("list")]

    assert not buffers_after(only_looks)
    assert buffers_after(scatters_them)
