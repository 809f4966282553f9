"""Loading a user's model again as its files are edited. All tabs share this.

Code comes only from the disk. Python has one `sys.modules`, so one edition is installed at a time.
"""

import contextlib
import importlib
import importlib.util
import linecache
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from pathlib import Path

from allerta.batch.loading import load_model_for_page
from allerta.core import InputError, Model
from allerta.support.ownership import is_users_file
from allerta.web.complaints import with_its_line
from allerta.web.editing.edition import Edition, users_source
from allerta.web.editing.watching import Watcher, content_of, date_of


class Editions:
    """Only a model that is given by name is followed: a class is its caller's to change."""

    def __init__(self, name: str | type[Model] | None) -> None:
        self._name = name
        self._lock = threading.Lock()
        self._watcher = Watcher()
        self._names: set[str] = set()  # of the modules of all editions so far
        self._failure: tuple[int, str] | None = None  # which save couldn't be loaded, and why
        self._trials: set[int] = set()  # the threads that are trying the latest edition
        self._in_place: Edition | None = None
        self._modules_seen = 0
        self._latest = self._load()
        self.good = self._latest  # the last one that a tab could run
        self.use(self.good)

    def saves(self, at_once: bool = False) -> int:
        return self._watcher.saves(at_once)

    def use(self, edition: Edition) -> None:
        """Before running it. A tab that is trying an edit goes first."""
        is_installed = edition is self._in_place and len(sys.modules) == self._modules_seen
        if is_installed or self._trials or not edition.modules:
            return
        if self._lock.acquire(blocking=False):
            try:
                self._install(edition)
            finally:
                self._lock.release()

    @contextlib.contextmanager
    def trial(self) -> Iterator[None]:
        """Around `latest` and the first run of what it gives."""
        try:
            self._trials.add(threading.get_ident())
            yield
        except BaseException as error:
            # The mending may be done in a file that only the broken edition imports.
            self._watcher.add(_files_to_blame(error, self._watcher.files))
            raise
        finally:
            self._trials.discard(threading.get_ident())

    def latest(self) -> Edition:
        """Load the files again if they have changed. Raises an InputError if they are broken."""
        # An import may never end, and a thread can't be halted while it waits for a lock.
        while self._lock.locked():
            time.sleep(0.01)
        with self._lock:
            if self._in_place:
                self._install(self._in_place)  # to learn of files that it has imported since
            if not self._latest.is_on_disk():
                self._reload()
            self._install(self._latest)
            return self._latest

    def _install(self, edition: Edition) -> None:
        if edition.modules:
            edition.install()  # first, as modules are gathered by their names
            edition.gather([], {})  # a method may have imported a file by now
            edition.install()
            self._watch(edition)
            self._in_place, self._modules_seen = edition, len(sys.modules)

    def _watch(self, edition: Edition) -> None:
        self._names |= edition.modules.keys()
        self._watcher.add(edition.contents)

    def _reload(self) -> None:
        save = self.saves()
        if self._failure and self._failure[0] == save:
            raise InputError(self._failure[1])
        self._forget()
        already = set(sys.modules)
        try:
            self._latest = self._load()
        except BaseException as error:
            self._failure = save, with_its_line(error)
            newly = [users_source(sys.modules.get(name)) for name in set(sys.modules) - already]
            self._watcher.add(filter(None, newly))
            self._forget()
            raise

    def _forget(self) -> None:
        self._in_place, files = None, self._watcher.files
        for name, module in list(sys.modules.items()):
            if name in self._names or users_source(module) in files:
                del sys.modules[name]
        for file in files:
            linecache.cache.pop(file, None)
            # Python would miss an edit that keeps the size, and comes within the same second.
            with contextlib.suppress(OSError):
                os.remove(importlib.util.cache_from_source(file))
        importlib.invalidate_caches()

    def _load(self) -> Edition:
        # Read first, so that a save during a slow import counts as a later edit.
        contents = {file: content_of(file) for file in self._watcher.files}
        began, before = time.time(), dict(sys.modules)
        edition = Edition(load_model_for_page(self._name))
        if not isinstance(self._name, str):
            return edition
        newly = [name for name, one in list(sys.modules.items()) if one is not before.get(name)]
        edition.gather([*newly, self._name.rpartition(":")[0]], contents)
        self._watch(edition)
        if any(began < (date_of(file) or 0) for file in edition.contents.keys() - contents.keys()):
            self._forget()  # as there is no telling what such a file held when it was imported
            return self._load()
        return edition


def _files_to_blame(error: BaseException, watched: set[str]) -> set[str]:
    cause = error.__cause__ or error
    files = {frame.f_code.co_filename for frame, _ in traceback.walk_tb(cause.__traceback__)}
    if isinstance(cause, SyntaxError) and cause.filename:
        files.add(cause.filename)
    if isinstance(cause, ModuleNotFoundError) and cause.name:  # which may be about to be written
        name = cause.name.rpartition(".")[2]
        files |= {str(Path(file).with_name(f"{name}.py")) for file in watched}
    return {file for file in files if file.endswith(".py") and is_users_file(file)}
