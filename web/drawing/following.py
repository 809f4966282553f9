"""A layout that follows changing links, by one small step for each picture.

The forces are those of `layout`, but a node yields to them only while it is warm. It is warmed by
a change of its own links, less by one of its neighbours', and then cools. So the rest of the
picture stays as it is, and all of it comes to rest. The browser is shown places that ease toward
those that the forces give, which hides the nodes' jostling.
"""

import math

import numpy as np
from numpy.typing import NDArray

from allerta.support.native import native
from allerta.web.drawing import layout
from allerta.web.drawing.layout import Floats

_RADIUS_IN_ROWS = 0.22  # of a square that has just become a node; the squares are 1 apart
_COOLING = 0.98  # the share of its warmth that a node keeps in a step
_MOST_WARMTH = 6.0  # a node yields fully at 1, so more only keeps it moving for longer
_STEPS_TO_REST = 330
_LONGEST_STEP = 0.025  # as a share of the layout's reach
_TIGHTEST = 0.92  # the share of its reach that the whole may draw in to, to clear the edges
_EASING = 0.2  # the share of the way to its place that a node is shown to go in a step
_GROWTH = 0.04  # the same for its radius
_WORK_PER_PICTURE = 10_000  # in nodes; ten links count as one


class Following:
    """The places and radii of one run's nodes.

    `nodes` has the x, y and radius that each starts with, or is None if they stand in rows.
    """

    def __init__(self, nodes: Floats | None, size: int) -> None:
        self._pairs = np.empty((0, 2), np.int32)  # the links at the last step
        self._knows_links = nodes is None  # agents in rows have none
        self._unit, self._largest_radius = 1.0, math.inf
        if nodes is None:
            nodes = _in_rows(size)
            self._unit, self._largest_radius = _RADIUS_IN_ROWS, 0.5 / _RADIUS_IN_ROWS
        # Inside, lengths are in `layout`'s units, and places are measured from the centre.
        start = np.asarray(nodes, float).reshape(size, 3) / self._unit
        self._centre = start[:, :2].mean(axis=0)
        self._places = np.ascontiguousarray(start[:, :2] - self._centre)
        self._radii = start[:, 2].copy()
        self._goal = np.column_stack([self._places, self._radii])
        self._shown = self._goal.copy()
        self._low, self._high = self._places.min(axis=0), self._places.max(axis=0)
        self._reach = layout.reach_of(self._places)
        self._fence = _lengths(self._places).max()
        self._warmth = np.zeros(size)
        self._has_news = False
        self._steps_left = 0
        self._pictures_to_wait = 0

    def follow(self, pairs: NDArray[np.integer], have_changed: bool) -> Floats | None:
        """Each node's x, y and radius in the next picture, or None if all are at rest.

        Only a first call in which nothing has changed tells which links the nodes started with.
        Without one, all nodes take the first change for their own.
        """
        if not self._knows_links:
            self._pairs, self._knows_links = _copy_of(pairs), True
            self._warmth[:] = _MOST_WARMTH if have_changed else 0
        if have_changed and self._reach:
            self._has_news, self._steps_left = True, _STEPS_TO_REST
        if not self._steps_left:
            return None
        # A large network shares one step among several pictures.
        pictures = math.ceil((len(self._places) + len(pairs) / 10) / _WORK_PER_PICTURE)
        if not self._pictures_to_wait:
            self._step(pairs)
            self._steps_left -= 1
            self._pictures_to_wait = pictures
        self._pictures_to_wait -= 1
        self._shown += self._shortened(_EASING * (self._goal - self._shown)) / pictures
        return (self._shown + np.append(self._centre, 0)) * self._unit

    def _step(self, pairs: NDArray[np.integer]) -> None:
        if self._has_news:
            self._take_in(pairs)
            self._has_news = False
        around = self._means_around()
        self._warmth = _COOLING * np.maximum(self._warmth, 0.6 * around[:, 2])
        self._radii += _GROWTH * (self._wanted_radii - self._radii)
        places = self._places + self._moves(around[:, :2] - self._places)
        places = _held_still(places, self._places, self._reach)
        layout.separate(places, self._radii)
        places /= np.maximum(1, _lengths(places) / self._fence)[:, None]
        self._places = np.clip(places, self._low, self._high)
        self._goal = np.column_stack([self._places, self._radii])

    def _take_in(self, pairs: NDArray[np.integer]) -> None:
        """Warm each node by how far the new links shift the place that it is pulled to."""
        before = self._means_around()
        self._pairs = _copy_of(pairs)
        shift = _lengths(self._means_around() - before)
        self._warmth = np.minimum(_MOST_WARMTH, self._warmth + shift / (0.1 * self._reach))
        degrees = np.bincount(self._pairs.ravel(), minlength=len(self._places))
        self._wanted_radii = np.minimum(layout.radii_for(degrees), self._largest_radius)

    def _means_around(self) -> Floats:
        """The mean x, y and warmth of each node and its neighbours."""
        own = np.column_stack([self._places, self._warmth, np.ones(len(self._places))])
        sums = own.copy()
        _add_neighbors(self._pairs, own, sums)
        return sums[:, :3] / sums[:, 3:]

    def _moves(self, pull: Floats) -> Floats:
        places = self._places
        force = layout.balanced_force(places, pull, self._radii, self._reach)
        # Near an edge a node is pushed back, or many would line up along it.
        margin = 0.15 * self._reach
        depth = places - np.clip(places, self._low + margin, self._high - margin)
        force -= 2 * depth * np.abs(depth) / margin
        return self._shortened(0.5 * force) * np.minimum(1, self._warmth)[:, None]

    def _shortened(self, moves: Floats) -> Floats:
        longest = _LONGEST_STEP * self._reach
        return moves * (longest / np.maximum(_lengths(moves), longest))[:, None]


def _in_rows(size: int) -> Floats:
    down, across = np.divmod(np.arange(size), layout.row_length(size))
    return np.column_stack([across + 0.5, down + 0.5, np.full(size, _RADIUS_IN_ROWS)])


def _copy_of(pairs: NDArray[np.integer]) -> NDArray[np.int32]:
    return np.array(pairs, np.int32, order="C").reshape(-1, 2)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(vectors[:, 0] ** 2 + vectors[:, 1] ** 2)


def _held_still(places: Floats, before: Floats, reach: float) -> Floats:
    """Without the drift, growth and turn that the whole has made."""
    places = places - places.mean(axis=0)
    now = layout.reach_of(places)
    places *= min(max(now, _TIGHTEST * reach), reach) / now
    turn = (before[:, 0] * places[:, 1] - before[:, 1] * places[:, 0]).sum()
    angle = math.atan2(turn, (before * places).sum())
    cos, sin = math.cos(angle), math.sin(angle)
    return places @ np.array([[cos, -sin], [sin, cos]])


@native("(int32[:, ::1], float64[:, ::1], float64[:, ::1])")
def _add_neighbors(pairs: NDArray[np.int32], values: Floats, sums: Floats) -> None:
    for link in range(len(pairs)):
        first, second = pairs[link, 0], pairs[link, 1]
        for column in range(4):
            sums[first, column] += values[second, column]
            sums[second, column] += values[first, column]
