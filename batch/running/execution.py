"""Doing one run of a plan: stepping its model, and measuring it."""

import gc
from collections.abc import Iterator

import numpy as np

from allerta.batch.design.description import OfModel
from allerta.batch.design.plain import Plain, plain_list
from allerta.batch.design.plan import Plan
from allerta.batch.results.result import Result, Row
from allerta.core import CompileError, Model
from allerta.core.inspection import fields_of, population_of, rows_in_use, rows_of, stop
from allerta.core.undefined import values_or_none
from allerta.support.errors import describe

_ROWS_OF_A_LARGE_MODEL = 20_000


def execute(plan: Plan, run: int) -> Result:
    """Do a run. Only a CompileError, which every other run would meet too, gets out."""
    before_run, after_run = plan.experiment.before_run, plan.experiment.after_run
    try:
        with plan.watching_shared_values(run):
            model = plan.build(run)
            if before_run:
                before_run(model)
            rows = list(measurements(plan, model))
            reason = str(model.stop_reason or "stopped")
            result = Result(run, reason, rows, _agent_columns(model, plan.agent_fields))
            if after_run:
                after_run(model)
    except CompileError:
        raise
    except (Exception, SystemExit) as error:
        return Result.failure(run, describe(error))
    # A model refers to itself, so it would wait for Python's collector, which is seldom called
    # and doesn't count the bytes in arrays. A hook may have kept it, though.
    is_large = rows_in_use(model) > _ROWS_OF_A_LARGE_MODEL
    if not (before_run or after_run):
        model.__dict__.clear()
    del model
    if is_large:
        gc.collect()
    return result


def measurements(plan: Plan, model: Model) -> Iterator[Row]:
    """Step a model to its end. The last step is always measured."""
    measures_along = plan.measures_along
    while True:
        if model.running and _holds(plan, model, "the stop condition", plan.stop_when):
            stop(model, "condition")
        if not model.running or (measures_along and _is_due(plan, model)):
            yield [model.ticks, *measure(plan, model)]
        if not model.running:
            return
        model.step()


def measure(plan: Plan, model: Model) -> list[Plain]:
    """The plan's metrics, as the model has them now. One that is undefined is None."""
    return plain_list(values_or_none(model, plan.metrics, plan.warn))


def _is_due(plan: Plan, model: Model) -> bool:
    every = plan.experiment.measure_every
    if every and model.ticks % every == 0:
        return True
    return _holds(plan, model, "the condition for measuring", plan.measure_when)


def _holds(plan: Plan, model: Model, name: str, condition: OfModel | None) -> bool:
    """A condition doesn't hold while it is undefined."""
    if condition is None:
        return False
    (value,) = values_or_none(model, {name: condition}, plan.warn)
    return bool(value)


def _agent_columns(model: Model, fields: list[str]) -> list[list[Plain]]:
    """The nodes and the chosen fields, as columns."""
    if not fields or (population := population_of(model)) is None:
        return []
    # A row for each turtle, unless only cells have these fields. A turtle shows its cell's too.
    of_turtles = {name for breed in population.breeds for name in fields_of(breed)}
    if of_turtles.intersection(fields):
        rows = rows_of(model)
        nodes = population.cells_under(rows)
    else:
        rows = nodes = np.arange(population.size)
    columns = [plain_list(population.network.labels[node] for node in nodes.tolist())]
    for name in fields:
        holders = rows if name in of_turtles else nodes
        class_has_it = np.array([name in fields_of(cls) for cls in population.classes])
        values = population.values_at(name, holders).astype(object)
        values[~class_has_it[population.kinds[holders]]] = None
        columns.append(plain_list(values.tolist()))
    return columns
