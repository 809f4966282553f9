"""Ranges of a parameter's values, and samples that spread evenly over several of them."""

import math
import numbers
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from allerta.batch.design.values import many_values, one_value
from allerta.batch.plain_mesa.parameters import MesaParameter
from allerta.core import InputError
from allerta.core.parameters import Parameter
from allerta.support.errors import suggest

DESIGNS = ("sobol", "latin", "random")
MAX_SAMPLES = 1_000_000
_FORMS = "a range is LOW:HIGH, LOW:HIGH:log, or choices as a,b,c"


@dataclass(frozen=True)
class Range:
    """From `low` to `high`, both included; or else the `choices`. All are equally likely.

    Ends that are ints give whole numbers. On a log scale, each factor of ten is as likely.
    """

    parameter: Parameter
    low: float = 0
    high: float = 0
    is_log: bool = False
    choices: Sequence[Any] = ()

    def values_at(self, shares: ArrayLike) -> list[Any]:
        """The values that lie so far along it. Each share is from 0 up to but not including 1."""
        along = np.asarray(shares, float)
        if self.choices:
            places = np.minimum(along * len(self.choices), len(self.choices) - 1).astype(int)
            return [self.choices[place] for place in places.tolist()]
        is_whole = isinstance(self.low, int)
        end = self.high + 1 if is_whole else self.high  # each whole number has a stretch of 1
        if self.is_log:
            values = np.exp(math.log(self.low) + along * (math.log(end) - math.log(self.low)))
        else:
            values = self.low + along * (end - self.low)
        # Twelve digits are the same whichever C library works out the logarithms.
        kept = np.floor(values).tolist() if is_whole else [float(f"{v:.12g}") for v in values]
        return [self.parameter.check(min(max(value, self.low), self.high)) for value in kept]

    def portable(self) -> dict[str, object]:
        """As `read_range` reads it back."""
        if self.choices:
            return {"choices": list(self.choices)}
        return {"low": self.low, "high": self.high, "log": self.is_log}


def read_range(parameter: Parameter, given: Any) -> Range:
    """From text, a pair of numbers, a table of `low`, `high` and `log`, or a list of choices."""
    is_numeric = parameter.kind in (int, float) and not parameter.choices
    if isinstance(given, np.ndarray):
        given = given.tolist()
    match given:
        case {"choices": choices} if len(given) == 1:
            return _of_choices(parameter, choices)
        case {"low": low, "high": high} if set(given) <= {"low", "high", "log"}:
            return _between(parameter, low, high, given.get("log", False))
        case Mapping():
            raise InputError(f"{parameter.name}: a range needs low and high, and perhaps log")
        case str() if is_numeric and ("," not in given or ":" in given):
            return _from_text(parameter, given)
        case [low, high, "log"] if is_numeric:
            return _between(parameter, low, high, True)
        case [numbers.Real() as low, numbers.Real() as high] if is_numeric:
            return _between(parameter, low, high, False)
    return _of_choices(parameter, given)


def _from_text(parameter: Parameter, text: str) -> Range:
    match [part.strip() for part in text.split(":")]:
        case [low, high] if low and high:
            return _between(parameter, low, high, False)
        case [low, high, "log"]:
            return _between(parameter, low, high, True)
        case [_, _, _]:
            raise InputError(f"{parameter.name}: {_FORMS}; first:step:last is for --vary")
    raise InputError(f"{parameter.name}: {_FORMS}, not {text!r}")


def _between(parameter: Parameter, given_low: object, given_high: object, is_log: object) -> Range:
    name = parameter.name
    if parameter.kind not in (int, float) or parameter.choices:
        raise InputError(f"{name} must be {parameter.allowed()}, so list its choices as a,b,c")
    if not isinstance(is_log, bool):
        raise InputError(f"{name}: log must be true or false, not {is_log!r}")
    low, high = (parameter.check(one_value(parameter, end)) for end in (given_low, given_high))
    if low == high:
        raise InputError(f"{name}: the range {low}:{high} is empty; for one value, use --set")
    if low > high:
        raise InputError(f"{name}: the range {low}:{high} is reversed; the order is LOW:HIGH")
    if is_log and low <= 0:
        raise InputError(f"{name}: a log scale must start above 0, not at {low}")
    if not _takes_whole_numbers(parameter, given_low, given_high):
        return Range(parameter, float(low), float(high), is_log)
    if isinstance(parameter, MesaParameter) and parameter.kind_is_guessed and high - low < 10:
        warnings.warn(
            f"{name} is sampled in whole numbers, as its default is one; "
            f"for fractions, write {float(low)}:{float(high)}",
            stacklevel=1,
        )
    return Range(parameter, low, high, is_log)


def _takes_whole_numbers(parameter: Parameter, *ends: object) -> bool:
    """For a Mesa model's `speed=1`, only the way that the ends are written can tell."""
    is_a_guess = isinstance(parameter, MesaParameter) and parameter.kind_is_guessed
    are_whole = all(str(end).lstrip("-").isdecimal() for end in ends)
    return parameter.kind is int and (are_whole or not is_a_guess)


def _of_choices(parameter: Parameter, given: object) -> Range:
    if isinstance(given, str) and ":" in given and (parameter.choices or parameter.kind is bool):
        return _from_text(parameter, given)  # which refuses it
    choices = list(many_values(parameter, given))
    if len(choices) < 2:
        raise InputError(f"{parameter.name}: a range needs two choices or more; or use --set")
    return Range(parameter, choices=choices)


def checked_samples(samples: object) -> int:
    if not (type(samples) is int and 1 <= samples <= MAX_SAMPLES):
        raise InputError(
            f"samples must be a whole number from 1 to {MAX_SAMPLES:,}, not {samples!r}"
        )
    return samples


def points(design: str, samples: int, dimensions: int, seed: int) -> NDArray[np.float64]:
    """A row for each sample, in the unit cube."""
    from scipy.stats import qmc  # which is slow to import, and most sweeps never need

    if design not in DESIGNS:
        raise InputError(f"unknown design {design!r}; {suggest(str(design), DESIGNS)}")
    random = np.random.default_rng(seed)
    if design == "random":
        return random.random((samples, dimensions))
    if design == "latin":
        return qmc.LatinHypercube(dimensions, rng=random).random(samples)
    with warnings.catch_warnings(action="ignore"):  # that a power of two is more even still
        return qmc.Sobol(dimensions, rng=random).random(samples)
