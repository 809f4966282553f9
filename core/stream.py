"""`model.random`: a `random.Random` that both engines can draw from."""

import math
import random
from collections.abc import Callable, Iterable, MutableSequence, Sequence
from operator import index
from typing import Any, TypeVar

import numpy as np

from allerta.support.splitmix import MASK, STRIDE, many_below, scramble, start

Item = TypeVar("Item")


class Stream(random.Random):
    """A stream of random numbers that is the same on every version of Python and Mesa.

    The compiler knows `random` and `_below`, and translates the other draws like any user's code.
    What isn't written out here, such as `randbytes`, is inherited and runs in Python only.
    """

    position = 0

    def seed(self, a: Any = 0, version: int = 2) -> None:
        self.position = start(a, "reseeded")

    def getstate(self) -> tuple[int]:
        return (self.position,)

    def setstate(self, state: tuple[Any, ...]) -> None:
        (self.position,) = state

    def random(self) -> float:
        self.position = position = self.position + STRIDE & MASK
        return (scramble(position) >> 11) * 2.0**-53

    def _below(self, limit: int) -> int:
        if limit >= 2**63:
            return self.getrandbits(limit.bit_length() + 64) % limit
        self.position = position = self.position + STRIDE & MASK
        return scramble(position) * limit >> 64

    _randbelow = _below  # the name by which the inherited methods call it

    def getrandbits(self, k: int) -> int:
        bits = 0
        for _ in range(0, k, 32):
            bits = bits << 32 | self._below(2**32)
        return bits >> -k % 32

    def shuffle(self, x: MutableSequence[Any]) -> None:
        for last in range(len(x) - 1, 0, -1):
            other = self._below(last + 1)
            x[last], x[other] = x[other], x[last]

    def _shuffle_many(self, items: list[Any]) -> None:
        """The same, with NumPy making all the draws at once."""
        lasts = range(len(items) - 1, 0, -1)
        others = many_below(self.position, np.arange(len(items), 1, -1, dtype=np.uint64))
        self.position = self.position + len(lasts) * STRIDE & MASK
        for last, other in zip(lasts, others.tolist(), strict=True):
            items[last], items[other] = items[other], items[last]

    def choice(self, seq: Sequence[Item]) -> Item:  # type: ignore[override]
        if not (count := len(seq)):
            raise IndexError("can't choose from an empty sequence")
        return seq[self._below(count)]

    def sample(self, population: Any, k: int, *, counts: Any = None) -> list[Any]:
        if counts is not None:
            return super().sample(population, k, counts=counts)
        if not isinstance(population, (list, tuple, Sequence)):
            raise TypeError("sample needs a sequence; for a set or a dict, use sorted() first")
        if not 0 <= k <= len(population):
            raise ValueError("can't draw a sample that is negative, or larger than the population")
        if len(population) > _largest_pool(k):
            taken: set[int] = set()
            return [population[self._not_yet(taken, len(population))] for _ in range(k)]
        pool = list(population)
        return [self._take(pool, len(pool) - done) for done in range(k)]

    def _not_yet(self, taken: set[int], limit: int) -> int:
        place = self._below(limit)
        while place in taken:
            place = self._below(limit)
        taken.add(place)
        return place

    def _take(self, pool: list[Item], left: int) -> Item:
        """One of the first `left` items. The last of those takes its place."""
        place = self._below(left)
        item, pool[place] = pool[place], pool[left - 1]
        return item

    def best(self, items: Iterable[Item], key: Callable[[Item], Any]) -> Item | Any:
        """The item with the highest key, like NetLogo's `max-one-of`; or None, if there is none.

        A tie is broken at random. For the lowest, negate the key.
        """
        chosen, ties = None, 0
        for item in items:
            score = _comparable(key(item))
            if ties == 0 or score > record:  # type: ignore[has-type] # noqa: F821
                chosen, record, ties = item, score, 1
            elif score == record:
                ties += 1
                if self._below(ties) == 0:
                    chosen = item
        return chosen

    def best_n(
        self, items: Iterable[Item], n: int, key: Callable[[Item], Any] | None = None
    ) -> list[Item]:
        """The `n` best, or all if there are fewer, from the best down: NetLogo's `max-n-of`.

        With no key they all tie, which makes it `n-of`.
        """
        if index(n) < 0:
            raise ValueError(f"can't choose {n} items")
        pool = list(items)
        self.shuffle(pool)
        if key is None:
            return pool[:n]
        return sorted(pool, key=lambda item: _comparable(key(item)), reverse=True)[:n]

    def choices(
        self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1
    ) -> list[Any]:
        count = len(population)
        if weights is None and cum_weights is None:
            return [population[math.floor(self.random() * count)] for _ in range(k)]
        if weights is not None and cum_weights is not None:
            raise TypeError("choices takes weights or cum_weights, and not both")
        limits = _running_totals(weights) if cum_weights is None else cum_weights
        if len(limits) != count:
            raise ValueError("choices needs as many weights as there are items")
        total = limits[-1] + 0.0
        if not 0 < total < math.inf:
            raise ValueError("the weights must add up to a finite number above 0")
        return [population[_first_above(limits, self.random() * total)] for _ in range(k)]

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        first, end = (0, index(start)) if stop is None else (index(start), index(stop))
        count = -((first - end) // index(step))
        if count <= 0:
            raise ValueError("can't draw from an empty range")
        return first + step * self._below(count)

    def randint(self, a: int, b: int) -> int:
        return self.randrange(a, b + 1)

    def uniform(self, a: float, b: float) -> float:
        return a + (b - a) * self.random()

    def expovariate(self, lambd: float = 1.0) -> float:
        return -math.log(1.0 - self.random()) / lambd

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        radius = math.sqrt(2.0 * self.expovariate())  # Box and Muller
        return mu + sigma * radius * math.cos(math.tau * self.random())

    def normalvariate(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        return self.gauss(mu, sigma)

    def lognormvariate(self, mu: float, sigma: float) -> float:
        return math.exp(self.gauss(mu, sigma))

    def paretovariate(self, alpha: float) -> float:
        return math.exp(self.expovariate(alpha))

    def weibullvariate(self, alpha: float, beta: float) -> float:
        return alpha * math.pow(self.expovariate(), 1.0 / beta)

    def triangular(self, low: float = 0.0, high: float = 1.0, mode: float | None = None) -> float:
        width = high - low
        peak = 0.5 if mode is None or width == 0 else (mode - low) / width
        area = self.random()
        if area < peak:
            return low + width * math.sqrt(area * peak)
        return high - width * math.sqrt((1.0 - area) * (1.0 - peak))

    def gammavariate(self, alpha: float, beta: float) -> float:
        """By Marsaglia and Tsang, ACM Trans. Math. Softw. 26, 363 (2000)."""
        if not (alpha > 0 and beta > 0):
            raise ValueError("gammavariate needs alpha and beta above 0")
        centre = (alpha + 1.0 if alpha < 1 else alpha + 0.0) - 1 / 3
        while True:
            normal = self.gauss()
            root = 1.0 + normal / math.sqrt(9.0 * centre)
            cube = root * root * root
            if cube > 0 and -self.expovariate() < (
                0.5 * normal * normal + centre * (1.0 - cube + math.log(cube))
            ):
                break
        boost = math.exp(-self.expovariate(alpha)) if alpha < 1 else 1.0
        return centre * cube * boost * beta

    def betavariate(self, alpha: float, beta: float) -> float:
        part = self.gammavariate(alpha, 1.0)
        return part / (part + self.gammavariate(beta, 1.0)) if part else 0.0

    def binomialvariate(self, n: int = 1, p: float = 0.5) -> int:
        if n < 0 or not 0 <= p <= 1:
            raise ValueError("binomialvariate needs n of at least 0, and p from 0 to 1")
        successes, chance = 0, p + 0.0
        # Halve the trials by drawing the middle one of n sorted uniforms, which is a beta.
        while n > 16:
            rank = n // 2 + 1
            middle = self.betavariate(rank, n + 1 - rank)
            if middle < chance:
                successes, n, chance = successes + rank, n - rank, (chance - middle) / (1 - middle)
            else:
                n, chance = rank - 1, chance / middle
        return successes + sum(self.random() < chance for _ in range(n))


def _comparable(score: Item) -> Item:
    if score != score:
        raise ValueError("the key gave nan, which is neither better nor worse than anything")
    return score


def _largest_pool(count: int) -> int:
    """Up to this size, `sample` copies the population. It is Python's rule, for the same draws."""
    table = 1
    while count > 5 and table < 3 * count:
        table *= 4
    return 21 + table if count > 5 else 21


def _running_totals(weights: Iterable[Any]) -> list[Any]:
    totals = list(weights)
    for place in range(1, len(totals)):
        totals[place] = totals[place - 1] + totals[place]
    return totals


def _first_above(limits: Sequence[float], drawn: float) -> int:
    low, high = 0, len(limits) - 1
    while low < high:
        middle = (low + high) // 2
        if drawn < limits[middle]:
            high = middle
        else:
            low = middle + 1
    return low
