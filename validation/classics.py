"""Models from NetLogo's library, against runs of the originals."""

import math
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from report import DOCS, mean, panels, picture, runs, section, table, verdict

from allerta.batch.loading import load_model
from allerta.core import Model, metric
from allerta.models import Ants, Flocking, WolfSheep
from allerta.plots.style import COLOURS

NETLOGO_RUNS, OUR_RUNS = 20, 200
MOST_ERRORS = 3  # standard errors of the difference between the two means


class AntsByPile(Ants):
    """Each pile has a part of the default world to itself."""

    def food_in(self, rows: slice, columns: slice) -> int:
        return self.column("food").reshape(self.size, self.size)[rows, columns].sum()

    @metric
    def right_pile(self) -> int:
        return self.food_in(slice(0, 71), slice(35, 71))

    @metric
    def lower_left_pile(self) -> int:
        return self.food_in(slice(35, 71), slice(0, 35))

    @metric
    def upper_left_pile(self) -> int:
        return self.food_in(slice(0, 35), slice(0, 35))


class Reference(NamedTuple):
    """A group of rows in the table. The model runs with its defaults."""

    name: str
    model: type[Model]
    figures: dict[str, dict[int, tuple[float, float]]]  # by metric and tick: mean and deviation


# From runs of U. Wilensky's models on the NetLogo Web engine.
REFERENCES = (
    Reference(
        "wolf-sheep",
        WolfSheep,
        {
            "sheep": {25: (123.15, 16.721), 50: (196.1, 20.85), 100: (222.6, 24.903)},
            "wolves": {25: (42.75, 7.2828), 50: (29.1, 6.5365), 100: (51.4, 13.292)},
            "grass": {25: (1200.6, 79.306), 50: (901.35, 78.804), 100: (762.25, 50.126)},
        },
    ),
    Reference(
        "flocking",
        Flocking,
        {
            "order": {25: (0.19784, 0.088964), 50: (0.41468, 0.17492), 100: (0.70678, 0.23397)},
            "flockmates": {25: (6.7967, 0.39618), 50: (8.6357, 0.61376), 100: (13.355, 1.6348)},
        },
    ),
    Reference(
        "ants",
        AntsByPile,
        {
            "food": {0: (310.8, 7.3313), 100: (282.1, 15.661), 200: (185.9, 16.973)},
            "right_pile": {0: (104.5, 4.3589), 100: (83.35, 12.885), 200: (7.95, 12.87)},
            "lower_left_pile": {0: (103.2, 4.2993), 100: (97.8, 4.6294), 200: (78.75, 18.31)},
            "upper_left_pile": {0: (103.1, 3.323), 100: (100.95, 3.4255), 200: (99.2, 4.1625)},
        },
    ),
    Reference(
        "growing_network.py",
        load_model(f"{DOCS.parent}/examples/growing_network.py:GrowingNetwork"),
        {
            "one_link": {498: (0.6664, 0.013371)},
            "two_links": {498: (0.1636, 0.015968)},
            "most_links": {498: (44.85, 11.061)},
        },
    ),
)
# For each panel, a model and its metrics.
DRAWN = (
    ("wolf-sheep", ("sheep", "wolves", "grass")),
    ("flocking", ("order",)),
    ("ants", ("right_pile", "lower_left_pile", "upper_left_pile")),
)


def histories(reference: Reference) -> pd.DataFrame:
    last = max(tick for by_tick in reference.figures.values() for tick in by_tick)
    return runs(reference.model, repetitions=OUR_RUNS, steps=last, measure_every=1)


def compare(reference: Reference, results: pd.DataFrame) -> list[list[object]]:
    rows: list[list[object]] = []
    for name, by_tick in reference.figures.items():
        for tick, (theirs, deviation) in by_tick.items():
            ours = results.loc[results["step"] == tick, name]
            error = deviation / math.sqrt(NETLOGO_RUNS)
            z = (ours.mean() - theirs) / math.hypot(ours.sem(), error)
            digits = max(1, -math.floor(math.log10(error / 2)))
            rows.append(
                [
                    f"`{reference.name}`",
                    name.replace("_", " "),
                    tick,
                    f"{theirs:.{digits}f} ± {error:.{digits}f}",
                    mean(ours.to_numpy(float), digits),
                    f"{z:+z.1f}".replace("-", "\N{MINUS SIGN}"),
                    verdict(abs(z) < MOST_ERRORS),
                ]
            )
    return rows


def draw(axes: Axes, reference: Reference, results: pd.DataFrame, names: tuple[str, ...]) -> None:
    for name, colour in zip(names, COLOURS, strict=False):
        by_tick = results.groupby("step")[name]
        ours, spread = by_tick.mean(), by_tick.std()
        axes.plot(ours, color=colour, label=name.replace("_", " "))
        axes.fill_between(ours.index, ours - spread, ours + spread, color=colour, alpha=0.2, lw=0)
        for tick, (theirs, deviation) in reference.figures[name].items():
            axes.errorbar(tick, theirs, deviation, fmt="o", color=colour, ms=4, capsize=3)
    axes.set(title=reference.name, xlabel="tick")
    axes.set_ylim(bottom=0)
    axes.legend()


def against_netlogo() -> str:
    references = {reference.name: reference for reference in REFERENCES}
    results = {name: histories(reference) for name, reference in references.items()}
    rows = [row for name in references for row in compare(references[name], results[name])]
    with panels("classics", len(DRAWN)) as all_axes:
        for axes, (name, metrics) in zip(all_axes, DRAWN, strict=True):
            draw(axes, references[name], results[name], metrics)
    return section(
        "NetLogo's classics",
        f"""[These models](classics.md) follow the rules of U. Wilensky's in the NetLogo library.
        Each row compares the mean of {OUR_RUNS} runs at the default setting with that of
        {NETLOGO_RUNS} runs of the original on the NetLogo Web engine. z is the difference, divided
        by its standard error, and a row agrees if z is within ±{MOST_ERRORS}. A model's rows come
        from the same runs, so they aren't independent.""",
        table(["Model", "Measure", "Tick", "NetLogo", "Allerta", "z", "Agrees"], rows),
        """Lines are Allerta's means, and dots are NetLogo's. Bands and bars reach one standard
        deviation of the runs to each side.""",
        picture("classics", "NetLogo's means lie on Allerta's curves"),
    )
