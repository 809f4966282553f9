"""Fitting the SIR equations to counts, by least squares."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.spaces.network import Floats
from allerta.support.errors import InputError
from allerta.theory.compartments import SIREquations
from allerta.theory.count_columns import SERIES
from allerta.theory.solving import require_positive

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_COMPARTMENTS = ["susceptible", "infectious", "removed"]


@dataclass(frozen=True)
class SIRFit:
    """The best `equations` for `counts`, with standard `errors` of `beta`, `gamma` and `r0`.

    `residual` is the root mean square distance of the counts from the curves.
    """

    counts: pd.DataFrame
    equations: SIREquations
    errors: dict[str, float]
    residual: float


def fit_sir(counts: pd.DataFrame, population: float | None = None) -> SIRFit:
    """Fit β and γ to a table like that of `read_counts`. Every count weighs the same.

    The first row is the initial state; if it lacks the infectious, their number is fitted too.
    `population` is needed unless that row has both the susceptible and the infectious.
    """
    counts = _checked(counts)
    times = counts.index.to_numpy(float)
    first = counts.iloc[0].dropna().to_dict()
    population = _population(counts, first, population)
    first_cases, removed = _initial_state(first, population)
    fits_cases = first_cases <= 0
    unknowns = 3 if fits_cases else 2
    # Where the first row fixes the start, it says nothing about the rates.
    seen = counts.notna().to_numpy() & (times > 0)[:, None]
    if seen.sum() <= unknowns:
        raise InputError(
            f"a fit needs more than {unknowns} counts after the first row, not {seen.sum()}"
        )

    _warn_of_a_late_start(counts)

    def equations(logs: Floats) -> SIREquations:
        values = np.exp(logs).tolist()
        beta, gamma = values[:2]
        i0 = values[2] if fits_cases else first_cases
        return SIREquations(beta, gamma, max(0.0, population - removed - i0), i0, removed)

    def gaps(logs: Floats) -> Floats:
        expected = expected_counts(equations(logs), times)[counts.columns]
        return (expected - counts).to_numpy()[seen]

    best = _search(gaps, unknowns, duration=times[-1], most_cases=population - removed)
    found = equations(best.x)
    _warn_of_a_poor_fit(counts, expected_counts(found, times))
    return SIRFit(counts, found, _errors(best, found), math.sqrt(2 * best.cost / seen.sum()))


def _initial_state(first: dict[str, float], population: float) -> tuple[float, float]:
    """The infectious and the removed, going by the first row. Unknown numbers are 0."""
    infectious = first.get("infectious", 0.0)
    removed = first.get("removed", 0.0)
    if "susceptible" in first and "infectious" in first:
        removed = population - first["susceptible"] - infectious
    elif "susceptible" in first:
        infectious = max(0.0, population - removed - first["susceptible"])
    return infectious, removed


def _warn_of_a_late_start(counts: pd.DataFrame) -> None:
    first = counts.iloc[0].dropna()
    knows_the_removed = "removed" in first or {"susceptible", "infectious"} <= set(first.index)
    cases = first.drop("susceptible", errors="ignore")
    if not knows_the_removed and (cases > 0.2 * counts.max()[cases.index]).any():
        warnings.warn(
            "the outbreak is well under way in the first row, but the fit takes nobody to have "
            "been removed by then; start earlier, or add a column of the removed",
            stacklevel=1,
        )


def _warn_of_a_poor_fit(counts: pd.DataFrame, expected: pd.DataFrame) -> None:
    """The errors can be small all the same, since they assume that the equations are right."""
    for name, counted in counts.items():
        gaps = (expected[name] - counted).dropna()
        if len(gaps) > 3 and (gaps**2).mean() > counted.var() / 2 > 0:
            warnings.warn(
                f"the fitted curve explains less than half of how the {name.replace('_', ' ')} "
                "vary, so don't trust the errors; look at the picture, and at what each column "
                "was taken for",
                stacklevel=1,
            )


def _search(
    gaps: Callable[[Floats], Floats], unknowns: int, duration: float, most_cases: float
) -> OptimizeResult:
    """The least squares of `gaps`, over the logarithms of β, γ and perhaps the first cases."""
    from scipy.optimize import least_squares

    pace = 1 / duration
    slowest, fastest = math.log(pace * 1e-4), math.log(pace * 1e4)
    log_most_cases = math.log(max(1e-3, most_cases))
    low = [slowest, slowest, math.log(1e-4)]
    high = [fastest, fastest, log_most_cases]
    bounds = low[:unknowns], high[:unknowns]

    # The sum of squares has long flat valleys, so the search starts from the best of a grid.
    cases = math.exp(min(0, log_most_cases - 1))  # one case, if there is room for it
    guesses = []
    for removal, growth in itertools.product((1, 4, 15, 60), (-0.5, 2, 5, 10, 20, 40)):
        guess = np.log([(removal + growth) * pace, removal * pace, cases])
        guesses.append(guess[:unknowns])
    guesses.sort(key=lambda logs: float(np.square(gaps(logs)).sum()))
    fits = [least_squares(gaps, guess, bounds=bounds, diff_step=1e-6) for guess in guesses[:3]]
    return min(fits, key=lambda fit: fit.cost)


def expected_counts(equations: SIREquations, times: Floats) -> pd.DataFrame:
    """All of `SERIES`. New cases are those since the time before."""
    curves = equations.solve(times)
    total = equations.population - curves["susceptible"]
    return curves.assign(total_cases=total, new_cases=total.diff())


def _checked(counts: pd.DataFrame) -> pd.DataFrame:
    counts = counts[[name for name in SERIES if name in counts]].astype(float).sort_index()
    filled = counts.notna().any(axis=1)
    if not filled.any():
        raise InputError(f"there are no counts in any of the columns {', '.join(SERIES)}")
    # New cases can be, where an earlier count is corrected.
    is_negative = (counts.drop(columns="new_cases", errors="ignore") < 0).any(axis=None)
    if is_negative or np.isinf(counts).any(axis=None):
        raise InputError("a count can't be negative or infinite")
    # Empty rows at the top are dropped, unless the first new cases are counted from them.
    if "new_cases" not in counts:
        counts = counts[filled.cummax()]
    counts = counts.dropna(axis=1, how="all")
    if "total_cases" in counts:
        totals = counts["total_cases"].dropna()
        if totals.iloc[-1] < 0.9 * totals.max():
            raise InputError(
                "the total cases fall, so they are no running total; "
                "if they are the new ones, say so, as in --columns 'new_cases=confirmed'"
            )
    if (counts.nunique() < 2).all():
        raise InputError("the counts never change, so they say nothing about the rates")
    return counts.set_axis(counts.index - counts.index[0])


def _population(counts: pd.DataFrame, first: dict[str, float], given: float | None) -> float:
    at_first = sum(first.get(name, 0.0) for name in _COMPARTMENTS)
    if given is None:
        if not {"susceptible", "infectious"} <= set(first):
            raise InputError(
                "give the population, or the susceptible and the infectious in the first row"
            )
        given = at_first
    require_positive(population=given)
    if (most := max(at_first, counts.max(axis=None))) > given:
        raise InputError(f"a population of {given:g} is too small for a count of {most:g}")
    if set(_COMPARTMENTS) <= set(first) and at_first < 0.99 * given:
        warnings.warn(
            f"the first row adds up to {at_first:g}, so the rest of the population of {given:g} "
            "were taken as removed; if the counts are shares, give no population",
            stacklevel=1,
        )
    if "new_cases" in counts and (cases := counts["new_cases"].iloc[1:].sum()) > given:
        warnings.warn(
            f"the new cases add up to {cases:g}, which is more than the population of {given:g}",
            stacklevel=1,
        )
    return given


def _errors(fit: OptimizeResult, equations: SIREquations) -> dict[str, float]:
    """From the slopes at the best fit, as if the counts strayed independently and alike."""
    variance = 2 * fit.cost / (len(fit.fun) - len(fit.x))
    curvature = fit.jac.T @ fit.jac
    spreads = [math.inf] * 3  # of the logarithms of β, γ and R0, and so relative ones
    if np.linalg.cond(curvature) < 1e13:
        covariance = variance * np.linalg.inv(curvature)
        of_beta, of_gamma = covariance[0, 0], covariance[1, 1]
        of_r0 = of_beta + of_gamma - 2 * covariance[0, 1]
        spreads = [math.sqrt(max(0, square)) for square in (of_beta, of_gamma, of_r0)]
    if max(spreads) > 0.5 or fit.active_mask.any():
        warnings.warn("these counts don't pin the rates down; see the errors", stacklevel=1)
    values = equations.beta, equations.gamma, equations.reproduction_number
    beta, gamma, r0 = np.multiply(values, spreads).tolist()
    return {"beta": beta, "gamma": gamma, "r0": r0}
