"""`allerta record`. The tests of the frames and of the replay are among those of the page."""

import base64
import csv
import gzip
import io
import json
import re
import shutil
import sys

import pytest
from conftest import ROOT
from PIL import Image


@pytest.fixture
def parade(tmp_path):
    shutil.copy(ROOT / "tests/files/parade.py", tmp_path)
    return "parade.py:Parade"


@pytest.fixture
def ffmpeg(tmp_path, monkeypatch):
    """Leaves only this shell script on the PATH, as ffmpeg."""
    if sys.platform == "win32":
        pytest.skip("the stand-in for ffmpeg is a shell script")

    def install(script):
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/ffmpeg").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin/ffmpeg").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    return install


def unpacked(page):
    text = re.search(r'data-version="1">([^<]*)', page.read_text("utf-8"))[1]
    return gzip.decompress(base64.b64decode(text))


def film_in(page):
    stream = unpacked(page)
    return json.loads(stream[4:][: int.from_bytes(stream[:4], "little")])


@pytest.mark.parametrize(
    ("model", "looks"),
    [
        ("risk-perception", ["--colour", "alert", "--histogram", "degree", "--label", "node"]),
        ("wolf-sheep", ["--trails", "--colour", "energy", "--log"]),
    ],
)
def test_a_seed_gives_the_run_of_allerta_run(allerta, tmp_path, model, looks):
    arguments = [model, "--seed", 7, "--steps", 12]
    table, done = (
        allerta("run", *arguments),
        allerta("record", *arguments, *looks, "--out", "a.html"),
    )
    assert (done.status, done.out) == (0, "")
    assert done.err.startswith(table.err)
    _, *rows = csv.reader(io.StringIO(table.out))
    assert film_in(tmp_path / "a.html")["rows"] == [[*map(float, row[1:])] for row in rows]


def test_parameters_come_from_a_file_and_from_flags(allerta, write, tmp_path):
    write("town.toml", 'model = "sir"\ns0 = 500\nbeta = 0.4')
    assert allerta("record", "town.toml", "--set", "beta=0.6", "--out", "a.html").status == 0
    film = film_in(tmp_path / "a.html")
    assert film["name"] == "sir"
    assert (float(film["settings"]["s0"]), film["settings"]["beta"]) == (500, "0.6")


def test_a_gif_has_the_width_and_the_rate_that_are_asked_for(allerta, parade, tmp_path):
    done = allerta("record", parade, "--steps", 5, "--width", 600, "--fps", 4, "--out", "a.GIF")
    assert re.search(r"wrote a.GIF: 6 frames, 0.0\d MB\n$", done.err)
    with Image.open(tmp_path / "a.GIF") as gif:
        assert (gif.width, gif.n_frames, gif.info["duration"]) == (600, 6, 250)


def test_it_says_when_ticks_were_thinned(allerta, parade, tmp_path):
    done = allerta("record", parade, "--steps", 21, "--frames", 8, "--out", "a.html")
    assert "only one tick in 4 and the last, to keep within --frames 8" in done.err
    film = film_in(tmp_path / "a.html")
    assert [picture["about"]["tick"] for picture in film["pictures"]] == [0, 4, 8, 12, 16, 20, 21]
    assert len(film["rows"]) == 22


def test_it_goes_on_past_the_pages_last_tick(allerta, parade, monkeypatch):
    monkeypatch.setattr("allerta.web.live_run.MAX_STEPS", 5)
    assert "stopped at step 9 " in allerta("record", parade, "--steps", 9, "--out", "a.html").err


def test_the_looks_reach_the_pictures_in_either_spelling(allerta, parade, tmp_path):
    looks = ["--colour", "Warmth", "--log", "--label", "unique-id", "--histogram", "lit?"]
    allerta("record", parade, "--steps", 2, *looks, "--trails", "--out", "a.html")
    last = film_in(tmp_path / "a.html")["pictures"][-1]
    assert last["about"]["legend"][0]["scale"]["log"] is True
    assert last["about"]["histogram"]["counts"] == [1, 99]
    assert {"labels", "trails"} <= dict(last["parts"]).keys()


def test_it_says_so_if_a_degree_never_came(allerta, parade):
    done = allerta("record", parade, "--steps", 1, "--histogram", "degree", "--out", "a.html")
    assert "warning: these agents have no links" in done.err


