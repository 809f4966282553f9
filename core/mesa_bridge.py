"""The places where a model reaches into Mesa, whose versions differ."""

from collections.abc import Callable
from typing import Any

import mesa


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
