"""Long runs of random changes to links: right at every moment, undone whole, and flat in memory."""

import copy
import gc
import itertools
import pickle
import signal
import weakref

import pytest
from society import ENGINES, Oracle, both_engines, members, society, state, table_of
from test_interruption import interrupt_at

from allerta.core import FallbackWarning

KINDS = [
    "nodes",
    "turtles",
    *(
        pytest.param(kind, marks=pytest.mark.one_python)
        for kind in ("directed network", "directed link class", "cells", "directed turtles")
    ),
]
nodes_and_turtles = pytest.mark.parametrize("kind", ["nodes", "turtles"])


def room(model):
    table = table_of(model)
    return {name: len(array) for name, array in (table.arrays | table.fields).items()}


def contents(model):
    table = table_of(model)
    counters = table.free_link, table.links_used, table.slots_used, table.changes, table.is_changing
    return counters, [list(array) for array in (table.arrays | table.fields).values()]


@pytest.mark.parametrize("kind", KINDS)
def test_links_are_those_of_a_graph_with_the_same_changes(kind):
    compiled, python = (society(kind, engine, size=60) for engine in ENGINES)
    oracle, first_room, largest = Oracle(compiled, "directed" in kind), room(python), []
    for hub, (eagerness, fickleness) in enumerate([(0.95, 0), (0.05, 0.5), (0.6, 0.05)] * 2):
        for model in (compiled, python):
            model.hub, model.eagerness, model.fickleness = hub // 2, eagerness, fickleness
            model.fertility = model.mortality = 0.02
            for _ in range(12):
                model.churn()
                model.ticks += 1  # so that the rows of the dead are used again
        assert state(compiled) == state(python)
        python.log.clear()
        oracle.replay()
        oracle.check()
        largest.append(max(degree for _, degree in oracle.graph.degree))
    assert min(largest[0], largest[3]) > 32 > 8 > max(largest[1], largest[4]), (
        "no hub came and went"
    )
    assert room(compiled)["lives"] > first_room["lives"]


def test_links_survive_when_turtles_outgrow_their_rows_in_the_middle_of_a_kernel():
    compiled, python = (society("turtles", engine) for engine in ENGINES)
    oracle, first_room = Oracle(compiled), room(python)
    for model in (compiled, python):
        model.fertility = 1.0
        for _ in range(5):
            model.churn()
    assert state(compiled) == state(python)
    oracle.replay()
    oracle.check()
    assert room(compiled)["start"] > 2 * first_room["start"]


@nodes_and_turtles
@pytest.mark.parametrize("eagerness", [0.1, 1.0])
def test_a_kernel_that_gives_up_leaves_python_the_links_as_they_were(kind, eagerness):
    compiled, python = (society(kind, engine) for engine in ENGINES)
    for model in (compiled, python):
        model.eagerness = eagerness
    for _ in range(8):
        compiled.stumble_at = python.stumble_at = python.turns + len(members(python)) - 3
        compiled._asker.said.clear()
        with pytest.warns(FallbackWarning, match="was repeated in Python"):
            compiled.churn()
        python.churn()
        assert state(compiled) == state(python)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="Windows has no such timer")
@nodes_and_turtles
def test_ctrl_c_in_a_kernel_restores_every_bit_of_the_table(kind):
    model = society(kind, "compiled")
    for _ in range(3):
        model.churn()
    table_of(model).grow_to(500, 5000)  # so that the kernel needn't start again
    model.churn()  # which binds the kernel to the new arrays
    model.hang_at = model.turns + 20
    before = state(model), contents(model)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            model.churn()
    finally:
        signal.signal(signal.SIGVTALRM, handler)
    assert (state(model), contents(model)) == before


def about_to_grow(kind, engine):
    """A small model, whose next tick needs a larger table."""
    model = society(kind, engine, size=15)
    model.eagerness, model.fickleness, model.mortality = 1.0, 0.02, 0.03
    while True:
        before = copy.deepcopy(model)
        model.churn()
        model.log.clear()
        if room(model)["lives"] > room(before)["lives"]:
            return before


@pytest.mark.one_python
def test_a_compiled_tick_that_grows_the_table_goes_on_after_ctrl_c_as_if_nothing_had_happened():
    start = about_to_grow("turtles", "compiled")
    whole = copy.deepcopy(start)
    whole.run_until(2)
    for line in itertools.count(step=41):
        model = copy.deepcopy(start)
        if not interrupt_at(line, model.step):
            break
        model.run_until(2)
        assert state(model) == state(whole), line
    assert line > 200


@pytest.mark.one_python
@pytest.mark.filterwarnings("ignore:tick 1 was cut short")
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")  # a lost Ctrl-C
@pytest.mark.parametrize("kind", ["nodes", "directed turtles"])
def test_links_stay_consistent_wherever_python_is_interrupted(kind):
    start = about_to_grow(kind, "python")
    for line in itertools.count(step=61):
        model = copy.deepcopy(start)
        if not interrupt_at(line, model.step):
            break
        model.log.clear()
        oracle = Oracle(model, "directed" in kind)
        oracle.check()
        model.step()
        oracle.replay()
        oracle.check()
    assert line > 1000


@both_engines
@nodes_and_turtles
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_rewires_alone_and_alike(clone, kind, engine):
    model = society(kind, engine)
    for _ in range(3):
        model.churn()
    twin, before = clone(model), state(model)
    for _ in range(8):
        twin.churn()
    assert state(model) == before != state(twin)
    for _ in range(8):
        model.churn()
    assert state(model) == state(twin)


@both_engines
@nodes_and_turtles
def test_a_model_with_links_is_freed(kind, engine):
    model = society(kind, engine)
    model.churn()
    first, second, *_ = members(model)
    model.log.append((first.link_to(second), model.graph))
    reference = weakref.ref(model)
    del model, first, second, _
    gc.collect()
    assert reference() is None


@nodes_and_turtles
@pytest.mark.parametrize("ticks_pass", [False, True])
def test_memory_stays_flat_while_hubs_come_and_go(kind, ticks_pass):
    model, rooms, slots = society(kind, "compiled"), [], []
    model.fertility = model.mortality = 0.0
    for hub in range(100):
        model.hub = hub % 30
        for model.eagerness, model.fickleness in [(1.0, 0.0)] * 8 + [(0.0, 0.5)] * 4:
            model.churn()
            model.ticks += ticks_pass
        model.log.clear()
        rooms.append(room(model))
        slots.append(table_of(model).slots_used)
    assert not table_of(model)._objects
    assert table_of(model).changes > 50 * rooms[-1]["lives"]
    # A new record may come at any time, and double an array once. A leak would treble the use.
    assert slots[-1] < 1.2 * slots[30]
    assert all(rooms[-1][name] < 2.2 * length for name, length in rooms[30].items())
