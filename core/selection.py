"""Which agents an `ask`, a `count` or a `one_of` is about."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from allerta.core.turtles import id_at
from allerta.support.errors import InputError, suggest

if TYPE_CHECKING:
    from allerta.core.population import Population
    from allerta.core.stream import Stream

Behaviour = str | Callable[..., Any]

_BLIND_DRAWS = 32


class Scope(NamedTuple):
    """The classes that can take part. They are all turtles, or all on nodes."""

    on_turtles: bool
    classes: frozenset[type]


def scope_of(population: Population, action: Any, where: Any) -> Scope:
    """Those who have what is named take part. Cells do so only if no turtle could."""
    if isinstance(where, type):
        classes = [cls for cls in population.classes if issubclass(cls, where)]
        _those_with(population, [action], population.classes)
    else:
        classes = _those_with(population, [action, where], population.classes)
    turtles = frozenset(classes) & frozenset(population.breeds)
    if population.breeds and (turtles or not classes):
        return Scope(True, turtles)
    return Scope(False, frozenset(classes))


def _those_with(population: Population, behaviours: list[Any], classes: Any) -> list[type]:
    for written in behaviours:
        name = population.name_of(written)
        if name and name not in population.loose_attributes:
            public = sorted({other for cls in classes for other in dir(cls) if other[0] != "_"})
            if not (classes := [cls for cls in classes if hasattr(cls, name)]):
                given = written if isinstance(written, str) else name
                raise InputError(f"agents have no {given!r}; {suggest(given, public)}")
    return list(classes)


def condition(population: Population, scope: Scope, where: Any) -> Callable[[Any], Any]:
    """`where` as a function of an agent, for the Python engine."""
    classes, name = scope.classes, population.name_of(where)
    if name:
        return lambda a: type(a) in classes and (it() if callable(it := getattr(a, name)) else it)
    if where is None or isinstance(where, type):
        return lambda agent: type(agent) in classes
    return lambda agent: type(agent) in classes and where(agent)


def one_of(model: Any, population: Population, where: Any) -> Any:
    scope = population.scope(None, where)
    holds = condition(population, scope, where)

    def candidate(place: int) -> Any:
        if scope.on_turtles and id_at(model, place) <= 0:
            return None
        agent = population.at(place + population.size * scope.on_turtles)
        return agent if holds(agent) else None

    return draw(
        model.random, model._turtle_rows if scope.on_turtles else population.size, candidate
    )


def draw(random: Stream, places: int, candidate: Callable[[int], Any]) -> Any:
    """One of the candidates that aren't None, each as likely as the next. Both engines run this.

    A few blind draws nearly always find one, in a time that doesn't grow with the population.
    """
    for _ in range(_BLIND_DRAWS if places else 0):
        if (agent := candidate(random._below(places))) is not None:
            return agent
    found = [agent for place in range(places) for agent in (candidate(place),) if agent is not None]
    return random.choice(found) if found else None
