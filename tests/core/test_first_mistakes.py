"""A newcomer's slips are named, and code that only looks like them is left in peace."""

import random

import networkx as nx
import numpy as np
import pytest

from allerta.core import Agent, Cell, FallbackWarning, InputError, Link, Model, Turtle, metric
from allerta.spaces import grid
from allerta.support.errors import describe


class Land(Cell):
    sugar: int = 3

    def regrow(self):
        self.sugar += 1


class Ant(Turtle):
    sugar: int = 0
    energy: float = 1.0

    def move(self):
        self.energy -= 1


class Hill(Model):
    breeds, cell_class = (Ant,), Land
    growth: int = 0

    def setup(self):
        self.populate(grid(3))
        for breed in self.breeds:
            self.create(breed, 2)

    def step(self):
        self.ask("move")


def warnings_of(recwarn, base, **members):
    type("Own", (base,), members)(seed=1)
    return [str(warning.message) for warning in recwarn]


@pytest.mark.parametrize(
    ("setup", "remedy"),
    [
        (lambda self: nx.erdos_renyi_graph(9, 0.5), "give it seed=self.seed"),
        (lambda self: nx.watts_strogatz_graph(n=9, k=2, p=0.5), "give it seed=self.seed"),
        (lambda self: random.choice([1, 2]), "use self.random or self.rng"),
        (lambda self: np.random.rand(3), "use self.random or self.rng"),
        (lambda self: np.random.default_rng().random(), "use self.rng"),
    ],
)
def test_a_draw_that_the_seed_does_not_fix(recwarn, setup, remedy):
    (said,) = warnings_of(recwarn, Model, setup=setup)
    assert said.endswith(f"whose numbers the run's seed doesn't fix; {remedy}")


@pytest.mark.parametrize(
    "setup",
    [
        lambda self: nx.erdos_renyi_graph(9, 0.5, seed=self.seed),
        lambda self: nx.erdos_renyi_graph(9, 0.5, self.random),
        lambda self: nx.erdos_renyi_graph(9, 0.5, seed=1),
        lambda self: (nx.cycle_graph(9), nx.Graph(), nx.NetworkXError()),
        lambda self: (random.seed(self.seed), random.random()),
        lambda self: (np.random.seed(self.seed), np.random.rand()),
        lambda self: (random.Random(1).random(), np.random.default_rng(1), self.rng.random()),
    ],
)
def test_a_seeded_draw_is_fine(recwarn, setup):
    assert warnings_of(recwarn, Model, setup=setup) == []


def test_netlogos_go(recwarn):
    (said,) = warnings_of(recwarn, Model, go=lambda self: None)
    assert said == "Own has a go() but no step(), and a tick calls only step()"


def test_netlogos_tick(recwarn):
    def step(self):
        self.ticks += 1

    (said,) = warnings_of(recwarn, Model, step=step)
    assert said.endswith("step adds to ticks, which Allerta counts by itself")


def test_a_metric_with_no_return(recwarn):
    def ants(self):
        self.count()

    (said,) = warnings_of(recwarn, Hill, ants=metric(ants), cells_in_all=metric(lambda self: 9))
    assert said == "the metric Own.ants has no `return`, and so no value"


class Bare(Model):
    breeds = (Ant,)

    def setup(self):
        self.populate(grid(3))
        self.create(Ant, 2)
        self.ask(lambda ant: ant.sugar)


def test_a_forgotten_cell_class_is_named_before_the_setup_fails():
    class Forgetful(Bare):
        def setup(self):
            super().setup()
            self.ask("regrow")

    with (
        pytest.warns(UserWarning, match="no regrow; did you mean to give it cell_class = Land"),
        pytest.raises(InputError, match="agents have no 'regrow'"),
    ):
        Forgetful()


def test_plain_cells_are_fine_if_nothing_needs_more(recwarn):
    class Choosing(Bare):
        def setup(self):
            self.cell_class = Land
            self.populate(grid(3))
            self.ask("regrow")

    assert warnings_of(recwarn, Bare) == warnings_of(recwarn, Choosing) == []


class Misspelling(Ant):
    def move(self):
        self.enrgy = self.energy - 1


class Jumping(Ant):
    def move(self):
        self.x = self.cell.x + 1


class Idle(Turtle):
    def mvoe(self):
        pass


class Remembering(Ant):
    def __init__(self, model):
        super().__init__(model)
        self.y = 0

    def move(self):
        self.energy0, self.x, self.y = self.energy, 1, 1
        self.energy = self.energy0 - self.x


@pytest.mark.parametrize(
    ("breed", "expected"),
    [
        (Misspelling, ["Misspelling sets enrgy, which is no field; did you mean energy?"]),
        (
            Jumping,
            ["Jumping sets x, which doesn't move a Turtle; use move_to(cell), or make it a Mover"],
        ),
        (Idle, ["nothing in Own seems to call Idle.mvoe(); did you mean move()?"]),
        (Remembering, []),
    ],
)
def test_a_slip_in_a_breed(recwarn, breed, expected):
    assert warnings_of(recwarn, Hill, breeds=(Ant, breed)) == expected


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_function_that_fits_both_cells_and_turtles(engine):
    model = type("Own", (Hill,), {})(engine=engine)
    with pytest.warns(UserWarning, match="both cells and turtles have 'sugar'") as said:
        counts = [
            model.count(lambda one: one.sugar >= 0),
            model.count(lambda ant: ant.sugar < ant.energy),
            model.count(lambda cell: cell.sugar > 2 and cell.x == 0),
            len(model.column("energy", where=lambda ant: ant.alive)),
        ]
    assert (counts, len(said)) == ([2, 2, 3, 2], 1)


def test_fields_of_one_name_and_two_types_are_both_named():
    class Bee(Turtle):
        sugar: float = 0.0

    with pytest.raises(InputError, match=r"Bee.sugar has another type than Land.sugar.*rename one"):
        type("Own", (Hill,), {"breeds": (Bee,)})()


def test_a_method_without_its_brackets():
    with pytest.warns(FallbackWarning, match=r"always true; to call it, add \(\)"):
        assert Hill().count(lambda ant: ant.move) == 2


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("growth", "; did you mean self.model.growth?"),
        ("neighbours", "; did you mean neighbors?"),
        ("zebra", ""),
    ],
)
def test_a_missing_attribute_says_what_may_be_meant(name, hint):
    model = type("Own", (Model,), {"agent_class": Agent, "growth": 1})()
    model.populate(1)
    with pytest.raises(AttributeError) as raised:
        getattr(model.one_of(), name)
    assert f"has no attribute {name!r}{hint} (" in describe(raised.value)


class Trail(Link):
    energy: float = 0.0


def test_a_name_that_links_and_agents_share(recwarn):
    model = type("Own", (Hill,), {"link_class": Trail})(seed=1)
    first, second = model.agents
    first.link_to(second)
    assert (model.ask("move"), model.count(Link), model.column("energy", Link)) == (2, 1, [0])
    assert not recwarn
    with pytest.warns(UserWarning, match="both links and agents have 'energy'.*where=Link"):
        assert model.count(lambda link: link.energy == 0) == 2


def test_one_of_a_list():
    model = Hill(seed=1)
    with pytest.raises(TypeError, match=r"for a list, use random\.choice"):
        model.one_of(list(model.agents))
