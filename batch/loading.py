"""Finding a model by its name in the library, its file or its module."""

import importlib
import importlib.util
import linecache
import os
import re
import sys
from pathlib import Path
from types import ModuleType

import mesa

import allerta.models
from allerta.batch.plain_mesa.adapter import MesaAdapter, adapt, is_plain_mesa
from allerta.core import InputError, Model
from allerta.support.errors import describe, suggest

_BASES = "allerta.core.Model or mesa.Model"


def library() -> dict[str, type[Model]]:
    """The library's models by their command-line names. The first is the default."""
    return {short_name(model): model for model in allerta.models.LIBRARY}


def short_name(model: type[Model]) -> str:
    """`RiskPerception` gives `risk-perception`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", model.__name__).lower()


def full_name(model: type[Model]) -> str:
    """What `load_model` takes to find this class."""
    if model in library().values():
        return short_name(model)
    file = getattr(sys.modules.get(model.__module__), "__file__", None)
    if file and "." not in model.__module__:
        if Path(file).is_relative_to(Path.cwd()):
            file = os.path.relpath(file)
        return f"{file}:{model.__name__}"
    return f"{model.__module__}:{model.__name__}"


def load_model(name: str | type[mesa.Model] | None) -> type[Model]:
    """The class for a library name, `file.py:Class` or `package.module:Class`.

    A plain Mesa model comes in an adapter, which is an Allerta model like any other.
    """
    if name is None:
        return next(iter(library().values()))
    if not isinstance(name, str):
        if isinstance(name, type) and issubclass(name, Model):
            return name
        if is_plain_mesa(name):
            return adapt(name)
        raise InputError(f"a model is a name or a subclass of {_BASES}, not {name!r}")
    if name.endswith(".py"):
        return _from_module(name, class_name="")
    place, _, class_name = name.rpartition(":")
    return _from_module(place, class_name) if place else _from_library(name)


def load_model_for_page(name: str | type[Model] | None) -> type[Model]:
    """The page draws a model from its columns, which a plain Mesa model doesn't have."""
    model = load_model(name)
    if issubclass(model, MesaAdapter):
        raise InputError(
            f"{model.__name__} is a plain Mesa model, which the page can't draw; use allerta run "
            "or allerta sweep, or rewrite it as docs/mesa.md shows"
        )
    return model


def _from_library(name: str) -> type[Model]:
    for known, model in library().items():
        if name.replace("_", "-").lower() == known or name == model.__name__:
            return model
    raise InputError(f"unknown model {name!r}; {suggest(name, library())} (or file.py:Class)")


def _from_module(place: str, class_name: str) -> type[Model]:
    try:
        module = _run_file(Path(place)) if place.endswith(".py") else _import(place)
    except InputError as error:
        _error_type, _, reason = describe(error).partition(": ")
        raise InputError(f"can't load {place}: {reason}") from error
    except (Exception, SystemExit) as error:
        raise InputError(f"can't load {place}: {describe(error)}") from error
    return load_model(_pick(module, place, class_name))


def _pick(module: ModuleType, place: str, class_name: str) -> type[mesa.Model]:
    models = {
        name: value
        for name, value in vars(module).items()
        if is_plain_mesa(value)
        or (isinstance(value, type) and issubclass(value, Model) and value is not Model)
    }
    if class_name in models:
        return models[class_name]
    own = [name for name, model in models.items() if model.__module__ == module.__name__]
    # A file may keep the Mesa model that its Allerta model was made from.
    meant = [name for name in own if not is_plain_mesa(models[name])] or own
    if not class_name and len(meant) == 1:
        return models[meant[0]]
    if not (own or models):
        raise InputError(f"{place} has no subclass of {_BASES}")
    problem = f"{place} has no model {class_name!r}" if class_name else f"write {place}:Class"
    raise InputError(f"{problem}; {suggest(class_name, own or models)}")


def _look_in(folder: Path) -> None:
    # Last, so that a user's `random.py` or `signal.py` can't stand in for Python's.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import(name: str) -> ModuleType:
    _look_in(Path.cwd())
    return importlib.import_module(name)


def _free_module_name(path: Path) -> str:
    """The file's own name, with underscores after it for as long as that means another module."""
    name = re.sub(r"\W", "_", path.stem)
    while name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(path):
        name += "_"
    if name not in sys.modules:
        importable = importlib.util.find_spec(name)
        if importable and importable.origin != str(path):
            name += "_"
    return name


def _run_file(path: Path) -> ModuleType:
    path = path.expanduser().absolute()
    if not path.is_file():
        raise InputError("there is no such file")
    _look_in(path.parent)
    name = _free_module_name(path)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # Read the text once, for Python and for the compiler: no stale bytecode, and no later edit.
    linecache.cache.pop(str(path), None)
    linecache.getlines(str(path))
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    return module
