"""Whether an object behaves as the compiler takes it to, or has special methods of its own."""

import types
from collections.abc import Collection
from typing import Any

from allerta.core.compiler.errors import Unsupported
from allerta.core.links import Link
from allerta.core.turtles import Turtle

TEXT_METHODS = {"__str__", "__repr__", "__format__"}
# Special methods that no operation of the subset uses.
_HARMLESS = {
    *("__new__", "__init__", "__init_subclass__", "__class_getitem__", "__prepare__", "__dir__"),
    *("__reduce__", "__reduce_ex__", "__copy__", "__deepcopy__", "__getnewargs__"),
    *("__getstate__", "__setstate__", "__post_init__", "__annotate_func__"),
}
_PYTHONS_OWN = ("builtins", "abc", "enum", "typing")


def is_plain(kind: type) -> bool:
    """Whether every operator on objects of this type is one of Python's own."""
    return _own_operator(kind) is None


def special_methods(kind: type) -> dict[str, object]:
    """Those that are neither Python's own nor every agent's."""
    found = {}
    for base in reversed(kind.__mro__):
        if base.__module__ in _PYTHONS_OWN or base in Turtle.__mro__ or base is Link:
            continue
        for name, member in vars(base).items():
            is_special = name.startswith("__") and name.endswith("__") and callable(member)
            # `Flag` copies some of its own methods into each subclass.
            is_copied = getattr(member, "__module__", None) == "enum"
            is_copied |= name in TEXT_METHODS and hasattr(member, "__objclass__")
            if is_special and name not in _HARMLESS and not is_copied:
                found[name] = member
    return found


def _own_operator(kind: type) -> str | None:
    names = sorted(special_methods(kind).keys() - TEXT_METHODS)
    return f"{kind.__name__} defines {names[0]}" if names else None


def require_plain_integers(kind: type[Any]) -> None:
    """The members of an enum of ints are held as bare numbers, so they must be no more."""
    if reason := _own_operator(kind) or _own_operator(type(kind)):
        raise Unsupported(reason)
    for member in kind.__members__.values():
        if type(member.value) is not int or member.value != member:
            raise Unsupported(f"the value of {member!r} isn't the number that it stands for")


def has_own_lookup(kind: type) -> bool:
    """Whether an enum decides for itself what a value that it lacks stands for."""
    return any("_missing_" in vars(base) for base in kind.__mro__ if base.__module__ != "enum")


def refuse_hooks(cls: type, hooks: Collection[str], allowed_in: Collection[type] = ()) -> None:
    for base in cls.__mro__:
        if base is not object and base not in allowed_in:
            for hook in hooks:
                if hook in vars(base) and not _is_the_usual_lookup(vars(base)[hook]):
                    raise Unsupported(f"{base.__name__} defines {hook}")


def _is_the_usual_lookup(member: object) -> bool:
    """Many of Python's own types list `__getattribute__`, though they add nothing to it."""
    return isinstance(member, types.WrapperDescriptorType) and member.__name__ == "__getattribute__"
