"""What the objects in a model's fields and containers may turn out to be.

Code that calls `self.strategy.effort()` has to be written for some classes. These are the likely
ones: a kernel checks what it really meets, and gives up on anything that isn't here.
"""

import functools
import inspect
import itertools
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import mesa

from allerta.core import source
from allerta.core.declarations import class_body, is_frameworks
from allerta.core.links import Link
from allerta.core.population import Population
from allerta.support.ownership import is_users_file

_MOST_ROWS, _MOST_ITEMS, _MOST_OBJECTS = 200, 200, 20_000


class Census:
    def __init__(self, population: Population) -> None:
        self._classes: dict[type, None] = {}
        self._functions: dict[int, Any] = {}
        self.texts: set[str] = set()
        self._seen: dict[int, object] = {}
        self._waiting: deque[object] = deque()
        owners = (type(population.model), *population.selector.all_classes)
        self._parents = dict.fromkeys(base for owner in owners for base in owner.__mro__)
        for cls in filter(is_users_class, self._parents):
            self._note_source_of(cls)
        self._waiting += _held_by(population)
        while self._waiting and len(self._seen) < _MOST_OBJECTS:
            self._look_at(self._waiting.popleft())

    # The order is the same for all seeds, so that they share their entry in the cache.

    @property
    def classes(self) -> list[type]:
        """Users' classes, other than those of agents and models, and their mixins."""
        return sorted(self._classes, key=lambda cls: (cls.__module__, cls.__qualname__))

    @property
    def functions(self) -> list[Any]:
        """Functions and partials that are kept as values."""
        return sorted(self._functions.values(), key=_place_in_source)

    def has_attribute(self, name: str) -> bool:
        """Whether the objects of one of the `classes` seem to store it."""
        for cls in self._classes:
            stored_by_init = getattr(getattr(cls.__init__, "__code__", None), "co_names", ())  # type: ignore[misc]
            if name in (*stored_by_init, *getattr(cls, "_fields", ())):
                return True
        return False

    def _note_source_of(self, cls: type) -> None:
        body = [member for name, member in class_body(cls).items() if name != "__annotations__"]
        functions = [member for member in body if inspect.isfunction(member)]
        self._waiting += (member for member in body if not callable(member))
        for code in (one.__code__ for one in functions if not issubclass(cls, mesa.Model)):
            for inner in (code, *source.nested_code(code)):
                self._waiting += (one for one in inner.co_consts if isinstance(one, str | tuple))
        module = sys.modules.get(cls.__module__)
        for name, thing in vars(module).items() if module else ():
            if isinstance(thing, type | list | tuple | dict) and not name.startswith("_"):
                self._waiting.append(thing)

    def _look_at(self, thing: Any) -> None:
        if isinstance(thing, str):
            self.texts.add(thing)
        if id(thing) in self._seen or isinstance(
            thing, str | int | float | mesa.Agent | mesa.Model | Link
        ):
            return
        self._seen[id(thing)] = thing
        if isinstance(thing, type):
            is_for_agents = (
                issubclass(thing, mesa.Agent | mesa.Model | Link) or thing in self._parents
            )
            if is_users_class(thing) and not is_for_agents:
                self._classes[thing] = None
            return
        if (
            inspect.isfunction(thing)
            or inspect.isbuiltin(thing)
            or type(thing) is functools.partial
        ):
            self._functions[id(thing)] = thing
        if isinstance(thing, dict):
            self._waiting += _some(thing.items())
        elif isinstance(thing, list | tuple | set | frozenset | deque):
            self._waiting += _some(thing)
        if is_users_class(type(thing)):
            self._waiting += (type(thing), *_some(getattr(thing, "__dict__", {}).values()))


def is_users_class(cls: type) -> bool:
    if is_frameworks(cls):
        return False
    module = sys.modules.get(cls.__module__)
    if cls.__module__.partition(".")[0] in sys.stdlib_module_names:
        return is_users_file(getattr(module, "__file__", "<frozen>"))
    return is_users_file(getattr(module, "__file__", None) or "")


def _held_by(population: Population) -> Iterator[object]:
    yield from (thing for name, thing in vars(population.model).items() if name[0] != "_")
    for table in population.link_tables.values():
        for column in table.fields.values():
            if column.dtype == object:
                yield from column[:_MOST_ROWS]
    for first in (0, population.size):  # the nodes, and the turtles
        rows = slice(first, first + _MOST_ROWS)
        for column in population.columns.values():
            if column.dtype == object:
                yield from column[rows]
        for agent in vars(population).get("objects", [])[rows]:
            for name in population.selector.loose_attributes if agent is not None else ():
                yield inspect.getattr_static(agent, name, None)


def _some(items: Iterable[object]) -> Iterable[object]:
    return itertools.islice(items, _MOST_ITEMS)


def _place_in_source(function: Any) -> tuple[str, int, str]:
    given = ""
    if type(function) is functools.partial:
        plain = (*function.args, *function.keywords.values())
        given = repr([one for one in plain if isinstance(one, str | int | float)])
        function = function.func
    code = getattr(function, "__code__", None)
    return getattr(function, "__qualname__", ""), code.co_firstlineno if code else 0, given
