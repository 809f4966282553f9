"""`model.diffuse`, held against a plain loop."""

import math

import networkx as nx
import pytest

from allerta.core import Cell, InputError, Model, Turtle, param
from allerta.spaces import grid
from allerta.spaces.grids import grid_of

both_engines = pytest.mark.parametrize("engine", ["compiled", "python"])
SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1)]
CORNERS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


class Soil(Cell):
    scent: float = 0.0
    pebbles: int = 0


class Ant(Turtle):
    scent: float = 5.0
    hunger: float = 0.0


class Garden(Model):
    cell_class = Soil
    breeds = (Ant,)
    share: float = 0.3
    growth: int = param(1)
    wealth: int = 4

    def step(self):
        self.diffuse("scent", self.share)
        self.wealth = self.wealth * self.growth % 7


class Building(Garden):
    def step(self):
        self.cells[0].unlink(self.cells[1])
        self.cells[0].link_to(self.cells[self.ticks + 4])
        self.diffuse("scent", self.share)


def garden(space, engine, model_class=Garden, **parameters):
    model = model_class(seed=1, engine=engine, **parameters)
    model.populate(space)
    for cell in model.cells:
        cell.scent = model.random.uniform(-1, 9)
    return model


def scents(model):
    return [cell.scent for cell in model.cells]


def spread(values, share, takers, fewest_parts=1):
    """`takers` has a list for each giver. The parts that nobody takes stay."""
    after = list(values)
    for giver, its_takers in enumerate(takers):
        for taker in its_takers:
            part = values[giver] * share / max(len(its_takers), fewest_parts)
            after[giver] -= part
            after[taker] += part
    return after


def takers_on(space, directions):
    width = space.grid_width
    nodes = {(node % width, node // width): node for node in range(len(space))}
    for x, y in nodes:
        places = [(x + across, y + down) for across, down in directions]
        if space.torus:
            places = [(x % width, y % (len(space) // width)) for x, y in places]
        yield [nodes[place] for place in places if place in nodes]


def assert_spreads(space, takers, fewest_parts):
    compiled, python = garden(space, "compiled"), garden(space, "python")
    total = sum(scents(python))
    for share in (0.3, 0, 1):
        expected = spread(scents(python), share, takers, fewest_parts)
        for model in (compiled, python):
            model.share = share
            model.step()
        assert scents(compiled) == scents(python) == pytest.approx(expected, abs=1e-13)
    assert sum(scents(compiled)) == pytest.approx(total, rel=1e-14)


@pytest.mark.parametrize("torus", [False, True])
@pytest.mark.parametrize("directions", [SIDES, SIDES + CORNERS], ids=len)
@pytest.mark.parametrize("sides", [(5, 3), (2, 4), (4, 2), (1, 5), (2, 2), (1, 1)], ids=str)
def test_a_cell_gives_a_part_in_each_direction_that_has_no_wall(sides, directions, torus):
    space = grid(*sides, neighbors=len(directions), torus=torus)
    assert_spreads(space, list(takers_on(space, directions)), len(directions))


def test_the_end_of_a_short_last_row_is_a_wall():
    assert_spreads(grid_of(22), list(takers_on(grid_of(22), SIDES)), 4)


@pytest.mark.parametrize("directed", [False, True])
def test_a_node_gives_equal_parts_to_those_it_links_to(directed):
    graph = nx.gnp_random_graph(15, 0.2, seed=1, directed=directed)
    graph.add_node(15)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) for edge in graph.edges}, "weight")
    assert_spreads(graph, [list(graph[node]) for node in graph], 1)


@both_engines
@pytest.mark.parametrize(("space", "fewest_parts"), [(nx.cycle_graph(12), 1), (grid(4, 3), 4)])
def test_diffusion_follows_the_links_as_they_are_at_that_moment(space, fewest_parts, engine):
    model = garden(space, engine, Building)
    model.diffuse("scent", 0.5)
    for _ in range(5):
        before = scents(model)
        model.step()
        takers = [[other.node for other in cell.neighbors] for cell in model.cells]
        assert scents(model) == pytest.approx(spread(before, 0.3, takers, fewest_parts))


@both_engines
def test_a_narrow_torus_follows_changed_links_too(engine):
    space = grid(2, 6, torus=True)
    model, takers = garden(space, engine, Building), list(takers_on(space, SIDES))
    takers[0], takers[1], takers[4] = [2, 10, 4], [3, 11], [*takers[4], 0]
    expected = spread(scents(model), 0.3, takers, 4)
    model.step()
    assert scents(model) == pytest.approx(expected)


@pytest.mark.parametrize("space", [grid(5, 4, neighbors=8), grid(2, 3, torus=True)])
def test_looking_at_links_changes_no_bit_of_a_diffusion(space):
    looked_at, left_alone = garden(space, "python"), garden(space, "python")
    assert looked_at.cells[0].is_linked(looked_at.cells[1])
    for model in (looked_at, left_alone):
        model.run_for(3)
    assert scents(looked_at) == scents(left_alone)


@both_engines
def test_turtles_keep_their_field_of_the_same_name(engine):
    model = garden(grid(3), engine)
    for _ in range(300):  # which makes the column longer
        model.cells[0].sprout(Ant)
    expected = spread(scents(model), 0.3, takers_on(grid(3), SIDES), 4)
    model.step()
    assert scents(model) == pytest.approx(expected)
    assert set(model.column("scent", where=Ant)) == {5}


def test_a_kernel_that_gives_up_takes_its_diffusion_back():
    compiled, python = (garden(grid(4), engine, growth=2**62) for engine in ("compiled", "python"))
    for model in (compiled, python):
        model.step()
    assert not compiled._asker._whole_ticks, "the kernel didn't give up"
    assert scents(compiled) == scents(python)


@both_engines
@pytest.mark.parametrize("share", [-0.1, 1.5, math.nan, math.inf])
def test_the_share_must_be_from_0_to_1(share, engine):
    model = garden(grid(3), engine)
    model.share, before = share, scents(model)
    with pytest.raises(InputError, match="from 0 to 1"):
        model.step()
    assert scents(model) == before


@pytest.mark.parametrize(
    ("field", "words"),
    [("pebbles", "no float field"), ("sent", "scent"), ("hunger", "cells' field")],
)
def test_only_a_float_field_of_the_cells_can_diffuse(field, words):
    with pytest.raises(InputError, match=words):
        garden(grid(3), "python").diffuse(field, 0.5)


def test_every_cell_must_have_the_field():
    class Rocky(Garden):
        def agent_shares(self):
            return {Soil: 0.5, Cell: 0.5}

    model = Rocky(engine="python")
    model.populate(grid(4))
    with pytest.raises(InputError, match="some of the cells lack it"):
        model.diffuse("scent", 0.5)
