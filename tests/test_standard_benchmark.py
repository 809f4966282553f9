"""The standard benchmark's three versions of each model simulate the same process."""

import importlib

import pytest
from conftest import ROOT

pytestmark = pytest.mark.one_python


@pytest.fixture
def timing(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("standard.timing")


def outcomes(timing, case, version, runs):
    ends = (timing.timed_run(case, version, seed)[1] for seed in range(runs))
    return [timing.outcome_of(case, version, end) for end in ends]


@pytest.mark.parametrize(
    ("title", "other_rule"),
    [
        ("Schelling, small", {"needed": 4}),
        ("Flocking, small", {"birds": 300}),
        ("WolfSheep, small", {"regrowth_time": 10}),
    ],
)
def test_the_versions_agree_and_another_rule_would_be_noticed(timing, title, other_rule):
    (case,) = (case._replace(steps=15) for case in timing.CASES if case.title == title)
    ours = outcomes(timing, case, "on_allerta", 30)
    assert not timing.differences(ours, outcomes(timing, case, "by_hand", 30))
    assert not timing.differences(ours, outcomes(timing, case, "on_mesa", 4))
    changed = case._replace(settings=case.settings | other_rule)
    assert timing.differences(ours, outcomes(timing, changed, "by_hand", 30))
