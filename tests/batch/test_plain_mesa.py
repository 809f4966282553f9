"""Models that were written for Mesa alone run, sweep, replay and resume as they are."""

import copyreg
import gc
import importlib
import io
import random
import re
import shlex

import mesa
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.batch.design.provenance import source_hashes
from allerta.batch.loading import load_model
from allerta.batch.running import sweep
from allerta.batch.running.shipping import pack
from allerta.batch.running.starting import fresh_start
from allerta.core import InputError

pytestmark = pytest.mark.mesa

BASIC = ["BoidFlockers", "BoltzmannWealth", "ConwaysGameOfLife", "Schelling", "VirusOnNetwork"]
SHOP = """
    import mesa
    from buyers import Buyer

    class Shop(mesa.Model):
        def __init__(self, N, price=2, *, hours=(9, 17), steps: int = 4, rng=None):
            super().__init__(rng=rng)
            self.price, self.last_step, self.takings = price, steps, 0
            Buyer.create_agents(self, N)
            reporters = {"TotalTakings": "takings", "Hours open": lambda m: hours[1] - hours[0]}
            reporters["Price"] = [abs, [price]]
            self.books = mesa.DataCollector(model_reporters=reporters)

        def step(self):
            self.agents.shuffle_do("buy")
            self.books.collect(self)
            self.running = self.steps < self.last_step
"""
BUYERS = """
    import mesa

    class Buyer(mesa.Agent):
        def buy(self):
            self.model.takings += self.model.price * self.random.random()
"""


@pytest.fixture
def shop(write, allerta):
    write("buyers.py", BUYERS)
    write("shop.py", SHOP)
    return "shop.py:Shop"


def table(done):
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out))


def history(model, **fields):
    fields = {"steps": 3, "seed": 5, "repetitions": 1, "measure_every": 1} | fields
    return Experiment(model, **fields).run(workers=0, progress=False)


class Counter(mesa.Model):
    def __init__(self, collects="last", rate=1, rng=None):
        super().__init__(rng=rng)
        self.collects, self.rate = collects, rate
        self.total = self.new = 0
        self.log = mesa.DataCollector({"Total": "total", "New": "new", "Clock": "steps"})

    def step(self):
        if self.collects == "first":
            self.log.collect(self)
        self.new = self.rate * self.steps
        self.total += self.new
        if self.collects in ("last", "then resets"):
            self.log.collect(self)
        if self.collects == "then resets":
            self.new = 0


@pytest.mark.parametrize("name", BASIC)
def test_mesas_basic_examples_sweep_to_the_same_bytes_with_any_workers(allerta, name):
    command = ["sweep", "--model", f"mesa.examples:{name}", "--seed", 3, "--repetitions", 3]
    command += ["--steps", 3, "--measure-every", 1, "--out", "-"]
    if name == "ConwaysGameOfLife":
        command += ["--set", "width=8"]
    alone, *others = (allerta(*command, "--workers", workers) for workers in (1, 2, 3))
    assert len(table(alone)) == 12
    assert [other.out for other in others] == [alone.out] * 2


def test_a_run_has_the_numbers_that_mesa_gives_for_its_seed():
    examples = importlib.import_module("mesa.examples.basic.schelling.model")
    if hasattr(examples, "SchellingScenario"):
        model = examples.Schelling(examples.SchellingScenario(rng=5, density=0.6))
    else:
        model = examples.Schelling(seed=5, density=0.6)
    for _ in range(3):
        model.step()
    expected = model.datacollector.get_model_vars_dataframe()
    assert history(examples.Schelling, set={"density": 0.6})[list(expected)].equals(expected)


@pytest.mark.parametrize("collects", ["first", "last", "then resets", "never"])
def test_step_n_is_the_model_after_n_steps_whenever_it_collects(collects):
    results = history(Counter, set={"collects": collects})
    assert results["total"].tolist() == [0, 1, 3, 6]
    assert results["new"].tolist() == results["clock"].tolist() == [0, 1, 2, 3]


