"""Where the places of the world are on a canvas."""

import numpy as np
from numpy.typing import NDArray

from allerta.spaces.network import Floats
from allerta.web.drawing.camera import Geometry, Picture
from allerta.web.sharing.film import Described

_MARGIN = 8
_AROUND_NODES = 3  # in the world's units, as on the page


class Viewport:
    """The whole world, in the middle of a box of this `width`, and of a `height` that suits it."""

    def __init__(self, geometry: Geometry, width: float, least_height: float) -> None:
        shape: Described = geometry.shape
        self.size: int = shape["size"]
        self.grid_width: int = shape.get("width", 0)
        if self.grid_width:
            self.grid_height = max(1, -(-self.size // self.grid_width))
            low, high = np.zeros(2), np.array([self.grid_width, self.grid_height])
        else:
            self._nodes = np.frombuffer(geometry.buffers[0], "<f4").reshape(-1, 3)
            low = self._nodes[:, :2].min(axis=0) - _AROUND_NODES
            high = self._nodes[:, :2].max(axis=0) + _AROUND_NODES
        self.scale = float((width - 2 * _MARGIN) / (high - low).max())
        self.sides = (high - low) * self.scale
        self.height = max(least_height, float(self.sides[1]) + 2 * _MARGIN)
        self.origin = np.array([width, self.height]) / 2 - self.scale * (low + high) / 2

    def shows_cells(self, picture: Picture) -> bool:
        """Agents without links are drawn as squares, in rows, until they have some."""
        return bool(self.grid_width) and "nodes" not in picture.parts

    def to_canvas(self, places: Floats) -> Floats:
        return places * self.scale + self.origin

    def nodes(self, picture: Picture, which: NDArray[np.integer]) -> Floats:
        """The x, y and radius of these, on the canvas."""
        if "nodes" in picture.parts:
            found = part(picture, "nodes", "<f4").reshape(-1, 3)[which]
        elif self.grid_width:
            down, across = np.divmod(which, self.grid_width)
            found = np.column_stack([across + 0.5, down + 0.5, np.full(len(which), 0.5)])
        else:
            found = self._nodes[which]
        return np.column_stack([self.to_canvas(found[:, :2]), found[:, 2] * self.scale])

    def spots(self, picture: Picture, spots: Floats) -> Floats:
        """For these, the x and y, and the side of the square that turtles share on their node."""
        found = self.nodes(picture, spots[:, 0].astype(int))
        # A node shows around a single turtle.
        rooms = self.scale if self.shows_cells(picture) else np.maximum(1.7 * found[:, 2], 9)
        found[:, 2] = rooms
        found[:, :2] += spots[:, 1:] * found[:, 2:]
        return found


def part(picture: Picture, name: str, kind: str = "u1") -> np.ndarray:
    """It is empty if the picture has no such part."""
    return np.frombuffer(picture.parts.get(name, b""), kind)
