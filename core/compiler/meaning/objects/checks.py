"""Which objects a running kernel may hand to Python's own functions.

It must never run a user's code that way, which might change something that can't be undone, or read
a global that the kernel has yet to store. Where it would, these raise, and the kernel gives up.
"""

import builtins
import collections
import dataclasses
import enum
import functools
import inspect
import types
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from allerta.core.agent import Agent
from allerta.core.compiler.inputs.census import is_users_class
from allerta.core.compiler.meaning.plainness import TEXT_METHODS, special_methods
from allerta.core.links import Link

DICTS = (dict, Counter, defaultdict)
_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))
CONTAINERS = (list, tuple, deque, set, frozenset, *DICTS, np.ndarray, str, range, *_VIEWS)
EMPTY_VALUES = (int, float, bool, str, list, set, dict, deque, Counter)  # harmless factories

# The types whose objects can be compared, hashed and calculated with. Users' classes join these
# once they have been looked at.
_SCALARS: set[Any] = {type(None), bool, int, float, str, range, slice, type, object, *np.ScalarType}
SIMPLE: set[type] = _SCALARS - {memoryview, np.object_}
PRINTABLE = set(SIMPLE)  # and those that can be turned into text


_refusals: deque[str] = deque(maxlen=1)


def give_up(what: str, thing: object) -> NoReturn:
    _refusals.append(f"{what} an object of the class {type(thing).__name__}")
    raise TypeError


def take_refusal() -> str | None:
    """What the kernel that has just given up had met, if it gave up in one of these functions."""
    return _refusals.pop() if _refusals else None


def require_plain(thing: Any, known: set[type] = SIMPLE) -> None:
    """Pass only what Python's operators, and its functions, can use without any user's code."""
    kind = type(thing)
    if kind in known:
        return
    if kind is np.ndarray and thing.dtype != object:
        return
    parts = _parts_of(thing, known)
    if not known.issuperset(map(type, parts)):
        for part in parts:
            require_plain(part, known)


def require_printable(thing: object) -> None:
    require_plain(thing, PRINTABLE)


def require_container(thing: Any) -> None:
    """Its items may be anything."""
    if not (type(thing) in CONTAINERS or _is_named_tuple(thing.__class__)):
        give_up("an operation on", thing)


def require_truth(thing: object) -> None:
    if type(thing) not in CONTAINERS:
        require_plain(thing)


def _parts_of(thing: Any, known: set[type]) -> Sequence[object]:
    kind: Any = type(thing)
    if kind in DICTS:
        return [*thing, *thing.values()]
    if kind in CONTAINERS or _is_named_tuple(kind):
        return thing.ravel() if kind is np.ndarray else thing
    special = _special_methods(kind, for_text=known is PRINTABLE)
    if dataclasses.is_dataclass(kind) and not special:
        return [getattr(thing, field.name) for field in dataclasses.fields(kind)]
    has_only_attributes = all(
        is_users_class(base) or base.__module__ in ("abc", "typing") for base in kind.__mro__[:-1]
    )
    if (
        special
        or callable(thing)
        or not (has_only_attributes or issubclass(kind, Agent | Link | enum.Enum))
    ):
        give_up("an operation on", thing)
    known.add(kind)
    return ()


@functools.lru_cache(maxsize=256)
def _is_named_tuple(kind: Any) -> bool:
    if not (issubclass(kind, tuple) and hasattr(kind, "_fields")):
        return False
    return all(map(is_generated, special_methods(kind).values()))


@functools.lru_cache(maxsize=256)
def _special_methods(kind: Any, for_text: bool) -> list[str]:
    """Those that a user wrote."""
    written = [name for name, one in special_methods(kind).items() if not is_generated(one)]
    return [name for name in written if for_text or name not in TEXT_METHODS]


def is_generated(method: Any) -> bool:
    """Whether `dataclass` or `namedtuple` wrote it."""
    code = getattr(inspect.unwrap(method), "__code__", None)
    return code is not None and code.co_filename in _GENERATORS


_GENERATORS = ("<string>", collections.__file__, dataclasses.__file__)


@functools.lru_cache(maxsize=256)
def is_record_class(cls: Any) -> bool:
    """Whether calling a class does no more than store the arguments."""
    if not isinstance(cls, type):
        return False
    if _is_named_tuple(cls):
        return is_generated(cls.__new__)
    if not dataclasses.is_dataclass(cls) or hasattr(cls, "__post_init__"):
        return False
    factories = {field.default_factory for field in dataclasses.fields(cls)} - {dataclasses.MISSING}
    hooks = [
        one for name, one in special_methods(cls).items() if name in ("__setattr__", "__del__")
    ]
    methods = [cls.__init__, *hooks]
    return all(map(makes_a_blank, factories)) and all(map(is_generated, methods))


def makes_a_blank(factory: Any) -> bool:
    """Whether it only gives a constant or a container, as `lambda: deque(maxlen=3)` does."""
    if type(factory) is not types.FunctionType:
        return factory in EMPTY_VALUES
    code = factory.__code__
    if code.co_freevars or any(isinstance(one, types.CodeType) for one in code.co_consts):
        return False
    named = [
        factory.__globals__.get(name, vars(builtins).get(name, factory)) for name in code.co_names
    ]
    return all(
        type(one) in (int, float, str) or any(one is kind for kind in EMPTY_VALUES) for one in named
    )
