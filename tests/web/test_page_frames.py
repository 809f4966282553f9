"""What the page's frames say about movers and about links that change."""

import networkx as nx
import numpy as np
import pytest

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import Cell, Link, Model, Mover, Turtle, param
from allerta.core.inspection import agent_classes_of, population_of
from allerta.models import AdaptiveSIS, RiskPerception, WolfSheep
from allerta.spaces import grid, read_network
from allerta.web.describe import live_parameters
from allerta.web.drawing import links, turtles, view
from allerta.web.frames import Frames
from allerta.web.live_run import LiveRun


def watch(model, engine="python", **values):
    run = LiveRun(Plan(Experiment(model, set=values, seed=1, engine=engine)), values)
    run.frames = Frames(run)
    return run


def next_frame(run):
    """With the parts that it brings, by name."""
    run.look_again()
    frame, buffers = run.frames.take()
    return frame, {name: buffers.pop(0) if size else b"" for name, size in frame["parts"]}


def parts_of(run):
    return next_frame(run)[1]


def links_of(run):
    return {name: part for name, part in parts_of(run).items() if "links" in name.lower()}


def floats_in(part, each):
    return np.frombuffer(part, "<f4").reshape(-1, each).tolist()


def pairs_in(part):
    return {tuple(sorted(pair)) for pair in np.frombuffer(part, "<u4").reshape(-1, 2).tolist()}


def counts_in(frame):
    return {entry["label"]: entry["count"] for entry in frame["picture"]["legend"]}


def card_of(run):
    return next_frame(run)[0]["agent"]


def on(network, **arguments):
    """A model that only sits on a network."""

    class Still(Model):
        def setup(self):
            self.populate(network, **arguments)

        def step(self):
            pass

    return Still


class Bee(Mover):
    pass


class Hive(Turtle):
    pass


class Meadow(Model):
    """Hive 1 and bee 2 share the cell (1, 1), and bees 3 and 4 the cell (3, 0)."""

    breeds = (Bee, Hive)

    def setup(self):
        self.populate(grid(4, torus=True))
        self.cell_at(1, 1).sprout(Hive)
        for place in (1.25, 1, 90), (3, 0.25, 180), (2.75, -0.5, 0):
            bee = self.cell_at(0, 0).sprout(Bee)
            bee.x, bee.y, bee.heading = place

    def step(self):
        self.ask("forward", 1)


# Movers


def test_turtles_are_sent_apart_from_their_cells_with_the_first_label_on_top():
    frame, parts = next_frame(watch(Meadow))
    assert counts_in(frame) == {"Bee": 3, "Hive": 1, "cells": 15}
    assert frame["picture"]["torus"]
    assert list(parts["looks"]) == [2] * 16
    assert floats_in(parts["turtles"], 5) == [
        [5, 0, 0, 0, 1],
        [5, 0.25, 0, 90, 1],
        [3, 0, 0.25, 180, 1],
        [3, -0.25, -0.5, 0, 1],
    ]
    assert list(parts["turtleLooks"]) == [1, 0, 0, 0]
    assert np.frombuffer(parts["turtleIds"], "<u4").tolist() == [1, 2, 3, 4]


def test_a_frame_says_when_the_last_turtle_has_died():
    run = watch(Meadow)
    next_frame(run)
    run.model.ask("die")
    assert parts_of(run)["turtles"] == b""


def test_counts_are_the_models_own_and_looking_makes_no_objects_and_no_links():
    run = watch(WolfSheep, engine="compiled", size=13)
    model, population = run.model, population_of(run.model)
    run.step()
    state = model.random.getstate()
    run.select(None, turtle=np.frombuffer(parts_of(run)["turtleIds"], "<u4").item(0))
    view.network_key(population.network)
    frame, _ = next_frame(run)
    assert list(counts_in(frame).values()) == [
        *(model.wolves, model.sheep),
        *(model.grass, 13 * 13 - model.grass),
    ]
    assert frame["agent"]
    assert model.random.getstate() == state
    assert not any(population.objects)
    assert "targets" not in vars(population.network)


