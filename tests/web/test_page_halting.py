"""Pause, Setup and closing a tab get out of a model's code that never ends."""

import contextlib
import threading
import time

import pytest
from conftest import wait_until
from talking import talking

from allerta.core import Agent, Model, metric, param
from allerta.core.inspection import python_lines
from allerta.web import halting
from allerta.web.editing.editions import Editions


def hang():
    while True:
        with contextlib.suppress(Exception):
            time.sleep(0.001)


class Spinner(Agent):
    turns: int = 0
    buttons = ("jam",)

    def spin(self):
        self.turns += 1
        while self.model.endless:
            self.turns ^= 2

    def jam(self):
        hang()


class Spinning(Model):
    """Compiled, and endless from its second tick."""

    agent_class = Spinner
    stuck: bool = param(True)
    endless: bool = False

    def setup(self):
        self.populate(3)

    def step(self):
        self.endless = self.stuck and self.ticks > 0
        self.ask("spin")

    @metric
    def turns(self):
        return int(self.column("turns").sum())


class Hanging(Spinning):
    """Endless in Python, at the `place` that is chosen."""

    place: str = param("", needs_setup=True)
    nap: float = param(0.0)

    def __init__(self, **arguments):
        super().__init__(**arguments | {"engine": "python"})

    def setup(self):
        super().setup()
        if self.place == "setup":
            hang()

    def step(self):
        time.sleep(self.nap)
        self.endless = self.place == "agent"
        self.ask("spin")
        if self.place == "step":
            hang()
        while self.place == "bare except":
            try:  # noqa: SIM105
                sum(range(100))
            except:  # noqa: E722
                pass

    @metric
    def calm(self):
        return hang() if self.place == "metric" and self.ticks else 1

    def legend(self):
        return hang() if self.place == "legend" and self.ticks else {}


@pytest.fixture
def open_tab(monkeypatch):
    monkeypatch.setattr(halting, "SLOW_SECONDS", 0.2)
    monkeypatch.setattr(halting, "_SECONDS_AFTER_PAUSE", 0.3)
    with talking() as open_tab:
        yield lambda model, query="": open_tab(Editions(model), query)


@pytest.mark.parametrize("button", ["pause", "setup"])
@pytest.mark.parametrize(
    "place", ["agent", "step", "bare except", "metric", "legend", "setup", "button"]
)
def test_a_button_gets_out_of_python_that_never_ends(open_tab, place, button):
    tab = open_tab(Hanging, f"place={place}")
    if place == "button":
        tab.say("select", row=0)
        tab.say("press", button="jam")
    elif place != "setup":
        tab.say("go")
    tab.hear_slow()
    tab.say("set", name="place", text="")
    tab.say(button)
    notice = tab.hear("notice")[0]["text"]
    assert "stopped before its end" in notice
    assert "test_page_halting.py, line" in notice
    assert tab.last("slow")["text"] is None
    if button == "pause":
        if place not in ("setup", "button"):  # half a tick is no state to go on from
            assert tab.session.run.model.stop_reason == "halted"
        tab.say("setup")
    tab.say("step")
    tab.catch_up()
    assert tab.session.run.history == [[0, 1], [3, 1]]


def test_a_compiled_tick_is_undone_and_other_tabs_run_meanwhile(open_tab):
    tab, other = open_tab(Spinning), open_tab(Spinning, "stuck=false")
    tab.say("go")
    while tab.hear_slow() != "Tick 2":
        pass
    other.say("speed", ticks_a_second=None)
    other.say("go")
    wait_until(lambda: other.session.run and other.session.run.model.ticks > 20)

    tab.say("pause")
    assert "stopped before its end" in tab.hear("notice")[0]["text"]
    model = tab.session.run.model
    assert (model.ticks, model.turns, model.running, python_lines(model)) == (1, 3, True, {})
    tab.say("set", name="stuck", text="false")
    tab.say("step")
    tab.catch_up()
    assert tab.session.run.history == [[0], [3], [6]]


def test_a_pause_spares_a_tick_that_is_as_slow_as_those_before(open_tab):
    tab = open_tab(Hanging, "nap=0.8")
    tab.say("go")
    while tab.hear_slow() != "Tick 2":
        pass
    tab.say("pause")
    assert tab.all("notice") == []
    assert (tab.session.run.model.ticks, tab.session.run.model.running) == (2, True)


@pytest.mark.parametrize(("model", "query"), [(Spinning, ""), (Hanging, "place=step")])
def test_closing_a_tab_ends_its_threads(open_tab, model, query):
    before = set(threading.enumerate())
    tab = open_tab(model, query)
    tab.say("go")
    tab.hear_slow()
    assert len(set(threading.enumerate()) - before) == 2
    tab.session.close()
    wait_until(lambda: set(threading.enumerate()) <= before)
