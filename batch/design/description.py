"""An experiment as data. `allerta.batch.Experiment` adds the methods that load and run one."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from allerta.core import InputError
from allerta.core.parameters import snake_case

if TYPE_CHECKING:
    import mesa
    import pandas as pd

# A user's function takes the user's own subclass of Model, which no narrower type would accept.
OfModel = Callable[[Any], object]


@dataclass(frozen=True)
class Description:
    """What a user asked for, not yet checked. docs/experiments.md describes every field."""

    model: type[mesa.Model] | str | None = None
    _: KW_ONLY
    name: str = ""
    set: Mapping[str, object] = field(default_factory=dict)
    vary: Mapping[str, object] = field(default_factory=dict)
    sub_experiments: Sequence[Mapping[str, object]] = ()
    ranges: Mapping[str, object] = field(default_factory=dict)
    samples: int | None = None
    design: str = "sobol"
    settings: object = None
    repetitions: int = 10
    sequential: bool = True
    steps: int | None = None
    stop_when: str | OfModel | None = None
    metrics: Sequence[str] | Mapping[str, str | OfModel] | None = None
    measure_every: int | None = None
    measure_when: str | OfModel | None = None
    agent_fields: Sequence[str] = ()
    seed: int | None = None
    engine: str = "auto"
    before_experiment: Callable[[], object] | None = None
    before_run: OfModel | None = None
    after_run: OfModel | None = None
    after_experiment: Callable[[pd.DataFrame], object] | None = None


Described = TypeVar("Described", bound=Description)


def with_values(
    experiment: Described,
    fixed: Mapping[str, object],
    vary: Mapping[str, object],
    ranges: Mapping[str, object] | None = None,
) -> Described:
    """A copy in which these values replace all that the experiment says about the same names."""
    check_types(experiment)
    ranges = ranges or {}
    replaced = {_spelled_alike(name) for name in (*fixed, *vary, *ranges)}

    def others(values: Mapping[str, object]) -> dict[str, object]:
        return {name: values[name] for name in values if _spelled_alike(name) not in replaced}

    return dataclasses.replace(
        experiment,
        set={**others(experiment.set), **fixed},
        vary={**others(experiment.vary), **vary},
        ranges={**others(experiment.ranges), **ranges},
        sub_experiments=[others(sub) for sub in experiment.sub_experiments],
    )


def _spelled_alike(name: str) -> str:
    return snake_case(name).lower()


def require_experiment(given: object) -> None:
    if not isinstance(given, Description):
        raise InputError(
            "the first argument must be an Experiment, as in Experiment(model, ranges=...)"
        )


def check_types(experiment: Description) -> None:
    """Raise an InputError for a field of the wrong type, which a file or a script may give."""

    def demand(name: str, holds: Callable[[object], bool], wanted: str) -> None:
        value = getattr(experiment, name)
        if not holds(value):
            raise InputError(f"{name} must be {wanted}, not {value!r}")

    demand("repetitions", _is_count, "a whole number, at least 1")
    if experiment.measure_every is not None:
        demand("measure_every", _is_count, "a whole number, at least 1")
    for name in ("set", "vary", "ranges"):
        demand(name, lambda value: isinstance(value, Mapping), "a table of names and values")
    for name in ("stop_when", "measure_when"):
        demand(name, lambda value: value is None or _is_formula(value), "a condition")
    demand("metrics", _are_metrics, "a list of names")
    demand("agent_fields", lambda value: _is_list(value, of=str), "a list of names")
    demand("sub_experiments", lambda value: _is_list(value, of=Mapping), "a list of tables")
    demand("sequential", lambda value: isinstance(value, bool), "true or false")
    demand("name", lambda value: isinstance(value, str), "text")


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 1


def _is_list(value: object, of: type) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, of) for item in value)


def _is_formula(value: object) -> bool:
    return isinstance(value, str) or callable(value)


def _are_metrics(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_formula, value.values()))
    return value is None or _is_list(value, of=str)
