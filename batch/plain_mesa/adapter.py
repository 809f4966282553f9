"""An Allerta model that builds and steps a plain Mesa model."""

import contextlib
import functools
import io
import numbers
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, NoReturn

import mesa

from allerta.batch.plain_mesa import source
from allerta.batch.plain_mesa.constructor import Constructor
from allerta.batch.plain_mesa.generators import was_seeded_with
from allerta.batch.plain_mesa.parameters import NoDefault
from allerta.batch.plain_mesa.run import MesaRun
from allerta.core import CompileError, InputError, Model
from allerta.core.defaults import copy_containers
from allerta.core.inspection import arguments_of, parameters_of
from allerta.core.metrics import Metric
from allerta.core.parameters import look_up
from allerta.support.errors import caught_warnings, describe

# What a run is driven by. These are the adapter's own, even if the Mesa model has the same names.
_OWN_NAMES = frozenset(
    ("step", "steps", "time", "ticks", "running", "stop_reason", "step_limit", "reason_to_stop")
) | {"seed", "engine", "random", "breeds", "theory", "run_model", "run_for", "run_until"}
_LEADING_COLUMNS = ("run", "repetition")


class MesaAdapter(Model):
    """`adapt` makes a subclass for each Mesa class, with its parameters and metrics declared.

    Once it is set up, its other attributes are the Mesa model's, to read and to assign. So a
    user's function such as `lambda model: len(model.agents)` works as it was written for Mesa.
    """

    _constructor: ClassVar[Constructor]
    _argument_names: ClassVar[Mapping[str, str]]  # for each parameter, the constructor's name
    _reporter_names: ClassVar[Mapping[str, str]]  # for each metric, the DataCollector's name

    def __init__(self, *, engine: str = "auto", **arguments: Any) -> None:
        if engine == "compiled":
            raise CompileError(
                f"{type(self).__name__} is a plain Mesa model, which runs only as Python; "
                "docs/mesa.md shows how to rewrite it for the compiler"
            )
        self._said: set[str] = set()
        super().__init__(engine="python" if engine == "auto" else engine, **arguments)
        self._warn_of_seeding()
        self._warn_of_global_generators()
        self._warn_of_other_reporters()
        self.random = self._run.own_generators  # type: ignore[assignment]
        self._mesa_model = self._run.model

    def __getattribute__(self, name: str) -> Any:
        if (model := _holder_of(self, name)) is not None:
            with contextlib.suppress(AttributeError):
                return getattr(model, name)
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: object) -> None:
        if (model := _holder_of(self, name)) is not None:
            setattr(model, name, value)
        else:
            super().__setattr__(name, value)

    def validate(self) -> None:
        missing = [name for name in self._argument_names if vars(self)[name] is NoDefault.required]
        if missing:
            raise InputError(
                f"{type(self).__name__} has no default for {', '.join(missing)}; "
                f"give a value, as with --set {missing[0]}=VALUE"
            )

    def setup(self) -> None:
        parameters = parameters_of(type(self))
        given = {look_up(name, parameters, "parameter") for name in arguments_of(self)}
        values = {}
        for name, argument in self._argument_names.items():
            is_known = name in given or self._constructor.parameters[argument].default_is_sure
            if is_known and vars(self)[name] is not NoDefault.optional:
                values[argument] = vars(self)[name]
        self._run = MesaRun(self._constructor, self.seed, values)
        self.running = bool(self._run.model.running)

    def step(self) -> None:
        self._run.step()
        self.running = bool(self._run.model.running)
        self._warn_of_global_generators()

    def agent_shares(self) -> NoReturn:
        raise InputError(
            f"{type(self).__name__} is a plain Mesa model, whose agents have no fields to save; "
            "use a model reporter, or after_run in Python"
        )

    def _report(self, name: str) -> object:
        if name not in self._run.reporters:  # the model has it only in other settings
            return None
        try:
            return self._run.look(self._run.reporters[name].value)
        except Exception as error:
            # Before the first step, a reporter may lack what a step makes, and Mesa never asks it.
            if self.ticks or isinstance(error, ZeroDivisionError):  # the runner knows that one
                raise
            self._warn(f"{name} is left empty at step 0: {describe(error)}")
            return None

    def _read_attribute(self, name: str) -> object:
        return self._run.look(lambda: getattr(self._run.model, name, None))

    def _count_agents(self) -> int:
        return len(self._run.model.agents)

    def _warn_of_seeding(self) -> None:
        if not was_seeded_with(self._run.model, self.seed):
            self._warn(
                f"{type(self).__name__}.__init__ doesn't pass its seed on to super().__init__ as "
                "it was given, so a seed may not repeat its run"
            )

    def _warn_of_global_generators(self) -> None:
        for name in self._run.global_generators.drawn_from():
            self._warn(
                f"{type(self).__name__} draws from the global generator of {name}; Allerta seeds "
                "it for each run, but elsewhere the same seed gives other numbers: use "
                "self.random or self.rng, and give networkx seed=self.random"
            )

    def _warn_of_other_reporters(self) -> None:
        for name in self._run.reporters:
            if name not in self._reporter_names.values():
                self._warn(
                    f"the reporter {name!r} isn't recorded, because it can't be found from "
                    f"{type(self).__name__}'s defaults; give the constructor defaults that make it"
                )

    def _warn(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warnings.warn(message, stacklevel=1)


def _holder_of(adapter: MesaAdapter, name: str) -> mesa.Model | None:
    """The Mesa model, if it is there yet and this attribute is left to it."""
    if name.startswith("_") or name in _OWN_NAMES:
        return None
    return vars(adapter).get("_mesa_model")


def is_plain_mesa(thing: object) -> bool:
    """Whether it is a subclass of Mesa's `Model`, and not of Allerta's."""
    if not (isinstance(thing, type) and issubclass(thing, mesa.Model)):
        return False
    return not (issubclass(thing, Model) or issubclass(Model, thing))


def adapt(mesa_class: type[mesa.Model]) -> type[Model]:
    """It has the name and the module of the Mesa class, by which `load_model` finds it again."""
    constructor = Constructor(mesa_class)
    taken = {*dir(MesaAdapter), *_OWN_NAMES, *_LEADING_COLUMNS, "scenario"}
    argument_names = {
        f"model_{name}" if name in taken else name: name for name in constructor.parameters
    }
    parameters = {name: constructor.parameters[own] for name, own in argument_names.items()}

    taken |= {name.lower() for name in parameters}
    metrics: dict[str, Metric[object]] = {}
    reporter_names = {}
    reporters, attributes = _what_is_measured(constructor)
    for reporter in reporters:
        name = _free_name(reporter, {*taken, *metrics})
        reporter_names[name] = reporter
        measure = functools.partial(MesaAdapter._report, name=reporter)
        metrics[name] = _metric(measure, reporter)
    if not reporters:
        metrics[_free_name("agent_count", taken)] = _metric(MesaAdapter._count_agents, "Agents")
        for attribute in attributes:
            measure = functools.partial(MesaAdapter._read_attribute, name=attribute)
            metrics[_free_name(attribute, {*taken, *metrics})] = _metric(measure, attribute)

    body = {
        "__module__": mesa_class.__module__,
        "__qualname__": mesa_class.__qualname__,
        "__doc__": mesa_class.__doc__,
        "__annotations__": {name: parameter.kind for name, parameter in parameters.items()},
        "_constructor": constructor,
        "_argument_names": argument_names,
        "_reporter_names": reporter_names,
    }
    return type(mesa_class.__name__, (MesaAdapter,), body | parameters | metrics)


def classes_behind(model: type[MesaAdapter]) -> list[type]:
    """The classes that the user wrote: the model's, and its scenario's."""
    constructor = model._constructor
    return [cls for cls in (constructor.mesa_class, constructor.scenario_class) if cls]


def metric_reported_as(model: type[MesaAdapter], reporter: str) -> str | None:
    """The metric for a name as the DataCollector has it, unless that is a parameter's too."""
    if reporter in parameters_of(model):
        return None
    return next((name for name, own in model._reporter_names.items() if own == reporter), None)


def declared_value(model: Model, name: str) -> object:
    """A metric or a parameter, whatever the Mesa model has under the same name."""
    return object.__getattribute__(model, name)


def _what_is_measured(constructor: Constructor) -> tuple[list[str], list[str]]:
    """The model's reporters, and its attributes that are numbers.

    Only a model has them, so one is built with the defaults. Where that can't be done, or shows
    no reporters, their names are read from the source.
    """
    defaults = {
        name: parameter.default
        for name, parameter in constructor.parameters.items()
        if parameter.default_is_sure
    }
    reporters: list[str] = []
    attributes: list[str] = []
    if not any(default is NoDefault.required for default in defaults.values()):
        # If the defaults fail, other values may not. A run that fails says why.
        quietly = contextlib.redirect_stdout(io.StringIO())
        with contextlib.suppress(Exception), caught_warnings(), quietly:
            run = MesaRun(constructor, 0, copy_containers(defaults))
            reporters = list(run.reporters)
            attributes = _numbers_of(run.model, but=constructor.parameters)
    return reporters or source.reporter_names(constructor.mesa_class), attributes


def _numbers_of(model: mesa.Model, but: Collection[str]) -> list[str]:
    left_out = {*but, *vars(mesa.Model())}
    return [
        name
        for name, value in vars(model).items()
        if isinstance(value, numbers.Real) and name not in left_out and not name.startswith("_")
    ]


def _metric(measure: Callable[[Any], object], label: str) -> Metric[object]:
    metric = Metric(measure)
    metric.help = metric.__doc__ = label
    return metric


def _free_name(label: str, taken: Collection[str]) -> str:
    """`R over S` gives `r_over_s`, `MeanWealth` `mean_wealth`, and `#Traders` `num_traders`."""
    text = label.replace("%", " percent ").replace("#", " num ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    name = "_".join(re.findall(r"[^\W_]+", text)).lower()
    if not name[:1].isalpha():
        name = f"metric_{name}".rstrip("_")
    while name in taken:
        name += "_measured"
    return name
