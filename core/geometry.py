"""Places, distances and headings on a grid, as plain numbers. All is in the compiled subset.

A cell's centre is its whole (x, y), and it reaches from -0.5 up to but not including +0.5. The y
axis points down the screen. A heading is in degrees, with 0 up and 90 to the right.
"""

import math
from collections.abc import Iterable, Iterator

from allerta.core.bounded import between, bounded
from allerta.core.model_view import ModelView
from allerta.support.errors import InputError

NO_CELL = -1  # in place of a row
# The sine of 180 degrees comes out as 1e-16, which would carry a mover over a cell's edge.
_ROUNDING = 3.2e-15
# A search looks this much further for cells, so that rounding can't hide somebody on its rim.
_MARGIN = 1e-6
_SHORT_REACH = 10  # a loop over a square that reaches no further needn't stop for Ctrl-C
_ONE_STEP = 0.625 * 2.0**-52  # adding this share of any float rounds to the next one


# Cells


def row_at(model: ModelView, x: int, y: int) -> int:
    """The row of the cell with this centre, or `NO_CELL` past a wall."""
    width = model._grid_width()
    if model._torus:
        x, y = x % width, y % model._height
    is_inside = 0 <= x < width and 0 <= y < model._height and y * width + x < model._nodes
    return y * width + x if is_inside else NO_CELL


@bounded
def row_under(model: ModelView, x: float, y: float) -> int:
    """The same for any place, which on a torus has to be `wrapped` already."""
    width = model._width
    is_inside = -0.5 <= x < width - 0.5 and -0.5 <= y < model._height - 0.5
    row = _nearest(y) * width + _nearest(x) if is_inside else NO_CELL
    return row if row < model._nodes else NO_CELL


@bounded
def _nearest(place: float) -> int:
    """Unlike `floor(place + 0.5)`, this is exact just short of an edge."""
    whole = math.floor(place)
    return whole + 1 if place - whole >= 0.5 else whole


@bounded
def rows_around(model: ModelView, x: float, y: float, reach: float) -> Iterator[int]:
    """Each cell that lies partly within `reach` of a place, both across and down."""
    width, height = model._grid_width(), model._height
    left, right = _stretch(model, x, reach, width)
    top, bottom = _stretch(model, y, reach, height)
    for down in range(top, bottom):
        row_start = _into(down, height) * width
        for across in between(left, right):
            row = row_start + _into(across, width)
            if row < model._nodes:
                yield row


@bounded
def _stretch(model: ModelView, place: float, reach: float, side: int) -> tuple[int, int]:
    """The first cell along one axis, and that after the last. On a torus they may stick out."""
    reach = min(float(reach), float(side)) + _MARGIN
    first, end = math.floor(place - reach + 0.5), math.floor(place + reach + 0.5) + 1
    if not model._torus:
        return max(first, 0), min(end, side)
    if end - first >= side:
        return 0, side
    return first, end


@bounded
def square_around(model: ModelView, centre: int, radius: float) -> Iterator[tuple[int, int, int]]:
    """The row of each other cell within `radius` both across and down, and those two offsets."""
    width, height = model._width, model._height
    reach = math.floor(min(radius, width + height))
    to_corner = reach * width + reach
    fits_across = reach <= centre % width < width - reach
    fits_down = to_corner <= centre < model._nodes - to_corner
    if fits_across and fits_down and reach <= _SHORT_REACH:
        for down in between(-reach, reach + 1):
            middle = centre + down * width
            for row in between(middle - reach, middle + reach + 1):
                if row != centre:
                    yield row, row - middle, down
    else:
        yield from _any_square(model, centre, reach)


@bounded
def _any_square(model: ModelView, centre: int, reach: int) -> Iterator[tuple[int, int, int]]:
    """The same, also where an edge cuts the square. It takes half as long again."""
    width, height = model._width, model._height
    y, x = divmod(centre, width)
    left, right = _offsets(model, x, reach, width)
    top, bottom = _offsets(model, y, reach, height)
    pieces = 2 if x + left < 0 or x + right > width else 1  # a torus's edge may cut the lines
    for down in range(top, bottom):
        line, across = _into(y + down, height) * width, left
        for _ in between(0, pieces):
            start = line + _into(x + across, width)
            end = min(start + right - across, line + width, model._nodes)
            for row in between(start, end):
                if row != centre:
                    yield row, across + row - start, down
            across += end - start


