"""Names that Allerta's classes have gained since a release. A user's own use of one wins.

A released model may well have a field `linked` or a parameter `diffuse`. It must go on working,
with the same numbers, so every addition to a released class is listed with `added_later`.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

SomeClass = TypeVar("SomeClass", bound=type)
Result = TypeVar("Result")


def added_later(*names: str) -> Callable[[SomeClass], SomeClass]:
    """A decorator for the class that has gained these members."""

    def mark(cls: SomeClass) -> SomeClass:
        cls._names_added_later = frozenset(names)  # type: ignore[attr-defined]
        return cls

    return mark


def later_names_of(cls: type) -> frozenset[str]:
    """Those of this very class, and not of its parents."""
    return vars(cls).get("_names_added_later", frozenset())


def is_added_later(cls: type, name: str) -> bool:
    """Whether a class has this member only because one of Allerta's has gained it."""
    owner = next((base for base in cls.__mro__ if name in vars(base)), object)
    return name in later_names_of(owner)


class OverridableProperty(Generic[Result]):
    """Like `property`, but assigning to it gives the one object an attribute of that name."""

    def __init__(self, fget: Callable[[Any], Result]) -> None:
        self.fget = fget
        self.__doc__ = fget.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        return self.fget(instance)
