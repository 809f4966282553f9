"""Agents: Python objects that are views of one row in a population's columns."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Protocol, Self, SupportsIndex, Union

import mesa

from allerta.core.declarations import (
    declarations,
    install,
    names_in_use,
    refuse_reserved,
    take_assignments,
)
from allerta.core.fields import Field, fields_from
from allerta.core.later_names import added_later
from allerta.core.links import Link, link, link_between, unlink
from allerta.core.model_view import ModelView
from allerta.spaces.network import Network
from allerta.support.ownership import is_frameworks_module


class _Home(Protocol):
    """What an agent needs of its population."""

    network: Network

    def neighbors(self, row: int, incoming: bool, layer: str) -> Sequence[Any]: ...

    def links(self, row: int, incoming: bool) -> Sequence[tuple[Any, float]]: ...

    def note_attribute(self, name: str, value: object) -> None: ...

    def change_class(self, row: int, cls: Any) -> None: ...

    def follow_classes(self) -> None: ...


class _WatchedAttributes(dict[str, Any]):
    """An agent's `__dict__`, once that has been handed out. It reports what is put into it."""

    def __setitem__(self, name: str, value: object) -> None:
        if population := self.get("_population"):
            population.note_attribute(name, value, directly=True)
        super().__setitem__(name, value)

    def update(self, *others: Any, **more: Any) -> None:
        for name, value in dict(*others, **more).items():
            self[name] = value

    def setdefault(self, name: str, value: Any = None) -> Any:
        if name not in self:
            self[name] = value
        return self[name]

    def __ior__(self, other: Any) -> Self:  # type: ignore[override,misc]
        self.update(other)
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (), None, None, iter(self.items())


# Python's own access to an agent's `__dict__`.
_ATTRIBUTES = vars(mesa.Agent)["__dict__"]


@added_later("link_to", "unlink", "is_linked", "link_with")
class Agent(mesa.Agent):
    """One agent. Annotated class attributes are its fields, like NetLogo's `turtles-own`.

        class Voter(Agent):
            opinion: bool = False

            def listen(self) -> None:
                self.opinion = self.random.choice(self.neighbors).opinion

    A model makes its agents with `populate`, and has them act with `ask`.
    """

    buttons: ClassVar[Sequence[str]] = ()  # methods that a user of the page may call by hand
    _fields: ClassVar[dict[str, Field]] = {}
    _noted: bool = False  # how `column` learns whom a `where` picks
    if TYPE_CHECKING:
        model: ModelView
        _mixin_hides_dict: ClassVar[bool]
        _population: _Home
        _cells: dict[str, Any]  # the population's columns
        _row: int

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        _collect_fields(cls)

    def __init__(self, model: ModelView) -> None:
        _population_of(self)
        if TYPE_CHECKING:
            self.model = model  # some editors go by this, and not by the annotation

    def __setattr__(self, name: str, value: object) -> None:
        if field := self._fields.get(name):
            if getattr(type(self), name, None) is not field:
                self._population.follow_classes()
            if type(value) is not field.needs_no_check:
                value = field.storage.convert(value, name)
                if field.set_by:
                    return field.set_by(self, value)
            self._cells[name][self._row] = value
            return None
        if name == "__class__":
            return _change_class(self, value)
        _population_of(self).note_attribute(name, value)
        return super().__setattr__(name, value)

    @property
    def __dict__(self) -> dict[str, Any]:
        return _watched_attributes(self)

    @__dict__.setter
    def __dict__(self, attributes: dict[str, Any]) -> None:
        own, given = _watched_attributes(self), dict(attributes)
        for name in own.keys() - given.keys():
            del own[name]
        own.update({name: given[name] for name in given if own.get(name, ...) is not given[name]})

    def __hash__(self) -> int:
        """By Python's own, which is the address, each run would order a set in another way."""
        return self._row

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # A set that the agent is in may be copied before the rest of the agent is.
        attributes = _ATTRIBUTES.__get__(self)
        identity = {name: attributes[name] for name in ("_row", "_number") if name in attributes}
        maker, arguments, *rest = super().__reduce_ex__(max(2, int(protocol)))
        return _with_identity, (maker, arguments, identity), *rest

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        set_attributes(self, attributes)
        for name, value in slots.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        shown = [f"node={self.node!r}"]
        for name, field in self._fields.items():
            if not name.startswith("_") and field.storage.kind is not object:
                shown.append(f"{name}={getattr(self, name)!r}")
        return f"{type(self).__name__}({', '.join(shown)})"

    pos = None

    @property
    def unique_id(self) -> int:
        """Mesa's number for the agent, counted from 1."""
        return self._row + 1

    @property
    def node(self) -> Hashable:
        """The label of the agent's node, as in `model.graph`."""
        return self._population.network.labels[self._row]

    @property
    def neighbors(self) -> Sequence[Self]:
        """The agents that this one links to."""
        return self._population.neighbors(self._row, False, "")

    @property
    def in_neighbors(self) -> Sequence[Self]:
        """The agents that link to this one. On an undirected network these are its `neighbors`."""
        return self._population.neighbors(self._row, True, "")

    @property
    def links(self) -> Sequence[tuple[Self, float]]:
        """`neighbors`, each paired with its link's weight. Without weights, that is 1."""
        return self._population.links(self._row, False)

    @property
    def in_links(self) -> Sequence[tuple[Self, float]]:
        """`in_neighbors`, each paired with its link's weight."""
        return self._population.links(self._row, True)

    def layer_neighbors(self, layer: str) -> Sequence[Self]:
        """The agents that this one links to in a layer that the model made with `add_layer`."""
        return self._population.neighbors(self._row, False, layer)

    def link_to(self, other: Agent) -> Link:
        """Link to another agent, unless this one does already, and return the link."""
        return link(self, other)

    def unlink(self, other: Agent) -> bool:
        """Cut the link to another agent, and return whether there was one."""
        return unlink(self, other)

    def is_linked(self, other: Agent) -> bool:
        """Whether this agent links to the other."""
        return link_between(self, other) is not None

    def link_with(self, other: Agent) -> Union[Link, Any]:  # noqa: UP007
        """The link to another agent, or None if there is none."""
        return link_between(self, other)

    def remove(self) -> NoReturn:
        """Only a `Turtle` can be removed."""
        raise NotImplementedError(
            "an agent on a node can't be removed: mark it with a field, or make it a Turtle"
        )


