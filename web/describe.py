"""What a model declares, in the form that the page builds its controls from."""

import inspect
import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Mapping
from types import CodeType, FunctionType

from allerta.core import Model
from allerta.core.inspection import TICK_METHODS, metrics_of, parameters_of
from allerta.core.parameters import Parameter, spell
from allerta.support.ownership import is_frameworks_module
from allerta.web.hands import buttons_of
from allerta.web.messages import Message
from allerta.web.settings import MAX_STEPS

_BULLET = re.compile(r"\s*(?:[-*+•]|(\d+)[.)])\s+")


def describe_model(model: type[Model], live: set[str]) -> Message:
    """`live` names the parameters that can change in mid-run."""
    reference = model.reference_experiment
    return {
        "about": _about(model),
        "buttons": list(buttons_of(model).items()),
        "parameters": [
            {"name": name, "help": parameter.help, **_control(parameter), "live": name in live}
            for name, parameter in parameters_of(model).items()
        ],
        "metrics": [
            {"name": name, "help": metric.help} for name, metric in metrics_of(model).items()
        ],
        "vary": [[name, _as_typed(values)] for name, values in reference.get("vary", {}).items()],
        "repetitions": reference.get("repetitions", 10),
    }


def _about(model: type[Model]) -> list[Message]:
    """The model's docstring, or else that of its nearest parent, as the page's `tag`s."""
    documented = next((cls for cls in model.__mro__ if cls.__doc__), Model)
    if documented is Model:
        return []
    text = inspect.cleandoc(documented.__doc__ or "").replace("`", "")
    blocks: list[Message] = []
    for paragraph in filter(str.strip, re.split(r"\n\s*\n", text)):
        lines = paragraph.splitlines()
        starts = _starts_of_items(lines)
        if not starts and all(line.startswith("    ") for line in lines):
            blocks.append({"tag": "pre", "text": textwrap.dedent(paragraph)})
            continue
        ends = [*starts, len(lines)]
        if lead := _flowed(lines[: ends[0]]):
            blocks.append({"tag": "p", "text": lead})
        for start, end in itertools.pairwise(ends):
            bullet = _BULLET.match(lines[start])
            assert bullet
            item = _flowed([lines[start][bullet.end() :], *lines[start + 1 : end]])
            blocks.append({"tag": "li", "text": item, "number": bullet[1]})
    return blocks


def _starts_of_items(lines: list[str]) -> list[int]:
    """A sentence may happen to break before a dash or a number, which makes no list."""
    starts = [number for number, line in enumerate(lines) if _BULLET.match(line)]
    if len(starts) == 1 and starts[0] > 0 and not lines[starts[0] - 1].endswith(":"):
        return []
    return starts


def _flowed(lines: list[str]) -> str:
    return " ".join(" ".join(lines).split())


def _as_typed(values: str | Iterable[object]) -> str:
    return values if isinstance(values, str) else ",".join(map(spell, values))


def _control(parameter: Parameter) -> Message:
    if parameter.kind is bool:
        return {"kind": "switch"}
    if parameter.choices or parameter.kind not in (int, float, str):
        return {"kind": "chooser"}
    if parameter.kind is str:
        return {"kind": "text"}
    low, high = parameter.slider or _slider_range(parameter)
    if parameter.name == "step_limit":
        high = min(high, MAX_STEPS)
    # A power of ten that gives the slider at least 50 steps.
    round_step = 10 ** math.floor(math.log10((high - low or 1) / 50))
    step = parameter.step or (1 if parameter.kind is int else round_step)
    return {"kind": "slider", "min": low, "max": high, "step": step}


def _slider_range(parameter: Parameter) -> tuple[float, float]:
    """Where no limit is declared, a slider reaches from 0 to a few times the default."""
    reach = 4 * abs(parameter.default)
    if not reach:
        reach = 10 if parameter.kind is int else 1
    low, high = parameter.min, parameter.max
    if low is None:
        low = -reach if parameter.default < 0 else 0
    if high is None:
        high = max(low, 0) + reach
    return low, high


def live_parameters(model: type[Model], agent_classes: tuple[type, ...]) -> set[str]:
    """The parameters that can change in mid-run: those that some code of a tick mentions."""
    roots = [*TICK_METHODS, "step_limit", *metrics_of(model), *buttons_of(model)]
    mentioned = names_reached(roots, (model, *agent_classes))
    return {
        name
        for name, parameter in parameters_of(model).items()
        if name in mentioned and not parameter.needs_setup
    }


def names_reached(first: list[str], among: Iterable[type]) -> set[str]:
    """These names, those in every function or method that one of them may mean, and so on."""
    classes = {base for cls in among for base in cls.__mro__}
    reached: set[str] = set()
    followed: set[FunctionType] = set()
    # Each name waits with the globals of the function that has it.
    waiting: list[tuple[str, Mapping[str, object]]] = [(name, {}) for name in first]
    while waiting:
        name, module_globals = waiting.pop()
        reached.add(name)
        meanings = [module_globals.get(name), *(vars(cls).get(name) for cls in classes)]
        for function in map(_function_in, meanings):
            if function and function not in followed:
                followed.add(function)
                inner = inspect.unwrap(function)
                waiting += [(word, inner.__globals__) for word in _words(inner.__code__)]
    return reached


def _function_in(member: object) -> FunctionType | None:
    """The function behind a method, a property or a metric, if it is worth following."""
    for part in ("fget", "measure", "__func__"):
        member = getattr(member, part, member)
    if not inspect.isfunction(member):
        return None
    # The framework's own methods lead everywhere, and read no model's parameters.
    return None if is_frameworks_module(member.__module__) else member


def _words(code: CodeType) -> list[str]:
    """Names, and also text, because `ask` names methods by text."""
    words = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            words += _words(constant)
        elif isinstance(constant, str):
            words.append(constant)
    return words
