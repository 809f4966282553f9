"""Scales, histograms, trails and curves, and what hands may do, with no browser."""

import enum
import math

import numpy as np
import pytest

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import Agent, InputError, Int8, Looks, Model, Mover, Scale, Turtle, metric
from allerta.models import RiskPerception
from allerta.spaces import grid
from allerta.web.drawing.choices import Choices
from allerta.web.drawing.spans import Span
from allerta.web.live_run import LiveRun


class Mood(enum.IntEnum):
    CALM = 0
    CROSS = 1


class Jar(Agent):
    level: float = 0.0
    beans: Int8 = 0
    sealed: bool = False
    mood: Mood = Mood.CALM
    note: str = ""
    _secret: int = 0


def watch(model, values=None, **choices):
    values = values or {}
    plan = Plan(Experiment(model, set=values, seed=1, engine="python"))
    return LiveRun(plan, values, Choices(**choices))


def shelf(levels, colour="black", who="level", **choices):
    class Shelf(Model):
        agent_class = Jar

        def setup(self):
            self.populate(len(levels))
            self.column("level")[:] = levels

        def legend(self):
            return {"level": (colour, who), "other": ("#00FF00", True)}

    return watch(Shelf, **choices)


def colours_in(run):
    about, parts = run.picture()
    return [about["palette"][look] for look in parts["looks"]]


def greys_in(run):
    return [int(colour[1:3], 16) for colour in colours_in(run)]


def scale_in(run):
    scale = run.picture().about["legend"][0]["scale"]
    return scale["low"], scale["high"]


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: Scale("white", "red", 0, 5), "low= and high= by name"),
        (lambda: Scale(low=2, high=2), "low must be below its high"),
        (lambda: Scale(high=math.inf), "finite numbers"),
        (lambda: Scale(low=0, log=True), "must be above 0"),
        (lambda: Looks(shape="arow"), "unknown shape 'arow'.*arrow"),
        (lambda: Looks(shape=[(0, 1), (1, 0)]), "three or more corners"),
        (lambda: Looks(shape=[(0, 2), (1, 0), (0, 0)]), "from -1 to 1"),
        (lambda: Looks(size=-1), "size must be"),
        (lambda: Looks(heading=90), "heading must be the name of a field"),
        (lambda: Looks(trail=True), "trail must be from 0 to 1000"),
        (lambda: shelf([1], Scale("white", "blak")), "unknown colour 'blak'"),
        (lambda: shelf([1], Scale(), who="levle"), "needs the name of a field.*not 'levle'"),
        (lambda: shelf([1, 2, 3], who=[True, False]), "'level' has 2 values for 3 nodes"),
    ],
)
def test_a_faulty_declaration_is_named(declare, message):
    with pytest.raises(InputError, match=message):
        declare()


def test_a_scale_is_linear_between_its_ends_and_flat_beyond_them():
    run = shelf([-5, 0, 2, 6, 10, 99, math.inf], Scale("black", "white", low=0, high=10))
    assert greys_in(run) == pytest.approx([0, 0, 51, 153, 255, 255, 255], abs=3)  # half a shade


def test_a_log_scale_gives_each_decade_the_same_room():
    run = shelf([0, 1, 10, 100, 1000], Scale("black", "white", log=True))
    assert scale_in(run) == (1, 1000)
    assert greys_in(run) == pytest.approx([0, 0, 85, 170, 255], abs=3)


def test_nan_goes_on_to_the_next_label():
    assert colours_in(shelf([math.nan, 1], Scale("black", "red", high=1))) == ["#00FF00", "#FF0000"]


def test_an_open_end_follows_the_values_only_outward():
    run = shelf([0, 7.3], Scale())
    ends = [scale_in(run)]
    for level in (18.5, 1):
        run.model.column("level")[1] = level
        run.look_again()
        ends.append(scale_in(run))
    assert ends == [(0, 8), (0, 20), (0, 20)]


@pytest.mark.parametrize(
    "values",
    [[], [0], [5, 5], [-3, -3], [math.nan], [1e-320], [-1e299, 1e299], [-0.1 - 0.2, -0.3]],
)
def test_any_values_get_ends_that_are_apart_and_hold_them(values):
    span = Span()
    span.include(np.array(values, float))
    low, high = span.ends()
    assert -math.inf < low < high < math.inf
    assert not any(value < low - 1e-15 or value > high for value in values)
    low, high = span.log_ends(None, None)
    assert 0 < low < high < math.inf


