"""Settings that are sampled from ranges, or that come from a table."""

import json
from collections import Counter
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import qmc

from allerta.batch import Experiment, plot_results, read_results
from allerta.core import InputError

pytestmark = pytest.mark.one_python


@pytest.fixture
def sampled(counting):
    def run(**fields):
        experiment = Experiment(counting, **{"steps": 1, "seed": 1, "repetitions": 1} | fields)
        return experiment.run(workers=0, progress=False)

    return run


@pytest.mark.parametrize("design", ["sobol", "latin"])
def test_each_part_of_a_range_gets_its_share(sampled, design):
    ranges = {"scale": "0.01:100:log", "stride": (1, 4), "label": "a,b"}
    runs = sampled(ranges=ranges, samples=64, design=design)
    assert Counter(np.floor(np.log10(runs["scale"]))) == dict.fromkeys([-2, -1, 0, 1], 16)
    assert Counter(runs["stride"]) == dict.fromkeys([1, 2, 3, 4], 16)
    assert Counter(runs["label"]) == {"a": 32, "b": 32}
    assert runs["total"].tolist() == pytest.approx((runs["scale"] * runs["stride"]).tolist())


def test_an_array_of_two_numbers_is_a_range_as_a_list_is(sampled):
    from_array = sampled(ranges={"scale": np.array([0.0, 1.0])}, samples=8)
    assert from_array.equals(sampled(ranges={"scale": [0, 1]}, samples=8))


def test_the_designs_differ_in_how_even_they_are(sampled):
    def unevenness(design):
        runs = sampled(ranges={"scale": "0:1", "stride": "0:9999"}, samples=128, design=design)
        assert stats.kstest(runs["scale"], "uniform").pvalue > 0.01
        return qmc.discrepancy(runs[["scale", "stride"]].to_numpy() / [1, 10_000])

    assert unevenness("sobol") < unevenness("latin") < unevenness("random")


@pytest.mark.parametrize("sequential", [True, False])
def test_samples_are_crossed_with_what_is_varied_and_repeated(sampled, sequential):
    fields = {"vary": {"label": "a,b"}, "repetitions": 2, "sequential": sequential}
    runs = sampled(ranges={"scale": "0:1", "stride": "1:1000"}, samples=3, **fields)
    assert len(runs.drop_duplicates(["scale", "stride"])) == 3
    assert len(runs.drop_duplicates(["scale", "label", "seed"])) == len(runs) == 12


def test_a_sampled_sweep_repeats_from_its_manifest_and_resumes_with_its_seed(
    allerta, refused, counting
):
    flags = "sweep", "--model", counting, "--range", "scale=1:9:log", "--range", "label=a,b"
    flags += "--samples", 5, "--repetitions", 1, "--steps", 1, "--out", "out.csv"
    assert allerta(*flags).status == 0
    whole = Path("out.csv").read_text()
    assert allerta("sweep", "out.manifest.json", "--out", "-").out == whole

    manifest = json.loads(Path("out.manifest.json").read_text()) | {"finished": False}
    Path("out.manifest.json").write_text(json.dumps(manifest | {"sample": "of another SciPy"}))
    assert "takes other samples" in refused(*flags, "--resume")
    Path("out.manifest.json").write_text(json.dumps(manifest))
    assert (allerta(*flags, "--resume").status, Path("out.csv").read_text()) == (0, whole)


@pytest.mark.parametrize(
    "content",
    [
        "scale,stride\n0.5,2\n1.25,3\n",
        "Our design\nscale,stride\n0.5,2\n1.25,3\n",
        '"";"Scale";"stride"\n"1";0,5;2\n"2";1,25;3\n',
        "# scale stride\n5.0e-01 2.0e+00\n1.25e+00 3.0e+00\n",
    ],
)
def test_settings_from_a_file(allerta, counting, saved, content):
    path = saved(content)
    flags = "--settings", path, "--repetitions", 1, "--steps", 1, "--no-plot"
    assert allerta("sweep", "--model", counting, *flags, "--out", "out.csv").status == 0
    assert read_results("out.csv")["total"].tolist() == [1, 3.75]
    path.unlink()
    assert allerta("sweep", "out.manifest.json", "--out", "-").out == Path("out.csv").read_text()


