"""The frames of a GIF or a video, and the recording that they are drawn from."""

import io
import json
import runpy
import shutil
import subprocess

import networkx as nx
import numpy as np
import psutil
import pytest
from conftest import ROOT
from PIL import Image, ImageSequence

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.batch.loading import library
from allerta.core import InputError, Looks, Model
from allerta.core.agent import Agent
from allerta.models import RiskPerception
from allerta.spaces import grid
from allerta.web import downloads
from allerta.web.drawing.camera import Picture
from allerta.web.drawing.choices import Choices
from allerta.web.drawing.recording import Recording
from allerta.web.sharing import recorder
from allerta.web.sharing.animation import Animation
from allerta.web.sharing.canvas import INK, WARNING, WHITE
from allerta.web.sharing.charts import curves_by_axis
from allerta.web.sharing.film import film_of
from allerta.web.sharing.formats import Format

Parade = runpy.run_path(str(ROOT / "tests/files/parade.py"))["Parade"]
Tangle = runpy.run_path(str(ROOT / "tests/files/tangle.py"))["Tangle"]
RED, GREEN, BLUE, CYAN = (255, 0, 0), (0, 128, 0), (0, 0, 255), (0, 255, 255)
STREET = (255, 255, 204)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg isn't installed")


def run_of(model=Parade, steps=4, choices=None, **values):
    plan = Plan(Experiment(model, set=values, repetitions=1, seed=1, steps=steps))
    run = recorder.start(plan, choices or Choices(), most_frames=400)
    recorder.finish(run)
    return run


def unreported(share):
    assert 0 <= share <= 1


class Frame:
    """One that can be asked for its colour at a place in the world."""

    def __init__(self, run, tick=-1, **options):
        self.animation = Animation(film_of(run), **options)
        self.picture = self.animation.film.pictures[tick]
        self.pixels = np.asarray(self.animation.draw(self.picture))
        self.viewport = self.animation.world.viewport
        (_, top), (width, height) = self.animation.world_corner, self.animation.world.size
        self.heading, self.legend = self.pixels[:top], self.pixels[top + height :]
        self.world, self.charts = np.split(self.pixels[top : top + height], [width], axis=1)

    def around(self, point, reach=0):
        x, y = np.floor(point).astype(int)
        return self.world[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)

    def near(self, x, y, reach=1):
        """A cell's centre is its x and y."""
        return self.around(self.viewport.to_canvas(np.array([x, y]) + 0.5), reach)

    def at(self, x, y):
        return tuple(self.near(x, y, reach=0)[0].tolist())

    def nodes(self, *which):
        return self.viewport.nodes(self.picture, np.array(which))

    def darkest_between(self, first, second, share=0.5):
        start, end = self.nodes(first, second)[:, :2]
        return self.around(start + share * (end - start), reach=1).sum(axis=1).min()


def has(pixels, colour):
    return (pixels == colour).all(axis=-1)


# The world


def test_cells_and_turtles_are_where_the_model_has_them():
    run = run_of()
    first, last = Frame(run, 0), Frame(run, 4)
    assert (first.at(8, 1), first.at(7, 1), first.at(2, 5)) == (BLUE, STREET, RED)
    assert (last.at(2.1, 5.1), last.at(6, 5)) == (STREET, RED)


def test_two_turtles_on_a_cell_stand_apart():
    frame = Frame(run_of())
    assert (frame.at(0.75, 8), frame.at(1, 8), frame.at(1.25, 8)) == (GREEN, STREET, GREEN)


def test_a_turtle_has_its_shape_its_heading_and_its_size():
    run = run_of(steps=0)
    frame = Frame(run)
    # The triangle is narrow at its tip, to the east, and broad behind.
    assert (frame.at(2.35, 5), frame.at(2.25, 5.3), frame.at(1.75, 5.3)) == (RED, STREET, RED)
    run.model.marcher.height = 3
    run.catch_up()
    assert has(Frame(run).world, RED).sum() / has(frame.world, RED).sum() == pytest.approx(4, 0.1)


def test_edges_are_smooth():
    greens = Frame(run_of()).near(6, 5, reach=20)[:, 1]
    assert len(np.unique(greens)) > 8


