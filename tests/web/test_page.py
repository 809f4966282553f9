"""The page in a real browser, served by `allerta web`."""

import contextlib
import csv
import http.client
import io
import re
import shutil
from urllib.parse import urlsplit

import pytest
from browsing import Tab, serving, tab_opener
from conftest import ROOT, wait_until
from playwright.sync_api import expect

from allerta.batch.loading import library

pytestmark = pytest.mark.one_python

ENDLESS = "risk-perception=0&infectivity=0.4&stop-when-saturated=false&step-limit=100000"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    shutil.copy(ROOT / "tests/files/town.py", folder)
    (folder / "secret.txt").write_text("a b\n")
    with serving(folder, "town.py:Town") as server:
        yield server


@pytest.fixture
def open_tab(server, browser):
    with tab_opener(server, browser) as open_tab:
        yield open_tab


def test_the_page_starts_even_if_anywidgets_first_script_has_not_run(server, browser):
    page = browser.new_page()
    page.route(re.compile("anywidget/extension"), lambda route: route.fulfill(body=""))
    page.goto(server.address)
    expect(Tab(page).tick).to_have_text("0")
    assert page.evaluate("'solara' in window"), "the tests need the offline extra"
    page.close()


def test_a_seed_gives_the_numbers_of_allerta_run(open_tab, allerta):
    tab = open_tab("model=risk-perception&seed=7")
    before = tab.pixels("The world"), tab.pixels("Metrics over time")
    tab.press("Step")
    expect(tab.tick).to_have_text("1")
    assert tab.pixels("The world") != before[0]
    assert tab.pixels("Metrics over time") != before[1]

    tab.type("risk perception", "0.3")
    tab.press("Setup")
    expect(tab.tick).to_have_text("0")
    tab.field("Speed").fill("9")
    tab.press("Go")
    expect(tab.page.get_by_text("stopped: extinct")).to_be_visible()
    expected = allerta("run", "--seed", 7, "--set", "risk-perception=0.3").out
    last = list(csv.DictReader(io.StringIO(expected)))[-1]
    assert tab.download("Run CSV").decode() == expected
    assert tab.tick.inner_text() == last["step"]
    assert tab.monitor("fraction_susceptibles").inner_text() == last["fraction_susceptibles"]
    assert tab.download("Picture").startswith(b"\x89PNG")

    expect(tab.page).to_have_url(re.compile(r"\?model=risk-perception&seed=7&risk-perception=0.3$"))
    linked = open_tab(urlsplit(tab.page.url).query)
    assert [linked.field(n).input_value() for n in ("Model", "seed", "risk perception")] == [
        "risk-perception",
        "7",
        "0.3",
    ]


def test_go_pause_and_changes_in_mid_run_in_two_independent_tabs(open_tab):
    first, second = open_tab(f"seed=1&{ENDLESS}"), open_tab(f"seed=1&{ENDLESS}")
    first.page.bring_to_front()
    first.field("Speed").fill("8")
    first.press("Go")
    expect(first.tick).to_have_text(re.compile(r"\d\d\d"))
    first.press("Pause")
    first.type("num nodes", "200")  # its answer comes after the pause has taken effect
    expect(first.page.get_by_text("Press Setup to apply")).to_be_visible()
    ticks = first.download("Run CSV").count(b"\n") - 2
    expect(first.tick).to_have_text(str(ticks))
    first.field("infectivity slider").fill("0")
    first.press("Step")
    expect(first.tick).to_have_text(str(ticks + 1))
    expect(first.monitor("new_infections")).to_have_text("0")

    second.page.bring_to_front()
    second.press("Step")
    expect(second.tick).to_have_text("1")
    assert int(second.monitor("new_infections").inner_text()) > 0
    assert second.field("num nodes").input_value() == "1000"


