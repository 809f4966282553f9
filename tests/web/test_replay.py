"""A replay in a real browser, opened from a file; and the page's menu that saves a run."""

import contextlib
import io
import json
import runpy
import shutil
import subprocess

import pytest
from browsing import Tab, serving, tab_opener
from conftest import ROOT
from PIL import Image
from playwright.sync_api import expect

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.models import WolfSheep
from allerta.web import downloads
from allerta.web.drawing.choices import Choices
from allerta.web.sharing import recorder
from allerta.web.sharing.film import film_of

pytestmark = pytest.mark.one_python

Parade = runpy.run_path(str(ROOT / "tests/files/parade.py"))["Parade"]
Tangle = runpy.run_path(str(ROOT / "tests/files/tangle.py"))["Tangle"]
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 700}
RED, STREET = [255, 0, 0], [255, 255, 204]


def run_of(model=Parade, steps=6, seed=1, choices=None, most_frames=400, **values):
    plan = Plan(Experiment(model, set=values, repetitions=1, seed=seed, steps=steps))
    run = recorder.start(plan, choices or Choices(), most_frames)
    recorder.finish(run)
    return run


def page_of(run):
    return downloads.file_of(run, "html", lambda _: None)


@pytest.fixture
def replay(browser, tmp_path):
    """Opens a file, and fails the test on a console error or on any other request."""
    file, trouble = tmp_path / "run.html", []

    def open_file(content, screen=LAPTOP):
        file.write_bytes(content)
        page = stack.enter_context(browser.new_page(viewport=screen))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda sent: sent.url == file.as_uri() or trouble.append(sent.url))
        page.goto(file.as_uri())
        expect(page.get_by_text("Opening the run")).to_have_count(0)
        return Tab(page)

    with contextlib.ExitStack() as stack:
        yield open_file
    assert trouble == []


def go_to(tab, place):
    tab.field("Go to a tick").fill(str(place))


def colour_at(tab, x, y):
    """Of a cell's centre in the parade, while the whole world is in view."""
    return tab.field("The world").evaluate(
        """(canvas, [x, y]) => {
            const cell = (Math.min(canvas.width, canvas.height) - 16) / 10;
            const left = canvas.width / 2 + (x - 4.5) * cell;
            const top = canvas.height / 2 + (y - 4.5) * cell;
            return [...canvas.getContext("2d").getImageData(left, top, 1, 1).data.slice(0, 3)];
        }""",
        [x, y],
    )


def test_the_world_the_monitors_and_the_charts_follow_the_slider(replay):
    run = run_of()
    tab = replay(page_of(run))
    charts = {}
    for tick in (0, 5, 2, 6, 2):
        go_to(tab, tick)
        expect(tab.tick).to_have_text(str(tick))
        expect(tab.monitor("paces")).to_have_text(str(tick))
        assert float(tab.monitor("luck").inner_text()) == pytest.approx(run.history[tick][1], 1e-3)
        assert [colour_at(tab, 2 + tick, 5), colour_at(tab, 1 + tick, 5)] == [RED, STREET]
        assert charts.setdefault(tick, tab.pixels("Metrics over time")) == tab.pixels(
            "Metrics over time"
        )
    assert len(set(charts.values())) == 4
    expect(tab.page.locator(".legend")).to_contain_text("watchers2")


def test_it_plays_at_the_chosen_speed_pauses_and_starts_again_from_its_end(replay):
    tab = replay(page_of(run_of(steps=60)))
    clock = tab.page.clock
    clock.install(time=0)
    clock.pause_at(10)
    tab.press("Play")
    clock.run_for(1080)
    expect(tab.tick).to_have_text("10")
    tab.press("Pause")
    clock.run_for(1000)
    expect(tab.tick).to_have_text("10")
    tab.field("Speed").select_option("4")
    tab.press("Play")
    clock.run_for(1500)
    expect(tab.tick).to_have_text("60")
    expect(tab.page.get_by_text("stopped: step limit")).to_be_visible()
    tab.press("Play")
    expect(tab.tick).to_have_text("0")


def test_the_world_zooms_and_pans(replay):
    tab = replay(page_of(run_of()))
    box = tab.field("The world").bounding_box()
    x, y, cell = box["x"] + 300, box["y"] + 300, (box["height"] - 16) / 10
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 2 * cell, y, steps=4)
    tab.page.mouse.up()
    settle(tab)
    assert colour_at(tab, 4, 5) == RED
    tab.press("Fit")
    tab.press("Zoom in")
    settle(tab)
    assert colour_at(tab, 4.5 - 2.5 * 1.5, 4.5 + 0.5 * 1.5) == RED


def settle(tab):
    tab.page.evaluate(
        "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
    )


