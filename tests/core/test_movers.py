"""Movers' places, headings and births, held against brute force."""

import copy
import math
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from arena import (
    ENGINES,
    SPACES,
    Do,
    Runner,
    Stone,
    Walker,
    arena,
    around,
    both_engines,
    every_space,
    multiply,
    node_under,
    place,
    shortest_offsets,
    sides,
    state,
)
from scipy import stats

from allerta.core import DeadAgentError, InputError, Model, Mover, Turtle, mean_heading

NAN, INF = math.nan, math.inf


def assert_in_their_cells(model, space):
    width, height = sides(space)
    for mover in model.agents.select(agent_type=Mover):
        assert -0.5 <= mover.x < width - 0.5
        assert -0.5 <= mover.y < height - 0.5
        assert 0 <= mover.heading < 360
        assert mover.cell.node == node_under(space, mover.x, mover.y)
    standing = [(turtle, cell) for cell in model.cells for turtle in cell.turtles]
    assert len(standing) == model.count()
    assert dict(standing) == {turtle: turtle.cell for turtle in model.agents}


def gap(space, start, end):
    """`end` may be any number of laps away."""
    gaps = [last - first for first, last in zip(place(start), end, strict=True)]
    return math.hypot(*(map(math.remainder, gaps, sides(space)) if space.torus else gaps))


def ahead(mover, distance, angle=0):
    """Clockwise from up the screen, by complex numbers."""
    step = distance * -1j * 1j ** ((mover.heading + angle) / 90)
    return mover.x + step.real, mover.y + step.imag


# Places


@both_engines
@every_space
def test_a_cell_reaches_from_its_near_edge_to_just_short_of_its_far_one(space, engine):
    model = arena(space, engine)
    walker, (width, height) = model.add(0, 0), sides(space)
    for x in (x for column in range(width + 1) for x in around(column - 0.5)):
        for y in (y for row in range(height + 1) for y in around(row - 0.5)):
            node = node_under(space, x, y)
            if -0.5 <= x < width - 0.5 and -0.5 <= y < height - 0.5 and node is not None:
                model.move(Do.GO_TO, x, y)
                assert (walker.x, walker.y, walker.cell.node) == (x, y, node)
            elif space.torus:
                model.move(Do.GO_TO, x, y)
                assert gap(space, walker, (x, y)) < 1e-14
                assert_in_their_cells(model, space)
            else:
                with pytest.raises(InputError, match="outside the world"):
                    model.move(Do.GO_TO, x, y)


@both_engines
@pytest.mark.parametrize(
    ("given", "expected"),
    [((8.5, 3.5), (-0.5, -0.5)), ((-1.25, -8), (7.75, 0)), ((2.0**70, -(2.0**70)), (2**70 % 9, 0))],
)
def test_a_torus_wraps_any_number_of_laps(given, expected, engine):
    model = arena(SPACES["torus"], engine)
    walker = model.add(1, 1)
    model.move(Do.GO_TO, *given)
    assert place(walker) == expected


@both_engines
def test_the_cell_follows_an_assignment_to_x_or_y(engine):
    model = arena(SPACES["torus"], engine)
    walker = model.add(1.25, 1.25)
    model.move(Do.SET_X, 12.75)
    assert (place(walker), walker.cell.node) == ((3.75, 1.25), 13)
    model.move(Do.SET_Y, -1)
    assert (place(walker), walker.cell.node) == ((3.75, 3), 31)
    assert [cell.node for cell in model.cells if not cell.empty] == [31]


@every_space
def test_a_walk_follows_the_heading_and_stops_at_walls(space):
    states, blocked = [], 0
    for engine in ENGINES:
        model, chance = arena(space, engine), random.Random(1)
        model.create(Walker, 8)
        for _ in range(25):
            distance, angle = chance.choice([0.3, 1, -1.5, 4, 25]), chance.uniform(-400, 400)
            model.move(Do.AHEAD, distance, angle)
            for mover in model.agents:
                node = node_under(space, *ahead(mover, distance, angle))
                assert mover.answer is (None if node is None else model.cells[node])
            ways = {mover: (place(mover), ahead(mover, distance)) for mover in model.agents}
            model.move(Do.FORWARD, distance)
            for mover, (start, goal) in ways.items():
                assert mover.answer is (node_under(space, *goal) is not None)
                assert gap(space, mover, goal) < 1e-12 if mover.answer else place(mover) == start
                blocked += not mover.answer
            assert_in_their_cells(model, space)
            model.move(Do.RIGHT, angle)
        states.append(state(model))
    assert states[0] == states[1]
    assert bool(blocked) != space.torus


