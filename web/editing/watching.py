"""Noticing that files have been saved, however an editor goes about it."""

import os
import threading
import time
from collections.abc import Iterable
from pathlib import Path

_QUIET_SECONDS = 0.15  # an editor may empty a file or rename it, and write it a moment later
_COARSEST_DATE_SECONDS = 3.0  # on some drives, two saves so close can have one date


def content_of(file: str) -> bytes | None:
    try:
        return Path(file).read_bytes()
    except OSError:
        return None


def date_of(file: str) -> float | None:
    try:
        return os.stat(file).st_mtime
    except OSError:
        return None


class Watcher:
    """It looks only when it is asked, and any thread may ask. A file need not exist."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seen: dict[str, tuple[float | None, bytes | None]] = {}
        self._changed_at: float | None = None  # of a change that is yet to be counted
        self._saves = 0

    @property
    def files(self) -> set[str]:
        return set(self._seen)

    def add(self, files: Iterable[str]) -> None:
        with self._lock:
            for file in set(files) - self.files:
                self._seen[file] = date_of(file), content_of(file)

    def saves(self, at_once: bool = False) -> int:
        """How many there have been. Changes in quick succession are one, counted when they end."""
        with self._lock:
            if [file for file in self._seen if self._has_changed(file)]:
                self._changed_at = time.monotonic()
            changed_at = self._changed_at
            if changed_at and (at_once or time.monotonic() > changed_at + _QUIET_SECONDS):
                self._changed_at = None
                self._saves += 1
            return self._saves

    def _has_changed(self, file: str) -> bool:
        before, date = self._seen[file], date_of(file)
        if date != before[0] or (date and time.time() < date + _COARSEST_DATE_SECONDS):
            self._seen[file] = date, content_of(file)
        return self._seen[file] != before
