"""One BehaviorSpace experiment, mapped onto a model by name."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from allerta.batch.design.formulas import attribute_for, parse_formula
from allerta.batch.design.values import one_value
from allerta.batch.netlogo.precedence import bracketed
from allerta.batch.netlogo.widgets import Widgets
from allerta.batch.results.cells import parse_literal
from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of
from allerta.core.parameters import Parameter

NO_TIME_LIMIT = 10**9
_VALUE_SETS = ("steppedValueSet", "enumeratedValueSet")
_COMMANDS = ("preExperiment", "setup", "go", "postRun", "final", "postExperiment")
_WRAPPERS = ("metrics", "constants", "subExperiments")  # which NetLogo 7 added


def _parts(experiment: Element) -> list[Element]:
    parts: list[Element] = []
    for child in experiment:
        if child.tag in _WRAPPERS:
            parts.extend(child)
        else:
            parts.append(child)
    return parts


def _code(element: Element) -> str:
    """NetLogo code on one line, without its comments."""
    # Strings are matched too, and put back, because a semicolon in one starts no comment.
    kept = re.sub(r'("(?:[^"\\]|\\.)*")|;.*', lambda found: found[1] or "", element.text or "")
    return " ".join(kept.split())


def _whole(text: str, what: str) -> int:
    if not re.fullmatch(r"\s*\d{1,18}\s*", text):
        raise InputError(f"{what} must be a whole number, not {text!r}")
    return int(text)


def _truth(element: Element, *names: str) -> bool:
    """An attribute that has had these names in NetLogo's versions, and is true if missing."""
    name = next((name for name in names if name in element.attrib), names[0])
    text = element.get(name, "true").strip().lower()
    if text not in ("true", "false"):
        raise InputError(f"{name} must be true or false, not {text!r}")
    return text == "true"


