"""The model reporters of a Mesa model's DataCollectors, as values for the step that it is at.

Step n means the model after n steps. Some models collect as a step begins, and their record is
then one step behind. Others collect later, and may then reset what they have counted, so that only
their record is right. A record shows which it is: if it ever differs from what the reporter gave
just before the step, it was made later. Until then, the reporter itself is asked.
"""

import functools
import types
from typing import Any

import mesa
import numpy as np

_UNKNOWN = object()


class Reporter:
    """One column of one DataCollector."""

    def __init__(self, model: mesa.Model, collector: mesa.DataCollector, name: str) -> None:
        self._model = model
        self._collector = collector
        self._name = name
        self.is_recorded_late = False
        self._count_before: int | None = None
        self._value_before: object = _UNKNOWN

    def before_step(self) -> None:
        self._count_before = len(self._records())
        if not self.is_recorded_late:
            try:
                self._value_before = _comparable(self._ask())
            except Exception:  # it needs what only a step makes, so it can't be collected first
                self._value_before = _UNKNOWN

    def after_step(self) -> None:
        if not self.is_recorded_late and self._has_new_record():
            self.is_recorded_late = _comparable(self._records()[-1]) != self._value_before

    def value(self) -> object:
        if self.is_recorded_late and self._has_new_record():
            return self._records()[-1]
        return self._ask()

    def _records(self) -> list[object]:
        return self._collector.model_vars.get(self._name, [])

    def _has_new_record(self) -> bool:
        return self._count_before is not None and len(self._records()) > self._count_before

    def _ask(self) -> object:
        """Mesa calls each of its four forms of reporter in another way."""
        reporter: Any = self._collector.model_reporters[self._name]
        if isinstance(reporter, str):
            return getattr(self._model, reporter)
        if isinstance(reporter, list):
            function, arguments = reporter
            return function(*arguments)
        takes_model = isinstance(reporter, types.FunctionType | functools.partial)
        return reporter(self._model) if takes_model else reporter()


def reporters_of(model: mesa.Model) -> dict[str, Reporter]:
    """By their names. One that an earlier collector has taken gets its attribute's name first."""
    collectors: dict[mesa.DataCollector, str] = {}
    for attribute, value in vars(model).items():
        if isinstance(value, mesa.DataCollector):
            collectors.setdefault(value, attribute)
    found: dict[str, Reporter] = {}
    for collector, attribute in collectors.items():
        for name in collector.model_reporters:
            label = f"{attribute} {name}" if str(name) in found else str(name)
            found[label] = Reporter(model, collector, name)
    return found


def _comparable(value: object) -> str:
    """A copy, in which NaN equals itself."""
    return str(value.tolist() if isinstance(value, np.ndarray) else value)
