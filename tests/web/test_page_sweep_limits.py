"""The page's limits hold for every kind of experiment."""

import contextvars
import queue

import pytest

from allerta.core import InputError
from allerta.models import RiskPerception, WaTor
from allerta.spaces.network import size_limit
from allerta.web.live_sweep import LiveSweep
from allerta.web.settings import MAX_SIZE, Settings


@pytest.fixture
def start():
    """Start an experiment under a session's limit of size. Gives the queue of its reports."""
    opened = []

    def start(model, method, ranges, samples="16"):
        form = {"ranges": ranges, "samples": samples, "design": "sobol", "repetitions": "1"}
        opened.append(settings := Settings(model))
        reports = queue.SimpleQueue()
        context = contextvars.copy_context()
        context.run(size_limit.set, MAX_SIZE)
        form["method"] = method
        context.run(LiveSweep, settings, form, lambda _, **sent: reports.put(sent), reports.put)
        return reports

    yield start
    for settings in opened:
        settings.close()


@pytest.mark.parametrize("method", ["samples", "sensitivity"])
@pytest.mark.parametrize(
    ("ranges", "samples", "message"),
    [
        ([["network", "grid,README.md"]], "16", "must be one of"),
        ([["network_nodes", "a,nodes.csv"]], "16", "name of a file"),
        ([["step_limit", "1:100001"]], "16", "at most 100,000"),
        ([["num_nodes", "10:400000"]], "16", "limit of 100,000 nodes"),
        ([["infectivity", "0:1"]], "10001", "limit is 10,000"),
        ([["infectivity", "0:1"]], "many", "samples must be a whole number"),
        ([["infectivity", "0:1:log"]], "16", "must start above 0"),
        ([["infectivity", "0:1"], ["infectivity", "0:1"]], "16", "varied twice"),
        ([["seed", "1:9"]], "16", "unknown parameter"),
        ([], "16", "at least one range"),
    ],
)
def test_what_a_range_may_not_ask_for(start, method, ranges, samples, message):
    with pytest.raises(InputError, match=message):
        start(RiskPerception, method, ranges, samples)


def test_the_runs_of_a_sensitivity_analysis_are_counted_and_not_its_samples(start):
    with pytest.raises(InputError, match="12,288 runs"):
        start(RiskPerception, "sensitivity", [["infectivity", "0:1"]], "2048")


@pytest.mark.filterwarnings("ignore:run 1 failed")
def test_a_size_that_is_known_only_at_setup_is_refused_by_the_worker(start):
    reports = start(WaTor, "samples", [["size", "1001:1002"]], samples="1")
    while (report := reports.get(timeout=60))["state"] == "running":
        pass
    assert report["failed"] == 1
    assert "past the limit" in report["said"][0]