@pytest.mark.parametrize("world", ["ring", "no links", "grid", "kites"])
def test_going_back_brings_back_the_links_of_the_start(replay, world):
    tab = replay(page_of(run_of(Tangle, steps=3, world=world)))
    views = []
    for tick in (0, 3, 1, 0, 3):
        go_to(tab, tick)
        settle(tab)
        canvases = tab.page.locator(".world canvas")
        views.append(tuple(canvases.evaluate_all("all => all.map((each) => each.toDataURL())")))
    assert len(set(views[:3])) == 3
    assert views[3:] == views[:2]


def test_the_browser_unpacks_every_byte_of_every_picture(browser):
    run = run_of(WolfSheep, steps=8, choices=Choices(trails="on", label="unique_id"))
    with browser.new_page() as page:
        page.add_script_tag(path=ROOT / "web/static/dom.js")
        page.add_script_tag(path=ROOT / "web/sharing/static/unpacking.js")
        unpacked = page.evaluate(
            """async (html) => {
                const file = new DOMParser().parseFromString(html, "text/html");
                const { pictures } = await unpackFilm(file.getElementById("film"));
                const asText = ([name, part]) => [name, part.join(", ")];
                return pictures.map(({ parts }) => Object.entries(parts).map(asText));
            }""",
            page_of(run).decode(),
        )
    taken = [
        [[name, ", ".join(map(str, part))] for name, part in parts.items()]
        for _, parts in film_of(run).pictures
    ]
    assert "trails" in dict(taken[-1])
    assert unpacked == taken


def test_the_models_own_text_stays_text(replay):
    tab = replay(page_of(run_of(seed=123456789012345679, choices=Choices(label="motto"))))
    expect(tab.page).to_have_title("parade, seed 123456789012345679 · Allerta")
    expect(tab.page.get_by_role("banner")).to_contain_text("paradeseed 123456789012345679")
    expect(tab.page.get_by_text('document.title = "taken"</script> <!-- $film')).to_be_visible()
    expect(tab.page.get_by_role("row", name="note </script>")).to_be_visible()
    expect(tab.page.locator(".legend")).to_contain_text("<i>lamps</i>")
    expect(tab.page.get_by_text("changed by hand")).to_have_count(0)


def test_a_thinned_run_says_so(replay):
    tab = replay(page_of(run_of(steps=9, most_frames=4)))
    expect(tab.page.get_by_text("one tick in 2")).to_be_visible()
    for place, tick in [(2, "4"), (5, "9")]:
        go_to(tab, place)
        expect(tab.tick).to_have_text(tick)
        expect(tab.monitor("paces")).to_have_text(tick)


def test_a_phone_has_the_world_and_the_controls_on_its_first_screen(replay):
    tab = replay(page_of(run_of()), PHONE)
    for name in ("The world", "Go to a tick", "Speed", "Zoom in"):
        expect(tab.field(name)).to_be_in_viewport(ratio=1)
    box = tab.field("The world").bounding_box()
    assert min(box["width"], box["height"]) > 320
    assert tab.page.locator("main").evaluate("main => main.scrollWidth") == PHONE["width"]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [(b'version="1">', b'version="2">', "in format 2"), (b'"1">H4sI', b'"1">AAAA', "is damaged")],
)
def test_a_file_that_cannot_be_read_says_why(replay, old, new, complaint):
    tab = replay(page_of(run_of()).replace(old, new))
    expect(tab.alert).to_contain_text(complaint)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    shutil.copy(ROOT / "tests/files/parade.py", folder)
    with serving(folder, "parade.py:Parade") as server:
        yield server


@pytest.fixture
def share(server, browser):
    """Saves a run of three ticks, which has been changed by hand, from the page's menu."""
    with tab_opener(server, browser) as open_tab:
        tab = open_tab()
        for tick in "123":
            tab.press("Step")
            expect(tab.tick).to_have_text(tick)
        tab.press("Light up")
        expect(tab.page.get_by_text("changed by hand")).to_be_visible()
        tab.press("Share")
        yield tab.download


def test_the_page_saves_a_gif(share):
    assert Image.open(io.BytesIO(share("GIF"))).n_frames == 4


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg isn't installed")
def test_the_page_saves_a_video(share):
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", "-"]
    (stream,) = json.loads(subprocess.check_output(probe, input=share("Video")))["streams"]
    assert (stream["codec_name"], stream["nb_frames"]) == ("h264", "4")


def test_the_page_saves_a_web_page_that_is_marked_as_changed_by_hand(share, replay):
    tab = replay(share("Web page"))
    expect(tab.page.get_by_role("banner")).to_contain_text("changed by hand")
    assert colour_at(tab, 0, 3) == STREET
    go_to(tab, 3)
    assert colour_at(tab, 0, 3) == [0, 0, 255]