def test_settings_in_python_may_have_seeds(sampled):
    table = {"stride": [2, 2, 3], "seed": [7, 8, 7]}
    frame = pd.DataFrame(table)
    for settings in (table, frame, frame.to_dict("records")):
        assert sampled(settings=settings)[["stride", "seed"]].to_dict("list") == table


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--range scale=1:1 --samples 4", "is empty"),
        ("--range scale=2:1 --samples 4", "is reversed"),
        ("--range scale= --samples 4", "LOW:HIGH"),
        ("--range scale=0:0.1:1 --samples 4", "is for --vary"),
        ("--range scale=0,5:1 --samples 4", "with a point"),
        ("--range scale=0:1:log --samples 4", "above 0"),
        ("--range stride=1.5:3 --samples 4", "a whole number"),
        ("--range label=a --samples 4", "two choices"),
        ("--range scale=0:1", "--samples"),
        ("--range scale=0:1 --samples 0", "from 1 to"),
        ("--samples 4", "at least one range"),
        ("--range scale=0:1 --samples 4 --design halton", "unknown design"),
        ("--range scale=0:1 --samples 4 --set scale=1", "given twice"),
        ("--range scale=0:1 --samples 4 --settings data", "not both"),
    ],
)
def test_a_bad_design_is_refused(refused, counting, flags, message):
    assert message in refused("sweep", "--model", counting, *flags.split())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5 2\n1 3\n", "no header"),
        ("scale,strid\n1,2\n", "did you mean stride"),
        ("scale,stride\n1,2\n1,2.5\n", "data, line 3: stride must be a whole number"),
        ("scale,stride\n1,\n", "line 2"),
        ("scale\n", "no settings"),
    ],
)
def test_a_bad_table_is_refused(refused, counting, saved, content, message):
    assert message in refused("sweep", "--model", counting, "--settings", saved(content))


def test_a_bad_table_in_python(sampled):
    for settings in ({"scale": [1], "stride": [1, 2]}, [{"scale": 1}, {"stride": 1}], 5):
        with pytest.raises(InputError, match=r"^settings"):
            sampled(settings=settings)


def test_samples_are_drawn_against_each_range(sampled):
    runs = sampled(ranges={"scale": (0.01, 10, "log"), "stride": "1:9"}, samples=32)
    for_scale, for_stride = sorted(plot_results(runs, "total").axes, key=lambda a: a.get_xlabel())
    assert (for_scale.get_xscale(), for_stride.get_xscale()) == ("log", "linear")
    dots = for_scale.collections[0].get_offsets().tolist()
    assert dots == runs[["scale", "total"]].to_numpy().tolist()


class Untyped(mesa.Model):
    def __init__(self, speed=1, rng=None):
        super().__init__(rng=rng)


def test_a_range_shows_whether_an_untyped_parameter_takes_fractions():
    def speeds(text):
        experiment = Experiment(Untyped, ranges={"speed": text}, samples=8, repetitions=1, steps=0)
        return set(experiment.run(workers=0, progress=False)["speed"])

    assert len(speeds("0.0:1.0")) == len(speeds("0.5:2")) == 8
    with pytest.warns(UserWarning, match="for fractions, write 0.0:1.0"):
        assert speeds("0:1") == {0, 1}


def test_a_setting_that_is_sampled_twice_counts_once(allerta, counting):
    flags = "sweep", "--model", counting, "--metric", "luck", "--steps", 1, "--seed", 1, "--no-plot"
    sampled = allerta(*flags, "--range", "stride=1:2", "--samples", 8, "--out", "sampled.csv")
    varied = allerta(*flags, "--vary", "stride=1,2", "--out", "varied.csv")
    rows = [
        sorted(line for line in done.err.splitlines() if " to " in line)
        for done in (sampled, varied)
    ]
    assert len(rows[0]) == 2
    assert rows[0] == rows[1]
    titles = [
        plot_results(name).axes[0].get_title("left") for name in ("sampled.csv", "varied.csv")
    ]
    assert titles[0] == titles[1] == "Mean and 95% interval of 10 runs"
