"""A row of results is the run that its seed and its parameters say, however it was measured."""

import dataclasses
import json
import threading
import warnings
from collections import deque
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest

from allerta.agents import Person
from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import InputError, Model, metric, param
from allerta.models import RiskPerception

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Walk(Model):
    stride: float = param(1.0)
    luggage: Any = param(None)
    place: float = 0.0

    def step(self):
        self.place += self.stride * (self.random.random() + self.rng.random())

    @metric
    def distance(self):
        return self.place


def run(model=Walk, workers=0, **fields):
    fields = {"repetitions": 2, "steps": 3, "seed": 1} | fields
    return Experiment(model, **fields).run(workers=workers, progress=False)


def said_by(*arguments, **fields):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(*arguments, **fields)
    return [str(warning.message) for warning in caught]


# Looking


def draws(model):
    return model.random.random() + model.rng.random() > 2


@pytest.mark.parametrize(
    "fields",
    [
        {"metrics": {"sample": draws, "distance": "distance"}},
        {"metrics": {"sample": draws, "distance": "distance"}, "measure_every": 1},
        {"stop_when": draws},
        {"measure_when": draws},
    ],
)
def test_a_function_that_draws_does_not_change_the_run(fields):
    ends = run(**fields).query("step == 3")
    assert ends["distance"].tolist() == run()["distance"].tolist()


def test_a_function_that_draws_does_not_change_the_next_metric():
    def sample(model):
        return model.random.random()

    results = run(metrics={"first": sample, "second": sample})
    assert results["first"].tolist() == results["second"].tolist()


# Seeds


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"set": {"seed": 42}}, "--seed 42"),
        ({"vary": {"random-seed": [1, 2]}}, "--repetitions 1"),
        ({"sub_experiments": [{"seed": 1}, {"seed": 2}]}, "--repetitions 1"),
    ],
)
def test_repetitions_of_one_seed_get_a_warning(fields, remedy):
    (message,) = said_by(**fields)
    assert "all 2 repetitions" in message
    assert remedy in message
    assert not said_by(repetitions=1, **fields)


def test_the_command_warns_of_a_set_seed(allerta, counting):
    done = allerta("sweep", "--model", counting, "--set", "seed=42", "--dry-run")
    assert (done.status, "--seed 42" in done.err) == (0, True)


# A model's own __init__


class DropsSeed(Walk):
    def __init__(self, seed=None, **arguments):
        super().__init__(**arguments)


class SetsStrideLate(Walk):
    def __init__(self, stride=1.0, **arguments):
        super().__init__(**arguments)
        self.stride = stride


class ForcesStride(Walk):
    def __init__(self, **arguments):
        super().__init__(stride=5, **arguments)


class PassesAllOn(Walk):
    def __init__(self, seed=None, stride=1, **arguments):
        super().__init__(rng=seed, stride=stride, **arguments)

    def setup(self):
        self.stride *= 2
        self.luggage.append("map")


@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.parametrize(
    ("model", "vary", "lost"),
    [
        (DropsSeed, {}, "seed"),
        (SetsStrideLate, {"stride": [1, 2]}, "stride"),
        (ForcesStride, {}, "stride"),
    ],
)
def test_an_init_that_loses_an_argument_gets_one_warning(model, vary, lost, workers):
    (message,) = said_by(model, workers, vary=vary)
    assert f"{model.__name__}.__init__ doesn't pass {lost} on" in message


def test_an_init_that_passes_all_on_gets_no_warning():
    assert not said_by(PassesAllOn, set={"luggage": []})


class TakesNothing(Walk):
    def __init__(self):
        super().__init__()


class NeedsMore(Walk):
    def __init__(self, size, **arguments):
        super().__init__(**arguments)


@pytest.mark.parametrize(("model", "cause"), [(TakesNothing, "'seed'"), (NeedsMore, "'size'")])
def test_an_init_that_does_not_fit_is_told_the_remedy(model, cause):
    with pytest.raises(InputError, match=rf"{model.__name__}.__init__ .*{cause}.* \*\*arguments"):
        Plan(Experiment(model)).build(1)


# Mutable values


@dataclasses.dataclass
class Bag:
    items: list


class Purse:
    coins = 0


