"""Fields and attributes that hold Python's objects: how they last, are undone, and are let go."""

import copy
import enum
import gc
import pickle
import sys
import tracemalloc
import weakref
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from generated.interrupting import count_moments, interrupt_at

from allerta.core import Agent, Cell, DeadAgentError, FallbackWarning, Model, Turtle, asking
from allerta.core.compiler.meaning.objects import heap
from allerta.spaces import grid


class Mood(enum.Enum):
    CALM = 1
    AFRAID = 2


@dataclass
class Tally:
    meetings: int = 0


class Soil(Cell):
    visitors: deque = deque(maxlen=2)


class Rabbit(Turtle):
    mate: "Rabbit | None" = None
    mood: Mood = Mood.CALM
    name: str = "nameless"
    born: int | None = None
    home: tuple[int, int] = (0, 0)
    path: list = []
    genes: np.ndarray = np.zeros(2)
    known: set = field(default_factory=set)
    meals: dict = field(default_factory=lambda: defaultdict(int))
    tally: Tally = field(default_factory=Tally)

    def __init__(self, model):
        super().__init__(model)
        self.vigour = self.random.random()

    def live(self):
        model = self.model
        self.move_to(self.random.choice([*self.cell.neighbors, model.cell_at(*self.home)]))
        self.cell.visitors.append(self)
        self.path = [*self.path[-2:], self.cell]
        self.path.append((self.cell.x, model.ticks))
        self.genes[model.ticks % 2] += self.vigour
        self.meals[self.cell.x] += 1
        if self.mate is not None and not self.mate.alive:
            model.log.append(("widowed", self.mate.unique_id))
            self.mate, self.mood = None, Mood.AFRAID
        for other in self.cell.turtles[:3]:
            self.known.add(other.unique_id * 8)
            self.tally.meetings += 1
            if other is not self and not self.mate:
                self.mate, other.mate = other, self
        while len(self.known) > 6:
            self.known.discard(next(one for one in self.known))
        if self.mate and self.mate.vigour > 0.3 and model.count() < model.room:
            child = self.hatch()
            child.born, child.name, child.mate = model.ticks, f"{self.name[:3]}{model.ticks}", None
            child.home = self.cell.x, self.cell.y
            model.youngest = child
        if self.random.random() < 0.2:
            self.die()
            model.deaths += 1
            model.moods[self.unique_id % 3] += 1
            model.log.append(self)


class Warren(Model):
    breeds, cell_class = (Rabbit,), Soil
    log: deque = deque(maxlen=50)
    youngest: Rabbit | None = None
    room: int = 400  # more than the first rows hold, so that a tick has to be undone

    def setup(self):
        self.populate(grid(4, torus=True))
        self.create(Rabbit, 30, anywhere=True)
        self.deaths, self.moods = 0, Counter()

    def step(self):
        self.ask("live")


def shown(value):
    if isinstance(value, Agent):
        return type(value).__name__, value.unique_id, getattr(value, "alive", True)
    if isinstance(value, dict):
        return [shown(item) for item in value.items()]
    if isinstance(value, list | tuple | set | deque):
        return [shown(item) for item in value]
    return repr(value)


def everything(model):
    names = ("mate", "mood", "name", "born", "home", "path", "genes", "meals", "tally", "vigour")
    return shown(
        [
            [[getattr(rabbit, name) for name in names] for rabbit in model.agents],
            [cell.visitors for cell in model.cells],
            [model.log, model.youngest, model.deaths, model.moods, model.random.getstate()],
            [rabbit.known for rabbit in model.agents],
        ]
    )


def test_a_run_with_every_kind_of_field_is_the_same_on_both_engines():
    compiled, python = (Warren(seed=1, engine=engine) for engine in ("compiled", "python"))
    rows = compiled._population.capacity
    for _ in range(12):
        compiled.step()
        python.step()
        assert everything(compiled) == everything(python)
    assert compiled._population.capacity > rows
    assert compiled._asker._whole_ticks
    assert not compiled._population.needs_general_kernels


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_copies_go_on_alike_on_both_engines(clone):
    twins = []
    for engine in ("compiled", "python"):
        model = Warren(seed=2, engine=engine)
        model.room = 40
        model.run_for(4)
        twins.append(clone(model))
        before = everything(model)
        twins[-1].run_for(4)
        assert everything(model) == before
    assert everything(twins[0]) == everything(twins[1])