def test_parameters_metrics_and_the_stop_come_from_the_class(allerta, shop):
    command = ["sweep", "--model", shop, "--vary", "N=1:2:3", "--set", "price=1.5", "--out", "-"]
    command += ["--set", "hours=(8, 20)", "--set", "model-steps=2", "--repetitions", 1]
    results = table(allerta(*command, "--workers", 1))
    assert list(results)[-3:] == ["total_takings", "hours_open", "price_measured"]
    shown = results[["N", "step", "stop_reason", "hours_open", "price_measured"]]
    assert shown.to_numpy().tolist() == [[1, 2, "stopped", 12, 1.5], [3, 2, "stopped", 12, 1.5]]
    named = table(allerta(*command, "--metric", "TotalTakings", "--metric", "Price"))
    assert list(named)[-2:] == ["total_takings", "price_measured"]
    assert re.search(r"N +required.*total_takings +TotalTakings", allerta("models", shop).out, re.S)


def test_a_range_of_whole_numbers_reaches_the_model_as_ints():
    class Crowd(mesa.Model):
        def __init__(self, size=3, rng=None):
            super().__init__(rng=rng)
            self.last = range(size)[-1]

    results = history(Crowd, ranges={"size": "2:9"}, samples=8, steps=0)
    assert sorted(results["last"]) == list(range(1, 9))


def test_kwargs_reach_the_parent_and_no_column_shows_a_default_that_is_not_in_use():
    class Fast(Counter):
        def __init__(self, **kwargs):
            start = kwargs.pop("start", 100)
            kwargs.setdefault("rate", 10)
            super().__init__(**kwargs)
            self.total = start

    untouched = history(Fast, steps=1)
    assert untouched["total"].tolist() == [100, 110]
    assert not {"rate", "start"} & set(untouched)
    assert history(Fast, steps=1, set={"rate": 1, "start": 7})["total"].tolist() == [7, 8]


