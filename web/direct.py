"""The same page with no Solara around it, for when Solara's scripts can't be had.

A WebSocket joins each tab to its `Session`. A message goes as one text frame, which holds it and
the number of its buffers, and then a binary frame for each buffer.
"""

import asyncio
import contextlib
import json

import numpy as np
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from allerta.web.assets import SCRIPT, STATIC, STYLE
from allerta.web.editing.editions import Editions
from allerta.web.messages import Message
from allerta.web.session import Session


def direct_app(editions: Editions) -> Starlette:
    async def connect(socket: WebSocket) -> None:
        await socket.accept()
        await _serve_tab(editions, socket)

    return Starlette(
        routes=[
            _file("/", _static("direct.html"), "text/html"),
            _file("/direct.js", _static("direct.js"), "text/javascript"),
            _file("/reconnect.mjs", _static("reconnect.mjs"), "text/javascript"),
            _file("/page.js", SCRIPT, "text/javascript"),
            _file("/page.css", STYLE, "text/css"),
            WebSocketRoute("/session", connect),
        ]
    )


def _static(name: str) -> str:
    return (STATIC / name).read_text("utf-8")


def _file(path: str, text: str, media_type: str) -> Route:
    return Route(path, lambda _request: Response(text, media_type=media_type))


async def _serve_tab(editions: Editions, socket: WebSocket) -> None:
    loop = asyncio.get_running_loop()
    outbox: asyncio.Queue[tuple[str, list[bytes]]] = asyncio.Queue()

    def send(message: Message, buffers: list[bytes]) -> None:
        """Called on the threads of the session and of its sweep."""
        text = json.dumps({"message": message, "buffers": len(buffers)}, default=np.generic.item)
        loop.call_soon_threadsafe(outbox.put_nowait, (text, buffers))

    async def deliver() -> None:
        with contextlib.suppress(WebSocketDisconnect):
            while True:
                text, buffers = await outbox.get()
                await socket.send_text(text)
                for buffer in buffers:
                    await socket.send_bytes(buffer)

    session = Session(editions, send)
    delivering = asyncio.create_task(deliver())
    try:
        with contextlib.suppress(WebSocketDisconnect):
            while True:
                head = await socket.receive_json()
                buffers = [memoryview(await socket.receive_bytes()) for _ in range(head["buffers"])]
                session.receive(head["message"], buffers)
    finally:
        session.close()
        delivering.cancel()
