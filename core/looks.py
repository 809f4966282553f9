"""What a model can declare about its picture, beside its `legend`."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

from allerta.core.declarations import class_body
from allerta.support.errors import InputError, suggest

Outline = Sequence[tuple[float, float]]

# From pale to dark, and so readable in grey too.
_DEFAULT_COLOURS = ("#FFF3B0", "#F7A541", "#D2402F", "#7A1668", "#1F0C48")


def _round(corners: int, dent: float = 1.0) -> Outline:
    """A regular polygon; or a star, if every second corner is nearer to the middle."""
    angles = [2 * math.pi * corner / corners for corner in range(corners)]
    reaches = [dent if corner % 2 else 1.0 for corner in range(corners)]
    return [
        (round(reach * math.sin(angle), 3), round(reach * math.cos(angle), 3))
        for angle, reach in zip(angles, reaches, strict=True)
    ]


def _mirrored(*right_side: tuple[float, float]) -> Outline:
    return [*right_side, *((-right, ahead) for right, ahead in reversed(right_side) if right)]


# Each corner is so far to the right and so far ahead, from -1 to 1.
SHAPES: dict[str, Outline] = {
    "arrow": _mirrored((0, 1), (0.62, -0.8), (0, -0.4)),
    "circle": _round(20),
    "square": _mirrored((0.85, 0.85), (0.85, -0.85)),
    "diamond": _round(4),
    "triangle": _mirrored((0, 1), (0.9, -0.7)),
    "star": _round(10, dent=0.45),
    "cross": _mirrored((0.3, 1), (0.3, 0.3), (1, 0.3), (1, -0.3), (0.3, -0.3), (0.3, -1)),
    "fish": _mirrored((0, 1), (0.4, 0.6), (0.5, 0.1), (0.15, -0.5), (0.55, -1), (0, -0.8)),
    "bug": _mirrored(
        *((0, 1), (0.28, 0.8), (0.15, 0.45), (0.8, 0.55), (0.25, 0.2)),
        *((0.8, -0.2), (0.2, -0.1), (0.42, -0.55), (0, -1)),
    ),
    "person": _mirrored(
        *((0.12, 1), (0.27, 0.8), (0.14, 0.52), (0.45, 0.42), (0.62, -0.15), (0.33, -0.05)),
        *((0.36, -1), (0.1, -1), (0, -0.4)),
    ),
}
UPRIGHT = ("circle", "person")  # which don't turn with the heading


@dataclass(frozen=True, init=False)
class Scale:
    """In a `legend`, in place of a colour: shades that stand for numbers.

        def legend(self):
            return {"chemical": (Scale("white", "navy", high=5), "chemical")}

    The `colours` are spread evenly from `low` to `high`. An end that isn't given follows the
    values, and never moves back during a run. With `log`, each factor of ten gets the same room.
    """

    colours: tuple[str, ...]
    low: float | None
    high: float | None
    log: bool

    def __init__(
        self, *colours: str, low: float | None = None, high: float | None = None, log: bool = False
    ) -> None:
        if not all(isinstance(colour, str) for colour in colours):
            raise InputError("a Scale takes colours, and then low= and high= by name")
        if len(colours) == 1:
            colours = ("white", *colours)
        ends = [end for end in (low, high) if end is not None]
        if not all(isinstance(end, numbers.Real) and math.isfinite(end) for end in ends):
            raise InputError(f"the ends of a Scale must be finite numbers, not {low!r}, {high!r}")
        if len(ends) == 2 and ends[0] >= ends[1]:
            raise InputError(f"a Scale's low must be below its high, and not {low} and {high}")
        if log and min(ends, default=1) <= 0:
            raise InputError(f"the ends of a log Scale must be above 0, not {min(ends)}")
        vars(self).update(colours=colours or _DEFAULT_COLOURS, low=low, high=high, log=log)


@dataclass(frozen=True, kw_only=True)
class Looks:
    """How the agents of a class are drawn, apart from their colour.

        class Ant(Mover):
            looks = Looks(shape="bug", size=2, label="energy", trail=20)

    `shape` is a name, or the corners of a polygon. `size` is a factor, or the field that has it.
    `heading` is the field that turns a turtle which is no Mover. `label` is the field to write
    beside each agent, and `trail` the number of ticks for which a turtle's path stays in view.
    """

    shape: str | Outline | None = None
    size: float | str = 1
    heading: str | None = None
    label: str | None = None
    trail: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.shape, str) and self.shape not in SHAPES:
            raise InputError(f"unknown shape {self.shape!r}; {suggest(self.shape, SHAPES)}")
        if not isinstance(self.shape, str | None):
            vars(self)["shape"] = _checked_outline(self.shape)
        is_factor = isinstance(self.size, numbers.Real) and 0 <= self.size < math.inf
        if not (is_factor or isinstance(self.size, str)):
            raise InputError(f"size must be a number from 0 up, or a field, not {self.size!r}")
        for name in ("heading", "label"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of a field, not {getattr(self, name)!r}")
        if type(self.trail) is not int or not 0 <= self.trail <= 1000:
            raise InputError(f"trail must be from 0 to 1000 ticks, not {self.trail!r}")


def _checked_outline(corners: Outline) -> Outline:
    try:
        outline = tuple((float(right), float(ahead)) for right, ahead in corners)
    except (TypeError, ValueError):
        outline = ()
    if len(outline) < 3 or not all(abs(way) <= 1 for corner in outline for way in corner):
        raise InputError("a shape is a name, or three or more corners (x, y) from -1 to 1")
    return outline


def looks_of(cls: type) -> Looks:
    """A class may have a field or a method called `looks`, which is its own affair."""
    for base in cls.__mro__:
        # With an annotation it has become a field, and only the class's body still has it.
        for declared in (vars(base).get("looks"), class_body(base).get("looks")):
            if isinstance(declared, Looks):
                return declared
    return Looks()
