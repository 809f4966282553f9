"""The threads behind one tab: one that does all its work, and one that keeps watch over that."""

import abc
import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator

from allerta.support import native
from allerta.web.halting import Brake, Trouble
from allerta.web.messages import Message

_WATCH_SECONDS = 0.1
# These commands halt what is running. Some do so gently, as the run may be wanted later.
_GENTLE = ("pause", "reload")
_HALTING = (*_GENTLE, "setup", "choose", "upload", "open")


class Loop(abc.ABC):
    """Each `on_` method of a subclass handles the browser's message of that name."""

    def __init__(self, send: Callable[[Message, list[bytes]], None]) -> None:
        self._transmit = send
        self._brake = Brake(lambda doing: self._send("slow", text=doing))
        self._closed = False
        self._inbox: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="allerta session", daemon=True)

    def _start(self) -> None:
        self._thread.start()
        threading.Thread(target=self._keep_watch, name="allerta watch", daemon=True).start()

    def receive(self, message: Message, buffers: list[memoryview]) -> None:
        arguments = dict(message)
        kind = arguments.pop("kind", None)
        if kind in _HALTING:
            self._brake.pull(gently=kind in _GENTLE)
            self._inbox.put(self._brake.release)
        self._inbox.put(self._get_ready)
        self._inbox.put(lambda: getattr(self, f"on_{kind}")(*buffers, **arguments))

    def wait_for(self, work: Callable[[], object]) -> None:
        """Have it done between two ticks, after the commands that came before."""
        done = threading.Event()
        self._inbox.put(work)
        self._inbox.put(done.set)
        self._wait_until(done)

    def _wait_until(self, event: threading.Event) -> None:
        try:
            while self._thread.is_alive() and not event.wait(_WATCH_SECONDS):
                pass
        except KeyboardInterrupt:  # a notebook's, which must get out of an endless tick too
            self.receive({"kind": "pause"}, [])
            raise

    def close(self) -> None:
        self._closed = True
        self._brake.pull(gently=False)
        self._wake()

    def _wake(self) -> None:
        self._inbox.put(lambda: None)

    def _send(self, kind: str, buffers: list[bytes] | None = None, /, **content: object) -> None:
        if not self._closed:
            self._transmit({"kind": kind, **content}, buffers or [])

    def _serve(self) -> None:
        def compiling(busy: bool) -> None:
            if threading.current_thread() is self._thread:
                self._send("busy", text="Compiling the model" if busy else None)

        self._begin()
        native.compile_listeners.append(compiling)
        try:
            while not self._closed:
                self._take_commands()
                with self._reporting_errors(ends_run=True):
                    if not self._closed:
                        self._get_ready()
                        self._advance()
        finally:
            native.compile_listeners.remove(compiling)
            self._end()

    def _take_commands(self) -> None:
        """Commands come before ticks, so a pause waits for one tick at the most."""
        with contextlib.suppress(queue.Empty):
            command = self._inbox.get(timeout=self._seconds_free())
            while not self._closed:
                with self._reporting_errors():
                    command()
                command = self._inbox.get_nowait()

    @contextlib.contextmanager
    def _reporting_errors(self, ends_run: bool = False) -> Iterator[None]:
        try:
            yield
        except Trouble as error:
            self._report(error, ends_run)

    def _keep_watch(self) -> None:
        while self._thread.is_alive():
            if self._brake.check():
                time.sleep(0.001)
            else:
                self._watch()
                time.sleep(_WATCH_SECONDS)

    @abc.abstractmethod
    def _begin(self) -> None: ...

    @abc.abstractmethod
    def _get_ready(self) -> None:
        """Called before each piece of work."""

    @abc.abstractmethod
    def _seconds_free(self) -> float | None:
        """How long to wait for a command; None is for ever."""

    @abc.abstractmethod
    def _advance(self) -> None:
        """Do what is due, now that no command is waiting."""

    @abc.abstractmethod
    def _watch(self) -> None:
        """Called several times a second on the other thread, however busy this one is."""

    @abc.abstractmethod
    def _report(self, error: BaseException, ends_run: bool) -> None: ...

    @abc.abstractmethod
    def _end(self) -> None: ...
