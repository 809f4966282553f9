"""The Experiment tab in a real browser: its three kinds, their pictures, and opening a run."""

import csv
import io
import json
import re
import shutil

import pytest
from browsing import serving, tab_opener
from conftest import ROOT
from playwright.sync_api import expect

from allerta.web.assets import SCRIPT

pytestmark = pytest.mark.one_python

ORCHARD = ROOT / "tests/files/orchard.py"
RING = "".join(f"{node} {(node + 1) % 30}\n" for node in range(30)).encode()
DARKEST, LIGHTEST, NOTHING = [68, 1, 84, 255], [253, 231, 37, 255], [0, 0, 0, 0]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    shutil.copy(ORCHARD, folder)
    with serving(folder, "orchard.py:Orchard") as server:
        yield server


@pytest.fixture(scope="module")
def open_tab(server, browser):
    with tab_opener(server, browser) as open_tab:
        yield open_tab


@pytest.fixture
def tab(open_tab):
    tab = open_tab("seed=5&step-limit=3")
    yield tab
    tab.page.close()


def to_experiment(tab):
    tab.page.get_by_role("tab", name="Experiment").click()


def fill_in(tab, kind, variables, **fields):
    to_experiment(tab)
    tab.field("Kind of experiment").select_option(kind)
    while tab.field("Remove").count():
        tab.field("Remove").first.click()
    for name, text in variables.items():
        tab.press("Add a variable" if kind == "grid" else "Add a range")
        tab.field("Variable").last.select_option(name)
        tab.field("Values" if kind == "grid" else "Range").last.fill(text)
    for name, text in fields.items():
        tab.field(name).fill(text)


def run(tab, action, runs):
    """The form must have foretold the runs. Gives the rows of the results."""
    expect(tab.page.get_by_text(f"This takes {runs} runs.")).to_be_visible()
    tab.press(action)
    expect(tab.page.get_by_text(f"Done: {runs} of {runs} runs")).to_be_visible()
    return rows_of(tab.download("Results CSV").decode())


def save_experiment(tab, folder):
    """As again.toml, with the files that it names beside it."""
    (folder / "again.toml").write_bytes(tab.download("Experiment file"))
    (folder / "ring.txt").write_bytes(RING)
    shutil.copy(ORCHARD, folder)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def picture(tab):
    return tab.field("Results of the experiment")


def place(tab, across, down):
    box = picture(tab).bounding_box()
    return {"x": across * box["width"], "y": down * box["height"]}


def colour_at(tab, position):
    read = "(c, {x, y}) => [...c.getContext('2d').getImageData(x, y, 1, 1).data]"
    return picture(tab).evaluate(read, position)


def a_dot(tab, colour):
    """The lowest place in the picture that has nearly this colour, and isn't faint."""
    find = """(c, colour) => {
      const { data } = c.getContext('2d').getImageData(0, 0, c.width, c.height);
      const near = (at) => colour.every((value, i) => Math.abs(data[at + i] - value) < 6);
      let at = data.length - 4;
      while (at >= 0 && !(data[at + 3] > 80 && near(at))) at -= 4;
      return { x: (at / 4) % c.width, y: Math.floor(at / 4 / c.width) };
    }"""
    return picture(tab).evaluate(find, colour[:3])


def pointed_at(tab, position, rows):
    """The row of the run that hovering there names."""
    picture(tab).hover(position=position)
    number, seed = re.match(r"Run (\d+), seed (\d+)", tip(tab).inner_text()).groups()
    assert rows[int(number) - 1]["seed"] == seed
    return rows[int(number) - 1]


def tip(tab):
    return tab.page.get_by_role("tooltip")


def assert_replays(tab, row):
    expect(tab.field("The world")).to_be_visible()
    expect(tab.tick).to_have_text("0")
    for name in ("seed", "sun", "rain", "soil", "network"):
        expect(tab.field(name)).to_have_value(row[name])
    tab.press("Go")
    expect(tab.page.get_by_text("stopped: step limit")).to_be_visible()
    last = rows_of(tab.download("Run CSV").decode())[-1]
    assert last == {name: row[name] for name in ("step", "fruit", "shade", "trees")}
    to_experiment(tab)


