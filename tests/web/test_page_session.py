"""The page's Python side, without a browser."""

import contextlib

import networkx as nx
import numpy as np
import pytest
from conftest import wait_until
from scipy import spatial
from talking import talking

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import Agent, Model, metric, param
from allerta.models import RiskPerception
from allerta.spaces import generators
from allerta.spaces.network import as_network
from allerta.web.describe import live_parameters
from allerta.web.drawing import layout
from allerta.web.editing.editions import Editions
from allerta.web.frames import Frames
from allerta.web.live_run import LiveRun
from allerta.web.settings import Settings


class Coin(Agent):
    heads: bool = False

    def toss(self):
        self.heads = self.random.random() < self.model.bias


class Coins(Model):
    agent_class = Coin
    coins: int = param(30)
    bias: float = param(0.5)

    def setup(self):
        self.populate(self.coins)

    def step(self):
        self.ask("toss")

    @metric
    def nothing(self):
        return float("nan")


@pytest.fixture
def talk():
    """Open a session. `say` sends it a message, and `hear` waits for one of a kind."""
    with talking() as open_tab:

        def talk(model, query=""):
            tab = open_tab(Editions(model), query)
            return tab.session, tab.say, tab.hear

        yield talk


def test_which_parameters_can_change_in_mid_run():
    assert live_parameters(Coins, (Coin,)) == {"bias", "step_limit"}
    assert live_parameters(RiskPerception, (RiskPerception.agent_class,)) == {
        *("infectivity", "risk_perception", "num_states", "alert_mode", "stop_when_saturated"),
        *("link_weights", "weight_per_try", "step_limit"),
    }


def test_a_model_that_declares_nothing_for_the_page_is_still_drawn(talk):
    _, say, hear = talk(Coins, "bias=1")
    assert hear("geometry")[0] == {"kind": "geometry", "size": 30, "width": 6}
    hear("frame")
    say("step")
    frame, (looks,) = hear("frame")
    counts = {entry["label"]: entry["count"] for entry in frame["picture"]["legend"]}
    assert counts == {"heads?": 30, "not heads?": 0}
    assert (looks, frame["rows"]) == (bytes(30), [["nan"]])


class Brittle(Coin):
    buttons = ("spoil",)

    def spoil(self):
        self.model.spoilt = True


class Crashing(Coins):
    agent_class = Brittle
    trouble: str = param("step", choices=("step", "last step", "metric"))
    spoilt: bool = False
    begun: int = 0

    def step(self):
        self.begun += 1
        self.running = self.trouble != "last step"
        if self.bias == 0.5 and self.trouble != "metric":
            raise RuntimeError("out of luck")

    @metric
    def soundness(self):
        return self.misspelt if self.spoilt else 1


@pytest.mark.parametrize("trouble", ["step", "last step", "metric"])
def test_a_crashed_run_stays_failed_until_setup(talk, trouble):
    session, say, hear = talk(Crashing, f"trouble={trouble}")
    say("select", row=0)
    if trouble == "metric":
        say("press", button="spoil")
    else:
        say("step")
    assert "Error" in hear("notice")[0]["text"]
    model = session.run.model
    begun = model.begun

    say("set", name="bias", text="0.9")
    say("step")
    say("go")
    say("press", button="spoil")
    assert hear("notice")[0]["text"] == "this run has failed; press Setup to start again"
    assert hear("values")[0]["waiting"] == ["bias"]
    assert (model.begun, model.running, model.stop_reason) == (begun, False, "failed")
    assert len(session.run.history) == 1

    say("setup")
    say("step")
    wait_until(lambda: session.run.model.ticks == 1)


def test_nothing_that_the_page_looks_at_changes_the_run():
    class Nosy(Coins):
        def legend(self):
            return {"some": ("#000000", lambda coin: coin.random.random() < 0.5)}

        def theory(self, ticks):
            return {"nothing": [self.random.random()]}

        def reason_to_stop(self):
            return "luck" if self.random.random() < self.bias else None

    plan = Plan(Experiment(Nosy, set={"bias": 1}, seed=1, engine="python"))
    watched, alone = LiveRun(plan, {"bias": 1}), plan.build(1)
    watched.step()
    alone.step()
    watched.select(0)
    Frames(watched).take()
    watched.change("bias", 0)
    assert watched.model.running
    assert watched.model.random.random() == alone.random.random()


def test_geometry_is_sent_once_and_frames_wait_to_be_drawn(talk):
    session, say, hear = talk(RiskPerception, "seed=1&risk-perception=0&stop-when-saturated=false")
    assert sum(map(len, hear("geometry")[1])) == 1000 * 12 + 3000 * 8
    kinds, send = [], session._transmit
    hear("frame")
    session._transmit = lambda message, buffers: (
        kinds.append(message["kind"]),
        send(message, buffers),
    )
    say("setup")
    say("speed", ticks_a_second=None)
    say("go")
    wait_until(lambda: session.run.model.ticks == 1000)
    assert ("geometry" in kinds, kinds.count("frame")) == (False, 2)
    hear("frame")
    frame, _ = hear("frame")
    sent = frame["first"] + len(frame["rows"])
    say("drawn", frames=2)
    frame, (looks, _shapes) = hear("frame")
    assert (frame["first"], sent + len(frame["rows"]), len(looks)) == (sent, 1001, 1000)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("set", {"name": "network", "text": "/etc/hostname"}, "must be one of"),
        ("set", {"name": "step_limit", "text": "1e9"}, "at most 100,000"),
        ("sweep", {"vary": [["network", "grid,README.md"]], "repetitions": "1"}, "must be one of"),
        ("sweep", {"vary": [["num_nodes", "10,200000"]], "repetitions": "1"}, "limit of 100,000"),
        ("sweep", {"vary": [["infectivity", "0:0.0001:1"]], "repetitions": "1"}, "500 settings"),
        ("choose", {"name": "os:system"}, "offers"),
        ("press", {"button": "remove"}, "no button"),
        ("nonsense", {}, "nonsense"),
    ],
)
def test_what_a_visitor_may_not_ask_for(talk, kind, content, message):
    _, say, hear = talk(RiskPerception, "num-nodes=20")
    say("select", row=0)
    say(kind, **content)
    assert message in hear("notice")[0]["text"]


