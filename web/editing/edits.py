"""How one tab takes up an edit: only once it has been seen to work with that tab's settings."""

import os
from collections.abc import Callable
from typing import NamedTuple

from allerta.core import InputError
from allerta.web.complaints import with_its_line
from allerta.web.editing.code_view import try_a_tick
from allerta.web.editing.editions import Editions
from allerta.web.editing.listing import Blamed
from allerta.web.halting import Brake, Trouble
from allerta.web.live_run import LiveRun
from allerta.web.messages import Send
from allerta.web.settings import Settings


class Reloaded(NamedTuple):
    settings: Settings
    lost: list[str]  # the values that the model no longer takes
    blamed: Blamed
    run: LiveRun


class Edits:
    def __init__(
        self, editions: Editions, send: Send, brake: Brake, build: Callable[[Settings], LiveRun]
    ) -> None:
        self._editions, self._send, self._brake, self._build = editions, send, brake, build
        self.edition = editions.good
        self.problem: str | None = None  # with the files as they are now
        self._save_noticed = self._save_tried = -1
        self._refused: object = None  # the settings with which that save has failed

    def use_edition(self) -> None:
        self._editions.use(self.edition)

    def is_followed(self, settings: Settings) -> bool:
        """Whether the user's model is on show, rather than one of the library."""
        return bool(self.edition.modules) and settings.model is self.edition.model

    def files(self, settings: Settings) -> list[str]:
        return list(self.edition.contents) if self.is_followed(settings) else []

    def notice_a_save(self) -> bool:
        """For the thread that keeps watch. It is true once for each save."""
        before, self._save_noticed = self._save_noticed, self._editions.saves()
        return self._save_noticed > max(before, self._save_tried)

    def check_sweep(self, settings: Settings) -> None:
        """Workers must not run a mixture of the last good model and the edited files."""
        for file in self.files(settings):
            if not os.path.isfile(file):
                raise InputError(f"an experiment needs {file}, which is missing")
        is_outdated = self.is_followed(settings) and not self.edition.is_on_disk()
        if is_outdated and self.edition.imports_in_workers():
            raise InputError(
                "an experiment's workers would import the edited files; mend the edit first"
            )

    def take(self, settings: Settings) -> Reloaded | None:
        """An edit that has failed is tried again after a save, or with other settings."""
        if not self.is_followed(settings) or settings.lacks_upload():
            return None
        save = self._editions.saves(at_once=True)
        if save == self._save_tried and self._refused in (None, settings.spelled()):
            return None
        self._save_tried = save
        self.problem = self._refused = reloaded = None
        try:
            with self._editions.trial():
                reloaded = self._try_latest(settings)
        except Trouble as error:
            self.problem = settings.hide_paths(with_its_line(error))[:1000]
            self._refused = settings.spelled()
            self.use_edition()
        self._send("busy", text=None)
        self._send("edit", problem=self.problem)
        return reloaded

    def _try_latest(self, settings: Settings) -> Reloaded | None:
        edition = self._brake.run("Loading the edit", self._editions.latest)
        if edition is self.edition:
            return None
        self._send("busy", text="Setting up")
        carried, lost = settings.carried_to(edition.model)
        blamed = try_a_tick(carried, self._brake)
        run = self._build(carried)
        self.edition = self._editions.good = edition
        return Reloaded(carried, lost, blamed, run)
