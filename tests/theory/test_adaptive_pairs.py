"""The pair approximation with rewiring, against an independent table and against closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from allerta.core import InputError
from allerta.theory import AdaptivePairs

pytestmark = pytest.mark.one_python


def in_the_end(pairs, initial_infected):
    return pairs.solve([1e6], initial_infected)["prevalence"].item()


@pytest.mark.parametrize(
    ("w", "p", "from_few", "from_most"),
    [
        (0, 0.0002, 0.488, 0.488),
        (0, 0.001, 0.895, 0.895),
        (0.04, 0.0015, 0, 0.922),
        (0.04, 0.003, 0.964, 0.964),
        (0.2, 0.006, 0, 0.982),
    ],
)
def test_curves_and_stable_states_give_the_computed_table(w, p, from_few, from_most):
    pairs = AdaptivePairs(p, w, 0.002, 20)
    ends = [in_the_end(pairs, start) for start in (0.001, 0.99)]
    assert ends == pytest.approx([from_few, from_most], abs=0.0005)
    stable = pairs.steady_states().query("stable")["prevalence"]
    assert [stable.min(), stable.max()] == pytest.approx(ends, abs=1e-8)


def test_without_infection_cases_and_their_links_decay_exponentially():
    times = np.arange(0, 500, 50)
    curves = AdaptivePairs(0, 0.04, 0.002, 20).solve(times, 0.3)
    assert curves.iloc[0].tolist() == pytest.approx([0.3, 4.9, 4.2, 0.9])
    assert curves["prevalence"].tolist() == pytest.approx(0.3 * np.exp(-0.002 * times))
    assert curves["ii"].tolist() == pytest.approx(0.9 * np.exp(-0.004 * times))


@pytest.mark.parametrize("w", [0, 0.04, 0.6])
def test_a_few_cases_invade_only_above_the_threshold(w):
    threshold = AdaptivePairs(0, w, 0.002, 20).invasion_threshold
    assert threshold == pytest.approx((0.002 + w) / 20)
    for factor in (0.98, 1.02):
        pairs = AdaptivePairs(factor * threshold, w, 0.002, 20)
        assert (in_the_end(pairs, 1e-6) > 1e-6) == (factor > 1)
        assert pairs.steady_states()["stable"][0] == (factor < 1)


def test_hysteresis_needs_rewiring_and_begins_where_two_steady_states_meet():
    fixed = AdaptivePairs(0, 0, 0.002, 20)
    assert fixed.persistence_threshold == fixed.invasion_threshold
    pairs = replace(fixed, w=0.04)
    p = pairs.persistence_threshold
    assert (19 * p) ** 2 == pytest.approx(4 * 0.002 * (0.04 - p))
    below, above = replace(pairs, p=0.99 * p), replace(pairs, p=1.01 * p)
    assert below.steady_states()["stable"].tolist() == [True]
    assert above.steady_states()["stable"].tolist() == [True, False, True]
    # Closer to the threshold, the stable state attracts no start with uncorrelated links.
    assert in_the_end(below, 1) < 1e-9 < 0.7 < in_the_end(replace(pairs, p=1.05 * p), 1)


def test_with_fast_rewiring_the_upper_state_is_unstable_below_the_persistence_threshold():
    threshold = AdaptivePairs(0, 0.6, 0.002, 20).persistence_threshold
    for factor in (0.97, 1.03):
        pairs = AdaptivePairs(factor * threshold, 0.6, 0.002, 20)
        states = pairs.steady_states()
        assert states["stable"].tolist() == [True, False, factor > 1]
        has_settled = in_the_end(pairs, 0.99) == pytest.approx(states["prevalence"][2])
        assert has_settled == (factor > 1)


def test_rates_of_zero_and_starts_with_nobody_or_everybody_sick():
    for p, w, r, start in itertools.product((0, 0.006), (0, 0.04), (0, 0.002), (0, 0.5, 1)):
        curves = AdaptivePairs(p, w, r, 20).solve(range(0, 10_001, 500), start)
        assert curves[["ss", "si", "ii"]].sum(axis=1).tolist() == pytest.approx([10] * 21)
        assert start or not curves["prevalence"].any()
    assert in_the_end(AdaptivePairs(0.001, 0, 0.002, 20), 1) == pytest.approx(0.895, abs=0.0005)
    assert AdaptivePairs(0.1, 0, 0.002, 0).persistence_threshold == math.inf


def test_input_out_of_range():
    with pytest.raises(InputError, match="w must be a number, at least 0"):
        AdaptivePairs(0.1, -1, 0.1, 20)
    with pytest.raises(InputError, match="initial_infected must be a number from 0 to 1"):
        AdaptivePairs(0.1, 0, 0.1, 20).solve([1], 2)
    with pytest.raises(InputError, match="r must be above 0"):
        AdaptivePairs(0.1, 0, 0, 20).steady_states()
