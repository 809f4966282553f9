"""An ask is shared among threads only if its order doesn't matter, and then gives the same bits."""

import math
import os

import networkx as nx
import numpy as np
import pytest

from allerta.batch import Experiment
from allerta.core import Agent, InputError, Int8, Model, Turtle, asking, metric
from allerta.models import RiskPerception
from allerta.spaces import grid
from allerta.support import threads


@pytest.fixture
def three_threads(monkeypatch):
    monkeypatch.setattr(threads, "ROWS_PER_THREAD", 50)
    monkeypatch.setenv("ALLERTA_THREADS", "3")


class Trader(Agent):
    cash: float = 1.0
    rank: Int8 = 0
    seen: int = 0


class Market(Model):
    agent_class = Trader
    trades: int = 0
    volume: float = 0.0

    def setup(self):
        self.populate(nx.barabasi_albert_graph(333, 2, seed=1))
        self.column("rank")[:] = self.rng.integers(0, 7, 333)


def state_of(model, *fields):
    columns = [model.column(name).tolist() for name in fields or ("cash", "rank", "seen")]
    return columns, model.random.getstate()


def earns(trader):
    trader.cash += math.exp(-trader.rank / 3)


def draws_twice(trader):
    trader.cash = trader.random.random() - trader.random.uniform(0, trader.rank)


def draws_once_either_way(trader):
    if trader.rank > 3:
        trader.cash = trader.random.random()
        return
    trader.seen = trader.random.randrange(9)


def counts_trades(trader):
    if trader.random.random() < 0.4:
        trader.model.trades += trader.rank
    trader.model.trades -= 1


def reads_what_nobody_writes(trader):
    trader.seen = sum(other.rank for other in trader.neighbors)


def draws_only_sometimes(trader):
    if trader.rank > 3:
        trader.cash = trader.random.random()


def draws_for_each_neighbour(trader):
    for _ in trader.neighbors:
        trader.cash += trader.random.random()


def reads_the_count(trader):
    trader.model.trades += 1
    trader.seen = trader.model.trades


def doubles_the_count(trader):
    trader.model.trades += trader.model.trades % 5 + trader.rank


def resets_the_count(trader):
    trader.model.trades = 0 if trader.rank == 6 else trader.model.trades + 1


def adds_floats(trader):
    trader.model.volume += 0.1 * trader.rank


def reads_what_others_write(trader):
    trader.cash = sum(other.cash for other in trader.neighbors)


def writes_to_others(trader):
    trader.neighbors[0].seen = trader.unique_id


def needs_python(trader):
    trader.cash = math.erf(trader.rank)


SHARED = [earns, draws_twice, draws_once_either_way, counts_trades, reads_what_nobody_writes]
KEPT_IN_ORDER = [
    draws_only_sometimes,
    draws_for_each_neighbour,
    reads_the_count,
    doubles_the_count,
    resets_the_count,
    adds_floats,
    reads_what_others_write,
    writes_to_others,
    needs_python,
]


def is_picked(trader):
    return trader.rank != 2


def acts_on_threads(model, action):
    """Only the loop in which agents act adds up how many have."""
    key = asking._identity(action), asking._identity(is_picked), False, True
    (kernel,) = asking._kernels((type(model), model._population.classes, key))
    return ", for (acted." in kernel.source


@pytest.mark.parametrize("action", SHARED + KEPT_IN_ORDER)
def test_three_threads_give_pythons_bits(three_threads, action):
    def story(model):
        acted = [model.ask(action, where=is_picked, shuffle=False), model.ask(action)]
        return acted, model.trades, model.volume, state_of(model)

    compiled = Market(seed=1, engine="compiled")
    assert story(compiled) == story(Market(seed=1, engine="python"))
    assert acts_on_threads(compiled, action) == (action in SHARED)


def test_an_error_on_another_thread_is_pythons_error_at_pythons_agent(three_threads):
    def divide(trader):
        trader.cash = trader.random.random() / (trader.unique_id - 300)

    found = []
    for engine in ("compiled", "python"):
        model = Market(seed=1, engine=engine)
        with pytest.raises(ZeroDivisionError):
            model.ask(divide, shuffle=False)
        found.append(state_of(model))
    assert found[0] == found[1]


def test_turtles_are_shared_too_with_the_dead_among_them(three_threads):
    class Gnat(Turtle):
        age: float = 0.0

        def grow(self):
            self.age += self.random.random() * self.cell.x

    class Swarm(Model):
        breeds = (Gnat,)

        def setup(self):
            self.populate(grid(4))
            self.create(Gnat, 400, anywhere=True)

        def step(self):
            self.ask("die", at_most=90)
            self.ask("grow", shuffle=False)
            self.ask("grow")

    compiled, plain = (Swarm(seed=1, engine=engine) for engine in ("compiled", "python"))
    for _ in range(5):  # until none is left
        compiled.step()
        plain.step()
        assert state_of(compiled, "age") == state_of(plain, "age")
    assert compiled._population.threads == 3


@pytest.mark.parametrize("attachment", [0, 1], ids=["narrow counts", "hubs"])
def test_a_large_epidemic_is_the_same_on_any_number_of_threads(monkeypatch, attachment):
    def outcome(count):
        monkeypatch.setenv("ALLERTA_THREADS", str(count))
        model = RiskPerception(seed=1, num_nodes=300_001, preferential_attachment=attachment)
        model.run_for(4)
        assert model._population.threads == count
        was_sick = model.column("state") > 1  # and so still is when the others look
        is_healthy = ~was_sick
        model.step()
        sick_neighbours = marked_neighbours(model.built_network, was_sick)
        assert (model.column("alert")[is_healthy] == sick_neighbours[is_healthy]).all()
        return state_of(model, "state", "infected", "alert"), model.new_infections

    assert outcome(3) == outcome(1)


def marked_neighbours(network, marked):
    one, other = network.pairs.T
    size = len(marked)
    return np.bincount(one, marked[other], size) + np.bincount(other, marked[one], size)


@pytest.mark.parametrize("text", ["0", "two", "-1", "1.5"])
def test_a_wrong_number_of_threads_is_named(monkeypatch, text):
    monkeypatch.setenv("ALLERTA_THREADS", text)
    with pytest.raises(InputError, match="ALLERTA_THREADS must be a whole number"):
        threads.allowed_threads()


class Nosy(Model):
    step_limit = 0

    @metric
    def allowed(self):
        return int(os.environ["ALLERTA_THREADS"])


@pytest.mark.parametrize(("workers", "runs", "each"), [(2, 4, 3), (4, 4, 1), (4, 1, 6)])
def test_the_workers_of_a_sweep_share_the_cores(monkeypatch, workers, runs, each):
    monkeypatch.delenv("ALLERTA_THREADS", raising=False)
    monkeypatch.setattr(threads, "usable_cores", lambda: 6)
    results = Experiment(Nosy, repetitions=runs).run(workers=workers)
    assert set(results["allowed"]) == {each}
