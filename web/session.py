"""One tab. It takes the browser's commands, and hands each to the part that it concerns.

| loop.py       | the threads, and halting.py the way out of code that never ends |
| settings.py   | the visitor's values, which panel.py describes to the controls  |
| stage.py      | the run on show, its pace and its frames                        |
| edits.py      | taking up a saved file, and code_view.py showing the source     |
| live_sweep.py | the experiment                                                  |
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from urllib.parse import parse_qsl

from allerta.batch.loading import library, short_name
from allerta.core import InputError, Model
from allerta.core.model import checked_seed
from allerta.spaces.network import size_limit
from allerta.web import downloads, panel
from allerta.web.complaints import in_words
from allerta.web.drawing.choices import Choices
from allerta.web.editing.code_view import CodeView
from allerta.web.editing.editions import Editions
from allerta.web.editing.edits import Edits
from allerta.web.halting import Halted
from allerta.web.live_run import LiveRun
from allerta.web.live_sweep import LiveSweep
from allerta.web.loop import Loop
from allerta.web.messages import Message
from allerta.web.settings import MAX_SIZE, OF_THE_PAGE, Settings
from allerta.web.stage import Stage

_Guard = Callable[[], AbstractContextManager[object]]  # what becomes of an error


class Session(Loop):
    """A notebook may have `given` arguments for the model, and an `instance` as the first run."""

    def __init__(
        self,
        editions: Editions,
        send: Callable[[Message, list[bytes]], None],
        given: Mapping[str, object] | None = None,
        instance: Model | None = None,
    ) -> None:
        super().__init__(send)
        self._stage = Stage(self._send, self._brake, self._notice)
        self._edits = Edits(editions, self._send, self._brake, self._stage.build)
        self._code = CodeView(self._send, self._brake, self._edits.files)
        self._settings = Settings(self._edits.edition.model, given)
        self._instance = instance
        self._sweep: LiveSweep | None = None
        self._last_complaint = ""
        self._has_view = False
        self._start()

    @property
    def run(self) -> LiveRun | None:
        return self._stage.run

    # The loop

    def _begin(self) -> None:
        size_limit.set(MAX_SIZE)

    def _end(self) -> None:
        self.on_cancel()
        self._settings.close()
        self._stage.clear()
        self._sweep = self._instance = None

    def _get_ready(self) -> None:
        self._edits.use_edition()

    def _seconds_free(self) -> float | None:
        return self._stage.seconds_free()

    def _advance(self) -> None:
        self._stage.advance()
        if self.run:
            self._code.follow(self._settings, self.run)

    def _report(self, error: BaseException, ends_run: bool) -> None:
        if ends_run:
            self._stage.end_run(is_halt=isinstance(error, Halted))
            if self._stage.has_news:
                self._wake()  # to send the last frame
        self._complain(error)
        self._send("busy", text=None)
        self._send_values()

    def _complain(self, error: BaseException) -> None:
        self._last_complaint = in_words(error)
        self._notice(self._last_complaint, error=True)

    def _notice(self, text: str, error: bool = False) -> None:
        self._send("notice", text=self._settings.hide_paths(text)[:1000], error=error)

    # Settings

    def on_hello(self, query: str = "") -> None:
        """A view has opened, perhaps from a link."""
        self._stage.start_view()
        linked = parse_qsl(query.removeprefix("?")[:5000])[:50]
        if self.run is None and self._edits.is_followed(self._settings):
            # The files may have been edited with no tab open, and the link be meant for that.
            self._follow_link(dict(linked), lambda: contextlib.suppress(InputError))
            self._take_edit()
        self._has_view = True
        self._follow_link(dict(linked), self._reporting_errors)
        self._send_model()
        if self._edits.problem and self._edits.is_followed(self._settings):
            self._send("edit", problem=self._edits.problem)
        if self.run is None:
            self._set_up()
        else:
            self._show(self.run)

    def _follow_link(self, linked: dict[str, str], guard: _Guard) -> None:
        with guard():
            if "model" in linked:
                self._settings.choose(self._model_named(linked.pop("model")))
        with guard():
            if upload := linked.pop(f"{OF_THE_PAGE}upload", None):
                self._settings.await_upload(upload)
        for name, text in linked.items():
            with guard():
                if name.startswith(OF_THE_PAGE):
                    self._stage.look(name.removeprefix(OF_THE_PAGE), text)
                else:
                    self._settings.set(name, text)

    def on_choose(self, name: str) -> None:
        self._settings.choose(self._model_named(name))
        self._stage.clear()
        self._code.blamed = None
        self._stage.choices = Choices()
        self.on_cancel()
        self._send_model()
        is_followed = self._edits.is_followed(self._settings)
        self._send("edit", problem=self._edits.problem if is_followed else None)
        self.on_setup()

    def on_set(self, name: str, text: str) -> None:
        before = dict(self._settings.values)
        name = self._settings.set(name, text)
        if self.run and name in self.run.live:
            change = functools.partial(self.run.change, name, self._settings.values[name])
            try:
                self._brake.run("The model", change)
            except BaseException:
                self._settings.values = before
                raise
            self._stage.has_news = True
        self._send_values()

    def on_upload(self, content: memoryview = memoryview(b""), *, name: str) -> None:  # noqa: B008
        self._settings.upload(name, bytes(content))
        self.on_setup()

    def _offered(self) -> dict[str, type[Model]]:
        """A visitor can choose only among these, and so can load no code."""
        own = self._edits.edition.model
        return library() | {short_name(own): own}

    def _model_named(self, name: str) -> type[Model]:
        if name not in (offered := self._offered()):
            raise InputError(f"this page offers {', '.join(offered)}, and not {name[:60]!r}")
        return offered[name]

    def _send_model(self, reloaded: bool = False) -> None:
        offered = list(self._offered())
        self._send("model", **panel.model_message(self._settings.model, offered, reloaded))
        self._send_values()

    def _send_values(self) -> None:
        self._send("values", **panel.values_message(self._settings, self._stage.choices, self.run))

    # Edits to the model's files

    def _watch(self) -> None:
        is_followed = self._has_view and self._edits.is_followed(self._settings)
        if is_followed and self._edits.notice_a_save():
            self.receive({"kind": "reload"}, [])

    def on_reload(self) -> None:
        self._show_edit()

    def _show_edit(self) -> bool:
        if run := self._take_edit():
            self._send_model(reloaded=True)
            self._show(run)
        return run is not None

    def _take_edit(self) -> LiveRun | None:
        """If there is one and it works, give its run."""
        if (edit := self._edits.take(self._settings)) is None:
            return None
        self._stage.clear()
        self._settings, self._code.blamed = edit.settings, edit.blamed
        if edit.lost:
            self._notice(f"The edited model no longer takes {', '.join(edit.lost)}.")
        return edit.run

    def on_source(self, is_shown: bool) -> None:
        self._code.is_shown = is_shown
        self._code.show(self._settings, self.run)

    # The run

    def on_setup(self, new_seed: bool = False) -> None:
        self.on_pause()
        if new_seed:
            self._settings.seed = checked_seed(None)
        self._instance = None
        self._set_up()

    def _set_up(self) -> None:
        if not self._show_edit():
            self._send("busy", text="Setting up")
            if self._instance is not None:
                self._settings.take_values_of(self._instance)
            self._show(self._stage.build(self._settings, self._instance))
            self._instance = None

    def _show(self, run: LiveRun) -> None:
        self._stage.show(run)
        self._send_values()
        self._code.show(self._settings, run)

    def on_go(self) -> None:
        self._stage.go()

    def on_pause(self) -> None:
        self._stage.pause()

    def on_step(self) -> None:
        self._stage.going = False
        with self._reporting_errors(ends_run=True):
            self._stage.tick()

    def on_speed(self, ticks_a_second: float | None) -> None:
        self._stage.set_speed(ticks_a_second)

    def on_drawn(self, frames: int) -> None:
        self._stage.note_drawn(int(frames))

    def on_look(self, name: str, text: str) -> None:
        self._stage.look(name, text)
        self._send_values()

    def on_select(self, row: int | None = None, turtle: int | None = None) -> None:
        if self.run:
            self.run.select(row, turtle)
            self._stage.has_news = True

    # Changes by hand

    def on_press(self, button: str, on_model: bool = False) -> None:
        self._by_hand(lambda run: run.press(button, on_model))

    def on_edit(self, field: str, text: str, of_cell: bool = False) -> None:
        self._by_hand(lambda run: run.edit(field, text, of_cell))

    def on_paint(self, nodes: list[int], brush: str, text: str = "") -> None:
        self._by_hand(lambda run: run.paint(nodes, brush, text))

    def _by_hand(self, change: Callable[[LiveRun], None]) -> None:
        if run := self.run:
            try:
                self._brake.run("The button", lambda: change(run))
            finally:
                self._catch_up()

    def _catch_up(self) -> None:
        """Show what has been done to the model outside a tick."""
        self._stage.has_news = True
        with self._reporting_errors(ends_run=True):
            if self.run and (changed := self._brake.run("Measuring", self.run.catch_up)):
                self._settings.values |= changed
                self._send_values()

    # For a notebook's cells, on their own thread

    def paused_run(self) -> LiveRun:
        """It waits for a slow tick to end. The thread then has nothing left to do."""

        def settle() -> None:
            self.on_pause()
            if self.run is None:
                self._set_up()
            else:
                self._catch_up()
            with self._reporting_errors(ends_run=True):
                self._advance()

        self.wait_for(settle)
        if self.run is None:
            raise InputError(f"this Explorer has no run: {self._last_complaint}")
        return self.run

    def stand_still(self, until: threading.Event) -> None:
        """Once this returns, the model is the caller's. What it does is shown afterwards."""
        is_still = threading.Event()

        def wait() -> None:
            is_still.set()
            until.wait()
            self._catch_up()

        self._inbox.put(wait)
        self._wait_until(is_still)

    # Sweeps and downloads

    def on_sweep(self, **form: object) -> None:
        self.on_cancel()
        self._edits.check_sweep(self._settings)
        self._sweep = LiveSweep(self._settings, form, self._send, self._complain)

    def on_open(self, run: int) -> None:
        """Set up one of the sweep's runs, to watch it."""
        if self._sweep:
            self._settings.replace(self._sweep.texts_of(run))
            self.on_setup()
            self._send("opened")
            if self._sweep.plan.model is not self._settings.model:
                self._notice("The model has been edited since the sweep, so this run may differ.")

    def on_cancel(self) -> None:
        if self._sweep:
            self._sweep.cancel()

    def on_download(self, what: str) -> None:
        """One of the sweep's files."""
        if self._sweep:
            ending, content = self._sweep.file(what)
            self._send("download", [content], name=short_name(self._settings.model) + ending)

    def on_save(self, ending: str) -> None:
        """The run so far, as a file with this ending."""
        if run := self.run:
            work = functools.partial(downloads.file_of, run, ending, self._stage.progress("Saving"))
            content = self._brake.run("Saving", work)
            name = f"{short_name(run.plan.model)}-seed-{run.plan.seed}.{ending}"
            self._send("busy", text=None)
            self._send("download", [content], name=name)
