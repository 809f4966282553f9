"""The ways that turtles have come on a grid. Each tick is noted, even if no frame shows it."""

from collections import deque
from typing import NamedTuple

import numpy as np

from allerta.core.inspection import turtle_ids
from allerta.core.legends import Places
from allerta.core.population import Population
from allerta.spaces.network import Floats, Integers
from allerta.web.drawing.sampling import steady_sample
from allerta.web.drawing.turtles import true_spots

MOST_STRETCHES = 12_000
USUAL_TICKS = 30


class _Tick(NamedTuple):
    """For some turtles, in the order of their `unique_id`."""

    ids: Integers
    rows: Integers
    places: Floats  # x and y; or, for a stretch, those of its start and of its end


class Trails:
    def __init__(self, population: Population, lengths: dict[type, int]) -> None:
        """`lengths` has the ticks that each breed's trails last."""
        self._population = population
        self.lengths = lengths
        self._longest = max(lengths.values())
        self._stretches: deque[_Tick] = deque(maxlen=self._longest)
        self._last = self._now()

    def note_tick(self) -> None:
        before, now = self._last, self._now()
        _, old, new = np.intersect1d(before.ids, now.ids, assume_unique=True, return_indices=True)
        stretches = np.hstack([before.places[old], now.places[new]])
        self._stretches.append(_Tick(now.ids[new], now.rows[new], stretches))
        self._last = now

    def parts(self, looks: Places) -> dict[str, bytes]:
        """The stretches of the living from the oldest on, their colours, and how fresh they are."""
        if not self._stretches:
            return {}
        population = self._population
        ids, rows, places = map(np.concatenate, zip(*self._stretches, strict=True))
        counts = [len(tick.ids) for tick in self._stretches]
        ages = np.repeat(np.arange(len(counts))[::-1], counts)
        of_class = np.array([self.lengths.get(cls, 0) for cls in population.classes])
        lengths = of_class[population.kinds[rows]]
        has_moved = (places[:, :2] != places[:, 2:]).any(axis=1)
        shown = (turtle_ids(population, rows) == ids) & (ages < lengths) & has_moved
        freshness = 255 - 255 * ages[shown] // lengths[shown]
        return {
            "trails": places[shown].astype("<f4").tobytes(),
            "trailLooks": looks[rows[shown]].tobytes(),
            "trailFreshness": freshness.astype(np.uint8).tobytes(),
        }

    def _now(self) -> _Tick:
        population = self._population
        rows = population.among(population.turtles.living(), self.lengths)
        rows = rows[steady_sample(turtle_ids(population, rows), MOST_STRETCHES // self._longest)]
        rows = rows[np.argsort(turtle_ids(population, rows))]
        nodes, across, down = true_spots(population, rows).T
        y, x = np.divmod(nodes, population.whole_network.grid_width or 1)
        # In a picture, a cell's centre is half a cell past its x and y.
        places = np.column_stack([x + across, y + down]) + 0.5
        return _Tick(turtle_ids(population, rows), rows, places)
