"""Default values: which of them all agents can share, and how each gets its own of the others."""

import array
import copy
import dataclasses
import enum
import functools
import inspect
import numbers
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from allerta.core.declarations import Declaration

CONTAINERS = (list, set, dict, deque, bytearray, array.array, np.ndarray)
_CONSTANTS = (numbers.Number, np.generic, str, bytes, range, frozenset, enum.Enum, type)
# Copies of one of these would all give the same sequence.
_SEQUENCES = (Iterator, random.Random, np.random.Generator, np.random.RandomState)
NEVER_COPIED = (type(None), bool, int, float, str)
_LARGEST_COPIED_ARRAY = 1 << 20  # bytes


@dataclass(frozen=True)
class Default:
    """A declared value. If there is a `factory`, it makes a value for each agent or model."""

    value: Any
    factory: Callable[[], Any] | None = None
    is_copied: bool = False

    @classmethod
    def of(cls, declaration: Declaration, blank: object = None) -> "Default":
        declared = declaration.values[-1] if declaration.values else blank
        if isinstance(declared, dataclasses.Field):
            if declared.default_factory is not dataclasses.MISSING:
                return cls(None, declared.default_factory)
            declared = blank if declared.default is dataclasses.MISSING else declared.default
        if not can_change(declared):
            return cls(declared)
        if isinstance(declared, list | set | dict):
            return cls(declared, is_copied=True)
        # An object with a name of its own is meant to be that very one.
        return cls(declared, is_copied=not declaration.is_named and _can_be_copied(declared))

    @property
    def is_shared(self) -> bool:
        return self.factory is None and not self.is_copied

    def new(self) -> Any:
        if self.factory:
            return self.factory()
        if self.is_flat:
            return self.value.copy()
        return copy.deepcopy(self.value) if self.is_copied else self.value

    @functools.cached_property
    def is_flat(self) -> bool:
        """Whether it is copied, and has nothing inside that a quick, shallow copy would share."""
        value = self.value
        if not self.is_copied:
            return False
        if type(value) is np.ndarray:
            return value.dtype != object and value.flags.c_contiguous
        return type(value) in (list, set, dict, deque) and not value

    def inherited(self, value: Any) -> Any:
        """What a hatchling gets of its parent's value."""
        if value is self.value and self.is_shared:
            return value
        if self.is_copied and type(value) is type(self.value) and hasattr(value, "__dict__"):
            own = copy.copy(value)
            vars(own).update(copy_containers(vars(value)))
            return copy_containers(own)
        return copy_containers(value)


def can_change(value: object) -> bool:
    if isinstance(value, tuple):
        return any(map(can_change, value))
    if isinstance(value, np.ndarray):
        return value.flags.writeable
    if value is None or isinstance(value, _CONSTANTS) or inspect.isroutine(value):
        return False
    if dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen:  # type: ignore[union-attr]
        return any(can_change(getattr(value, field.name)) for field in dataclasses.fields(value))
    if inspect.ismodule(value):
        return False
    has_attributes = hasattr(value, "__dict__") or bool(getattr(value, "__slots__", ()))
    return has_attributes or isinstance(value, CONTAINERS + _SEQUENCES)


def _can_be_copied(value: object) -> bool:
    if isinstance(value, _SEQUENCES):
        return False
    if isinstance(value, np.ndarray):
        return value.nbytes <= _LARGEST_COPIED_ARRAY
    try:
        copy.deepcopy(value)
    except Exception:  # it holds a file or a lock, say
        return False
    return True


def copy_containers(value: Any) -> Any:
    """A copy of a container and of those inside it. Agents and other objects stay themselves."""
    if type(value) in (list, deque) and set(map(type, value)).issubset(NEVER_COPIED):
        return value.copy()
    return _copied(value, {})


def _copied(value: Any, copies: dict[int, Any]) -> Any:
    if type(value) is tuple:
        return tuple(_copied(item, copies) for item in value)
    if not (isinstance(value, CONTAINERS) and can_change(value)):
        return value
    if id(value) not in copies:
        own: Any = copy.copy(value)
        copies[id(value)] = own
        if isinstance(value, dict | list | deque):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, (tuple, *CONTAINERS)):
                    own[key] = _copied(item, copies)
    return copies[id(value)]
