"""The places where a model reaches into Mesa, whose versions differ."""

import weakref
from collections.abc import Callable
from typing import Any

import mesa
from mesa.agent import AgentSet


class CurrentAgents(AgentSet):
    """An AgentSet that catches up with births and deaths whenever it is used.

    Compiled code makes no objects, so a run that nobody looks at pays nothing for this.
    """

    _model: Any = None  # Mesa makes selections of this class too, and those follow nothing
    _seen: Any = None

    @classmethod
    def following(cls, model: Any, only: type | None) -> "CurrentAgents":
        agents = cls([], random=model.random)
        agents._model, agents._only = model, only
        return agents

    @property
    def _agents(self) -> Any:
        model = self._model
        if model and model._population and (now := (model._births, model._turtles)) != self._seen:
            everyone = map(model._population.at, model._rows(None).tolist())
            members = (agent for agent in everyone if self._only in (None, type(agent)))
            self._members, self._seen = weakref.WeakKeyDictionary(dict.fromkeys(members)), now
        return self._members

    @_agents.setter
    def _agents(self, members: Any) -> None:
        self._members = members

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_members": [] if self._model else list(self), "_seen": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        members = weakref.WeakKeyDictionary(dict.fromkeys(state["_members"]))
        self.__dict__.update(state, _members=members)


def take_clock(model: Any) -> Callable[[Any], None]:
    """Stop Mesa from driving the model, and return what keeps Mesa's clock in step each tick.

    Mesa's own way of stepping takes longer than a whole tick of a small compiled model.
    """
    if schedule := getattr(model, "_default_schedule", None):
        schedule.stop()
        return _advance_time
    return _advance_steps


def _advance_steps(model: Any) -> None:
    model.steps += 1


def _advance_time(model: Any) -> None:
    model.steps += 1
    # This also runs the events that were scheduled up to now, before the tick's own work.
    model._advance_time(float(model.steps))


def collect_history(model: Any) -> Any:
    """A DataCollector with the model's metrics from tick 0 until now."""
    collector = mesa.DataCollector({name: name for name in model._metrics})
    twin = model
    if model.ticks:
        twin = type(model)(seed=model.seed, engine=model.engine, **model._arguments)
    collector.collect(twin)
    while twin.ticks < model.ticks:
        twin.step()
        collector.collect(twin)
    if _fingerprint(twin) != _fingerprint(model):
        raise RuntimeError(
            "this run was changed by hand, so its history can't be repeated; "
            "use model.datacollector once before the first step"
        )
    return collector


def _fingerprint(model: Any) -> str:
    return repr([model.random.position, *(getattr(model, name) for name in model._metrics)])
