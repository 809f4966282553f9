"""Reading and drawing results."""

import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT
from scipy import stats

from allerta.batch import Experiment, plot_results, read_results
from allerta.core import InputError

pytestmark = pytest.mark.one_python

RISKY_TEXT = ["=1+1", "+x", "-x", "@SUM(A1)", "\t=x", "'=x", 'a,"b";\nc', "NA", "007"]
OLD_SPREADSHEET = """\
"BehaviorSpace results (NetLogo 6.1.0)"
"model.nlogo"
"run"
"01/02/2020 03:04:05:006 +0000"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"0","9","0","9"
"[run number]","1","2"
"wind?","true","false"
"[reporter]","burnt","burnt"
"[final]","7.0E-5","3"
"[steps]","1","2"

"[all run data]","burnt","burnt"
,"0","0"
,"7.0E-5","1"
,,"3"
"""


@pytest.fixture
def lucky(counting):
    def run(**fields):
        defaults = {"repetitions": 4, "steps": 3, "seed": 1, "metrics": ["luck", "total"]}
        return Experiment(counting, **(defaults | fields)).run("out.csv", workers=0, progress=False)

    return run


def test_text_stays_text_in_a_spreadsheet_and_negative_numbers_stay_numbers(counting):
    experiment = Experiment(
        counting,
        set={"scale": -1.5},
        vary={"label": RISKY_TEXT},
        steps=1,
        metrics=["motto", "-total"],
    )
    layouts = {"table": "table.csv", "spreadsheet": "sheet.csv"}
    experiment.run("tidy.csv", workers=0, layouts=layouts, progress=False)
    for name in ("tidy.csv", *layouts.values()):
        with open(name, newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@\t"))} == {"-1.5"}
        results = read_results(name)
        assert (
            results["label"].unique().tolist() == results["motto"].unique().tolist() == RISKY_TEXT
        )
        assert set(results["-total"]) == {1.5}


def test_every_layout_of_a_sweep_reads_as_the_same_frame(counting):
    experiment = Experiment(
        counting, vary={"stride": [1, 2]}, stop_when="total > 3", measure_every=2
    )
    layouts = {"table": "table.csv", "spreadsheet": "sheet.csv"}
    tidy = experiment.run(workers=0, layouts=layouts, progress=False)
    for name in layouts.values():
        results = read_results(name)
        assert list(results) == ["run", "stride", "step", "total", "luck", "trail", "motto"]
        pd.testing.assert_frame_equal(
            results, tidy[list(results)], check_dtype=False, check_exact=True
        )


def test_a_spreadsheet_from_before_the_step_column(write):
    assert read_results(write("old.csv", OLD_SPREADSHEET)).to_dict("list") == {
        "run": [1, 1, 2, 2, 2],
        "wind": [True, True, False, False, False],
        "step": [0, 1, 0, 1, 2],
        "burnt": [0, 7e-5, 0, 1, 3],
    }


def test_results_saved_again_by_a_european_spreadsheet(lucky):
    results = lucky(vary={"scale": [0.5, 1.5]}, set={"stride": 2500})
    text = Path("out.csv").read_text().replace(",", ";").replace(".", ",").replace("\n", ";\r\n")
    text = text.replace(";2500;", ";2.500;")
    Path("again.csv").write_text(text + ";;;\r\n", encoding="utf-16", newline="")
    pd.testing.assert_frame_equal(read_results("again.csv"), results)


@pytest.mark.parametrize("text", ["", "a,b\n1,2\n", "run,step\n1,2,3\n", "run,step\nx,2\n"])
def test_other_files_are_refused(write, text):
    with pytest.raises(InputError, match=r"other\.csv"):
        read_results(write("other.csv", text))


def test_means_are_drawn_with_their_intervals_and_runs(lucky):
    results = lucky(vary={"label": ["$a", "b$"], "scale": [1, 2, -4]}, metrics=["luck * scale"])
    (axes,) = plot_results(results).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$a", "b$"]
    line, _, (bars,) = axes.containers[1]
    last = results["luck * scale"][-4:]
    assert line.get_xdata() == pytest.approx([-4, 1, 2], abs=0.1)  # beside the other curve
    assert line.get_ydata()[0] == pytest.approx(last.mean())
    interval = stats.ttest_1samp(last, 0).confidence_interval()
    assert bars.get_segments()[0][:, 1].tolist() == pytest.approx(list(interval))
    across, up = axes.collections[-1].get_offsets()[:4].T
    assert (across.mean(), up.tolist()) == (pytest.approx(line.get_xdata()[0]), last.tolist())


def test_a_time_series_has_a_band_for_each_setting(lucky):
    (axes,) = plot_results(lucky(vary={"stride": [1, 2]}, measure_every=1), "total").axes
    curves = {line.get_label(): line.get_ydata().tolist() for line in axes.lines}
    assert (curves["1"], curves["2"]) == ([0, 1, 2, 3], [0, 2, 4, 6])
    assert len(axes.collections) >= 2


def test_a_heat_map_has_a_cell_for_each_pair(lucky):
    results = lucky(vary={"stride": [2, 1], "scale": [1, 10, 100]})
    axes = plot_results(results, "total", kind="heatmap").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("scale", "stride")
    assert axes.images[0].get_array().tolist() == [[3, 30, 300], [6, 60, 600]]


def test_the_plot_command(lucky, allerta, refused):
    lucky(vary={"stride": [1, 2]})
    for suffix, start in ((".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")):
        assert allerta("plot", "out.csv", "--metric", "total", "--out", f"p{suffix}").status == 0
        assert Path(f"p{suffix}").read_bytes().startswith(start)
    assert "already exists" in refused("plot", "out.csv", "--out", "p.png")
    assert ".png, .svg, .pdf" in refused("plot", "out.csv", "--out", "p.doc")
    assert "did you mean total" in refused("plot", "out.csv", "--metric", "totl")
    assert "two varied" in refused("plot", "out.csv", "--kind", "heatmap")
    assert "along the way" in refused("plot", "out.csv", "--kind", "series")


def test_files_of_format_version_1_still_open(allerta, tmp_path):
    """These were written by the first release: an experiment, and a sweep of it that was killed."""
    shutil.copytree(ROOT / "tests/files/version-1", tmp_path, dirs_exist_ok=True)
    assert read_results("killed.csv")["run"].tolist() == [1, 2]
    assert allerta("sweep", "--resume", "--out", "killed.csv", "--no-plot").status == 0
    assert Path("killed.csv").read_text() == Path("whole.csv").read_text()
    assert allerta("sweep", "experiment.toml", "--out", "-").out == Path("whole.csv").read_text()
