"""The places where a model reaches into Mesa, whose versions differ."""

import functools
import operator
from collections.abc import Callable

import mesa

from allerta.core.model_view import ModelView
from allerta.core.undefined import values_or_none


def take_clock(model: ModelView) -> Callable[[ModelView], None]:
    """Stop Mesa from driving the model, and return what sets Mesa's clock as a tick begins.

    Mesa's own way of stepping takes longer than a whole tick of a small compiled model.
    """
    if schedule := getattr(model, "_default_schedule", None):
        schedule.stop()
        return _clock_with_events
    return _clock_with_time if "time" in vars(model) else _clock_with_steps


def _clock_with_steps(model: ModelView) -> None:
    """Mesa 3.3."""
    model.steps += 1


def _clock_with_time(model: ModelView) -> None:
    """Mesa 3.4, whose DataCollector goes by the time. A simulator keeps the time itself."""
    model.steps += 1
    if model._simulator is None:
        model.time = float(model.steps)


def _clock_with_events(model: ModelView) -> None:
    """Mesa 3.5. What was scheduled up to the end of the tick runs before the tick's own work."""
    if _ticks_with_time(model):
        _run_events(model, float(model.steps + 1))
    model.steps += 1


def advance_time(model: ModelView, until: float) -> None:
    while _ticks_with_time(model) and model.steps + 1 <= until:
        model.step()
    _run_events(model, until)


def _ticks_with_time(model: ModelView) -> bool:
    """Under a DEVSimulator, a tick is only an event that the user may schedule."""
    if model._simulator is None:
        return True
    from mesa.experimental.devs import ABMSimulator

    return isinstance(model._simulator, ABMSimulator)


def _run_events(model: ModelView, until: float) -> None:
    if until > model.time:
        mesa.Model._advance_time(model, until)


def keep_records(collector: mesa.DataCollector, count: int) -> None:
    """Drop what a collector has of the ticks from `count` on, which may be only some metrics."""
    for records in (*collector.model_vars.values(), getattr(collector, "_collection_steps", [])):
        del records[count:]


def collect_history(model: ModelView) -> mesa.DataCollector:
    """A DataCollector with the model's metrics from tick 0 until now."""
    collector = mesa.DataCollector(
        {name: functools.partial(_report, name) for name in model._metrics}
    )
    collector._validated = True  # Mesa 3.4 would try a partial out without giving it the model
    twin = model
    if model.ticks:
        model_class: Callable[..., ModelView] = type(model)
        twin = model_class(seed=model.seed, engine=model.engine, **model._arguments)
    collector.collect(twin)
    while twin.ticks < model.ticks:
        twin.step()
        collector.collect(twin)
    model._asker.said |= twin._asker.said
    if _fingerprint(twin) != _fingerprint(model):
        raise RuntimeError(
            "this run was changed by hand, so its history can't be repeated; "
            "use model.datacollector once before the first step"
        )
    return collector


def _report(name: str, model: ModelView) -> object:
    (value,) = values_or_none(model, {name: operator.attrgetter(name)}, model._asker.warn)
    return value


def _fingerprint(model: ModelView) -> str:
    return repr([model.random.position, *(_report(name, model) for name in model._metrics)])
