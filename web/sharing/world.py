"""Drawing the world of a picture, as the page does."""

import json
import math

import numpy as np
from PIL import Image

from allerta.web.camera import Geometry, Picture
from allerta.web.palette import rgb
from allerta.web.sharing.canvas import WHITE, Canvas, Lettering, Stroke, length_of
from allerta.web.sharing.film import about
from allerta.web.sharing.lines import NetworkLinks, draw_over_cells
from allerta.web.sharing.shapes import DARK_EDGE, Crowd, draw_crowd
from allerta.web.sharing.viewport import Viewport, part

_MOST_TURTLES_WITH_EDGES = 2000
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
        cells = Image.fromarray(pixels.reshape(viewport.grid_height, viewport.grid_width, 3))
        (left, top), (width, height) = viewport.origin, viewport.sides
        canvas.cells(left, top, width, height, cells)
        if viewport.scale < (24 if "turtles" in picture.parts else 8):
            return  # a fine mesh would make turtles hard to see
        for column in range(1, viewport.grid_width):
            canvas.rectangle(left + column * viewport.scale, top, 0, height, WHITE, 0.55)
        for row in range(1, viewport.grid_height):
            canvas.rectangle(left, top + row * viewport.scale, width, 0, WHITE, 0.55)

    def _draw_nodes(self, canvas: Canvas, picture: Picture, palette: np.ndarray) -> None:
        looks = part(picture, "looks")
        order = np.argsort(~looks, kind="stable")  # the first label comes on top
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

    def _draw_turtles(self, canvas: Canvas, picture: Picture, palette: np.ndarray) -> None:
        turtles = part(picture, "turtles", "<f4").reshape(-1, 5)
        if not len(turtles):
            return
        radius = self._turtle_radius(len(turtles))
        crowd = Crowd(
            centres=self.viewport.spots(picture, turtles[:, :3])[:, :2],
            radii=radius * turtles[:, 4].astype(float),
            headings=turtles[:, 3].astype(float),
            shapes=part(picture, "turtleShapes"),
            colours=palette[part(picture, "turtleLooks")],
        )
        # A pale edge parts those who overlap, and shows one on a cell of its own colour.
        edge = Stroke(WHITE, min(1, radius / 10), 0.8)
        has_edges = len(turtles) <= _MOST_TURTLES_WITH_EDGES
        draw_crowd(canvas, crowd, about(picture)["shapes"], edge if has_edges else None)

    def _turtle_radius(self, count: int) -> float:
        spacing = math.sqrt(self.viewport.size / count)
        least = 3 if count > 3000 else 5
        return min(16, max(least, min(0.65, 0.4 * spacing) * self.viewport.scale))

    def _write_labels(self, canvas: Canvas, picture: Picture) -> None:
        """One that would overlap an earlier one is left out."""
        spots = self.viewport.spots(picture, part(picture, "labelSpots", "<f4").reshape(-1, 3))
        is_taken = np.zeros(
            (int(canvas.height / _LABEL_SLOT), int(canvas.width / _LABEL_SLOT)), bool
        )
        texts = json.loads(picture.parts.get("labels", b"[]"))
        for text, (x, y, radius) in zip(texts, spots.tolist(), strict=True):
            length = length_of(text, _LABEL, canvas.zoom)
            left = x + max(radius, 4) + 1
            if left + length > canvas.width:
                left = 2 * x - left - length
            box = _slots(y - 6, y + 6), _slots(left - 2, left + length + 2)
            if not is_taken[box].any():
                is_taken[box] = True
                canvas.text(left, y, text, _LABEL)


def _slots(low: float, high: float) -> slice:
    return slice(max(0, int(low / _LABEL_SLOT)), int(high / _LABEL_SLOT) + 1)
