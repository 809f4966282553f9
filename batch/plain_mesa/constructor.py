"""Which parameters a Mesa class takes, and how it is given them and its seed."""

import contextlib
import inspect
import sys
from collections.abc import Callable, Mapping
from typing import Any, get_args

import mesa

from allerta.batch.plain_mesa import source
from allerta.batch.plain_mesa.parameters import (
    NO_ANNOTATION,
    MesaParameter,
    NoDefault,
    parameter_for,
)
from allerta.core import InputError

_SEEDS = ("seed", "rng")


class Constructor:
    """`parameters` has the arguments of `__init__`, and the fields of a scenario that it takes."""

    def __init__(self, mesa_class: type[mesa.Model]) -> None:
        self.mesa_class = mesa_class
        self.parameters: dict[str, MesaParameter] = {}
        self.scenario_class: type | None = None
        self._scenario_fields: list[str] = []
        self._seed_argument: str | None = None
        self._simulator_class: type | None = None
        self._read_signatures()
        if not (self._seed_argument or self.scenario_class):
            raise InputError(
                f"{mesa_class.__name__} takes no seed, so its runs couldn't be repeated; give its "
                "__init__ the argument rng=None, and call super().__init__(rng=rng)"
            )

    def arguments(self, seed: int, values: Mapping[str, object]) -> dict[str, Any]:
        """What to call the class with."""
        arguments = dict(values)
        if self.scenario_class:
            fields = {name: arguments.pop(name) for name in self._scenario_fields if name in values}
            arguments["scenario"] = self.scenario_class(rng=seed, **fields)
        elif self._seed_argument:
            arguments[self._seed_argument] = seed
        if self._simulator_class:
            arguments["simulator"] = self._simulator_class()
        return arguments

    def _read_signatures(self) -> None:
        """Follow `**kwargs` from each `__init__` up to the next."""
        is_first = True
        for cls in self.mesa_class.__mro__:
            if "__init__" not in vars(cls):
                continue
            if cls is mesa.Model:
                self._seed_argument = self._seed_argument or "rng"
                return
            function = inspect.unwrap(vars(cls)["__init__"])
            kwargs = self._read_signature(function, is_first)
            if not kwargs:
                return
            for name in source.keys_read_from(function, kwargs):
                if name in _SEEDS:
                    self._seed_argument = self._seed_argument or name
                else:
                    self._add(name, NoDefault.optional, NO_ANNOTATION, default_is_sure=False)
            if not source.passes_on(function, kwargs):
                return
            is_first = False

    def _read_signature(self, function: Callable[..., object], is_first: bool) -> str | None:
        """Gives the name of its `**kwargs`, if it has any."""
        kwargs = None
        _self, *arguments = inspect.signature(function).parameters.values()
        for argument in arguments:
            name, default = argument.name, argument.default
            annotation = _resolved(argument.annotation, function.__module__)
            if argument.kind is argument.VAR_KEYWORD:
                kwargs = name
            elif argument.kind in (argument.VAR_POSITIONAL, argument.POSITIONAL_ONLY):
                continue
            elif name in _SEEDS:
                self._seed_argument = self._seed_argument or name
            elif name == "scenario" and (found := _scenario(function, default, annotation)):
                self._read_scenario(*found)
            elif name == "simulator" and default in (None, argument.empty):
                self._simulator_class = _simulator_class(annotation)
            elif default is not argument.empty:
                # A subclass may give its parent a value of its own.
                self._add(name, default, annotation, default_is_sure=is_first)
            else:
                default = NoDefault.required if is_first else NoDefault.optional
                self._add(name, default, annotation, default_is_sure=is_first)
        return kwargs

    def _read_scenario(self, cls: type, given: Mapping[str, object]) -> None:
        if self.scenario_class:
            return
        self.scenario_class = cls
        annotations = {
            name: _resolved(annotation, base.__module__)
            for base in reversed(cls.__mro__)
            if base is not _scenario_base()
            for name, annotation in inspect.get_annotations(base).items()
        }
        for name in {**annotations, **given}:
            if name != "rng" and not name.startswith("_") and name not in self.parameters:
                default = given.get(name, getattr(cls, name, NoDefault.required))
                self._add(name, default, annotations.get(name, NO_ANNOTATION), default_is_sure=True)
                self._scenario_fields.append(name)

    def _add(self, name: str, default: object, annotation: object, default_is_sure: bool) -> None:
        self.parameters.setdefault(name, parameter_for(default, annotation, default_is_sure))


def _resolved(annotation: object, module: str) -> object:
    """Annotations are text under `from __future__ import annotations`."""
    if not isinstance(annotation, str):
        return annotation
    with contextlib.suppress(Exception):  # it names what is imported only for type checkers
        return eval(annotation, vars(sys.modules[module]))
    return NO_ANNOTATION


def _scenario_base() -> type | None:
    """Mesa 3.5 has one, and imports it with its `Model`."""
    return getattr(sys.modules.get("mesa.experimental.scenarios"), "Scenario", None)


def _scenario(
    function: Any, default: object, annotation: object
) -> tuple[type, Mapping[str, object]] | None:
    """The class of scenario that an `__init__` takes, and the values of its default one."""
    if not (base := _scenario_base()):
        return None
    if isinstance(default, base):
        return type(default), vars(default)
    named_in_body = [function.__globals__.get(name) for name in function.__code__.co_names]
    for cls in (annotation, *get_args(annotation), *named_in_body):
        if isinstance(cls, type) and issubclass(cls, base) and cls is not base:
            return cls, {}
    return None


def _simulator_class(annotation: object) -> type:
    from mesa.experimental.devs import ABMSimulator, DEVSimulator

    return DEVSimulator if DEVSimulator in (annotation, *get_args(annotation)) else ABMSimulator
