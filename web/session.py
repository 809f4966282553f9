"""One tab: a thread that takes the browser's commands, steps the model, and sends frames."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from urllib.parse import parse_qsl

from allerta.batch.loading import library, short_name
from allerta.core import InputError, Model
from allerta.core.inspection import (
    agent_classes_of,
    fallback_warnings,
    parameters_of,
    population_of,
)
from allerta.core.model import checked_seed
from allerta.core.parameters import spell
from allerta.spaces.network import size_limit
from allerta.support import native
from allerta.support.errors import describe
from allerta.web import view
from allerta.web.describe import describe_model, live_parameters
from allerta.web.live_run import LiveRun
from allerta.web.live_sweep import LiveSweep
from allerta.web.messages import Message
from allerta.web.settings import MAX_SIZE, MAX_UPLOAD_BYTES, Settings

_FRAMES_IN_FLIGHT = 2  # one being drawn and one on its way; more would only queue up


class _Closed(BaseException):
    """Ends long work when its tab has gone."""


class Session:
    """Each `on_` method handles the browser's message of that name, on the session's thread."""

    def __init__(self, model: type[Model], send: Callable[[Message, list[bytes]], None]) -> None:
        # A visitor can choose only among these, and so can load no code.
        self._offered = library() | {short_name(model): model}
        self._transmit = send
        self._settings = Settings(model)
        self._run: LiveRun | None = None
        self._sweep: LiveSweep | None = None
        self._drawn_network: str | None = None
        self._said: set[str] = set()
        self._going = False
        self._ticks_a_second = 10.0
        self._next_tick = 0.0  # when it is due
        self._has_news = False  # whether a frame should be sent
        self._in_flight = 0  # frames that the browser has yet to draw
        self._closed = False
        self._inbox: queue.SimpleQueue[tuple[Message, list[memoryview]]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, name="allerta session", daemon=True).start()

    def receive(self, message: Message, buffers: list[memoryview]) -> None:
        self._inbox.put((message, buffers))

    def close(self) -> None:
        self._closed = True
        self.receive({}, [])  # to wake the thread

    def _send(self, kind: str, buffers: list[bytes] | None = None, /, **content: object) -> None:
        if not self._closed:
            self._transmit({"kind": kind, **content}, buffers or [])

    # The loop

    def _serve(self) -> None:
        size_limit.set(MAX_SIZE)
        me = threading.current_thread()

        def compiling(busy: bool) -> None:
            if threading.current_thread() is me:
                self._send("busy", text="Compiling the model" if busy else None)

        native.compile_listeners.append(compiling)
        try:
            with contextlib.suppress(_Closed):
                while not self._closed:
                    self._take_commands()
                    with self._reporting_errors(ends_run=True):
                        self._advance()
        finally:
            native.compile_listeners.remove(compiling)
            if self._sweep:
                self._sweep.cancel()
            self._settings.close()
            self._run = self._sweep = None

    def _take_commands(self) -> None:
        """Commands come before ticks, so a pause waits for one tick at the most."""
        wait = max(0, self._next_tick - time.monotonic()) if self._going else None
        with contextlib.suppress(queue.Empty):
            message, buffers = self._inbox.get(timeout=wait)
            while not self._closed:
                with self._reporting_errors():
                    arguments = dict(message)
                    handle = getattr(self, f"on_{arguments.pop('kind')}")
                    handle(*buffers, **arguments)
                message, buffers = self._inbox.get_nowait()

    def _advance(self) -> None:
        if self._going and time.monotonic() >= self._next_tick:
            self._next_tick = max(self._next_tick + 1 / self._ticks_a_second, time.monotonic())
            self._tick()
        if self._run and self._has_news and self._in_flight < _FRAMES_IN_FLIGHT:
            self._send_frame(self._run)

    def _send_frame(self, run: LiveRun) -> None:
        frame, buffers = run.frame()
        self._send("frame", buffers, **frame)
        self._has_news = False
        self._in_flight += 1
        for warning in {*run.plan.said, *fallback_warnings(run.model)} - self._said:
            self._said.add(warning)
            self._send("notice", text=self._settings.hide_paths(warning), error=False)

    def _tick(self) -> None:
        if self._run:
            self._run.step()
        if not (self._run and self._run.model.running):
            self._going = False
        self._has_news = True

    @contextlib.contextmanager
    def _reporting_errors(self, ends_run: bool = False) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            if ends_run:
                self._end_run()
            self._complain(error)
            self._send("busy", text=None)
            self._send_values()

    def _end_run(self) -> None:
        """A tick that was cut short leaves the model in no state to go on."""
        self._going = False
        if self._run and not self._run.failed:
            self._run.fail()
            self._has_news = True
            self.receive({"kind": "pause"}, [])  # wakes the loop, to send the last frame
        else:
            self._has_news = False  # the frame itself failed, and would fail again

    def _complain(self, error: BaseException) -> None:
        text = str(error) if isinstance(error, InputError) else describe(error)
        self._send("notice", text=self._settings.hide_paths(text)[:1000], error=True)

    # Settings

    def on_hello(self, query: str = "") -> None:
        """A view has opened, perhaps from a link."""
        self._drawn_network = None
        self._in_flight = 0
        linked = dict(parse_qsl(query.removeprefix("?")[:5000]))
        with self._reporting_errors():
            if "model" in linked:
                self._settings.choose(self._model_named(linked.pop("model")))
        for name, text in list(linked.items())[:50]:
            with self._reporting_errors():
                self._settings.set(name, text)
        self._send_model()
        if self._run is None:
            self.on_setup()
        else:
            self._show(self._run)

    def on_choose(self, name: str) -> None:
        self._settings.choose(self._model_named(name))
        self._run = None
        self.on_cancel()
        self._send_model()
        self.on_setup()

    def on_set(self, name: str, text: str) -> None:
        before = dict(self._settings.values)
        name = self._settings.set(name, text)
        if self._run and name in self._run.live:
            try:
                self._run.change(name, self._settings.values[name])
            except BaseException:
                self._settings.values = before
                raise
            self._has_news = True
        self._send_values()

    def on_upload(self, content: memoryview, name: str) -> None:
        self._settings.upload(name, bytes(content))
        self.on_setup()

    def _model_named(self, name: str) -> type[Model]:
        if name not in self._offered:
            raise InputError(f"this page offers {', '.join(self._offered)}, and not {name[:60]!r}")
        return self._offered[name]

    def _send_model(self) -> None:
        model = self._settings.model
        described = describe_model(model, live_parameters(model, agent_classes_of(model)))
        self._send(
            "model",
            maxUpload=MAX_UPLOAD_BYTES,
            name=short_name(model),
            offered=list(self._offered),
            **described,
        )
        self._send_values()

    def _send_values(self) -> None:
        settings, run = self._settings, self._run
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
            shown=[*settings.in_use(), "seed"],
            waiting=[name for name in chosen if chosen[name] != in_the_run[name]],  # for a setup
            link=settings.link(short_name(settings.model)),
        )

    # The run

    def on_setup(self, new_seed: bool = False) -> None:
        self.on_pause()
        if new_seed:
            self._settings.seed = checked_seed(None)
        self._send("busy", text="Setting up")
        self._show(LiveRun(self._settings.plan({}, 1), self._settings.values))

    def _show(self, run: LiveRun) -> None:
        if (network := view.network_key(run.network)) != self._drawn_network:
            shape, buffers = view.geometry(run.network, self._report_layout)
            self._send("geometry", buffers, **shape)
            self._drawn_network = network
        self._run = run
        self._has_news = True
        self._said = set()
        run.resend()
        population = population_of(run.model)
        if population and population.whole_network.summary:
            self._send("notice", text=f"Read as: {population.whole_network.summary}", error=False)
        self._send("run", theory=run.theory())
        self._send("busy", text=None)
        self._send_values()

    def _report_layout(self, share: float) -> None:
        if self._closed:
            raise _Closed
        if time.monotonic() > self._next_tick:  # no run is going, so this clock is free
            self._next_tick = time.monotonic() + 0.1
            self._send("busy", text="Laying out the network", share=share)

    def on_go(self) -> None:
        self._going = True
        self._next_tick = 0.0

    def on_pause(self) -> None:
        self._going = False
        self._has_news = True

    def on_step(self) -> None:
        self._going = False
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

    def on_select(self, row: int | None = None, turtle: int | None = None) -> None:
        if self._run:
            self._run.select(row, turtle)
            self._has_news = True

    def on_press(self, button: str) -> None:
        if self._run:
            self._has_news = True
            self._run.press(button)
            with self._reporting_errors(ends_run=True):
                self._run.measure_again()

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

    def on_cancel(self) -> None:
        if self._sweep:
            self._sweep.cancel()

    def on_download(self, what: str) -> None:
        name = short_name(self._settings.model)
        if what == "run" and self._run:
            self._send("download", [self._run.csv()], name=f"{name}-seed-{self._run.plan.seed}.csv")
        elif self._sweep:
            ending, content = self._sweep.file(what)
            self._send("download", [content], name=name + ending)


def _spelled(values: dict[str, object], seed: int) -> dict[str, str]:
    return {name: spell(value) for name, value in {**values, "seed": seed}.items()}
