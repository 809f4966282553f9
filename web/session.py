"""One tab: it takes the browser's commands, steps the model, and sends frames."""

import functools
from collections.abc import Callable, Mapping
from urllib.parse import parse_qsl

from allerta.batch.loading import library, short_name
from allerta.core import InputError, Model
from allerta.core.model import checked_seed
from allerta.spaces.network import size_limit
from allerta.support.errors import describe
from allerta.web import downloads, panel
from allerta.web.choices import Choices
from allerta.web.code_view import CodeView, try_a_tick
from allerta.web.editions import Edition, Editions
from allerta.web.halting import Halted
from allerta.web.live_run import LiveRun
from allerta.web.live_sweep import LiveSweep
from allerta.web.loop import Loop, Trouble
from allerta.web.messages import Message
from allerta.web.settings import MAX_SIZE, OF_THE_PAGE, Settings
from allerta.web.stage import Stage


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
        self._editions, self._edition = editions, editions.good
        self._stamp_seen = self._stamp_tried = editions.first_stamp
        self._refused_with: str | None = None  # the settings with which an edit failed
        self._settings = Settings(self._edition.model, given)
        self._instance = instance
        self._stage = Stage(self._send, self._brake, self._notice)
        self._code = CodeView(self._send, self._brake)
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

    def _seconds_free(self) -> float | None:
        return self._stage.seconds_free()

    def _advance(self) -> None:
        self._stage.advance()
        if self.run:
            self._code.follow(self._settings, self.run)

    def _report(self, error: BaseException, ends_run: bool) -> None:
        if ends_run:
            self._stage.end_run(is_halt=isinstance(error, Halted))
            self._wake()  # to send the last frame
        self._complain(error)
        self._send("busy", text=None)
        self._send_values()

    def _complain(self, error: BaseException) -> None:
        self._last_complaint = _in_words(error)
        self._notice(self._last_complaint, error=True)

    def _notice(self, text: str, error: bool = False) -> None:
        self._send("notice", text=self._settings.hide_paths(text)[:1000], error=error)

    # Settings

    def on_hello(self, query: str = "") -> None:
        """A view has opened, perhaps from a link."""
        self._stage.start_view()
        is_edited = self._editions.stamp() != self._stamp_tried
        self._stamp_tried, self._has_view = self._editions.stamp(), True
        if is_edited and self.run is None:
            self._take_latest_edition()
        self._follow_link(dict(parse_qsl(query.removeprefix("?")[:5000])[:50]))
        self._send_model()
        if self.run is None:
            self.on_setup()
        else:
            self._show(self.run)

    def _follow_link(self, linked: dict[str, str]) -> None:
        with self._reporting_errors():
            if "model" in linked:
                self._settings.choose(self._model_named(linked.pop("model")))
        with self._reporting_errors():
            if upload := linked.pop(f"{OF_THE_PAGE}upload", None):
                self._settings.await_upload(upload)
        for name, text in linked.items():
            with self._reporting_errors():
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
        return library() | {short_name(self._edition.model): self._edition.model}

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

    def _link(self) -> str:
        return self._settings.link(short_name(self._settings.model), self._stage.choices.made())

    # Edits to the model's files

    def _watch(self) -> None:
        # An editor may take a moment to write a file, so it must be seen twice alike.
        stamp, before = self._editions.stamp(), self._stamp_seen
        self._stamp_seen = stamp
        if stamp == before and stamp != self._stamp_tried and self._has_view:
            self._stamp_tried = stamp
            self.receive({"kind": "reload"}, [])

    def on_reload(self) -> None:
        was_going = self._stage.going
        if run := self._take_latest_edition():
            self._send_model(reloaded=True)
            self._stage.going = was_going
            self._show(run)

    def _take_latest_edition(self) -> LiveRun | None:
        """If that is the model on show, and it works, give its run."""
        self._stamp_tried = self._editions.stamp()
        problem: str | None
        try:
            edition = self._brake.run("Loading the edit", self._editions.latest)
            run = None if edition is self._edition else self._adopt(edition)
        except Trouble as error:
            problem, run = self._settings.hide_paths(_in_words(error))[:1000], None
            self._refused_with = self._link()
            self._edition.install()
        else:
            problem = self._refused_with = None
        self._send("busy", text=None)
        self._send("edit", problem=problem)
        return run

    def _adopt(self, edition: Edition) -> LiveRun | None:
        run = None
        if self._settings.model is self._edition.model:
            settings, lost = self._settings.carried_to(edition.model)
            self._send("busy", text="Setting up")
            blamed = try_a_tick(settings, self._brake)
            run = self._stage.build(settings)
            self._settings, self._code.blamed = settings, blamed
            self._stage.clear()
            if lost:
                self._notice(f"The edited model no longer takes {', '.join(lost)}.")
        self._edition = self._editions.good = edition
        return run

    def on_source(self, is_shown: bool) -> None:
        self._code.is_shown = is_shown
        self._code.show(self._settings, self.run)

    # The run

    def on_setup(self, new_seed: bool = False) -> None:
        self.on_pause()
        if new_seed:
            self._settings.seed = checked_seed(None)
        if self._refused_with not in (None, self._link()):
            before = self.run
            self.on_reload()
            if self.run is not before:
                return
        self._send("busy", text="Setting up")
        instance, self._instance = self._instance, None
        self._show(self._stage.build(self._settings, instance))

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
        """Two threads can't share a model, so the session's own stops first."""
        self.receive({"kind": "pause"}, [])
        self.wait_for(lambda: None if self.run else self.on_setup())
        if self.run is None:
            raise InputError(f"this Explorer has no run: {self._last_complaint}")
        return self.run

    def show_outside_changes(self) -> None:
        if not (self._stage.going or self._brake.is_working):
            self.wait_for(self._catch_up)

    # Sweeps and downloads

    def on_sweep(self, **form: object) -> None:
        self.on_cancel()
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


def _in_words(error: BaseException) -> str:
    if isinstance(error, Halted):
        error.args = ("the model's code was stopped before its end",)
    return str(error) if isinstance(error, InputError) else describe(error)