def test_plain_turtles_fill_cells_that_are_too_small_for_shapes():
    frame = Frame(run_of(side=121, steps=0))
    assert has(frame.world, GREEN).sum() == 4 * 4
    assert has(frame.world, RED).sum() > 4 * 4


def test_a_trail_fades_and_takes_the_short_way_round_a_torus():
    frame = Frame(run_of(steps=9, choices=Choices(trails="on")))  # from 2 to 9, 0 and 1
    greens = [frame.near(x, 5)[:, 1].min() for x in (2.25, 9.25, -0.25)]
    assert 200 > greens[0] > greens[1] == greens[2]
    assert has(frame.near(1.75, 5), STREET).all()
    assert has(frame.near(9.6, 5), WHITE).all()


def test_a_field_shades_the_cells_and_has_a_bar_in_the_legend():
    frame = Frame(run_of(choices=Choices(colour="warmth")))
    lightness = [sum(frame.at(x, 0)) for x in range(10)]
    assert lightness == sorted(set(lightness), reverse=True)
    assert all(has(frame.legend, frame.at(x, 0)).any() for x in range(10))


def test_a_label_is_written_above_its_turtle():
    plain, labelled = Frame(run_of()), Frame(run_of(choices=Choices(label="motto")))
    changed = np.argwhere((plain.world != labelled.world).any(axis=-1))
    middle = (changed.min(axis=0) + changed.max(axis=0))[::-1] / 2
    assert middle == pytest.approx(plain.viewport.to_canvas(np.array([6.5, 5.5])) - [0, 12], abs=3)


def test_links_that_change_are_drawn_as_they_are():
    run = run_of(Tangle, steps=1)
    before, after = Frame(run, 0), Frame(run, 1)
    assert before.darkest_between(0, 1) < 700
    assert before.darkest_between(0, 5, 0.4) == 765
    assert after.darkest_between(0, 1) == 765
    assert after.darkest_between(0, 5, 0.4) < 700


def test_agents_in_rows_become_nodes_once_they_have_links():
    run = run_of(Tangle, steps=1, world="no links")
    assert (Frame(run, 0).at(2.4, 2.4), Frame(run, 1).at(2.4, 2.4)) == (CYAN, WHITE)
    assert Frame(run, 1).darkest_between(0, 5, 0.3) < 700


def test_a_grid_shows_a_wall_for_a_cut_link_and_a_line_for_a_new_one():
    run = run_of(Tangle, steps=1, world="grid")
    assert has(Frame(run, 1).near(0.5, 0), INK).any()
    assert has(Frame(run, 0).near(0.8, 0.4), CYAN).all()
    assert Frame(run, 1).near(0.8, 0.4)[:, 1].min() < 200


def test_a_link_between_turtles_leaves_a_torus_by_its_edge():
    frame = Frame(run_of(Tangle, steps=1, world="kites"))  # from (5.8, 4) to (9, 1), which is 0
    assert frame.near(5.8 + 3.2 * 0.4, 4 - 3 * 0.4)[:, 1].min() < 200
    assert frame.near(5.8 * 0.5, 1 + 3 * 0.5)[:, 1].min() == 255


class Star(Agent):
    looks = Looks(shape="square", size="rank")
    rank: float = 1.0


class Weighted(Model):
    agent_class = Star

    def setup(self):
        graph = nx.Graph([(0, 1, {"weight": 1}), (0, 2, {"weight": 50})])
        nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0), 2: (0, 1)}, "pos")
        self.populate(graph)
        self.cells[2].rank = 2

    def legend(self):
        return {"stars": ("#FF0000", True)}


def test_heavy_links_are_darker_and_nodes_have_their_shapes_and_sizes():
    frame = Frame(run_of(Weighted, steps=0))
    assert frame.darkest_between(0, 2) + 100 < frame.darkest_between(0, 1) < 700
    (*small, radius), (*large, _) = frame.nodes(1, 2)
    assert has(frame.around(np.add(small, [0.7 * radius, -0.7 * radius])), RED).all()
    assert has(frame.around(np.add(small, [1.4 * radius, -1.4 * radius])), WHITE).all()
    assert has(frame.around(np.add(large, [1.4 * radius, -1.4 * radius])), RED).all()


