"""Both engines leave the same bits everywhere, in programs generated from a number.

ALLERTA_TEST_PROGRAMS="0 500" tries those from 0 up to 500. Each is saved in the test's folder.
"""

import copy
import os
import pickle
import random
import signal
import warnings
from collections import Counter
from functools import partial

import pytest
from generated import interrupting
from generated.describing import exactly
from generated.playing import counting_requests, differences, play, state_of
from generated.programs import source_of, style_of, topics_of

from allerta.core import Mover
from allerta.support import threads

NUMBERS = range(*map(int, os.environ.get("ALLERTA_TEST_PROGRAMS", "0 16").split()))
SOUND = [number for number in NUMBERS if "sound" in style_of(number)]
ON_EVERY_PYTHON = (0, 1, 2, 3, 8, 9, 10, 11)


def programs(numbers):
    return [
        pytest.param(number, marks=[pytest.mark.one_python] * (number not in ON_EVERY_PYTHON))
        for number in numbers
    ]


@pytest.fixture(scope="module")
def requests():
    """In all programs together, most requests must run compiled, or little has been compared."""
    totals = Counter()
    yield totals
    print(dict(totals))
    if totals["programs"] >= 12:  # a few alone may well all be declined
        assert totals["left to Python"] < totals["all"] / 3, totals


@pytest.mark.parametrize("number", programs(NUMBERS))
def test_the_engines_agree_after_every_event(load_module, requests, number):
    source = source_of(number)
    with counting_requests() as in_python:
        expected, _ = play(load_module(source), "python")
    with counting_requests() as in_auto:
        found, fallbacks = play(load_module(source), "auto")
    requests.update({"programs": 1, "all": in_python["ran"], "left to Python": in_auto["ran"]})

    for event, records in enumerate(zip(found, expected, strict=True)):
        assert not differences(*records), f"after event_{event}"
    assert not [reason for reason in fallbacks if "which is a bug" in reason]
    if number in SOUND:
        assert not [record["error"] for record in found if "error" in record]
        assert in_auto["ran"] == 0, fallbacks
        assert in_auto["made"] < in_python["made"], "no tick was compiled as a whole"


@pytest.mark.one_python
@pytest.mark.parametrize("number", SOUND[::3])
def test_the_engines_agree_on_several_threads(load_module, monkeypatch, number):
    monkeypatch.setattr(threads, "ROWS_PER_THREAD", 1)
    monkeypatch.setenv("ALLERTA_THREADS", "3")
    source = source_of(number)
    expected, found = (play(load_module(source), engine) for engine in ("python", "auto"))
    for event, records in enumerate(zip(found[0], expected[0], strict=True)):
        assert not differences(*records), f"after event_{event}"
    assert not [reason for reason in found[1] if "which is a bug" in reason]


def new_model(module, engine, patience=0):
    return module.World(seed=1, engine=engine, patience=patience)


# A copy of a set may have another order, as it may in any Python program.
@pytest.mark.parametrize("number", programs(one for one in SOUND if "sets" not in topics_of(one)))
def test_copies_and_pickles_go_on_as_the_original_does(load_module, number):
    model = new_model(load_module(source_of(number)), "compiled")
    model.run_for(2)
    twins = [copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    for one in (model, *twins):
        one.run_for(3)
    for twin in twins:
        assert not differences(state_of(twin), state_of(model))


@pytest.mark.parametrize("number", programs(SOUND))
def test_a_compiled_tick_is_whole_or_undone_whenever_it_is_interrupted(load_module, number):
    module, chance = load_module(source_of(number)), random.Random(number)
    new_model(module, "compiled").run_for(4)  # so that no tick below has to compile
    interrupted = 0
    for _ in range(10):
        calm, model = new_model(module, "compiled"), new_model(module, "compiled")
        for _ in range(4):
            before = state_of(model)
            moment = chance.randrange(interrupting.count_moments(calm.step))
            interrupted += interrupting.interrupt_at(moment, model.step)
            check_whole_or_undone(model, before, state_of(calm))
    # The calm tick may fill a cache, and then the other has a few moments less.
    assert interrupted > 30


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that sends a signal")
@pytest.mark.parametrize("number", programs(SOUND))
def test_a_signal_in_the_middle_of_a_kernel_undoes_the_tick(load_module, number):
    module, chance = load_module(source_of(number)), random.Random(number)
    new_model(module, "compiled").run_for(4)
    calm, model = (new_model(module, "compiled", patience=1_000_000) for _ in range(2))
    undone = 0
    for _ in range(8):
        before = state_of(model)
        seconds = interrupting.seconds_for(calm.step) * chance.uniform(0.05, 0.8)
        interrupting.interrupt_after(seconds, model.step)
        undone += model.ticks < calm.ticks
        check_whole_or_undone(model, before, state_of(calm))
    assert undone


def check_whole_or_undone(model, before, after):
    """An undone tick is done again here, which must give no warning."""
    if exactly(model.ticks, {}) == before["ticks"]:
        assert not differences(state_of(model), before)
        with warnings.catch_warnings(action="error"):
            model.step()
    assert not differences(state_of(model), after)


# With objects a turtle has an `__init__`, and nothing can mend one that was stopped halfway.
@pytest.mark.filterwarnings("ignore:tick . was cut short")
@pytest.mark.parametrize("number", programs(one for one in SOUND if one % 2 and not topics_of(one)))
def test_turtles_stay_consistent_whenever_python_is_interrupted(load_module, number):
    module, chance = load_module(source_of(number)), random.Random(number)
    new_model(module, "python").run_for(2)  # the first run of a module has more to do
    calm = new_model(module, "python")
    for moment in chance.sample(range(interrupting.count_moments(partial(calm.run_for, 2))), 8):
        model = new_model(module, "python")
        assert interrupting.interrupt_at(moment, partial(model.run_for, 2))
        check_consistent(model)
        model.step()
        check_consistent(model)


def check_consistent(model):
    turtles = list(model.agents)
    numbers = [turtle.unique_id for turtle in turtles]
    standing = [(turtle.unique_id, cell) for cell in model.cells for turtle in cell.turtles]
    assert model.count() == len(numbers) == len(set(numbers)) == len(standing)
    assert dict(standing) == {turtle.unique_id: turtle.cell for turtle in turtles}
    for mover in (turtle for turtle in turtles if isinstance(turtle, Mover)):
        assert max(map(abs, mover.offset(mover.cell))) <= 0.5
    forward = Counter((one, other) for one in turtles for other in one.linked)
    assert forward == Counter((other, one) for one in turtles for other in one.in_linked)
    assert model.cells[0].sprout(model.breeds[0]).unique_id > max(numbers, default=0)
    assert model.steps == model.ticks