@both_engines
def test_a_step_along_a_cells_edge_stays_on_that_edge(engine):
    model = arena(SPACES["walls"], engine)
    walker = model.add(-0.5, -0.5)
    for heading, end in {
        180: (-0.5, 2.5),
        90: (2.5, 2.5),
        0: (2.5, -0.5),
        270: (-0.5, -0.5),
    }.items():
        model.move(Do.SET_HEADING, heading)
        step = walker.x + 3 * walker.dx, walker.y + 3 * walker.dy
        model.move(Do.FORWARD, 3)
        assert place(walker) == step == end


# Headings


@both_engines
@pytest.mark.parametrize(
    ("deed", "first", "second", "expected"),
    [
        (Do.SET_HEADING, 360, 0, 0.0),
        (Do.SET_HEADING, -0.0, 0, 0.0),
        (Do.SET_HEADING, -1e-20, 0, 0.0),
        (Do.SET_HEADING, -810, 0, 270.0),
        (Do.RIGHT, 355, 0, 5.0),
        (Do.LEFT, 30, 0, 340.0),
        (Do.LEFT, 370, 0, 0.0),
        (Do.TURN_TOWARDS, 300, 15, 355.0),
        (Do.TURN_TOWARDS, 300, INF, 300.0),
        (Do.TURN_TOWARDS, 190, 15, 25.0),
        (Do.TURN_AWAY, 300, 15, 25.0),
        (Do.TURN_AWAY, 14, 15, 6.0),
    ],
)
def test_turning_from_10_degrees_ends_from_0_up_to_360(deed, first, second, expected, engine):
    model = arena(SPACES["walls"], engine)
    walker = model.add(1, 1, heading=10)
    model.move(deed, first, second)
    assert repr(walker.heading) == repr(expected)


@pytest.mark.parametrize(
    ("headings", "expected"), [([350, 30], 10), ([180, 270], 225), ([90, 270], 77), ([], 77)]
)
def test_a_mean_heading_is_that_of_the_sum_of_steps(headings, expected):
    assert mean_heading(headings, default=77) == pytest.approx(expected)


# Others


@every_space
def test_the_way_to_another_leads_to_its_nearest_image(space):
    answers = []
    for engine in ENGINES:
        model = arena(space, engine)
        model.create(Walker, 12)
        walkers = list(model.agents)
        for other in (walkers[0], model.add(0, 0, breed=Stone), model.cells[-1], (0.25, 0)):
            for walker in walkers:
                walker.other = other
            model.ask("relate", Do.MEASURE)
            answers.append([walker.answer for walker in walkers])
            model.ask("relate", Do.FACE)
            for walker in walkers:
                offset, distance, towards = walker.answer
                [expected] = shortest_offsets(space, walker, other)
                assert offset == pytest.approx(tuple(map(float, expected)))
                assert distance == pytest.approx(math.hypot(*expected))
                assert walker.heading == towards
                assert gap(space, other, ahead(walker, distance)) < 1e-12
    assert answers[:4] == answers[4:]


@both_engines
def test_towards_the_same_place_is_the_movers_own_heading(engine):
    model = arena(SPACES["torus"], engine)
    walker = model.add(2, 3, heading=123)
    for other in (walker, walker.cell, model.add(2, 3, breed=Stone), (11, -1)):
        walker.other = other
        model.ask("relate", Do.MEASURE)
        model.ask("relate", Do.FACE)
        assert (walker.answer, walker.heading) == (((0, 0), 0, 123), 123)