@pytest.mark.parametrize(
    ("luggage", "inside"),
    [
        ([0], lambda given: given),
        ({0: 0}, lambda given: given),
        (np.zeros(1), lambda given: given),
        (deque([0]), lambda given: given),
        (("a", {"b": [0]}), lambda given: given[1]["b"]),
        (Bag([0]), lambda given: given.items),
    ],
)
def test_each_run_has_its_own_copy_of_a_mutable_value(luggage, inside):
    class Spends(Walk):
        def validate(self):
            inside(self.luggage)[0] += 10

        def step(self):
            inside(self.luggage)[0] += 1
            self.place = inside(self.luggage)[0]

    assert run(Spends, set={"luggage": luggage})["distance"].tolist() == [13, 13]
    assert inside(luggage)[0] == 0


def test_a_value_that_cannot_be_copied_is_shared_with_a_warning():
    (message,) = set(said_by(set={"luggage": Bag([threading.Lock()])}))
    assert "runs share one Bag" in message


def test_graphs_and_objects_keep_their_identity():
    table = np.zeros(3)
    table.flags.writeable = False
    things = [nx.path_graph(3), Purse(), threading.Lock(), table]
    got = []
    run(set={"luggage": things}, repetitions=1, after_run=lambda model: got.append(model.luggage))
    assert got[0] is not things
    assert list(map(id, got[0])) == list(map(id, things))


@pytest.mark.parametrize(
    ("luggage", "change"),
    [
        (Purse(), lambda purse: setattr(purse, "coins", purse.coins + 1)),
        (nx.path_graph(3), lambda graph: graph.add_node(len(graph))),
        ([np.random.default_rng(1)], lambda given: given[0].random()),
    ],
)
def test_changing_a_shared_object_gets_a_warning(luggage, change):
    assert not said_by(set={"luggage": luggage})
    (message,) = said_by(set={"luggage": luggage}, before_run=lambda model: change(model.luggage))
    assert "a run changed the object given as luggage" in message


# Changes to classes


@pytest.fixture
def fresh_workers():
    """With a second thread, workers aren't forked."""
    over = threading.Event()
    thread = threading.Thread(target=over.wait)
    thread.start()
    yield
    over.set()
    thread.join()


@pytest.mark.one_python
def test_a_changed_default_reaches_fresh_workers_and_is_recorded(
    monkeypatch, fresh_workers, tmp_path
):
    experiment = Experiment(
        RiskPerception, set={"num_nodes": 50}, repetitions=1, steps=3, seed=1, engine="python"
    )
    explicit = dataclasses.replace(experiment, set={"num_nodes": 50, "initial_infected": 0.9})
    expected = explicit.run(workers=0, progress=False)
    monkeypatch.setattr(RiskPerception, "initial_infected", 0.9)
    assert experiment.run(tmp_path / "out.csv", workers=1, progress=False).equals(expected)
    manifest = json.loads(Path(tmp_path, "out.manifest.json").read_text())
    assert manifest["defaults"]["initial_infected"] == 0.9
    assert "--set initial-infected=0.9" in Plan(experiment).replay_command(1)
    monkeypatch.setattr(RiskPerception, "initial_infected", 0.5)
    with pytest.raises(InputError, match=r"default of initial_infected changed from 0\.9 to 0\.5"):
        experiment.run(tmp_path / "out.csv", resume=True)


def test_a_default_changed_before_the_experiment_is_recorded(monkeypatch):
    results = run(before_experiment=lambda: monkeypatch.setattr(Walk, "stride", 0.0))
    assert (results["stride"].tolist(), results["distance"].tolist()) == ([0, 0], [0, 0])


@pytest.mark.one_python
def test_fresh_workers_name_the_patches_that_they_lack(monkeypatch, fresh_workers):
    class Other(Person):
        pass

    monkeypatch.setattr(Person, "susceptibility", lambda person: 0.0)
    monkeypatch.setattr(Person, "infected", True)
    monkeypatch.setattr(RiskPerception, "agent_class", Other)
    monkeypatch.setattr("allerta.models.networked.NO_NETWORK", "nothing")
    (message,) = said_by(RiskPerception, 1, set={"num_nodes": 20}, engine="python")
    assert message.startswith(
        "the workers import allerta.agents.person.Person.infected, "
        "allerta.agents.person.Person.susceptibility, "
        "allerta.models.networked.NO_NETWORK, "
        "allerta.models.risk_perception.RiskPerception.agent_class anew"
    )
