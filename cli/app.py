"""The subcommands together, and how each kind of ending is reported."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from allerta.cli import fit, models, network, plot, run, sweep, threshold, web
from allerta.cli.common import Notes, say
from allerta.support.errors import InputError, describe

app = typer.Typer(
    help="Agent-based models, written as ordinary Python and run compiled.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (models, run, sweep, plot, web, network, threshold, fit):
    app.command()(getattr(module, module.__name__.rpartition(".")[2]))


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 (done), 1 (a run failed), 2 (bad input) or 130 (interrupted)."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logger = logging.getLogger("allerta")
    logger.handlers, logger.propagate = [Notes()], False
    Notes.held.clear()
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _once_each(set())
            status = app(arguments, prog_name="allerta", standalone_mode=False) or 0
        Notes.say()
        return status
    except (InputError, typer.TyperException) as error:
        message = str(error) if isinstance(error, InputError) else error.format_message()
        say(f"error: {' '.join(message.splitlines())}")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:  # as in `allerta run | head`
        return 0
    except Exception as error:
        if os.environ.get("ALLERTA_TRACEBACK"):
            raise
        say(f"error: {describe(error)}")
        return 1


def _once_each(said: set[str]) -> Any:
    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}")

    return show
