"""One tab: it takes the browser's commands, steps the model, and sends frames."""

import functools
import math
import time
from collections.abc import Callable, Mapping
from urllib.parse import parse_qsl

from allerta.batch.loading import library, short_name
from allerta.core import InputError, Model
from allerta.core.inspection import (
    TICK_METHODS,
    agent_classes_of,
    fallback_warnings,
    parameters_of,
    population_of,
    python_lines,
)
from allerta.core.model import checked_seed
from allerta.core.parameters import spell
from allerta.spaces.network import Network, size_limit
from allerta.support.errors import describe
from allerta.web import downloads, view
from allerta.web.camera import Geometry
from allerta.web.choices import Choices
from allerta.web.describe import describe_model, live_parameters, names_reached
from allerta.web.editions import Edition, Editions
from allerta.web.frames import Frames
from allerta.web.halting import Halted
from allerta.web.listing import Blamed, listing
from allerta.web.live_run import LiveRun, lay_out
from allerta.web.live_sweep import LiveSweep
from allerta.web.loop import Loop, Trouble
from allerta.web.messages import Message
from allerta.web.settings import MAX_SIZE, MAX_UPLOAD_BYTES, OF_THE_PAGE, Settings

_FRAMES_IN_FLIGHT = 2  # one being drawn and one on its way; more would only queue up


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
        self._choices = Choices()
        self.run: LiveRun | None = None
        self._frames: Frames | None = None
        self._sweep: LiveSweep | None = None
        self._laid_out: tuple[str, Geometry] | None = None
        self._drawn: Geometry | None = None
        self._said: set[str] = set()
        self._last_complaint = ""
        self._names_read: set[str] = set()  # by the model's code
        self._blamed: Blamed | None = None  # in the source, once a tick has been tried
        self._has_view = self._shows_source = False
        self.going = False
        self._ticks_a_second = 10.0
        self._next_tick = 0.0  # when it is due
        self._has_news = False  # whether a frame should be sent
        self._in_flight = 0  # frames that the browser has yet to draw
        self._start()

    # The loop

    def _begin(self) -> None:
        size_limit.set(MAX_SIZE)

    def _end(self) -> None:
        self.on_cancel()
        self._settings.close()
        self.run = self._frames = self._sweep = self._instance = None

    def _seconds_free(self) -> float | None:
        return max(0, self._next_tick - time.monotonic()) if self.going else None

    def _advance(self) -> None:
        if self.going and time.monotonic() >= self._next_tick:
            self._next_tick = max(self._next_tick + 1 / self._ticks_a_second, time.monotonic())
            self._tick()
        if self.run and self._frames and self._has_news and self._in_flight < _FRAMES_IN_FLIGHT:
            self._send_frame(self.run, self._frames)

    def _send_frame(self, run: LiveRun, frames: Frames) -> None:
        frame, buffers = self._brake.run("Drawing", frames.take)
        self._send("frame", buffers, **frame)
        self._in_flight += 1
        self._has_news = run.camera.is_moving
        if self._has_news:
            run.look_again()
        for warning in {*run.plan.said, *fallback_warnings(run.model)} - self._said:
            self._said.add(warning)
            self._notice(warning)
        if self._shows_source and python_lines(run.model).keys() - (self._blamed or {}).keys():
            self._send_source()

    def _tick(self) -> None:
        self._has_news = True
        if self.run:
            self._brake.run(f"Tick {self.run.model.ticks + 1}", self.run.step)
        if not (self.run and self.run.model.running):
            self.going = False

    def _report(self, error: BaseException, ends_run: bool) -> None:
        if ends_run:
            self._end_run(is_halt=isinstance(error, Halted))
        self._complain(error)
        self._send("busy", text=None)
        self._send_values()

    def _end_run(self, is_halt: bool) -> None:
        """A tick that was cut short leaves the model in no state to go on, unless it was undone."""
        self.going = False
        if self.run and not self.run.failed:
            if not is_halt:
                self.run.fail()
            self._has_news = True
            self._wake()  # to send the last frame
        elif not is_halt:
            self._has_news = False  # the frame itself failed, and would fail again

    def _complain(self, error: BaseException) -> None:
        self._last_complaint = _in_words(error)
        self._notice(self._last_complaint, error=True)

    def _notice(self, text: str, error: bool = False) -> None:
        self._send("notice", text=self._settings.hide_paths(text)[:1000], error=error)

    # Settings

    def on_hello(self, query: str = "") -> None:
        """A view has opened, perhaps from a link."""
        self._drawn, self._in_flight = None, 0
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
                    self._choices = self._choices.with_one(name.removeprefix(OF_THE_PAGE), text)
                else:
                    self._settings.set(name, text)

    def on_choose(self, name: str) -> None:
        self._settings.choose(self._model_named(name))
        self.run = self._blamed = None
        self._choices = Choices()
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
            self._has_news = True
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
        model = self._settings.model
        self._names_read = _names_in(model)
        self._send(
            "model",
            maxUpload=MAX_UPLOAD_BYTES,
            name=short_name(model),
            offered=list(self._offered()),
            reloaded=reloaded,
            **describe_model(model, live_parameters(model, agent_classes_of(model))),
        )
        self._send_values()

    def _send_values(self) -> None:
        settings, run = self._settings, self.run
        chosen = _spelled(settings.values, settings.seed)
        in_the_run = _spelled(run.values, run.plan.seed) if run else chosen
        options = {
            name: list(settings.options(parameter))
            for name, parameter in parameters_of(settings.model).items()
        }
        self._send(
            "values",
            values=chosen,
            options=options,
            shown=[*settings.shown(self._names_read), "seed"],
            waiting=[name for name in chosen if chosen[name] != in_the_run[name]],  # for a setup
            choices=vars(self._choices),
            link=self._link(),
        )

    def _link(self) -> str:
        return self._settings.link(short_name(self._settings.model), self._choices.made())

    # Edits to the model's files

    def _watch(self) -> None:
        # An editor may take a moment to write a file, so it must be seen twice alike.
        stamp, before = self._editions.stamp(), self._stamp_seen
        self._stamp_seen = stamp
        if stamp == before and stamp != self._stamp_tried and self._has_view:
            self._stamp_tried = stamp
            self.receive({"kind": "reload"}, [])

    def on_reload(self) -> None:
        was_going = self.going
        if run := self._take_latest_edition():
            self._send_model(reloaded=True)
            self.going = was_going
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
            blamed = self._try_a_tick(settings)
            run = self._build(settings)
            self._settings, self._blamed, self.run = settings, blamed, None
            if lost:
                self._notice(f"The edited model no longer takes {', '.join(lost)}.")
        self._edition = self._editions.good = edition
        return run

    def _try_a_tick(self, settings: Settings) -> Blamed:
        """On a model of its own. Most slips show only then, and so does what won't compile."""

        def trial() -> Blamed:
            model = settings.plan().build(1)
            if model.running:
                model.step()
            return dict(python_lines(model))

        return self._brake.run("Trying a tick", trial)

    def on_source(self, is_shown: bool) -> None:
        self._shows_source = is_shown
        if is_shown:
            self._send_source()
            if self._blamed is None and self.run:
                self._blamed = {}
                self._blamed = self._try_a_tick(self._settings)
                self._send_source()

    def _send_source(self) -> None:
        if self.run and self.run.model.ticks:
            self._blamed = {**(self._blamed or {}), **python_lines(self.run.model)}
        files = listing(self._settings.model, self._blamed or {})
        self._send("source", files=files, isTried=self._blamed is not None)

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
        self._show(self._build(self._settings, instance))

    def _build(self, settings: Settings, instance: Model | None = None) -> LiveRun:
        def build() -> LiveRun:
            plan = settings.plan()
            return LiveRun(plan, settings.values, self._choices, self._lay_out, instance)

        run = self._brake.run("Setting up", build)
        self._brake.longest = 0
        return run

    def _lay_out(self, network: Network | None) -> Geometry:
        key = view.network_key(network)
        if self._laid_out is None or self._laid_out[0] != key:
            self._laid_out = key, lay_out(network, self._progress("Laying out the network"))
        return self._laid_out[1]

    def _progress(self, doing: str) -> Callable[[float], None]:
        due = 0.0

        def report(share: float) -> None:
            nonlocal due
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                self._send("busy", text=doing, share=share)

        return report

    def _show(self, run: LiveRun) -> None:
        if run.geometry is not self._drawn:
            self._send("geometry", run.geometry.buffers, **run.geometry.shape)
            self._drawn = run.geometry
        self.run, self._frames = run, Frames(run)
        self._has_news = True
        self._said = set()
        population = population_of(run.model)
        if population and population.whole_network.summary:
            self._notice(f"Read as: {population.whole_network.summary}")
        self._send("run", theory=run.theory, going=self.going)
        self._send("busy", text=None)
        self._send_values()
        self.on_source(self._shows_source)

    def on_go(self) -> None:
        self.going = True
        self._next_tick = 0.0

    def on_pause(self) -> None:
        self.going = False
        self._has_news = True

    def on_step(self) -> None:
        self.going = False
        with self._reporting_errors(ends_run=True):
            self._tick()

    def on_speed(self, ticks_a_second: float | None) -> None:
        """None is as fast as the model goes."""
        if ticks_a_second is None:
            self._ticks_a_second = math.inf
        else:
            self._ticks_a_second = max(0.1, float(ticks_a_second))
        self._next_tick = 0.0

    def on_drawn(self, frames: int) -> None:
        self._in_flight = max(0, self._in_flight - int(frames))

    def on_look(self, name: str, text: str) -> None:
        self._choices = self._choices.with_one(name, text)
        if self.run:
            self.run.look_again(self._choices)
            self._has_news = True
        self._send_values()

    def on_select(self, row: int | None = None, turtle: int | None = None) -> None:
        if self.run:
            self.run.select(row, turtle)
            self._has_news = True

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
        self._has_news = True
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
        if not (self.going or self._brake.is_working):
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
            work = functools.partial(downloads.file_of, run, ending, self._progress("Saving"))
            content = self._brake.run("Saving", work)
            name = f"{short_name(run.plan.model)}-seed-{run.plan.seed}.{ending}"
            self._send("busy", text=None)
            self._send("download", [content], name=name)


def _in_words(error: BaseException) -> str:
    if isinstance(error, Halted):
        error.args = ("the model's code was stopped before its end",)
    return str(error) if isinstance(error, InputError) else describe(error)


def _names_in(model: type[Model]) -> set[str]:
    return names_reached(["validate", "setup", *TICK_METHODS], (model, *agent_classes_of(model)))


def _spelled(values: dict[str, object], seed: int) -> dict[str, str]:
    return {name: spell(value) for name, value in {**values, "seed": seed}.items()}