def test_functions_and_hooks_meet_the_mesa_model_and_looking_draws_nothing():
    class Dice(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            self.bonus = self.total = 0
            mesa.Agent(self)
            self.datacollector = mesa.DataCollector({"Total": "total", "Sample": Dice.roll})

        def roll(self):
            return self.random.random() + self.rng.random()

        def step(self):
            self.total += self.bonus + self.roll()

    by_hand = Dice(rng=5)
    by_hand.bonus = 10
    by_hand.step()
    by_hand.step()
    metrics = {"total": "Total", "sample": "Sample", "agents": lambda model: len(model.agents)}
    metrics["draw"] = lambda model: model.random.random() + model.rng.random()
    results = history(Dice, steps=2, metrics=metrics, before_run=lambda m: setattr(m, "bonus", 10))
    assert results[["total", "agents"]].iloc[-1].tolist() == [by_hand.total, 1]


def test_a_reporter_that_needs_a_step_or_another_setting_is_named():
    class Late(mesa.Model):
        def __init__(self, extra=False, rng=None):
            super().__init__(rng=rng)
            names = ["flow", "running"] if extra else ["flow"]
            self.datacollector = mesa.DataCollector({name: name for name in names})

        def step(self):
            self.flow = 2
            self.datacollector.collect(self)

    with pytest.warns(UserWarning, match="left empty|isn't recorded") as caught:
        results = history(Late, stop_when="flow > 1", set={"extra": True})
    assert results["flow"].fillna(-1).tolist() == [-1, 2]
    said = " ".join(str(warning.message) for warning in caught)
    assert "'running' isn't recorded" in said
    assert "left empty" in said


def test_global_generators_are_seeded_for_the_run_and_put_back():
    class Careless(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            self.own, self.pythons, self.numpys = self.random.random(), random.random(), 0.0

        def step(self):
            self.numpys = np.random.random()

    before = random.getstate(), np.random.get_state()[1].tolist()
    with pytest.warns(UserWarning, match="global generator"):
        first, again = (history(Careless, repetitions=2) for _ in range(2))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    assert first.equals(again)
    assert (first["pythons"].nunique(), first["numpys"].nunique()) == (2, 7)
    assert (first["own"] != first["pythons"]).all()


def test_a_model_that_takes_no_seed_is_refused_and_one_that_drops_it_is_warned_of():
    class Unseeded(mesa.Model):
        def __init__(self, size=1):
            super().__init__()

    class Forgetful(mesa.Model):
        def __init__(self, seed=None):
            super().__init__()

    with pytest.raises(InputError, match="Unseeded takes no seed"):
        history(Unseeded)
    with pytest.warns(UserWarning, match="doesn't pass its seed on"):
        history(Forgetful)


def test_what_a_mesa_model_cannot_do_is_refused_in_one_line(refused, shop):
    assert "no default for N" in refused("run", shop)
    assert "price must be a number" in refused("run", shop, "--set", "N=2", "--set", "price=dear")
    assert "only as Python" in refused("run", shop, "--set", "N=2", "--engine", "compiled")
    assert "no fields" in refused("sweep", "--model", shop, "--set", "N=2", "--agent-field", "x")
    assert "page can't draw" in refused("web", shop, "--no-open")


def test_a_replay_command_repeats_its_row(allerta, shop):
    experiment = Experiment(shop, set={"N": 3, "hours": (1, 4)}, vary={"price": [0.5]}, seed=2)
    row = experiment.run(workers=0, progress=False).iloc[6]
    _allerta, *command = shlex.split(Plan(experiment).replay_command(7))
    replayed = table(allerta(*command)).iloc[-1]
    assert replayed.tolist() == pytest.approx(row[replayed.index].tolist(), rel=1e-12)


def test_resuming_is_refused_once_the_file_of_the_agents_has_changed(allerta, shop, write):
    command = ["sweep", "--model", shop, "--set", "N=2", "--workers", 1, "--out", "shop.csv"]
    assert allerta(*command).status == 0
    assert allerta("sweep", "--resume", "--out", "shop.csv").status == 0
    write("buyers.py", BUYERS.replace("+=", "-="))
    assert "buyers.py changed" in allerta(*command, "--resume").err


def test_a_scripts_model_is_hashed_with_the_agents_that_it_names():
    def hashes(buyers):
        script = {"__name__": "__main__"}
        exec(f"if True:{buyers}{SHOP.replace('from buyers import Buyer', '')}", script)
        return source_hashes(load_model(script["Shop"]))

    assert hashes(BUYERS) == hashes(BUYERS) != hashes(BUYERS.replace("+=", "-="))


def test_a_new_worker_needs_none_of_the_models_files(shop, tmp_path, monkeypatch):
    def without_the_files(plan, _threads):
        packed = pack(plan, with_files=True)
        for name in ("shop.py", "buyers.py"):
            (tmp_path / name).unlink()
        return fresh_start(packed, tmp_path)

    experiment = Experiment(load_model(shop), vary={"N": [1, 2]}, seed=1, repetitions=2)
    expected = experiment.run(workers=0, progress=False)
    monkeypatch.setattr(sweep, "local_start", without_the_files)
    assert experiment.run(workers=1, progress=False).equals(expected)


@pytest.mark.filterwarnings("ignore:run .* failed")
def test_finished_and_failed_runs_leave_no_models_behind():
    from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

    class Field(mesa.Model):
        def __init__(self, fails=False, rng=None):
            super().__init__(rng=rng)
            cell = OrthogonalMooreGrid((3, 3), random=self.random)[1, 1]
            CellAgent(self).cell = cell.get_neighborhood(2).select_random_cell()
            if fails:
                raise ValueError("as asked")

    registered = len(copyreg.dispatch_table)
    results = history(Field, vary={"fails": [True, False]}, repetitions=20, measure_every=None)
    assert results["stop_reason"].tolist() == ["failed"] * 20 + ["step_limit"] * 20
    gc.collect()  # the adapters of the failed runs,
    gc.collect()  # and then their models
    assert sum(type(thing) is Field for thing in gc.get_objects()) <= 1
    assert len(copyreg.dispatch_table) <= registered


def test_the_manuals_page_shows_the_example_and_its_rewrite_agrees(load_module):
    page = (ROOT / "docs/mesa.md").read_text("utf-8")
    plain, in_python, compiled = re.findall(r"```py(?:thon)?\n(.*?)```", page, re.DOTALL)
    assert (ROOT / "examples/rumour.py").read_text("utf-8").endswith(plain)
    before = load_module(plain + in_python)
    assert len(before.results) == 10
    fields = {"set": {"size": 30}, "repetitions": 100, "steps": 15, "measure_every": None}
    one, other = (
        history(module.Rumour, **fields)["share_informed"]
        for module in (before, load_module(compiled))
    )
    assert abs(one.mean() - other.mean()) < 4 * np.hypot(one.sem(), other.sem())
