"""The run on show in one tab: setting it up, pacing its ticks, and sending its frames."""

import math
import time
from collections.abc import Callable

from allerta.core import Model
from allerta.core.inspection import fallback_warnings, population_of
from allerta.spaces.network import Network
from allerta.web.drawing import view
from allerta.web.drawing.camera import Geometry
from allerta.web.drawing.choices import Choices
from allerta.web.frames import Frames
from allerta.web.halting import Brake
from allerta.web.live_run import LiveRun, lay_out
from allerta.web.messages import Send
from allerta.web.settings import Settings

# One is being drawn and one is on its way, and the answer to a third may wait for a tick to end.
_FRAMES_IN_FLIGHT = 3


class Stage:
    def __init__(self, send: Send, brake: Brake, notice: Callable[[str], None]) -> None:
        self._send, self._brake, self._notice = send, brake, notice
        self.run: LiveRun | None = None
        self.choices = Choices()
        self.going = False
        self.has_news = False  # whether a frame should be sent
        self._frames: Frames | None = None
        self._laid_out: tuple[str, Geometry] | None = None
        self._drawn: Geometry | None = None
        self._said: set[str] = set()
        self._ticks_a_second = 10.0
        self._next_tick = 0.0  # when it is due
        self._in_flight = 0  # frames that the browser has yet to draw

    # Setting up

    def build(self, settings: Settings, instance: Model | None = None) -> LiveRun:
        def build() -> LiveRun:
            plan = settings.plan()
            return LiveRun(plan, settings.values, self.choices, self._lay_out, instance)

        return self._brake.run("Setting up", build)

    def _lay_out(self, network: Network | None) -> Geometry:
        key = view.network_key(network)
        if self._laid_out is None or self._laid_out[0] != key:
            self._laid_out = key, lay_out(network, self.progress("Laying out the network"))
        return self._laid_out[1]

    def progress(self, doing: str) -> Callable[[float], None]:
        due = 0.0

        def report(share: float) -> None:
            nonlocal due
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                self._send("busy", text=doing, share=share)

        return report

    def show(self, run: LiveRun) -> None:
        if run.geometry is not self._drawn:
            self._send("geometry", run.geometry.buffers, **run.geometry.shape)
            self._drawn = run.geometry
        if run is not self.run:
            self._brake.longest_tick = 0
        self.run, self._frames = run, Frames(run)
        self.has_news = True
        self._said = set()
        population = population_of(run.model)
        if population and population.whole_network.summary:
            self._notice(f"Read as: {population.whole_network.summary}")
        self._send("run", theory=run.theory, going=self.going)
        self._send("busy", text=None)

    def clear(self) -> None:
        self.run = self._frames = None

    # Ticks

    def go(self) -> None:
        self.going = True
        self._next_tick = 0.0

    def pause(self) -> None:
        self.going = False
        self.has_news = True

    def set_speed(self, ticks_a_second: float | None) -> None:
        """None is as fast as the model goes."""
        if ticks_a_second is None:
            self._ticks_a_second = math.inf
        else:
            self._ticks_a_second = max(0.1, float(ticks_a_second))
        self._next_tick = 0.0

    def seconds_free(self) -> float | None:
        return max(0, self._next_tick - time.monotonic()) if self.going else None

    def advance(self) -> None:
        """Do the tick and send the frame that are due."""
        if self.going and time.monotonic() >= self._next_tick:
            self._next_tick = max(self._next_tick + 1 / self._ticks_a_second, time.monotonic())
            self.tick()
        if self.run and self._frames and self.has_news and self._in_flight < _FRAMES_IN_FLIGHT:
            self._send_frame(self.run, self._frames)

    def tick(self) -> None:
        self.has_news = True
        if self.run:
            self._brake.run(f"Tick {self.run.model.ticks + 1}", self.run.step, is_tick=True)
        if not (self.run and self.run.model.running):
            self.going = False

    def end_run(self, is_halt: bool) -> None:
        """A tick that was cut short leaves the model in no state to go on, unless it was undone."""
        self.going = False
        if self.run and not self.run.failed:
            if not is_halt:
                self.run.fail()
            self.has_news = True
        elif not is_halt:
            self.has_news = False  # the frame itself failed, and would fail again

    # Frames

    def start_view(self) -> None:
        """A new view has drawn nothing, and owes no answers."""
        self._drawn, self._in_flight = None, 0

    def note_drawn(self, frames: int) -> None:
        self._in_flight = max(0, self._in_flight - frames)

    def look(self, name: str, text: str) -> None:
        self.choices = self.choices.with_one(name, text)
        if self.run:
            self.run.look_again(self.choices)
            self.has_news = True

    def _send_frame(self, run: LiveRun, frames: Frames) -> None:
        frame, buffers = self._brake.run("Drawing", frames.take)
        self._send("frame", buffers, **frame)
        self._in_flight += 1
        self.has_news = run.camera.is_moving
        if self.has_news:
            run.look_again()
        for warning in {*run.plan.said, *fallback_warnings(run.model)} - self._said:
            self._said.add(warning)
            self._notice(warning)
