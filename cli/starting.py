"""Importing the large packages, as quickly as can be, once a command knows that it needs them."""

import gc
import importlib
import sys


def import_for_good(name: str) -> None:
    """An import leaves a great many objects that last, so the garbage collector is kept off them.

    Going through them again and again, and once more at the end, would take a fifth of a short run.
    """
    if name in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()
