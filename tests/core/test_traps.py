"""What is accepted, but wouldn't do what its author meant, gets a warning."""

import statistics

import networkx as nx
import numpy as np
import pytest

from allerta.agents import Person
from allerta.core import Agent, Cell, Link, Model, Mover, Turtle, param
from allerta.models import RiskPerception
from allerta.spaces import grid


class Weary(Agent):
    weariness: float = 2.0


class Mixed(Model):
    size: int = param(10, needs_setup=True)

    def agent_shares(self):
        return {Agent: 0.8, Weary: 0.2}

    def setup(self):
        self.populate(self.size)


def test_a_column_that_only_some_have_is_padded_but_its_statistics_are_not():
    model = Mixed(seed=1)
    with pytest.warns(UserWarning, match="has a 0 for each.*where=Weary"):
        column = model.column("weariness")
    assert sorted(column.tolist()) == [0] * 8 + [2, 2]
    assert column.mean() == np.mean(column) == np.average(column) == np.median(column) == 2
    assert (column.min(), column.std(), column.sum()) == (2, 0, 4)
    assert type(column + 1) is np.ndarray
    column += 1
    assert statistics.mean(model.column("weariness", where=Weary)) == column.mean() == 3


@pytest.mark.parametrize(
    ("name", "value"),
    [("graph", nx.path_graph(10)), ("seed", 2), ("engine", "python"), ("size", 5)],
)
def test_an_assignment_that_comes_too_late_says_so(name, value):
    model = Mixed(seed=1)
    with pytest.warns(UserWarning, match=name):
        setattr(model, name, value)
    assert getattr(model, name) == value


@pytest.mark.filterwarnings("error")
def test_a_graph_that_is_then_populated_is_fine():
    class Ring(Model):
        def setup(self):
            self.graph = nx.cycle_graph(4)
            self.populate(self.graph)

    assert Ring().graph.number_of_edges() == 4


def test_an_init_that_forgets_super_is_named():
    class Forgetful(Model):
        def __init__(self):
            self.size = 3

    for use in (lambda model: model.ask("step"), lambda model: model.populate(3)):
        with pytest.raises(AttributeError, match=r"Forgetful.__init__ must call super\(\)"):
            use(Forgetful())


class Grass(Cell):
    def step(self):
        pass


class Goat(Turtle):
    def step(self):
        pass


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_name_that_cells_and_turtles_share_needs_a_where(engine):
    class Pasture(Model):
        breeds, cell_class = (Goat,), Grass

        def setup(self):
            self.populate(grid(2))
            self.create(Goat, 1)

    model = Pasture(engine=engine)
    with pytest.warns(UserWarning, match="both cells and turtles have 'step'") as said:
        acted = [model.ask("step", where=where) for where in (None, Cell, Turtle)]
    assert (acted, len(said)) == ([1, 4, 1], 1)


class Habit(Person):
    def step(self):
        self.alert = 9


class Slip(Person):
    def on_infecton(self):
        self.alert = 9


@pytest.mark.parametrize(
    ("agent", "message"),
    [(Habit, r"Habit.step\(\)"), (Slip, r"Slip.on_infecton\(\); did you mean on_infection")],
)
def test_a_method_that_never_runs_is_named(agent, message):
    with pytest.warns(UserWarning, match=message):
        type("Own", (RiskPerception,), {"agent_class": agent})(seed=1)


@pytest.mark.filterwarnings("error")
def test_a_step_that_is_asked_for_is_fine():
    class Asking(RiskPerception):
        agent_class = Habit

        def step(self):
            super().step()
            self.ask("step")

    model = Asking(seed=1)
    model.step()
    assert model.column("alert").min() == 9


def test_a_private_name_that_is_taken_is_named():
    class Counting(Model):
        def setup(self):
            self._births = 0

    with pytest.warns(UserWarning, match="Counting sets _births"):
        Counting()


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_condition_that_kills_does_not_see_the_dead(engine):
    def kills_the_others(goat):
        for other in goat.cell.turtles:
            if other is not goat:
                other.die()
        return True

    model = type("Pen", (Model,), {"breeds": (Goat,)})(engine=engine)
    model.populate(grid(1))
    model.create(Goat, 3, anywhere=True)
    assert model.count(kills_the_others) == model.count() == 1


@pytest.mark.parametrize(
    ("name", "value", "meant"),
    [("links_class", Link, "link_class"), ("cells_class", Cell, "cell_class")],
)
def test_a_misspelt_choice_of_class_is_named(name, value, meant):
    with pytest.warns(UserWarning, match=f"nothing uses Own.{name}; did you mean {meant}"):
        type("Own", (Mixed,), {name: value})(seed=1)


def test_a_misspelt_place_or_heading_is_named():
    class Lost(Mover):
        headings: int = 0

        def wander(self):
            self.xcor, self.headng, self.headings = 1, 2, 3

    class Maze(Model):
        breeds = (Lost,)

        def setup(self):
            self.populate(grid(3))

    with pytest.warns(UserWarning, match="Lost sets") as said:
        Maze()
    assert [str(warning.message).split()[-1] for warning in said] == ["x?", "heading?"]
