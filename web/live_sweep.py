"""A sweep started from the page. It is the runner of `allerta sweep`, in a thread."""

import contextlib
import io
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from allerta.batch.design.files import as_toml
from allerta.batch.design.values import many_values
from allerta.batch.results.summary import Summary
from allerta.batch.running.sweep import Sweep
from allerta.core import InputError
from allerta.core.parameters import spell
from allerta.web.messages import Send
from allerta.web.settings import MAX_TEXT, Settings
from allerta.web.view import for_json

MAX_SETTINGS = 500
MAX_RUNS = 10_000
RUN_SECONDS = 300.0
_REPORT_SECONDS = 0.25
_MOST_DOTS = 2000  # in a chart


class LiveSweep:
    """The page's `form` has the text of `repetitions`, and in `vary` each name with its text."""

    def __init__(
        self,
        settings: Settings,
        form: Mapping[str, Any],
        send: Send,
        complain: Callable[[BaseException], None],
    ) -> None:
        typed, repetitions = form["vary"], form["repetitions"]
        if not repetitions.strip().isdecimal() or len(repetitions) > 9:
            raise InputError(f"repetitions must be a whole number, not {repetitions[:30]!r}")
        self.plan = settings.plan(_variables(settings, typed), int(repetitions))
        if self.plan.design.runs > MAX_RUNS:
            raise InputError(
                f"this sweep has {self.plan.design.runs:,} runs, and the page's limit is "
                f"{MAX_RUNS:,}; `allerta sweep` takes more"
            )
        self.results = io.BytesIO()
        self._sweep = Sweep(self.plan, {"tidy": self.results}, timeout=RUN_SECONDS)
        self._sweep.summaries = [
            Summary(self.plan, index) for index in range(len(self.plan.metrics))
        ]
        self._send = send
        self._complain = complain
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, name="allerta sweep", daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """Return once its workers have ended."""
        self._cancelled.set()
        self._thread.join()

    def file(self, what: str) -> tuple[str, bytes]:
        """The end of a download's name, and its content."""
        if what == "experiment":
            return ".toml", as_toml(self.plan).encode()
        return "-sweep.csv", self.results.getvalue()

    def texts_of(self, run: int) -> dict[str, str]:
        """The seed and the settings of a run, as they would be typed."""
        if not (type(run) is int and 1 <= run <= self.plan.design.runs):
            raise InputError("the sweep has no such run")
        setting, _, seed = self.plan.identify(run)
        values = {**self.plan.design.setting(setting), "seed": seed}
        return {name: spell(value) for name, value in values.items()}

    def _run(self) -> None:
        state = "done"
        reported = 0.0
        try:
            with contextlib.closing(self._sweep.steps()) as steps:
                self._report("running")
                for _ in steps:
                    if self._cancelled.is_set():
                        state = "cancelled"
                        break
                    if time.monotonic() > reported + _REPORT_SECONDS:
                        self._report("running")
                        reported = time.monotonic()
        except Exception as error:
            state = "failed"
            self._complain(error)
        self._report(state)

    def _report(self, state: str) -> None:
        sweep = self._sweep
        variables = sweep.summaries[0].variables if sweep.summaries else []
        self._send(
            "sweep",
            state=state,
            variables=variables,
            levels=[for_json(self.plan.variables.common[name]) for name in variables],
            tables=[_rows(summary) for summary in sweep.summaries],
            said=list(self.plan.said),
            done=sweep.done,
            failed=sweep.failed,
            runs=self.plan.design.runs,
        )


def _rows(summary: Summary) -> list[list[object]]:
    """For each setting: a list of its values, the count, the mean, the interval, and some runs."""
    rows: list[list[object]] = []
    table = summary.table()[["count", "mean", "low", "high", "runs"]]
    for key, *numbers, runs in table.itertuples():
        values = for_json(key) if summary.variables else []
        rows.append([values, *for_json(numbers), for_json(runs[: _MOST_DOTS // len(table)])])
    return rows


def _variables(settings: Settings, typed: list[list[str]]) -> dict[str, object]:
    vary: dict[str, object] = {}
    count = 1
    for name, text in typed:
        parameter = settings.parameter(name)
        if parameter.name in vary:
            raise InputError(f"{parameter.name} is varied twice")
        if len(text) > MAX_TEXT:
            raise InputError(f"{parameter.name}: the values can have at most {MAX_TEXT} characters")
        values = many_values(parameter, text)
        count *= len(values)
        if count > MAX_SETTINGS:
            raise InputError(f"a sweep can have at most {MAX_SETTINGS} settings on this page")
        vary[parameter.name] = [settings.read(parameter, spell(value)) for value in values]
    return vary
