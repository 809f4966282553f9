"""Drawing links and trails."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from allerta.spaces.network import Floats, Integers
from allerta.web.drawing.camera import Geometry, Picture
from allerta.web.drawing.links import MOST_LINKS_DRAWN
from allerta.web.sharing.canvas import INK, WHITE, Canvas, Stroke
from allerta.web.sharing.viewport import Viewport, part

# As in links.js: from each share of a heavy link's weight upward, a link's ink and its breadth.
_GRADES = [(0, 0.55, 1), (0.06, 0.95, 1), (0.18, 1.6, 1.2), (0.4, 2.4, 1.7), (0.8, 3.6, 2.6)]
_GRADE_OF_A_NEW_LINK = 1
_MOST_LINKS_WITH_A_RIM = 500  # as in links.js
_FADES = 8  # the steps in which a trail fades


class NetworkLinks:
    """Those that a network starts with, or those of a picture once they have changed."""

    def __init__(self, geometry: Geometry, viewport: Viewport) -> None:
        self._viewport, self._is_placed = viewport, geometry.shape.get("placed")
        _, pairs, *strengths = geometry.buffers or [b"", b""]
        self._pairs = np.frombuffer(pairs, "<u4").reshape(-1, 2)
        self._grades: Integers | None = None  # in the order of `_keys`
        if strengths:
            order = np.argsort(_keys(self._pairs))
            self._keys = _keys(self._pairs)[order]
            limits = [255 * least for least, _, _ in _GRADES]
            self._grades = np.digitize(np.frombuffer(strengths[0], np.uint8)[order], limits) - 1

    def draw(self, canvas: Canvas, picture: Picture) -> None:
        if "links" in picture.parts:  # which come shuffled
            pairs = part(picture, "links", "<u4").reshape(-1, 2)
            drawn = pairs[:MOST_LINKS_DRAWN]
        else:
            pairs, count = self._pairs, min(len(self._pairs), MOST_LINKS_DRAWN)
            drawn = pairs[np.arange(count) * len(pairs) // max(1, count)]
        ends = self._viewport.nodes(picture, drawn.ravel())[:, :2].reshape(-1, 4)
        if self._grades is None:
            canvas.lines(ends, self._stroke(len(pairs), 1, 1))
            return
        keys = _keys(drawn)
        places = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        grades = np.where(self._keys[places] == keys, self._grades[places], _GRADE_OF_A_NEW_LINK)
        for grade, (_, ink, breadth) in enumerate(_GRADES):
            canvas.lines(ends[grades == grade], self._stroke(len(pairs), ink, breadth))

    def _stroke(self, count: int, ink: float, breadth: float) -> Stroke:
        if self._is_placed:
            width = min(2.5, max(0.8, 0.45 * self._viewport.scale))
            return Stroke((82, 96, 109), breadth * width, min(1, ink))
        # The more links there are, the fainter each is, so that together they stay a pale ground.
        opacity = min(0.45, 5.5 / math.sqrt(1 + count))
        return Stroke((70, 85, 105), breadth * 0.8, min(0.75, ink * opacity))


def _keys(pairs: NDArray[np.uint32]) -> Integers:
    ordered = np.sort(pairs, axis=1).astype(np.int64)
    return ordered[:, 0] << 32 | ordered[:, 1]


def draw_over_cells(
    canvas: Canvas, viewport: Viewport, picture: Picture, palette: np.ndarray
) -> None:
    """Trails, the links that a grid has made and cut, and those between turtles."""
    is_torus = bool(picture.about.get("torus")) and viewport.shows_cells(picture)
    sides = viewport.sides if is_torus else None
    batches = [*_trails(viewport, picture, palette), *_links(viewport, picture, sides)]
    for ends, stroke in batches:
        canvas.lines(ends if sides is None else _round_the_torus(ends, sides), stroke)
    if sides is not None and batches:
        _clear_margins(canvas, viewport)


def _trails(
    viewport: Viewport, picture: Picture, palette: np.ndarray
) -> Iterator[tuple[Floats, Stroke]]:
    ends = viewport.to_canvas(part(picture, "trails", "<f4").reshape(-1, 2)).reshape(-1, 4)
    fades = part(picture, "trailFreshness").astype(int) * _FADES // 256
    kinds = 256 * fades + part(picture, "trailLooks")
    width = min(2, max(1, 0.12 * viewport.scale))
    for kind in np.unique(kinds).tolist():
        fade, look = divmod(kind, 256)
        red, green, blue = palette[look].tolist()
        yield ends[kinds == kind], Stroke((red, green, blue), width, 0.7 * (fade + 0.5) / _FADES)


def _links(
    viewport: Viewport, picture: Picture, sides: Floats | None
) -> Iterator[tuple[Floats, Stroke]]:
    cut, made = (
        viewport.nodes(picture, part(picture, name, "<u4"))[:, :2].reshape(-1, 4)
        for name in ("cutLinks", "madeLinks")
    )
    if len(cut):
        yield _bars(cut, sides), Stroke(INK, min(2.5, 0.15 * viewport.scale))
    spots = part(picture, "turtleLinks", "<f4").reshape(-1, 3)
    ends = np.vstack([made, viewport.spots(picture, spots)[:, :2].reshape(-1, 4)])
    if 0 < len(ends) <= _MOST_LINKS_WITH_A_RIM:
        yield ends, Stroke(WHITE, 3, 0.6)
    if len(ends):
        yield ends, Stroke((40, 52, 68), 1, min(0.6, 6 / math.sqrt(1 + len(ends))))


def _bars(ends: Floats, sides: Floats | None) -> Floats:
    """Across the middle of the way between two cells, like a wall. At a corner it is short."""
    ways = _shortest_ways(ends, sides)
    middles = ends[:, :2] + ways / 2
    reaches = np.where((np.abs(ways) > 1e-6).all(axis=1, keepdims=True), 0.2, 0.5)
    halves = reaches * ways[:, ::-1] * [-1, 1]
    return np.hstack([middles + halves, middles - halves])


def _shortest_ways(ends: Floats, sides: Floats | None) -> Floats:
    ways = ends[:, 2:] - ends[:, :2]
    if sides is None:
        return ways
    return np.where(np.abs(ways) > sides / 2 + 1e-6, ways - np.sign(ways) * sides, ways)


def _round_the_torus(ends: Floats, sides: Floats) -> Floats:
    """A line that leaves by one edge is drawn again from its other end, to come in by the other."""
    starts, goals, ways = ends[:, :2], ends[:, 2:], _shortest_ways(ends, sides)
    wraps = (ways != goals - starts).any(axis=1)
    return np.vstack([np.hstack([starts, starts + ways]), np.hstack([goals, goals - ways])[wraps]])


def _clear_margins(canvas: Canvas, viewport: Viewport) -> None:
    (left, top), (right, bottom) = viewport.origin, viewport.origin + viewport.sides
    canvas.rectangle(0, 0, canvas.width, top, WHITE)
    canvas.rectangle(0, bottom, canvas.width, canvas.height, WHITE)
    canvas.rectangle(0, 0, left, canvas.height, WHITE)
    canvas.rectangle(right, 0, canvas.width, canvas.height, WHITE)
