"""Drawing the world of a picture, as the page does."""

import json
import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from allerta.spaces.network import Floats
from allerta.web.drawing.camera import Geometry, Picture
from allerta.web.drawing.palette import rgb
from allerta.web.sharing.canvas import WHITE, Canvas, Lettering, length_of
from allerta.web.sharing.film import about
from allerta.web.sharing.lines import NetworkLinks, draw_over_cells
from allerta.web.sharing.shapes import DARK_EDGE, PALE_EDGE, Crowd, draw_crowd
from allerta.web.sharing.viewport import Viewport, part

_MOST_TURTLES_WITH_EDGES = 2000
_LEAST_CELL_FOR_SHAPES = 6  # in pixels; on smaller cells, a plain turtle fills its cell
_LABEL_HEIGHT, _LABEL_GAP = 12, 8
_LABEL = Lettering(size=11, has_halo=True)
_LABEL_SLOT = 4  # the side of the squares by which labels keep clear of one another


class World:
    def __init__(self, geometry: Geometry, width: int, least_height: float, zoom: float) -> None:
        """`width` is in pixels, and `least_height` in the canvas's units."""
        self.viewport = Viewport(geometry, width / zoom, least_height)
        self.size, self._zoom = (width, round(self.viewport.height * zoom)), zoom
        self._links = NetworkLinks(geometry, self.viewport)
        self._ground: tuple[object, Canvas] | None = None  # the links, which seldom change

    def draw(self, picture: Picture) -> Image.Image:
        palette = np.array([rgb(colour) for colour in about(picture)["palette"]], np.uint8)
        if self.viewport.shows_cells(picture):
            canvas = Canvas(self.size, self._zoom)
            self._draw_cells(canvas, picture, palette)
            draw_over_cells(canvas, self.viewport, picture, palette)
        else:
            canvas = self._with_links(picture)
            draw_over_cells(canvas, self.viewport, picture, palette)
            self._draw_nodes(canvas, picture, palette)
        self._draw_turtles(canvas, picture, palette)
        self._write_labels(canvas, picture)
        return canvas.finish()

    def _with_links(self, picture: Picture) -> Canvas:
        version = picture.parts.get("links"), picture.parts.get("nodes")
        if self._ground is None or self._ground[0] != version:
            canvas = Canvas(self.size, self._zoom)
            self._links.draw(canvas, picture)
            self._ground = version, canvas
        return self._ground[1].copy()

    def _draw_cells(self, canvas: Canvas, picture: Picture, palette: np.ndarray) -> None:
        viewport, looks = self.viewport, part(picture, "looks")
        if not len(looks):
            return
        pixels = np.full((viewport.grid_height * viewport.grid_width, 3), 255, np.uint8)
        pixels[: len(looks)] = palette[looks]
        if (fills := self._turtles_that_fill(picture)).any():
            under = _turtles(picture)[fills, 0].astype(int)
            pixels[under] = palette[part(picture, "turtleLooks")[fills]]
        cells = Image.fromarray(pixels.reshape(viewport.grid_height, viewport.grid_width, 3))
        (left, top), (width, height) = viewport.origin, viewport.sides
        canvas.cells(left, top, width, height, cells)
        if viewport.scale < (24 if _moving_shapes(picture).any() else 8):
            return  # a fine mesh would make movers hard to see
        for column in range(1, viewport.grid_width):
            canvas.rectangle(left + column * viewport.scale, top, 0, height, WHITE, 0.55)
        for row in range(1, viewport.grid_height):
            canvas.rectangle(left, top + row * viewport.scale, width, 0, WHITE, 0.55)

    def _draw_nodes(self, canvas: Canvas, picture: Picture, palette: np.ndarray) -> None:
        looks = part(picture, "looks")
        # A legend's first entry comes on top of the others, and so do the highest shades.
        entries = len(about(picture)["legend"])
        layers = np.where(looks < entries, entries - 1 - looks.astype(int), looks)
        order = np.argsort(layers, kind="stable")
        nodes, colours = self.viewport.nodes(picture, order), palette[looks[order]]
        centres, radii = nodes[:, :2], nodes[:, 2]
        if "nodeSizes" in picture.parts:
            radii = radii * part(picture, "nodeSizes", "<f4")[order]
        shapes = np.zeros(len(looks), np.uint8)
        if "nodeShapes" in picture.parts:
            shapes = part(picture, "nodeShapes")[order]
        if (is_speck := (radii > 0) & (radii < 0.8)).any():
            canvas.specks(centres[is_speck], 0.6, colours[is_speck])
        crowd = Crowd(centres, np.where(is_speck, 0, radii), np.zeros(len(looks)), shapes, colours)
        draw_crowd(canvas, crowd, about(picture)["shapes"], DARK_EDGE)

    def _turtles_that_fill(self, picture: Picture) -> NDArray[np.bool_]:
        are_plain = ~_moving_shapes(picture)[part(picture, "turtleShapes")]
        is_fine = self.viewport.scale * self._zoom < _LEAST_CELL_FOR_SHAPES
        return are_plain & (is_fine and self.viewport.shows_cells(picture))

    def _draw_turtles(self, canvas: Canvas, picture: Picture, palette: np.ndarray) -> None:
        turtles, shapes = _turtles(picture), part(picture, "turtleShapes")
        if not len(turtles):
            return
        spots = self.viewport.spots(picture, turtles[:, :3])
        is_mover = _moving_shapes(picture)[shapes]
        radii = turtles[:, 4] * np.where(
            is_mover, self._mover_radius(len(turtles)), 0.46 * spots[:, 2]
        )
        crowd = Crowd(
            centres=spots[:, :2],
            radii=np.where(self._turtles_that_fill(picture), 0, radii),
            headings=turtles[:, 3],
            shapes=shapes,
            colours=palette[part(picture, "turtleLooks")],
        )
        edge = PALE_EDGE if len(turtles) <= _MOST_TURTLES_WITH_EDGES else None
        draw_crowd(canvas, crowd, about(picture)["shapes"], edge)

    def _mover_radius(self, count: int) -> float:
        """A mover is about a cell long; less in a crowd, but never too small to see."""
        spacing = math.sqrt(self.viewport.size / count)
        least = 3 if count > 3000 else 5
        return min(16, max(least, min(0.65, 0.4 * spacing) * self.viewport.scale))

    def _write_labels(self, canvas: Canvas, picture: Picture) -> None:
        """One that would overlap an earlier one is left out."""
        spots = self.viewport.spots(picture, part(picture, "labelSpots", "<f4").reshape(-1, 3))
        is_on_its_cell = self.viewport.shows_cells(picture) and not len(_turtles(picture))
        slots = int(canvas.height / _LABEL_SLOT) + 1, int(canvas.width / _LABEL_SLOT) + 1
        is_taken = np.zeros(slots, bool)
        texts = json.loads(picture.parts.get("labels", b"[]"))
        for text, (x, y, _) in zip(texts, spots.tolist(), strict=True):
            length = length_of(text, _LABEL, canvas.zoom) + _LABEL_GAP
            x = min(max(x, length / 2), canvas.width - length / 2)
            y = max(y if is_on_its_cell else y - _LABEL_HEIGHT, _LABEL_HEIGHT / 2)
            box = _slots(y, _LABEL_HEIGHT), _slots(x, length)
            if not is_taken[box].any():
                is_taken[box] = True
                canvas.text(x, y, text, _LABEL, align=0.5)


def _turtles(picture: Picture) -> Floats:
    return part(picture, "turtles", "<f4").reshape(-1, 5).astype(float)


def _moving_shapes(picture: Picture) -> NDArray[np.bool_]:
    return np.array([shape["moves"] for shape in about(picture)["shapes"]])


def _slots(middle: float, length: float) -> slice:
    first, last = (round((middle + side * length / 2) / _LABEL_SLOT) for side in (-1, 1))
    return slice(max(0, first), last)
