"""The page and its WebSocket, for this machine's own browser and no other site in it."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.routing import Mount, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketDisconnect

from reactenna.basics.errors import InputError
from reactenna.live.frames import Data
from reactenna.live.opening import Source
from reactenna.live.requests import MOST_BYTES, read_request
from reactenna.live.worker import Worker
from reactenna.report.html import STATIC

_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
# What a new design puts out of date.
_OF_A_DESIGN = ("bound", "band", "verdict", "refusal")


@contextmanager
def listening_on(port: int) -> Iterator[socket.socket]:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Give another, or leave --port out.") from None
    with listener:
        yield listener


def _for_own_page(app: ASGIApp, port: int) -> ASGIApp:
    """Another site can make a browser come here, but not with this Host and this Origin."""
    hosts = [name + ending for name in ("127.0.0.1", "localhost") for ending in (f":{port}", *[""] * (port == 80))]

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"}
                MutableHeaders(scope=message).update(own | {"Cache-Control": "no-cache"})
            await send(message)

        if scope["type"] != "lifespan":
            headers, is_socket = Headers(scope=scope), scope["type"] == "websocket"
            origin = f"http://{headers.get('host')}"
            if headers.get("host") not in hosts or headers.get("origin", None if is_socket else origin) != origin:
                if is_socket:
                    return await WebSocket(scope, receive, send).close()
                return await PlainTextResponse(f"Open http://{hosts[0]}/ itself.", 403)(scope, receive, send)
        return await app(scope, receive, with_policy)

    return guarded


class _Pages:
    """All open pages show the one session. A slow one misses messages that a later one of the same type replaces."""

    def __init__(self) -> None:
        self.latest: dict[str, str] = {}
        self.unsent: dict[asyncio.Event, dict[str, str]] = {}

    def post(self, kind: str, data: Data) -> None:
        text = json.dumps({"type": kind} | data, separators=(",", ":"))
        for messages in (self.latest, *self.unsent.values()):
            for stale in _OF_A_DESIGN * bool(data.get("is_new")):
                messages.pop(stale, None)
            messages[kind] = text
        for news in self.unsent:
            news.set()

    async def feed(self, page: WebSocket) -> None:
        news = asyncio.Event()
        # A refusal is news only to a page that was there, unless it is why there is no design.
        is_running = "frame" in self.latest
        messages = {kind: text for kind, text in self.latest.items() if not (is_running and kind == "refusal")}
        self.unsent[news] = messages
        try:
            with suppress(WebSocketDisconnect, RuntimeError):
                while True:
                    news.clear()
                    while messages:
                        await page.send_text(messages.pop(next(iter(messages))))
                    await news.wait()
        finally:
            del self.unsent[news]


def application(source: Source, port: int) -> ASGIApp:
    pages, workers = _Pages(), list[Worker]()

    @asynccontextmanager
    async def working(app: Starlette) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()

        def send(kind: str, data: Data) -> None:
            # The loop is closed once the server has ended.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(pages.post, kind, data)

        workers.append(Worker(source, send))
        Thread(target=workers[0].run, daemon=True).start()
        yield

    async def talk(page: WebSocket) -> None:
        await page.accept()
        feeding = asyncio.create_task(pages.feed(page))
        try:
            while (message := await page.receive())["type"] == "websocket.receive":
                try:
                    workers[0].ask(read_request(message.get("text") or message.get("bytes") or ""))
                except InputError as error:
                    await page.send_json({"type": "refusal", "id": 0, "text": str(error)})
        finally:
            feeding.cancel()

    routes = [
        WebSocketRoute("/session", talk),
        Mount("/shared", StaticFiles(directory=STATIC)),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
    ]
    return _for_own_page(Starlette(routes=routes, lifespan=working), port)


def serve(source: Source, listener: socket.socket) -> None:
    """Until it is interrupted."""
    config = uvicorn.Config(
        application(source, listener.getsockname()[1]),
        log_level="error",
        ws_max_size=MOST_BYTES,
        ws_per_message_deflate=False,
        # A solver can keep the interpreter for minutes, and a page must not be given up for that.
        ws_ping_interval=None,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listener])
