"""Correcting the closest runs' parameters for the distance that is left between them and the data.

No run matches a long series exactly, so the closest runs spread more widely than the posterior.
A regression of their parameters on their errors says where each would be with no error. This is
the regression adjustment of Beaumont, Zhang and Balding (2002), with a ridge for long series.

Each parameter is also regressed on those before it and on their squares. Where two parameters make
up for each other along a curve, the corrected points then follow that curve.
"""

import numpy as np

from allerta.batch.analysis.sequential_abc import Closest, Floats

_PENALTIES = np.logspace(-4, 4, 17)  # in units of the errors' mean variance
_PARAMETERS_SCALE = 1000  # in the errors' deviations, so that no penalty holds a parameter back
# Close runs tend to be those with little noise, so even a model's own data lie further out.
_LEEWAY = 2
_MARGIN = 1e-12  # from the faces of the cube


def adjusted(closest: Closest) -> Floats | None:
    """The corrected points; or None, if the data are too unlike the runs to tell."""
    from scipy.special import ndtr, ndtri

    weights = closest.weights
    if not np.ptp(closest.errors, axis=0).any():
        return None if closest.errors.any() else closest.points
    errors = closest.errors / np.sqrt(closest.errors.var(axis=0).mean())
    no_errors = np.zeros_like(errors)
    if _Ridge(errors, weights).extrapolates(no_errors[0]):
        return None
    # On the normal scale, no correction can push a point out of its range.
    scores = ndtri(np.clip(closest.points, _MARGIN, 1 - _MARGIN))
    corrected = np.empty_like(scores)
    for n, values in enumerate(scores.T):
        earlier = scores[:, :n]
        ridge = _Ridge(np.hstack([errors, _terms(earlier, earlier)]), weights)
        targets = np.hstack([no_errors, _terms(corrected[:, :n], earlier)])
        corrected[:, n] = ridge.moved(values, targets)
    return np.asarray(np.clip(ndtr(corrected), _MARGIN, 1 - _MARGIN))


def _terms(scores: Floats, of_runs: Floats) -> Floats:
    standard = (scores - of_runs.mean(axis=0)) / of_runs.std(axis=0)
    return _PARAMETERS_SCALE * np.hstack([standard, standard**2])


class _Ridge:
    """Weighted ridge regressions on the runs' predictors, along their principal axes."""

    def __init__(self, predictors: Floats, weights: Floats) -> None:
        self._weights = weights
        self._mean = weights @ predictors
        weighted = (predictors - self._mean) * np.sqrt(weights)[:, None]
        _, spreads, self._axes = np.linalg.svd(weighted, full_matrices=False)
        self._variances = spreads**2
        self._runs = self._along_axes(predictors)

    def _along_axes(self, predictors: Floats) -> Floats:
        return np.asarray((predictors - self._mean) @ self._axes.T)

    def _remoteness(self, places: Floats, penalty: float) -> Floats:
        """Squared Mahalanobis distances from the mean of the runs."""
        return np.asarray(np.sum(places**2 / (self._variances + penalty), axis=-1))

    def _leverages(self, penalty: float) -> Floats:
        return self._weights * (1 + self._remoteness(self._runs, penalty))

    def extrapolates(self, target: Floats) -> bool:
        """Whether the target is much further from the runs than any run is from the others."""
        penalty, place = _PENALTIES[0], self._along_axes(target)
        off_axes = np.sum((target - self._mean - place @ self._axes) ** 2)
        of_runs = self._remoteness(self._runs, penalty) / (1 - self._leverages(penalty))
        return bool(self._remoteness(place, penalty) + off_axes / penalty > _LEEWAY * of_runs.max())

    def moved(self, values: Floats, targets: Floats) -> Floats:
        """Each run's value if it had its target's predictors, by the penalty that predicts best."""
        mean = self._weights @ values
        fits = [self._fit(values - mean, penalty) for penalty in _PENALTIES]
        slopes, residuals = min(fits, key=lambda fit: self._weights @ fit[1] ** 2)
        return np.asarray(mean + self._along_axes(targets) @ slopes + residuals)

    def _fit(self, centred: Floats, penalty: float) -> tuple[Floats, Floats]:
        """The slopes, and each run's residual when it is left out of the fit.

        Plain residuals would be too small by as much as the regression overfits.
        """
        slopes = (self._weights * centred) @ self._runs / (self._variances + penalty)
        return slopes, (centred - self._runs @ slopes) / (1 - self._leverages(penalty))
