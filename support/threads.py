"""How many threads one run may use."""

import os

from allerta.support.errors import InputError
from allerta.support.limits import usable_cores

THREADS_VARIABLE = "ALLERTA_THREADS"
MOST_THREADS = 8  # more gain little, since they all wait for the same memory
# Starting a thread takes as long as a quick ask of about this many agents does.
ROWS_PER_THREAD = 100_000
PARTS_PER_THREAD = 16  # so that a quick core can take over work from a slow or a busy one


def allowed_threads() -> int:
    """One for each core, unless the environment says otherwise."""
    text = os.environ.get(THREADS_VARIABLE, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"{THREADS_VARIABLE} must be a whole number, at least 1, not {text!r}")
    return min(int(text) if text else usable_cores(), MOST_THREADS)


def threads_for(rows: int) -> int:
    worth_starting = rows // ROWS_PER_THREAD
    return min(worth_starting, allowed_threads()) if worth_starting > 1 else 1


def threads_for_each(workers: int) -> int:
    """So that the workers of a sweep together use no more than the cores."""
    return max(1, min(allowed_threads(), usable_cores() // workers))
