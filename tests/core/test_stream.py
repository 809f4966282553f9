"""The draws of `model.random`: the right distributions, and the same in both engines."""

import itertools
import math
from collections import Counter

import pytest
from scipy import stats

from allerta.core import Agent, Model
from allerta.core.stream import Stream
from allerta.support.splitmix import MASK, STRIDE, scramble


class Drawer(Agent):
    drawn: float = 0.0


class Lottery(Model):
    agent_class = Drawer

    def setup(self):
        self.populate(4000)


def draws(draw):
    def keep(agent):
        agent.drawn = draw(agent.random)

    compiled, python = (Lottery(seed=1, engine=engine) for engine in ("compiled", "python"))
    compiled.ask(keep)
    python.ask(keep)
    assert compiled.column("drawn").tolist() == python.column("drawn").tolist()
    return compiled.column("drawn")


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        (lambda r: r.uniform(-1, 3), stats.uniform(-1, 4)),
        (lambda r: r.normalvariate(mu=2, sigma=3), stats.norm(2, 3)),
        (lambda r: r.lognormvariate(0, 0.5), stats.lognorm(0.5)),
        (lambda r: r.expovariate(4), stats.expon(scale=0.25)),
        (lambda r: r.paretovariate(2.5), stats.pareto(2.5)),
        (lambda r: r.weibullvariate(2, 1.5), stats.weibull_min(1.5, scale=2)),
        (lambda r: r.triangular(1, 5, 2), stats.triang(0.25, 1, 4)),
        (lambda r: r.gammavariate(3, 2), stats.gamma(3, scale=2)),
        (lambda r: r.betavariate(0.5, 4), stats.beta(0.5, 4)),
    ],
)
def test_continuous_draws(draw, distribution):
    assert stats.kstest(draws(draw), distribution.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        (lambda r: r.randint(-2, 3), stats.randint(-2, 4)),
        (lambda r: r.randrange(12, 0, -3) / 3, stats.randint(1, 5)),
        (lambda r: r.choice((0, 1.0, 2)), stats.randint(0, 3)),
        (lambda r: r.binomialvariate(100, 0.3), stats.binom(100, 0.3)),
    ],
)
def test_discrete_draws(draw, distribution):
    values = draws(draw)
    low, high = distribution.ppf([0.01, 0.99]).astype(int)
    assert distribution.pmf(values).min() > 0
    observed = [(values.clip(low, high) == value).sum() for value in range(low, high + 1)]
    shares = [
        distribution.cdf(low),
        *distribution.pmf(range(low + 1, high)),
        distribution.sf(high - 1),
    ]
    assert stats.chisquare(observed, [share * len(values) for share in shares]).pvalue > 0.001


def test_the_generator_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # for seed 1234567
    assert [scramble(1234567 + step * STRIDE & MASK) for step in (1, 2, 3)] == published


def test_inherited_draws_come_from_the_stream_too():
    first, second = (Lottery(seed=3).random for _ in range(2))
    assert first.sample(range(100), 5) == second.sample(range(100), 5)
    assert 2**64 < first.randrange(2**100) == second.randrange(2**100) < 2**100


@pytest.mark.parametrize("count", [2, 50, 70_000])
def test_shuffling_many_at_once_makes_the_same_draws(count):
    one_by_one, at_once = Stream(count), Stream(count)
    first, second = list(range(count)), list(range(count))
    one_by_one.shuffle(first)
    at_once._shuffle_many(second)
    assert (first, one_by_one.getstate()) == (second, at_once.getstate())


SCORES = [1, 3.0, -math.inf, 3, 2, 3, 2]


def assert_uniform(values, expected):
    counts = Counter(values)
    assert set(counts) == set(expected)
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def as_digits(places):
    return sum(place * 10**power for power, place in enumerate(places))


def test_best_takes_each_of_those_that_tie_equally_often():
    assert_uniform(draws(lambda r: r.best(range(7), lambda place: SCORES[place])), [1, 3, 5])


def test_best_n_ranks_from_the_best_down_and_breaks_each_tie_evenly():
    rankings = [(*top, fourth) for top in itertools.permutations([1, 3, 5]) for fourth in (4, 6)]
    drawn = draws(lambda r: as_digits(r.best_n(range(7), 4, lambda place: SCORES[place])))
    assert_uniform(drawn, map(as_digits, rankings))


def test_best_n_without_a_key_is_a_uniform_sample():
    drawn = draws(lambda r: as_digits(r.best_n(range(4), 2)))
    assert_uniform(drawn, map(as_digits, itertools.permutations(range(4), 2)))


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda r: r.best(range(0), abs) is None, True),
        (lambda r: r.best((4,), lambda _: -math.inf), 4),
        (lambda r: r.best(range(5), lambda item: (item % 2, -item)), 1),
        (lambda r: as_digits(r.best_n(range(1, 4), 9, abs)), 123),
    ],
)
def test_the_best_of_few_items(draw, expected):
    assert set(draws(draw)) == {expected}


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_score_of_nan_and_a_negative_number_of_items_are_refused(engine):
    def choose(agent, score, count):
        if count == 1:
            agent.drawn = agent.random.best((1.0, score), abs)
        else:
            agent.drawn = len(agent.random.best_n((1.0, score), count, abs))

    model = Lottery(seed=1, engine=engine)
    for score, count, words in [(math.nan, 1, "nan"), (math.nan, 2, "nan"), (2.0, -1, "-1 items")]:
        with pytest.raises(ValueError, match=words):
            model.ask(choose, score, count)