def test_earlier_runs_and_theory_can_be_shown_and_hidden(open_tab):
    tab = open_tab()
    fresh = tab.pixels("Metrics over time")
    tab.press("Step")
    expect(tab.tick).to_have_text("1")
    tab.press("Setup")
    expect(tab.tick).to_have_text("0")
    assert tab.pixels("Metrics over time") != fresh
    tab.field("Earlier runs").uncheck()
    assert tab.pixels("Metrics over time") == fresh
    tab.field("Theory").uncheck()
    assert tab.pixels("Metrics over time") != fresh


def test_inspect_and_infect_an_agent_of_a_subclass(open_tab):
    tab = open_tab(
        "seed=1&network=grid&num-nodes=9&initial-infected=0&infectivity=1&risk-perception=0"
    )
    tab.field("The world").click()
    expect(tab.card).to_contain_text(
        re.compile(r"Citizen \(1, 1\).*state0infected\?falsealert0worry0.254 neighbours")
    )
    tab.press("Infect")
    expect(tab.card).to_contain_text("state2infected?true")
    tab.press("Step")
    expect(tab.monitor("new_infections")).to_have_text("4")
    tab.press("(1, 0)")
    expect(tab.card).to_contain_text(
        re.compile(r"Citizen \(1, 0\).*state2infected\?truealert1worry1.25")
    )

    tab.press("Close")
    box = tab.field("The world").bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.press("Zoom out")
    tab.page.mouse.move(*middle)
    tab.page.mouse.down()
    tab.page.mouse.move(middle[0] + box["width"] / 4.5, middle[1], steps=3)
    tab.page.mouse.up()
    tab.page.mouse.click(*middle)
    expect(tab.card).to_contain_text("Citizen (0, 1)")


def test_an_uploaded_network_whose_labels_stay_text(open_tab):
    tab = open_tab("seed=1&initial-infected=0")
    tab.upload("bad.csv", b"1,2\n3\n")
    expect(tab.alert).to_contain_text(re.compile(r"^bad.csv, line 2"))
    label = "<img src=x onerror=alert(1)>"
    tab.upload("../ward.csv", f"{label},{label}\n".encode())  # one node, which is in the middle
    expect(tab.field("network")).to_have_value("ward.csv")
    expect(tab.page.locator(".legend")).to_contain_text(re.compile("never infected1$"))
    tab.field("The world").click()
    expect(tab.card).to_contain_text(label)
    expect(tab.page.get_by_text("A <b>town</b> for trying things.")).to_be_visible()
    assert tab.page.locator(".allerta img").count() == 0


def test_bad_values_links_and_models_become_messages(open_tab):
    tab = open_tab("model=town.py:Town&network=secret.txt&founder=secret.txt&seed=1")
    expect(tab.alert).to_have_text(
        [re.compile(text) for text in ("offers", "must be one of", "name of a file")]
    )
    assert tab.field("network").input_value() == "attachment"
    tab.type("infectivity", "7")
    expect(tab.alert).to_contain_text("from 0 to 1")
    expect(tab.field("infectivity")).to_have_value("0.2")
    tab.type("num nodes", "5000000")
    tab.press("Setup")
    expect(tab.alert).to_contain_text("limit of 100,000 nodes")
    tab.type("num nodes", "500")
    tab.type("calm", "0")
    tab.press("Go")
    expect(tab.alert).to_contain_text(re.compile(r"ZeroDivisionError.*town.py, line \d+"))
    expect(tab.page.get_by_text("stopped: failed")).to_be_visible()
    tab.field("Model").select_option("risk-perception")
    expect(tab.field("calm")).to_have_count(0)
    tab.press("Step")
    expect(tab.tick).to_have_text("1")


def test_the_reference_sweep_and_the_file_that_repeats_it(open_tab, allerta, tmp_path):
    tab = open_tab("model=risk-perception&seed=3&num-nodes=300")
    tab.page.get_by_role("tab", name="Experiment").click()
    tab.press("Run sweep")
    expect(tab.page.get_by_text("Done: 120 of 120 runs")).to_be_visible()
    (tmp_path / "again.toml").write_bytes(tab.download("Experiment file"))
    again = allerta("sweep", "again.toml", "--out", "-")
    assert tab.download("Results CSV").decode() == again.out
    last = [float(row["fraction_susceptibles"]) for row in csv.DictReader(io.StringIO(again.out))][
        -10:
    ]
    cells = tab.page.locator(".figures tr").last.locator("td").all_inner_texts()
    assert [float(cell) for cell in cells[:4]] == pytest.approx(
        [0.6, 0.35, 10, sum(last) / 10], abs=6e-4
    )
    interval = again.err.splitlines()[-2].split()[-3::2]
    assert [*map(float, cells[4:])] == pytest.approx([*map(float, interval)], abs=6e-4)


