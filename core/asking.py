"""Choosing an engine for each request, and keeping the kernels that were compiled for it."""

import copy
import functools
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from allerta.core import python_engine
from allerta.core.compiler import (
    AskEntry,
    Entry,
    GaveUp,
    Kernel,
    Launch,
    ModelDescription,
    NeedsRoom,
    TickEntry,
    TooNarrow,
    Unsupported,
    compile_kernel,
    take_refusal,
)
from allerta.core.model_view import Behaviour, ModelView
from allerta.support.errors import InputError, suggest
from allerta.support.native import JIT_IS_OFF
from allerta.support.ownership import is_frameworks_module

ENGINES = ("auto", "compiled", "python")
# A kernel is specialised for the functions and the text that it reads. If those keep changing,
# compiling again and again would be slower than Python.
MAX_VARIANTS = 8
_TICK = "tick"

# What a launch is given after the model: the action, where, at_most and args.
_Given = tuple[Behaviour | None, Behaviour | None, int | None, tuple[object, ...]]
_NOTHING: _Given = (None, None, None, ())


class CompileError(InputError):
    """`engine="compiled"` met code outside the compiled subset."""


class FallbackWarning(UserWarning):
    """Some code runs as Python: with the same results, but slower."""


def checked_engine(engine: object) -> str:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {engine!r}; {suggest(str(engine), ENGINES)}")
    return str(engine)