def test_too_many_movers_are_sampled_alike_in_each_frame(monkeypatch):
    monkeypatch.setattr(turtles, "MOST_TURTLES_DRAWN", 20)
    run = watch(Meadow)
    run.model.create(Bee, 100)
    before = parts_of(run)["turtleIds"]
    run.step()
    assert (len(before), run.picture().parts["turtleIds"]) == (20 * 4, before)
    assert counts_in(next_frame(run)[0])["Bee"] == 103


def test_a_printed_grid_shows_movers_on_their_cells(allerta):
    few = ("size=3", "initial-number-sheep=0", "initial-number-wolves=1")
    settings = [word for setting in few for word in ("--set", setting)]
    done = allerta("run", "wolf-sheep", *settings, "--steps=0", "--engine=python", "--print-grid")
    assert done.out.count("W") == 1


def test_a_frame_leaves_out_what_is_as_in_the_last():
    run = watch(RiskPerception)
    frame, parts = next_frame(run)
    assert ({*parts}, {"curves", "offers"} <= {*frame}) == ({"looks", "nodeShapes"}, True)
    frame, parts = next_frame(run)
    assert (parts, {"curves", "offers"} & {*frame}) == ({}, set())


# The inspector


def test_a_mover_is_selected_by_its_number_and_followed_until_it_dies():
    run = watch(Meadow)
    run.select(None, turtle=3)
    run.step()
    card = card_of(run)
    assert (card["title"], card["spot"], card["linked"]) == ("Bee 3", [7, 0, 0.25], [])
    assert {field["name"]: field["text"] for field in card["fields"]} == {
        "x": "3",
        "y": "1.25",
        "heading": "180",
    }
    run.model.ask("die", where=Bee)
    assert card_of(run) is None
    for nobody in (3, 0, -1, 10**30, "1"):
        run.select(None, turtle=nobody)
        assert card_of(run) is None


@pytest.mark.parametrize(("cell", "title"), [(5, "Cell (1, 1)"), (3, "Cell (3, 0)")])
def test_a_click_on_a_cell_gives_its_x_and_y(cell, title):
    run = watch(Meadow)
    run.select(cell)
    assert card_of(run)["title"] == title


def test_a_turtles_card_has_its_partners_both_ways():
    class Dance(Link):
        directed = True

    class Dancing(Meadow):
        link_class = Dance

    run = watch(Dancing)
    hive, bee, other, _ = run.model.agents
    bee.link_to(other)
    hive.link_to(bee)
    run.select(None, turtle=2)
    assert card_of(run)["partners"] == {
        "count": 2,
        "spots": [[3, 0, 0.25], [5, 0, 0]],
        "ids": [3, 1],
        "labels": ["→ 3", "← 1"],
        "looks": [0, 1],
    }


def test_a_parameter_that_only_links_read_is_live():
    class Tie(Link):
        def fade(self):
            self.weight *= self.model.decay

    class Fading(on(nx.path_graph(3))):
        link_class = Tie
        decay: float = param(0.5)

        def step(self):
            self.ask("fade")

    assert "decay" in live_parameters(Fading, agent_classes_of(Fading)) & watch(Fading).live


# Links


def test_a_networks_links_are_sent_when_they_change_and_to_a_new_view():
    run = watch(on(nx.path_graph(4)))
    first, second, _, last = run.model.agents
    assert not first.is_linked(last)  # which makes the table
    assert links_of(run) == {}
    first.unlink(second)
    link = first.link_to(last)
    assert pairs_in(links_of(run)["links"]) == {(0, 3), (1, 2), (2, 3)}
    link.weight = 2
    assert links_of(run) == {}
    run.frames = Frames(run)
    assert len(pairs_in(links_of(run)["links"])) == 3
    run.select(0)
    assert (card_of(run)["linked"], card_of(run)["degree"]) == ([3], 1)
    run.model.ask(Link.die)
    assert links_of(run) == {"links": b""}