class Mapper:
    """Reads one experiment, and lists what the model has no counterpart of."""

    def __init__(self, model: type[Model], widgets: Widgets) -> None:
        self.essential: list[str] = []  # unmapped, and leaving it out changes the runs
        self.other: list[str] = []
        self.from_widgets: dict[str, Any] = {}
        self._model = model
        self._widgets = widgets
        self._time_limit = "0"
        self._every_step = True
        self._sub_experiments: list[dict[str, object]] = []
        self._has_metrics = False
        self._metrics: list[str] = []  # those that could be mapped
        self._conditions: dict[str, str] = {}

    def read(self, element: Element) -> dict[str, Any]:
        parts = _parts(element)
        vary = self._value_sets(parts)
        self._time_limit = element.get("timeLimit", "0")
        self._every_step = _truth(element, "runMetricsEveryStep", "runMetricsEveryTick")
        for part in parts:
            self._read_part(part)
        self._read_widgets(listed=[part.get("variable", "") for part in parts])
        lost_all_metrics = self._has_metrics and not self._metrics
        if lost_all_metrics:
            self.other.append("every metric, so the model's own are recorded")
        return {
            "model": self._model,
            "name": element.get("name", ""),
            "set": {k: v for k, v in self.from_widgets.items() if not self._is_step_limit(k)},
            "vary": vary,
            "sub_experiments": self._sub_experiments,
            "repetitions": _whole(element.get("repetitions", "1"), "repetitions"),
            "sequential": _truth(element, "sequentialRunOrder"),
            "steps": self._steps(vary),
            "metrics": None if lost_all_metrics else self._labelled_metrics(),
            "measure_every": 1 if self._every_step else None,
            **self._conditions,
        }

    def _read_part(self, part: Element) -> None:
        tag, code = part.tag, _code(part)
        if tag == "timeLimit":
            self._time_limit = part.get("steps") or part.get("ticks", "0")
        elif tag == "subExperiment":
            self._sub_experiments.append(self._value_sets(list(part)))
        elif tag == "metric":
            if code:
                self._read_metric(code)
        elif tag == "exitCondition":
            if code:
                self._read_condition("stop_when", code, "stop condition")
        elif tag == "runMetricsCondition":
            if code and not self._every_step:
                self._read_condition("measure_when", code, "measuring condition")
        elif tag in _COMMANDS:
            if code and code.lower() != tag:  # a plain `setup` or `go` is what happens anyway
                self.other.append(f"<{tag}> `{code}` (NetLogo code isn't run)")
        elif tag not in _VALUE_SETS:
            self.other.append(f"the unknown element <{tag}>")

    def _read_metric(self, code: str) -> None:
        self._has_metrics = True
        if self._is_formula(code):
            self._metrics.append(code)
        else:
            self.other.append(f"the metric `{code}`")

    def _read_condition(self, field: str, code: str, what: str) -> None:
        if self._is_formula(code):
            self._conditions[field] = self._as_formula(code)
        else:
            self.essential.append(f"the {what} `{code}`")

    def _labelled_metrics(self) -> list[str] | dict[str, str]:
        """A column keeps NetLogo's text as its header, even if its formula has gained brackets."""
        formulas = {code: self._as_formula(code) for code in self._metrics}
        return self._metrics if list(formulas) == list(formulas.values()) else formulas

    def _as_formula(self, code: str) -> str:
        is_one_name = attribute_for(self._model, code) is not None
        return code if is_one_name else bracketed(code)

    def _is_formula(self, code: str) -> bool:
        try:
            parse_formula(self._model, self._as_formula(code))
        except InputError:
            return False
        return True

    def _steps(self, vary: dict[str, object]) -> int | None:
        """In NetLogo, a time limit of 0 means none. A widget for `step_limit` is a limit too."""
        limit = _whole(self._time_limit, "the time limit")
        if not limit and any(self._is_step_limit(name) for name in vary):
            return None
        on_widgets = [int(v) for k, v in self.from_widgets.items() if self._is_step_limit(k)]
        return min([limit or NO_TIME_LIMIT, *on_widgets])

    def _is_step_limit(self, name: str) -> bool:
        return attribute_for(self._model, name) == "step_limit"

    def _read_widgets(self, listed: list[str]) -> None:
        """As in BehaviorSpace, a variable that isn't listed has its widget's value."""
        listed = [name.lower() for name in listed]
        taken = {attribute_for(self._model, name) for name in listed if name != "random-seed"}
        misfits: dict[str, str] = {}
        lacking = []
        for name, value in self._widgets.items():
            if name.lower() in listed:
                continue
            parameter = self._parameter(name)
            if parameter is None or parameter.name in taken:
                lacking.append(name)
            elif problem := _problem_with(parameter, value):
                misfits[name] = problem
            else:
                self.from_widgets[name] = value
                taken.add(parameter.name)
        for name, problem in misfits.items():
            # A slider `masks` often comes with a switch `masks?`, and the names map alike.
            if attribute_for(self._model, name) in taken:
                lacking.append(name)
            else:
                self.essential.append(f"the widget `{name}` ({problem})")
        if lacking:
            names = ", ".join(f"`{name}`" for name in lacking)
            self.other.append(f"the widgets {names}, for which it has no parameter")

    def _value_sets(self, parts: list[Element]) -> dict[str, object]:
        variables: dict[str, object] = {}
        for part in parts:
            if part.tag not in _VALUE_SETS:
                continue
            name = part.get("variable", "")
            if name in variables:
                raise InputError(f"{name} is given twice")
            if name.lower() == "random-seed":
                # A switch `random-seed?` is common, and takes the name `random_seed` in a model.
                variables["seed" if self._parameter(name) else name] = _values(part)
            elif self._parameter(name):
                variables[name] = _values(part)
            elif (item := f"the variable `{name}`") not in self.essential:
                self.essential.append(item)
        return variables

    def _parameter(self, name: str) -> Parameter | None:
        return parameters_of(self._model).get(attribute_for(self._model, name) or "")


def _problem_with(parameter: Parameter, value: object) -> str:
    if value is None:
        return "its value can't be read"
    try:
        one_value(parameter, value)
    except InputError as error:
        return str(error)
    return ""


def _values(value_set: Element) -> object:
    if value_set.tag == "steppedValueSet":
        return {end: value_set.get(end, "") for end in ("first", "step", "last")}
    return [_literal(value.get("value", "")) for value in value_set]


def _literal(text: str) -> object:
    try:
        return parse_literal(text)
    except ValueError:
        return text  # the parameter says what is wrong with it, or takes it as a word