class Asker:
    """Runs one model's requests, and remembers how each one is run."""

    def __init__(self, engine: str) -> None:
        self.engine = engine
        self.said: set[str] = set()
        self.python_lines: dict[tuple[str, int], str] = {}  # to blame for Python, with the reason
        self._launchers: dict[Hashable, Launch] = {}
        self._in_python: dict[Hashable, str] = {}  # with the reason
        self._times_compiled: Counter[Hashable] = Counter()
        self._whole_ticks = engine != "python"
        self._reasons_to_stop: Sequence[str] = ()  # what the answers of the tick's kernel mean

    def __reduce__(self) -> tuple[object, ...]:
        return Asker, (self.engine,)

    def forget(self) -> None:
        """Have every kernel checked and bound again. What runs as Python goes on doing so."""
        self._launchers.clear()

    # One request

    def ask(
        self,
        model: ModelView,
        action: Behaviour | None,
        where: Behaviour | None,
        shuffle: bool,
        at_most: int | None,
        args: tuple[object, ...],
    ) -> int:
        """With no action, count the agents that `where` picks."""
        # This runs several times a tick, so it first tries what works for names.
        launch = self._launchers.get((action, where, shuffle, at_most is None))
        try:
            answer = launch(model, action, where, at_most, args) if launch else None
            if answer is None:
                answer = self._find_an_engine(
                    model, AskEntry(action, where, shuffle, at_most, args)
                )
            if model.breeds:
                model._population.turtles.forget_the_dead()
            return answer
        except NeedsRoom:
            model._population.make_room()
            return self.ask(model, action, where, shuffle, at_most, args)
        except GaveUp as problem:
            if self._can_widen(model, problem):
                return self.ask(model, action, where, shuffle, at_most, args)
        # The kernel has undone its work. Python now raises the error or finds the exact answer.
        why = _why_it_gave_up()
        self._note_giving_up(why)
        answer = python_engine.ask(model._population, action, where, shuffle, at_most, args)
        message = f"{_title(action, where)} was repeated in Python, because {why}"
        self.python_lines.setdefault(_asking_line(), message)
        self.warn(message, FallbackWarning)
        return answer

    def _find_an_engine(self, model: ModelView, request: AskEntry) -> int:
        action, where, shuffle, at_most, args = request
        key = _identity(action), _identity(where), shuffle, at_most is None
        launch = self._launchers.get(key)
        if launch and (answer := launch(model, action, where, at_most, args)) is not None:
            return answer
        population = model._populated()
        model._follow_classes()
        if self.engine != "python" and key not in self._in_python:
            try:
                return self._run_compiled(model, key, request, (action, where, at_most, args))
            except Unsupported as problem:
                reason = str(problem)
                self._blame(problem, _title(action, where), _asking_line())
            self._launchers.pop(key, None)
            self._fall_back(f"{_title(action, where)} can't be compiled: {reason}")
            self._in_python[key] = reason
        self._note_refusal(self._in_python.get(key, "the model's engine is python"))
        return python_engine.ask(population, action, where, shuffle, at_most, args)

    # A whole tick

    def tick(self, model: ModelView, advance: Callable[..., str]) -> str:
        """Do `advance(model)`: as one kernel if it can be, and in Python if not."""
        try:
            launch = self._launchers.get(_TICK)
            if launch and (answer := launch(model, None, None, None, ())) is not None:
                return self._reasons_to_stop[answer]
            if self._whole_ticks and model._population:
                model._follow_classes()
                answer = self._compile_tick(model, advance)
                return self._reasons_to_stop[answer]
        except NeedsRoom:
            model._population.make_room()
            return self.tick(model, advance)
        except (GaveUp, Unsupported) as problem:
            if self._can_widen(model, problem):
                return self.tick(model, advance)
            self._whole_ticks = False
            self._launchers.pop(_TICK, None)
            if isinstance(problem, Unsupported):
                self._note_refusal(str(problem))
                self._blame(problem, "step() itself", None)
            else:
                self._note_giving_up(_why_it_gave_up())
            # A `step` is plain Python, and only what it has agents do is promised to be compiled.
            if isinstance(problem, Unsupported) and problem.in_behaviour:
                self._fall_back(f"step() calls an agent's method that can't be compiled: {problem}")
        # Unlike a kernel, Python may be stopped halfway. If so, `ticks` will still be this.
        model._begun_in_python = model.ticks
        return advance(model)

    def last_reason(self, model: ModelView) -> str:
        """Why the last tick that was compiled would have the run stop."""
        return self._reasons_to_stop[model._kernels_answer]

    def _compile_tick(self, model: ModelView, advance: Callable[..., str]) -> int:
        values = [getattr(model, name) for name in model._parameters]
        texts = tuple(value for value in values if type(value) is str)
        refusals = _refusals(
            (type(model), model._population.classes, texts, model._population.needs_general_kernels)
        )
        if not refusals:
            try:
                return self._run_compiled(model, _TICK, TickEntry(advance), _NOTHING)
            except Unsupported as problem:
                refusals.append(copy.copy(problem))
        raise copy.copy(refusals[0])  # a copy has no traceback to keep the model alive

    # Kernels

    def _run_compiled(self, model: ModelView, key: Hashable, entry: Entry, given: _Given) -> int:
        """Run the first kernel whose guards hold, which may have to be a new one."""
        population = model._population
        kernels = _kernels((type(model), population.classes, key))
        for kernel in kernels:
            if (answer := self._try(kernel, model, key, given)) is not None:
                return answer
        if isinstance(entry, AskEntry):
            population.selector.scope(entry.action, entry.where)  # refuses an unknown name
        self._times_compiled[key] += 1
        if self._times_compiled[key] > MAX_VARIANTS:
            raise Unsupported("the functions, text or types that it uses keep changing")
        kernels[:] = [self._compile(model, entry, kernels), *kernels[:MAX_VARIANTS]]
        if (answer := self._try(kernels[0], model, key, given)) is None:
            raise Unsupported("it uses a value that is different each time it is read")
        return answer

    def _compile(self, model: ModelView, entry: Entry, earlier: Sequence[Kernel]) -> Kernel:
        description = ModelDescription.of(model._population, model._compiled_methods)
        return compile_kernel(description, entry, earlier)

    def _try(self, kernel: Kernel, model: ModelView, key: Hashable, given: _Given) -> int | None:
        launch = kernel.bind(model._population)
        if launch is None:
            return None
        if key == _TICK:
            self._launchers.pop(key, None)  # so that Ctrl-C can't leave it with another's words
            self._reasons_to_stop = kernel.words
        self._launchers[key] = launch
        return launch(model, *given)

    def _can_widen(self, model: ModelView, problem: Exception) -> bool:
        """Whether a more general kernel is worth a try. If so, the next one will be that."""
        if not isinstance(problem, TooNarrow) or model._population.needs_general_kernels:
            return False
        model._population.needs_general_kernels = True
        self.forget()
        return True

    def _blame(self, problem: Unsupported, title: str, otherwise: tuple[str, int] | None) -> None:
        if line := problem.line or otherwise:
            self.python_lines[line] = f"{title} runs as Python: {problem.args[0]}"

    def _fall_back(self, reason: str) -> None:
        if self.engine == "compiled":
            raise CompileError(reason)
        if JIT_IS_OFF:
            reason = "NUMBA_DISABLE_JIT is set"
        self.warn(f"{reason}; it runs as Python, which is slower", FallbackWarning)

    def warn(self, message: str, category: type[Warning] = UserWarning) -> None:
        """Say something once for this model."""
        if message not in self.said:
            self.said.add(message)
            warnings.warn(message, category, stacklevel=1)

    # For `survey`, which listens in a subclass

    def _note_refusal(self, reason: str) -> None:
        """The request or the tick at hand is about to run as Python, since it has no kernel."""

    def _note_giving_up(self, why: str) -> None:
        """The request or the tick at hand is about to be repeated in Python."""


@functools.lru_cache(maxsize=512)
def _kernels(_request: Hashable) -> list[Kernel]:
    """The kernels made so far for one request, shared by all models of a class."""
    return []


@functools.lru_cache(maxsize=512)
def _refusals(_variant: Hashable) -> list[Unsupported]:
    """Why a tick can't be compiled, if it can't, so that no later run has to find out again."""
    return []


def _why_it_gave_up() -> str:
    if refusal := take_refusal():
        return f"it met {refusal}, which only Python can do"
    return (
        "it met a value that compiled code can't use, like an integer beyond 64 bits, an infinity, "
        "or an object of a class that it wasn't compiled for"
    )


def _asking_line() -> tuple[str, int]:
    """The innermost line outside the framework."""
    frame = sys._getframe()
    while frame.f_back and is_frameworks_module(frame.f_globals.get("__name__")):
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno


def _identity(behaviour: Behaviour | None) -> Hashable:
    """What stays the same when a lambda or a partial is made anew each tick."""
    if behaviour is None or isinstance(behaviour, str | type | property):
        return behaviour
    identity: Any = getattr(behaviour, "__code__", type(behaviour))
    return identity


def _title(action: Behaviour | None, where: Behaviour | None) -> str:
    verb, subject = ("count", where) if action is None else ("ask", action)
    return f"{verb}({getattr(subject, '__name__', subject)!r})"
