"""Drawing with smooth edges, in the page's units and colours.

Pillow's shapes have hard edges, so they are drawn several times too large and then shrunk. Text is
smooth already, and is sharper for being written afterwards.
"""

import copy
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from allerta.spaces.network import Floats
from allerta.web.drawing.palette import Rgb

WHITE: Rgb = (255, 255, 255)
INK: Rgb = (31, 41, 51)
MUTED: Rgb = (95, 107, 122)
LINE: Rgb = (217, 222, 229)
WARNING: Rgb = (154, 75, 0)


class Stroke(NamedTuple):
    colour: Rgb
    width: float
    opacity: float = 1.0


class Lettering(NamedTuple):
    colour: Rgb = INK
    size: float = 13
    is_bold: bool = False
    has_halo: bool = False  # a white edge, to be read on any ground


class Canvas:
    """It has `size` pixels, and `zoom` of them to each unit of its `width` and `height`."""

    def __init__(self, size: tuple[int, int], zoom: float) -> None:
        self.size, self.zoom = size, zoom
        self.width, self.height = size[0] / zoom, size[1] / zoom
        self._factor = 3 if zoom < 1.5 else 2
        self._fine = zoom * self._factor  # the large image's pixels to a unit
        self._use(Image.new("RGB", (size[0] * self._factor, size[1] * self._factor), WHITE))
        self._texts: list[tuple[float, float, str, Lettering]] = []

    def _use(self, image: Image.Image) -> None:
        self._image, self._pen = image, ImageDraw.Draw(image, "RGBA")

    def copy(self) -> "Canvas":
        other = copy.copy(self)
        other._use(self._image.copy())
        other._texts = list(self._texts)
        return other

    def rectangle(
        self, x: float, y: float, width: float, height: float, colour: Rgb, opacity: float = 1
    ) -> None:
        """It is fitted to whole pixels, so that a thin one is a crisp rule."""
        left, top = round(x * self.zoom), round(y * self.zoom)
        right = max(left + 1, round((x + width) * self.zoom))
        bottom = max(top + 1, round((y + height) * self.zoom))
        left, top, right, bottom = (edge * self._factor for edge in (left, top, right, bottom))
        self._pen.rectangle((left, top, right - 1, bottom - 1), (*colour, round(255 * opacity)))

    def cells(self, x: float, y: float, width: float, height: float, cells: Image.Image) -> None:
        """Each pixel of `cells` becomes a block, or is mixed with others if there is no room."""
        left, top = round(x * self.zoom), round(y * self.zoom)
        across = max(1, round((x + width) * self.zoom) - left)
        down = max(1, round((y + height) * self.zoom) - top)
        nearest, factor = Image.Resampling.NEAREST, self._factor
        fitted = cells.resize(
            (across, down), nearest if across >= cells.width else Image.Resampling.BOX
        )
        large = fitted.resize((across * factor, down * factor), nearest)
        self._image.paste(large, (left * factor, top * factor))

    def lines(self, ends: Floats, stroke: Stroke) -> None:
        """Each row has the x and y of both ends."""
        colour, width = self._ink(stroke)
        for line in (ends * self._fine).tolist():
            self._pen.line(line, colour, width)

    def path(self, points: Floats, stroke: Stroke) -> None:
        colour, width = self._ink(stroke)
        self._pen.line((points * self._fine).ravel().tolist(), colour, width, joint="curve")

    def discs(self, discs: Floats, colours: Sequence[Rgb], edge: Stroke | None) -> None:
        """Each row has an x, a y and a radius."""
        rim, width = self._ink(edge) if edge else (None, 0)
        centres, radii = discs[:, :2] * self._fine, discs[:, 2:] * self._fine
        # Pillow's boxes include their last pixel.
        boxes = np.hstack([centres - radii, centres + np.maximum(radii - 1, -radii)]).round()
        for box, colour in zip(boxes.tolist(), colours, strict=True):
            self._pen.ellipse(box, colour)
            if rim:
                self._pen.ellipse(box, outline=rim, width=width)

    def polygons(self, corners: Floats, colours: Sequence[Rgb], edge: Stroke | None) -> None:
        """`corners` has an x and a y for each corner of each polygon."""
        rim, width = self._ink(edge) if edge else (None, 0)
        flat = (corners * self._fine).reshape(len(corners), -1)
        for points, colour in zip(flat.tolist(), colours, strict=True):
            self._pen.polygon(points, colour)
            if rim:
                self._pen.line(points + points[:2], rim, width)

    def specks(self, centres: Floats, radius: float, colours: np.ndarray) -> None:
        """Squares, all at once, for what is too small to have a shape."""
        pixels, side = np.array(self._image), max(1, round(2 * radius * self._fine))
        corners = np.rint(centres * self._fine - side / 2).astype(int)
        is_inside = ((corners >= 0) & (corners <= np.subtract(self._image.size, side))).all(axis=1)
        (xs, ys), colours = corners[is_inside].T, colours[is_inside]
        for down, across in np.ndindex(side, side):
            pixels[ys + down, xs + across] = colours
        self._use(Image.fromarray(pixels))

    def _ink(self, stroke: Stroke) -> tuple[tuple[int, int, int, int], int]:
        """A line is whole pixels broad, so its opacity makes up the difference."""
        wanted = stroke.width * self._fine
        # A faint line looks the same if it is thinner and darker, and is then far quicker to draw.
        width = 1 if stroke.opacity * wanted < 0.5 else max(1, round(wanted))
        opacity = stroke.opacity if stroke.opacity == 1 else stroke.opacity * wanted / width
        return (*stroke.colour, round(255 * min(1, opacity))), width

    def text(self, x: float, y: float, text: str, lettering: Lettering, align: float = 0) -> float:
        """`y` is its middle. `align` is the share of it to the left of `x`. Gives where it ends."""
        length = length_of(text, lettering, self.zoom)
        self._texts.append((x - align * length, y, text, lettering))
        return x + (1 - align) * length

    def finish(self) -> Image.Image:
        image = self._image.reduce(self._factor)
        for x, y, text, lettering in self._texts:
            pixels, halo = round(lettering.size * self.zoom), round(1.5 * self.zoom)
            layers = [(WHITE, halo)] if lettering.has_halo else []
            for colour, edge in [*layers, (lettering.colour, 0)]:
                mask, left, top = _mask(text, pixels, lettering.is_bold, edge)
                image.paste(colour, (round(x * self.zoom) + left, round(y * self.zoom) + top), mask)
        return image


