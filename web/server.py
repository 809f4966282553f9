"""Serving the page: on loopback, to its own origin only, and all of it from this server."""

from __future__ import annotations

import ipaddress
import os
import re
import socket
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import solara.settings
import uvicorn
from solara.server import settings

from allerta.core import InputError
from allerta.web import solara_scripts
from allerta.web.assets import STATIC
from allerta.web.direct import direct_app
from allerta.web.editing.editions import Editions

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

DEFAULT_PORT = 8765
_HOST = re.compile(
    r"(?:(?P<name>[a-z0-9._-]+)|\[(?P<ipv6>[0-9a-f:.]+)\])(?::(?P<port>[0-9]{1,5}))?"
)
served: Editions  # for app.py, which Solara loads by its name


def serve(editions: Editions, host: str, port: int | None, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once the page is up."""
    global served
    served = editions
    with _listen(host, port) as listener:
        app = _app(editions)
        bound, port = listener.getsockname()[:2]
        address = _address(host, bound, port)

        class Server(uvicorn.Server):
            async def startup(self, sockets: list[socket.socket] | None = None) -> None:
                await super().startup(sockets)
                threading.Thread(target=announce, args=(address,), daemon=True).start()

        is_local = ipaddress.ip_address(bound).is_loopback
        config = uvicorn.Config(
            _own_origin_only(app, {host.lower(), bound, "localhost"} if is_local else None),
            log_level="warning",
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        Server(config).run([listener])


def _app(editions: Editions) -> ASGIApp:
    try:
        solara_scripts.fetch_missing(solara.settings.assets.cdn, settings.assets.proxy_cache_dir)
    except solara_scripts.ScriptsError as reason:
        warnings.warn(
            f"the page is served without Solara, and works the same; Solara's scripts "
            f"aren't installed, and {reason}",
            stacklevel=1,
        )
        return direct_app(editions)
    _configure_solara()
    from solara.server.starlette import app  # only now, as importing it reads the settings

    return app


def _address(host: str, bound: str, port: int) -> str:
    """What to type in a browser."""
    if ipaddress.ip_address(bound).is_unspecified:
        host = socket.gethostname()
    if ":" in host:  # IPv6
        host = f"[{host}]"
    return f"http://{host}:{port}"


def _configure_solara() -> None:
    """Its settings have read the environment already, and its server is yet to be imported."""
    os.environ["SOLARA_APP"] = "allerta.web.app"
    settings.main.mode = "production"  # which also turns off the version check
    settings.telemetry.mixpanel_enable = False
    settings.kernel.cull_timeout = "10s"  # for a tab that went without saying so
    settings.theme.show_banner = False
    settings.theme.loader = "plain"
    settings.theme.title = "Allerta"
    settings.assets.fontawesome_enabled = False
    settings.assets.extra_locations = [str(STATIC)]  # for custom.js and reconnect.mjs
    solara.settings.assets.proxy = True
    solara.settings.assets.cdn = "nowhere:"
    warnings.filterwarnings("ignore", "Cookies with samesite")


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    candidates = [DEFAULT_PORT, 0] if port is None else [port]  # 0 is any that is free
    for candidate in candidates:
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            continue
        # Frames are small, and must not wait for one another.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    raise InputError(f"can't listen on {host}, port {port or DEFAULT_PORT}: {reason}")


def _own_origin_only(app: ASGIApp, hosts: set[str] | None) -> ASGIApp:
    """Keep other sites that are open in the user's browser from driving the server."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] not in ("http", "websocket") or _is_own_origin(scope, hosts):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"Forbidden"})

    return guarded


def _is_own_origin(scope: Scope, hosts: set[str] | None) -> bool:
    """Whether a request comes from our own page, and names one of `hosts`, if those are given."""
    named, origins = _headers(scope, b"host"), _headers(scope, b"origin")
    if len(named) != 1 or not (name := _host_name(named[0])):
        return False
    if not set(origins) <= {f"http://{named[0]}", f"https://{named[0]}"}:
        return False
    return not hosts or name in hosts


def _headers(scope: Scope, wanted: bytes) -> list[str]:
    return [value.decode("latin-1").lower() for name, value in scope["headers"] if name == wanted]


def _host_name(header: str) -> str | None:
    """The name or address in a Host header, unless that is malformed."""
    found = _HOST.fullmatch(header)
    if not found or int(found["port"] or 0) > 65535:
        return None
    if found["name"]:
        return found["name"]
    try:
        return str(ipaddress.IPv6Address(found["ipv6"]))
    except ValueError:
        return None
