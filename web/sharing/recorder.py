"""Making a run with no page, to record it."""

import dataclasses
from collections.abc import Iterable

from allerta.batch.design.plan import Plan
from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of, population_of
from allerta.core.parameters import look_up
from allerta.core.quantities import Quantity, quantities_of
from allerta.web.drawing.choices import OFF, Choices
from allerta.web.drawing.figures import NAMES
from allerta.web.drawing.recording import Recording
from allerta.web.live_run import LiveRun

_MOST_BYTES = 500_000_000  # the page keeps far less, since each tab has its own
_DEGREE = "degree"  # which agents have only from their first link on


def start(plan: Plan, choices: Choices, most_frames: int) -> LiveRun:
    """The plan's first run, at tick 0."""
    model = plan.build(1)
    values = {name: getattr(model, name) for name in parameters_of(plan.model)}
    run = LiveRun(plan, values, _checked(choices, model), model=model)
    run.recording = Recording(most_frames, _MOST_BYTES)
    run.recording.add(model.ticks, run.picture())
    return run


def finish(run: LiveRun) -> None:
    """Unlike `LiveRun.step`, this goes on past the page's limit on ticks."""
    while run.model.running:
        run.model.step()
        run.camera.note_tick()
        run.measure()


def lacks_degree(run: LiveRun, choices: Choices) -> bool:
    """Whether the degree was chosen, for agents that never got a link."""
    population = population_of(run.model)
    is_chosen = _DEGREE in (choices.colour, choices.label, choices.histogram)
    return is_chosen and not (population and _DEGREE in quantities_of(population))


def _checked(choices: Choices, model: Model) -> Choices:
    """With each field as the camera spells it, which would pass over one that it doesn't know."""
    population = population_of(model)
    if population is None:
        if made := [name for name, text in choices.made().items() if text != OFF]:
            raise InputError(f"this model has no agents, so it has no {made[0]} to choose")
        return choices
    if choices.trails == "on" and not (population.breeds and population.whole_network.grid_width):
        raise InputError("only turtles on a grid leave trails, and this model has none")
    fields = quantities_of(population)
    colour = _spelled(choices.colour, fields)
    if colour in fields:
        _require_shades(fields[colour], is_log=choices.scale == "log")
    return dataclasses.replace(
        choices,
        colour=colour,
        label=_spelled(choices.label, [*fields, *NAMES, OFF]),
        histogram=_spelled(choices.histogram, fields),
    )


def _spelled(name: str, known: Iterable[str]) -> str:
    return name and look_up(name, dict.fromkeys([*known, _DEGREE]), "field")


def _require_shades(field: Quantity, is_log: bool) -> None:
    if field.kind is object:
        raise InputError(f"can't colour by {field.name}, which holds no numbers")
    if is_log and field.named_values():
        raise InputError(f"{field.name} has a colour for each value, and so no log scale")
