"""Ctrl-C stops any run, and leaves it whole."""

import itertools
import signal
import sys

import pytest

from allerta.core import Agent, Model, Turtle
from allerta.spaces import grid


class Rabbit(Turtle):
    def live(self):
        self.move_to(self.random.choice(self.cell.neighbors))
        self.model.moves += 1
        if self.random.random() < 0.3:
            self.hatch()
        if self.random.random() < 0.3:
            self.die()

    def search(self):
        self.live()
        while self.model.moves > 0:
            self.random.random()


class Meadow(Model):
    breeds = (Rabbit,)
    moves: int = 0

    def setup(self):
        self.populate(grid(3, torus=True))
        self.create(Rabbit, 6)

    def step(self):
        self.ask("live")


def state(model):
    turtles = [[turtle.unique_id for turtle in cell.turtles] for cell in model.cells]
    return model.ticks, model.steps, model.moves, model.count(), model.random.getstate(), turtles


def interrupt_at(line, action):
    """Raise KeyboardInterrupt before the n-th line that Python runs. Returns whether it came."""
    lines = itertools.count()

    def trace(frame, event, argument):
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        action()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    return False


def test_a_compiled_run_goes_on_as_if_nothing_had_happened():
    whole = Meadow(seed=1, engine="compiled")
    whole.run_until(3)
    for line in itertools.count():
        model = Meadow(seed=1, engine="compiled")
        model.step()
        if not interrupt_at(line, model.step):
            break
        model.run_until(3)
        assert state(model) == state(whole), line
    assert line > 10


@pytest.mark.filterwarnings("ignore:tick 1 was cut short")
def test_a_run_in_python_keeps_its_turtles_in_order():
    for line in itertools.count(step=3):
        model = Meadow(seed=1, engine="python")
        if not interrupt_at(line, model.step):
            break
        model.step()
        standing = sorted(turtle.unique_id for cell in model.cells for turtle in cell.turtles)
        assert standing == [turtle.unique_id for turtle in model.agents], line
        assert len(set(standing)) == len(standing) == model.count(), line
    assert line > 1000


def test_a_tick_that_was_cut_short_in_python_says_so():
    model = Meadow(seed=1, engine="python")
    assert interrupt_at(400, model.step)
    with pytest.warns(UserWarning, match="tick 1 was cut short"):
        model.step()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="Windows has no such timer")
def test_an_endless_loop_can_be_stopped_and_is_undone():
    model = Meadow(seed=1, engine="compiled")
    model.ask("search", at_most=0)  # compiles it
    before = state(model)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            model.ask("search", at_most=1)
    finally:
        signal.signal(signal.SIGVTALRM, handler)
    assert state(model) == before


def test_a_long_while_stays_compiled_so_that_it_can_be_undone():
    class Patient(Agent):
        turns: int = 0

        def wait(self):
            while self.turns <= 2**31:
                self.turns += 1

    model = type("Waiting", (Model,), {"agent_class": Patient})(engine="compiled")
    model.populate(1)
    model.ask("wait")
    assert model.column("turns").tolist() == [2**31 + 1]