def test_links_that_compiled_code_changes_are_sent():
    def drop_one(agent):
        if agent.neighbors:
            agent.unlink(agent.neighbors[0])

    run = watch(on(nx.complete_graph(5)), engine="compiled")
    for _ in range(2):
        run.model.ask(drop_one)
        assert pairs_in(links_of(run)["links"]) == set(run.model.graph.edges)


def test_agents_without_links_are_laid_out_by_those_that_setup_makes():
    class Joined(Model):
        def setup(self):
            self.populate(4)
            self.cells[0].link_to(self.cells[3])

    run = watch(Joined)
    assert pairs_in(run.geometry.buffers[1]) == {(0, 3)}
    assert links_of(run) == {}
    run.model.cells[1].link_to(run.model.cells[2])
    assert pairs_in(links_of(run)["links"]) == {(0, 3), (1, 2)}


def test_no_node_of_a_dense_network_that_rewires_is_drawn_far_out():
    run = watch(AdaptiveSIS)
    nodes = run.geometry.buffers[0]
    distances = np.hypot(*np.frombuffer(nodes, "<f4").reshape(-1, 3)[:, :2].T)
    assert distances.max() < 2 * np.median(distances)


def test_a_grid_sends_only_how_its_links_differ():
    run = watch(on(grid(3)))
    cells = run.model.cells
    cells[8].link_to(cells[0])
    assert {name: pairs_in(part) for name, part in links_of(run).items()} == {
        "madeLinks": {(0, 8)},
        "cutLinks": set(),
    }
    cells[4].unlink(cells[1])
    assert {name: pairs_in(part) for name, part in links_of(run).items()} == {"cutLinks": {(1, 4)}}
    cells[1].link_to(cells[4])
    assert links_of(run) == {"cutLinks": b""}


def test_a_replayed_contact_list_shows_each_ticks_own_links(write):
    network = read_network(write("met.csv", "time,source,target\n0,a,b\n10,b,c\n"))
    run = watch(on(network, contact_window=10))
    for expected in ({(0, 1)}, {(1, 2)}, {(0, 1)}):
        run.step()
        assert pairs_in(links_of(run)["links"]) == expected


def test_too_many_links_are_sampled_and_the_sample_hardly_changes(monkeypatch):
    monkeypatch.setattr(links, "MOST_LINKS_SENT", 100)
    run = watch(on(nx.complete_graph(40)))
    nodes = run.model.cells
    nodes[0].unlink(nodes[1])
    before = pairs_in(links_of(run)["links"])
    source, target = min(before)
    nodes[source].unlink(nodes[target])
    after = pairs_in(links_of(run)["links"])
    assert (len(after), before - after) == (100, {(source, target)})
    assert len({node for pair in after for node in pair}) > 35


def test_turtles_links_follow_them_and_die_with_them():
    run = watch(Meadow)
    hive, bee, *_ = run.model.agents
    hive.link_to(bee)
    assert np.frombuffer(links_of(run)["turtleLinks"], "<f4").tolist() == [5, 0, 0, 5, 0.25, 0]
    assert "turtleLinks" not in links_of(run)
    run.step()
    assert np.frombuffer(links_of(run)["turtleLinks"], "<f4").tolist() == [5, 0, 0, 6, 0.25, 0]
    bee.die()
    assert links_of(run)["turtleLinks"] == b""


def test_turtles_on_a_network_have_links_between_their_nodes():
    class Apiary(on(nx.path_graph(3))):
        breeds = (Hive,)
        cell_class = Cell

    run = watch(Apiary)
    first, _, last = run.model.cells
    first.sprout(Hive).link_to(last.sprout(Hive))
    assert np.frombuffer(links_of(run)["turtleLinks"], "<f4").tolist() == [0, 0, 0, 2, 0, 0]
