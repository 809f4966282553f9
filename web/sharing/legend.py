"""Drawing the legend under the world."""

from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image

from allerta.web.drawing.camera import Picture
from allerta.web.drawing.figures import DIAMOND
from allerta.web.drawing.palette import rgb
from allerta.web.sharing.canvas import LINE, MUTED, Canvas, Lettering, cut_to_fit, length_of
from allerta.web.sharing.film import Described, about
from allerta.web.sharing.numerals import figure
from allerta.web.sharing.shapes import DARK_EDGE, Crowd, draw_crowd

_LABEL, _COUNT, _END = Lettering(), Lettering(is_bold=True), Lettering(MUTED, 12)
_MARGIN, _LINE_HEIGHT, _SWATCH, _BAR, _GAP = 12, 21, 19, 80, 6


class Legend:
    """Each entry has room for its longest numbers in all the pictures, so nothing jumps about."""

    def __init__(self, pictures: Sequence[Picture], width: int, zoom: float) -> None:
        self._width, self._zoom = width / zoom, zoom
        self._lengths: dict[str, float] = {}
        for picture in pictures:
            for entry in about(picture)["legend"]:
                before = self._lengths.get(entry["label"], 0)
                self._lengths[entry["label"]] = max(before, self._length(entry))
        lowest = max((y for picture in pictures for _, _, y in self._placed(picture)), default=-16)
        self.size = width, round((lowest + 16) * zoom)

    def draw(self, picture: Picture) -> Image.Image:
        canvas = Canvas((self.size[0], max(1, self.size[1])), self._zoom)
        for entry, x, y in self._placed(picture):
            if "scale" in entry:
                self._draw_scale(canvas, entry, about(picture)["palette"], x, y)
                continue
            swatch = Crowd(
                centres=np.array([[x + 6, y]]),
                radii=np.array([5.5 if entry["shape"] <= DIAMOND else 6.5]),
                headings=np.zeros(1),
                shapes=np.array([entry["shape"]], np.uint8),
                colours=np.array([rgb(entry["colour"])], np.uint8),
            )
            draw_crowd(canvas, swatch, about(picture)["shapes"], DARK_EDGE)
            x = canvas.text(x + _SWATCH, y, self._label(entry), _LABEL)
            canvas.text(x + _GAP, y, f"{entry['count']:,}", _COUNT)
        return canvas.finish()

    def _draw_scale(
        self, canvas: Canvas, entry: Described, palette: list[str], x: float, y: float
    ) -> None:
        scale = entry["scale"]
        low, high = _ends(scale)
        x = canvas.text(x, y, self._label(entry), _LABEL) + _GAP
        x = canvas.text(x, y, low, _END) + _GAP
        shades = [rgb(shade) for shade in palette[scale["first"] :][: scale["count"]]]
        canvas.rectangle(x - 1, y - 6, _BAR + 2, 12, LINE)
        canvas.cells(x, y - 5, _BAR, 10, Image.fromarray(np.array([shades], np.uint8)))
        canvas.text(x + _BAR + _GAP, y, high, _END)

    def _placed(self, picture: Picture) -> Iterator[tuple[Described, float, float]]:
        x, y = float(_MARGIN), 12.0
        for entry in about(picture)["legend"]:
            length = self._lengths[entry["label"]]
            if x > _MARGIN and x + length > self._width - _MARGIN:
                x, y = _MARGIN, y + _LINE_HEIGHT
            yield entry, x, y
            x += length + 16

    def _label(self, entry: Described) -> str:
        return cut_to_fit(entry["label"], self._width / 2, _LABEL, self._zoom)

    def _length(self, entry: Described) -> float:
        label = length_of(self._label(entry), _LABEL, self._zoom)
        if "scale" in entry:
            ends = sum(length_of(end, _END, self._zoom) for end in _ends(entry["scale"]))
            return label + ends + _BAR + 3 * _GAP
        return _SWATCH + label + _GAP + length_of(f"{entry['count']:,}", _COUNT, self._zoom)


def _ends(scale: Described) -> tuple[str, str]:
    return figure(scale["low"]), figure(scale["high"]) + (" (log)" if scale["log"] else "")
