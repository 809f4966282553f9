"""Collecting the annotated attributes of a class, its parents and its mixins."""

import abc
import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Final, NamedTuple, get_origin

from allerta.core.class_versions import until_changed
from allerta.core.later_names import is_added_later, later_names_of
from allerta.support.ownership import is_frameworks_module

MISSING: Any = Ellipsis  # in place of an annotation
# A class may have a field or a method with one of these names, which annotations don't mean.
_BUILTIN = {"bool": bool, "int": int, "float": float}


class Declared:
    """What takes the place of an annotated attribute in its class."""

    name: str

    @abc.abstractmethod
    def as_written(self) -> object:
        """What stands for it in the body of a class."""

    def with_default(self, value: object) -> object:
        """What stands for it in the body of its class, after an assignment to the class."""
        return value


class Declaration(NamedTuple):
    """An annotation, and every value given to its name from the oldest parent down."""

    annotation: Any
    values: list[Any]
    module: Mapping[str, object]  # the names around the last of those values

    @property
    def kind(self) -> Any:
        """The annotation; or, where there is none to be had, the type of the last value."""
        if self.annotation is MISSING and self.values:
            return type(self.values[-1])
        return self.annotation

    @property
    def is_named(self) -> bool:
        """Whether the last value has a name of its own, as a table in the module has."""
        return bool(self.values) and any(self.values[-1] is one for one in self.module.values())


def declarations(cls: type, root: type, marker: type | tuple[()] = ()) -> dict[str, Declaration]:
    """What `cls` declares, leaving out the parents of `root`. A `marker` needs no annotation.

    Call it before replacing attributes of `cls`: it saves the class body for the subclasses.
    """
    if "_class_body" not in vars(cls):
        cls._class_body = dict(vars(cls))  # type: ignore[attr-defined]
        _give_way_to_mixins(cls)
    found: dict[str, Declaration] = {}
    for base in reversed(cls.__mro__):
        if base in root.__mro__[1:]:
            continue
        module = _module_of(base)
        taken = {name for name in later_names_of(base) if is_redeclared(cls, name, marker)}
        for name, written in inspect.get_annotations(base).items():
            annotation = _resolve(written, base)
            is_constant = (get_origin(annotation) or annotation) in (ClassVar, Final)
            if not is_constant and name not in taken:
                earlier = found.get(name, Declaration(annotation, [], module))
                found[name] = earlier._replace(annotation=annotation)
        for name, value in class_body(base).items():
            if name in taken:
                continue
            if isinstance(value, marker):
                found.setdefault(name, Declaration(MISSING, [], module))
            if name in found and _is_worked_out(value, found[name]):
                del found[name]  # a subclass works it out, and so stores it no longer
            elif name in found:
                found[name] = Declaration(
                    found[name].annotation, [*found[name].values, value], module
                )
    return found


def is_redeclared(cls: type, name: str, marker: type | tuple[()]) -> bool:
    """Whether a user has a meaning of their own for a name that was added later.

    A subclass's plain assignment is no new meaning: it changes the default, as for any other name.
    """
    is_subclass = True
    for base in cls.__mro__:
        body = class_body(base)
        if name in later_names_of(base):
            is_subclass = False
            continue
        is_declared = name in inspect.get_annotations(base) or isinstance(body.get(name), marker)
        if is_declared or (name in body and not is_subclass):
            return True
    return False


def _give_way_to_mixins(cls: type) -> None:
    """In `class Walker(Turtle, Mixin)`, Python would take Turtle's member before the mixin's."""
    for name in {name for base in cls.__mro__ for name in later_names_of(base)}:
        first, *others = (base for base in cls.__mro__ if name in class_body(base))
        mixins = [base for base in others if name not in later_names_of(base)]
        if mixins and name in later_names_of(first):
            setattr(cls, name, vars(mixins[0])[name])


def _is_worked_out(value: object, declared: Declaration) -> bool:
    """A function may be the value of a parameter or a field, unless that holds numbers."""
    is_method = hasattr(value, "__get__") and not isinstance(value, Declared)
    return isinstance(value, property) or (is_method and declared.annotation in _BUILTIN.values())


def class_body(cls: type) -> Mapping[str, Any]:
    """What was written in a class, before its declarations were turned into descriptors."""
    return vars(cls).get("_class_body", vars(cls))


# Assignments to a class, as in `Walker.speed = 10`
#
# Python tells nobody of them, short of a metaclass, which would clash with those of users' mixins.
# So each class remembers what it and its parents had under the declared names.


def install(cls: type, declared: Mapping[str, Declared]) -> None:
    for name, descriptor in declared.items():
        setattr(cls, name, descriptor)
    cls._declared = dict(declared)  # type: ignore[attr-defined]
    cls._installed = [  # type: ignore[attr-defined]
        (base, name, vars(base).get(name, MISSING))
        for base in cls.__mro__
        for name in declared
        if name in vars(base) and (not name.startswith("_") or not is_frameworks(base))
    ]


@until_changed
def _is_as_installed(cls: type) -> bool:
    return all(vars(base).get(name) is then for base, name, then in vars(cls)["_installed"])


def take_assignments(cls: type, collect: Callable[[Any], None]) -> None:
    """Make new defaults of what has been assigned to a class or its parents. `collect` installs."""
    if _is_as_installed(cls):
        return
    for base in cls.__bases__:
        if "_installed" in vars(base):
            take_assignments(base, collect)
    body = vars(cls)["_class_body"]
    for name, descriptor in vars(cls)["_declared"].items():
        now = vars(cls).get(name, descriptor)
        if now is descriptor:
            continue
        if isinstance(now, Declared):  # an earlier one is back, as a mock leaves it
            body[name] = now.as_written()
        else:
            body[name] = now if isinstance(now, property) else descriptor.with_default(now)
    collect(cls)


def is_frameworks(cls: type) -> bool:
    """Whether a class is Python's, Mesa's or `core`'s own. The library's count as a user's."""
    return is_frameworks_module(cls.__module__) or cls.__module__ in ("builtins", "typing")


@until_changed
def names_in_use(cls: type) -> frozenset[str]:
    """The members of one of the framework's classes that a user's class may not declare."""
    return frozenset(name for name in dir(cls) if not is_added_later(cls, name))


def refuse_reserved(cls: type, names: Collection[str], reserved: Collection[str]) -> None:
    for name in names:
        if name in reserved:
            raise TypeError(f"{cls.__name__} can't declare {name!r}: Allerta or Mesa uses the name")


def _module_of(cls: type) -> dict[str, Any]:
    module = sys.modules.get(cls.__module__)
    return vars(module) if module else {}


def _resolve(annotation: object, owner: type) -> object:
    """Annotations are text under `from __future__ import annotations`."""
    if not isinstance(annotation, str):
        return annotation
    try:
        return eval(annotation, _module_of(owner), {**vars(owner), **_BUILTIN})
    except (NameError, AttributeError, TypeError):
        # A class that is local to a function, or not yet defined.
        return ClassVar if annotation.startswith("ClassVar") else MISSING