def length_of(text: str, lettering: Lettering, zoom: float) -> float:
    return _length(text, round(lettering.size * zoom), lettering.is_bold) / zoom


def cut_to_fit(text: str, room: float, lettering: Lettering, zoom: float) -> str:
    shown = text = text[:200]
    while len(text) > 1 and length_of(shown, lettering, zoom) > room:
        text = text[:-1]
        shown = f"{text}…"
    return shown


@functools.lru_cache(maxsize=4096)
def _length(text: str, pixels: int, is_bold: bool) -> float:
    return _font(pixels, is_bold).getlength(_in_one_line(text))


@functools.lru_cache(maxsize=4096)
def _mask(text: str, pixels: int, is_bold: bool, edge: int) -> tuple[Image.Image, int, int]:
    """With its offset. Most texts are in every frame, and copying beats rendering by far."""
    font, text = _font(pixels, is_bold), _in_one_line(text)
    left, top, right, bottom = map(int, font.getbbox(text, anchor="lm", stroke_width=edge))
    mask = Image.new("L", (max(1, right - left), max(1, bottom - top)))
    ImageDraw.Draw(mask).text((-left, -top), text, 255, font, anchor="lm", stroke_width=edge)
    return mask, left, top


def _in_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


@functools.lru_cache(maxsize=32)
def _font(pixels: int, is_bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if is_bold else "DejaVuSans.ttf"
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", name)
    return ImageFont.truetype(str(file), pixels)  # Pillow 10.1 takes no Path
