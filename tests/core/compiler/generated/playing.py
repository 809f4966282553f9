"""Running a program's events in one engine, and recording all that they could have changed."""

import contextlib
import io
import warnings
from collections import Counter
from unittest import mock

import numpy as np

from allerta.core import FallbackWarning, Turtle, python_engine
from allerta.core.asking import Asker
from allerta.core.links import living
from generated.describing import exactly
from generated.holders import AGENT_ATTRIBUTES, MODEL_ATTRIBUTES


def state_of(model):
    """By name, all that a run's future depends on."""
    names = [*model._globals, *model._parameters, *MODEL_ATTRIBUTES, "steps", "stop_reason"]
    values = {name: getattr(model, name) for name in names if hasattr(model, name)}
    turtles = list(model.agents) if model.breeds else []
    for agent in (*model.cells, *turtles):
        who = f"{'turtle' if isinstance(agent, Turtle) else 'node'} {agent.unique_id}"
        values[who] = agent
        for name in (*agent._fields, *AGENT_ATTRIBUTES):
            if hasattr(agent, name):
                values[f"{name} of {who}"] = getattr(agent, name)
    values |= _links_of(model)
    seen = {}
    return {name: exactly(value, seen) for name, value in values.items()} | {
        "streams": (model.random.getstate(), model.rng.bit_generator.state),
        "turtles": [turtle.unique_id for turtle in turtles],
    }


def _links_of(model):
    """Either engine may make a table just to look at links, so only a changed one counts."""
    values = {}
    for name, table in model._population.link_tables.items():
        if not table.changes:
            continue
        for link in living(table):
            fields = tuple(getattr(link, field) for field in link._fields)
            values[f"link {link._handle} of {name}"] = link.ends, fields
        for agent in model.agents if table.on_turtles else model.cells:
            values[f"links of {agent.unique_id} of {name}"] = agent.links, agent.in_links
    return dict(sorted(values.items()))


def differences(first, second):
    names = dict.fromkeys([*first, *second])
    pairs = {name: (first.get(name), second.get(name)) for name in names}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


@contextlib.contextmanager
def counting_requests():
    """Count the requests that Python `made`, and those that it `ran` itself.

    A tick that is compiled as a whole makes none.
    """
    counts = Counter()

    def counted(function, name):
        def call(*arguments):
            counts[name] += 1
            return function(*arguments)

        return call

    with (
        mock.patch.object(Asker, "ask", counted(Asker.ask, "made")),
        mock.patch.object(python_engine, "ask", counted(python_engine.ask, "ran")),
    ):
        yield counts


def play(module, engine):
    """A record for each event, and the reasons given for running anything as Python.

    Events change classes, so a module can be played only once.
    """
    models, records, fallbacks = module.start(engine), [], set()
    for number, event in enumerate(module.EVENTS):
        record = {}
        with (
            warnings.catch_warnings(record=True, action="always") as said,
            contextlib.redirect_stdout(io.StringIO()) as printed,
            np.errstate(over="ignore"),  # compiled arithmetic doesn't warn of an overflow
        ):
            try:
                record["answer"] = exactly(event(models[number % len(models)], models), {})
            except Exception as error:
                record["error"] = repr(error).replace(module.__name__, "")
        record["warnings"] = [str(one.message) for one in said if one.category != FallbackWarning]
        record["printed"] = printed.getvalue()
        fallbacks.update(str(one.message) for one in said if one.category == FallbackWarning)
        for place, model in enumerate(models):
            record |= {f"model {place}: {name}": value for name, value in state_of(model).items()}
        records.append(record)
    return records, fallbacks
