"""The compiler's faster forms of a loop are used where they are safe, and only there."""

import math

import networkx as nx
import numpy as np
import pytest

from allerta.core import Agent, Int8, Model


class Lamp(Agent):
    lit: bool = False
    seen: int = 0
    wear: Int8 = 0
    glow: float = 0.0

    def look(self):
        self.seen = sum(other.lit for other in self.in_neighbors)

    def follow(self):
        self.lit = sum(other.lit for other in self.in_neighbors) > 0

    def light_neighbours(self):
        for other in self.neighbors:
            other.lit = True

    def age(self):
        if self.lit:
            self.wear += 100
            self.glow = 1 / self.wear

    def shine(self):
        if self.glow > 0:
            self.glow = math.log(self.glow) + self.glow**1.5


class Street(Model):
    agent_class = Lamp


def street(graph, lit=()):
    model = Street(seed=1, engine="compiled")
    model.populate(graph)
    model.column("lit")[list(lit)] = True
    return model


def uses_a_tally(model):
    return any(purpose.startswith("tally") for purpose, *_ in model._population.scratch)


@pytest.mark.parametrize("directed", [False, True])
def test_tallies_stay_right_through_small_and_large_changes(directed):
    graph = nx.gnm_random_graph(1500, 9000, seed=1, directed=directed)
    graph.add_edges_from((hub, node) for hub in (0, 1499) for node in range(1, 700, 3))
    model, incoming = street(graph), nx.to_scipy_sparse_array(graph).T
    random = np.random.default_rng(1)
    for share in (0.4, 0.01, 0, 0.9, 0.002, 1, 0.5):
        model.column("lit")[random.random(1500) < share] ^= True
        model.ask("look")
        assert model.column("seen").tolist() == (incoming @ model.column("lit")).tolist()
    assert uses_a_tally(model)


def test_a_sum_over_a_field_that_the_ask_changes_is_not_tallied():
    model = street(nx.path_graph(6, nx.DiGraph), lit=[0])
    model.ask("follow", where=lambda lamp: lamp.unique_id > 1, shuffle=False)
    assert model.count("lit") == 6
    assert not uses_a_tally(model)


def test_choosing_is_not_merged_with_acting_if_agents_touch_one_another():
    model = street(nx.path_graph(6), lit=[0])
    assert model.ask("light_neighbours", where="lit", shuffle=False) == 1


def test_an_arm_that_is_not_taken_neither_stores_nor_gives_up():
    model = street(nx.empty_graph(200), lit=[150])
    model.column("wear")[:100] = np.tile([100, -100], 50)  # these would overflow, or divide by 0
    before = model.column("wear").copy()
    model.ask("age", shuffle=False)
    assert np.flatnonzero(model.column("wear") != before).tolist() == [150]
    with pytest.raises(OverflowError):
        model.ask("age", shuffle=False)
    assert model.column("wear")[150] == 100


def test_remembered_results_are_those_of_python():
    model = street(nx.empty_graph(20_000))
    # Far more arguments than the table holds, each of them twice, and some that must be skipped.
    glows = np.tile(np.random.default_rng(1).uniform(-1, 9, 10_000), 2).tolist()
    model.column("glow")[:] = glows
    model.ask("shine")
    assert model.column("glow").tolist() == [math.log(g) + g**1.5 if g > 0 else g for g in glows]


class Evening(Street):
    switched: int = 0

    def setup(self):
        self.populate(nx.gnm_random_graph(60, 150, seed=2))

    def step(self):
        fewest = self.ticks % 3
        self.ask(Lamp.look, shuffle=False)
        self.switched += self.ask(self.flip, 0.3, where=lambda lamp: lamp.seen <= fewest)
        if self.count("lit") > self.count() / 3:
            self.ask("age", where=lambda lamp: lamp.random.random() < 0.01)

    def flip(self, lamp, chance):
        lamp.lit ^= self.random.random() < chance

    def reason_to_stop(self):
        return "dawn" if self.ticks == 9 else None


def test_a_step_in_the_subset_is_one_kernel_with_the_same_results_and_errors():
    def story(model):
        model.run_model()
        told = [model.ticks, model.stop_reason, model.switched]
        with pytest.raises(OverflowError):  # some lamp ages twice
            model.run_for(1000)
        return [
            *told,
            model.ticks,
            model.switched,
            model.column("wear").tolist(),
            model.random.random(),
        ]

    compiled = Evening(seed=1, engine="compiled")
    compiled.step()
    assert list(compiled._asker._launchers) == ["tick"]
    assert story(compiled) == story(Evening(seed=1, engine="python"))


def test_a_step_outside_the_subset_still_has_its_asks_compiled():
    class Logged(Evening):
        def step(self):
            super().step()
            log.append(self.switched)

    log = []
    Logged(seed=1, engine="compiled").run_for(3)
    Logged(seed=1, engine="python").run_for(3)
    assert 0 < log[0] < log[2]
    assert log[:3] == log[3:]


class Festival(Street):
    flashes: int = 0


def on_both_engines(action, where=None):
    found = []
    for engine in ("compiled", "python"):
        model = Festival(seed=1, engine=engine)
        model.populate(nx.gnm_random_graph(90, 300, seed=1))
        model.column("lit")[::9] = True
        acted = model.ask(action, where=where, shuffle=False)
        found.append((acted, model.flashes, model.column("seen").tolist(), model))
    assert found[0][:3] == found[1][:3]
    return found[0][3]


class Beacon(Lamp):
    @property
    def shines(self):
        return self.lit and self.model.flashes < 10**1


def test_a_sum_that_reads_a_global_is_tallied_unless_the_ask_changes_that(monkeypatch):
    def look(lamp):
        lamp.seen = sum(other.shines for other in lamp.neighbors)

    def look_and_flash(lamp):
        lamp.seen = sum(other.shines for other in lamp.neighbors)
        lamp.model.flashes += 1

    monkeypatch.setattr(Festival, "agent_class", Beacon)
    assert uses_a_tally(on_both_engines(look))
    assert not uses_a_tally(on_both_engines(look_and_flash))


def test_those_picked_by_a_global_are_picked_before_anybody_changes_it():
    def flash(lamp):
        lamp.model.flashes += 1

    assert on_both_engines(flash, lambda lamp: lamp.model.flashes < 5).flashes == 90


@pytest.mark.parametrize(("start", "step"), [(2**63 - 50, 1), (-(2**63) + 50, -1), (0, 2**57)])
def test_a_count_that_overflows_is_still_noticed(start, step):
    def flash(lamp):
        if step == 1:
            lamp.model.flashes += 1
        elif step == -1:
            lamp.model.flashes -= 1
        else:
            lamp.model.flashes += 2**57

    outcomes = []
    for engine in ("compiled", "python"):
        model = Festival(seed=1, engine=engine)
        model.populate(90)
        model.flashes = start
        with pytest.raises(OverflowError):
            model.ask(flash, shuffle=False)
        outcomes.append(model.flashes)
    assert outcomes[0] == outcomes[1] != start
