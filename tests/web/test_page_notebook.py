"""`Explorer` in a notebook's cells, and in a Solara app of the user's own."""

import gc
import threading
import weakref

import networkx as nx
import pytest
import solara
from conftest import ROOT, wait_until
from test_page_halting import Hanging

from allerta.core import InputError
from allerta.models import RiskPerception
from allerta.web import Explorer, halting
from allerta.web.explorer import _Page


def say(explorer, kind, **content):
    explorer._page()._handle_custom_msg({"kind": kind, **content}, [])


def test_cells_share_a_run_with_the_page_and_nothing_is_requested(python, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # which would keep Solara from calling home
    homes = dict.fromkeys(("SOLARA_HOME", "IPYTHONDIR"), str(tmp_path))
    files = ROOT / "tests/files"
    done = python(files / "run_cells.py", files / "explorer_cells.txt", **homes)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert done.stdout.count("widget-view") == 2
    for trace in ("contacted", "http", "solara.dev", "javascript", "Error"):
        assert trace not in done.stdout


def test_settings_give_the_run_of_a_model_with_those_arguments():
    arguments = {"seed": 1, "network": nx.karate_club_graph(), "infectivity": 0.3}
    arguments["stop_when_saturated"] = False
    explorer, alone = Explorer(RiskPerception, **arguments), RiskPerception(**arguments)
    assert explorer.history.step.tolist() == [0]
    for _ in range(3):
        say(explorer, "step")
        alone.step()
    assert explorer.model.column("state").tolist() == alone.column("state").tolist()
    assert explorer.history.step.tolist() == [0, 1, 2, 3]
    assert Explorer("risk-perception", num_nodes=20).model.num_nodes == 20


@pytest.mark.parametrize("network", ["graph", "file", "path"])
def test_a_model_that_has_run_goes_on_and_setup_makes_its_like(network, write):
    file = write("club.txt", "\n".join(f"{a} {b}" for a, b in nx.karate_club_graph().edges))
    given = {"graph": nx.karate_club_graph(), "file": str(file), "path": file}[network]
    model = RiskPerception(seed=1, network=given, infectivity=0.3, stop_when_saturated=False)
    model.run_for(2)
    explorer = Explorer(model)
    say(explorer, "hello")
    say(explorer, "step")
    assert explorer.model is model
    assert explorer.history.step.tolist() == [2, 3]
    for kind in ("setup", "step", "step", "step"):
        say(explorer, kind)
    assert explorer.model is not model
    assert explorer.model.column("state").tolist() == model.column("state").tolist()
    assert explorer._page()._session._last_complaint == ""


def test_bad_arguments_and_a_failed_setup_are_errors_in_the_cell():
    with pytest.raises(InputError, match="did you mean infectivity"):
        Explorer(RiskPerception, infectivty=0.1)
    with pytest.raises(InputError, match="give its class instead"):
        Explorer(RiskPerception(num_nodes=20), seed=1)
    with pytest.raises(InputError, match=r"has no run: .*nowhere\.txt"):
        Explorer(RiskPerception, network="nowhere.txt").model  # noqa: B018


def test_asking_for_the_model_waits_for_a_slow_tick(monkeypatch):
    monkeypatch.setattr(halting, "_SECONDS_AFTER_PAUSE", 0.01)
    explorer = Explorer(Hanging, nap=0.4)
    say(explorer, "hello")
    say(explorer, "step")
    assert (explorer.model.ticks, explorer.model.running) == (1, True)


def test_an_explorer_that_was_never_shown_ends_with_its_variable():
    before = set(threading.enumerate())
    history = Explorer(RiskPerception, num_nodes=20).history
    assert len(history) == 1
    wait_until(lambda: gc.collect() < 0 or set(threading.enumerate()) <= before)


def test_a_page_outlasts_the_renders_of_an_app_until_its_arguments_change():
    clicks, size, explorers = solara.reactive(0), solara.reactive(20), []
    graph = nx.karate_club_graph()

    @solara.component
    def App():
        with solara.Column():
            solara.Text(str(clicks.value))
            explorers.append(Explorer(RiskPerception, network=graph, step_limit=size.value))

    _, context = solara.render(App(), handle_error=False)
    first, model = context.find(_Page).widget, explorers[-1].model
    clicks.value += 1
    assert (len(explorers), context.find(_Page).widget) == (2, first)
    assert explorers[-1].model is model
    size.value = 30
    assert explorers[-1].model.step_limit == 30
    with pytest.raises(InputError, match="closed"):
        explorers[0].model  # noqa: B018
    context.close()


@pytest.mark.mesa  # which keeps models alive in some versions
@pytest.mark.parametrize(
    "make", [Explorer, lambda: Explorer("eden"), lambda: Explorer(model=Hanging)]
)
def test_the_component_renders_as_released_and_closing_it_frees_the_model(make):
    box, context = solara.render(make(), handle_error=False)
    (widget,) = box.children
    session = widget._session
    widget._handle_custom_msg({"kind": "hello"}, [])
    model = weakref.ref(wait_until(lambda: session.run).model)
    context.close()
    wait_until(lambda: gc.collect() < 0 or model() is None)


def test_the_component_can_be_a_widget():
    box = Explorer.widget(model=Hanging)
    assert isinstance(box.children[0].paused_run().model, Hanging)
    box.rc.close()
