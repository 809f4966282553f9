"""A released model's own fields, methods and parameters win over names that Allerta gains."""

import warnings

import pytest

from allerta.agents import Person
from allerta.core import Agent, Cell, Model, Mover, Turtle, metric, param
from allerta.models import Behaviours
from allerta.spaces import grid

both_engines = pytest.mark.parametrize("engine", ["compiled", "python"])


class Sociable:
    def link_to(self, amount):
        self.calls += amount


class Plot(Cell):
    distance: float = 2.0
    linked: bool = True

    def at(self):
        return self.distance


class Caller(Turtle, Sociable):
    calls: int = 0
    unlink: int = 5


class Marker(Turtle):
    calls: int = 0

    def __init__(self, model):
        self.in_linked = 7

    def is_linked(self):
        self.calls += self.in_linked + self.cell.at()
        self.model.diffuse = self.calls


class Town(Model):
    breeds = (Caller, Marker)
    cell_class = Plot
    link_class = "road"

    def setup(self):
        self.populate(grid(4))
        self.create(Caller, 2)
        self.create(Marker, 3)


@both_engines
def test_own_members_keep_their_meaning_and_pick_the_same_agents(engine):
    model = Town(seed=1, engine=engine)
    assert model.ask("link_to", 4) == 2
    assert model.ask("is_linked") == 3
    assert model.column("calls").tolist() == [4, 4, 9, 9, 9]
    assert (model.diffuse, model.link_class) == (9, "road")
    assert model.count("unlink") == 2
    assert model.count("linked") == model.count(lambda cell: cell.linked) == 16
    assert model.graph.number_of_nodes() == 16


def test_a_model_can_declare_a_later_name():
    class Declaring(Model):
        diffuse: float = param(0.25)

        @metric
        def link_class(self):
            return 2 * self.diffuse

        def setup(self):
            self.populate(3)

    assert Declaring(diffuse=2).link_class == 4


def test_a_name_of_the_first_release_is_still_refused():
    with pytest.raises(TypeError, match="can't declare 'neighbors'"):

        class Wrong(Agent):
            neighbors: int = 0


class Fast(Mover):
    dx: float = 3.0

    def forward(self, distance):
        return super().forward(self.dx * distance)


class Slow(Mover):
    distance: float = 0.0
    left: int = 0


@both_engines
def test_a_movers_methods_dont_rest_on_names_that_a_subclass_takes(engine):
    class Race(Model):
        breeds = (Fast, Slow)

        def setup(self):
            self.populate(grid(9))
            for breed in self.breeds:
                self.cell_at(0, 0).sprout(breed).heading = 90

    model = Race(seed=1, engine=engine)
    assert model.ask("forward", 2) == 2
    assert model.column("x").tolist() == [6, 2]
    assert model.count(lambda mover: len(mover.in_radius(4)) == 1) == 2


@pytest.mark.parametrize("body", [{"__annotations__": {"heading": float}}, {"heading": 90}])
def test_a_mover_cant_declare_its_place_or_heading_again(body):
    with pytest.raises(TypeError, match="can't declare 'heading', which every Mover has"):
        type("Wrong", (Mover,), body)


class Shy(Person):
    def susceptibility(self):
        return super().susceptibility() / self.model.avoidance


class WithOwnAvoidance:
    avoidance: float = param(2.0, min=1)


class WithConstant:
    avoidance = 2.0


class OwnParameter(Behaviours):
    agent_class = Shy
    avoidance: float = param(2.0, min=1)


class OwnGlobal(Behaviours):
    agent_class = Shy
    avoidance: float = 2.0


class ParentAfter(Behaviours, WithOwnAvoidance):
    agent_class = Shy


class ConstantAfter(Behaviours, WithConstant):
    agent_class = Shy


@pytest.mark.parametrize("cls", [OwnParameter, OwnGlobal, ParentAfter, ConstantAfter])
def test_an_own_avoidance_leaves_the_librarys_off(cls):
    halved = Behaviours(seed=1, engine="python", num_nodes=200, infectivity=0.3)
    with warnings.catch_warnings(action="error"):
        model = cls(seed=1, engine="python", num_nodes=200, infectivity=0.6)
    halved.run_for(6)
    model.run_for(6)
    assert model.avoidance == 2
    assert model.column("state").tolist() == halved.column("state").tolist()
    assert set(model.graph.edges) == set(halved.graph.edges)
