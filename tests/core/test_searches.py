"""Who is near a mover or a cell, held against brute force."""

import math
import random
from fractions import Fraction

import networkx as nx
import pytest
from arena import (
    ENGINES,
    SPACES,
    Ground,
    Runner,
    Stone,
    Walker,
    arena,
    around,
    both_engines,
    every_space,
    node_under,
    numbers,
    shortest_offsets,
    sides,
    squared_distance,
)

from allerta.core import InputError, Model, geometry
from allerta.spaces import grid

# With places in quarters, many are at exactly these distances.
RADII = [0, 0.25, 0.5, 1, 1.25, 2, 2.5, 3.75, 30, 1e200, math.inf]


def is_within(squared, radius):
    return radius == math.inf or squared <= Fraction(radius) ** 2


def crowd(space, engine, count):
    """Movers and stones, with the rows of some dead among them."""
    model, chance = arena(space, engine), random.Random(count)
    for number in range(count):
        cell, breed = chance.choice(model.cells), (Walker, Stone, Runner, Walker)[number % 4]
        x, y = (at + chance.randrange(-2, 2) / 4 for at in (cell.x, cell.y))
        turtle = model.add(x, y, chance.uniform(0, 360), breed)
        if number % 7 == 3:
            turtle.die()
    return model


def search(model, radius, angle=360):
    model.ask("search", float(radius), float(angle))
    walkers = model.agents.select(agent_type=Walker)
    return {walker.unique_id: list(map(numbers, walker.answer)) for walker in walkers}


# Among few turtles a search goes through them all, and among many it goes through the cells.
@pytest.mark.parametrize("count", [3, 24])
@every_space
def test_in_radius_has_each_other_turtle_in_reach_once(space, count):
    compiled, python = (crowd(space, engine, count) for engine in ENGINES)
    turtles = list(python.agents)
    squares = {
        walker: {other: squared_distance(space, walker, other) for other in turtles}
        for walker in python.agents.select(agent_type=Walker)
    }
    for radius in RADII:
        found = search(compiled, radius)
        assert found == search(python, radius)
        for walker, row in squares.items():
            near = [one for one in turtles if one is not walker and is_within(row[one], radius)]
            anybody, walkers, all_round, stones = map(sorted, found[walker.unique_id])
            assert anybody == all_round == numbers(near)
            assert walkers == numbers(one for one in near if isinstance(one, Walker))
            assert stones == numbers(one for one in near if isinstance(one, Stone))


@both_engines
@pytest.mark.parametrize("bystanders", [0, 60])
@pytest.mark.parametrize("torus", [False, True])
def test_in_radius_agrees_with_distance_to_the_last_bit(torus, bystanders, engine):
    model = arena(grid(12, 40, torus=torus), engine)
    edges = [*around(-0.5)[1:], *around(0.5), *around(2.5), around(11.5)[0], 0.1]
    movers = [model.add(x, 0) for x in edges] + [model.add(0.1, y) for y in edges]
    for _ in range(bystanders):
        model.add(6, 20, breed=Stone)
    distances = {one: [one.distance(other) for other in movers] for one in movers}
    for radius in (radius for whole in (0.4, 1, 2, 3, 4) for radius in around(whole)):
        found = search(model, radius)
        for mover in movers:
            pairs = zip(movers, distances[mover], strict=True)
            near = [other for other, far in pairs if far <= radius and other is not mover]
            assert sorted(found[mover.unique_id][0]) == numbers(near)


@every_space
def test_in_cone_has_those_within_half_the_angle(space):
    def cosines(walker, other):
        """Of the angle off the heading, for each of the shortest ways."""
        facing = -1j * 1j ** (walker.heading / 90)
        ways = [complex(*offset) for offset in shortest_offsets(space, walker, other)]
        return [(way / facing).real / abs(way) if way else 1 for way in ways]

    compiled, python = (crowd(space, engine, 16) for engine in ENGINES)
    for angle in (0, 40, 180, 300, 720):
        found = search(compiled, 2.5, angle)
        assert found == search(python, 2.5, angle)
        least = math.cos(math.radians(min(angle, 360) / 2))
        for walker in python.agents.select(agent_type=Walker):
            near, _, in_cone, stones = walker.answer
            assert in_cone == [other for other in near if other in in_cone]
            assert stones == [other for other in in_cone if isinstance(other, Stone)]
            for other in near:
                assert (other in in_cone) in {cosine >= least for cosine in cosines(walker, other)}


