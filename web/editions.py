"""A user's model, as its files are edited. All tabs share this. It reads only from the disk."""

import contextlib
import importlib
import linecache
import os
import sys
import threading
import traceback
from collections.abc import Hashable
from pathlib import Path
from types import ModuleType

from allerta.batch.design.provenance import users_modules
from allerta.batch.loading import load_model_for_page
from allerta.core import Model
from allerta.support.ownership import is_users_file


class Edition:
    """The model, with the modules and the texts that it was made from."""

    def __init__(self, model: type[Model], modules: dict[str, ModuleType]) -> None:
        self.model = model
        self.modules = modules
        files = [str(module.__file__) for module in modules.values() if _has_source(module)]
        self.texts = {file: linecache.getlines(file) for file in files}

    def install(self) -> None:
        """The compiler and a sweep go by these, which by now may differ from the files."""
        sys.modules.update(self.modules)
        for file, lines in self.texts.items():
            linecache.cache[file] = (0, None, lines, file)  # with no date, it is never read again

    def uninstall(self) -> None:
        for name, module in self.modules.items():
            sys.modules.pop(name, None)
            # Python would miss an edit that keeps the size, and comes within the same second.
            with contextlib.suppress(OSError, AttributeError, TypeError):
                os.remove(module.__cached__)
        for file in self.texts:
            linecache.cache.pop(file, None)
        importlib.invalidate_caches()


class Editions:
    """Only a model that is given by name is followed: a class is its caller's to change."""

    def __init__(self, name: str | type[Model] | None) -> None:
        self._name = name
        self._lock = threading.Lock()
        self._latest = self._load()
        self.good = self._latest  # the last one that a tab could run
        self._watched = set(self.good.texts)
        self.first_stamp = self._loaded_at = self.stamp()
        self.good.install()

    def stamp(self) -> Hashable:
        """What changes whenever one of the files is saved."""
        return tuple(_stamp_of(file) for file in sorted(self._watched))

    def latest(self) -> Edition:
        """Load the files again if they have changed. Raises an InputError if they are broken."""
        with self._lock:
            before = {file: _stamp_of(file) for file in self._watched}
            if self.stamp() != self._loaded_at:
                self._reload()
                # A file may have been saved again while it was being loaded.
                stamps = (before.get(file) or _stamp_of(file) for file in sorted(self._watched))
                self._loaded_at = tuple(stamps)
            self._latest.install()
            return self._latest

    def _reload(self) -> None:
        if all(_lines_of(file) == lines for file, lines in self._latest.texts.items()):
            self._watched = set(self._latest.texts)
            return
        already = set(sys.modules)
        self._latest.uninstall()
        try:
            self._latest = self._load()
        except BaseException as error:
            # The mending may be done in a file that only the broken edition imports.
            newly = {name: sys.modules[name] for name in set(sys.modules) - already}
            attempt = Edition(self.good.model, {n: m for n, m in newly.items() if _has_source(m)})
            attempt.uninstall()
            self._watched = self._watched | {*attempt.texts, *_files_to_blame(error, self._watched)}
            raise
        self._watched = set(self._latest.texts)

    def _load(self) -> Edition:
        model = load_model_for_page(self._name)
        if not isinstance(self._name, str):
            return Edition(model, {})
        named = self._name if self._name.endswith(".py") else self._name.rpartition(":")[0]
        path = str(Path(named).expanduser().absolute())
        names = [module.__name__ for module in users_modules(model)]
        names += [
            name
            for name, module in list(sys.modules.items())
            if _has_source(module) and (name == named or module.__file__ == path)
        ]
        # A package holds on to its modules, so it has to be loaded again with them.
        names += [name[:end] for name in names for end, char in enumerate(name) if char == "."]
        return Edition(model, {name: sys.modules[name] for name in names if name in sys.modules})


def _has_source(module: object) -> bool:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)


def _stamp_of(file: str) -> Hashable:
    try:
        status = os.stat(file)
    except OSError:
        return "missing"
    return status.st_mtime_ns, status.st_size, status.st_ino


def _lines_of(file: str) -> list[str] | None:
    try:
        return Path(file).read_text("utf-8-sig").splitlines(keepends=True)
    except (OSError, UnicodeError):
        return None


def _files_to_blame(error: BaseException, watched: set[str]) -> set[str]:
    cause = error.__cause__ or error
    files = {frame.filename for frame in traceback.extract_tb(cause.__traceback__)}
    if isinstance(cause, SyntaxError) and cause.filename:
        files.add(cause.filename)
    if isinstance(cause, ModuleNotFoundError) and cause.name:  # which may be about to be written
        files |= {str(Path(file).parent / f"{cause.name}.py") for file in watched if cause.name}
    return {file for file in files if file.endswith(".py") and is_users_file(file)}
