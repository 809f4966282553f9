"""Finding changes to installed code that a worker doesn't see.

The user's own modules are sent to a new worker as they are now. The library is imported there
anew, and so lacks a patch like `Person.susceptibility = mine`. Both processes describe what they
have, and the worker compares the two.
"""

import enum
import hashlib
import importlib
import inspect
import sys

from allerta.batch.design.provenance import classes_of
from allerta.core import Model
from allerta.core.fields import Field
from allerta.core.inspection import parameters_of
from allerta.core.metrics import Metric
from allerta.core.parameters import Global
from allerta.support.ownership import is_frameworks_module, is_users_file

# For each module, a description of each of its members and of those of its classes.
Survey = dict[str, dict[str, str]]


def survey(model: type[Model]) -> Survey:
    """The installed modules that define a model and its agents, as this process has them."""
    modules = {cls.__module__ for cls in classes_of(model)}
    return {name: _members(name) for name in sorted(modules) if _is_imported_anew(name)}


def patched(theirs: Survey) -> list[str]:
    """The members that another process's survey has otherwise than this process."""
    found = []
    for module, there in theirs.items():
        here = _members(module)
        found += [f"{module}.{name}" for name in there | here if there.get(name) != here.get(name)]
    return found


def _is_imported_anew(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    if not file or is_pythons or is_frameworks_module(module) or module == "__main__":
        return False
    return not is_users_file(file)


def _members(module: str) -> dict[str, str]:
    described = {}
    for name, value in vars(importlib.import_module(module)).items():
        if not name.startswith("__"):
            described[name] = _describe(value)
        if isinstance(value, type) and value.__module__ == module:
            # A parameter's default does reach the workers, in the plan.
            carried = parameters_of(value) if issubclass(value, Model) else ()
            for member, held in vars(value).items():
                is_bookkeeping = member.startswith("_") and not inspect.isfunction(held)
                if not (is_bookkeeping or member in carried):
                    described[f"{name}.{member}"] = _describe(held)
    return {name: text for name, text in described.items() if text}


def _describe(value: object) -> str:
    """Text that is the same in every process; or none, for a value that has no such text."""
    if isinstance(value, Field | Global):
        return _describe(value.as_written())
    if isinstance(value, property):
        return _describe(value.fget)
    if isinstance(value, Metric):
        return _describe(value.measure)
    if isinstance(value, staticmethod | classmethod):
        return _describe(value.__func__)
    if inspect.isfunction(value):
        code = value.__code__
        digest = hashlib.sha256(code.co_code).hexdigest()
        return f"{value.__module__}.{code.co_qualname} {digest} {_describe(code.co_consts)}"
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_describe, value))}]"
    return repr(value) if isinstance(value, int | float | str | enum.Enum) else ""
