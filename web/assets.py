"""The page's script and its style, each joined from the files in `static`."""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
_SERVED_APART = ("custom.js", "direct.js")


def _joined(first: str, pattern: str, without: tuple[str, ...] = ()) -> str:
    """The others use the first as they load, but one another only later."""
    others = sorted(path.name for path in STATIC.glob(pattern))
    left_out = {*_SERVED_APART, *without}
    names = [name for name in dict.fromkeys([first, *others]) if name not in left_out]
    return "\n".join((STATIC / name).read_text("utf-8") for name in names)


SCRIPT = _joined("dom.js", "*.js")
STYLE = _joined("page.css", "*.css")
PARTS_OF_THE_PAGE = _joined("dom.js", "*.js", without=("page.js",))  # for a replay to build on
