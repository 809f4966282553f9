"""Settings against a baseline."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from allerta.batch import Experiment
from allerta.batch.analysis.comparison import compare
from allerta.batch.results.frames import as_frame, final_rows
from allerta.core import InputError
from allerta.plots.comparison import plot_differences

pytestmark = pytest.mark.one_python

SEEDS = 12


@pytest.fixture
def results():
    """Runs of one seed share a luck that is three times their own noise."""
    rng = np.random.default_rng(1)
    design = [[False, True], [0.1, 0.2, 0.3], range(SEEDS)]
    frame = pd.MultiIndex.from_product(design, names=["masks", "dose_size", "seed"]).to_frame(False)
    luck = rng.normal(0, 3, SEEDS)[frame["seed"]]
    y = luck + rng.normal(10 * frame["dose_size"] + frame["masks"], 1)
    return frame.assign(run=frame.index + 1, fixed=7, step=5.0, y=y)


def runs_of(results, masks, dose):
    return results.query("masks == @masks and dose_size == @dose")["y"].to_numpy()


def interval(row):
    return pytest.approx([row["low"], row["high"]])


def test_each_setting_is_paired_with_its_own_baseline(results):
    table = compare(results.sample(frac=1, random_state=1), {"dose-size": "0.10"})
    assert sorted(table.index) == [(False, 0.2), (False, 0.3), (True, 0.2), (True, 0.3)]
    assert table.attrs == {"metric": "y", "baseline": {"dose_size": 0.1}}
    for (masks, dose), row in table.iterrows():
        own, baseline = runs_of(results, masks, dose), runs_of(results, masks, 0.1)
        paired, unpaired = stats.ttest_rel(own, baseline), stats.ttest_ind(own, baseline)
        assert list(paired.confidence_interval()) == interval(row)
        assert row["difference"] == pytest.approx(own.mean() - baseline.mean())
        assert row["gain"] == pytest.approx((paired.statistic / unpaired.statistic) ** 2)


def test_a_baseline_of_every_variable_is_one_setting(results):
    table = compare(results, {"masks": "false", "dose_size": 0.3})
    assert table["baseline"].tolist() == pytest.approx([runs_of(results, False, 0.3).mean()] * 5)


@pytest.mark.parametrize("wanted", [0.3, "0.3"])
def test_a_baseline_is_found_though_its_last_digit_is_off(results, wanted):
    results["dose_size"] = results["dose_size"].replace(0.3, 3 * 0.1)
    assert compare(results, {"dose_size": wanted}).attrs["baseline"] == {"dose_size": 3 * 0.1}
    with pytest.raises(InputError, match=r"no run has dose_size=0\.3000001"):
        compare(results, {"dose_size": 0.3000001})


def test_failed_runs_and_empty_cells_take_their_pairs_with_them(results):
    own, baseline = runs_of(results, False, 0.2).copy(), runs_of(results, False, 0.1).copy()
    earlier = results.assign(step=0.0, y=99.0).drop(0)
    results.loc[0, ["step", "y"]] = np.nan
    results.loc[SEEDS + 1, "y"] = np.nan
    results.loc[results["masks"] & (results["dose_size"] == 0.3), ["step", "y"]] = np.nan
    with pytest.warns(UserWarning, match="of 72 runs, 13 failed and 1 ended with no finite value"):
        table = compare(pd.concat([earlier, results]), {"dose_size": 0.1})
    row = table.loc[False, 0.2]
    assert row["runs"] == row["baseline_runs"] == SEEDS - 2
    assert list(stats.ttest_rel(own[2:], baseline[2:]).confidence_interval()) == interval(row)
    assert table.loc[(True, 0.3), "runs"] == 0
    assert np.isnan(table.loc[(True, 0.3), "difference"])


@pytest.mark.parametrize("seeds", ["no seeds", "too few seeds"])
def test_runs_without_shared_seeds_get_welchs_interval(results, seeds):
    results = results.drop([0, 1, 2])
    if seeds == "no seeds":
        del results["seed"]
    else:
        results["seed"] = results["run"]
    with pytest.warns(UserWarning, match=f"{seeds}.* unpaired"):
        row = compare(results, {"masks": False}).loc[True, 0.1]
    own, baseline = runs_of(results, True, 0.1), runs_of(results, False, 0.1)
    welch = stats.ttest_ind(own, baseline, equal_var=False)
    assert list(welch.confidence_interval()) == interval(row)
    assert row[["runs", "baseline_runs", "paired"]].tolist() == [SEEDS, SEEDS - 3, False]


def test_a_run_that_is_repeated_with_its_seed_counts_once(results):
    twice = pd.concat([results, results.assign(run=results["run"] + 100)])
    pd.testing.assert_frame_equal(
        compare(twice, {"masks": True}), compare(results, {"masks": True})
    )


def test_settings_without_a_baseline_are_left_out(results):
    with pytest.warns(UserWarning, match="2 of the settings have no baseline"):
        table = compare(results[SEEDS:], {"dose_size": 0.1})
    assert table.index.tolist() == [(True, 0.2), (True, 0.3)]
    with pytest.raises(InputError, match="no setting differs"):
        compare(results[SEEDS:], {"dose_size": 0.1, "masks": False})
    with pytest.raises(InputError, match="72 ended with no finite value"):
        compare(results.assign(y=np.inf), {"masks": False})


def test_the_picture_has_each_difference_and_interval(results):
    table = compare(results, {"masks": False})
    (axes,) = plot_differences(table, "y", "masks=false").axes
    assert axes.get_yticklabels()[0].get_text() == "True, 0.1"
    assert axes.lines[-1].get_xdata().tolist() == table["difference"].tolist()
    bars = [bar[:, 0].tolist() for bar in axes.collections[0].get_segments()]
    assert bars == table[["low", "high"]].to_numpy().tolist()


def test_the_command(counting, allerta, refused):
    metrics = ["luck + total", "total"]
    experiment = Experiment(counting, vary={"stride": [1, 3]}, steps=2, seed=1, metrics=metrics)
    experiment.run("out.csv", workers=0, layouts={"table": "table.csv"}, progress=False)
    command = ["compare", "out.csv", "--baseline"]

    done = allerta(*command, "stride=1", "--metric", "total")
    assert done.out.splitlines()[2].split() == ["3", "10", "6", "2", "+4", "+4", "to", "+4"]
    assert Path("out-compare.png").read_bytes().startswith(b"\x89PNG")

    done = allerta(*command, "stride=1", "--json", "--no-plot")
    (paired,) = json.loads(done.out, parse_constant=pytest.fail)["comparisons"]
    assert (paired["setting"], paired["paired"], done.err) == ({"stride": 3}, True, "")
    assert (interval(paired), paired["gain"]) == ([4, 4], None)

    done = allerta("compare", "table.csv", "--baseline", "stride=1", "--json", "--no-plot")
    (unpaired,) = json.loads(done.out, parse_constant=pytest.fail)["comparisons"]
    assert "no seeds" in done.err
    assert (unpaired["gain"], unpaired["high"] > 4.1) == (None, True)

    assert "no run has stride=2; its values are 1, 3" in refused(*command, "stride=2")
    assert "did you mean stride" in refused(*command, "strid=1")
    assert "scale isn't a varied variable" in refused(*command, "scale=1")
    assert "NAME=VALUE" in refused(*command, "stride")
    assert "did you mean total" in refused(*command, "stride=1", "--metric", "totl")
    assert "already exists" in refused(*command, "stride=1", "--plot", "out-compare.png")


def test_the_last_step_counts_however_the_rows_are_sorted(results):
    with_starts = pd.concat([results, results.assign(step=0.0, y=0.0)])
    expected = compare(results, {"dose_size": 0.1})
    pd.testing.assert_frame_equal(compare(with_starts, {"dose_size": 0.1}), expected)


def test_sweeps_that_were_put_together_keep_all_their_runs(results):
    numbered_alike = results.assign(run=results["seed"] + 1)
    assert final_rows(as_frame(numbered_alike))["y"].sum() == pytest.approx(results["y"].sum())


def test_a_run_with_an_empty_variable_is_left_out_with_a_warning(results):
    results.loc[0, "dose_size"] = np.nan
    with pytest.warns(UserWarning, match="1 of the runs have an empty variable"):
        compare(results, {"dose_size": 0.1})


def test_a_header_in_capitals_still_has_its_seeds(results, saved):
    table = compare(
        saved(results.rename(columns=str.upper).to_csv(index=False)), {"dose_size": 0.1}
    )
    assert (table["paired"].all(), table["runs"].unique().tolist()) == (True, [SEEDS])
