"""Serving the board."""

import asyncio
import socket
import threading
from collections.abc import Callable

from aiohttp import web

from trackside_schemas.errors import InputError, TracksideError
from trackside_sinks.board import guard
from trackside_sinks.board.api import Api, Board, explain
from trackside_sinks.board.day import Day
from trackside_sinks.board.following import Follower
from trackside_sinks.board.live import Live
from trackside_sinks.board.views.today import Today
from trackside_sinks.board.views.wording import Wording

_MAX_REQUEST_BYTES = 64_000
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def serve(
    board: Board,
    *,
    host: str,
    port: int,
    token: str | None,
    stop: threading.Event,
    announce: Callable[[str], None],
    beat: Callable[[], None],
) -> None:
    """Blocks until `stop` is set. Calls `announce` with the URL once it answers, and `beat` while healthy.

    Raises InputError if the address cannot be used, or needs a token and has none.
    """
    guard.check_exposure(host, token)
    day = Day(board.store)
    follower = Follower(day, board.store, board.bus)

    async def run() -> None:
        app = _application(board, day, follower, token)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            announce(_url(host, listener.getsockname()[1]))
            while not stop.is_set():
                if not follower.alive:
                    raise TracksideError("the board has stopped following the day; the log above tells why")
                if follower.link != "broker_lost":
                    beat()
                await asyncio.sleep(0.1)
        finally:
            await runner.cleanup()

    with _listen(host, port) as listener, follower.running():
        asyncio.run(run())


def _application(board: Board, day: Day, follower: Follower, token: str | None) -> web.Application:
    wording = Wording(board.units, board.sheets)
    api, live = Api(board, day, wording), Live(day, Today(day, wording), follower)
    # A fixed list, so no path is ever made from a request; and Windows may not know the type of a script.
    files = {path.name: path for path in guard.STATIC.iterdir() if path.suffix in _TYPES}

    async def static(request: web.Request) -> web.StreamResponse:
        if not (path := files.get(request.match_info.get("name", "index.html"))):
            raise web.HTTPNotFound
        return web.FileResponse(path, headers={"Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8"})

    async def health(request: web.Request) -> web.Response:
        well = follower.link != "broker_lost" and not follower.fault
        report = {"status": "ok" if well else "stale", "link": follower.link}
        return web.json_response(report, status=200 if well else 503)

    app = web.Application(middlewares=[guard.guard(token), explain], client_max_size=_MAX_REQUEST_BYTES)
    app.add_routes([web.get("/", static), web.get("/static/{name}", static), web.get("/health", health)])
    app.add_routes([web.get("/api/live", live.connect), *api.routes()])
    app.on_response_prepare.append(guard.add_headers)
    app.on_shutdown.extend([live.close, api.close])
    return app


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(
            f"the board cannot listen on {host}, port {port}: {reason}; choose another --port or --host"
        ) from None


def _url(host: str, port: int) -> str:
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    return f"http://[{name}]:{port}/" if ":" in name else f"http://{name}:{port}/"
