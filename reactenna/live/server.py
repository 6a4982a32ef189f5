"""The server of the live page and its WebSocket. It answers only its own page, in a browser on this machine."""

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
from reactenna.live.opening import OpenedStudy
from reactenna.live.requests import MOST_BYTES, read_request
from reactenna.live.worker import Worker
from reactenna.report.html import STATIC

# The page may load nothing from elsewhere, and no other site may put it in a frame.
_CONTENT_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
_RESPONSE_HEADERS = {
    "Content-Security-Policy": _CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_LOCAL_NAMES = ("127.0.0.1", "localhost")
_DEFAULT_HTTP_PORT = 80
# The types of message that a new design puts out of date.
_STALE_AFTER_NEW_DESIGN = ("bound", "band", "verdict", "refusal")


@contextmanager
def listening_on(port: int) -> Iterator[socket.socket]:
    """Open a socket at this port that only this machine can reach. Port 0 stands for any free one."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Give another, or leave --port out.") from None
    with listener:
        yield listener


def _is_from_our_page(scope: Scope, allowed_hosts: list[str]) -> bool:
    """Tell whether a connection comes from the live page itself.

    Another site can make a browser connect to this server, but not with our Host and our Origin.
    """
    headers = Headers(scope=scope)
    host = headers.get("host")
    if host not in allowed_hosts:
        return False
    origin = headers.get("origin")
    if origin is None:
        # A browser sends no Origin when it simply fetches a page, but always sends one for a WebSocket.
        return bool(scope["type"] != "websocket")
    return origin == f"http://{host}"


def _only_for_our_page(app: ASGIApp, port: int) -> ASGIApp:
    """Wrap an application so that it refuses every other site, and adds the security headers to its responses."""
    allowed_hosts = [f"{name}:{port}" for name in _LOCAL_NAMES]
    if port == _DEFAULT_HTTP_PORT:
        # A browser leaves the default port out of the Host.
        allowed_hosts.extend(_LOCAL_NAMES)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_RESPONSE_HEADERS)
            await send(message)

        if scope["type"] == "lifespan" or _is_from_our_page(scope, allowed_hosts):
            await app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await WebSocket(scope, receive, send).close()
        else:
            refusal = PlainTextResponse(f"Open http://{allowed_hosts[0]}/ itself.", 403)
            await refusal(scope, receive, send)

    return guarded


class _Pages:
    """Passes the worker's messages on to every open page, so that all show the one session.

    Only the newest message of each type is kept, so a slow page skips some and never falls behind.

    Attributes:
        latest: The newest message of each type, as JSON. A page that opens later begins with these.
        unsent: The messages that each open page has yet to get, by the event that wakes its sender.
    """

    def __init__(self) -> None:
        self.latest: dict[str, str] = {}
        self.unsent: dict[asyncio.Event, dict[str, str]] = {}

    def post(self, message_type: str, data: Data) -> None:
        """Queue a message for every page. This must be called in the thread of the event loop."""
        text = json.dumps({"type": message_type} | data, separators=(",", ":"))
        stale_types = _STALE_AFTER_NEW_DESIGN if data.get("is_new") else ()
        for messages in (self.latest, *self.unsent.values()):
            for stale_type in stale_types:
                messages.pop(stale_type, None)
            messages[message_type] = text
        for has_news in self.unsent:
            has_news.set()

    async def keep_up_to_date(self, page: WebSocket) -> None:
        """Send a page the latest messages and then each new one, until it is closed."""
        messages = dict(self.latest)
        if "frame" in messages:
            # An old refusal means nothing to a new page, unless it is the reason why there is no design.
            messages.pop("refusal", None)
        has_news = asyncio.Event()
        self.unsent[has_news] = messages
        try:
            # Sending on a socket that is closed already raises a RuntimeError.
            with suppress(WebSocketDisconnect, RuntimeError):
                while True:
                    has_news.clear()
                    while messages:
                        first_type = next(iter(messages))
                        await page.send_text(messages.pop(first_type))
                    await has_news.wait()
        finally:
            del self.unsent[has_news]


def application(source: OpenedStudy, port: int) -> ASGIApp:
    """Return the web application that serves the page of this study, for a server that listens at this port."""
    pages = _Pages()
    # The worker needs the event loop, so it is made when the server starts.
    worker: Worker

    @asynccontextmanager
    async def start_worker(app: Starlette) -> AsyncIterator[None]:
        nonlocal worker
        loop = asyncio.get_running_loop()

        def send(message_type: str, data: Data) -> None:
            # The loop is closed once the server has ended.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(pages.post, message_type, data)

        worker = Worker(source, send)
        Thread(target=worker.run, daemon=True).start()
        yield

    async def talk_to(page: WebSocket) -> None:
        await page.accept()
        sender = asyncio.create_task(pages.keep_up_to_date(page))
        try:
            while True:
                message = await page.receive()
                if message["type"] != "websocket.receive":
                    break
                try:
                    worker.ask(read_request(message.get("text") or message.get("bytes") or ""))
                except InputError as error:
                    await page.send_json({"type": "refusal", "id": 0, "text": str(error)})
        finally:
            sender.cancel()

    routes = [
        WebSocketRoute("/session", talk_to),
        Mount("/shared", StaticFiles(directory=STATIC)),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
    ]
    return _only_for_our_page(Starlette(routes=routes, lifespan=start_worker), port)


def serve(source: OpenedStudy, listener: socket.socket) -> None:
    """Serve the page of a study on a listening socket, until the program is interrupted."""
    _, port = listener.getsockname()
    config = uvicorn.Config(
        application(source, port),
        log_level="error",
        ws_max_size=MOST_BYTES,
        ws_per_message_deflate=False,
        # A solver can keep the interpreter for minutes, and a page must not be given up for that.
        ws_ping_interval=None,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listener])
