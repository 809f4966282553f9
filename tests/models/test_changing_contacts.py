"""Avoiding, adaptive-sis, crowd and the growing network, each against its rules or its theory."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from conftest import ROOT

from allerta import agents
from allerta.batch import Experiment
from allerta.batch.loading import load_model
from allerta.core import param
from allerta.models import AdaptiveSIS, Behaviours, Crowd, RiskPerception

pytestmark = pytest.mark.one_python


def history(model, ticks):
    states = []
    for _ in range(ticks):
        model.step()
        states.append(model.column("state").tolist())
    return states


def links(model):
    return {frozenset(pair) for pair in model.graph.edges}


# Avoiding

LONG_ILLNESS = {"infectivity": 0, "num_states": 50, "avoidance": 1.0}


def test_avoiders_swap_every_sick_contact_for_a_healthy_stranger():
    model = Behaviours(seed=1, engine="compiled", initial_infected=0.2, **LONG_ILLNESS)
    before, sick = links(model), set(np.flatnonzero(model.column("state")).tolist())
    model.step()
    assert len(links(model)) == len(before)
    assert before - links(model) == {pair for pair in before if len(pair & sick) == 1}
    assert all(pair.isdisjoint(sick) for pair in links(model) - before)
    assert model.mean_alert > 0.5  # they had perceived first


def test_a_link_is_dropped_with_the_chance_avoidance_by_the_share_who_avoid():
    setting = LONG_ILLNESS | {"avoidance": 0.4, "avoidance_share": 0.5, "initial_infected": 0.1}
    model = Behaviours(seed=1, engine="python", num_nodes=4000, **setting)
    before, state = links(model), model.column("state")
    risky = sum(sum(state[node] > 0 for node in pair) == 1 for pair in before)
    model.step()
    # The links of one person go together, which adds less than a fifth to the binomial's deviation.
    error = 1.2 * math.sqrt(risky * 0.2 * 0.8)
    assert len(before - links(model)) == pytest.approx(0.2 * risky, abs=4 * error)


def test_with_no_healthy_stranger_the_link_stays():
    network = nx.complete_graph(5)
    model = Behaviours(seed=1, engine="python", network=network, initial_cases="0", **LONG_ILLNESS)
    model.step()
    assert model.graph.number_of_edges() == 10


def test_on_a_directed_network_the_arrow_from_the_sick_moves_with_its_weight():
    network = nx.DiGraph([(0, 1, {"weight": 3}), (1, 0, {"weight": 5})])
    network.add_node(2)
    model = Behaviours(seed=1, engine="python", network=network, initial_cases="0", **LONG_ILLNESS)
    model.step()
    assert set(model.graph.edges(data="weight")) == {(2, 1, 3), (1, 0, 5)}


def test_avoidance_of_0_draws_nothing_and_the_engines_agree_on_more():
    class Cautious(RiskPerception):
        agent_class = agents.Avoiding
        avoidance: float = param(0.0)

    def run(cls, engine, **setting):
        model = cls(seed=2, engine=engine, num_nodes=200, infectivity=0.5, **setting)
        return history(model, 12), list(model.graph.edges)

    assert run(Cautious, "compiled") == run(RiskPerception, "python")
    avoiding = run(Cautious, "compiled", avoidance=0.2)
    assert avoiding == run(Cautious, "python", avoidance=0.2) != run(RiskPerception, "python")


# adaptive-sis


@pytest.mark.parametrize(
    ("w", "p", "start", "expected"),
    [(0, 0.001, 0.01, 0.894), (0.04, 0.0015, 0.01, 0), (0.04, 0.0015, 0.99, 0.906)],
)
def test_adaptive_sis_settles_where_independent_simulations_do(w, p, start, expected):
    """The prevalence of 5,000 nodes scatters by 0.005, and forgets its start in 500 ticks or so."""
    model = AdaptiveSIS(seed=1, engine="compiled", num_nodes=5000, w=w, p=p, initial_infected=start)
    late = []
    while model.running and model.ticks < 3500:
        model.step()
        if model.ticks > 2500 and model.ticks % 20 == 0:
            late.append(model.prevalence)
    assert np.mean(late or [model.prevalence]) == pytest.approx(expected, abs=0.015)
    assert model.graph.number_of_edges() == model.built_network.link_count


def test_adaptive_sis_goes_by_the_states_at_the_start_of_a_tick():
    model = AdaptiveSIS(engine="compiled", network=nx.path_graph(4), p=1, w=0, r=1, seed=1)
    model.column("sick")[:] = [True, False, False, False]
    model.step()
    assert model.column("sick").tolist() == [False, True, False, False]


def test_adaptive_sis_is_the_same_on_both_engines_and_has_its_theory():
    setting = {"seed": 3, "num_nodes": 80, "p": 0.05, "w": 0.3, "r": 0.1, "initial_infected": 0.25}
    compiled, python = (AdaptiveSIS(engine=name, **setting) for name in ("compiled", "python"))
    assert compiled.prevalence == compiled.theory(5)["prevalence"].iloc[0] == 0.25
    compiled.run_for(15)
    python.run_for(15)
    assert compiled.column("sick").tolist() == python.column("sick").tolist()
    assert list(compiled.graph.edges) == list(python.graph.edges)


# crowd

SMALL = {"size": 12, "population": 150, "infectivity": 0.4, "initial_infected": 0.1}


def geometric_graph(model, radius):
    places = np.column_stack([model.column("x"), model.column("y")])
    graph = nx.empty_graph(len(places))
    for one, other in itertools.combinations(graph, 2):
        gaps = np.abs(places[one] - places[other])
        if np.hypot(*np.minimum(gaps, model.size - gaps)) <= radius:
            graph.add_edge(one, other)
    return graph


class Tired(Crowd):
    agent_class = agents.Weary
    fatigue: float = param(0.3)


class TiredOnANetwork(RiskPerception):
    agent_class = agents.Weary
    fatigue: float = param(0.3)


@pytest.mark.parametrize(("walking", "linked"), [(Crowd, RiskPerception), (Tired, TiredOnANetwork)])
def test_a_crowd_that_stands_still_is_the_network_model_on_its_geometric_graph(walking, linked):
    rules = {"infectivity": 0.4, "initial_infected": 0.1, "alert_mode": "fraction"}
    crowd = walking(
        seed=4, engine="compiled", speed=0, contact_radius=1.3, sight=1.3, **SMALL | rules
    )
    network = linked(seed=4, engine="python", network=geometric_graph(crowd, 1.3), **rules)
    assert history(crowd, 15) == history(network, 15)
    assert crowd.column("alert").tolist() == network.column("alert").tolist()
    assert crowd.prevalence > 0.1


def test_sight_sets_who_alerts_and_the_contact_radius_who_infects():
    setting = SMALL | {"infectivity": 1, "risk_perception": 0, "num_states": 3}
    model = Crowd(seed=1, engine="compiled", speed=0, contact_radius=1, sight=3, **setting)
    sick = model.column("state") > 0
    seen, met = (nx.to_numpy_array(geometric_graph(model, radius)) @ sick for radius in (3, 1))
    model.step()
    assert model.column("alert")[~sick].tolist() == seen[~sick].tolist()
    assert (model.column("state") > 0).tolist() == (sick | (met > 0)).tolist()


def test_with_distancing_the_alert_walk_straight_away_from_the_nearest_case():
    setting = {"population": 3, "initial_infected": 0, "max_turn": 0, "sight": 5, "speed": 1}
    model = Crowd(seed=1, engine="python", distancing=True, **setting)
    walker, near, far = model.agents
    for person, x, y in ((walker, 10, 10), (near, 10, 12), (far, 13, 10)):
        person.go_to(x, y)
    near.infect()
    far.infect()
    walker.perceive()
    walker.walk()
    assert (walker.x, walker.y) == (10, 9)


def test_a_walking_crowd_is_the_same_on_both_engines():
    compiled, python = (
        Crowd(seed=5, engine=engine, distancing=True, sight=2.5, **SMALL)
        for engine in ("compiled", "python")
    )
    assert history(compiled, 10) == history(python, 10)
    assert compiled.column("x").tolist() == python.column("x").tolist()


def test_a_sweep_of_a_crowd_knows_the_fields_of_its_behaviour(tmp_path):
    experiment = Experiment(
        Tired, set=SMALL, steps=2, repetitions=1, agent_fields=["weariness", "x"]
    )
    experiment.run(tmp_path / "out.csv", workers=0, progress=False)
    (agents_file,) = tmp_path.glob("*agents*.csv")
    assert agents_file.read_text().count("\n") == 1 + SMALL["population"]


# The growing network


def test_the_growing_network_has_the_degrees_of_theory():
    """A run's shares scatter by 0.013 and 0.016 at 500 nodes."""
    growing = load_model(f"{ROOT}/examples/growing_network.py")
    models = [growing(seed=seed, engine="compiled") for seed in range(25)]
    for model in models:
        model.run_model()
    assert nx.is_tree(models[0].graph)
    assert len(models[0].graph) == 500
    assert np.mean([m.one_link for m in models]) == pytest.approx(2 / 3, abs=4 * 0.013 / 5)
    assert np.mean([m.two_links for m in models]) == pytest.approx(1 / 6, abs=4 * 0.016 / 5)
