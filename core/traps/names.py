"""Names that are misspelt, and methods that were meant to run."""

import ast
import difflib
import inspect
import sys
from collections.abc import Iterator, Sequence

from allerta.core.agent import Agent
from allerta.core.declarations import class_body, is_frameworks
from allerta.core.links import Link
from allerta.core.places import Placed
from allerta.core.traps.code import (
    defined_by,
    functions_of,
    mentioned_in,
    nodes_of,
    on_itself,
    users_classes,
    users_functions,
)
from allerta.core.turtles import Cell, Turtle

_CLOSE_ENOUGH = 0.82  # how alike two names must be for one to pass as a slip for the other
_CLASS_NAMES = ((Link, "link_class"), (Cell, "cell_class"), (Agent, "agent_class"))
_NETLOGOS_NAMES = {"xcor": "x", "ycor": "y"}


def misspelt_classes(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    for cls in users_classes([model]):
        for name, value in class_body(cls).items():
            meant = next((own for base, own in _CLASS_NAMES if _is_below(value, base)), name)
            is_close = name != meant and difflib.get_close_matches(name, [meant], 1, _CLOSE_ENOUGH)
            if is_close and name not in mentioned_in([model, *agents]):
                yield f"nothing uses {cls.__name__}.{name}; did you mean {meant}?"


def _is_below(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)


def forgotten_cell_class(model: type) -> Iterator[str]:
    """A class of cells stands beside a model that uses its members, but has only plain cells."""
    breeds = getattr(model, "breeds", ())
    says_its_cells = defined_by(model, "cell_class") or defined_by(model, "agent_shares")
    if says_its_cells or not breeds or not isinstance(breeds, tuple | list):
        return
    for cls in _cell_classes_beside(model):
        used = mentioned_in([model, *breeds])
        if "cell_class" in used:  # its setup chooses one
            return
        for name in sorted(used.intersection([*cls._fields, *vars(cls)])):
            if not any(hasattr(other, name) for other in (Cell, model, *breeds)):
                yield (
                    f"{model.__name__} has plain cells, with no {name}; "
                    f"did you mean to give it cell_class = {cls.__name__}?"
                )
                return


def _cell_classes_beside(model: type) -> list[type[Cell]]:
    modules = [sys.modules.get(cls.__module__) for cls in users_classes([model])]
    values = [value for module in modules if module for value in vars(module).values()]
    return [value for value in values if _is_below(value, Cell) and value is not Cell]


def misspelt_fields(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    """Assigning to `xcor` or to `enrgy` makes a new attribute, and the field stays as it is."""
    for cls in agents:
        fields = [name for name in cls._fields if not name.startswith("_")]
        for owner, name in _set_but_not_declared(cls):
            meant = _NETLOGOS_NAMES.get(name) or _meant_by(name, fields)
            is_a_place = issubclass(cls, Placed) and meant in Placed._fields
            if meant in fields and (is_a_place or name not in _read_in([model, *agents])):
                yield f"{owner.__name__} sets {name}, which is no field; did you mean {meant}?"


def places_of_plain_turtles(agents: Sequence[type[Agent]]) -> Iterator[str]:
    """A turtle that keeps an x of its own would also read it."""
    for cls in agents:
        if not issubclass(cls, Turtle):
            continue
        for owner, name in _set_but_not_declared(cls):
            read = (on_itself(function, ast.Load) for function in users_functions([cls]))
            if name in ("x", "y") and not any(name in names for names in read):
                yield (
                    f"{owner.__name__} sets {name}, which doesn't move a Turtle; "
                    "use move_to(cell), or make it a Mover"
                )


def _set_but_not_declared(cls: type[Agent]) -> Iterator[tuple[type, str]]:
    """Each name with the class that sets it. What `__init__` sets counts as declared."""
    stores = [
        (owner, function.__name__, name)
        for owner in users_classes([cls])
        for function in functions_of(owner)
        for name in on_itself(function, ast.Store)
    ]
    in_init = {name for _, method, name in stores if method == "__init__"}
    for owner, _, name in stores:
        if not hasattr(cls, name) and name not in in_init:
            yield owner, name


def _read_in(classes: Sequence[type]) -> set[str]:
    names = set()
    for function in users_functions(classes):
        for node in nodes_of(function):
            match node:
                case ast.Attribute(attr=name, ctx=ast.Load()) | ast.Constant(str(name)):
                    names.add(name)
    return names


def _meant_by(name: str, known: Sequence[str]) -> str | None:
    """The known name that is nearly this one, or that has its letters in another order."""
    close = difflib.get_close_matches(name, known, 1, _CLOSE_ENOUGH)
    reordered = [other for other in known if len(name) > 3 and sorted(other) == sorted(name)]
    return next(iter(close + reordered), None)


def never_called(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    suspects = {}
    classes = users_classes(agents)
    for cls in classes:
        own = _hooks_of(cls)
        inherited = [name for base in cls.__mro__[1:] for name in _hooks_of(base)]
        of_others = [name for other in classes for name in _hooks_of(other) if name not in own]
        for name in own:
            if name == "step":
                suspects[cls, name] = 'a tick calls only what the model asks for, as in ask("step")'
            elif name not in inherited and (meant := _meant_by(name, inherited + of_others)):
                suspects[cls, name] = f"did you mean {meant}()?"
    if suspects:
        mentioned = mentioned_in([model, *agents])
        for (cls, name), hint in suspects.items():
            if name not in mentioned:
                yield f"nothing in {model.__name__} seems to call {cls.__name__}.{name}(); {hint}"


def _hooks_of(cls: type) -> list[str]:
    if is_frameworks(cls):
        return []
    return [name for name, member in vars(cls).items() if inspect.isfunction(member)]
