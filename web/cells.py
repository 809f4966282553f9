"""Sharing a page's model with a notebook's cells, which run on another thread.

Even drawing a model saves and restores its random stream. So once cells have the model, the page
stands still while one runs, and afterwards shows what that has done.
"""

import threading

from IPython.core.interactiveshell import InteractiveShell

from allerta.web.live_run import LiveRun
from allerta.web.session import Session


class Cells:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shell: InteractiveShell | None = None  # once its cells have the model
        self._cell_has_ended = threading.Event()

    def paused_run(self) -> LiveRun:
        self._give_back()
        run = self._session.paused_run()
        self.lend()
        return run

    def lend(self) -> None:
        if self._shell is None and InteractiveShell.initialized():
            self._shell = InteractiveShell.instance()
            self._shell.events.register("pre_run_cell", self._hold)
            self._shell.events.register("post_execute", self._end_cell)
        if self._is_in_a_cell():  # rather than in a widget's callback, whose end may go untold
            self._hold()

    def close(self) -> None:
        self._give_back()
        if shell := self._shell:
            self._shell = None
            shell.events.unregister("pre_run_cell", self._hold)
            shell.events.unregister("post_execute", self._end_cell)

    def _hold(self, _cell: object = None) -> None:
        self._give_back()
        self._cell_has_ended = threading.Event()
        self._session.stand_still(until=self._cell_has_ended)

    def _end_cell(self) -> None:
        if not self._is_in_a_cell():  # the same event follows each message from a widget
            self._give_back()

    def _give_back(self) -> None:
        self._cell_has_ended.set()

    def _is_in_a_cell(self) -> bool:
        return self._shell is not None and self._shell.displayhook.exec_result is not None
