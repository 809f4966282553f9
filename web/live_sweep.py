"""An experiment started from the page. It is the runner of `allerta sweep`, in a thread."""

import contextlib
import io
import itertools
import threading
import time
from collections.abc import Callable

from allerta.batch.analysis.sensitivity import Study
from allerta.batch.design.bounded import BoundedPlan
from allerta.batch.design.files import as_toml
from allerta.batch.results.reading import read_text_results
from allerta.batch.results.result import Result
from allerta.batch.results.summary import Summary, SummaryWithResults
from allerta.batch.running.sweep import Sweep
from allerta.core import InputError
from allerta.core.parameters import spell
from allerta.web.drawing.view import for_json
from allerta.web.messages import Message, Send
from allerta.web.settings import Settings
from allerta.web.sweep_form import Form, read_form

RUN_SECONDS = 300.0
_REPORT_SECONDS = 0.25
_numbers = itertools.count(1)  # by which a browser tells a new sweep from the last


class LiveSweep:
    """A grid, samples or a sensitivity analysis. `plan` is that of its runs."""

    def __init__(
        self, settings: Settings, form: Form, send: Send, complain: Callable[[BaseException], None]
    ) -> None:
        experiment = read_form(settings, form)
        self._method = form.get("method", "grid")
        self._study: Study | None = None
        if self._method == "sensitivity":
            self._study = Study(experiment, stand_ins=settings.uploads)
            experiment = self._study.sweep()
        self.plan = BoundedPlan(experiment, settings.uploads)
        self._ranges = (self._study.plan if self._study else self.plan).variables.ranges
        self._variables = list(self._ranges) or self.plan.varied_parameters()

        self.results = io.BytesIO()
        self._sweep = Sweep(self.plan, {"tidy": self.results}, timeout=RUN_SECONDS)
        first = SummaryWithResults(self.plan)
        self._finished = first.results
        self._sweep.summaries = [first]
        if not self._ranges:
            others = range(1, len(self.plan.metrics))
            self._sweep.summaries += [Summary(self.plan, index) for index in others]
        self._number = next(_numbers)
        self._runs_sent = 0
        self._indices: list[Message] = []

        self._settings = settings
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
        if what != "experiment":
            return ("-sensitivity.csv" if self._study else "-sweep.csv"), self.results.getvalue()
        if not self._study:
            return ".toml", as_toml(self.plan).encode()
        # A study's plan has the ranges, but leaves the samples to the study.
        head = f"# allerta sensitivity FILE --metric NAME\nsamples = {self._study.samples}\n"
        return "-sensitivity.toml", (head + as_toml(self._study.plan)).encode()

    def texts_of(self, run: int) -> dict[str, str]:
        """The seed and the settings of a run, as they would be typed."""
        if not (type(run) is int and 1 <= run <= self.plan.design.runs):
            raise InputError("the sweep has no such run")
        setting, _, seed = self.plan.identify(run)
        values = {**self.plan.design.setting(setting), "seed": seed}
        texts = {name: spell(value) for name, value in values.items()}
        network = texts.get("network", "")
        if self.plan.stand_ins.get(network) != self._settings.uploads.get(network):
            raise InputError(f"a later upload has replaced {network}; run the experiment again")
        return texts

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
            if self._study and state == "done":
                self._indices = _indices(self._study, self.results.getvalue().decode())
        except Exception as error:
            state = "failed"
            self._complain(error)
        self._report(state)

    def _report(self, state: str) -> None:
        """`finished` follows the `first` runs. The last report has all, for a view that is new."""
        sweep = self._sweep
        first = self._runs_sent if state == "running" else 0
        self._runs_sent = len(self._finished)
        self._send(
            "sweep",
            number=self._number,
            state=state,
            method=self._method,
            variables=[self._describe(name) for name in self._variables],
            first=first,
            finished=[self._outcome(result) for result in self._finished[first:]],
            intervals=[] if self._ranges else [_intervals(summary) for summary in sweep.summaries],
            indices=self._indices,
            said=[self._settings.hide_paths(text) for text in self.plan.said],
            done=sweep.done,
            failed=sweep.failed,
            runs=self.plan.design.runs,
        )

    def _describe(self, name: str) -> Message:
        """A variable's `levels`, or else the ends of its range."""
        span = self._ranges.get(name)
        if span and not span.choices:
            return {"name": name, "whole": isinstance(span.low, int), **span.portable()}
        levels = span.choices if span else self.plan.variables.common[name]
        return {"name": name, "levels": for_json(levels)}

    def _outcome(self, result: Result) -> Message:
        """A run that failed has no `finals`. A seed can be too long for JavaScript's numbers."""
        setting, _, seed = self.plan.identify(result.run)
        values = self.plan.design.setting(setting)
        return {
            "number": result.run,
            "seed": str(seed),
            "values": for_json(values[name] for name in self._variables),
            "finals": for_json(result.rows[-1][1:]) if result.rows else None,
        }


def _intervals(summary: Summary) -> list[list[object]]:
    """For each setting: a list of its values, and the ends of the interval for its mean."""
    table = summary.table()[["low", "high"]]
    return [
        [for_json(key) if summary.variables else [], *for_json(numbers)]
        for key, *numbers in table.itertuples()
    ]


def _indices(study: Study, results: str) -> list[Message]:
    """For each metric, its shares and the warnings about them, or else why it has none."""
    runs = read_text_results(results, "the results")
    answers: list[Message] = []
    for column in study.plan.columns.metrics:
        said: list[str] = []
        try:
            found = study.analyse(runs, column, said.append)
        except InputError as error:
            answers.append({"said": [str(error)]})
            continue
        shares = [
            {"name": name, "first": numbers[:3], "total": numbers[3:]}
            for name, *numbers in found.indices.sort_values("total", ascending=False).itertuples()
        ]
        chance = [found.chance, *found.chance_interval]
        answers.append({"shares": shares, "chance": chance, "said": said})
    return answers
