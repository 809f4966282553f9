"""Requests run as plain Python, over the same columns and the same stream as compiled ones."""

import operator
from collections.abc import Callable, Iterable
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allerta.core import link_requests, selection
from allerta.core.agent import Agent
from allerta.core.links import living
from allerta.core.model_view import Behaviour
from allerta.core.parameters import look_up
from allerta.core.population import Population
from allerta.core.selection import Scope
from allerta.core.stream import Stream
from allerta.core.turtles import id_at

_FEW = 40  # up to this many, single draws are quicker than NumPy's


def ask(
    population: Population,
    action: Behaviour | None,
    where: Behaviour | None,
    shuffle: bool,
    at_most: int | None,
    args: tuple[object, ...],
) -> int:
    """With no action, count the agents that `where` picks."""
    try:
        return _ask(population, action, where, shuffle, at_most, args)
    except KeyboardInterrupt:
        population.repair()
        raise


def _ask(
    population: Population,
    action: Behaviour | None,
    where: Behaviour | None,
    shuffle: bool,
    at_most: int | None,
    args: tuple[object, ...],
) -> int:
    population.follow_classes()
    scope = population.selector.scope(action, where)
    if scope.on_links:
        table = population.link_table(population.agents_table_name)
        picks = _condition(population, scope, where)
        if action is None:
            return link_requests.count(table, picks)
        act = _action(population, action, args)
        return link_requests.ask(population.model.random, table, picks, act, shuffle, at_most)
    if where is None or isinstance(where, type):
        rows = population.turtles.living() if scope.on_turtles else np.arange(population.size)
        rows = population.among(rows, scope.classes)
        if action is None:
            return len(rows)
        chosen = population.all_at(rows)
    else:
        chosen = list(filter(_condition(population, scope, where), _candidates(population, scope)))
    if action is None:
        return len(chosen)
    if shuffle:
        _shuffle(population.model.random, chosen)
    act = _action(population, action, args)
    acted, can_die = 0, scope.on_turtles
    for agent in chosen[:at_most]:
        if not can_die or agent.alive:
            act(agent)
            acted += 1
    return acted


def _action(
    population: Population, action: Any, args: tuple[object, ...]
) -> Callable[[Any], object]:
    if name := population.selector.name_of(action):
        return operator.methodcaller(name, *args)
    return (lambda agent: action(agent, *args)) if args else action


def _shuffle(random: Random, agents: list[Agent]) -> None:
    if type(random) is Stream and len(agents) > _FEW:
        random._shuffle_many(agents)
    else:
        random.shuffle(agents)


def one_of(population: Population, where: Behaviour | None) -> object:
    if isinstance(where, list | tuple):
        raise TypeError("one_of() takes a class or a condition; for a list, use random.choice()")
    model, scope = population.model, population.selector.scope(None, where)
    holds = _condition(population, scope, where)

    def if_picked(row: int) -> Agent | None:
        agent = population.at(row)
        return agent if holds(agent) else None

    def turtle(place: int) -> Agent | None:
        is_alive = id_at(model, place) > 0
        return if_picked(population.size + place) if is_alive else None

    if scope.on_links:
        table = population.link_table(population.agents_table_name)
        return link_requests.one_of(model.random, table, holds)
    if scope.on_turtles:
        return selection.draw(model.random, model._turtle_rows, turtle)
    return selection.draw(model.random, population.size, if_picked)


def column_of_links(population: Population, field: str, where: Behaviour | None) -> NDArray[Any]:
    table = population.link_table(population.agents_table_name)
    values = table.values(look_up(field, table.fields, "field of links"))
    if where is None or isinstance(where, type):
        return values
    picks = _condition(population, population.selector.scope(None, where), where)
    return values[np.array([bool(picks(link)) for link in living(table)], bool)]


def _candidates(population: Population, scope: Scope) -> Iterable[Agent]:
    if scope.on_turtles:
        # A condition may kill those whom it has yet to look at.
        rows = population.turtles.living().tolist()
        return (population.turtles.at(row) for row in rows if population.views["_id"][row] > 0)
    return population.agents()


def _condition(population: Population, scope: Scope, where: Any) -> Callable[[Any], object]:
    """`where` as a function of an agent."""
    classes, name = scope.classes, population.selector.name_of(where)
    if name:

        def has_it(agent: Agent) -> object:
            if type(agent) not in classes:
                return False
            found = getattr(agent, name)
            return found() if callable(found) else found

        return has_it
    if where is None or isinstance(where, type):
        return lambda agent: type(agent) in classes
    return lambda agent: type(agent) in classes and where(agent)
