"""The base class of all models."""

from __future__ import annotations

import dataclasses
import numbers
import secrets
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import mesa
import numpy as np
from numpy.typing import ArrayLike

from allerta.core import mesa_bridge
from allerta.core.asking import Asker, checked_engine
from allerta.core.declarations import (
    declarations,
    install,
    names_in_use,
    refuse_reserved,
    take_assignments,
)
from allerta.core.defaults import Default, copy_containers
from allerta.core.metrics import Metric, without_drawing
from allerta.core.model_view import Legend, ModelView
from allerta.core.parameters import Global, Parameter, declare, look_up, param
from allerta.core.stream import Stream
from allerta.core.traps.finding import traps_before_setup, traps_in
from allerta.core.world import World
from allerta.support.errors import InputError
from allerta.support.splitmix import start

# Attributes that are set on each model, and the columns that results begin with.
_RESERVED = ("seed", "engine", "stop_reason", "random", "run", "repetition")
_RESERVED_BY_MESA = ("steps", "time", "scenario")


class _FixedAtTheStart:
    """An argument of the model that is kept to be read. It has no `__get__`, which costs time."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, model: Model, value: object) -> None:
        attributes = model.__dict__
        if "_asker" in attributes and value != attributes[self.name]:
            model._asker.warn(
                f"setting model.{self.name} doesn't change this run; give it to a new model"
            )
        attributes[self.name] = value


class Model(World):
    """A model: declared parameters, globals and metrics, with a `setup` and a `step`.

        class Voting(Model):
            agent_class = Voter
            size: int = param(100, min=2, help="Number of voters")

            def setup(self) -> None:
                self.populate(nx.cycle_graph(self.size))

            def step(self) -> None:
                self.ask("listen")

    `Voting(seed=1, size=50)` is set up and ready to `step()`. With no seed, one is chosen and kept
    in `seed`; `rng` is Mesa's name for the same argument. `engine` is auto, compiled or python.
    """

    reference_experiment: ClassVar[Mapping[str, Any]] = {}  # arguments for an `Experiment`
    step_limit: int = param(1000, min=0, help="Ticks after which a run stops")
    ticks: int = 0
    running: bool = True

    _parameters: ClassVar[dict[str, Parameter]]
    _globals: ClassVar[dict[str, Global]]
    _metrics: ClassVar[dict[str, Metric[Any]]]
    _own_objects: ClassVar[
        dict[str, Default]
    ]  # annotated attributes that each model has its own of
    if not TYPE_CHECKING:
        seed, engine = _FixedAtTheStart(), _FixedAtTheStart()

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        _collect_declarations(cls)

    def __init__(
        self,
        *,
        seed: int | None = None,
        engine: str = "auto",
        rng: int | None = None,
        **parameters: object,
    ) -> None:
        self.seed = checked_seed(rng if seed is None else seed)
        self.engine = checked_engine(engine)
        super().__init__(rng=self.seed)
        self._configure(parameters)
        self._arguments = parameters
        self.stop_reason: str | None = None
        self.random = Stream()
        self._asker = Asker(engine)
        self._population = None
        self._collector: mesa.DataCollector | None = None
        self._contact_window: float = 0
        self._begun_in_python: int | None = None
        self._kernels_answer = 0  # of the last tick that was compiled
        self._clock = mesa_bridge.take_clock(self)
        self.step = self._tick  # type: ignore[method-assign]

        own_class: Any = type(self)
        for message in traps_before_setup(own_class):
            self._asker.warn(message)
        self._switch_streams("initial state")
        self.setup()
        self._switch_streams("dynamics")
        agents = self._population.classes if self._population else ()
        for message in traps_in((own_class, *agents), _BOOKKEEPING):
            self._asker.warn(message)
        if not self.running:
            self._stop("stopped")
        elif self.step_limit == 0:
            self._stop("step_limit")

    # What a model overrides

    def validate(self) -> None:
        """Check the parameters against one another, before anything is built or any sweep starts.

        Raise an InputError for a combination that can't run.
        """

    def setup(self) -> None:
        """Make the agents and their initial state."""

    def step(self) -> None:
        """Do one tick's work."""

    def reason_to_stop(self) -> str | None:
        """Asked after every tick: a word that ends the run and becomes its `stop_reason`."""
        return None

    def legend(self) -> Legend:
        """How agents are drawn: for each label a colour, and who has it.

        That is a `where` as in `ask`, a mask over the nodes, or True for all of them; in a model
        with no agents, it is a number. The first label that fits wins. By default, one is made up.
        A `Scale` in place of the colour shades agents by a field, or by an array over the nodes.
        """
        return {}

    def theory(self, ticks: int) -> Mapping[str, ArrayLike]:
        """What theory predicts for some metrics, from tick 0 to `ticks`, to draw beside a run."""
        return {}

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator for `setup` and `step`, apart from the stream of `random`."""
        return np.random.default_rng(start(self.seed, f"NumPy {self._purpose}"))

    # Mesa's interface

    @cached_property
    def datacollector(self) -> mesa.DataCollector:
        """A Mesa DataCollector with every metric at every tick. A model may assign its own.

        Runs that nobody collects pay nothing, so a first use after tick 0 repeats the run so far.
        """
        self._collector = mesa_bridge.collect_history(self)
        return self._collector

    def run_until(self, end_time: float) -> None:
        """Step until `ticks` reaches `end_time`."""
        while self.ticks + 1 <= end_time:
            self.step()

    def run_for(self, duration: float) -> None:
        """Step `duration` times."""
        self.run_until(self.ticks + duration)

    def _advance_time(self, until: float) -> None:
        """Mesa 3.5's simulators run a model through this."""
        mesa_bridge.advance_time(self, until)

    # The life cycle

    def _take_defaults(self) -> None:
        self._take_assignments()
        for name, variable in (self._parameters | self._globals).items():
            self.__dict__[name] = variable.default
        for name, parameter in self._parameters.items():
            if parameter.kind is object:
                self.__dict__[name] = copy_containers(parameter.default)
        for name, default in self._own_objects.items():
            if name in self.__dict__:  # a subclass's `__init__` has set it
                continue
            in_class = getattr(type(self), name, None)
            is_as_declared = in_class is default.value or isinstance(in_class, dataclasses.Field)
            self.__dict__[name] = default.new() if is_as_declared else copy_containers(in_class)

    @classmethod
    def _take_assignments(cls) -> None:
        take_assignments(cls, _collect_declarations)

    def _follow_classes(self) -> None:
        """Take up what has been assigned to the classes. This model keeps its own parameters."""
        self._take_assignments()
        self._populated().follow_classes()

    def _configure(self, parameters: Mapping[str, object]) -> None:
        self._take_defaults()
        for name, value in parameters.items():
            setattr(self, look_up(name, self._parameters, "parameter"), value)
        self.validate()

    def _switch_streams(self, purpose: str) -> None:
        self._purpose = purpose
        self.random.position = start(self.seed, purpose)
        self.__dict__.pop("rng", None)

    def _tick(self) -> None:
        ticks, steps = self.ticks, self.steps
        if self._begun_in_python == ticks:
            self._asker.warn(
                f"tick {ticks + 1} was cut short by an interruption or an error, and now starts "
                "again, so part of it is done twice; for the numbers of this seed, make a new model"
            )
        try:
            self._clock(self)
            if self._contact_window and self._population:
                self._population.relink(ticks, self._contact_window)
            self._end_tick(self._asker.tick(self, Model._advance))
        except BaseException as error:
            if self.ticks == ticks:
                self.steps = steps
            if isinstance(error, KeyboardInterrupt):
                self._recover(tick_is_done=self.ticks != ticks)
            raise

    def _end_tick(self, reason: str) -> None:
        if reason:
            earlier_reason = None if self.running else self.stop_reason
            self._stop(earlier_reason or reason)
        else:
            self.stop_reason = None
        if self.breeds and self._population:
            self._population.turtles.forget_the_dead()
        if self._collector is not None:
            self._collector.collect(self)

    def _recover(self, tick_is_done: bool) -> None:
        """Put in order what Ctrl-C has left, so that the run can go on."""
        if self._population:
            self._population.repair()
        if tick_is_done:
            if self._collector is not None:
                mesa_bridge.keep_records(self._collector, self.ticks)
            if self._begun_in_python == self.ticks - 1:
                self._end_tick(without_drawing(self, Model._reason))
            else:
                self._end_tick(self._asker.last_reason(self))

    def _advance(self) -> str:
        """One tick, and the reason to stop after it, if any."""
        type(self).step(self)
        self.ticks += 1
        return Model._reason(self)

    def _reason(self) -> str:
        if not self.running:
            return "stopped"
        return self.reason_to_stop() or ("step_limit" if self.ticks >= self.step_limit else "")

    def _stop(self, reason: str) -> None:
        self.stop_reason = reason
        self.running = False

    if TYPE_CHECKING:
        steps: int
        _clock: Callable[[ModelView], None]


