"""The files that a page gives of its run."""

from collections.abc import Callable

from allerta.web.live_run import LiveRun
from allerta.web.sharing.film import film_of
from allerta.web.sharing.formats import Format


def file_of(run: LiveRun, ending: str, report: Callable[[float], None]) -> bytes:
    """`report` hears what share of the work is done."""
    if ending == "csv":
        return run.csv()
    return Format(ending).file_of(film_of(run), report)
