"""The subcommands together, and how each kind of ending is reported."""

import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence

import typer

from allerta.cli.calibrate import calibrate
from allerta.cli.common import Notes, say
from allerta.cli.compare import compare
from allerta.cli.fit import fit
from allerta.cli.models import models
from allerta.cli.network import network
from allerta.cli.plot import plot
from allerta.cli.record import record
from allerta.cli.run import run
from allerta.cli.sensitivity import sensitivity
from allerta.cli.sweep import sweep
from allerta.cli.threshold import threshold
from allerta.cli.web import web
from allerta.support.errors import InputError, describe

_NAME_A_MODEL = ("models", "run", "record", "web")  # the commands that take it without a flag

app = typer.Typer(
    help="Agent-based models, written as ordinary Python and run compiled.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    models,
    run,
    record,
    sweep,
    plot,
    compare,
    sensitivity,
    calibrate,
    web,
    network,
    threshold,
    fit,
):
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 (done), 1 (a run failed), 2 (bad input) or 130 (interrupted)."""
    if arguments is None:
        arguments = sys.argv[1:]
    arguments = list(arguments) or ["--help"]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _hold_notes()
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it can't write β
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _once_each()
            status = app(arguments, prog_name="allerta", standalone_mode=False) or 0
        Notes.say()
        return status
    except (InputError, typer.TyperException) as error:
        message = str(error) if isinstance(error, InputError) else error.format_message()
        if getattr(error, "option_name", None) == "--model" and arguments[0] in _NAME_A_MODEL:
            message = f"there is no --model here; write allerta {arguments[0]} MODEL"
        say(f"error: {' '.join(message.splitlines())}")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:  # as in `allerta run | head`
        return 0
    except SystemExit as leaving:
        if isinstance(leaving.__context__, BrokenPipeError):  # the same, if Typer catches it first
            return 0
        raise
    except Exception as error:
        if os.environ.get("ALLERTA_TRACEBACK"):
            raise
        say(f"error: {describe(error)}")
        return 1


def _hold_notes() -> None:
    logger = logging.getLogger("allerta")
    logger.handlers = [Notes()]
    logger.propagate = False
    logger.setLevel(logging.INFO)
    Notes.held.clear()


def _once_each() -> Callable[..., None]:
    """A `showwarning` that gives each warning one line, and doesn't repeat it."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}")

    return show
