"""The kinds of file that a film can become."""

from collections.abc import Callable

from allerta.core import InputError
from allerta.web.sharing.animation import Animation
from allerta.web.sharing.film import Film
from allerta.web.sharing.gif import gif_of
from allerta.web.sharing.replay import replay_of
from allerta.web.sharing.video import ENCODERS, Encoder

ENDINGS = ("gif", *ENCODERS, "html")
USUAL_FPS = 10.0
_WIDTHS = 400, 3840
_RATES = 0.1, 50  # browsers slow down a GIF that is any faster
_VIDEO_ZOOM = 1.5  # a video is often shown on a whole screen


class Format:
    """It refuses at once what can't be made, so that no run is wasted. A `width` is in pixels."""

    def __init__(self, ending: str, width: int | None = None, fps: float = USUAL_FPS) -> None:
        if ending not in ENDINGS:
            raise InputError(f"a run can't be saved as {ending[:20]!r}")
        if width is not None and ending == "html":
            raise InputError("a web page fits itself to its window, and so takes no width")
        if width is not None and not _WIDTHS[0] <= width <= _WIDTHS[1]:
            raise InputError(
                f"the width must be from {_WIDTHS[0]} to {_WIDTHS[1]} pixels, not {width}"
            )
        if not _RATES[0] <= fps <= _RATES[1]:
            raise InputError(
                f"there can be from {_RATES[0]} to {_RATES[1]} frames a second, not {fps:g}"
            )
        self.ending, self._width, self._fps = ending, width, fps
        self._encoder = Encoder(ending) if ending in ENCODERS else None

    def try_on(self, film: Film) -> None:
        """On the start of a run, since a colour that only a browser knows can't be drawn."""
        if self.ending != "html":
            Animation(film).colours()

    def file_of(self, film: Film, report: Callable[[float], None]) -> bytes:
        """`report` hears what share of the work is done."""
        if self.ending == "html":
            return replay_of(film, self._fps, report)
        if self._encoder:
            animation = Animation(film, self._width, _VIDEO_ZOOM)
            return self._encoder.video_of(animation, self._fps, report)
        return gif_of(Animation(film, self._width), self._fps, report)