def _population_of(agent: Agent) -> _Home:
    population: _Home | None = _ATTRIBUTES.__get__(agent).get("_population")
    if population is None:
        name = type(agent).__name__
        raise TypeError(f"a model makes its agents with populate or create, not {name}()")
    return population


def _change_class(agent: Agent, cls: object) -> None:
    """Either Python or the population may refuse, and then nothing has changed."""
    population, row, old = _population_of(agent), agent._row, type(agent)
    population.change_class(row, cls)
    try:
        object.__setattr__(agent, "__class__", cls)
    except TypeError:
        population.change_class(row, old)
        raise


def set_attributes(agent: Agent, attributes: dict[str, Any]) -> None:
    """Fill a new object."""
    dict.update(_ATTRIBUTES.__get__(agent), attributes)
    if agent._mixin_hides_dict:
        _watched_attributes(agent)


def _with_identity(maker: Callable[..., Agent], arguments: Any, identity: dict[str, int]) -> Agent:
    agent = maker(*arguments)
    dict.update(_ATTRIBUTES.__get__(agent), identity)
    return agent


def _watched_attributes(agent: Agent) -> dict[str, Any]:
    """Python reads an ordinary dict faster, so an agent keeps one until it is asked for."""
    if type(_ATTRIBUTES.__get__(agent)) is dict:
        _ATTRIBUTES.__set__(agent, _WatchedAttributes(_ATTRIBUTES.__get__(agent)))
    return _ATTRIBUTES.__get__(agent)


def current_fields(cls: type[Agent]) -> dict[str, Field]:
    """The fields of a class, with any defaults that have been assigned to it."""
    take_assignments(cls, _collect_fields)
    return cls._fields


def _collect_fields(cls: type[Agent]) -> None:
    declared = declarations(cls, Agent)
    declared.pop("model", None)  # annotated only to tell editors the model's class
    taken = {"_row", "_cells", "_population", "_slot", "_number"}  # which are set on each agent
    for base in cls.__mro__[1:]:
        is_frameworks = is_frameworks_module(base.__module__)
        if is_frameworks and "_fields_may_hide_its_methods" not in vars(base):
            taken.update(names_in_use(base).difference(getattr(base, "_fields", ())))
    refuse_reserved(cls, declared, taken)
    cls._fields = fields_from(declared, vars(cls).get("_fields", {}))
    install(cls, cls._fields)
    cls._mixin_hides_dict = (
        next(base for base in cls.__mro__ if "__dict__" in vars(base)) is not Agent
    )


_collect_fields(Agent)
