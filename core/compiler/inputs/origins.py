"""Where a Python object was found, such as `model.settings.rate`, so that it can be found again.

A kernel outlives the objects that it was compiled from, and serves every model of a class. So it
keeps their origins, and looks there before each launch.
"""

from __future__ import annotations

import abc
import functools
from collections.abc import Callable
from dataclasses import dataclass
from types import CodeType
from typing import Any

# The objects that the source of some origins refers to, by their names in that source.
Namespace = dict[str, object]


class Origin(abc.ABC):
    @abc.abstractmethod
    def source(self, namespace: Namespace) -> str:
        """A Python expression for the object. What it refers to is added to `namespace`."""

    @property
    def is_per_launch(self) -> bool:
        """Whether it starts from the model or the request, which differ from launch to launch."""
        return False

    def attribute(self, name: str) -> Origin:
        return Attribute(self, name)

    def item(self, key: str | int) -> Origin:
        return Item(self, key)

    def passed_to(self, function: Callable[..., object], *more: Origin) -> Origin:
        return Call(Fixed(function), (self, *more))

    def look_up(self) -> object:
        """The object that is there now. This is for origins that aren't per launch."""
        namespace: Namespace = {}
        return eval(self.source(namespace), namespace)

    def in_population(self, population: object) -> Any:
        """The same, for an origin that starts from `POPULATION`."""
        namespace: Namespace = {"population": population}
        return eval(_compiled(self.source(namespace)), namespace)


@functools.lru_cache(maxsize=256)
def _compiled(source: str) -> CodeType:
    return compile(source, "<allerta origin>", "eval")


@dataclass(frozen=True)
class Given(Origin):
    """One of the things that a launch is given."""

    name: str

    def source(self, namespace: Namespace) -> str:
        return self.name

    @property
    def is_per_launch(self) -> bool:
        return True


@dataclass(frozen=True)
class Constant(Origin):
    """Text, None or an Ellipsis, as it stands in the source."""

    value: object

    def source(self, namespace: Namespace) -> str:
        return repr(self.value)


class Fixed(Origin):
    """This very object."""

    def __init__(self, thing: object) -> None:
        self.thing = thing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fixed) and self.thing is other.thing

    def __hash__(self) -> int:
        return id(self.thing)

    def source(self, namespace: Namespace) -> str:
        name = f"_{id(self.thing):x}"
        namespace[name] = self.thing
        return name


@dataclass(frozen=True)
class Attribute(Origin):
    owner: Origin
    name: str

    def source(self, namespace: Namespace) -> str:
        return f"{self.owner.source(namespace)}.{self.name}"

    @property
    def is_per_launch(self) -> bool:
        return self.owner.is_per_launch


@dataclass(frozen=True)
class Item(Origin):
    owner: Origin
    key: str | int

    def source(self, namespace: Namespace) -> str:
        return f"{self.owner.source(namespace)}[{self.key!r}]"

    @property
    def is_per_launch(self) -> bool:
        return self.owner.is_per_launch


@dataclass(frozen=True)
class Call(Origin):
    function: Origin
    arguments: tuple[Origin, ...]

    def source(self, namespace: Namespace) -> str:
        arguments = ", ".join(argument.source(namespace) for argument in self.arguments)
        return f"{self.function.source(namespace)}({arguments})"

    @property
    def is_per_launch(self) -> bool:
        return any(argument.is_per_launch for argument in self.arguments)


MODEL = Given("model")
POPULATION = Given("population")
STREAM = MODEL.attribute("random")
# The arguments of an `ask`.
ACTION, WHERE, AT_MOST, ARGS = Given("action"), Given("where"), Given("at_most"), Given("args")