@bounded
def _offsets(model: ModelView, place: int, reach: int, side: int) -> tuple[int, int]:
    """The first along one axis, and that after the last. On a torus, each is the short way."""
    before, after = ((side - 1) >> 1, side >> 1) if model._torus else (place, side - 1 - place)
    return -min(reach, before), min(reach, after) + 1


@bounded
def _into(number: int, side: int) -> int:
    """`number % side`, for a number that is at most one side out. This is much quicker."""
    if number < 0:
        number += side
    elif number >= side:
        number -= side
    return number


def require_radius(radius: float) -> None:
    if not radius >= 0:
        raise InputError(f"a radius must be 0 or more, not {radius!r}")


# Places


def wrapped(model: ModelView, x: float, y: float) -> tuple[float, float]:
    """The same place, inside a torus."""
    if not (math.isfinite(x) and math.isfinite(y)):
        raise InputError(f"a place must be two finite numbers, not ({x!r}, {y!r})")
    if model._torus:
        return _wrapped(float(x), model._width), _wrapped(float(y), model._height)
    return float(x), float(y)


def _wrapped(place: float, side: int) -> float:
    if not -0.5 <= place < side - 0.5:
        place %= side
        if place >= side - 0.5:
            place -= side
    return place


def short_way(model: ModelView, across: float, down: float) -> tuple[float, float]:
    """The offset between two places in the world, the short way round a torus."""
    width, height = laps(model)
    return _short_way(across, width), _short_way(down, height)


def laps(model: ModelView) -> tuple[float, float]:
    """How far it is once round the world, across and down."""
    return (float(model._width), float(model._height)) if model._torus else (math.inf, math.inf)


def _short_way(gap: float, side: float) -> float:
    if gap > 0.5 * side:
        gap -= side
    elif gap < -0.5 * side:
        gap += side
    return gap


def length(across: float, down: float) -> float:
    return math.sqrt(across * across + down * down)


def largest_square(distance: float) -> float:
    """The largest number whose rounded root is at most `distance`. It saves taking many roots."""
    square = distance * distance
    next_float = square + square * _ONE_STEP
    return next_float if math.sqrt(next_float) <= distance else square


# Headings


def normal(heading: float) -> float:
    """The same heading, from 0 up to but not including 360."""
    heading = heading + 0.0
    if -360 <= heading < 0:  # `%` gives the same, but is slow
        heading += 360
    if not 0 <= heading < 360:
        if not math.isfinite(heading):
            raise InputError(f"a heading or a turn must be a finite number, not {heading!r}")
        heading %= 360
        if heading == 360:  # as a tiny negative number gives
            heading = 0.0
    return float(heading)


def unit_step(heading: float) -> tuple[float, float]:
    """How far across and down a step of 1 goes."""
    across, down = math.sin(math.radians(heading)), -math.cos(math.radians(heading))
    if abs(across) < _ROUNDING:
        across = 0.0
    if abs(down) < _ROUNDING:
        down = 0.0
    return across, down


def heading_of(across: float, down: float, otherwise: float) -> float:
    """Which way an offset points; or `otherwise`, if it has no length."""
    if across == 0 and down == 0:
        return otherwise
    return normal(math.degrees(math.atan2(across, -down)))


def turn_between(heading: float, wanted: float) -> float:
    """The smallest right turn, above -180 and up to 180, that leads to the heading wanted."""
    turn = normal(wanted - heading)
    return turn - 360 if turn > 180 else turn


def mean_heading(headings: Iterable[float], default: float = 0.0) -> float:
    """The mean direction, so that 350 and 10 give 0. If they cancel out, it is `default`."""
    across = down = 0.0
    for heading in headings:
        step_across, step_down = unit_step(normal(heading))
        across, down = across + step_across, down + step_down
    return heading_of(across, down, float(default))
