"""One HTML file that replays a film, with the page's own script and no server."""

import base64
import hashlib
import html
import string
from collections.abc import Callable
from pathlib import Path

from allerta.web.assets import PARTS_OF_THE_PAGE, STYLE
from allerta.web.sharing.film import Film
from allerta.web.sharing.packing import VERSION, packed


def replay_of(film: Film, fps: float, report: Callable[[float], None]) -> bytes:
    """All of the model's own text but its name is inside the packed film, so none can be HTML."""
    own = "\n".join(map(_static, ["unpacking.js", "player.js", "replay.js"]))
    script = f"{PARTS_OF_THE_PAGE}\n{{\n{own}}}\n"  # in a block, where no name meets the page's
    page = string.Template(_static("replay.html")).substitute(
        title=html.escape(f"{film.name}, seed {film.seed}"),
        style=STYLE + _static("replay.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=VERSION,
        film=base64.b64encode(packed(film, fps, report)).decode(),
    )
    return page.encode()


def _static(name: str) -> str:
    return Path(__file__).with_name("static").joinpath(name).read_text("utf-8")