class Vast(Model):
    def setup(self):
        self.populate(grid(1100, 1000))

    def legend(self):
        return {"top": ("#FF0000", np.arange(1_100_000) < 550_000), "rest": ("#0000FF", True)}


def test_a_world_past_the_pages_limits_and_with_no_metrics_has_the_frame_to_itself():
    frame = Frame(run_of(Vast, steps=0))
    assert (frame.at(500, 400), frame.at(500, 600), frame.charts.size) == (RED, BLUE, 0)


# Around the world


def test_each_axis_has_a_chart_whose_curve_grows_with_the_tick():
    run = run_of(steps=8)
    assert [[curve.name for curve in chart] for chart in curves_by_axis(film_of(run))] == [
        ["paces"],
        ["luck"],
    ]
    reaches = []
    for tick in (4, 6, 8):
        upper, lower = np.array_split(Frame(run, tick).charts, 2)
        assert not has(upper, GREEN).any()
        assert not has(lower, RED).any()
        reaches.append(np.flatnonzero(has(upper, RED).any(axis=0))[-1])
    assert reaches[1] - reaches[0] == pytest.approx(reaches[2] - reaches[1], abs=2)
    assert reaches[1] - reaches[0] > 50
    # The luck of tick 3 is undefined, which leaves a gap from tick 2 to tick 4.
    columns = np.flatnonzero((lower[30:, :, 1] > lower[30:, :, 2] + 20.0).any(axis=0))
    assert np.diff(columns).max() == pytest.approx(reaches[1] - reaches[0], abs=4)


def test_a_histogram_has_a_bar_for_each_value():
    charts = Frame(run_of(choices=Choices(histogram="lit"))).charts
    heights = has(np.array_split(charts, 3)[2], (82, 96, 109)).sum(axis=0)
    lit, unlit = heights[120], heights[260]
    assert (lit, unlit > 80) == (1, True)


def test_a_run_that_was_changed_by_hand_says_so():
    run = run_of()
    assert not has(Frame(run).heading, WARNING).any()
    run.press("light_up", on_model=True)
    run.catch_up()
    assert has(Frame(run, 0).heading, WARNING).any()
    assert Frame(run).at(0, 3) == BLUE


@pytest.mark.parametrize("width", [400, 641, 1920])
def test_a_frame_has_the_width_that_is_asked_for_made_even(width):
    height, across, _ = Frame(run_of(), width=width).pixels.shape
    assert (across, height % 2) == (width + width % 2, 0)


@pytest.mark.one_python
@pytest.mark.parametrize("name", library())
def test_every_library_model_is_drawn_in_its_legends_colours(name):
    frame = Frame(run_of(library()[name], steps=2))
    commonest = max(frame.picture.about["legend"], key=lambda entry: entry.get("count", 0))
    colour = Image.new("RGB", (1, 1), commonest["colour"]).getpixel((0, 0))
    assert has(frame.world, colour).any()
    assert has(frame.legend, colour).any()


# The files


def frames_of(gif):
    with Image.open(io.BytesIO(gif)) as image:
        return [
            (np.asarray(frame.convert("RGB")), frame.info["duration"])
            for frame in ImageSequence.Iterator(image)
        ]


def test_a_gif_has_each_frame_with_its_colours_exact():
    run = run_of(choices=Choices(colour="warmth"))
    gif = Format("gif", fps=30).file_of(film_of(run), unreported)
    frames = frames_of(gif)
    assert [duration for _, duration in frames] == [30, 40, 30, 30, 1500]
    assert Image.open(io.BytesIO(gif)).info["loop"] == 0
    for tick, (pixels, _) in enumerate(frames):
        drawn = Frame(run, tick)
        assert np.abs(pixels - drawn.pixels.astype(float)).mean() < 0.5
        for colour in (WHITE, RED, drawn.at(0, 0), drawn.at(6, 0)):
            assert has(pixels[has(drawn.pixels, colour)], colour).all()


def test_what_stays_the_same_does_not_flicker_in_a_gif():
    run = run_of()
    (first, _), *_, (last, _) = frames_of(downloads.file_of(run, "gif", unreported))
    is_same = (Frame(run, 0).pixels == Frame(run, 4).pixels).all(axis=-1)
    assert (first[is_same] == last[is_same]).all()


