"""How a run's metrics are plotted: each in its state's colour, and with those of its kind."""

import contextlib
import itertools
import re
from collections.abc import Collection, Sequence

import numpy as np

from allerta.batch.design.plain import Plain
from allerta.core import InputError, Model, Turtle
from allerta.core.inspection import metrics_of
from allerta.core.legends import Entry
from allerta.web.drawing.palette import as_hex, rgb
from allerta.web.messages import Message

# Most are Okabe and Ito's, which stay distinct for colour-blind readers.
_SPARE = "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #333333 #7B3FB3 #8C6D31 #8A939E"
_NEAREST = 100  # how far apart two colours must be, in red, green and blue, to mean two things
_PALEST = 215  # a line that is lighter than this is lost on white
_OF_AMOUNT = {"num", "n", "number", "count", "share", "fraction", "percent", "of"}


class Curves:
    def __init__(self, model: type[Model]) -> None:
        self._metrics = metrics_of(model)
        self._largest = [0.0] * len(self._metrics)
        self._has_fractions = [False] * len(self._metrics)
        self._first_types: list[type | None] = [None] * len(self._metrics)
        self._of_states: dict[str, str] = {}
        self._of_ground: set[str] = set()  # the cells under turtles, which far outnumber them
        self._spare: list[str] = []

    def note(self, row: Sequence[Plain]) -> None:
        for index, value in enumerate(row):
            if value is not None and self._first_types[index] is None:
                self._first_types[index] = type(value)
            if isinstance(value, int | float) and abs(value) < 1e300:
                self._largest[index] = max(self._largest[index], abs(value))
                self._has_fractions[index] |= value % 1 != 0

    def described(self, legend: Sequence[Entry], with_theory: Collection[str]) -> list[Message]:
        """The `colour` and the `axis` of each metric, and whether it is `plotted` at first."""
        has_turtles = any(map(_is_of_turtles, legend))
        for name, metric in self._metrics.items():
            wanted = _state(metric.colour_of or name)
            for entry in reversed(legend):
                if _state(entry.label) == wanted:
                    self._of_states[name] = _visible(entry.colour)
                    if has_turtles and not _is_of_turtles(entry):
                        self._of_ground.add(name)
        self._spare = self._spare or _unlike([entry.colour for entry in legend])
        spare, plotted = itertools.cycle(self._spare), self._plotted(with_theory)
        return [
            {
                "colour": self._of_states.get(name) or next(spare),
                "axis": self._axis(index, name),
                "plotted": name in plotted,
            }
            for index, name in enumerate(self._metrics)
        ]

    def _axis(self, index: int, name: str) -> str:
        is_int = self._first_types[index] is int
        # Some models count a state in fractions of a person, once they have started.
        if is_int and (name in self._of_states or not self._has_fractions[index]):
            return "cells" if name in self._of_ground else "counts"
        return "shares" if self._largest[index] <= 1 else "amounts"

    def _plotted(self, with_theory: Collection[str]) -> list[str]:
        kinds = zip(self._metrics, self._first_types, strict=True)
        numbers = [name for name, kind in kinds if kind in (int, float, None)]
        for preferred in (with_theory, self._of_states):
            if len(chosen := [name for name in numbers if name in preferred]) > 1:
                return chosen
        return numbers[:2]


def _is_of_turtles(entry: Entry) -> bool:
    return any(issubclass(cls, Turtle) for cls in entry.classes)


def _state(name: str) -> str:
    """The same for `num_sharks`, `shark_count` and `Shark`."""
    words = [word for word in re.findall(r"[^\W_]+", name.lower()) if word not in _OF_AMOUNT]
    return " ".join(words).removesuffix("s") or name


def _visible(colour: str) -> str:
    with contextlib.suppress(InputError):  # a browser knows more colours
        channels = np.array(rgb(colour))
        if (lightness := channels @ [0.3, 0.59, 0.11]) > _PALEST:
            return as_hex(channels * (_PALEST - 30) / lightness)
    return colour


def _unlike(colours: list[str]) -> list[str]:
    """The spare colours that nobody would take for one of these."""
    taken = [(255, 255, 255)]
    for colour in colours:
        with contextlib.suppress(InputError):
            taken.append(rgb(colour))
    spare = _SPARE.split()
    gaps = [np.linalg.norm(np.subtract(taken, rgb(colour)), axis=1).min() for colour in spare]
    return [colour for colour, gap in zip(spare, gaps, strict=True) if gap > _NEAREST] or spare
