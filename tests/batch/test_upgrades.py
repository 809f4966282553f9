"""A sweep that was interrupted before an upgrade goes on after it, with the columns that it had."""

import dataclasses
import json
import shutil
from pathlib import Path

import pytest
from conftest import ROOT

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.batch.results.journal import Journal
from allerta.core import metric, param
from allerta.core.inspection import metrics_of
from allerta.models import RiskPerception

pytestmark = pytest.mark.one_python

PACKAGES = ("agents", "batch", "cli", "core", "models", "plots", "spaces", "support", "theory")
SWEEP = Experiment(
    "risk-perception",
    set={"num_nodes": 50},
    vary={"risk_perception": [0, 1]},
    repetitions=2,
    steps=4,
    measure_every=2,
    seed=1,
    engine="python",
)
RESUME = ("sweep", "--resume", "--no-plot", "--workers", 1)
FLAGS = {"tidy": "--out", "table": "--table", "stats": "--stats"}

NEW_MEMBERS = '''
    novelty: float = param(0.0, help="Off by default")

    @metric
    def newest(self) -> int:
        """Comes before the older metrics"""
        return -1

'''


@pytest.fixture
def interrupt(tmp_path, monkeypatch):
    """Leave a sweep that has done two runs, and give the text that its file would have had."""
    monkeypatch.chdir(tmp_path)
    add = Journal.add

    def add_two(journal, result):
        if result.run > 2:
            raise KeyboardInterrupt
        return add(journal, result)

    def interrupt(layout="tidy", *, lists_columns=True):
        SWEEP.run(layouts={layout: "whole.csv"}, workers=0, progress=False)
        with monkeypatch.context() as patch:
            patch.setattr(Journal, "add", add_two)
            with pytest.raises(KeyboardInterrupt):
                SWEEP.run(layouts={layout: "out.csv"}, workers=0, progress=False)
        manifest = json.loads(Path("out.manifest.json").read_text())
        if not lists_columns:  # as the first release wrote it
            del manifest["columns"]
        Path("out.manifest.json").write_text(json.dumps(manifest))
        return results_in("whole.csv")

    return interrupt


def results_in(file):
    """The lines of a file, without BehaviorSpace's header, which has the time."""
    lines = Path(file).read_text().splitlines()
    return lines[6:] if "BehaviorSpace" in lines[0] else lines


@pytest.fixture
def upgrade(monkeypatch):
    """Put a later `RiskPerception`, with one more metric and parameter, in the library."""

    class Later(RiskPerception):
        novelty: float = param(0.0)

        @metric
        def newest(self):
            return -1

    def upgrade():
        Later.__name__ = "RiskPerception"
        Later.__module__ = "allerta.models.sir"  # a file of the library that it didn't have before
        monkeypatch.setattr("allerta.models.LIBRARY", (Later,))

    return upgrade


def test_a_sweep_resumes_on_an_edited_copy_of_the_library(interrupt, python, tmp_path):
    whole = interrupt()
    copy = tmp_path / "upgraded/allerta"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, copy / package)
    with (copy / "agents/person.py").open("a", encoding="utf-8") as file:
        file.write("# A comment.\n")
    model = copy / "models/perceived_risk.py"
    edited = model.read_text("utf-8").replace("    @metric", NEW_MEMBERS + "    @metric", 1)
    model.write_text(edited, "utf-8")

    def upgraded(*arguments):
        return python("-m", "allerta.cli", *arguments, PYTHONPATH=str(copy.parent))

    done = upgraded(*RESUME, "--out", "out.csv")
    assert done.returncode == 0, done.stderr
    (warning,) = [line for line in done.stderr.splitlines() if line.startswith("warning")]
    assert "(allerta/agents/person.py, allerta/models/perceived_risk.py)" in warning
    assert "2 of 4 runs were already done" in done.stderr
    assert "newest" not in done.stderr  # the summary is of the first metric that the sweep had
    assert results_in("out.csv") == whole

    afresh = upgraded("sweep", "out.manifest.json", "--out", "-").stdout
    assert ",novelty,step_limit,step,stop_reason,newest," in afresh


@pytest.mark.parametrize(
    ("layout", "lists_columns"), [("stats", True), ("tidy", False), ("table", False)]
)
def test_columns_come_from_the_manifest_or_else_from_a_header(
    interrupt, upgrade, allerta, layout, lists_columns
):
    whole = interrupt(layout, lists_columns=lists_columns)
    upgrade()
    done = allerta(*RESUME, FLAGS[layout], "out.csv")
    assert (done.status, done.err.count("library has changed")) == (0, 1), done.err
    assert results_in("out.csv") == whole
    columns = json.loads(Path("out.manifest.json").read_text())["columns"]
    assert columns["metrics"] == list(metrics_of(RiskPerception))


def test_unknown_columns_are_refused_only_if_the_rows_do_not_fit(
    interrupt, upgrade, allerta, refused, monkeypatch
):
    whole = interrupt(lists_columns=False)
    Path("out.csv").write_text(whole[0][:-3])  # killed in the middle of its header
    upgrade()
    assert "no file says which they were" in refused(*RESUME, "--out", "out.csv")
    monkeypatch.setattr("allerta.models.LIBRARY", (RiskPerception,))
    done = allerta(*RESUME, "--out", "out.csv")
    assert (done.status, "warning" in done.err) == (0, False)
    assert results_in("out.csv") == whole


def test_a_listed_metric_keeps_its_header_when_a_new_parameter_takes_the_name(upgrade):
    experiment = dataclasses.replace(SWEEP, metrics={"novelty": "prevalence"})
    before = Plan(experiment).columns
    upgrade()
    plan = Plan(experiment)
    assert (plan.columns.metrics, plan.unknown_columns(before)) == (["novelty_measured"], [])
    plan.keep_columns(before)
    assert (plan.columns.header()[-1], list(plan.metrics)) == ("novelty", ["novelty"])


def test_a_column_that_the_model_has_lost_is_refused(interrupt, upgrade, refused, monkeypatch):
    upgrade()
    interrupt()
    monkeypatch.setattr("allerta.models.LIBRARY", (RiskPerception,))
    assert "no longer has novelty, newest" in refused(*RESUME, "--out", "out.csv")


def test_damaged_columns_are_refused(interrupt, refused):
    interrupt()
    manifest = json.loads(Path("out.manifest.json").read_text())
    Path("out.manifest.json").write_text(json.dumps(manifest | {"columns": {"metrics": 1}}))
    assert "no valid 'columns'" in refused(*RESUME, "--out", "out.csv")