def checked_seed(seed: object) -> int:
    """A valid seed; for None, a new one."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, at least 0, not {seed!r}")
    return int(seed)


def _collect_declarations(cls: type[Model]) -> None:
    found = declarations(cls, World, Parameter)
    declared = {name: variable for name in found if (variable := declare(name, found[name]))}
    install(cls, declared)
    ordinary = [name for name in found if name not in declared and not found[name].is_named]
    others = {name: Default.of(found[name]) for name in ordinary}
    cls._own_objects = {name: one for name, one in others.items() if not one.is_shared}
    # The step limit comes last, after all that describes the model itself.
    declared["step_limit"] = declared.pop("step_limit")
    cls._parameters = {n: v for n, v in declared.items() if isinstance(v, Parameter)}
    cls._globals = {n: v for n, v in declared.items() if isinstance(v, Global)}
    members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
    cls._metrics = {name: value for name, value in members.items() if isinstance(value, Metric)}
    reserved = {*names_in_use(Model), *_RESERVED, *_RESERVED_BY_MESA}
    reserved -= {*Model._globals, "step_limit"}
    refuse_reserved(cls, [*declared, *cls._metrics], reserved)


_collect_declarations(Model)
_BOOKKEEPING = frozenset(name for name in Model._globals if name.startswith("_"))
