"""Which agents an `ask`, a `count` or a `one_of` is about. Both engines go by this."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import mesa

from allerta.core import source
from allerta.core.agent import Agent
from allerta.core.class_versions import until_changed
from allerta.core.declarations import is_frameworks
from allerta.core.later_names import is_added_later
from allerta.core.links import Link
from allerta.core.parameters import snake_case
from allerta.core.stream import Stream
from allerta.support.errors import InputError, suggest

Classes = Sequence[type[Agent]]
Found = TypeVar("Found")

_BLIND_DRAWS = 32
# Every agent inherits these from Mesa.
EMPTY_METHODS = {"step": mesa.Agent.step, "advance": mesa.Agent.advance}


class Scope(NamedTuple):
    """The classes that can take part. They are all turtles, all on nodes, or the class of links."""

    on_turtles: bool
    classes: frozenset[type[Any]]
    on_links: bool = False


class Selector:
    """Works out the scopes of requests for one population, from its classes alone."""

    def __init__(
        self,
        node_classes: Classes,
        breeds: Classes,
        own_link_class: type[Link] | None,
        loose: Collection[str] = (),
    ) -> None:
        self._classes = (*node_classes, *breeds)
        self._own_link_class = own_link_class
        self._link_class = own_link_class or Link
        self.all_classes: tuple[type, ...] = (*self._classes, *filter(None, [own_link_class]))
        self._breeds = frozenset(breeds)
        self._scopes: dict[Hashable, Scope] = {}
        self.loose_attributes = set(loose)  # those set on single agents, which are no fields

    def add_loose_attribute(self, name: str) -> None:
        self.loose_attributes.add(name)
        self._scopes.clear()

    def name_of(self, behaviour: object) -> str | None:
        """The attribute of agents that is meant, if any.

        `Person.perceive` stands for its name, so that subclasses' overrides are honoured.
        """
        if isinstance(behaviour, str):
            return snake_case(behaviour)
        if inspect.isfunction(behaviour) or isinstance(behaviour, property):
            for cls in (*self._classes, self._link_class):
                if name := _names_of_members(cls).get(id(behaviour)):
                    return name
        return None

    def scope(self, action: object, where: object) -> Scope:
        """Those who have what is named take part. Cells do so only if no turtle could."""
        # A class may gain a method at any time, as in a notebook.
        names = self.names_that_matter(action, where)
        having = tuple(has_own(cls, name) for name in names for cls in self.all_classes)
        key = self._all_that_matters(action), self._all_that_matters(where), having
        if key not in self._scopes:
            self._scopes[key] = self._work_out_scope(action, where)
        return self._scopes[key]

    def names_that_matter(self, action: object, where: object) -> list[str]:
        """The scope depends on which classes have these."""
        named = {name for name in map(self.name_of, (action, where)) if name}
        return sorted(named | self._attributes_used(action) | self._attributes_used(where))

    def _all_that_matters(self, behaviour: object) -> Hashable:
        if behaviour is None or isinstance(behaviour, type):
            return behaviour
        return self.name_of(behaviour) or self._attributes_used(behaviour), self._names_links(
            behaviour
        )

    def _names_links(self, behaviour: object) -> bool:
        """Whether it is a class of links, or is written as a member of one, like `Link.die`."""
        if isinstance(behaviour, type):
            return issubclass(behaviour, Link)
        is_member = inspect.isfunction(behaviour) or isinstance(behaviour, property)
        return is_member and id(behaviour) in _names_of_members(self._link_class)

    def _is_about_links(self, action: object, where: object) -> bool:
        """Names alone can show that only in a model with a `link_class`, as no released one has."""
        if isinstance(where, type) or self._names_links(where) or self._names_links(action):
            return self._names_links(where) or not isinstance(where, type)
        if self._own_link_class is None:
            return False
        names = set(self.names_that_matter(action, where)) - self.loose_attributes
        on_nodes = frozenset(self._classes) - self._breeds
        agents_fit = max(self._fit(names, self._breeds), self._fit(names, on_nodes))
        links_fit = self._fit(names, [self._link_class])
        if links_fit == agents_fit:
            self._warn_if_links_fit_as_well(names)
        return links_fit > agents_fit

    def _warn_if_links_fit_as_well(self, names: Collection[str]) -> None:
        shared = [name for name in sorted(names) if hasattr(self._link_class, name)]
        if declared := [name for name in shared if _is_declared(name, self.all_classes)]:
            warnings.warn(
                f"both links and agents have {declared[0]!r}, and only the agents take part; "
                "say which with where=Link or where=Agent, or rename one of the two",
                stacklevel=1,
            )

    def _scope_of_links(self, action: object, where: object) -> Scope:
        cls = self._link_class
        if isinstance(where, type) and not issubclass(cls, where):
            raise InputError(f"{where.__name__} isn't the model's `link_class`")
        for name in filter(None, map(self.name_of, (action, where))):
            if not hasattr(cls, name):
                public = [other for other in dir(cls) if other[0] != "_"]
                raise InputError(f"links have no {name!r}; {suggest(name, public)}")
        return Scope(False, frozenset([cls]), on_links=True)

    def _work_out_scope(self, action: object, where: object) -> Scope:
        if self._is_about_links(action, where):
            return self._scope_of_links(action, where)
        self._those_with(action, self._classes)  # refuses a misspelling, whoever is picked
        classes: Classes = self._classes
        if isinstance(where, type):
            classes = [cls for cls in classes if issubclass(cls, where)]
        if not classes:
            return Scope(bool(self._breeds), frozenset())
        classes = self._those_with(where, self._those_with(action, classes))
        turtles, on_nodes = self._breeds.intersection(classes), frozenset(classes) - self._breeds
        used = self._attributes_used(action) | self._attributes_used(where)
        if turtles and self._fit(used, turtles) >= self._fit(used, on_nodes):
            self._warn_if_cells_were_meant_too(action, where, on_nodes)
            if not (isinstance(where, type) or self.name_of(action) or self.name_of(where)):
                self._warn_if_cells_fit_as_well(used, turtles, on_nodes)
            return Scope(True, turtles)
        return Scope(False, on_nodes)

    def _fit(self, names: Collection[str], classes: Collection[type]) -> tuple[int, int]:
        """How many of the names these classes have. Those that were added later only break ties."""
        first_hand = added = 0
        for name in names:
            having = [cls for cls in classes if hasattr(cls, name)]
            if not all(is_added_later(cls, name) for cls in having):
                first_hand += 1
            elif having and name not in self.loose_attributes:
                added += 1
        return first_hand, added

    def _warn_if_cells_were_meant_too(
        self, action: object, where: object, cells: Collection[type]
    ) -> None:
        name = self.name_of(action) or self.name_of(where)
        if name and _is_declared(name, cells):
            warnings.warn(
                f"both cells and turtles have {name!r}, and only the turtles take part; "
                "say which with where=Cell or where=Turtle",
                stacklevel=1,
            )

    def _warn_if_cells_fit_as_well(
        self, used: Collection[str], turtles: Collection[type], cells: Collection[type]
    ) -> None:
        shared = sorted(name for name in used if name[0] != "_" and _is_declared(name, cells))
        if shared and self._fit(used, turtles) == self._fit(used, cells):
            warnings.warn(
                f"both cells and turtles have {shared[0]!r}, so a function that uses it is given "
                "only the turtles; rename one of the two, or loop over model.cells or model.agents",
                stacklevel=1,
            )

    def _attributes_used(self, behaviour: object) -> frozenset[str]:
        """What a function, or its syntax tree, uses of its argument, to tell cells by."""
        if not (self._breeds or self._own_link_class) or self.name_of(behaviour):
            return frozenset()
        if inspect.isfunction(behaviour):
            with contextlib.suppress(source.NoSource):
                behaviour = source.definition_of(behaviour)
        if isinstance(behaviour, source.Definition):
            return source.used_of_argument(behaviour)
        return frozenset()

    def _those_with(self, behaviour: object, classes: Classes) -> Classes:
        """The classes that have what `behaviour` names, if it names anything."""
        name = self.name_of(behaviour)
        if not name or name in self.loose_attributes:
            return classes
        having = [cls for cls in classes if hasattr(cls, name)]
        if not having:
            given = behaviour if isinstance(behaviour, str) else name
            who = "the agents picked" if len(classes) < len(self._classes) else "agents"
            public = sorted({other for cls in classes for other in dir(cls) if other[0] != "_"})
            raise InputError(f"{who} have no {given!r}; {suggest(given, public)}")
        return [cls for cls in having if has_own(cls, name)] or having


def _is_declared(name: str, classes: Collection[type]) -> bool:
    """Whether a user has given one of the classes this name."""
    bases = [base for cls in classes for base in cls.__mro__ if not is_frameworks(base)]
    return any(name in vars(base) for base in bases)


@until_changed
def _names_of_members(cls: type) -> dict[int, str]:
    """By the member's id. If one has several names, the first counts."""
    members = [pair for base in cls.__mro__ for pair in vars(base).items()]
    return {id(member): name for name, member in reversed(members)}


def has_own(cls: type, name: str) -> bool:
    member = getattr(cls, name, ...)
    if member is ... or member is EMPTY_METHODS.get(name, ...):
        return False
    return name not in _later_names(cls)


@until_changed
def _later_names(cls: type) -> set[str]:
    return {name for name in dir(cls) if is_added_later(cls, name)}


def draw(random: Stream, places: int, candidate: Callable[[int], Found | None]) -> Found | None:
    """One of the candidates that aren't None, each as likely as the next. Both engines run this.

    A few blind draws nearly always find one, in a time that doesn't grow with the population.
    """
    for _ in range(_BLIND_DRAWS if places else 0):
        if (agent := candidate(random._below(places))) is not None:
            return agent
    # The inner `for` only gives the candidate a name, which `:=` can't do in compiled code.
    found = [agent for place in range(places) for agent in (candidate(place),) if agent is not None]
    return random.choice(found) if found else None