@pytest.mark.one_python
def test_a_gif_of_the_flagship_is_small_enough_for_a_readme():
    run = run_of(RiskPerception, steps=200, risk_perception=0.1, stop_when_saturated=False)
    gif = downloads.file_of(run, "gif", unreported)
    assert Image.open(io.BytesIO(gif)).n_frames == 201
    assert len(gif) < 2_000_000


@needs_ffmpeg
@pytest.mark.parametrize(("ending", "codec"), [("mp4", "h264"), ("webm", "vp9")])
def test_a_video_has_each_frame_in_a_form_that_browsers_play(tmp_path, ending, codec):
    run, video = run_of(), tmp_path / f"run.{ending}"
    video.write_bytes(Format(ending, width=601, fps=5).file_of(film_of(run), unreported))
    probe = ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json", video]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    wanted = {"codec_name": codec, "pix_fmt": "yuv420p", "width": 602, "r_frame_rate": "5/1"}
    assert stream.items() >= (wanted | {"nb_read_frames": "5"}).items()
    decode = ["ffmpeg", "-v", "error", "-i", video, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    drawn = Frame(run, width=601).pixels
    last = np.frombuffer(subprocess.check_output(decode), np.uint8).reshape(5, *drawn.shape)[-1]
    for colour in (RED, BLUE, STREET):
        assert np.median(last[has(drawn, colour)], axis=0) == pytest.approx(colour, abs=6)


@needs_ffmpeg
def test_ffmpeg_ends_when_the_saving_is_halted():
    def halt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    run = run_of()
    with pytest.raises(KeyboardInterrupt):
        downloads.file_of(run, "mp4", halt)
    assert "ffmpeg" not in [child.name() for child in psutil.Process().children()]


def test_the_page_gives_no_other_kind_of_file():
    with pytest.raises(InputError, match="can't be saved as 'exe'"):
        downloads.file_of(run_of(), "exe", unreported)


@pytest.mark.parametrize("ending", ["gif", "html"])
def test_a_run_that_has_failed_can_be_saved(ending):
    plan = Plan(Experiment(Parade, set={"stumble_at": 2}, repetitions=1, seed=1))
    run = recorder.start(plan, Choices(), most_frames=400)
    with pytest.raises(RuntimeError, match="stumbled"):
        recorder.finish(run)
    run.fail()
    assert (film_of(run).reason, len(film_of(run).pictures)) == ("failed", 3)
    assert downloads.file_of(run, ending, unreported).startswith((b"GIF89a", b"<!doctype"))


# The recording


def ticks_kept(recording, last, part_at):
    for tick in filter(recording.wants, range(last + 1)):
        recording.add(tick, Picture({"tick": tick}, {"looks": part_at(tick)}))
    return [about["tick"] for about, _ in recording.up_to(last, Picture({"tick": last}, {}))]


def test_a_long_run_is_thinned_evenly_and_keeps_its_last_tick():
    assert ticks_kept(Recording(most_pictures=4), 4, bytes) == [0, 1, 2, 3, 4]
    assert ticks_kept(Recording(most_pictures=4), 13, bytes) == [0, 4, 8, 12, 13]


def test_only_parts_that_change_count_against_the_memory():
    unchanging = ticks_kept(Recording(most_bytes=500), 8, lambda _: bytes(100))
    changing = ticks_kept(Recording(most_bytes=500), 8, lambda tick: bytes([tick]) * 100)
    assert (unchanging, changing) == ([*range(9)], [0, 2, 4, 6, 8])


def test_looks_that_are_chosen_before_the_first_tick_are_in_the_first_frame():
    plan = Plan(Experiment(RiskPerception, set={"num_nodes": 20}, repetitions=1, seed=1, steps=1))
    by_degree = Choices().with_one("colour", "degree")
    early, late = (recorder.start(plan, looks, most_frames=9) for looks in (by_degree, Choices()))
    late.look_again(by_degree)
    late.picture()
    for run in (early, late):
        recorder.finish(run)
    assert film_of(late).pictures[0].parts == film_of(early).pictures[0].parts
