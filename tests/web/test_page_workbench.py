"""Looks, plots and changes by hand, in a real browser."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from browsing import chromium, serving, tab_opener
from conftest import ROOT, wait_until
from playwright.sync_api import expect

pytestmark = pytest.mark.one_python

RED, YELLOW, GREEN = [255, 0, 0], [255, 255, 0], [0, 255, 0]
GREY, BLACK, BLUE = [128, 128, 128], [0, 0, 0], [0, 0, 255]
ON_A_GRID = "model=risk-perception&seed=1&network=grid&num-nodes=81&initial-infected=0"
# Notes all that is written on canvases, with the label of each.
NOTE_TEXTS = """() => {
  window.written = [];
  const { fillText, clearRect } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.fillText = function (text, ...where) {
    written.push([this.canvas.ariaLabel, String(text)]);
    fillText.call(this, text, ...where);
  };
  CanvasRenderingContext2D.prototype.clearRect = function (...where) {
    written = written.filter(([label]) => label !== this.canvas.ariaLabel);
    clearRect.call(this, ...where);
  };
}"""


@pytest.fixture(scope="module")
def opener(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    shutil.copy(ROOT / "tests/files/garden.py", folder)
    with (
        serving(folder, "garden.py:Garden") as server,
        chromium() as browser,
        tab_opener(server, browser) as opener,
    ):
        yield opener


@pytest.fixture
def open_tab(opener):
    tabs = []

    def open_tab(query="seed=1"):
        tabs.append(tab := opener(query))
        tab.page.evaluate(NOTE_TEXTS)
        return tab

    yield open_tab
    for tab in tabs:
        tab.page.close()


def written_on(tab, label):
    return [text for on, text in tab.page.evaluate("written") if on == label]


def on_screen(tab, x, y):
    box, place = tab.field("The world").bounding_box(), tab.on_canvas(x, y)
    return box["x"] + place["x"], box["y"] + place["y"]


def has_colour(tab, name, colour):
    find = """(canvas, [r, g, b]) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.some((v, i) => i % 4 == 0 && v == r && data[i + 1] == g && data[i + 2] == b);
    }"""
    return tab.field(name).evaluate(find, colour)


def by_hand(tab):
    return tab.page.get_by_text("changed by hand")


# Looks


def test_a_declared_scale_shades_the_cells_and_is_in_the_legend(open_tab):
    tab = open_tab()
    expect(tab.page.locator(".legend")).to_contain_text("snails5moths1paved0water08")
    assert (tab.colour_at(0, 4), tab.colour_at(8, 4)) == (BLACK, BLUE)
    assert tab.colour_at(2, 4) == pytest.approx([0, 0, 255 / 4], abs=3)


def test_a_float_column_in_a_legend_shades_and_leaves_zeros_to_the_next_label(open_tab):
    tab = open_tab("shades=float column")
    assert (tab.colour_at(0, 4), tab.colour_at(8, 4)) == (GREEN, BLUE)
    assert tab.colour_at(4, 4) == pytest.approx([128, 128, 255], abs=3)


def test_the_flagships_alert_can_be_seen_and_a_link_keeps_the_choice(open_tab):
    tab = open_tab(f"{ON_A_GRID}&infectivity=0")
    tab.field("The world").click()
    tab.press("Infect")
    tab.press("Close")
    tab.step()
    assert tab.colour_at(4, 3) == tab.colour_at(0, 0)
    tab.field("Colour by").select_option("alert")
    expect(tab.page.locator(".legend")).to_have_text("alert01")
    wait_until(lambda: tab.colour_at(4, 3) != tab.colour_at(0, 0))
    assert tab.colour_at(4, 3) == tab.colour_at(3, 4)
    tab.press("View")
    tab.field("Log scale").check()
    expect(tab.page.locator(".legend")).to_contain_text("(log)")
    expect(tab.page).to_have_url(re.compile("page.scale=log"))
    expect(open_tab(urlsplit(tab.page.url).query).field("Colour by")).to_have_value("alert")


def test_turtles_have_their_shapes_and_sizes_and_four_on_a_cell_are_four(open_tab):
    tab = open_tab()
    assert tab.colour_at(1.15, 1.15) == RED != tab.colour_at(1.3, 1)
    for across in (-0.25, 0.25):
        assert tab.colour_at(6 + across, 0.75) == tab.colour_at(6 + across, 1.25) == RED
    assert RED not in (tab.colour_at(6, 0.75), tab.colour_at(5.75, 1))
    # The moth's triangle points to the right, and is broad behind.
    assert tab.colour_at(1.3, 7) == tab.colour_at(0.76, 7.25) == YELLOW != tab.colour_at(1.3, 7.25)


def test_a_trail_lasts_its_ticks_and_can_be_switched_off(open_tab):
    tab = open_tab()

    def has_trail(x):
        return any(tab.colour_at(x, 7 + gap) != tab.colour_at(x, 5) for gap in (-0.015, 0))

    for _ in range(4):
        tab.step()
    assert [has_trail(x) for x in (1.7, 2.7, 3.7, 6.2)] == [False, True, True, False]
    tab.press("View")
    tab.field("Trails").uncheck()
    wait_until(lambda: not has_trail(3.7))


def test_labels_are_written_on_agents_as_far_as_there_is_room(open_tab):
    tab = open_tab()
    tab.press("View")
    tab.field("Labels").select_option("girth")
    wait_until(lambda: sorted(written_on(tab, "The world")) == ["0.5", "1", "1", "1", "1"])
    tab = open_tab("model=risk-perception&seed=1&page.label=node")
    expect(tab.page.get_by_text("Zoom in to see all labels")).to_be_visible()
    for _ in range(6):
        tab.press("Zoom in")
    expect(tab.page.get_by_text("Zoom in to see all labels")).to_be_hidden()
    assert written_on(tab, "The world")


def test_the_layout_follows_links_that_change_and_comes_to_rest(open_tab):
    tab = open_tab("model=adaptive-sis&seed=1&num-nodes=60&w=1")
    tab.step()
    at_first = tab.pixels("The world")
    wait_until(lambda: tab.pixels("The world") != at_first)

    def is_at_rest():
        before = tab.pixels("The world")
        tab.page.wait_for_timeout(500)
        return tab.pixels("The world") == before

    wait_until(is_at_rest)
    expect(tab.tick).to_have_text("1")


# Plots


def test_a_histogram_of_degree_and_of_a_field(open_tab):
    tab = open_tab(ON_A_GRID)
    expect(tab.field("Histogram")).to_be_hidden()
    tab.field("Histogram of").select_option("infected")
    wait_until(lambda: {"infected?", "not infected?"} <= {*written_on(tab, "Histogram")})
    tab = open_tab("model=risk-perception&seed=1")
    tab.field("Histogram of").select_option("degree")
    wait_until(lambda: "degree" in written_on(tab, "Histogram"))
    assert has_colour(tab, "Histogram", [0x52, 0x60, 0x6D])


def test_counts_and_shares_have_a_chart_each(open_tab):
    tab = open_tab("model=risk-perception&seed=1")
    tab.step()
    assert written_on(tab, "Metrics over time").count("20") == 1  # where each axis of ticks ends
    tab.page.locator("[data-metric=new_infections]").click()
    texts = written_on(tab, "Metrics over time")
    assert texts.index("prevalence") < texts.index("1") < texts.index("new infections")
    assert texts.count("tick") == 1


@pytest.mark.parametrize("model", ["sir", "grid-sir"])
def test_a_state_has_one_colour_in_the_world_and_in_the_plot(open_tab, model):
    tab = open_tab(f"model={model}&seed=1")
    tab.step()
    for state in ("susceptible", "infectious", "removed"):
        entry = tab.page.locator(".legend > span", has_text=re.compile(rf"^{state}\d"))
        fill = entry.locator("polygon").evaluate("polygon => polygon.style.fill")
        expect(tab.page.locator(f"[data-metric={state}]")).to_have_css("border-left-color", fill)
        assert has_colour(tab, "Metrics over time", [*map(int, re.findall(r"\d+", fill))])


# Hands


def test_a_models_button_marks_the_run_until_setup(open_tab):
    tab = open_tab()
    expect(by_hand(tab)).to_be_hidden()
    tab.press("Add snail")
    expect(tab.monitor("snails")).to_have_text("6")
    expect(by_hand(tab)).to_be_visible()
    assert tab.colour_at(4, 4) == RED
    tab.press("Break spade")
    expect(tab.alert).to_contain_text(re.compile(r"the spade is broken.*garden.py, line \d+"))
    tab.press("Setup")
    expect(tab.monitor("snails")).to_have_text("5")
    expect(by_hand(tab)).to_be_hidden()


def test_a_quick_stroke_paints_every_cell_on_its_way_and_each_once(open_tab):
    tab = open_tab()
    tab.press("Paint")
    tab.field("What to paint").select_option("paved")

    def drag(*places):
        tab.page.mouse.move(*on_screen(tab, *places[0]))
        tab.page.mouse.down()
        for place in places[1:]:
            tab.page.mouse.move(*on_screen(tab, *place))
        tab.page.mouse.up()

    drag((0, 3), (8, 3))
    expect(tab.page.locator(".legend")).to_contain_text("paved9")
    assert [tab.colour_at(x, 3) for x in range(9)] == [GREY] * 9
    expect(by_hand(tab)).to_be_visible()
    tab.field("What to paint").select_option("flood")
    drag((0, 5), (1, 5), (0, 5))
    expect(tab.monitor("total_water")).to_have_text(str(9 * 36 + 2 * 8))
    tab.field("What to paint").select_option("water")
    tab.field("Value to paint").fill("wet")
    drag((4, 4))
    expect(tab.alert).to_contain_text("water")
    tab.field("Value to paint").fill("0")
    tab.field("Brush width").select_option("3")
    drag((4, 5))
    expect(tab.monitor("total_water")).to_have_text(str(9 * 36 + 2 * 8 - 3 * (3 + 4 + 5)))
    tab.press("Paint")
    drag((4, 4))
    expect(tab.card).to_contain_text("Bed (4, 4)")


def test_the_inspector_edits_a_turtle_and_its_cell(open_tab):
    tab = open_tab()
    tab.field("The world").click(position=tab.on_canvas(1, 7))
    tab.press("Edit heading")
    tab.field("New heading").fill("5")
    tab.field("New heading").press("Escape")
    tab.press("Edit x")
    tab.type("New x", "far")
    expect(tab.alert).to_contain_text("x")
    expect(by_hand(tab)).to_be_hidden()
    tab.press("Edit x")
    tab.type("New x", "3")
    expect(tab.card).to_contain_text("x3y7heading90its cellwater3")
    expect(by_hand(tab)).to_be_visible()
    tab.press("Edit paved")
    tab.field("New paved").select_option("true")
    tab.press("Edit note")
    tab.type("New note", "<b>here")
    expect(tab.card).to_contain_text("paved?truenote<b>here")
    tab.step()
    assert (tab.colour_at(4, 7), tab.colour_at(3, 7.3)) == (YELLOW, GREY)


# The page itself


def test_agents_and_cells_can_be_chosen_by_keyboard(open_tab):
    tab = open_tab()
    tab.page.get_by_role("button", name="Fit").focus()
    for keys, title in (
        ("Tab Shift+Enter", "Bed (4, 4)"),
        ("Shift+ArrowLeft Shift+ArrowLeft Shift+ArrowDown", "Bed (2, 5)"),
        ("ArrowDown", "Moth 6"),
        ("ArrowUp", "Snail 1"),
    ):
        for key in keys.split():
            tab.page.keyboard.press(key)
        expect(tab.card).to_contain_text(title)
    for key in ("Tab", "Tab", "Enter", "2", "Enter"):
        tab.page.keyboard.press(key)
    expect(tab.card).to_contain_text("girth2")
    tab.field("The world").press("Escape")
    expect(tab.card).to_be_hidden()


def test_pinching_zooms_about_the_middle_of_the_fingers(open_tab):
    tab = open_tab()
    touch = tab.page.context.new_cdp_session(tab.page)
    x, y = on_screen(tab, 4, 4)
    far_before, middle_before = tab.colour_at(6, 4), tab.colour_at(4, 4)
    for kind, gap in (("touchStart", 50), ("touchMove", 75), ("touchMove", 100)):
        points = [{"x": x - gap, "y": y, "id": 0}, {"x": x + gap, "y": y, "id": 1}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    wait_until(lambda: tab.colour_at(8, 4) == far_before)
    assert tab.colour_at(4, 4) == middle_before
    expect(tab.card).to_be_hidden()


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (360, 740)])
def test_nothing_covers_the_world_or_reaches_past_the_screen(open_tab, width, height):
    tab = open_tab("model=risk-perception&seed=1&network=grid&num-nodes=81&initial-infected=0")
    tab.page.set_viewport_size({"width": width, "height": height})
    world = tab.field("The world").bounding_box()
    for part in (tab.tick, *map(tab.field, ("Zoom in", "Colour by", "Copy link", "Model"))):
        expect(part).to_be_in_viewport(ratio=1)
        box = part.bounding_box()
        assert box["y"] + box["height"] <= world["y"]


def test_what_a_model_does_not_use_takes_no_room(open_tab):
    tab = open_tab("model=sir&seed=1")
    for name in ("Colour by", "Histogram of", "Histogram"):
        expect(tab.field(name)).to_be_hidden()
    buttons = tab.page.locator(":is(.stage, .controls) button:visible").all_inner_texts()
    assert buttons == ["Setup", "Step", "Go", "New", "\N{MINUS SIGN}", "+", "Fit"]


def test_the_tab_has_the_models_name_and_its_docstring_keeps_its_lists(open_tab):
    tab = open_tab()
    expect(tab.page).to_have_title("garden · Allerta")
    bullets = ["Water the beds, which are dry on the left.", "Watch the <i>moth</i>."]
    expect(tab.page.locator(".about ul li")).to_have_text(bullets)
    expect(tab.page.locator(".about ol li")).to_have_text(["Press Setup.", "Press Go."])
