"""Which code and which files an experiment depends on, and hashes of them."""

import ast
import contextlib
import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from allerta.batch.design.fingerprint import fingerprint
from allerta.batch.design.plan import FileName, Plan
from allerta.batch.design.values import Steps
from allerta.batch.plain_mesa.adapter import MesaAdapter, classes_behind
from allerta.core import Model
from allerta.core.inspection import agent_classes_of, parameters_of
from allerta.spaces.choice import generator_named
from allerta.support.ownership import is_users_file

_LIBRARY = ("allerta.models.", "allerta.agents.")


def input_files(plan: Plan) -> dict[FileName, Path]:
    """The values of parameters that name a file, and those files."""
    files = {}
    for value in _free_values(plan):
        if isinstance(value, str | os.PathLike) and not generator_named(value):
            path = os.path.expanduser(plan.stand_ins.get(value) or value)
            if os.path.isfile(path):
                files[value] = Path(path)
    return files


def input_hashes(plan: Plan) -> dict[str, str]:
    return {str(value): file_hash(path) for value, path in input_files(plan).items()}


def _free_values(plan: Plan) -> Iterator[object]:
    """The values that are neither among fixed choices nor steps of a range."""
    for name, parameter in parameters_of(plan.model).items():
        if parameter.choices:
            continue
        for block in plan.design.blocks:
            values = block.get(name, [parameter.default])
            if not isinstance(values, Steps):
                yield from values


def users_modules(model: type[Model]) -> list[ModuleType]:
    """The user's files that define a model, and all of the user's that those import in turn."""
    found: dict[str, ModuleType] = {}
    waiting = [cls.__module__ for cls in classes_of(model)]
    while waiting:
        name = waiting.pop()
        module = sys.modules.get(name)
        if module and name not in found and _is_users_source(module):
            found[name] = module
            waiting += _imported_by(module)
    found.pop("__main__", None)
    return list(found.values())


def _is_users_source(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None) or ""
    return file.endswith(".py") and is_users_file(file)


def source_hashes(model: type[Model]) -> dict[str, str]:
    """A hash for each file of the model, and for each class that a script or notebook defines."""
    modules = {module.__name__: module for module in users_modules(model)}
    hashes = {}
    for cls in classes_of(model):
        if cls.__module__.startswith(_LIBRARY):
            modules[cls.__module__] = sys.modules[cls.__module__]
        elif cls.__module__ == "__main__":
            # Not the whole script, which has to change to say `resume=True`.
            hashes[cls.__qualname__] = fingerprint(cls, follow_globals=True)
    for name, module in modules.items():
        # A model's file is loaded with underscores after its name, if that is taken.
        key = name.rstrip("_").replace(".", "/") + ".py"
        hashes[key] = file_hash(Path(str(module.__file__)))
    return dict(sorted(hashes.items()))


def is_library_source(name: str) -> bool:
    """Whether a key of `source_hashes` is a file of Allerta's own."""
    return name.replace("/", ".").startswith(_LIBRARY)


def is_installed_source(name: str) -> bool:
    """Whether such a key is in an installed package, which older versions may have hashed."""
    package = sys.modules.get(name.removesuffix(".py").partition("/")[0])
    places = [getattr(package, "__file__", None), *getattr(package, "__path__", ())]
    return any(place and not is_users_file(place) for place in places)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def classes_of(model: type[Model]) -> list[type]:
    """The model and its agents' classes, with all their parents."""
    if issubclass(model, MesaAdapter):  # its agents are found through what its code names
        return [base for cls in classes_behind(model) for base in cls.__mro__]
    return [base for cls in (model, *agent_classes_of(model)) for base in cls.__mro__]


def _imported_by(module: ModuleType) -> list[str]:
    """Every name in the module's imports that may be a module."""
    names = []
    with contextlib.suppress(OSError, SyntaxError, ImportError):
        for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                written = "." * node.level + (node.module or "")
                base = importlib.util.resolve_name(written, module.__package__)
                names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return names