def test_a_web_page_names_no_folder_of_the_machine(allerta, write, tmp_path):
    network = write("private folder/contacts.txt", "a b\nb c\n")
    allerta("record", "--set", f"network={network}", "--steps", 1, "--out", "a.html")
    page = tmp_path / "a.html"
    settings = film_in(page)["settings"]
    assert settings["network"] == "contacts.txt"
    assert "num_nodes" not in settings
    for folder in ("private folder", tmp_path.name, str(ROOT), sys.prefix):
        assert folder.encode() not in page.read_bytes() + unpacked(page)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--out a.png", "must end in .gif, .mp4, .webm, .html"),
        ("--out nowhere/a.gif", "there is no folder nowhere"),
        ("--out a.gif --colour warmt", "unknown field 'warmt'; did you mean warmth?"),
        ("--out a.gif --label moto", "did you mean motto?"),
        ("--out a.gif --histogram xyzzy", "unknown field 'xyzzy'; choose from"),
        ("--out a.gif --colour motto", "motto, which holds no numbers"),
        ("--out a.gif --log", "--log needs --colour"),
        ("--out a.gif --log --colour lit", "no log scale"),
        ("--out a.gif --width 20", "from 400 to 3840 pixels, not 20"),
        ("--out a.html --width 800", "takes no width"),
        ("--out a.gif --fps 0", "from 0.1 to 50 frames a second, not 0"),
        ("--out a.gif --fps nan", "frames a second, not nan"),
        ("--out a.gif --frames 0", "--frames"),
        ("--out a.gif --set lamp-colour=sky --set stumble-at=0", "unknown colour 'sky'"),
        ("", "--out"),
    ],
)
def test_bad_input_is_refused(refused, parade, arguments, complaint):
    assert complaint in refused("record", parade, *arguments.split())


def test_looks_that_a_model_cannot_have_are_refused(refused):
    assert "has no agents" in refused("record", "sir", "--colour", "state", "--out", "a.gif")
    assert "only turtles on a grid" in refused("record", "--trails", "--out", "a.gif")


def test_a_file_is_replaced_only_on_request_and_by_a_whole_run(allerta, refused, parade, write):
    old = write("a.gif", "old")
    assert "add --overwrite" in refused("record", parade, "--out", "a.gif")
    failed = allerta("record", parade, "--set", "stumble-at=2", "--out", "a.gif", "--overwrite")
    assert (failed.status, old.read_text()) == (1, "old")
    assert re.match(r"seed \d+: failed after step 2\nerror: RuntimeError: stumbled", failed.err)
    allerta("record", parade, "--steps", 1, "--out", "a.gif", "--overwrite")
    assert old.read_bytes().startswith(b"GIF89a")


def test_an_input_is_not_written_over(refused, write):
    write("links.html", "a b\n")
    arguments = ["--set", "network=links.html", "--out", "links.html", "--overwrite"]
    assert "is an input of the run" in refused("record", *arguments)


def test_a_video_without_ffmpeg_is_refused_before_any_run(refused, parade, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    complaint = refused("record", parade, "--set", "stumble-at=0", "--out", "a.mp4")
    assert "needs the program ffmpeg" in complaint
    assert "save a GIF" in complaint


@pytest.mark.parametrize(
    ("script", "complaint"),
    [("echo libx264", "no encoder for .webm (libvpx-vp9 or libvpx)"), ("exit 1", "doesn't run")],
)
def test_an_ffmpeg_that_will_not_do_is_refused(refused, parade, ffmpeg, script, complaint):
    ffmpeg(script)
    assert complaint in refused("record", parade, "--out", "a.webm")


def test_if_ffmpeg_fails_its_reason_is_given_and_no_file_is_left(allerta, parade, ffmpeg, tmp_path):
    ffmpeg('[ "$1" = -encoders ] && echo libx264 && exit; echo "Disk is full" >&2; exit 1')
    done = allerta("record", parade, "--steps", 3, "--out", "a.mp4")
    assert (done.status, "ffmpeg failed: Disk is full" in done.err) == (1, True)
    assert not (tmp_path / "a.mp4").exists()


@pytest.mark.one_python
def test_recording_imports_no_solara_but_the_explorer_does(python):
    done = python(
        "-c",
        "import sys, allerta.cli, allerta.web\n"
        "for out in ('a.gif', 'a.html'):\n"
        "    assert allerta.cli.main(['record', 'sir', '--steps', '2', '--out', out]) == 0\n"
        "print('solara' in sys.modules, allerta.web.Explorer.__name__, 'solara' in sys.modules)",
    )
    assert done.stdout == "False Explorer True\n", done.stderr