def table(tab):
    return [row.locator("td").all_inner_texts() for row in tab.page.locator(".figures tr").all()][
        1:
    ]


def test_a_grids_heat_map_and_the_ways_to_open_its_runs(tab):
    fill_in(tab, "grid", {"soil": "clay,loam,rock", "sun": "0.2:0.4:1"}, repetitions="3")
    rows = run(tab, "Run sweep", 27)
    expect(tab.page.locator(".sweep-warnings")).to_contain_text("failed")  # the runs on rock
    dot = a_dot(tab, [0, 114, 178])
    row = pointed_at(tab, dot, rows)
    assert (row["soil"], row["sun"]) == ("clay", "0.2")
    picture(tab).click(position=dot)
    assert_replays(tab, row)

    tab.press("Heat map")
    poorest, richest, barren = place(tab, 0.15, 0.85), place(tab, 0.9, 0.45), place(tab, 0.9, 0.15)
    colours = [colour_at(tab, cell) for cell in (poorest, richest, barren)]
    assert colours == [DARKEST, LIGHTEST, NOTHING]
    assert pointed_at(tab, barren, rows)["stop_reason"] == "failed"
    expect(tip(tab)).to_contain_text("failed")
    cell = [row for row in rows if (row["soil"], row["sun"]) == ("loam", "1.0")]
    mean = sum(float(row["fruit"]) for row in cell) / 3
    typical = min(cell, key=lambda row: abs(float(row["fruit"]) - mean))
    assert pointed_at(tab, richest, rows) == typical
    expect(tip(tab)).to_contain_text(f"nearest to the mean of 3 runs, {mean:.4g}")
    assert tab.download("Picture").startswith(b"\x89PNG")
    picture(tab).click(position=richest)
    assert_replays(tab, typical)

    by_keyboard = tab.page.locator(".figures tr button").nth(1)
    row = rows[int(by_keyboard.inner_text()) - 1]
    assert (row["soil"], row["sun"]) == ("clay", "0.6")
    by_keyboard.press("Enter")
    assert_replays(tab, row)


def test_samples_on_an_upload_are_those_of_allerta_sweep(tab, allerta, tmp_path):
    tab.upload("ring.txt", RING)
    tab.field("Dismiss").click()
    fill_in(tab, "samples", {"sun": "0.01:1:log", "rain": "1:9"}, samples="12", repetitions="2")
    tab.field("design").select_option("latin")
    rows = run(tab, "Run samples", 24)
    assert {row["trees"] for row in rows} == {"30"}
    save_experiment(tab, tmp_path)
    flags = "--range=sun=0.01:1:log --range=rain=1:9 --samples=12 --design=latin --repetitions=2"
    flags += " --set=network=ring.txt --set=step-limit=3 --seed=5"
    for arguments in (["again.toml"], ["--model=orchard.py:Orchard", *flags.split()]):
        assert rows_of(allerta("sweep", *arguments, "--out", "-").out) == rows
    assert float(table(tab)[-1][-1]) == pytest.approx(float(rows[-1]["fruit"]), rel=1e-3)

    dot = a_dot(tab, [0, 114, 178])
    row = pointed_at(tab, dot, rows)
    picture(tab).click(position=dot)
    assert_replays(tab, row)

    tab.press("Map")
    dot = a_dot(tab, LIGHTEST)
    row = pointed_at(tab, dot, rows)
    samples = zip(rows[::2], rows[1::2], strict=True)
    assert row in max(samples, key=lambda pair: sum(float(row["fruit"]) for row in pair))
    picture(tab).click(position=dot)
    assert_replays(tab, row)

    tab.upload("ring.txt", b"a b\n")
    tab.field("Open run 1").click()
    expect(tab.alert).to_contain_text("a later upload has replaced ring.txt")


