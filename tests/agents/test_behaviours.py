"""The library's behaviours, each against the rule that it states."""

import math

import networkx as nx
import numpy as np
import pytest

from allerta import agents
from allerta.core import param
from allerta.models import Behaviours, RiskPerception
from allerta.spaces import generate_network, information_layer

pytestmark = pytest.mark.one_python

ALL = {"alarm": 0.05, "alert_exponent": 0.7, "hub_care": 0.2, "hub_degree": 7, "fatigue": 0.2}
ALL |= {"isolation": 0.2, "immunity": 0.1, "vaccination": 0.1, "virtual_share": 0.4}
ALL |= {"memory_span": 3}


def centre_of_a_star(**parameters):
    """Two of its four neighbours are sick."""
    setting = {"initial_cases": "1,2", "infectivity": 0, "risk_perception": 0.5, "num_states": 9}
    model = Behaviours(seed=1, engine="python", network=nx.star_graph(4), **setting, **parameters)
    model.step()
    return next(iter(model.agents))


@pytest.mark.parametrize(
    ("parameters", "factor"),
    [
        ({}, math.exp(-1)),
        ({"alarm": 0.3, "alert_exponent": 2, "alert_mode": "fraction"}, math.exp(-0.3 - 0.5 / 4)),
        ({"hub_care": 1, "hub_degree": 3}, math.exp(-3)),
        ({"hub_care": 1, "hub_degree": 4}, math.exp(-1)),
        ({"fatigue": 0.4}, math.exp(-math.exp(-0.4))),
        ({"vaccination": 1, "vaccine_efficacy": 0.75}, math.exp(-1) / 4),
        ({"vaccination": 1, "vaccine_efficacy": 0.75, "fatigue": 1}, math.exp(-1 / math.e) / 4),
        ({"immunity": 1}, math.exp(-1)),
    ],
)
def test_the_factor_on_infectivity(parameters, factor):
    assert centre_of_a_star(**parameters).susceptibility() == pytest.approx(factor)


def test_with_nothing_set_it_is_the_risk_perception_model():
    models = RiskPerception(seed=4), Behaviours(seed=4, engine="compiled")
    for model in models:
        model.run_for(25)
    assert models[0].column("state").tolist() == models[1].column("state").tolist()
    assert models[0].prevalence > 0


@pytest.mark.parametrize("shares", [{}, {"fatigue_share": 0.5, "informed_share": 0.3}])
def test_all_together_they_run_compiled_with_the_same_results(shares):
    setting = {"num_nodes": 150, "infectivity": 0.5, "initial_infected": 0.2, **ALL, **shares}
    models = [Behaviours(seed=2, engine=engine, **setting) for engine in ("compiled", "python")]
    for model in models:
        model.run_for(12)
    assert [*map(repr, models[0].agents)] == [*map(repr, models[1].agents)]
    assert models[0].prevalence > 0
    kinds = [
        [isinstance(p, mixin) for p in models[0].agents]
        for mixin in (agents.Weary, agents.Informed)
    ]
    assert np.mean(kinds, axis=1) == pytest.approx([*shares.values()] or [1, 1], abs=0.01)


def test_the_isolated_infect_nobody_and_the_immune_are_never_sick_again():
    isolating = Behaviours(seed=1, infectivity=1, isolation=1)
    isolating.step()
    assert isolating.new_infections == 0 < isolating.mean_alert
    immune = Behaviours(seed=1, infectivity=0.6, immunity=1, stop_when_saturated=False)
    cases = immune.new_infections
    while immune.running:
        immune.step()
        cases += immune.new_infections
    assert cases == immune.count("infected") > 500


def test_who_is_vaccinated():
    graph = nx.barabasi_albert_graph(3000, 2, seed=1)
    degrees = np.array([degree for _, degree in graph.degree])

    def chosen(strategy):
        model = Behaviours(seed=1, network=graph, vaccination=0.1, vaccination_strategy=strategy)
        assert model.fraction_vaccinated == 0.1
        return degrees[model.column("vaccinated")]

    random, named = np.random.default_rng(1), set()
    while len(named) < 300:
        named.add(random.choice(list(graph[random.integers(3000)])))
    assert sorted(chosen("degree")) == sorted(degrees)[-300:]
    assert chosen("random").mean() == pytest.approx(degrees.mean(), abs=1)
    assert chosen("acquaintance").mean() == pytest.approx(degrees[list(named)].mean(), rel=0.2)


