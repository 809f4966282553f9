"""Editing a model and halting it, in a browser, with Solara and without."""

import re

import pytest
from browsing import serving, tab_opener
from conftest import wait_until
from playwright.sync_api import expect
from test_page_edits import ASK, EARN, MODEL, RAISED, RULES, line_of

pytestmark = pytest.mark.one_python  # test_page_halting.py runs with every Python

# With an `idle` of 1, a tick never ends in compiled code; with 2, in Python.
STICKY = MODEL.replace(EARN, f"while self.model.idle == 1: self.luck += 1\n        {EARN}")
STICKY = STICKY.replace(ASK, f"while self.idle == 2: str(self)\n        {ASK}")


@pytest.fixture(scope="module", params=["solara", "direct"])
def server(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    (folder / "savings.py").write_text(STICKY)
    (folder / "savings_rules.py").write_text(RULES)
    without = {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(folder / "none")}
    with serving(folder, "savings.py", **(without if request.param == "direct" else {})) as server:
        yield server


@pytest.fixture
def open_tab(server, browser):
    with tab_opener(server, browser) as open_tab:
        yield open_tab
    (server.folder / "savings.py").write_text(STICKY)
    (server.folder / "savings_rules.py").write_text(RULES)


def expect_a_tick_to_earn(tab, total):
    tab.press("Setup")
    expect(tab.tick).to_have_text("0")
    tab.step()
    expect(tab.monitor("total")).to_have_text(str(total))


def test_a_save_reloads_every_tab_and_a_broken_one_shows_its_line(server, open_tab):
    model, rules = server.folder / "savings.py", server.folder / "savings_rules.py"
    other, tab = open_tab("savers=2"), open_tab("seed=7")
    tab.type("savers", "4")
    expect_a_tick_to_earn(tab, 4)
    luck = tab.monitor("total_luck").inner_text()

    rules.write_text(RAISED)
    expect(tab.tick).to_have_text("0")
    expect(tab.field("seed")).to_have_value("7")
    tab.step()
    expect(tab.monitor("total")).to_have_text("8")
    expect(tab.monitor("total_luck")).to_have_text(luck)

    model.write_text(STICKY.replace("self.savers)", "self.saverz)"))
    for each, total in ((tab, 8), (other, 4), (open_tab(), 20)):
        problem = each.page.locator(".edit-problem")
        expect(problem).to_contain_text(f"savings.py, line {line_of(STICKY, 'self.savers)')}")
        expect_a_tick_to_earn(each, total)

    tab.page.get_by_role("tab", name="Code").click()
    expect(tab.page.locator(".source")).to_contain_text("self.savers)")
    slowed = MODEL.replace(EARN, f"import math\n        {EARN}").replace("idle", "bonus")
    model.write_text(slowed)
    expect(tab.page.locator(".edit-problem")).to_be_hidden()
    expect(tab.page.locator(".source .python")).to_have_text(
        [re.compile(part) for part in ("def earn", "import math", "money", "luck")]
    )
    tab.page.get_by_role("tab", name="Explore").click()
    expect(tab.field("bonus")).to_have_value("0")
    expect(tab.field("idle")).to_have_count(0)


def test_an_experiment_outlasts_an_edit_and_says_so(server, open_tab):
    tab = open_tab("seed=1&step-limit=2")
    tab.page.get_by_role("tab", name="Experiment").click()
    status, said = tab.page.locator(".sweep-status"), tab.page.locator(".sweep-warnings")
    tab.press("Run sweep")
    expect(status).to_contain_text("Done")
    results = tab.download("Results CSV")

    (server.folder / "savings.py").write_text(STICKY.replace("def total(", "def wealth("))
    expect(said).to_have_text("These results are from before the last edit.")
    assert tab.download("Results CSV") == results
    expect(tab.field("Metric").locator("option").first).to_have_text("total")
    tab.press("Run sweep")
    expect(tab.field("Metric").locator("option").first).to_have_text("wealth")
    expect(said).to_be_empty()


def test_a_misspelt_colour_is_named(server, open_tab):
    tab = open_tab()
    legend = "\n    def legend(self):\n        return {'all': ('bleu', True)}\n"
    (server.folder / "savings.py").write_text(STICKY + legend)
    expect(tab.alert.last).to_contain_text("'all' has the unknown colour 'bleu'")


def test_pause_gets_a_new_tab_out_of_an_edit_that_never_ends(server, browser, open_tab):
    tab = open_tab()
    address = tab.page.url
    tab.page.goto("about:blank")
    (server.folder / "savings_rules.py").write_text("while True: pass")
    tab.page.goto(address)
    tab.press("Pause")
    expect(tab.page.locator(".edit-problem")).to_contain_text("line 1: while True")
    expect_a_tick_to_earn(tab, 10)


def test_buttons_get_out_of_an_endless_tick_and_so_does_closing_the_tab(server, open_tab):
    tab, other = open_tab("idle=1"), open_tab()
    tab.press("Step")
    expect_a_tick_to_earn(other, 10)
    tab.press("Pause")
    expect(tab.alert).to_contain_text("stopped before its end")

    tab.type("idle", "2")
    tab.press("Step")
    expect(tab.page.get_by_role("button", name="Pause")).to_be_visible()
    tab.press("Setup")
    expect(tab.alert).to_contain_text("while self.idle == 2")
    expect(tab.page.get_by_role("button", name="Go", exact=True)).to_be_enabled()

    other.type("idle", "1")
    for each in (tab, other):
        each.press("Step")
        expect(each.page.get_by_role("button", name="Pause")).to_be_visible()
    for each in (tab, other):
        each.page.close(run_before_unload=True)
    # A session's thread removes its folder of uploads as the last thing that it does.
    wait_until(lambda: not list((server.folder / "temporary").glob("allerta-*")))
    wait_until(lambda: server.process.cpu_percent(interval=0.3) < 10)
