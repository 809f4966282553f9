"""What a posterior sample says: intervals, the predicted band, and reasons for doubt."""

import itertools
import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from allerta.batch.analysis.sequential_abc import Floats, Integers
from allerta.batch.design.ranges import Range
from allerta.core.parameters import spell

_INTERVAL = {"median": 0.5, "low": 0.025, "high": 0.975}
_BAND = {**_INTERVAL, "lower_quartile": 0.25, "upper_quartile": 0.75}
_WIDEST_INTERVAL = 0.75  # of the range; the prior's own is 0.95
_EDGE = 0.1  # of the interval's width
_MOST_AT_AN_EDGE = 0.05  # which a normal distribution reaches 1.6 deviations from the edge
_CLEAR_CHOICE = 0.95
_MOST_CORRELATION = 0.9
_LONG_RIDGE = 0.5  # of the range
_FEWEST_INSIDE = 0.75  # of the observations; a series that strays does so for many steps at once


def intervals(points: Floats, ranges: Mapping[str, Range]) -> pd.DataFrame:
    """The median and the central 95% of each parameter. Choices count in their listed order."""
    shares = np.quantile(points, list(_INTERVAL.values()), axis=0)
    rows = [one.values_at(along) for one, along in zip(ranges.values(), shares.T, strict=True)]
    kind = float if all(isinstance(row[0], float) for row in rows) else object
    return pd.DataFrame(rows, list(ranges), list(_INTERVAL), dtype=kind)


def band(values: Floats, steps: Integers, metrics: Sequence[str]) -> pd.DataFrame:
    """Quantiles of the runs' values, indexed by metric and step."""
    with warnings.catch_warnings(action="ignore"):  # about steps at which no run has a value
        quantiles = np.nanquantile(values, list(_BAND.values()), axis=0)
    index = pd.MultiIndex.from_product([list(metrics), steps.tolist()], names=["metric", "step"])
    return pd.DataFrame(quantiles.T.reshape(-1, len(_BAND)), index, list(_BAND))


def count_inside(observed: pd.DataFrame, predicted: pd.DataFrame) -> tuple[int, int]:
    """How many observations are in the 95% band, and how many have a band."""
    inside = total = 0
    for metric in observed:
        both = predicted.xs(metric).assign(observed=observed[metric]).dropna()
        rounded = np.isclose(both["observed"], both["median"], rtol=1e-9, atol=0)
        inside += int((both["observed"].between(both["low"], both["high"]) | rounded).sum())
        total += len(both)
    return inside, total


def doubts_about_fit(inside: int, total: int, is_remote: bool) -> Iterator[str]:
    if inside < _FEWEST_INSIDE * total:
        yield (
            f"only {inside} of the {total} observations are inside the 95% band, so the intervals "
            "can't be trusted: the model lacks something that the data have, such as noise"
        )
    elif is_remote:
        yield (
            "even the closest runs differ from the data by more than they differ from one "
            "another; the model may lack something that the data have"
        )


def doubts_about_parameters(points: Floats, ranges: Mapping[str, Range]) -> Iterator[str]:
    doubtful = set()
    for (name, one), shares in zip(ranges.items(), points.T, strict=True):
        doubt = _about_choice(name, one, shares) if one.choices else _about_number(one, shares)
        if doubt:
            yield doubt
        if doubt or np.ptp(np.quantile(shares, list(_INTERVAL.values()))) > _LONG_RIDGE:
            doubtful.add(name)
    numbers = {name: points[:, n] for n, name in enumerate(ranges) if not ranges[name].choices}
    for first, second in itertools.combinations(numbers, 2):
        if doubtful.isdisjoint((first, second)):
            continue
        if abs(np.corrcoef(numbers[first], numbers[second])[0, 1]) > _MOST_CORRELATION:
            yield (
                f"{first} and {second} make up for each other, so the data say more about the "
                "two together than about either; if you know one, fix it with --set"
            )


def _about_choice(name: str, one: Range, shares: Floats) -> str:
    values = one.values_at(shares)
    likeliest = max(one.choices, key=values.count)
    share = values.count(likeliest) / len(values)
    if share >= _CLEAR_CHOICE:
        return ""
    return f"{name} isn't pinned down: its likeliest value, {spell(likeliest)}, has {share:.0%}"


def _about_number(one: Range, shares: Floats) -> str:
    parameter = one.parameter
    low, high = np.quantile(shares, [_INTERVAL["low"], _INTERVAL["high"]])
    if high - low > _WIDEST_INTERVAL:
        return (
            f"{parameter.name} isn't pinned down: its interval covers {high - low:.0%} of its "
            "range, so it shows the range more than the data"
        )
    strip = _EDGE * (high - low)
    edges = (
        ("lower", one.low, parameter.min, np.mean(shares <= strip)),
        ("upper", one.high, parameter.max, np.mean(shares >= 1 - strip)),
    )
    side, end, limit, share = max(edges, key=lambda edge: edge[-1])
    if share <= _MOST_AT_AN_EDGE:
        return ""
    advice = "the model allows nothing beyond it" if end == limit else "widen the range"
    return f"{parameter.name} sits at the {side} edge of its range, {end:g}; {advice}"
