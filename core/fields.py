"""Fields: the annotated attributes of an agent class, each of which is stored in a column."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from allerta.core.declarations import Declaration, Declared
from allerta.core.defaults import Default
from allerta.core.storage import Storage, is_int_enum

Setter = Callable[[Any, Any], None]


class SetBy(NamedTuple):
    """In place of a default: assigning to the field calls this function, which stores the value."""

    function: Setter


class Field(property, Declared):
    """It reads an agent's item of the column. `Agent.__setattr__` sets that."""

    def __init__(
        self, name: str, storage: Storage, default: Default, set_by: Setter | None = None
    ) -> None:
        self.name = name
        self.set_by = set_by
        self.storage = storage
        if default.factory is None:
            default = dataclasses.replace(default, value=storage.convert(default.value, name))
        self.default = default
        self._is_constant = default.is_shared
        kind: Any = storage.kind
        self.needs_no_check = None if kind is int or set_by else kind  # an int may be out of range
        if is_int_enum(kind):
            members = {member.value: member for member in kind}
            super().__init__(lambda agent: members[agent._cells[name][agent._row]])
        else:
            super().__init__(lambda agent: agent._cells[name][agent._row])

    def __reduce__(self) -> tuple[object, ...]:
        return Field, (self.name, self.storage, self.default, self.set_by)

    def first_value(self) -> Any:
        """What a new agent has."""
        if self._is_constant:
            return self.default.value
        return self.storage.convert(self.default.new(), self.name)

    def as_written(self) -> object:
        if self.default.factory:
            return dataclasses.field(default_factory=self.default.factory)
        return self.default.value


def fields_from(
    declared: Mapping[str, Declaration], earlier: Mapping[str, Field]
) -> dict[str, Field]:
    """A class's fields. `earlier` are those that it has had so far."""
    fields = {}
    for name, found in declared.items():
        storage = Storage.of(found.kind)
        if found.values and isinstance(found.values[0], SetBy):
            fields[name] = Field(name, storage, Default(storage.blank()), found.values[0].function)
            continue
        default = Default.of(found, storage.blank())
        # A class that was sent to another process has left its module's names behind.
        if name in earlier and earlier[name].default.value is default.value is not None:
            default = earlier[name].default
        fields[name] = Field(name, storage, default)
    return fields
