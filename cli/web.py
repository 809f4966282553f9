"""`allerta web`."""

from typing import Annotated

import typer

from allerta.cli.common import ModelArgument, say


def web(
    model: ModelArgument = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 8765, or any that is free."),
    ] = None,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Others than the default let in anyone who can reach them."
        ),
    ] = "127.0.0.1",
    no_open: Annotated[bool, typer.Option("--no-open", help="Don't open a browser.")] = False,
) -> None:
    """Explore a model in the browser."""
    import logging
    import webbrowser

    from allerta.web.editing.editions import Editions
    from allerta.web.server import serve

    def announce(address: str) -> None:
        say(f"Allerta is at {address} (Ctrl-C ends it)")
        if not no_open:
            webbrowser.open(address)

    logging.getLogger("allerta").setLevel(logging.WARNING)  # the page says what it read
    serve(Editions(model), host, port, announce)
