"""Serving the page: on loopback, to its own origin only, with nothing fetched from elsewhere."""

import ipaddress
import os
import re
import socket
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import solara.settings
import uvicorn
from solara.server import settings

from allerta.core import InputError, Model

DEFAULT_PORT = 8765
served_model: type[Model] = Model


def serve(model: type[Model], host: str, port: int | None, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once the page is up."""
    global served_model
    served_model = model
    with _listen(host, port) as listener:
        _configure_solara()
        _require_assets()
        from solara.server.starlette import app

        bound, port = listener.getsockname()[:2]
        is_local = ipaddress.ip_address(bound).is_loopback
        shown = socket.gethostname() if ipaddress.ip_address(bound).is_unspecified else host
        address = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}"

        class Server(uvicorn.Server):
            async def startup(self, sockets: Any = None) -> None:
                await super().startup(sockets)
                threading.Thread(target=announce, args=(address,), daemon=True).start()

        guarded = _own_origin_only(app, {host, bound, "localhost"} if is_local else None)
        options: dict[str, Any] = {"ws_per_message_deflate": False, "timeout_graceful_shutdown": 2}
        Server(uvicorn.Config(guarded, log_level="warning", **options)).run([listener])


def _configure_solara() -> None:
    """Its settings have read the environment already, and its server is yet to be imported."""
    os.environ["SOLARA_APP"] = "allerta.web.app"
    settings.main.mode = "production"  # which also turns off the version check
    settings.telemetry.mixpanel_enable = False
    settings.kernel.cull_timeout = "10s"  # for a tab that went without saying so
    settings.theme.show_banner, settings.theme.loader, settings.theme.title = (
        False,
        "plain",
        "Allerta",
    )
    settings.assets.fontawesome_enabled = False
    solara.settings.assets.proxy, solara.settings.assets.cdn = True, "nowhere:"
    warnings.filterwarnings("ignore", "Cookies with samesite")


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in (DEFAULT_PORT, 0) if port is None else (port,):
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            continue
        # Frames are small, and must not wait for one another.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    raise InputError(f"can't listen on {host}, port {port or DEFAULT_PORT}: {reason}")


def _require_assets() -> None:
    """Without its scripts the page would be blank, and say nothing."""
    import ipyvue

    template = Path(settings.__file__).with_name("templates") / "solara.html.j2"
    app = (
        "solara-vuetify3-app" if int(ipyvue.__version__.split(".")[0]) > 1 else "solara-vuetify-app"
    )
    packages = re.findall(
        rf"\}}/(@widgetti/{app}@[\d.]+|requirejs@[\d.]+)/", template.read_text("utf-8")
    )
    for package in packages:
        if not (settings.assets.proxy_cache_dir / package).is_dir():
            raise InputError(
                f"the page needs {package}, which isn't in {settings.assets.proxy_cache_dir}; "
                'install it with: pip install --force-reinstall solara-assets==1.58.2 "ipyvue<2"'
            )


def _own_origin_only(app: Any, hosts: set[str] | None) -> Any:
    """Keep other sites that are open in the user's browser from driving the server."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] in ("http", "websocket"):
            headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
            host = headers.get("host", "")
            is_foreign = headers.get("origin", f"//{host}").partition("//")[2] != host
            if is_foreign or (hosts and urlsplit(f"//{host}").hostname not in hosts):
                if scope["type"] == "websocket":
                    return await send({"type": "websocket.close"})
                await send({"type": "http.response.start", "status": 403})
                return await send({"type": "http.response.body", "body": b"Forbidden"})
        return await app(scope, receive, send)

    return guarded
