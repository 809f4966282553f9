"""Setting a model up and running a few ticks, to see what becomes of each request."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol
from unittest import mock

from allerta.core.asking import Asker
from allerta.core.compiler import AskEntry, Entry, Kernel, Unsupported
from allerta.core.inspection import TICK_METHODS, metrics_of, parameters_of
from allerta.core.model import Model
from allerta.core.model_view import Behaviour, ModelView
from allerta.core.parameters import look_up
from allerta.core.survey.reading import Found, requests_in
from allerta.core.survey.report import Finding, Report, Site, Status, title_of
from allerta.support.errors import InputError, describe
from allerta.support.ownership import is_frameworks_module

SEED = 1
MOST_TICKS = 10
_SECONDS_OF_TICKS = 5  # after which no further tick is begun, not counting the first


class Supervisor(Protocol):
    """Who keeps the report, and ends a trial that is stuck."""

    def keep(self, report: Report) -> None: ...

    def start_clock(self, compiling: bool) -> None: ...


def parsed(model: type[Model], settings: Mapping[str, str]) -> dict[str, Any]:
    """The parameters that a user means by these names and texts."""
    parameters = parameters_of(model)
    texts = {look_up(name, parameters, "parameter"): text for name, text in settings.items()}
    return {name: parameters[name].parse(text) for name, text in texts.items()}


class Trial:
    """The report is handed over whenever it changes, since the trial may be ended at any time."""

    def __init__(
        self, model_class: type[Model], settings: Mapping[str, str], supervisor: Supervisor
    ) -> None:
        self.model_class = model_class
        self.report = Report()
        self.stage = "setup"
        self.supervisor = supervisor
        self._parameters = parsed(model_class, settings)
        self._in_doubt: set[Site] = set()  # their titles are the source's, and not a run's

    def run(self) -> None:
        model = self._blank_model()
        self._read_source(model, compile_them=False)
        # A model makes its Asker just before its setup, so there is no later time to swap it.
        with mock.patch("allerta.core.model.Asker", functools.partial(_Listener, self)):
            with self._noting_failure():
                self._set_up(model)
            if self.report.trouble:
                return
            self._read_source(model, compile_them=True)  # now, in case a tick never ends
            with self._noting_failure():
                self._run_ticks(model)
                if self.report.tick.status == Status.COMPILES:
                    # One kernel doesn't tell which asks it made, so run again with a kernel each.
                    model = self._blank_model()
                    self._set_up(model)
                    model._asker._whole_ticks = False
                    self._run_ticks(model)
            # The ticks may have set attributes that the other requests need.
            self._read_source(model, compile_them=True)

    def note(self, site: Site | None, finding: Finding) -> None:
        """Add a finding about a request; or, with no site, about the whole tick."""
        report = self.report
        known = report.requests.get(site) if site else report.tick
        if known and known.status >= finding.status:
            return
        if site is None:
            report.tick = finding
        else:
            report.requests[site] = finding
            if finding.status != Status.UNKNOWN:
                self._drop_doubts(site)
        self.supervisor.keep(report)

    # Running

    def _blank_model(self) -> Model:
        model = self.model_class.__new__(self.model_class)
        model._take_defaults()
        return model

    def _begin(self, stage: str, doing: str) -> None:
        self.stage, self.report.doing = stage, doing
        self.supervisor.keep(self.report)
        self.supervisor.start_clock(compiling=False)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            failure = f"{self.report.doing} raised {describe(error)}"
            self.report.trouble = self.report.trouble or failure
            self.supervisor.keep(self.report)

    def _set_up(self, model: Model) -> None:
        self._begin("setup", "setting up")
        model.__dict__.clear()  # of the defaults that reading the source needed
        type(model).__init__(model, seed=SEED, **self._parameters)
        if model.engine == "python":
            self.note(None, Finding(Status.IN_PYTHON, "the model's engine is python"))
        elif model._population is None:
            self.note(None, Finding(Status.IN_PYTHON, "the model has no agents"))

    def _run_ticks(self, model: Model) -> None:
        deadline = float("inf")
        for tick in range(1, MOST_TICKS + 1):
            if not model.running or time.monotonic() > deadline:
                break
            self._begin("step", f"tick {tick}")
            model.step()
            self.report.ticks_run = max(self.report.ticks_run, tick)
            if tick == 1:
                deadline = time.monotonic() + _SECONDS_OF_TICKS
        for name in metrics_of(self.model_class):
            self._begin("metrics", f"the metric {name}")
            getattr(model, name)

    # The source

    def _read_source(self, model: Model, compile_them: bool) -> None:
        self._begin(self.stage, "reading the source")
        metrics = list(metrics_of(self.model_class))
        roots = {"setup": ["__init__", "setup"], "step": TICK_METHODS, "metrics": metrics}
        requests = self.report.requests
        judged: set[Site] = set()
        for stage, methods in roots.items():
            for found in list(requests_in(model, stage, methods)):
                site = found.site
                if site in requests and requests[site].status >= Status.COMPILES:
                    continue
                if site in requests and site not in judged:  # this reading replaces the last
                    requests[site] = Finding(Status.UNKNOWN)
                judged.add(site)
                if found.entry is None:
                    self._note_doubt(found, is_set_up=compile_them)
                elif compile_them:
                    self.note(site, self._compile(model, found.entry))
                else:
                    self.note(site, Finding(Status.UNKNOWN))
        self.supervisor.keep(self.report)

    def _compile(self, model: Model, entry: AskEntry) -> Finding:
        if model.engine == "python":
            return Finding(Status.WOULD_NOT_COMPILE, "the model's engine is python")
        if (population := model._population) is None:
            return Finding(Status.UNKNOWN, "the model has no agents yet")
        self.supervisor.start_clock(compiling=True)
        try:
            model._follow_classes()
            population.selector.scope(entry.action, entry.where)  # refuses an unknown name
            # Binding makes known the attributes that it sets, which later requests may read.
            Asker._compile(model._asker, model, entry, ()).bind(population)
        except (Unsupported, InputError) as problem:
            return Finding(Status.WOULD_NOT_COMPILE, str(problem))
        finally:
            self.supervisor.start_clock(compiling=False)
        return Finding(Status.WOULD_COMPILE)

    def _note_doubt(self, found: Found, is_set_up: bool) -> None:
        requests, site = self.report.requests, found.site
        known = [other for other in requests if requests[other].status != Status.UNKNOWN]
        if not any(_on_one_line(site, other) for other in known):
            self._in_doubt.add(site)
            requests[site] = Finding(Status.UNKNOWN, found.doubt if is_set_up else "")

    def _drop_doubts(self, known: Site) -> None:
        """What is now known of a line takes the place of what its source left open."""
        for site in [site for site in self._in_doubt if _on_one_line(site, known)]:
            self._in_doubt.remove(site)
            del self.report.requests[site]


def _on_one_line(one: Site, other: Site) -> bool:
    return one._replace(title="") == other._replace(title="")


class _Listener(Asker):
    """An Asker that tells a trial how each request is run."""

    def __init__(self, trial: Trial, engine: str) -> None:
        super().__init__(engine)
        self._trial = trial
        self._site: Site | None = None  # of the request at hand; None stands for the tick
        self._is_about_the_model = True  # and not about another that it keeps inside

    def ask(
        self,
        model: ModelView,
        action: Behaviour | None,
        where: Behaviour | None,
        shuffle: bool,
        at_most: int | None,
        args: tuple[object, ...],
    ) -> int:
        outer, self._site = self._site, _calling_site(self._trial.stage, title_of(action, where))
        try:
            answer = super().ask(model, action, where, shuffle, at_most, args)
            self._note(Finding(Status.COMPILES))  # unless something worse has been noted
            return answer
        finally:
            self._site = outer

    def tick(self, model: ModelView, advance: Callable[..., str]) -> str:
        self._is_about_the_model = isinstance(model, self._trial.model_class)
        return super().tick(model, advance)

    def _compile(self, model: ModelView, entry: Entry, earlier: Sequence[Kernel]) -> Kernel:
        self._trial.supervisor.start_clock(compiling=True)
        try:
            kernel = super()._compile(model, entry, earlier)
        finally:
            self._trial.supervisor.start_clock(compiling=False)
        self._note(Finding(Status.COMPILES))
        return kernel

    def _note_refusal(self, reason: str) -> None:
        self._note(Finding(Status.IN_PYTHON, reason))

    def _note_giving_up(self, why: str) -> None:
        self._note(Finding(Status.GIVES_UP, f"{why}; or it raised an error"))

    def _note(self, finding: Finding) -> None:
        if self._site or self._is_about_the_model:
            self._trial.note(self._site, finding)


def _calling_site(stage: str, title: str) -> Site:
    """The innermost line outside the framework. Methods such as `create` ask on its behalf."""
    frame, method = sys._getframe(), ""
    while frame.f_back and is_frameworks_module(frame.f_globals.get("__name__")):
        frame, method = frame.f_back, frame.f_code.co_name
    if method not in ("ask", "count"):
        title = f"{method}()"
    return Site(stage, frame.f_code.co_filename, frame.f_lineno, title)
