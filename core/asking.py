"""`ask`: choosing an engine for each request, and the Python engine itself."""

from __future__ import annotations

import functools
import operator
import warnings
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from allerta.core.compiler import (
    GaveUp,
    Kernel,
    Unsupported,
    compile_kernel,
    write_request,
    write_tick,
)
from allerta.core.parameters import snake_case
from allerta.support.errors import InputError, suggest

if TYPE_CHECKING:
    from allerta.core.model import Model
    from allerta.core.population import Population

Behaviour = str | Callable[..., Any]
Launch = Callable[[Any, Any, Any, tuple[Any, ...]], Any]

ENGINES = ("auto", "compiled", "python")
# A kernel is specialised for the functions and the text that it reads. If those keep changing,
# compiling again and again would be slower than Python.
MAX_VARIANTS = 8
_TICK = "tick"
_PYTHON_TICKS: weakref.WeakSet[type] = (
    weakref.WeakSet()
)  # models whose `step` is outside the subset


class CompileError(InputError):
    """`engine="compiled"` met code outside the compiled subset."""


class FallbackWarning(UserWarning):
    """Some code runs as Python: with the same results, but slower."""


def checked_engine(engine: Any) -> str:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {engine!r}; {suggest(str(engine), ENGINES)}")
    return engine


class Asker:
    """Runs one model's requests, and remembers how each one is run."""

    def __init__(self, engine: str) -> None:
        self.engine = engine
        self._launchers: dict[Any, Launch] = {}
        self._compiled: dict[Any, int] = {}
        self._whole_ticks = engine != "python"
        self.said: set[str] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Asker, (self.engine,)

    def forget(self) -> None:
        """Have every kernel checked and bound again. What runs as Python goes on doing so."""
        self._launchers = {
            k: run for k, run in self._launchers.items() if isinstance(run, functools.partial)
        }

    def ask(self, model: Model, action: Any, where: Any, shuffle: bool, args: Any) -> int:
        """With no action, count the agents that `where` picks."""
        try:
            # This runs several times a tick, so it first tries what works for names.
            launch = self._launchers.get((action, where, shuffle))
            launch = launch or self._launchers.get(_key(action, where, shuffle))
            if launch and (asked := launch(model, action, where, args)) is not None:
                return asked
            return self._first_launch(_key(action, where, shuffle), model, action, where, args)
        except GaveUp:
            pass
        # The kernel has undone its work. Python now raises the error or finds the exact answer.
        asked = _run_in_python(model, action, where, args, shuffle=shuffle)
        self._warn(
            f"{_title(action, where)} was repeated in Python, because it met a number that "
            "compiled code can't hold exactly, such as an integer beyond 64 bits or an infinity"
        )
        return asked

    def tick(self, model: Any, base: Any) -> str:
        """Do `base._advance(model)`: as one kernel if it can be, and silently in Python if not."""
        try:
            launch = self._launchers.get(_TICK)
            if launch and (reason := launch(model, None, None, ())) is not None:
                return reason
            if self._whole_ticks and model._population and type(model) not in _PYTHON_TICKS:
                write = functools.partial(write_tick, base=base)
                return self._run_compiled(_TICK, model, write, (None, None, ()))
        except (GaveUp, Unsupported) as problem:
            self._whole_ticks = False
            self._launchers.pop(_TICK, None)
            if isinstance(problem, Unsupported):
                _PYTHON_TICKS.add(type(model))
        return base._advance(model)

    def _first_launch(self, key: Any, model: Model, action: Any, where: Any, args: Any) -> int:
        if model._population is None:
            raise InputError("there are no agents yet: call populate() in setup() first")
        for name in (action, where):
            if isinstance(name, str):
                _require_attribute(model._population, name)
        shuffle = key[-1]
        if self.engine != "python":
            write = functools.partial(
                write_request, action=action, where=where, shuffle=shuffle, args=args
            )
            try:
                return self._run_compiled(key, model, write, (action, where, args))
            except Unsupported as problem:
                reason = f"{_title(action, where)} can't be compiled: {problem}"
            if self.engine == "compiled":
                raise CompileError(reason)
            self._warn(f"{reason}; it runs as Python, with the same results")
        self._launchers[key] = functools.partial(_run_in_python, shuffle=shuffle)
        return _run_in_python(model, action, where, args, shuffle=shuffle)

    def _run_compiled(self, key: Any, model: Any, write: Any, given: tuple[Any, ...]) -> Any:
        request: Any = type(model), model._population.classes, key
        kernels = _kernels(request)
        for kernel in kernels:
            launch = self._launchers[key] = kernel.bind(model)
            if (result := launch(model, *given)) is not None:
                return result
        self._compiled[key] = self._compiled.get(key, 0) + 1
        if self._compiled[key] > MAX_VARIANTS:
            raise Unsupported("the functions, text or types that it uses keep changing")
        changing = {name for kernel in kernels for name in kernel.changing_numbers()}
        kernels[:] = [compile_kernel(model, write, changing), *kernels[:MAX_VARIANTS]]
        launch = self._launchers[key] = kernels[0].bind(model)
        if (result := launch(model, *given)) is None:
            raise Unsupported("it uses a value that is different each time it is read")
        return result

    def _warn(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            warnings.warn(message, FallbackWarning, stacklevel=1)


@functools.lru_cache(maxsize=512)
def _kernels(_request: Any) -> list[Kernel]:
    """The kernels made so far for one request, shared by all models of a class."""
    return []


def _key(action: Any, where: Any, shuffle: bool) -> tuple[Any, ...]:
    return _identity(action), _identity(where), shuffle


def _identity(behaviour: Any) -> Any:
    """What stays the same when a lambda or a partial is made anew each tick."""
    if behaviour is None or isinstance(behaviour, str | type | property):
        return behaviour
    return getattr(behaviour, "__code__", type(behaviour))


def _title(action: Any, where: Any) -> str:
    verb, subject = ("count", where) if action is None else ("ask", action)
    return f"{verb}({getattr(subject, '__name__', subject)!r})"


def _require_attribute(population: Population, written: str) -> None:
    name, classes = snake_case(written), population.classes
    if not (name in population.loose_attributes or any(hasattr(cls, name) for cls in classes)):
        public = sorted({other for cls in classes for other in dir(cls) if other[0] != "_"})
        raise InputError(f"agents have no {written!r}; {suggest(written, public)}")


def _run_in_python(model: Any, action: Any, where: Any, args: Any, *, shuffle: bool) -> int:
    population = model._population
    action, where = population.name_of(action) or action, population.name_of(where) or where
    agents = population.agents()
    if isinstance(where, str):
        chosen = [a for a in agents if (it() if callable(it := getattr(a, where)) else it)]
    elif isinstance(where, type):
        chosen = [agent for agent in agents if isinstance(agent, where)]
    else:
        chosen = list(agents if where is None else filter(where, agents))
    if action is None:
        return len(chosen)
    if shuffle:
        model.random.shuffle(chosen)
    if isinstance(action, str):
        action, args = operator.methodcaller(action, *args), ()
    for agent in chosen:
        action(agent, *args)
    return len(chosen)
