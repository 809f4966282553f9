"""All that a shared file shows of a run, apart from the model that made it."""

import contextlib
import enum
import numbers
import os
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from allerta.batch.loading import short_name
from allerta.core.inspection import TICK_METHODS, agent_classes_of
from allerta.core.parameters import spell
from allerta.web.describe import describe_model, names_reached
from allerta.web.drawing.camera import Geometry, Picture
from allerta.web.live_run import LiveRun
from allerta.web.settings import MAX_TEXT, Settings

# Part of a message, when it is read back.
Described = Mapping[str, Any]


class Film(NamedTuple):
    name: str
    seed: int
    settings: dict[str, str]
    about: list[Described]  # the model's docstring
    metrics: list[Described]
    curves: list[Described]  # for each metric
    rows: list[list[float | str | None]]  # for each tick, even one that has no picture
    theory: dict[str, list[float | str]]
    geometry: Geometry
    pictures: list[Picture]
    stride: int  # the ticks from one picture to the next; the last may come sooner
    reason: str | None  # why the run has stopped
    by_hand: bool


def film_of(run: LiveRun) -> Film:
    """The run so far."""
    model = run.model
    pictures = run.recording.up_to(model.ticks, run.picture())
    described: Described = describe_model(run.plan.model, live=set())
    return Film(
        name=short_name(run.plan.model),
        seed=model.seed,
        settings=_settings(run),
        about=described["about"],
        metrics=described["metrics"],
        curves=list(run.described_curves()),
        rows=run.rows(),
        theory=run.theory,
        geometry=run.geometry,
        pictures=pictures,
        stride=run.recording.stride,
        reason=None if model.running else str(model.stop_reason or "stopped"),
        by_hand=run.by_hand,
    )


def about(picture: Picture) -> Described:
    return picture.about


def _settings(run: LiveRun) -> dict[str, str]:
    """Those that the page would show."""
    model = run.plan.model
    read = names_reached(["validate", "setup", *TICK_METHODS], (model, *agent_classes_of(model)))
    with contextlib.closing(Settings(model)) as settings:
        settings.values |= run.values
        return {
            name: _without_folders(run.values[name])[:MAX_TEXT] for name in settings.shown(read)
        }


def _without_folders(value: object) -> str:
    """A shared file must say nothing of the machine that it was made on."""
    if isinstance(value, numbers.Number | enum.Enum | None):
        return spell(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_without_folders, value))}]"
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _is_path(value)):
        return PureWindowsPath(value).name  # which takes either kind of slash
    # Any other object may show a path in its text.
    return value if isinstance(value, str) else f"({type(value).__name__})"


def _is_path(text: str) -> bool:
    has_root = bool(PureWindowsPath(text).root) or text.startswith(("~/", "~\\"))
    return has_root or os.path.lexists(text)
