"""The ways in which a translation, or a running kernel, can end early."""

import contextlib
from collections.abc import Iterator


class Unsupported(Exception):
    """Raised while compiling, for code outside the subset. `place` is the line to blame."""

    place: str | None = None
    line: tuple[str, int] | None = None  # the same, as a file and a number
    in_behaviour = False  # met in a method of an agent that a model's `step` calls with no `ask`

    def __str__(self) -> str:
        return f"{self.args[0]} ({self.place})" if self.place else self.args[0]


@contextlib.contextmanager
def plain_python() -> Iterator[None]:
    """Around what a `step` may leave to Python without a word, even if it calls agents' methods."""
    try:
        yield
    except Unsupported as problem:
        problem.in_behaviour = False
        raise


class StartOver(Exception):
    """Raised while compiling, on learning something that code written earlier should have known."""


class GaveUp(Exception):
    """Raised by a running kernel that met something it can't do exactly as Python would."""


class NeedsRoom(GaveUp):
    """A new turtle or link had no row. The kernel can run again once there are more."""


class TooNarrow(GaveUp):
    """A kernel took a short cut that this run doesn't allow. A more general one can be compiled."""


# What an operation may raise for the values that it was given. Python then repeats the request, and
# meets the error itself. Anything else, such as KeyboardInterrupt, is passed on.
ORDINARY_ERRORS = (
    *(ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError),
    *(StopIteration, Warning),
)
