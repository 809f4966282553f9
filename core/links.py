"""Links as users see them, and what agents do with them. All but the end is in the subset."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from allerta.core import link_lists
from allerta.core.declarations import (
    declarations,
    install,
    names_in_use,
    refuse_reserved,
    take_assignments,
)
from allerta.core.errors import DeadAgentError
from allerta.core.fields import Field, fields_from
from allerta.core.link_lists import NO_LINK, Lists
from allerta.core.model_view import ModelView
from allerta.core.stream import Stream
from allerta.support.errors import InputError

HAS_DIED = -1  # in place of a partner's row
# A link's *handle* is its number, and above that its entry in `lives` when it was made. So a link
# that has been cut is never taken for the next one with that number.
NUMBER_BITS = 31
_NUMBER_MASK = 2**NUMBER_BITS - 1


class Link:
    """A link between two agents. Annotated class attributes are its fields, like `links-own`.

        class Friendship(Link):
            trust: float = 0.5

            def fade(self) -> None:
                self.trust *= 0.9

    A model names its kind of link in `link_class`. Agents make links with `link_to`.
    """

    directed: ClassVar[bool] = False
    weight: float = 1.0
    _fields: ClassVar[dict[str, Field]] = {}
    if TYPE_CHECKING:
        _table: Any
        _handle: int

        def __getattr__(self, name: str) -> Any: ...

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__init__ is not Link.__init__:
            raise TypeError(f"{cls.__name__} can't have an __init__; give its fields defaults")
        _collect_fields(cls)

    def __init__(self, *_arguments: object, **_keywords: object) -> None:
        raise TypeError(f"an agent makes a link with link_to, not {type(self).__name__}()")

    def __setattr__(self, name: str, value: object) -> None:
        field, cls = self._fields.get(name), type(self)
        if field:
            self._cells[name][self._row] = field.storage.convert(value, name)
            self._table.changes += 1
        elif isinstance(getattr(cls, name, None), property):
            super().__setattr__(name, value)
        else:
            raise AttributeError(
                f"{cls.__name__} has no field {name!r}; annotate it in a subclass of Link, "
                "and make that the model's link_class"
            )

    def __hash__(self) -> int:
        """By Python's own, which is the address, each run would order a set in another way."""
        return self._handle

    def __reduce__(self) -> tuple[object, ...]:
        # A set that the link is in may be copied before the table is.
        return new_link, (type(self), None, self._handle), vars(self)

    def __repr__(self) -> str:
        if not is_alive(self):
            return f"{type(self).__name__}(dead)"
        ends = [str(_end(self, side).unique_id) for side in (0, 1)]
        public = [f"{name}={getattr(self, name)!r}" for name in self._fields if name[0] != "_"]
        return f"{type(self).__name__}({', '.join(ends + public)})"

    @property
    def _cells(self) -> dict[str, Any]:
        return self._table.field_views

    @property
    def _row(self) -> int:
        """Every field is reached through this, so none can be reached once the link is cut."""
        if not is_alive(self):
            raise DeadAgentError(f"this {type(self).__name__} has been cut; check `alive` first")
        return self._handle & _NUMBER_MASK

    @property
    def model(self) -> ModelView:
        return self._table.model

    @property
    def random(self) -> Stream:
        return self._table.model.random

    @property
    def alive(self) -> bool:
        return is_alive(self)

    @property
    def source(self) -> Any:
        """The agent that made the link. In a network that was given, it is the earlier node."""
        return _end(self, 0)

    @property
    def target(self) -> Any:
        return _end(self, 1)

    @property
    def ends(self) -> tuple[Any, Any]:
        return _end(self, 0), _end(self, 1)

    def die(self) -> None:
        """Cut the link."""
        link_lists.disconnect(self._table, self._row)


def is_alive(link: Link) -> bool:
    return link._table.lives[link._handle & _NUMBER_MASK] == link._handle >> NUMBER_BITS


def _end(link: Link, side: int) -> Any:
    return agent_at(link._table, link._table.row_at[2 * link._row + side])


def link_at(table: Lists, number: int) -> Link:
    return with_handle(table, (table.lives[number] << NUMBER_BITS) | number)


def living(table: Lists) -> Iterator[Link]:
    for number in range(table.links_used):
        if table.lives[number] & 1:
            yield link_at(table, number)


# What agents do


def link(agent: Any, other: Any) -> Link:
    table, row, other_row = table_of(agent), agent._row, partner_row(agent, other)
    if other_row == row:
        raise InputError(f"an agent can't link to itself, as {agent!r} tried to")
    if other_row == HAS_DIED:
        raise DeadAgentError("a turtle can't link to one that has died; check `alive` first")
    found = link_lists.find(table, row, other_row)
    return link_at(table, found or link_lists.connect(table, row, other_row))


def link_between(agent: Any, other: Any) -> Link | None:
    table, row, other_row = table_of(agent), agent._row, partner_row(agent, other)
    found = NO_LINK if other_row == HAS_DIED else link_lists.find(table, row, other_row)
    return None if found == NO_LINK else link_at(table, found)


def unlink(agent: Any, other: Any) -> bool:
    found = link_between(agent, other)
    if found is not None:
        link_lists.disconnect(found._table, found._row)
    return found is not None


def unlink_all(agent: Any) -> None:
    table = table_if_any(agent)
    if table is not None:
        link_lists.disconnect_all(table, agent._row)


# Classes and objects


def own_link_class(declared: object) -> type[Link] | None:
    """Given a model's `link_class`, by which a released model may mean something else."""
    if isinstance(declared, type) and issubclass(declared, Link):
        return declared
    return None


def current_link_fields(cls: type[Link]) -> dict[str, Field]:
    """The fields of a class, with any defaults that have been assigned to it."""
    take_assignments(cls, _collect_fields)
    return cls._fields


def _collect_fields(cls: type[Link]) -> None:
    declared = declarations(cls, Link)
    declared.pop("model", None)  # annotated only to tell editors the model's class
    if "directed" in declared:
        raise TypeError(f"write `directed = True` in {cls.__name__}, with no annotation")
    if cls is not Link:
        taken = {"_table", "_handle", *names_in_use(Link)} - {"weight"}
        refuse_reserved(cls, declared, taken)
    fields = fields_from(declared, vars(cls).get("_fields", {}))
    if "weight" not in fields or fields["weight"].storage.kind is not float:
        raise TypeError(f"the weight of a {cls.__name__} must stay a float field")
    cls._fields = fields
    install(cls, fields)


_collect_fields(Link)


def new_link(cls: Callable[..., Link], table: object, handle: int) -> Link:
    made: Link = object.__new__(cls)  # type: ignore[arg-type]
    vars(made).update(_table=table, _handle=handle)
    return made


# The compiler has intrinsics for these, in compiler/meaning/links.py.


def table_of(agent: Any) -> Lists:
    """The table that has an agent's links. It is made on first use."""
    return agent._population.links_of(agent)


def table_if_any(agent: Any) -> Lists | None:
    return agent._population.links_if_any(agent)


def partner_row(agent: Any, other: Any) -> int:
    """The row of one whom the agent could be linked with, or `HAS_DIED`."""
    return agent._population.partner_row(agent, other)


def agent_at(table: Any, row: int) -> Any:
    return table.population.at(row)


def with_handle(table: Any, handle: int) -> Link:
    return table.with_handle(handle)
