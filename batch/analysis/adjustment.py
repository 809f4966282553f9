"""Correcting the closest runs' parameters for the distance that is left between them and the data.

No run matches a long series exactly, so the closest runs spread more widely than the posterior.
A regression of their parameters on their errors says where each would be with no error. This is
the regression adjustment of Beaumont, Zhang and Balding (2002), with a ridge for long series.
"""

import numpy as np

from allerta.batch.analysis.sequential_abc import Closest, Floats

_PENALTIES = np.logspace(-4, 4, 17)  # in units of the errors' mean variance
# Close runs tend to be those with little noise, so even a model's own data lie further out.
_LEEWAY = 2
_MARGIN = 1e-12  # from the faces of the cube


def adjusted(closest: Closest) -> Floats | None:
    """The corrected points; or None, if the data are too unlike the runs to tell."""
    from scipy.special import ndtr, ndtri

    if not np.ptp(closest.errors, axis=0).any():
        return None if closest.errors.any() else closest.points
    ridge = _Ridge(closest.errors, closest.weights)
    if ridge.extrapolates():
        return None
    # On the normal scale, no correction can push a point out of its range.
    scores = ndtri(np.clip(closest.points, _MARGIN, 1 - _MARGIN))
    corrected = np.column_stack([ridge.without_errors(column) for column in scores.T])
    return np.asarray(np.clip(ndtr(corrected), _MARGIN, 1 - _MARGIN))


class _Ridge:
    """Weighted ridge regressions on the errors, along their principal axes."""

    def __init__(self, errors: Floats, weights: Floats) -> None:
        self._weights = weights
        mean = weights @ errors
        centred = errors - mean
        _, spreads, axes = np.linalg.svd(centred * np.sqrt(weights)[:, None], full_matrices=False)
        self._variances = spreads**2
        self._unit = self._variances.mean()
        self._runs = centred @ axes.T
        self._data = axes @ -mean  # where the error is 0
        self._data_off_axes = np.sum((-mean - self._data @ axes) ** 2)

    def _remoteness(self, places: Floats, penalty: float) -> Floats:
        """Squared Mahalanobis distances from the mean of the runs."""
        return np.asarray(np.sum(places**2 / (self._variances + penalty), axis=-1))

    def _leverages(self, penalty: float) -> Floats:
        return self._weights * (1 + self._remoteness(self._runs, penalty))

    def extrapolates(self) -> bool:
        """Whether the data are much further from the runs than any run is from the others."""
        penalty = _PENALTIES[0] * self._unit
        of_runs = self._remoteness(self._runs, penalty) / (1 - self._leverages(penalty))
        of_data = self._remoteness(self._data, penalty) + self._data_off_axes / penalty
        return bool(of_data > _LEEWAY * of_runs.max())

    def without_errors(self, values: Floats) -> Floats:
        """By the penalty under which each run is predicted best from the others."""
        fits = [self._fit(values, penalty) for penalty in _PENALTIES * self._unit]
        at_data, residuals = min(fits, key=lambda fit: self._weights @ fit[1] ** 2)
        return at_data + residuals

    def _fit(self, values: Floats, penalty: float) -> tuple[float, Floats]:
        """The prediction for the data, and each run's residual when it is left out of the fit.

        Plain residuals would be too small by as much as the regression overfits.
        """
        mean = self._weights @ values
        slopes = (self._weights * (values - mean)) @ self._runs / (self._variances + penalty)
        residuals = (values - mean - self._runs @ slopes) / (1 - self._leverages(penalty))
        return float(mean + self._data @ slopes), residuals
