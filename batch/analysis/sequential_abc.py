"""Sequential approximate Bayesian computation, on arrays. The prior is uniform in the unit cube.

Each round draws its points around those whose runs came closest to the data so far. All rounds
then count as one importance sample from the mixture of their proposals. So no run is thrown away,
and a round has a size that is known beforehand, which lets it be an ordinary sweep.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.core import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# From a row for each point to a row for each run, with a value or NaN for each observation.
Simulate = Callable[[Floats], Floats]

_SHARE_KEPT = 0.05
_FEWEST_KEPT = 100
_FEWEST_CENTRES = 25
_MOST_CENTRES = 1000  # a proposal's density takes time for each
_BANDWIDTH = 0.8  # in standard deviations of the centres
_AT_ONCE = 5000  # points


class Closest(NamedTuple):
    """The runs that came closest to the data."""

    runs: Integers  # counted from 0 through all rounds
    points: Floats
    weights: Floats  # which add up to 1
    errors: Floats  # simulated minus observed, in the typical error of each series

    @property
    def effective_size(self) -> float:
        """How many equally weighted points would be as precise."""
        return float(1 / np.sum(self.weights**2))


class _Prior:
    def __init__(self, dimensions: int, size: int, rng: np.random.Generator) -> None:
        from scipy.stats import qmc  # which is slow to import, and most sweeps never need

        self.points = qmc.LatinHypercube(dimensions, rng=rng).random(size)

    def density(self, points: Floats) -> Floats:
        return np.ones(len(points))


class _Around:
    """Normal distributions about the closest points, cut off at the faces of the cube.

    SciPy's `gaussian_kde` would do, but its solver's threads are very slow on a busy machine.
    """

    def __init__(self, closest: Closest, size: int, rng: np.random.Generator) -> None:
        self._centres = closest.points[:_MOST_CENTRES]
        weights = closest.weights[:_MOST_CENTRES]
        self._weights = weights / weights.sum()
        covariance = np.atleast_2d(np.cov(self._centres.T, aweights=self._weights, ddof=0))
        self._root = _BANDWIDTH * np.linalg.cholesky(covariance)
        batches: list[Floats] = []
        while sum(map(len, batches)) < size:
            centres = rng.choice(self._centres, _AT_ONCE, p=self._weights)
            drawn = centres + rng.standard_normal(centres.shape) @ self._root.T
            batches.append(drawn[((drawn > 0) & (drawn < 1)).all(axis=1)])
        inside = np.concatenate(batches)
        self._share_inside = len(inside) / (len(batches) * _AT_ONCE)
        self.points = inside[:size]

    def density(self, points: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        whitening = np.linalg.inv(self._root).T
        centres = self._centres @ whitening
        heights = []
        for part in np.array_split(points @ whitening, 1 + len(points) // _AT_ONCE):
            kernels = np.exp(-cdist(part, centres, "sqeuclidean") / 2)
            heights.append(np.sum(kernels * self._weights, axis=1))
        volume = np.prod(np.sqrt(2 * np.pi) * np.diag(self._root))
        return np.asarray(np.concatenate(heights) / (volume * self._share_inside))


def closest_runs(
    simulate: Simulate,
    observed: Floats,
    series: Integers,
    *,
    dimensions: int,
    rounds: int,
    size: int,
    rng: np.random.Generator,
) -> Closest:
    """Do `rounds` of `size` runs each. `series` numbers the series that each observation is of."""
    proposals: list[_Prior | _Around] = []
    errors = np.empty((0, len(observed)))
    fewest = max(_FEWEST_CENTRES, 5 * dimensions)
    for _ in range(rounds):
        closest = _closest(proposals, errors, series, fewest)
        if closest is None:
            proposals.append(_Prior(dimensions, size, rng))
        else:
            proposals.append(_Around(closest, size, rng))
        errors = np.vstack([errors, simulate(proposals[-1].points) - observed])
    if unreached := np.count_nonzero(~np.isfinite(errors).any(axis=0)):
        warnings.warn(
            f"no run has a value for {unreached} of the {len(observed)} observations, "
            "so those weren't fitted",
            stacklevel=1,
        )
    if (closest := _closest(proposals, errors, series, max(_FEWEST_KEPT, fewest))) is None:
        raise InputError(
            f"too few of the {len(errors):,} runs have a value for every observation; "
            "narrow the ranges, or leave out the times at which the metrics are undefined"
        )
    return closest


def _closest(
    proposals: list[_Prior | _Around], errors: Floats, series: Integers, fewest: int
) -> Closest | None:
    """None, if fewer than `fewest` runs can be compared with the data."""
    # What no run has a value for, such as 0 / 0 at the start, says nothing about the parameters.
    is_reached = np.isfinite(errors).any(axis=0)
    errors, series = errors[:, is_reached], series[is_reached]
    runs = np.flatnonzero(np.isfinite(errors).all(axis=1))
    if len(runs) < fewest or not is_reached.any():
        return None
    errors = _scaled(errors[runs], series)
    distances = np.hypot.reduce(np.abs(errors), axis=1)
    count = max(fewest, round(_SHARE_KEPT * len(runs)))
    is_kept = distances <= np.sort(distances)[count - 1]  # with ties, as counts often have
    runs = runs[is_kept]
    points = np.vstack([proposal.points for proposal in proposals])[runs]
    weights = 1 / np.sum([proposal.density(points) for proposal in proposals], axis=0)
    return Closest(runs, points, weights / weights.sum(), errors[is_kept])


def _scaled(errors: Floats, series: Integers) -> Floats:
    """Each series in units of its typical error, so that a count doesn't drown out a share."""
    scaled = np.empty_like(errors)
    for number in np.unique(series):
        own = errors[:, series == number]
        # hypot doesn't overflow, as the squares of a run that explodes would.
        sizes = np.hypot.reduce(np.abs(own), axis=1) / np.sqrt(own.shape[1])
        misses = sizes[sizes > 0]
        scaled[:, series == number] = own / (np.median(misses) if len(misses) else 1)
    return scaled


def resampled(points: Floats, weights: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Points of equal weight, in a random order. Systematic resampling adds the least noise."""
    marks = (np.arange(size) + rng.random()) / size
    chosen = np.searchsorted(np.cumsum(weights)[:-1], marks)
    return points[rng.permutation(chosen)]
