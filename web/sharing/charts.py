"""Drawing the curves and the histogram beside the world.

Their axes are those of the whole run from the first frame on, so only the data move.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from allerta.spaces.network import Floats
from allerta.web.drawing.camera import Picture
from allerta.web.drawing.palette import Rgb, rgb
from allerta.web.sharing.canvas import MUTED, Canvas, Lettering, Stroke, cut_to_fit, length_of
from allerta.web.sharing.film import Described, Film, about
from allerta.web.sharing.numerals import figure, marks

_NAME, _VALUE, _MARK = Lettering(size=12), Lettering(size=12, is_bold=True), Lettering(MUTED, 12)
_RULE, _ZERO_RULE, _BARS = (232, 235, 239), (154, 165, 177), (82, 96, 109)
_LEFT, _RIGHT = 56, 20  # the margins of a chart
_KEY_WIDTH, _KEY_LINE, _DASH = 220, 17, 5


class Curve(NamedTuple):
    name: str
    colour: Rgb
    values: list[float | str | None]
    theory: Sequence[float | str]


def curves_by_axis(film: Film) -> list[list[Curve]]:
    groups: dict[str, list[Curve]] = {}
    ticks = about(film.pictures[-1])["tick"]
    for index, (metric, described) in enumerate(zip(film.metrics, film.curves, strict=True)):
        if described["plotted"]:
            name, values = metric["name"], [row[index] for row in film.rows]
            theory = film.theory.get(name, [])[: ticks + 1]
            curve = Curve(name.replace("_", " "), rgb(described["colour"]), values, theory)
            groups.setdefault(described["axis"], []).append(curve)
    return list(groups.values())


class _Axes:
    """A box on a canvas, with a rule at each of the round numbers that span these values."""

    def __init__(self, canvas: Canvas, top: float, values: Floats) -> None:
        self.bottom = canvas.height - 26
        self.top = min(top, self.bottom - 20)
        values = values[~np.isnan(values)]
        low, high = values.min(initial=0), values.max(initial=0)
        are_whole = bool((values % 1 == 0).all())
        rules = marks(low, high if high > low else 1, (self.bottom - self.top) / 32, are_whole)
        self._low, self._high = rules[0], rules[-1]
        longest = max(length_of(figure(rule), _MARK, canvas.zoom) for rule in rules)
        self.left, self.right = max(_LEFT, longest + 10), canvas.width - _RIGHT
        for rule, y in zip(rules, self.y(np.array(rules)), strict=True):
            colour = _RULE if rule else _ZERO_RULE
            canvas.rectangle(self.left, y, self.right - self.left, 0, colour)
            canvas.text(self.left - 7, y, figure(rule), _MARK, align=1)

    def x(self, shares: Floats) -> Floats:
        return self.left + shares * (self.right - self.left)

    def y(self, values: Floats) -> Floats:
        shares = (values - self._low) / (self._high - self._low)
        return self.bottom - shares * (self.bottom - self.top)

    def mark(self, canvas: Canvas, low: float, high: float, are_whole: bool) -> None:
        """Write round numbers along the bottom."""
        for mark in marks(low, high, (self.right - self.left) / 60, are_whole):
            if low <= mark <= high:
                x = self.left + (mark - low) / (high - low) * (self.right - self.left)
                x = min(x, canvas.width - 4 - length_of(figure(mark), _MARK, canvas.zoom) / 2)
                canvas.text(x, self.bottom + 13, figure(mark), _MARK, align=0.5)


class CurveChart:
    """The curves are drawn once, and each frame uncovers them as far as its tick."""

    def __init__(self, curves: list[Curve], ticks: int, size: tuple[int, int], zoom: float) -> None:
        self.size, self._zoom, self._ticks = size, zoom, max(1, ticks)
        canvas = Canvas(size, zoom)
        self._keyed = curves[: max(1, int(canvas.height / 2 / _KEY_LINE))]
        self._has_theory = any(curve.theory for curve in curves)
        key_lines = len(self._keyed) + self._has_theory
        self._key_size = size[0], round((key_lines * _KEY_LINE + 4) * zoom)
        everything = [_numbers(part) for curve in curves for part in (curve.values, curve.theory)]
        self._axes = _Axes(canvas, key_lines * _KEY_LINE + 16, np.concatenate(everything))
        self._axes.mark(canvas, 0, self._ticks, are_whole=True)
        canvas.text(self._axes.left - 16, self._axes.bottom + 13, "tick", _MARK, align=1)
        for curve in curves:
            for stretch in self._stretches(curve.theory):
                canvas.lines(_dashes(stretch), Stroke(curve.colour, 1.4, 0.75))
        self._empty = canvas.finish()
        for curve in curves:
            for stretch in self._stretches(curve.values):
                if len(stretch) == 1:
                    canvas.discs(np.append(stretch, [[1.5]], axis=1), [curve.colour], None)
                else:
                    canvas.path(stretch, Stroke(curve.colour, 2))
        self._full = canvas.finish()

    def draw(self, picture: Picture) -> Image.Image:
        tick, image = about(picture)["tick"], self._empty.copy()
        reached = round((float(self._axes.x(np.array(tick / self._ticks))) + 1) * self._zoom)
        image.paste(self._full.crop((0, 0, reached, self.size[1])))
        image.paste(self._key(tick))
        return image

    def _key(self, tick: int) -> Image.Image:
        canvas = Canvas(self._key_size, self._zoom)
        right = self._axes.right
        left = max(8, min(self._axes.left, right - _KEY_WIDTH))
        lines = itertools.count(11, _KEY_LINE)
        for curve, y in zip(self._keyed, lines, strict=False):
            value = figure(curve.values[tick] if tick < len(curve.values) else None)
            canvas.rectangle(left, y - 1, 16, 3, curve.colour)
            value = cut_to_fit(value, 76, _VALUE, self._zoom)
            canvas.text(right, y, value, _VALUE, align=1)
            room = right - left - 30 - max(46, length_of(value, _VALUE, self._zoom))
            canvas.text(left + 22, y, cut_to_fit(curve.name, room, _NAME, self._zoom), _NAME)
        if self._has_theory:
            y = next(lines)
            for start in (0, 10):
                canvas.rectangle(left + start, y - 1, 6, 2, MUTED)
            canvas.text(left + 22, y, "theory", _MARK)
        return canvas.finish()

    def _stretches(self, values: Sequence[float | str | None]) -> list[Floats]:
        """The points of a curve, which has a gap wherever it is undefined."""
        ys = self._axes.y(_numbers(values))
        points = np.column_stack([self._axes.x(np.arange(len(ys)) / self._ticks), ys])
        pieces = np.split(points, np.flatnonzero(np.diff(np.isnan(ys))) + 1)
        return [piece for piece in pieces if len(piece) and not np.isnan(piece[0, 1])]


def _numbers(values: Sequence[float | str | None]) -> Floats:
    return np.array([value if isinstance(value, int | float) else None for value in values], float)


def _dashes(points: Floats) -> Floats:
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    cuts = _DASH * np.arange(2 * int(along[-1] / _DASH / 2 + 1))
    return np.column_stack([np.interp(cuts, along, axis) for axis in points.T]).reshape(-1, 4)


class HistogramChart:
    def __init__(self, pictures: Sequence[Picture], size: tuple[int, int], zoom: float) -> None:
        self.size, self._zoom = size, zoom
        self._highest: dict[str, int] = {}  # by field, since the page can choose another in mid-run
        for bars in filter(None, (about(picture).get("histogram") for picture in pictures)):
            before = self._highest.get(bars["name"], 0)
            self._highest[bars["name"]] = max([before, *bars["counts"]])

    def draw(self, picture: Picture) -> Image.Image:
        canvas = Canvas(self.size, self._zoom)
        if bars := about(picture).get("histogram"):
            self._draw_bars(canvas, bars)
        return canvas.finish()

    def _draw_bars(self, canvas: Canvas, bars: Described) -> None:
        axes = _Axes(canvas, _KEY_LINE + 16, np.array([self._highest[bars["name"]]], float))
        title = f"agents by {bars['name'].replace('_', ' ')}"
        canvas.text(
            axes.left, 11, cut_to_fit(title, axes.right - axes.left, _NAME, self._zoom), _NAME
        )
        counts = np.array(bars["counts"], float)
        room = (axes.right - axes.left) / max(1, len(counts))
        for place, (count, y) in enumerate(zip(counts, axes.y(counts), strict=True)):
            if count:
                height = max(1, axes.bottom - y)
                x = axes.left + place * room
                canvas.rectangle(x, axes.bottom - height, room - 1, height, _BARS)
        if "names" not in bars:
            axes.mark(canvas, bars["low"], bars["low"] + bars["width"] * len(counts), bars["whole"])
        for place, name in enumerate(bars.get("names", [])):
            x, text = axes.left + (place + 0.5) * room, cut_to_fit(name, room, _MARK, self._zoom)
            canvas.text(x, axes.bottom + 13, text, _MARK, align=0.5)