@both_engines
@pytest.mark.parametrize(
    ("heading", "angle", "expected"),
    [
        (0, 90, {(1, 1), (2, 1), (3, 1)}),
        (0, 89.999, {(2, 1)}),
        (315, 90, {(1, 2), (1, 1), (2, 1)}),
        (90, 0, {(3, 2)}),
        (10, 0, set()),
        (180, 180, {(1, 2), (1, 3), (2, 3), (3, 3), (3, 2)}),
    ],
)
def test_a_cone_includes_its_edges_and_its_tip(heading, angle, expected, engine):
    model = arena(SPACES["walls"], engine)
    walker = model.add(2, 2, heading)
    for cell in model.cells:
        cell.sprout(Stone)
    search(model, 1.5, angle)
    assert {(stone.cell.x, stone.cell.y) for stone in walker.answer[2]} == {(2, 2), *expected}


@every_space
def test_a_cell_finds_the_other_cells_in_a_circle_in_a_square_and_at_an_offset(space):
    compiled, python = (arena(space, engine) for engine in ENGINES)
    movers = [model.add(0.25, -0.5) for model in (compiled, python)]
    cells, (width, height) = python.cells, sides(space)
    offsets = {a: {b: shortest_offsets(space, a, b)[0] for b in cells if b is not a} for a in cells}
    steps = [(0, 0), (1, 0), (0, 1), (-1, -1), (2, -3), (width, 0), (-3 * width - 1, height + 1)]
    for turn, radius in enumerate(RADII):
        across, down = steps[turn % len(steps)]
        for model, mover in zip((compiled, python), movers, strict=True):
            model.ask("survey", float(radius), across, down, mover)
        for cell, twin in zip(cells, compiled.cells, strict=True):
            circle, square, at, distance = cell.answer
            assert repr(cell.answer) == repr(twin.answer)
            ways = offsets[cell].items()
            assert sorted(numbers(circle)) == numbers(
                other for other, (x, y) in ways if is_within(x * x + y * y, radius)
            )
            assert sorted(numbers(square)) == numbers(
                other for other, way in ways if max(map(abs, way)) <= radius
            )
            assert (at and at.node) == node_under(space, cell.x + across, cell.y + down)
            assert distance == math.sqrt(squared_distance(space, cell, movers[1]))


@both_engines
@pytest.mark.parametrize("radius", [1, 2, 10, 11])
def test_a_square_comes_row_by_row_whether_or_not_a_wall_cuts_it(radius, engine):
    space = grid(25, 26)
    model = arena(space, engine)
    model.ask("survey", float(radius), 0, 0, model.add(0, 0))
    steps = range(-radius, radius + 1)
    for cell in model.cells:
        places = [(cell.x + across, cell.y + down) for down in steps for across in steps]
        inside = [(x, y) for x, y in places if 0 <= x < 25 and 0 <= y < 26]
        inside.remove((cell.x, cell.y))
        assert [(other.x, other.y) for other in cell.answer[1]] == inside


@both_engines
@pytest.mark.parametrize("bad", [-1.0, -math.inf, math.nan])
def test_a_radius_and_an_angle_must_be_0_or_more(bad, engine):
    model = arena(SPACES["torus"], engine)
    walker = model.add(1, 1)
    with pytest.raises(InputError, match="a radius must be 0 or more"):
        search(model, bad)
    with pytest.raises(InputError, match="a radius must be 0 or more"):
        model.ask("survey", bad, 0, 0, walker)
    with pytest.raises(InputError, match="angle must be 0 or more"):
        search(model, 1, bad)
    assert walker.answer is walker.cell.answer is None
    assert search(model, 1) == {1: [[], [], [], []]}


class Archipelago(Model):
    cell_class = Ground


@both_engines
def test_only_the_cells_of_a_grid_have_cells_around_them(engine):
    model = Archipelago(engine=engine)
    model.populate(nx.path_graph(4))
    first, second, *_ = model.cells
    for look in (
        lambda: model.ask(lambda cell: cell.within(1)),
        lambda: first.square(1),
        lambda: first.at(1, 0),
        lambda: first.distance(second),
    ):
        with pytest.raises(InputError, match="only the cells of a grid"):
            look()


def test_the_largest_square_has_a_root_within_the_distance_and_the_next_float_has_not():
    chance = random.Random(1)
    distances = [chance.uniform(0, 10) * 10 ** chance.randint(-6, 6) for _ in range(20_000)]
    for distance in [*distances, *range(1, 50), math.sqrt(2), math.nextafter(2, 0)]:
        square = geometry.largest_square(float(distance))
        assert math.sqrt(square) <= distance < math.sqrt(math.nextafter(square, math.inf))
