"""Wolf-sheep, flocking and ants, against NetLogo's means and against their rules."""

import functools
import json
import math

import numpy as np
import pandas as pd
import pytest

from allerta.core.legends import looks
from allerta.models import Ants, Flocking, WolfSheep

pytestmark = pytest.mark.one_python

# Mean and deviation of 20 runs of U. Wilensky's models on the NetLogo Web engine.
NETLOGO = [
    (WolfSheep, "sheep", 100, 222.6, 24.903),
    (WolfSheep, "wolves", 100, 51.4, 13.292),
    (WolfSheep, "grass", 100, 762.25, 50.126),
    (Flocking, "flockmates", 50, 8.6357, 0.61376),
    (Flocking, "order", 50, 0.41468, 0.17492),
    (Flocking, "flockmates", 100, 13.355, 1.6348),
    (Flocking, "order", 100, 0.70678, 0.23397),
    (Ants, "food", 0, 310.8, 7.3313),
    (Ants, "food", 100, 282.1, 15.661),
    (Ants, "food", 200, 185.9, 16.973),
]
NETLOGO_RUNS, OUR_RUNS = 20, 30
MOST_ERRORS = 4  # standard errors of the difference between the two means
TICKS = {WolfSheep: (25, 50, 100), Flocking: (25, 50, 100), Ants: (0, 100, 200)}
TITLES = {"Wolf Sheep Predation": WolfSheep, "Flocking": Flocking, "Ants": Ants}
REPORTERS = {
    "count sheep": "sheep",
    "count wolves": "wolves",
    "count grass": "grass",
    "sqrt ((mean [dx] of turtles) ^ 2 + (mean [dy] of turtles) ^ 2)": "order",
    "mean [count flockmates] of turtles": "flockmates",
    "sum [food] of patches": "food",
    **{f"sum [food] of patches with [food-source-number = {n}]": f"pile {n}" for n in (1, 2, 3)},
}
PERCENTAGES = ("sheep-reproduce", "wolf-reproduce", "diffusion-rate", "evaporation-rate")


def measures(model):
    if isinstance(model, WolfSheep):
        return {"sheep": model.sheep, "wolves": model.wolves, "grass": model.grass}
    if isinstance(model, Flocking):
        return {"order": model.order, "flockmates": model.flockmates}
    food = model.column("food").reshape(71, 71)
    piles = {"pile 1": food[:, 35:], "pile 2": food[35:, :35], "pile 3": food[:35, :35]}
    return {"food": model.food} | {name: cells.sum() for name, cells in piles.items()}


@functools.cache
def our_runs(model_class):
    rows = []
    for seed in range(OUR_RUNS):
        model = model_class(seed=seed, engine="compiled")
        for tick in TICKS[model_class]:
            model.run_until(tick)
            rows.append({"tick": tick} | measures(model))
    return pd.DataFrame(rows).set_index("tick")


def errors_apart(model_class, measure, tick, mean, deviation):
    ours = our_runs(model_class).loc[tick, measure]
    return abs(ours.mean() - mean) / math.hypot(ours.sem(), deviation / math.sqrt(NETLOGO_RUNS))


@pytest.mark.parametrize("row", NETLOGO, ids=lambda row: f"{row[1]}-{row[2]}")
def test_the_means_are_netlogos(row):
    assert errors_apart(*row) < MOST_ERRORS


def test_every_row_of_the_netlogo_runs_agrees_and_has_our_defaults(shared):
    table = pd.read_csv(shared / "reference/netlogo-classics.csv")
    rows = list(table[table["model"].isin(TITLES)].itertuples())
    figures = [
        (TITLES[row.model], REPORTERS[row.reporter], row.at_tick_or_earlier_stop, row.mean, row.sd)
        for row in rows
    ]
    assert set(NETLOGO) < set(figures)
    assert [row for row in figures if not errors_apart(*row) < MOST_ERRORS] == []
    for row in {row.model: row for row in rows}.values():
        model = TITLES[row.model](seed=1)
        assert row.seeds == NETLOGO_RUNS
        assert model.size == 2 * json.loads(row.min_max_pxcor_pycor)[1] + 1
        for name, value in json.loads(row.parameters).items():
            if name not in ("show-energy?", "model-version"):
                wanted = value / 100 if name in PERCENTAGES else value
                assert getattr(model, name.replace("-", "_")) == wanted


@pytest.mark.parametrize(
    ("model_class", "setting", "fields"),
    [
        (WolfSheep, {"size": 15, "initial_number_wolves": 5}, ["energy", "countdown"]),
        (Flocking, {"size": 15, "population": 20}, ["mates_seen"]),
        (Ants, {"size": 25, "population": 20}, ["loaded", "chemical", "food"]),
    ],
)
def test_the_engines_agree_bit_for_bit(model_class, setting, fields):
    def state(engine):
        model = model_class(seed=1, engine=engine, **setting)
        model.run_for(40)
        columns = [model.column(name) for name in ("x", "y", "heading", *fields)]
        assert all(column.any() for column in columns)
        legend = [(entry.label, entry.number) for entry in looks(model)[0]]
        return [column.tobytes() for column in columns], legend, model.random.getstate()

    assert state("compiled") == state("python")


def test_wolves_alone_starve_and_too_many_sheep_stop_the_run():
    wolves = WolfSheep(seed=1, initial_number_sheep=0)
    sheep = WolfSheep(seed=1, initial_number_wolves=0, max_sheep=150)
    wolves.run_model()
    sheep.run_model()
    assert (wolves.stop_reason, wolves.wolves, wolves.grass) == ("extinct", 0, 51**2)
    assert (sheep.stop_reason, sheep.sheep > 150) == ("overrun", True)


def test_a_bird_that_sees_nobody_flies_straight():
    model = Flocking(seed=1, population=1)
    heading = model.column("heading").item()
    model.run_for(5)
    assert (model.column("heading").item(), model.flockmates) == (heading, 0)
    assert model.order == pytest.approx(1)


def test_the_piles_lie_right_lower_left_and_upper_left():
    has_food = Ants(seed=1).column("food").reshape(71, 71) > 0
    y, x = np.mgrid[35:-36:-1, -35:36]  # from the nest, with y upward
    piles = [np.hypot(x - a, y - b) < 5 for a, b in ((21, 0), (-21, -21), (-28, 28))]
    assert (has_food == np.any(piles, axis=0)).all()


def test_ants_set_out_one_by_one_and_bring_all_the_food_home():
    model = Ants(seed=1)
    model.run_for(3)
    assert [ant.unique_id for ant in model.agents if ant.distance((35, 35)) > 0] == [1, 2, 3]
    model.run_model()
    assert (model.stop_reason, model.food, model.count("loaded")) == ("gathered", 0, 0)
