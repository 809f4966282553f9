"""The Experiment tab's form, read into an experiment that keeps to the page's limits."""

from collections.abc import Iterator, Mapping
from typing import Any

from allerta.batch import Experiment
from allerta.batch.analysis.sensitivity import runs_needed
from allerta.batch.design.ranges import read_range
from allerta.batch.design.values import many_values
from allerta.core import InputError
from allerta.core.parameters import Parameter, spell
from allerta.web.settings import MAX_TEXT, Settings

MAX_SETTINGS = 500  # of a grid
MAX_RUNS = 10_000

# All of it is text, as it was typed. Its `method` says what else it has:
#   grid (the default)   vary, repetitions
#   samples              ranges, samples, design, repetitions
#   sensitivity          ranges, samples
# `vary` and `ranges` are lists of a name and its text.
Form = Mapping[str, Any]


def read_form(settings: Settings, form: Form) -> Experiment:
    """All that the form doesn't name is as in the settings."""
    fields: dict[str, Any]
    match form.get("method", "grid"):
        case "grid":
            repetitions = _count(form, "repetitions")
            vary, count = _grid(settings, form["vary"])
            fields = {"vary": vary}
            runs, command = count * repetitions, "sweep"
        case "samples":
            samples, repetitions = _count(form, "samples"), _count(form, "repetitions")
            ranges = _ranges(settings, form["ranges"])
            fields = {"ranges": ranges, "samples": samples, "design": form["design"]}
            runs, command = samples * repetitions, "sweep"
        case "sensitivity":
            samples, repetitions = _count(form, "samples"), 1
            ranges = _ranges(settings, form["ranges"])
            fields = {"ranges": ranges, "samples": samples}
            runs, command = runs_needed(samples, len(ranges)), "sensitivity"
        case _:
            raise InputError("an experiment is a grid, samples or sensitivity")
    if runs > MAX_RUNS:
        raise InputError(
            f"this experiment has {runs:,} runs, and the page's limit is {MAX_RUNS:,}; "
            f"`allerta {command}` takes more"
        )
    return settings.experiment(repetitions, **fields)


def _count(form: Form, name: str) -> int:
    text = form[name]
    if not text.strip().isdecimal() or len(text) > 9:
        raise InputError(f"{name} must be a whole number, not {text[:30]!r}")
    return int(text)


def _grid(settings: Settings, typed: list[list[str]]) -> tuple[dict[str, object], int]:
    """Each variable's values, and the number of settings that they make."""
    vary: dict[str, object] = {}
    count = 1
    for parameter, text in _variables(settings, typed):
        values = many_values(parameter, text)
        count *= len(values)
        if count > MAX_SETTINGS:
            raise InputError(f"a sweep can have at most {MAX_SETTINGS} settings on this page")
        vary[parameter.name] = [settings.read(parameter, spell(value)) for value in values]
    return vary, count


def _ranges(settings: Settings, typed: list[list[str]]) -> dict[str, object]:
    """A visitor could have typed each choice, and each end, as a value on the Explore tab."""
    if not typed:
        raise InputError("add at least one range")
    ranges: dict[str, object] = {}
    for parameter, text in _variables(settings, typed):
        span = read_range(parameter, text)
        values = span.choices or (span.low, span.high)
        allowed = [settings.read(parameter, spell(value)) for value in values]
        ranges[parameter.name] = {"choices": allowed} if span.choices else span.portable()
    return ranges


def _variables(settings: Settings, typed: list[list[str]]) -> Iterator[tuple[Parameter, str]]:
    seen = set()
    for name, text in typed:
        parameter = settings.parameter(name)
        if parameter.name in seen:
            raise InputError(f"{parameter.name} is varied twice")
        if len(text) > MAX_TEXT:
            raise InputError(f"{parameter.name}: the values can have at most {MAX_TEXT} characters")
        seen.add(parameter.name)
        yield parameter, text
