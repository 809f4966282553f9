"""Movers and links that change, in a real browser."""

import re
import shutil

import pytest
from browsing import chromium, serving, tab_opener
from conftest import ROOT, wait_until
from playwright.sync_api import expect

pytestmark = pytest.mark.one_python

RED, CYAN = [255, 0, 0], [0, 255, 255]


@pytest.fixture(scope="module")
def open_tab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    shutil.copy(ROOT / "tests/files/tangle.py", folder)
    with (
        serving(folder, "tangle.py:Tangle") as server,
        chromium() as browser,
        tab_opener(server, browser) as open_tab,
    ):
        yield open_tab


def both_canvases(tab):
    return tab.page.locator(".world canvas").evaluate_all("all => all.map(c => c.toDataURL())")


def test_a_mover_points_along_its_heading_over_a_cell_that_keeps_its_colour(open_tab):
    tab = open_tab("world=kites")
    expect(tab.page.locator(".legend")).to_have_text("kites3sky81")
    assert tab.colour_at(3.9, 4) == tab.colour_at(4.3, 4.1) == tab.colour_at(0, 0.9) == RED
    # Behind each of them is the notch.
    assert tab.colour_at(3.62, 4) == tab.colour_at(4.3, 3.82) == tab.colour_at(0, 1.18) == CYAN


def test_a_click_picks_the_nearest_mover_whose_card_and_link_follow_it(open_tab):
    tab = open_tab("world=kites")
    for x, y, title in ((4.25, 4, "Kite 2"), (0.4, 1.4, "Cell (0, 1)"), (3.85, 4, "Kite 1")):
        tab.field("The world").click(position=tab.on_canvas(x, y))
        expect(tab.card).to_contain_text(title)
    tab.step()
    expect(tab.card).to_contain_text("x5.8y4heading901 link3")
    tab.press("3")
    expect(tab.card).to_contain_text(re.compile("Kite 3.*1 link1"))
    tab.press("Close")
    expect(tab.card).to_be_hidden()
    # The link from (5.8, 4) to (0, 1) leaves by the right edge, and doesn't cross the middle.
    near = [-0.02, 0, 0.02]
    assert any(tab.colour_at(7.4 + gap, 2.5) != CYAN for gap in near)
    assert any(tab.colour_at(-0.32 + gap, 1.3) != CYAN for gap in near)
    assert all(tab.colour_at(2.9 + gap, 2.5 + 0.1) == CYAN for gap in near)
    assert all(tab.colour_at(3.87 + gap, 3) == CYAN for gap in near)
    assert tab.download("Picture").startswith(b"\x89PNG")


@pytest.mark.parametrize("world", ["ring", "no links", "grid"])
def test_links_change_as_you_watch_and_setup_brings_back_the_first(open_tab, world):
    tab = open_tab(f"world={world}")
    seen = [both_canvases(tab)]
    for _ in range(2):
        tab.step()
        assert both_canvases(tab) not in seen
        seen.append(both_canvases(tab))
    tab.press("Setup")
    expect(tab.tick).to_have_text("0")
    wait_until(lambda: both_canvases(tab) == seen[0], seconds=10)
