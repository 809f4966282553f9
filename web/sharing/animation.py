"""The frames of a GIF or a video: a heading, the world with charts beside it, and the legend."""

from collections.abc import Callable, Iterator

from PIL import Image

from allerta.web.drawing.camera import Picture
from allerta.web.drawing.palette import Rgb, rgb
from allerta.web.sharing.canvas import (
    INK,
    LINE,
    MUTED,
    WARNING,
    WHITE,
    Canvas,
    Lettering,
    cut_to_fit,
)
from allerta.web.sharing.charts import CurveChart, HistogramChart, curves_by_axis
from allerta.web.sharing.film import Film, about
from allerta.web.sharing.legend import Legend
from allerta.web.sharing.world import World

# In the page's units, which are pixels at a zoom of 1.
_WORLD_WIDTH, _CHARTS_WIDTH, _HEADING_HEIGHT = 500, 340, 34
_LEAST_CHART_HEIGHT, _MOST_CHART_HEIGHT = 150, 380
_LEAST_ZOOM = 0.8  # a narrower frame keeps its text readable, and shrinks the rest

_TICK, _CAPTION = Lettering(size=16, is_bold=True), Lettering(MUTED)
_BY_HAND = Lettering(WARNING, is_bold=True)


class Animation:
    """Its `size` is even both ways, as a video's must be. `zoom` counts only with no `width`."""

    def __init__(self, film: Film, width: int | None = None, zoom: float = 1) -> None:
        self.film = film
        groups = curves_by_axis(film)
        has_histogram = any("histogram" in picture.about for picture in film.pictures)
        charts = len(groups) + has_histogram
        usual_width = _WORLD_WIDTH + (_CHARTS_WIDTH if charts else 0)
        width = _even(width or usual_width * zoom)
        self._zoom = zoom = max(_LEAST_ZOOM, width / usual_width)

        world_width = round(width * _WORLD_WIDTH / usual_width)
        self._heading_size = width, round(_HEADING_HEIGHT * zoom)
        self.world = World(film.geometry, world_width, charts * _LEAST_CHART_HEIGHT, zoom)
        self._legend = Legend(film.pictures, width, zoom)
        height = self.world.size[1]
        self.world_corner = 0, self._heading_size[1]
        self.size = width, _even(self._heading_size[1] + height + self._legend.size[1])

        chart_height = min(height // max(1, charts), round(_MOST_CHART_HEIGHT * zoom))
        chart_size, ticks = (width - world_width, chart_height), about(film.pictures[-1])["tick"]
        self._charts: list[CurveChart | HistogramChart] = [
            CurveChart(curves, ticks, chart_size, zoom) for curves in groups
        ]
        if has_histogram:
            self._charts.append(HistogramChart(film.pictures, chart_size, zoom))
        self._charts_top = self._heading_size[1] + (height - charts * chart_height) // 2

    def frames(self, report: Callable[[float], None]) -> Iterator[Image.Image]:
        """`report` hears what share of them is done."""
        for done, picture in enumerate(self.film.pictures):
            report(done / len(self.film.pictures))
            yield self.draw(picture)

    def draw(self, picture: Picture) -> Image.Image:
        frame = Image.new("RGB", self.size, WHITE)
        frame.paste(self._heading(about(picture)["tick"]))
        frame.paste(self.world.draw(picture), self.world_corner)
        frame.paste(self._legend.draw(picture), (0, self.world_corner[1] + self.world.size[1]))
        for place, chart in enumerate(self._charts):
            top = self._charts_top + place * chart.size[1]
            frame.paste(chart.draw(picture), (self.world.size[0], top))
        return frame

    def colours(self) -> list[Rgb]:
        """Those that mean something, and so must stay exact. The most important come first."""
        pictures = self.film.pictures
        named = [entry["colour"] for picture in pictures for entry in about(picture)["legend"]]
        named += [curve["colour"] for curve in self.film.curves if curve["plotted"]]
        named += [colour for picture in pictures for colour in about(picture)["palette"]]
        return list(dict.fromkeys([WHITE, INK, MUTED, WARNING, *map(rgb, dict.fromkeys(named))]))

    def _heading(self, tick: int) -> Image.Image:
        film, canvas = self.film, Canvas(self._heading_size, self._zoom)
        middle, right = _HEADING_HEIGHT / 2, canvas.width - 12
        canvas.text(12, middle, f"tick {tick}", _TICK)
        left = 12 + 11.2 * len(f"tick {about(film.pictures[-1])['tick']}")
        if film.by_hand:
            left = canvas.text(left, middle, "changed by hand", _BY_HAND) + 12
        caption = f"{film.name}, seed {film.seed}"
        if film.stride > 1:
            caption = f"one tick in {film.stride} of {caption}"  # first, as the end may be cut off
        caption = cut_to_fit(caption, right - left, _CAPTION, self._zoom)
        canvas.text(right, middle, caption, _CAPTION, align=1)
        canvas.rectangle(0, canvas.height - 1, canvas.width, 0, LINE)
        return canvas.finish()


def _even(number: float) -> int:
    whole = round(number)
    return whole + whole % 2
