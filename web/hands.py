"""What a visitor can do to a run by hand: press buttons, edit fields, and paint."""

import enum
import inspect
import math
from decimal import Decimal, InvalidOperation

from allerta.core import Agent, InputError, Model
from allerta.core.inspection import fields_of
from allerta.core.population import Population
from allerta.web.messages import Message
from allerta.web.settings import MAX_TEXT, may_name_a_file


def buttons_of(model: type[Model]) -> dict[str, str]:
    """The methods that a model lists in `buttons`, with their help.

    A model may use that name for something else, such as a parameter.
    """
    listed = getattr(model, "buttons", ())
    if not isinstance(listed, tuple | list | str):
        return {}
    names = [listed] if isinstance(listed, str) else listed
    methods = {name: getattr(model, name, None) for name in names if isinstance(name, str)}
    if not any(map(callable, methods.values())):
        return {}
    return {
        name: (inspect.getdoc(method) or "").partition("\n")[0] if callable(method) else ""
        for name, method in methods.items()
    }


def entry_for(name: str, value: object) -> Message:
    """How a field with such a value is entered: from `options`, as text, or not at all."""
    entry: Message = {"name": name, "editable": isinstance(value, int | float | str)}
    if isinstance(value, bool):
        entry["options"] = ["true", "false"]
    elif isinstance(value, enum.IntEnum):
        entry["options"] = [member.lower() for member in type(value).__members__]
    elif isinstance(value, str):
        entry["editable"] = len(value) <= 200 and not isinstance(value, enum.Enum)
    return entry


def brushes(population: Population) -> list[Message]:
    """What can be painted on the nodes: their classes' fields, and their buttons."""
    found: dict[str, Message] = {}
    for cls in population.node_classes:
        found |= {name: {"name": name, "isButton": True} for name in cls.buttons}
        for name, field in fields_of(cls).items():
            entry = entry_for(name, field.default.value)
            if entry["editable"] and not name.startswith("_"):
                found[name] = entry
    return list(found.values())


def can_edit(agent: Agent, name: str) -> bool:
    is_public_field = name in fields_of(type(agent)) and not name.startswith("_")
    return is_public_field and bool(entry_for(name, getattr(agent, name))["editable"])


def value_for(agent: Agent, name: str, text: str) -> object:
    """What a visitor means by typing this for a field."""
    if not can_edit(agent, name):
        raise InputError(f"{type(agent).__name__} has no field {name[:60]!r} that can be edited")
    if len(text) > MAX_TEXT:
        raise InputError(f"{name}: a value can have at most {MAX_TEXT} characters")
    now = getattr(agent, name)
    if isinstance(now, str):
        if may_name_a_file(text):
            raise InputError(f"{name} can't be the name of a file on this page")
        return text
    storage = fields_of(type(agent))[name].storage
    if storage.kind is object:
        storage = storage.of(type(now))
    try:
        return storage.read(_number_or_word(text.strip()), name)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(str(error)) from None


def _number_or_word(text: str) -> object:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    if not (number.is_finite() and math.isfinite(number)):
        raise InputError(f"a field takes a finite number, not {text}")
    return int(number) if number == number.to_integral_value() else float(number)
