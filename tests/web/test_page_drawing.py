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


def on_canvas(tab, x, y, side=9):
    """Where a place on a square grid is drawn."""
    width, height = tab.field("The world").evaluate("c => [c.clientWidth, c.clientHeight]")
    scale, middle = min(width - 16, height - 50) / side, (side - 1) / 2
    return {"x": width / 2 + (x - middle) * scale, "y": (height - 34) / 2 + (y - middle) * scale}


def colour_at(tab, x, y):
    read = "(c, {x, y}) => [...c.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3)]"
    return tab.field("The world").evaluate(read, on_canvas(tab, x, y))


def both_canvases(tab):
    return tab.page.locator(".world canvas").evaluate_all("all => all.map(c => c.toDataURL())")


def step(tab):
    tick = int(tab.tick.inner_text())
    tab.press("Step")
    expect(tab.tick).to_have_text(str(tick + 1))


def test_a_mover_points_along_its_heading_over_a_cell_that_keeps_its_colour(open_tab):
    tab = open_tab("world=kites")
    expect(tab.page.locator(".legend")).to_have_text("kites3sky81")
    assert tab.page.locator(".legend i.arrowhead").count() == 1
    assert colour_at(tab, 3.9, 4) == colour_at(tab, 4.3, 4.1) == colour_at(tab, 0, 0.9) == RED
    # Behind each of them is the notch.
    assert colour_at(tab, 3.62, 4) == colour_at(tab, 4.3, 3.82) == colour_at(tab, 0, 1.18) == CYAN


def test_a_click_picks_the_nearest_mover_whose_card_and_link_follow_it(open_tab):
    tab = open_tab("world=kites")
    for x, y, title in ((4.25, 4, "Kite 2"), (0.4, 1.4, "Cell 9"), (3.85, 4, "Kite 1")):
        tab.field("The world").click(position=on_canvas(tab, x, y))
        expect(tab.card).to_contain_text(title)
    step(tab)
    expect(tab.card).to_contain_text("x5.8y4heading901 link3")
    tab.press("3")
    expect(tab.card).to_contain_text(re.compile("Kite 3.*1 link1"))
    tab.press("Close")
    expect(tab.card).to_be_hidden()
    # The link from (5.8, 4) to (0, 1) leaves by the right edge, and doesn't cross the middle.
    near = [-0.02, 0, 0.02]
    assert any(colour_at(tab, 7.4 + gap, 2.5) != CYAN for gap in near)
    assert any(colour_at(tab, -0.32 + gap, 1.3) != CYAN for gap in near)
    assert all(colour_at(tab, 2.9 + gap, 2.5 + 0.1) == CYAN for gap in near)
    assert all(colour_at(tab, 3.87 + gap, 3) == CYAN for gap in near)
    assert tab.download("Picture").startswith(b"\x89PNG")


@pytest.mark.parametrize("world", ["ring", "no links", "grid"])
def test_links_change_as_you_watch_and_setup_brings_back_the_first(open_tab, world):
    tab = open_tab(f"world={world}")
    seen = [both_canvases(tab)]
    for _ in range(2):
        step(tab)
        assert both_canvases(tab) not in seen
        seen.append(both_canvases(tab))
    tab.press("Setup")
    expect(tab.tick).to_have_text("0")
    wait_until(lambda: both_canvases(tab) == seen[0], seconds=10)
