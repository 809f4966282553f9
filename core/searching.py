"""Finding the turtles near a place. All is in the compiled subset.

Following each cell's chain of turtles to its end would have the processor guess wrong at nearly
every step, and wait for memory each time. So rows are gathered in an array: first the head of every
chain, then the second of each, and so on. A loop that reads the columns writes 0 where it finds
nobody, and so has many reads under way at once. The gaps are closed afterwards.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from allerta.core import geometry
from allerta.core.model_view import ModelView
from allerta.core.places import Placed, place_in_row
from allerta.core.turtles import Turtle, id_at, node_at, turtle_at, work_rows

# Looking at one turtle takes about as long as looking into this many cells.
_CELLS_PER_TURTLE = 4

Sieve = Callable[[int], int]  # gives a row back, or 0 in its place


def near(mover: Placed, radius: float, breed: type[Turtle] | None) -> Iterator[Turtle]:
    """The others within a radius. They must be used up before the next search begins."""
    geometry.require_radius(radius)
    model, x, y, reach = mover.model, mover.x, mover.y, float(radius)
    if breed is not None and not isinstance(mover, breed) and isinstance(node_at(model, 0), breed):
        raise TypeError("a search finds turtles; for cells, use cell.within()")
    rows, own_row, side = work_rows(model), mover._row, 2 * reach + 1

    def if_near(row: int) -> int:
        other_x, other_y = place_in_row(model, turtle_at(model, row), row)
        across, down = geometry.short_way(model, other_x - x, other_y - y)
        distance = geometry.length(across, down)
        return row if distance <= reach and row != own_row else 0

    if side * side > _CELLS_PER_TURTLE * model._turtle_rows:
        end = _sift_everybody(model, rows, if_near)
    else:
        end = _sift_cells(geometry.rows_around(model, x, y, reach), mover._cells, rows, if_near)
    for place in range(_close_gaps(rows, 0, end)):
        other = turtle_at(model, rows[place])
        if breed is None or isinstance(other, breed):
            yield other


def _sift_everybody(model: ModelView, rows: Any, sieve: Sieve) -> int:
    for place in range(model._turtle_rows):
        rows[place] = sieve(model._nodes + place) if id_at(model, place) > 0 else 0
    return model._turtle_rows


def _sift_cells(cells: Iterator[int], columns: Mapping[str, Any], rows: Any, sieve: Sieve) -> int:
    first_on, following = columns["_first"], columns["_next"]
    heads = 0
    for cell in cells:
        rows[heads] = first_on[cell]
        heads += 1
    start, end = 0, _close_gaps(rows, 0, heads)
    while start < end:
        latest = end - start
        for place in range(start, end):
            row = rows[place]
            rows[place], rows[place + latest] = sieve(row), following[row]
        start, end = end, _close_gaps(rows, end, end + latest)
    return end


def _close_gaps(rows: Any, start: int, end: int) -> int:
    """Leave out the zeros of a stretch, and give its new end."""
    kept = start
    for place in range(start, end):
        rows[kept] = row = rows[place]
        if row:
            kept += 1
    return kept