def test_a_kernel_that_gives_up_leaves_no_trace(capsys):
    def live_then_overflow(rabbit):
        print("rabbit", rabbit.unique_id, rabbit.mood, sep=":")
        rabbit.rng.random()
        rabbit.live()
        rabbit.model.moods["large"] = (rabbit.model.deaths // 8) * 2**62 * 4

    def run(engine):
        model = Warren(seed=1, engine=engine)
        model.run_for(4)
        model.deaths = 0
        model.ask(live_then_overflow)
        return everything(model), model.rng.random(), capsys.readouterr().out

    with pytest.warns(FallbackWarning, match="repeated in Python"):
        assert run("compiled") == run("python")


@pytest.mark.one_python
def test_memory_stays_flat_under_turnover():
    model = Warren(seed=1, engine="compiled")
    model.room = 100
    model.run_for(50)
    tracemalloc.start()
    try:
        sizes = []
        for _ in range(2):
            model.run_for(300)
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert model.count() > 50
    assert sizes[1] < 1.2 * sizes[0]


def test_a_model_whose_agents_hold_one_another_is_freed():
    def befriend(agent):
        agent.held = agent.neighbors[0]
        agent.memory.append(agent)

    model = Ring(engine="compiled")
    model.ask(befriend)
    assert [friend.unique_id for friend in model.column("held", where=Holder)] == [2, 1, 2, 1]
    remains = weakref.ref(model)
    del model
    gc.collect()
    assert remains() is None


def test_a_column_of_objects_can_be_assigned_to_between_asks():
    model = Ring(engine="compiled")
    for text in ("calm", "afraid"):
        assert model.count(lambda agent: agent.held == "afraid") == 0
        model.column("held")[:2] = text
    assert model.count(lambda agent: agent.held == "afraid") == 2


def test_no_reference_is_kept_or_lost():
    token = object()

    def juggle(agent):
        for _ in range(200):
            items = [token, token]
            agent.held = {1: items.pop()}
        agent.held = None

    model = Ring(engine="compiled")
    model.ask(juggle)
    before = sys.getrefcount(token)
    model.ask(juggle)
    after = sys.getrefcount(token)
    assert after == before


def test_a_dead_turtles_fields_are_an_error_even_once_its_row_is_taken():
    model = Warren(seed=1, engine="compiled")
    first, second, *_ = model.agents
    first.mate = second
    second.die()
    model.ticks += 1
    first.hatch().mate = None
    with pytest.raises(DeadAgentError):
        model.count(lambda rabbit: rabbit.mate is not None and rabbit.mate.born is None)


class Holder(Agent):
    held: object = None
    memory: list = []
    total: float = 0.0


class Ring(Model):
    agent_class = Holder

    def setup(self):
        self.populate(nx.cycle_graph(4))
        self.table = [1, 2]


def both(prepare, action):
    def run(engine):
        model = Ring(seed=1, engine=engine)
        prepare(model)
        for _ in range(2):
            model.ask(action)
        return shown([[a.held, a.memory, a.total] for a in model.agents]), model.table

    assert run("compiled") == run("python")


def test_a_table_that_is_changed_under_another_name_is_read_afresh():
    def double(agent):
        agent.held[0] *= 2
        agent.total += agent.model.table[0]

    both(lambda model: model.agents.set("held", model.table), double)


def test_a_field_may_come_to_hold_another_type():
    def forget(agent):
        agent.total += len(agent.memory or "abc")
        agent.memory = None

    both(lambda model: None, forget)


def test_a_list_on_the_model_may_grow_between_ticks():
    model = Ring(engine="compiled")
    for size in range(3, 15):
        model.table.append(size)
        assert (
            model.count(
                lambda agent: sum(agent.model.table) == sum(range(len(agent.model.table) + 1))
            )
            == 4
        )


def test_an_object_with_operators_of_its_own_is_left_to_python():
    def grow(agent):
        agent.held += 1

    with pytest.warns(FallbackWarning, match="an operation on an object of the class Fraction"):
        both(lambda model: model.agents.set("held", Fraction(1, 3)), grow)


def test_a_launch_with_too_many_changes_to_undo_is_left_to_python(monkeypatch):
    def count_up(agent):
        agent.held = 0
        while agent.held < 2000:
            agent.held += 1

    monkeypatch.setattr(heap, "_SPARE_CHANGES", 100)
    with pytest.warns(FallbackWarning, match="repeated in Python"):
        both(lambda model: None, count_up)


def test_a_column_that_is_changed_as_an_array_is_counted_afresh():
    def spread(agent):
        agent.held = sum(other.total > 0 for other in agent.neighbors)
        agent.model.column("total")[agent.unique_id - 1] = agent.held

    def infect_one(model):
        model.column("total")[0] = 1

    both(infect_one, spread)


class Human(Turtle):
    age: int = 0

    def act(self):
        self.age += 1
        self.model.ask(Zombie.groan, self, where=lambda other: other.age > self.age, at_most=2)


class Zombie(Turtle):
    age: int = 0
    heard: list = []

    def groan(self, listener):
        self.heard.append(listener.unique_id)

    def act(self):
        for other in self.model.agents:
            if isinstance(other, Human) and self.random.random() < 0.05:
                other.__class__ = Zombie
                other.heard.append(type(other).__name__)
            elif other is not self and self.random.random() < 0.02:
                other.die()
        self.age += 2


class Town(Model):
    breeds = (Human, Zombie)

    def setup(self):
        self.populate(grid(8))
        self.create(Human, 40)
        self.create(Zombie, 2)

    def step(self):
        self.ask("act")
        self.cells[0].sprout(Human)


def test_turtles_change_breed_ask_one_another_and_loop_over_everybody():
    def run(engine):
        model = Town(seed=1, engine=engine)
        model.run_for(5)
        return shown(
            [[one, one.age, getattr(one, "heard", None)] for one in model.agents]
        ), model.count(Zombie)

    assert run("compiled") == run("python")
    assert run("compiled")[1] > 5


def test_a_set_of_many_turtles_has_pythons_order():
    def order_of_a_set(human):
        others = {
            other for other in human.model.agents if human.random.random() < human.unique_id / 300
        }
        human.age = sum(place * other.unique_id for place, other in enumerate(others))

    def run(engine):
        model = Town(seed=1, engine=engine)
        model.create(Human, 260, anywhere=True)
        model.ask(order_of_a_set)
        return model.column("age").tolist()

    assert run("compiled") == run("python")


def test_the_code_grows_with_the_source_and_not_with_the_call_tree(load_module):
    def lines_of_code(levels):
        text = "def level0(a, x):\n    return x * 0.5 + a.random.random()\n"
        for level in range(1, levels + 1):
            below = f"level{level - 1}"
            text += f"def level{level}(a, x):\n    return {below}(a, x) - {below}(a, x / 3)\n"
        act = load_module(text + f"def act(a):\n    a.total = level{levels}(a, a.total)\n").act
        both(lambda model: None, act)
        kernels = asking._kernels((Ring, (Holder,), (act.__code__, None, True, True)))
        return kernels[0].source.count("\n")

    assert lines_of_code(14) < 2 * lines_of_code(7)


def test_a_deque_is_restored_at_whichever_moment_a_tick_is_stopped():
    class Forgetful(Agent):
        memory: deque = deque([1, 2])

    class Amnesia(Model):
        agent_class = Forgetful

        def step(self):
            self.ask(lambda one: one.memory.clear())

    def new_model():
        model = Amnesia(seed=1, engine="compiled")
        model.populate(1)
        return model

    new_model().step()  # compiles
    for moment in range(count_moments(new_model().step)):
        model = new_model()
        interrupt_at(moment, model.step)
        assert list(model.one_of().memory) == ([] if model.ticks else [1, 2])
