"""Colours. Each agent's is one byte: its place in a palette of a legend's colours and shades."""

import functools
from collections import defaultdict

import numpy as np
from PIL import ImageColor

from allerta.core import InputError
from allerta.core.legends import Places, Scene, Shading
from allerta.web.drawing.spans import Span
from allerta.web.messages import Message

_MOST_SHADES = 48

Rgb = tuple[int, int, int]


class Palette:
    """For one run, since it remembers how far each scale has reached."""

    def __init__(self) -> None:
        self._spans: defaultdict[str, Span] = defaultdict(Span)

    def mix(self, scene: Scene) -> tuple[list[str], Places, dict[int, Message]]:
        """The colours, each row's place among them, and the scale of each entry that has one."""
        colours, places = [entry.colour for entry in scene.legend], scene.places.copy()
        shaded = {place: entry.shading for place, entry in enumerate(scene.legend) if entry.shading}
        count = min(_MOST_SHADES, (255 - len(colours)) // max(1, len(shaded)))
        scales: dict[int, Message] = {}
        for place, shading in shaded.items():
            low, high, shares = self._along(self._spans[scene.legend[place].label], shading)
            places[shading.rows] = len(colours) + np.rint(shares * (count - 1)).astype(np.uint8)
            scales[place] = {
                "low": low,
                "high": high,
                "log": shading.scale.log,
                "first": len(colours),
                "count": count,
            }
            colours += _shades(shading.scale.colours, count)
        return colours, places, scales

    def _along(self, span: Span, shading: Shading) -> tuple[float, float, np.ndarray]:
        """The ends, and how far from one to the other each value is."""
        scale, _, values = shading
        if scale.low is None or scale.high is None:
            span.include(values)
        low, high = (span.log_ends if scale.log else span.ends)(scale.low, scale.high)
        within = np.clip(values, low, high)
        if scale.log:
            return low, high, np.log(within / low) / np.log(high / low)
        return low, high, (within - low) / (high - low)


@functools.lru_cache(maxsize=64)
def _shades(stops: tuple[str, ...], count: int) -> list[str]:
    channels = np.array([rgb(stop) for stop in stops]).T
    along = np.linspace(0, len(stops) - 1, count)
    mixed = [np.interp(along, range(len(stops)), channel) for channel in channels]
    return [as_hex(colour) for colour in np.column_stack(mixed)]


def rgb(colour: str) -> Rgb:
    try:
        red, green, blue, *_ = ImageColor.getrgb(colour)
    except ValueError:
        raise InputError(
            f"unknown colour {colour!r}; write a name such as teal, or a code such as #008080"
        ) from None
    return red, green, blue


def as_hex(colour: np.ndarray) -> str:
    return "#{:02X}{:02X}{:02X}".format(*np.rint(colour).astype(int))
