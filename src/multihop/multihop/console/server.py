"""Serves the page, in a thread of its own, so that no browser can hold up a robot.

Only the page's own files are served without the token, and they hold nothing about the team.
"""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from importlib import resources
from weakref import WeakSet

from aiohttp import web
from aiohttp.typedefs import Handler

from multihop.basics.causes import Trouble
from multihop.basics.errors import InputError
from multihop.console.access import Address, RateLimit, is_same_origin
from multihop.console.backend import Backend
from multihop.console.refusal_words import in_plain_words
from multihop.station.call_runner import StationError

MOST_CONNECTIONS = 64
LONGEST_ORDER = 8192  # bytes
ORDERS_A_SECOND, ORDERS_AT_ONCE = 2, 20

_READS_A_SECOND = 200
_PATIENCE = 2.0  # seconds for a request's body
_FILES = {
    "/": ("text/html", "console/page/page.html"),
    "/console.css": ("text/css", "viewing/page/style.css console/page/console.css"),
    "/console.js": (
        "text/javascript",
        "viewing/page/elements.js viewing/page/field.js console/page/connection.js "
        "console/page/team.js console/page/live_field.js console/page/lists.js "
        "console/page/guards.js console/page/panels.js console/page/site_panels.js "
        "console/page/order_forms.js console/page/console.js",
    ),
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Server": "multihop",
}

# aiohttp's account of a malformed request quotes its headers, and one of them is the token.
_UNLOGGED = logging.Logger("multihop.console.requests", logging.CRITICAL)


@contextmanager
def serving(backend: Backend, address: Address) -> Iterator[Address]:
    """Serves the console, and yields the address with the port that was bound."""
    listener = address.listen()
    address = replace(address, port=listener.getsockname()[1])
    server, closing = _Server(backend, address), Future[None]()
    thread = threading.Thread(target=asyncio.run, args=[server.run(listener, closing)], daemon=True)
    thread.start()
    try:
        with backend.kept_fresh():
            yield address
    finally:
        closing.set_result(None)
        thread.join()


class _Server:
    def __init__(self, backend: Backend, address: Address) -> None:
        self._backend, self._address = backend, address
        self._orders = RateLimit(ORDERS_A_SECOND, ORDERS_AT_ONCE)
        self._reads = RateLimit(_READS_A_SECOND, _READS_A_SECOND)
        self._trusted: WeakSet[asyncio.BaseTransport] = WeakSet()  # those that showed the token
        self._givers = ThreadPoolExecutor(2 * MOST_CONNECTIONS)  # so that a stop never queues
        package = resources.files("multihop")
        self._files = {
            path: (kind, b"\n".join((package / part).read_bytes() for part in parts.split()))
            for path, (kind, parts) in _FILES.items()
        }

    async def run(self, listener: socket.socket, closing: Future[None]) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=LONGEST_ORDER)
        app.add_routes([web.get(path, self._send_file) for path in self._files])
        app.add_routes([web.get("/api/map.zip", self._send_map)])
        app.add_routes([web.get("/api/{name}", self._send), web.post("/api/orders", self._order)])
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(
            app, access_log=None, logger=_UNLOGGED, auto_decompress=False, shutdown_timeout=0.2
        )
        await runner.setup()
        loop = asyncio.get_running_loop()

        def admit() -> asyncio.Protocol:
            assert runner.server
            loop.call_soon(loop.call_soon, self._make_room, runner.server)  # once it is counted
            return runner.server()

        accepting = await loop.create_server(admit, sock=listener)
        await asyncio.wrap_future(closing)
        accepting.close()
        await runner.cleanup()
        self._givers.shutdown(wait=False)

    def _make_room(self, server: web.Server) -> None:
        """Drops the oldest connections, untrusted ones first, since a new one may bring a stop."""
        transports = [t for each in server.connections if (t := each.transport)]
        older = [each for each in transports if not each.is_closing()][:-1]
        older.sort(key=self._trusted.__contains__)
        for transport in older[: max(0, len(older) + 1 - MOST_CONNECTIONS)]:
            transport.abort()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self._address.is_named_by(host):
            raise web.HTTPForbidden(text="this console does not answer to that host name")
        if origin is not None and not is_same_origin(origin, host):
            raise web.HTTPForbidden(text="this console takes requests only from its own page")
        if request.path not in self._files:
            if not self._address.has_token(request.headers.get("Authorization", "")):
                cause = "the token is missing or wrong; open the address that the console printed"
                raise web.HTTPUnauthorized(text=cause, headers={"WWW-Authenticate": "Bearer"})
            if request.transport:
                self._trusted.add(request.transport)
        return await handler(request)

    async def _send_file(self, request: web.Request) -> web.Response:
        kind, body = self._files[request.path]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    async def _send(self, request: web.Request) -> web.Response:
        if not self._reads.allows():
            raise web.HTTPTooManyRequests(text="too many pages are open on this console")
        try:
            kind, body = self._backend.read(request.match_info["name"])
        except KeyError:
            raise web.HTTPNotFound(text="the console has no such thing") from None
        except TimeoutError:
            raise web.HTTPServiceUnavailable(text=f"{self._backend.name} is not running") from None
        return web.Response(body=body, content_type=kind)

    async def _send_map(self, request: web.Request) -> web.Response:
        if not self._orders.allows():
            raise web.HTTPTooManyRequests(text="too many requests at once; wait a moment")
        try:
            kind, body = await asyncio.wrap_future(self._givers.submit(self._backend.saved_map))
        except StationError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None
        except InputError as error:
            raise web.HTTPNotFound(text=str(error)) from None
        return web.Response(body=body, content_type=kind)

    async def _order(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="an order must be sent as application/json")
        try:
            order = self._backend.orders.parse(await asyncio.wait_for(request.read(), _PATIENCE))
            if not order.is_stop and not self._orders.allows():
                raise web.HTTPTooManyRequests(text="too many orders at once; wait a moment")
            message = await asyncio.wrap_future(self._givers.submit(self._backend.give, order))
            return web.json_response({"message": message}, status=202)
        except StationError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None
        except TimeoutError:
            raise web.HTTPRequestTimeout(text="the order did not arrive whole") from None
        except InputError as error:
            headers = {"Multihop-Cause": Trouble.of(error).cause}
            raise web.HTTPBadRequest(text=in_plain_words(error), headers=headers) from None


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
