"""What is right in NetLogo or in a plain script, but wrong in a model."""

import ast
import inspect
import random
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType

import numpy as np

from allerta.core.declarations import class_body
from allerta.core.metrics import Metric
from allerta.core.traps.code import defined_by, nodes_of, users_classes, users_functions

_GLOBAL_GENERATORS = (random.getstate.__self__, np.random.get_state.__self__)  # type: ignore[attr-defined]
_DRAW_NOTHING = ("getstate", "get_state")
_SEEDING = ("seed", "setstate", "set_state")


def netlogos_ticks(model: type) -> Iterator[str]:
    if defined_by(model, "go") and not defined_by(model, "step"):
        yield f"{model.__name__} has a go() but no step(), and a tick calls only step()"
    for function in users_functions([model]):
        for node in nodes_of(function):
            if isinstance(node, ast.AugAssign) and ast.unparse(node.target) == "self.ticks":
                yield f"{function.__qualname__} adds to ticks, which Allerta counts by itself"


def metrics_without_a_value(model: type) -> Iterator[str]:
    for cls in users_classes([model]):
        for name, member in class_body(cls).items():
            if isinstance(member, Metric) and inspect.isfunction(member.measure):
                nodes = nodes_of(member.measure)
                ends = (ast.Return, ast.Raise, ast.Lambda)
                if nodes and not any(isinstance(node, ends) for node in nodes):
                    yield f"the metric {cls.__name__}.{name} has no `return`, and so no value"


def unseeded_draws(model: type) -> Iterator[str]:
    """In the model's own methods, which run as Python without a word from the compiler."""
    calls = [
        (function, node, _callee(node.func, function))
        for function in users_functions([model])
        for node in nodes_of(function)
        if isinstance(node, ast.Call)
    ]
    if any(_global_method(callee) in _SEEDING for _, _, callee in calls):
        return
    for function, call, callee in calls:
        if remedy := _remedy(call, callee):
            yield (
                f"{function.__qualname__} calls {ast.unparse(call.func)}(), whose numbers the "
                f"run's seed doesn't fix; {remedy}"
            )


def _remedy(call: ast.Call, callee: object) -> str | None:
    """None, unless the call draws numbers that differ from one process to the next."""
    if _global_method(callee) not in (None, *_DRAW_NOTHING):
        return "use self.random or self.rng"
    if callee is np.random.default_rng and not (call.args or call.keywords):
        return "use self.rng"
    if callable(callee) and str(getattr(callee, "__module__", "")).startswith("networkx."):
        return "give it seed=self.seed" if _leaves_out_the_seed(call, callee) else None
    return None


def _leaves_out_the_seed(call: ast.Call, callee: Callable[..., object]) -> bool:
    try:
        names = list(inspect.signature(callee).parameters)
    except ValueError:  # as for an exception's class
        return False
    given = {*names[: len(call.args)], *(keyword.arg for keyword in call.keywords)}
    is_unpacked = None in given or any(isinstance(one, ast.Starred) for one in call.args)
    return "seed" in names and "seed" not in given and not is_unpacked


def _global_method(callee: object) -> str | None:
    """Its name, if it is a method of Python's or NumPy's global generator."""
    if callee is np.random.seed:
        return "seed"
    if inspect.isroutine(callee):
        owner = getattr(callee, "__self__", None)
        if any(owner is generator for generator in _GLOBAL_GENERATORS):
            return callee.__name__
    return None


def _callee(name: ast.expr, function: FunctionType) -> object:
    """What a global name stands for, or a dotted one through modules; otherwise None."""
    match name:
        case ast.Name(word) if word not in function.__code__.co_varnames:
            return function.__globals__.get(word)
        case ast.Attribute(owner, word):
            module = _callee(owner, function)
            return vars(module).get(word) if isinstance(module, ModuleType) else None
    return None