def test_a_histogram_of_floats_is_numpys_and_says_what_it_leaves_out():
    levels = np.random.default_rng(1).normal(3, 2, 500)
    bars = shelf([*levels, math.nan, math.inf], histogram="level").picture().about["histogram"]
    edges = bars["low"] + bars["width"] * np.arange(len(bars["counts"]) + 1)
    assert bars["counts"] == np.histogram(levels, edges)[0].tolist()
    assert (sum(bars["counts"]), bars["leftOut"]) == (500, 2)


def test_a_histogram_of_degree_has_a_bar_for_each_number():
    run = watch(RiskPerception, {"num_nodes": 40}, histogram="degree")
    bars = run.picture().about["histogram"]
    degrees = [len(agent.neighbors) for agent in run.model.agents]
    shown = {bars["low"] + 0.5 + n: count for n, count in enumerate(bars["counts"]) if count}
    assert shown == {degree: degrees.count(degree) for degree in degrees}


def test_a_histogram_of_texts_gathers_the_rare_ones():
    run = shelf([0] * 30, histogram="note")
    for jar, note in zip(run.model.agents, 2 * "aabbccddefgh" + "uvwxyz", strict=True):
        jar.note = note
    run.look_again()
    bars = run.picture().about["histogram"]
    assert bars["names"] == [*"abcdefgh", "(others)"]
    assert bars["counts"] == [4, 4, 4, 4, 2, 2, 2, 2, 6]


def test_a_trail_lasts_its_ticks_and_is_not_inherited_with_a_row():
    class Snail(Mover):
        looks = Looks(trail=2)

    class Path(Model):
        breeds = (Snail,)

        def setup(self):
            self.populate(grid(20))
            self.cell_at(0, 0).sprout(Snail).heading = 90

        def step(self):
            self.ask("forward", 1)

    def stretches():
        return np.frombuffer(run.picture().parts["trails"], "<f4").reshape(-1, 4).tolist()

    run = watch(Path)
    for _ in range(3):
        run.step()
    assert stretches() == [[1.5, 0.5, 2.5, 0.5], [2.5, 0.5, 3.5, 0.5]]
    run.model.ask("die")
    run.step()
    run.model.cell_at(9, 9).sprout(Snail)
    run.step()
    assert stretches() == []


def test_metrics_get_their_states_colours_and_axes_of_their_own_kind():
    class Shark(Turtle):
        pass

    class Sea(Model):
        breeds = (Shark,)

        def setup(self):
            self.populate(grid(5))
            self.create(Shark, 3)

        def legend(self):
            return {"sharks": ("#D55E00", Shark), "water": ("#0072B2", True)}

        @metric
        def num_sharks(self):
            return self.count(Shark)

        @metric(colour_of="water")
        def room(self):
            return self.count("empty")

        @metric
        def hunger(self):
            return 0.5

        @metric
        def depth(self):
            return 40.5

    curves = watch(Sea).described_curves()
    assert [curve["axis"] for curve in curves] == ["counts", "cells", "shares", "amounts"]
    assert [curve["plotted"] for curve in curves] == [True, True, False, False]
    colours = [curve["colour"] for curve in curves]
    assert (colours[:2], len(set(colours))) == (["#D55E00", "#0072B2"], 4)


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("level", " 2.5e1 ", 25.0),
        ("beans", "7.0", 7),
        ("sealed", "true", True),
        ("mood", "cross", Mood.CROSS),
        ("note", " <b> ", " <b> "),
    ],
)
def test_what_is_typed_gets_its_fields_type(field, text, value):
    run = shelf([0, 0])
    run.select(1)
    run.edit(field, text, of_cell=False)
    untouched, edited = (getattr(jar, field) for jar in run.model.agents)
    assert (edited, type(edited), run.by_hand) == (value, type(value), True)
    assert not untouched


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("level", "nan"),
        ("level", "1e999"),
        ("level", "full"),
        ("beans", "2.5"),
        ("beans", "300"),
        ("sealed", "perhaps"),
        ("mood", "7"),
        ("_secret", "1"),
        ("model", "1"),
    ],
)
def test_what_a_field_cannot_hold_is_refused_and_changes_nothing(field, text):
    run = shelf([0, 0])
    before = [getattr(jar, field) for jar in run.model.agents]
    run.select(0)
    with pytest.raises(InputError):
        run.edit(field, text, of_cell=False)
    with pytest.raises(InputError):
        run.paint([0, 1], field, text)
    assert ([getattr(jar, field) for jar in run.model.agents], run.by_hand) == (before, False)


@pytest.mark.parametrize("node", [-1, 2, 0.5, None])
def test_a_stroke_that_leaves_the_world_paints_nothing(node):
    run = shelf([0, 0])
    with pytest.raises(InputError, match="no such cell"):
        run.paint([0, node], "level", "3")
    assert run.model.column("level").tolist() == [0, 0]