def test_sensitivity_is_that_of_allerta_sensitivity(tab, allerta, tmp_path):
    tab.upload("ring.txt", RING)
    tab.field("Dismiss").click()
    fill_in(tab, "sensitivity", {"sun": "0:1", "soil": "clay,loam"}, samples="16")
    rows = run(tab, "Run analysis", 128)
    save_experiment(tab, tmp_path)
    command = [
        "sensitivity",
        "again.toml",
        "--out",
        "runs.csv",
        "--resume",
        "--json",
        "--no-plot",
        "--metric",
    ]
    pictures = set()
    for metric in ("fruit", "shade"):
        tab.field("Metric").select_option(label=metric)
        answer = allerta(*command, metric)
        found = json.loads(answer.out)
        assert found["seed"] == 5
        shown = {name: cells for name, *cells in table(tab)}
        wording = "{:.3f}\n{:.3f} to {:.3f}".format
        assert shown.pop("(chance)") == ["", wording(found["chance"], *found["chance_interval"])]
        assert shown == {
            name: [
                wording(found[kind][name], *found[f"{kind}_interval"][name])
                for kind in ("first", "total")
            ]
            for name in ("sun", "soil")
        }
        assert "intervals are wide" in answer.err
        expect(tab.page.get_by_text("some intervals are wide")).to_be_visible()
        pictures.add(tab.pixels("Results of the experiment"))
    assert len(pictures) == 2
    assert rows_of((tmp_path / "runs.csv").read_text()) == rows
    tab.field("Metric").select_option(label="trees")
    expect(tab.page.get_by_text("trees is always 30")).to_be_visible()

    tab.type("Number of a run", "78")
    assert_replays(tab, rows[77])

    tab.field("samples").fill("1024")
    tab.press("Run analysis")
    tab.press("Cancel")
    expect(tab.page.get_by_text(re.compile(r"Cancelled after \d+ of 8192 runs"))).to_be_visible()
    assert table(tab) == []


def test_the_form_suggests_ranges_and_shows_only_what_its_kind_needs(tab):
    def shown():
        names = ("Values", "Range", "repetitions", "samples", "design")
        return {name for name in names if tab.field(name).count()}

    to_experiment(tab)
    assert shown() == {"Values", "repetitions"}
    tab.field("Kind of experiment").select_option("samples")
    assert shown() == {"Range", "repetitions", "samples", "design"}
    assert [field.input_value() for field in tab.field("Range").all()] == ["0.2:0.8", "1:400:log"]
    tab.field("Variable").last.select_option("soil")
    expect(tab.field("Range").last).to_have_value("clay,loam,rock")
    tab.field("Kind of experiment").select_option("sensitivity")
    assert shown() == {"Range", "samples"}
    tab.press("Add a range")
    expect(tab.page.get_by_text("This takes 2,560 runs.")).to_be_visible()


def test_a_reloaded_model_keeps_what_was_typed(browser):
    """The tab is made apart from the page, so that it can be handed a model that has changed."""
    script = SCRIPT.replace("export default { render };", "")
    steps = """
      const slider = (name) => ({ name, kind: "slider", min: 0, max: 1, step: 0.1 });
      const metrics = [{ name: "m" }, { name: "n" }];
      const model = { metrics, vary: [["a", "1,2"], ["b", "3,4"]], repetitions: 10 };
      const sent = [];
      const tab = new ExperimentTab((_, form) => sent.push(form));
      const field = (label) => [...tab.element.querySelectorAll(`[aria-label=${label}]`)].at(-1);
      tab.build({ ...model, parameters: ["a", "b"].map(slider) });
      const texts = { Values: "5,6", repetitions: "7", Metric: "1" };
      for (const label in texts) field(label).value = texts[label];
      tab.build({ ...model, parameters: ["b", "c"].map(slider), reloaded: true });
      tab.start.click();
      return [...sent, field("Metric").value];
    """
    with browser.new_page() as page:
        form, metric = page.evaluate(f"() => {{ {script}\n{steps} }}")
    assert (form, metric) == ({"method": "grid", "vary": [["b", "5,6"]], "repetitions": "7"}, "1")
