"""A model's source, for the page to show, with the lines that run as Python."""

import ast
import contextlib
import inspect
import linecache
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from allerta.batch.design.provenance import classes_of, users_modules
from allerta.core import Model
from allerta.core.inspection import class_body
from allerta.support.ownership import is_allertas_module, is_frameworks_module, is_users_file
from allerta.web.messages import Message

Blamed = Mapping[tuple[str, int], str]  # the reason, by file and line


def listing(model: type[Model], blamed: Blamed, followed: Iterable[str]) -> list[Message]:
    """The user's files, and then those of the library that the model builds on.

    The `followed` files are known to be the model's, even if they can no longer be read to tell.
    """
    files = [file for cls in classes_of(model) for file in _files_of(cls)]
    files += list(followed) or [str(module.__file__) for module in users_modules(model)]
    files += [file for file, _ in blamed]
    listed: list[Message] = []
    for file in sorted(dict.fromkeys(files), key=lambda file: not is_users_file(file)):
        if text := "".join(linecache.getlines(file)):
            marks = [_mark(text, line, why) for (of, line), why in blamed.items() if of == file]
            listed.append({"name": _name_of(file), "text": text, "marks": marks})
    return listed


def _name_of(file: str) -> str:
    path = Path(file)
    if file.startswith("<") or path.parent.name.startswith("ipykernel_"):
        return "a cell of the notebook"
    return path.name if is_users_file(file) else "/".join(path.parts[-2:])


def _files_of(cls: type) -> list[str]:
    module = cls.__module__
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:  # in a notebook, only a class's functions know their cell
        functions = filter(inspect.isfunction, class_body(cls).values())
        return [function.__code__.co_filename for function in functions]
    is_the_librarys = is_allertas_module(module) and not is_frameworks_module(module)
    return [file] if is_the_librarys or is_users_file(file) else []


def _mark(text: str, line: int, reason: str) -> Message:
    """With one line, the whole function around it runs as Python."""
    first = last = line
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(text)):  # from the outside in
            if isinstance(node, ast.FunctionDef) and node.lineno <= line <= (node.end_lineno or 0):
                first, last = node.lineno, node.end_lineno or line
                break
    return {"line": line, "first": first, "last": last, "reason": reason}
