"""The files that a page gives of its run."""

from collections.abc import Callable

from allerta.core import InputError
from allerta.web.live_run import LiveRun


def file_of(run: LiveRun, ending: str, report: Callable[[float], None]) -> bytes:
    """`report` hears what share of the work is done."""
    if ending != "csv":
        raise InputError(f"a run can't be saved as {ending[:20]!r}")
    return run.csv()