def test_a_sweep_on_an_upload_names_the_visitors_file(talk):
    _, say, hear = talk(RiskPerception, "num-nodes=20&seed=1")
    say("upload", b"a b\nb c\n", name="ward.txt")
    say("sweep", vary=[], repetitions="2")
    while hear("sweep")[0]["state"] == "running":
        pass
    say("download", what="results")
    assert hear("download")[1][0].count(b",ward.txt,3,") == 2
    say("download", what="experiment")
    assert b'network = "ward.txt"' in hear("download")[1][0]


TWO_WAYS = b"1,2,7\n2,3,7\n3,4,7\n"


def values_after(say, hear):
    """The last that the controls are told, once all commands so far are done."""
    say("marker")  # which is refused
    while "marker" not in hear("notice")[0]["text"]:
        pass
    return hear("values")[0]


def test_a_link_made_after_an_upload_asks_for_that_file_again(talk):
    first, say, hear = talk(RiskPerception, "num-nodes=20&seed=1")
    say("upload", TWO_WAYS, name="ward.csv")
    say("set", name="network_columns", text="i,-,j")
    say("setup")
    link = values_after(say, hear)["link"]

    session, say, hear = talk(RiskPerception, link)
    assert "ward.csv, which a link can't hold" in hear("notice")[0]["text"]
    say("sweep", vary=[], repetitions="2")
    assert "ward.csv, which a link can't hold" in hear("notice")[0]["text"]
    assert session.run is None
    say("upload", TWO_WAYS, name="ward.csv")
    assert values_after(say, hear)["link"] == link
    assert set(session.run.model.graph.edges) == set(first.run.model.graph.edges)

    session, say, hear = talk(RiskPerception, link)
    say("set", name="network", text="attachment")
    say("upload", b"a b\nb c\n", name="ward.csv")
    values_after(say, hear)
    assert len(session.run.model.graph) == 3


def test_the_names_of_columns_stay_with_their_upload(talk):
    session, say, hear = talk(RiskPerception, "num-nodes=20&seed=1")
    say("upload", TWO_WAYS, name="ward.csv")
    say("set", name="network_columns", text="i,-,j")
    say("upload", b"x y\ny z\n", name="school.txt")
    assert values_after(say, hear)["values"]["network_columns"] == ""
    assert len(session.run.model.graph) == 3
    say("set", name="network", text="ward.csv")
    assert values_after(say, hear)["values"]["network_columns"] == "i,-,j"

    # Neither an edit nor a sweep's run may bring back names that have since been cleared.
    say("set", name="network_columns", text="")
    values_after(say, hear)
    assert session._settings.carried_to(RiskPerception)[0].values["network_columns"] == ""
    session._settings.replace({"network": "ward.csv"})
    assert session._settings.values["network_columns"] == ""


def test_a_generators_settings_make_way_for_those_of_an_upload(talk):
    _, say, hear = talk(RiskPerception, "num-nodes=20&seed=1")
    generated = set(values_after(say, hear)["shown"])
    say("upload", b"a b\nb c\n", name="ward.txt")
    uploaded = set(values_after(say, hear)["shown"])
    assert generated - uploaded == {"num_nodes", "links_per_node", "preferential_attachment"}
    assert "network_columns" in uploaded - generated


def test_no_two_of_a_thousand_nodes_overlap_and_the_picture_is_stable():
    network = generators.attachment(1000, 3, 0.6, seed=1)
    places, radii = layout.positions(network, lambda _: None), layout.radii(network)
    gaps = spatial.distance.squareform(spatial.distance.pdist(places)) - radii - radii[:, None]
    assert gaps[np.triu_indices(1000, 1)].min() > 0
    assert radii[np.diff(network.offsets).argmax()] > 2.5 * np.median(radii)
    assert (places == layout.positions(network, lambda _: None)).all()


def test_linked_nodes_are_drawn_close():
    network = as_network(nx.planted_partition_graph(6, 60, 0.15, 0.002, seed=1))
    places = layout.positions(network, lambda _: None)
    lengths = np.hypot(*np.diff(places[network.pairs], axis=1)[:, 0].T)
    assert np.median(lengths) < 0.4 * np.median(spatial.distance.pdist(places))


def test_an_option_that_is_hidden_gets_no_notice():
    settings = Settings(RiskPerception)
    settings.values.update(network="grid", preferential_attachment=0.6)
    with contextlib.closing(settings), pytest.warns(UserWarning, match="has no effect"):
        assert settings.plan().said == {}
