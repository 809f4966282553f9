"""Names that are misspelt, and methods that were meant to run."""

import difflib
import inspect
from collections.abc import Iterator, Sequence

from allerta.core.agent import Agent
from allerta.core.declarations import class_body, is_frameworks
from allerta.core.links import Link
from allerta.core.places import Placed
from allerta.core.traps.code import functions_of, mentioned_in, sets_on_itself, users_classes
from allerta.core.turtles import Cell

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


def misspelt_places(cls: type[Agent]) -> Iterator[str]:
    """Assigning to `xcor` makes a new attribute, and the mover stays where it is."""
    if not issubclass(cls, Placed):
        return
    for base in users_classes([cls]):
        for function in functions_of(base):
            for name in function.__code__.co_names:
                is_heading = difflib.get_close_matches(name, ["heading"], 1, _CLOSE_ENOUGH)
                meant = "heading" if is_heading else _NETLOGOS_NAMES.get(name)
                if meant and not hasattr(cls, name) and sets_on_itself(function, name):
                    yield f"{base.__name__} sets {name}, which is no field; did you mean {meant}?"


def never_called(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    suspects = {}
    for cls in users_classes(agents):
        inherited = [name for base in cls.__mro__[1:] for name in _hooks_of(base)]
        for name in _hooks_of(cls):
            if name == "step":
                suspects[cls, name] = 'a tick calls only what the model asks for, as in ask("step")'
            elif name not in inherited:
                for meant in difflib.get_close_matches(name, inherited, 1, _CLOSE_ENOUGH):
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
