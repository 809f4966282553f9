"""Running a trial in a process of its own.

Nothing inside a process can stop machine code that never ends, or outlive a crash. What the model
prints or warns there is thrown away.
"""

import faulthandler
import linecache
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from allerta.core.model import Model
from allerta.core.survey.report import Report
from allerta.core.survey.trial import Trial
from allerta.support.errors import describe, point_at
from allerta.support.ownership import is_users_file

SECONDS_TO_RUN = 15.0  # for the setup, for a tick, and for a metric
_SECONDS_TO_COMPILE = 120.0  # for one kernel, and for loading the model
_JOB, _REPORT, _STUCK = "job", "report", "stuck"  # the files that the two processes share


def survey(load: Callable[[], type[Model]], settings: Mapping[str, str]) -> Report:
    """Try out the model that `load` gives. That function is sent to another process."""
    with tempfile.TemporaryDirectory(prefix="allerta-") as name:
        folder = Path(name)
        (folder / _JOB).write_bytes(pickle.dumps((load, settings, SECONDS_TO_RUN)))
        (folder / _REPORT).write_bytes(pickle.dumps(Report()))
        (folder / _STUCK).touch()
        status = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import work; work()", name],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ).returncode
        report: Report = pickle.loads((folder / _REPORT).read_bytes())
        stack = (folder / _STUCK).read_text("utf-8", errors="replace")
    if stack:
        report.trouble = (
            f"{report.doing} took over {SECONDS_TO_RUN:g} s{_users_line(stack)}; "
            "if the model is large, make it smaller with --set"
        )
    elif report.doing:
        report.trouble = f"{report.doing} ended Python with status {status}"
    return report


def _users_line(stack: str) -> str:
    for file, number in re.findall(r'File "(.*)", line (\d+)', stack):
        if is_users_file(file) and (line := linecache.getline(file, int(number))):
            return f" ({point_at(file, int(number), line)})"
    return ""


# In the other process


class _Supervisor:
    def __init__(self, folder: Path, seconds_to_run: float) -> None:
        self._folder = folder
        self._seconds_to_run = seconds_to_run
        self._stuck = (folder / _STUCK).open("w")

    def keep(self, report: Report) -> None:
        draft = self._folder / "draft"  # so that the report is whole, whenever the process ends
        draft.write_bytes(pickle.dumps(report))
        draft.replace(self._folder / _REPORT)

    def start_clock(self, compiling: bool) -> None:
        # This watchdog needs no interpreter lock, and works on if the parent has been killed.
        seconds = _SECONDS_TO_COMPILE if compiling else self._seconds_to_run
        faulthandler.dump_traceback_later(seconds, exit=True, file=self._stuck)


def work() -> None:
    folder = Path(sys.argv.pop())
    load, settings, seconds_to_run = pickle.loads((folder / _JOB).read_bytes())
    supervisor = _Supervisor(folder, seconds_to_run)
    supervisor.start_clock(compiling=True)
    report = Report()
    try:
        trial = Trial(load(), settings, supervisor)
        report = trial.report
        trial.run()
    except Exception as error:
        report.trouble = report.trouble or f"{report.doing} raised {describe(error)}"
    report.doing = ""
    supervisor.keep(report)
    os._exit(0)  # without waiting for any thread that the model has started
