"""The page for exploring any model, in a browser or a notebook."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from allerta.web.explorer import Explorer

__all__ = ["Explorer"]


def __getattr__(name: str) -> object:
    """Importing Solara takes seconds, and recording a run needs none of it."""
    if name in __all__:
        return getattr(importlib.import_module("allerta.web.explorer"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
