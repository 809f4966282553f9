"""Drawing agents in their shapes, for the world and for its legend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.spaces.network import Floats
from allerta.web.sharing.canvas import WHITE, Canvas, Stroke
from allerta.web.sharing.film import Described

DARK_EDGE = Stroke((20, 30, 40), 0.7, 0.45)
# A pale edge parts turtles who overlap, and shows one on a cell of its own colour.
PALE_EDGE = Stroke(WHITE, 0.4, 0.8)
_LEAST_WITH_EDGE = 2  # of a radius


class Crowd(NamedTuple):
    """For each agent, in the canvas's units. The last are on top."""

    centres: Floats
    radii: Floats
    headings: Floats
    shapes: NDArray[np.uint8]
    colours: NDArray[np.uint8]


def draw_crowd(
    canvas: Canvas, crowd: Crowd, shapes: Sequence[Described], edge: Stroke | None
) -> None:
    has_edge = (crowd.radii > _LEAST_WITH_EDGE) & (edge is not None)
    # Those in a row who are drawn alike are drawn together.
    kinds = 2 * crowd.shapes.astype(int) + has_edge
    for rows in np.split(np.arange(len(kinds)), np.flatnonzero(np.diff(kinds)) + 1):
        rows = rows[crowd.radii[rows] > 0]
        if not len(rows):
            continue
        centres, radii, shape = crowd.centres[rows], crowd.radii[rows], crowd.shapes[rows[0]]
        colours = list(map(tuple, crowd.colours[rows].tolist()))
        their_edge = edge if has_edge[rows[0]] else None
        if shapes[shape]["isRound"]:
            canvas.discs(np.column_stack([centres, radii]), colours, their_edge)
        else:
            corners = _corners(shapes[shape], crowd.headings[rows]) * radii[:, None, None]
            canvas.polygons(centres[:, None] + corners, colours, their_edge)


def _corners(shape: Described, headings: Floats) -> Floats:
    """For each heading, where 0 is up and 90 is right, the corners across and down."""
    right, ahead = np.array(shape["outline"]).T
    angles = np.radians(headings if shape["turns"] else np.zeros_like(headings))[:, None]
    sin, cos = np.sin(angles), np.cos(angles)
    return np.stack([ahead * sin + right * cos, right * sin - ahead * cos], axis=-1)
