"""Sobol indices of a model that has chance in it.

Two tables of points, A and B, are sampled, and for each parameter a third: A with that one column
from B (Saltelli et al., 2010). Each point is run with two seeds, which all tables share row by row.

The usual total index is half the mean square of the change from A to a mixed table. But changing a
parameter also reshuffles a run's random numbers, and that square would count all the reshuffling as
the parameter's doing. The *product* of the changes under the two seeds leaves it out, as chance is
independent between them. With no chance, these are the estimators of `scipy.stats.sobol_indices`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.batch.design.ranges import points

Floats = NDArray[np.float64]

SEEDS = 2
_RESAMPLES = 999


class Shares(NamedTuple):
    """Of the variance of single runs. Each row has an estimate, and its 95% interval."""

    first: Floats  # a row for each parameter
    total: Floats
    chance: Floats  # one row


def saltelli_points(samples: int, parameters: int, seed: int) -> Floats:
    """In the unit cube, by row, table and parameter. The tables are A, B, and the mixed ones."""
    a, b = np.hsplit(points("sobol", samples, 2 * parameters, seed), 2)
    mixed = [np.where(np.arange(parameters) == column, b, a) for column in range(parameters)]
    return np.stack([a, b, *mixed], axis=1)


def shares_of_variance(outcomes: Floats, seed: int) -> Shares:
    """`outcomes` are by row, table and seed. The intervals come from resampling the rows."""
    from scipy import stats  # which is slow to import

    resampled = stats.bootstrap(
        (np.arange(len(outcomes)),),
        lambda rows: _estimates(outcomes[rows]),
        n_resamples=_RESAMPLES,
        vectorized=False,
        method="percentile",
        rng=np.random.default_rng(seed),
    )
    estimates, (low, high) = _estimates(outcomes), resampled.confidence_interval
    # An estimate outside 0 to 1 takes its interval along, or that could shrink to a sure 0 or 1.
    shift = estimates.clip(0, 1) - estimates
    table = np.column_stack([estimates, low + shift, high + shift]).clip(0, 1)
    first, total = np.vsplit(table[:-1], 2)
    return Shares(first, total, table[-1])


def _estimates(outcomes: Floats) -> Floats:
    """The first-order indices, then the total ones, and last the share of chance."""
    a_and_b = outcomes[:, :2]
    variance = a_and_b.var() or np.inf  # a resample may miss the few runs that differ
    changes = outcomes[:, 2:] - outcomes[:, :1]
    b_under_the_other_seed = outcomes[:, 1:2, ::-1] - a_and_b.mean()
    first = (b_under_the_other_seed * changes).mean(axis=(0, 2))
    total = changes.prod(axis=2).mean(axis=0) / 2
    chance = a_and_b.var(axis=2, ddof=1).mean()
    return np.array([*first, *total, chance]) / variance
