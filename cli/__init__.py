"""The `allerta` command. Subcommands import what they need when they run, so help is instant."""

from allerta.cli.app import main

__all__ = ["main"]
