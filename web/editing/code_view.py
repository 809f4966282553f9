"""The page's Code tab: it is sent the source again whenever more lines prove to run as Python."""

from collections.abc import Callable

from allerta.batch.running.execution import measure
from allerta.core import legends
from allerta.core.inspection import python_lines
from allerta.web.editing.listing import Blamed, listing
from allerta.web.halting import Brake
from allerta.web.live_run import LiveRun
from allerta.web.messages import Send
from allerta.web.settings import Settings


def try_a_tick(settings: Settings, brake: Brake) -> Blamed:
    """On a model of its own. Most slips show only then, and so does what won't compile."""

    def trial() -> Blamed:
        plan = settings.plan()
        model = plan.build(1)
        if model.running:
            model.step()
        measure(plan, model)
        legends.scene(model)
        return dict(python_lines(model))

    return brake.run("Trying a tick", trial)


class CodeView:
    def __init__(self, send: Send, brake: Brake, files: Callable[[Settings], list[str]]) -> None:
        self._send, self._brake, self._files = send, brake, files
        self.is_shown = False
        self.blamed: Blamed | None = None  # once a tick has been tried

    def show(self, settings: Settings, run: LiveRun | None) -> None:
        if self.is_shown:
            self._send_source(settings, run)
            if self.blamed is None and run:
                self.blamed = {}
                self.blamed = try_a_tick(settings, self._brake)
                self._send_source(settings, run)

    def follow(self, settings: Settings, run: LiveRun) -> None:
        if self.is_shown and python_lines(run.model).keys() - (self.blamed or {}).keys():
            self._send_source(settings, run)

    def _send_source(self, settings: Settings, run: LiveRun | None) -> None:
        if run and run.model.ticks:
            self.blamed = {**(self.blamed or {}), **python_lines(run.model)}
        files = listing(settings.model, self.blamed or {}, self._files(settings))
        self._send("source", files=files, isTried=self.blamed is not None)
