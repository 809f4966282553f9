"""Finding the turtles near a place. All is in the compiled subset.

Following each cell's chain of turtles to its end would have the processor guess wrong at nearly
every step, and wait for memory each time. So rows are gathered in an array: first the head of every
chain, then the second of each, and so on. A loop that reads the columns writes 0 where it finds
nobody, and so has many reads under way at once. The gaps are closed afterwards.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from allerta.core import geometry
from allerta.core.bounded import between, bounded
from allerta.core.model_view import ModelView
from allerta.core.places import Placed, place_in_row
from allerta.core.turtles import Turtle, id_at, node_at, turtle_at, work_rows

# Going through all turtles takes several at a time, so this many cost as much as one cell does.
_TURTLES_PER_CELL = 6

Sieve = Callable[[int], bool]  # whether the turtle in a row is wanted


def near(mover: Placed, radius: float, breed: type[Turtle] | None) -> Iterator[Turtle]:
    """The others within a radius. They must be used up before the next search begins."""
    geometry.require_radius(radius)
    model, x, y, reach = mover.model, mover.x, mover.y, float(radius)
    if breed is not None and not isinstance(mover, breed) and isinstance(node_at(model, 0), breed):
        raise TypeError("a search finds turtles; for cells, use cell.within()")
    rows, own_row, side = work_rows(model), mover._row, 2 * reach + 1
    (width, height), limit = geometry.laps(model), geometry.largest_square(reach)

    def is_near(row: int) -> bool:
        other_x, other_y = place_in_row(model, turtle_at(model, row), row)
        across, down = abs(other_x - x), abs(other_y - y)
        across, down = min(across, width - across), min(down, height - down)
        return across * across + down * down <= limit and row != own_row

    if side * side * _TURTLES_PER_CELL > model._turtle_rows:
        count = sift_everybody(model, rows, is_near)
    else:
        note_reach(reach)
        count = _sift_cells(geometry.rows_around(model, x, y, reach), mover._cells, rows, is_near)
    for place in between(0, count):
        other = turtle_at(model, rows[place])
        if breed is None or isinstance(other, breed):
            yield other


def note_reach(reach: float) -> None:
    """Compiled code takes this as a hint of what to prefetch for the next search."""


def sift_everybody(model: ModelView, rows: Any, sieve: Sieve) -> int:
    """Put the wanted turtles into `rows`, and give their number. The compiler has its own form."""
    count = 0
    for place in range(model._turtle_rows):
        if id_at(model, place) > 0 and sieve(model._nodes + place):
            rows[count] = model._nodes + place
            count += 1
    return count


@bounded
def _sift_cells(cells: Iterator[int], columns: Mapping[str, Any], rows: Any, sieve: Sieve) -> int:
    first_on, following = columns["_first"], columns["_next"]
    heads = 0
    for cell in cells:
        rows[heads] = first_on[cell]
        heads += 1
    start, end = 0, _close_gaps(rows, 0, heads)
    while start < end:
        latest = end - start
        for place in between(start, end):
            row = rows[place]
            rows[place], rows[place + latest] = row if sieve(row) else 0, following[row]
        start, end = end, _close_gaps(rows, end, end + latest)
    return _close_gaps(rows, 0, end)


@bounded
def _close_gaps(rows: Any, start: int, end: int) -> int:
    """Leave out the zeros of a stretch, and give its new end."""
    kept = start
    for place in between(start, end):
        rows[kept] = row = rows[place]
        if row:
            kept += 1
    return kept
