"""Entries for the journal that are made in Python, while a kernel runs."""

import enum
import operator
from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from allerta.core.columns import Scratch
from allerta.core.compiler.meaning.objects import set_images
from allerta.core.compiler.meaning.objects.checks import (
    DICTS,
    give_up,
    makes_a_blank,
)


class Mark(enum.Enum):
    NOTHING = enum.auto()


NOTHING = Mark.NOTHING  # in place of an argument, or of an item that a dict lacks


def on_undo(work: Scratch, function: Callable[..., object], *arguments: object) -> None:
    """Call this before the change, since Ctrl-C may come between the two.

    Where it can be, the function is a built-in one, which Ctrl-C can't stop halfway.
    """
    work.journal += (function, *arguments, NOTHING, NOTHING)[:4]


def save(work: Scratch, thing: Any) -> None:
    """Note a whole container, before the first change that has no simpler way back."""
    if id(thing) in work.saved:
        return
    kind = type(thing)
    if kind is list:
        on_undo(work, operator.setitem, thing, slice(None), thing.copy())
    elif kind is np.ndarray:
        on_undo(work, operator.setitem, thing, ..., thing.copy())
    elif kind is deque:
        # In one step: if Ctrl-C came between the two, undoing would add the items a second time.
        refill, clear = (deque.extend, thing, list(thing), NOTHING), (deque.clear, thing)
        work.journal += (*refill, *clear, NOTHING, NOTHING)
    elif kind in DICTS:
        on_undo(work, dict.update, thing, list(thing.items()))
        on_undo(work, dict.clear, thing)
    elif kind is set and set_images.LAYOUT_IS_KNOWN:
        on_undo(work, set_images.restore, thing, set_images.image_of(thing))
    else:
        give_up("an operation on", thing)
    work.saved.add(id(thing))


def save_generator(work: Scratch, generator: np.random.Generator) -> None:
    on_undo(work, setattr, generator.bit_generator, "state", generator.bit_generator.state)


def missing_item(work: Scratch, table: Any, key: object) -> object:
    if type(table) is defaultdict:
        if not makes_a_blank(table.default_factory):
            give_up("a factory that does more than give a constant or a container, in", table)
        on_undo(work, dict.pop, table, key, None)
    return table[key]


def change(work: Scratch, function: Callable[..., object], thing: Any, *arguments: Any) -> object:
    """`function(thing, ...)`, which changes `thing`."""
    save(work, thing)
    return function(thing, *arguments)
