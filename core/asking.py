"""`ask`: choosing an engine for each request, and the Python engine itself."""

from __future__ import annotations

import functools
import inspect
import operator
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from allerta.core.compiler import GaveUp, Kernel, Request, Unsupported, compile_request
from allerta.core.parameters import snake_case
from allerta.support.errors import InputError, suggest

if TYPE_CHECKING:
    from allerta.core.model import Model
    from allerta.core.population import Population

Behaviour = str | Callable[..., Any]
Launch = Callable[[Any, Any, Any, tuple[Any, ...]], int | None]

ENGINES = ("auto", "compiled", "python")
# A kernel is specialised for the functions and the text that it reads. If those keep changing,
# compiling again and again would be slower than Python.
MAX_VARIANTS = 8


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
        self._warned: set[str] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Asker, (self.engine,)

    def forget(self) -> None:
        """Have every request checked and bound again."""
        self._launchers.clear()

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

    def _first_launch(self, key: Any, model: Model, action: Any, where: Any, args: Any) -> int:
        population = model._population
        if population is None:
            raise InputError("there are no agents yet: call populate() in setup() first")
        shuffle = key[-1]
        for name in (action, where):
            if isinstance(name, str):
                _require_attribute(population, name)
        if self.engine != "python":
            try:
                return self._run_compiled(key, model, population, action, where, args)
            except Unsupported as problem:
                reason = f"{_title(action, where)} can't be compiled: {problem}"
            if self.engine == "compiled":
                raise CompileError(reason)
            self._warn(f"{reason}; it runs as Python, with the same results")
        self._launchers[key] = functools.partial(_run_in_python, shuffle=shuffle)
        return _run_in_python(model, action, where, args, shuffle=shuffle)

    def _run_compiled(
        self, key: Any, model: Model, population: Population, action: Any, where: Any, args: Any
    ) -> int:
        request: Any = type(model), population.classes, key
        kernels = _kernels(request)
        for kernel in kernels:
            launch = self._launchers[key] = kernel.bind(model)
            if (asked := launch(model, action, where, args)) is not None:
                return asked
        self._compiled[key] = self._compiled.get(key, 0) + 1
        if self._compiled[key] > MAX_VARIANTS:
            raise Unsupported("the functions, text or types that it uses keep changing")
        changing = {name for kernel in kernels for name in kernel.changing_numbers()}
        names = _as_name(population, action), _as_name(population, where)
        kernel = compile_request(model, Request(*names, key[-1], args), changing)
        kernels[:] = [kernel, *kernels[:MAX_VARIANTS]]
        launch = self._launchers[key] = kernel.bind(model)
        if (asked := launch(model, action, where, args)) is None:
            raise Unsupported("it uses a value that is different each time it is read")
        return asked

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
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


def _as_name(population: Population, behaviour: Any) -> Any:
    """`Person.perceive` stands for the name, so that subclasses' overrides are honoured."""
    if isinstance(behaviour, str):
        return snake_case(behaviour)
    if inspect.isfunction(behaviour) or isinstance(behaviour, property):
        for base in {base for cls in population.classes for base in cls.__mro__}:
            for name, member in vars(base).items():
                if member is behaviour:
                    return name
    return behaviour


def _run_in_python(model: Any, action: Any, where: Any, args: Any, *, shuffle: bool) -> int:
    population = model._population
    action, where = _as_name(population, action), _as_name(population, where)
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