def test_the_information_layer_mixes_links_and_gives_the_alert():
    physical = generate_network("regular", seed=1, num_nodes=2000)
    heard = information_layer(physical, 0.25, seed=1).to_networkx()
    near = sum(map(physical.to_networkx().has_edge, *zip(*heard.edges, strict=True)))
    assert (near, len(heard.edges) - near) == pytest.approx((9000, 3000), abs=4 * 48)

    model = Behaviours(seed=1, network=physical, virtual_share=0.25, infectivity=0, num_states=5)
    model.step()
    sick = model.column("state") > 0
    expected = [0 if sick[node] else sick[list(heard[node])].sum() for node in heard]
    assert model.column("alert").tolist() == expected


@pytest.mark.parametrize("engine", ["compiled", "python"])
@pytest.mark.parametrize(
    ("parameters", "alerts"),
    [
        ({"memory_span": 0}, [2, 2, 0, 0, 0, 0]),
        ({"memory_span": 1}, [2, 2, 1, 0, 0, 0]),
        ({"memory_span": 3}, [2, 2, 4 / 3, 1, 1 / 2, 0]),
        ({"memory_span": 3, "alert_exponent": 2}, [4, 4, 16 / 9, 1, 1 / 4, 0]),
    ],
)
def test_alert_is_the_mean_of_what_is_remembered(engine, parameters, alerts):
    """The centre of a star sees two sick neighbours for two ticks, and then none."""
    setting = {"network": nx.star_graph(4), "initial_cases": "1,2", "infectivity": 0}
    model = Behaviours(seed=1, engine=engine, num_states=3, **setting, **parameters)
    found = []
    for _ in alerts:
        model.step()
        found.append(model.column("alert")[0])
    assert found == pytest.approx(alerts)


def test_each_person_remembers_their_own_healthy_ticks():
    graph = nx.gnm_random_graph(200, 600, seed=1)
    setting = {"network": graph, "infectivity": 0.4, "num_states": 3}
    model = Behaviours(seed=1, engine="compiled", memory_span=4, memory_share=0.5, **setting)
    remembers = [isinstance(person, agents.Remembering) for person in model.agents]
    assert sum(remembers) == 100
    seen = [[] for _ in graph]
    for _ in range(20):
        stays_sick = model.column("state") > 1
        model.step()
        for node in np.flatnonzero(~stays_sick):
            seen[node].append(stays_sick[list(graph[node])].sum())
            expected = np.mean(seen[node][-5:]) if remembers[node] else seen[node][-1]
            assert model.column("alert")[node] == pytest.approx(expected)
    assert model.prevalence > 0


def test_without_memory_nobody_has_a_list():
    assert not any(hasattr(cls, "past_alerts") for cls in Behaviours(seed=1).agent_types)


def test_a_users_own_parameter_wins_and_a_new_default_is_the_librarys():
    class OwnSpan(Behaviours):
        memory_span: float = param(0.5)

    class Heir(OwnSpan):
        memory_span = 2.5

    class OwnShare(Behaviours):
        memory_span = 3
        memory_share: str = param("none")

    class Computed(Behaviours):
        memory_span = property(lambda self: 3)

    def states(model):
        model.run_for(10)
        return model.column("state").tolist()

    plain, remembering = states(Behaviours(seed=1)), states(Behaviours(seed=1, memory_span=3))
    with pytest.warns(UserWarning, match="declares its own memory_s.*to change the default"):
        own_span, heir, own_share = OwnSpan(seed=1), Heir(seed=1), OwnShare(seed=1)
    assert states(own_span) == states(heir) == plain != remembering
    assert states(Computed(seed=1)) == plain
    assert states(own_share) == remembering
