"""The look that all of Allerta's pictures share.

Matplotlib is slow to import, so it is imported only when a picture is drawn.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypedDict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class _TextStyle(TypedDict):
    fontsize: float
    color: str


class _LineStyle(TypedDict):
    linestyle: tuple[float, tuple[float, float]]
    linewidth: float


# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<"
NOTE: _TextStyle = {"fontsize": 10, "color": "#555555"}
THEORY: _LineStyle = {"linestyle": (0, (2, 2)), "linewidth": 1.4}


def house_style() -> contextlib.AbstractContextManager[None]:
    """The style applies to whatever is drawn inside a `with` of this."""
    import matplotlib as mpl

    return mpl.rc_context(
        {
            "text.parse_math": False,  # names are the user's text, where a dollar is no formula
            "axes.spines.top": False,
            "axes.spines.right": False,
            "font.size": 11,
            "legend.edgecolor": "none",
        }
    )


@contextlib.contextmanager
def new_figure(width: float = 7, height: float = 4.4) -> Iterator[Figure]:
    """Draw inside the `with`, where the style applies."""
    from matplotlib.figure import Figure

    with house_style():
        yield Figure(figsize=(width, height), dpi=140, layout="constrained")


def add_notes(axes: Axes, *notes: str) -> None:
    """Say what the marks mean, in small print at the top right, after what is there already."""
    lines = [*axes.get_title("right").splitlines(), *notes]
    axes.set_title("\n".join(lines), loc="right", fontsize=8.5, color=NOTE["color"])


def words(name: object) -> str:
    """A name or a value as a label of at most 40 characters."""
    text = f"{name:g}" if isinstance(name, float) else str(name).replace("_", " ")
    return text if len(text) <= 40 else "…" + text[-39:]