@both_engines
def test_move_to_goes_to_a_cells_centre_or_to_a_movers_very_place(engine):
    model = arena(SPACES["walls"], engine)
    first, second = model.add(0.25, 0.25), model.add(4.25, 1.75)
    first.other = second.other = second
    model.ask("relate", Do.JOIN)
    assert place(first) == (4.25, 1.75)
    first.other = first.cell
    model.ask("relate", Do.JOIN)
    assert place(first) == (4, 2)
    first.cell = model.cell_at(6, 4)
    assert place(first) == (6, 4)
    assert_in_their_cells(model, SPACES["walls"])


# Births and changes of class


@pytest.mark.parametrize("name", ["torus", "short last row"])
def test_create_gives_uniform_places_and_headings(name):
    space = SPACES[name]
    compiled, python = (arena(space, engine) for engine in ENGINES)
    for model in (compiled, python):
        model.create(Walker, 2000)
    assert state(compiled) == state(python)
    assert_in_their_cells(compiled, space)
    x, y, heading = map(compiled.column, ("x", "y", "heading"))
    assert stats.chisquare([len(cell.turtles) for cell in compiled.cells]).pvalue > 0.001
    shares = [(x + 0.5) % 1, (y + 0.5) % 1, heading / 360]
    for share in shares:
        assert stats.kstest(share, "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(shares) - np.eye(3)).max() < 4 / math.sqrt(2000)


@both_engines
def test_only_a_movers_child_inherits_a_place_and_a_heading(engine):
    model = arena(SPACES["walls"], engine)
    model.add(2.25, 0.75, heading=33).load = 7
    model.add(5, 4, breed=Stone).load = 8
    model.ask(multiply, Do.HATCH, where=Turtle)
    born = {(type(one), one.load): one for one in list(model.agents)[2:]}
    assert {key: place(one) for key, one in born.items()} == {
        (Runner, 7): (2.25, 0.75),
        (Stone, 7): (2, 1),
        (Runner, 8): (5, 4),
        (Stone, 8): (5, 4),
    }
    assert born[Runner, 7].heading == 33
    assert born[Runner, 8].heading not in (0, 33)
    assert_in_their_cells(model, SPACES["walls"])


def test_a_sprouted_mover_is_at_the_centre_with_a_uniform_heading():
    compiled, python = (arena(SPACES["walls"], engine) for engine in ENGINES)
    for model in (compiled, python):
        model.add(2.25, 0.75)
        for _ in range(10):
            model.ask(multiply, Do.SPROUT, where=Turtle)
    assert state(compiled) == state(python)
    assert {place(runner) for runner in compiled.agents_by_type[Runner]} == {(2, 1)}
    assert stats.kstest(compiled.column("heading", where=Runner) / 360, "uniform").pvalue > 0.001


@both_engines
def test_a_turtle_keeps_its_place_as_far_as_its_new_class_has_one(engine):
    model = arena(SPACES["walls"], engine)
    turtle = model.add(2.25, 0.75, heading=33)
    model.ask(multiply, Do.ANIMATE, where=Turtle)
    assert (type(turtle), place(turtle), turtle.heading) == (Runner, (2.25, 0.75), 33)
    model.ask(multiply, Do.PETRIFY, where=Turtle)
    assert (type(turtle), place(turtle), hasattr(turtle, "x")) == (Stone, (2, 1), False)
    turtle.move_to(model.cell_at(5, 4))
    model.ask(multiply, Do.ANIMATE, where=Turtle)
    assert (type(turtle), place(turtle), turtle.heading) == (Runner, (5, 4), 0)
    assert_in_their_cells(model, SPACES["walls"])


@both_engines
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_walks_on_alone_and_alike(clone, engine):
    model = arena(SPACES["torus"], engine)
    model.create(Walker, 10)
    model.run_for(2)
    twin, before = clone(model), state(model)
    twin.run_for(3)
    assert state(model) == before != state(twin)
    model.run_for(3)
    assert state(model) == state(twin)


# Bad input


@both_engines
@pytest.mark.parametrize("name", ["torus", "walls"])
@pytest.mark.parametrize("bad", [NAN, INF, -INF])
def test_a_number_that_is_not_finite_is_refused_and_moves_nobody(bad, name, engine):
    model = arena(SPACES[name], engine)
    walker = model.add(1.25, 2.25, heading=90)
    deeds = [(deed, bad, 1) for deed in Do if deed <= Do.AHEAD]
    for deed, first, second in [*deeds, (Do.GO_TO, 3, bad), (Do.AHEAD, 1, bad)]:
        with pytest.raises(InputError, match="finite"):
            model.move(deed, first, second)
        assert (place(walker), walker.heading) == ((1.25, 2.25), 90)
    assert walker.load == len(deeds) + 2
    assert_in_their_cells(model, SPACES[name])


def test_an_error_leaves_the_same_world_on_both_engines():
    compiled, python = (arena(SPACES["short last row"], engine) for engine in ENGINES)
    for model in (compiled, python):
        for x in (0, 1, 0.25, 3, 1.25, 0.75):
            model.add(x, 0)
        with pytest.raises(InputError, match=r"\(3.0, 4.0\) is outside the world"):
            model.move(Do.SET_Y, 4)
        assert_in_their_cells(model, SPACES["short last row"])
    assert state(compiled) == state(python)
    assert set(compiled.column("y")) == {0, 4}


@both_engines
@pytest.mark.parametrize("limit", [-1, NAN])
def test_the_limit_on_a_turn_must_be_0_or_more(limit, engine):
    model = arena(SPACES["walls"], engine)
    model.add(1, 1)
    with pytest.raises(InputError, match="0 or more"):
        model.move(Do.TURN_TOWARDS, 90, limit)


@both_engines
def test_another_must_be_a_place_in_this_world(engine):
    model, elsewhere = (arena(SPACES["torus"], engine) for _ in range(2))
    walker, dead = model.add(1, 1, heading=5), model.add(2, 2)
    dead.die()
    for other, error, words in [
        (None, TypeError, "a place is"),
        (3, TypeError, "a place is"),
        (elsewhere.add(2, 2), TypeError, "same model"),
        (elsewhere.cells[3], TypeError, "same model"),
        ((NAN, 1), InputError, "finite"),
        (dead, DeadAgentError, "has died"),
    ]:
        walker.other = other
        for deed in (Do.MEASURE, Do.FACE, Do.JOIN):
            with pytest.raises(error, match=words):
                model.ask("relate", deed)
    assert (place(walker), walker.heading) == ((1, 1), 5)


def test_movers_need_a_grid():
    class Quarry(Model):
        breeds = (Stone,)

    with pytest.raises(InputError, match=r"Walker is a Mover.*needs a grid"):
        arena(nx.path_graph(3), "python")
    model = Quarry(engine="python")
    model.populate(nx.path_graph(3))
    stone = model.cells[0].sprout(Stone)
    with pytest.raises(InputError, match="needs a grid"):
        stone.__class__ = Walker
    assert (type(stone), model.agent_types) == (Stone, [Stone])


def test_a_mover_may_not_declare_its_place_again():
    with pytest.raises(TypeError, match="can't declare 'heading'"):

        class Northward(Mover):
            heading: float = 0.0


@both_engines
def test_a_mover_finds_its_way_to_one_that_it_holds_in_a_model_with_links(engine):
    model = arena(SPACES["walls"], engine)
    walker, friend = model.add(1, 1), model.add(4, 1)
    walker.link_to(friend)
    walker.other, friend.other = friend, walker
    model.ask("relate", Do.FACE)
    assert (walker.heading, friend.heading) == (90, 270)


def test_what_only_looks_like_a_search_or_a_column_is_refused():
    model = arena(SPACES["walls"], "python")
    walker = model.add(1, 1)
    with pytest.raises(TypeError, match=r"use cell\.within"):
        walker.in_radius(3, model.cell_class)
    with pytest.raises(InputError, match="have no field 'x'"):
        model.column("x", where=model.cell_class)
    with pytest.raises(InputError, match="1 stands where a breed belongs"):
        walker.hatch(1)
    assert model.count() == 1
