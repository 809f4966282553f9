"""An animation as a GIF.

All frames share one palette, so nothing flickers. Each holds only the pixels that differ from the
frame before, and the rest are transparent, which takes almost no room.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image
from scipy.spatial import KDTree

from allerta.web.sharing.animation import Animation

_TRANSPARENT = 255
_MOST_BLENDS = 48  # the colours of edges; more would be no smoother, and compress worse
_MOST_EXACT = _TRANSPARENT - _MOST_BLENDS
_SAMPLES = 4
_LAST_PAUSE_SECONDS = 1.5  # or nobody would see how the run ends
_KEEP_THE_FRAME = 1  # as its "disposal", so that the next one is drawn over it


def gif_of(animation: Animation, fps: float, report: Callable[[float], None]) -> bytes:
    palette = _Palette(animation)
    count = len(animation.film.pictures)
    # A GIF counts in hundredths of a second. Rounding the moments keeps the mean rate true.
    delays = 10 * np.diff(np.round(100 * np.arange(count + 1) / fps))
    delays[-1] = max(delays[-1], 1000 * _LAST_PAUSE_SECONDS)

    screen = Image.new("P", animation.size)
    screen.putpalette(palette.table)
    chunks, _ = GifImagePlugin.getheader(screen, info={"loop": 0, "transparency": _TRANSPARENT})
    shown = np.full(animation.size[::-1], _TRANSPARENT, np.uint8)
    # Pillow's own `save_all` would hold every frame in memory.
    for frame, delay in zip(animation.frames(report), delays.tolist(), strict=True):
        places = palette.places_of(frame)
        changes = Image.fromarray(np.where(places == shown, np.uint8(_TRANSPARENT), places))
        box = Image.fromarray(places != shown).getbbox() or (0, 0, 1, 1)
        options = {"duration": delay, "disposal": _KEEP_THE_FRAME, "transparency": _TRANSPARENT}
        chunks += GifImagePlugin.getdata(changes.crop(box), box[:2], **options)
        shown = places
    return b"".join([*chunks, b";"])


class _Palette:
    """The colours that mean something, and blends that are picked from a few of the frames."""

    def __init__(self, animation: Animation) -> None:
        exact = np.array(animation.colours(), np.uint8)
        if len(exact) > _MOST_EXACT:  # the legend's come first, and every so-manyth shade will do
            rest = np.linspace(_MOST_EXACT // 3, len(exact) - 1, _MOST_EXACT - _MOST_EXACT // 3)
            exact = np.vstack([exact[: _MOST_EXACT // 3], exact[rest.astype(int)]])
        pictures = animation.film.pictures
        chosen = np.unique(np.linspace(0, len(pictures) - 1, _SAMPLES).astype(int))
        seen = np.concatenate([_codes(animation.draw(pictures[place])).ravel() for place in chosen])
        colours = _with_blends(exact.astype(float), *np.unique(seen, return_counts=True))
        self.table = colours.astype(np.uint8).tobytes().ljust(3 * 256, b"\xff")
        self._nearest = KDTree(colours)
        # For every colour there is. Pillow's own lookup is coarse, and would tint even white.
        self._places = np.full(1 << 24, _TRANSPARENT, np.uint8)

    def places_of(self, frame: Image.Image) -> NDArray[np.uint8]:
        codes = _codes(frame)
        new = np.unique(codes[self._places[codes] == _TRANSPARENT])
        self._places[new] = self._nearest.query(_channels(new))[1]
        return self._places[codes]


def _with_blends(exact: np.ndarray, codes: NDArray[np.uint32], counts: np.ndarray) -> np.ndarray:
    """Again and again, add the colour that is worst served, by its error and its use."""
    seen, weights = _channels(codes), np.sqrt(counts)
    errors = KDTree(exact).query(seen)[0] ** 2
    blends: list[np.ndarray] = []
    while len(blends) < _MOST_BLENDS and errors.any():
        blends.append(seen[np.argmax(errors * weights)])
        errors = np.minimum(errors, ((seen - blends[-1]) ** 2).sum(axis=1))
    return np.vstack([exact, *blends])


def _codes(frame: Image.Image) -> NDArray[np.uint32]:
    """One number for each pixel."""
    return np.asarray(frame.convert("RGBX")).view("<u4")[..., 0] & np.uint32(0xFFFFFF)


def _channels(codes: NDArray[np.uint32]) -> np.ndarray:
    return np.column_stack([codes & 255, codes >> 8 & 255, codes >> 16]).astype(float)
