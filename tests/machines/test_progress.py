"""Progress is a bar in a terminal, and plain lines anywhere else."""

import io
import sys
import threading

import pytest

from allerta.batch.running.progress import Progress


def shown(monkeypatch, is_terminal, **environment):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    threads = set(threading.enumerate())
    progress = Progress(2000, 1000)
    progress.update(1000)
    assert set(threading.enumerate()) <= threads  # or workers couldn't be forked
    meanwhile = screen.getvalue()
    progress.finish(2000)
    return meanwhile, screen.getvalue().removeprefix(meanwhile)


def test_a_terminal_has_a_bar_and_keeps_its_cursor(monkeypatch):
    meanwhile, at_the_end = shown(monkeypatch, True, TERM="xterm")
    assert "━━━" in meanwhile or "---" in meanwhile  # the latter in an old Windows console
    assert "1,000/2,000 runs, starting" in meanwhile
    assert meanwhile.rfind("\x1b[?25h") > meanwhile.rfind("\x1b[?25l")
    assert "\x1b[2K2,000/2,000 runs, " in at_the_end  # over the bar


@pytest.mark.parametrize(("is_terminal", "kind"), [(False, "xterm"), (True, "dumb")])
def test_a_log_is_plain(monkeypatch, is_terminal, kind):
    text = "".join(shown(monkeypatch, is_terminal, TERM=kind, FORCE_COLOR="1"))
    assert text.startswith("2,000/2,000 runs, ")
    assert text.removesuffix(" in all\n").isprintable()