def test_cancelling_or_closing_the_tab_ends_a_sweeps_workers(open_tab, server):
    def sessions():
        return len(list((server.folder / "temporary").glob("allerta-*")))

    wait_until(lambda: sessions() == 0)
    tab = open_tab(f"model=risk-perception&seed=1&{ENDLESS}")
    tab.page.get_by_role("tab", name="Experiment").click()
    tab.field("repetitions").fill("100000")
    tab.press("Run sweep")
    expect(tab.alert).to_contain_text("limit is 10,000")
    tab.field("repetitions").fill("800")
    for ending in (lambda: tab.press("Cancel"), tab.page.close):
        tab.press("Run sweep")
        wait_until(server.process.children)
        assert sessions() == 1
        ending()
        wait_until(lambda: not server.process.children())
    wait_until(lambda: sessions() == 0)


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (820, 1180), (1024, 768)])
def test_world_controls_and_plot_are_visible_without_scrolling(open_tab, width, height):
    tab = open_tab("model=risk-perception&seed=1")
    tab.page.set_viewport_size({"width": width, "height": height})
    for name in ("The world", "Metrics over time", "Speed", "infectivity", "seed"):
        expect(tab.field(name)).to_be_in_viewport(ratio=1)


def test_the_server_is_on_loopback_and_answers_only_its_own_origin(server, refused):
    address = urlsplit(server.address)
    listening = [c.laddr for c in server.process.net_connections() if c.status == "LISTEN"]
    assert listening == [("127.0.0.1", address.port)]
    for headers, status in (
        ({}, 200),
        ({"Origin": "http://other.test"}, 403),
        ({"Host": "other.test"}, 403),
    ):
        with contextlib.closing(http.client.HTTPConnection(address.netloc)) as connection:
            connection.request("GET", "/", headers=headers)
            assert connection.getresponse().status == status
    assert "can't listen" in refused("web", "--port", address.port, "--no-open")


def test_telemetry_is_off_whatever_the_environment_says(python):
    check = "from allerta.web import server as s; s._configure_solara()\n"
    check += "print(s.settings.telemetry.mixpanel_enable)"
    assert python("-c", check, SOLARA_TELEMETRY_MIXPANEL_ENABLE="true").stdout == "False\n"


def test_every_library_model_gives_the_numbers_of_allerta_run(open_tab, allerta):
    tab = open_tab()
    for name in library():
        tab.field("Model").select_option(name)
        expect(tab.page).to_have_url(re.compile(f"model={name}&"))
        expect(tab.tick).to_have_text("0")
        tab.press("Step")
        expect(tab.tick).to_have_text("1")
        assert tab.download("Run CSV").decode() == allerta("run", name, "--seed=1", "--steps=1").out
        expect(tab.alert).to_have_count(0)


def test_a_turtle_is_followed_until_it_dies_and_metrics_make_a_phase_plot(open_tab):
    tab = open_tab("model=wa-tor&seed=1&size=3&initial-fish=0&initial-sharks=9")
    tab.field("The world").click()
    expect(tab.card).to_contain_text(re.compile(r"Shark \d.*hunger0"))
    tab.press("Step")
    expect(tab.card).to_contain_text("hunger1")
    against_time = tab.pixels("Metrics over time")
    tab.field("Phase plot").check()
    assert tab.pixels("Metrics over time") != against_time
    tab.press("Go")
    expect(tab.monitor("sharks")).to_have_text("0")
    expect(tab.card).to_be_hidden()
