"""What the board's pages ask for. Reading the store and drawing happen off the event loop."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from trackside_schemas.bus import Bus
from trackside_schemas.errors import InputError, TracksideError
from trackside_schemas.ledger import RunResult
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunId
from trackside_schemas.scenario import TimeHistory
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import PARTIAL
from trackside_sinks.board import strikes
from trackside_sinks.board.day import Day
from trackside_sinks.board.guard import refusal
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.views import sessions
from trackside_sinks.board.views.fleet import fleet_page
from trackside_sinks.board.views.runs import run_page
from trackside_sinks.board.views.wording import Json, Sheets, Wording
from trackside_sinks.plots import alert_pages, draw_speed_chart, draw_svg
from trackside_sinks.store import Store

SHOWN_SESSIONS = 500
_Query = Mapping[str, str]
_View = Callable[[_Query], Json | str]
_T = TypeVar("_T")


@dataclass(frozen=True)
class Board:
    """What a board is made of. The callables come from the evaluator, which a sink may not import."""

    store: Store
    bus: Bus | None
    later_bus: Callable[[], Bus | None]  # without a bus: one that has started since, which strikes must reach
    units: UnitSystem
    sheets: Sheets
    time_history: Callable[[Recording], TimeHistory]


class Api:
    def __init__(self, board: Board, day: Day, wording: Wording) -> None:
        self._board, self._day, self._wording = board, day, wording
        self._readers = ThreadPoolExecutor(4)
        self._slow = ThreadPoolExecutor(1)  # apart, so that no plot or fleet query holds up a strike

    def routes(self) -> list[web.RouteDef]:
        quick = {"sessions": self._sessions, "session": self._session, "run": self._run}
        slow: dict[str, _View] = {"fleet": self._fleet, "plot": self._plot, "speeds": self._speeds}
        return [
            *(web.get(f"/api/{name}", _handler(self._readers, view)) for name, view in quick.items()),
            *(web.get(f"/api/{name}", _handler(self._slow, view)) for name, view in slow.items()),
            web.post("/api/strikes", self._strike),
        ]

    async def close(self, app: web.Application) -> None:
        for pool in (self._readers, self._slow):
            pool.shutdown(wait=False, cancel_futures=True)

    def _sessions(self, query: _Query) -> Json:
        wanted, found = query.get("search", "").casefold().split(), []
        for one in self._board.store.sessions(limit=None if wanted else SHOWN_SESSIONS + 1):
            text = " ".join(
                map(str, (one.rig, one.session, one.vehicle, one.date, one.source, *one.programmes))
            )
            if all(word in text.casefold() for word in wanted):
                found.append(one)
        return {
            "sessions": list(map(sessions.summary, found[:SHOWN_SESSIONS])),
            "more": len(found) > SHOWN_SESSIONS,
        }

    def _session(self, query: _Query) -> Json:
        session = self._read(query)
        if not (grid := sessions.grid(session, self._wording)):
            raise InputError(f"there is no run in {query.get('rig', '')}/{query.get('session', '')}")
        results = session.results.values()
        by_speed = any(result.verdict.info.parameters for result in results)
        return grid | {"runs": [self._wording.run(result) for result in results], "by_speed": by_speed}

    def _run(self, query: _Query) -> Json:
        result, session = self._find(query)
        verdict = result.verdict
        stored = verdict.revision == PARTIAL or self._board.store.has_samples(verdict.run_id, verdict.take)
        plots = alert_pages(verdict) if verdict.data_hash and stored else []
        samples = {"verdict": verdict.id, "recorded": bool(verdict.data_hash), "plots": plots}
        return run_page(result, session, self._wording) | samples

    def _fleet(self, query: _Query) -> Json:
        return fleet_page(self._board.store, query, self._board.units)

    def _plot(self, query: _Query) -> str:
        result, _ = self._find(query)
        if (alert := query.get("alert") or None) not in (None, *alert_pages(result.verdict)):
            raise InputError(f"{result.verdict.run_id} has no plot for the alert {alert!r}")
        history = self._board.time_history(self._board.store.recording(result.verdict))
        as_it_stands = msgspec.structs.replace(
            result.verdict, outcome=result.outcome, violations=result.violations
        )
        return draw_svg(as_it_stands, history, self._board.units, alert)

    def _speeds(self, query: _Query) -> str:
        if not (picture := draw_speed_chart(list(self._read(query).results.values()))):
            raise InputError("no run of this session has its speed as a parameter")
        return picture

    async def _strike(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":  # which no form on another site can send
            return refusal(415, "send the strike as application/json")
        try:
            wish = msgspec.json.decode(await request.read(), type=strikes.Wish)
        except (msgspec.MsgspecError, UnicodeError) as error:
            raise InputError(f"this is not a strike: {error}") from None
        return _response(await _call(self._readers, lambda: self._grant(wish)))

    def _grant(self, wish: strikes.Wish) -> Json:
        strike = strikes.make_strike(wish, self._day.ledgers.read((wish.rig, wish.session)).results)
        recorded_in = strikes.record(strike, self._board.store, self._board.bus or self._board.later_bus())
        self._day.take(strike)
        return {"id": strike.id, "recorded_in": recorded_in}

    def _find(self, query: _Query) -> tuple[RunResult, Session]:
        if not ((number := query.get("run", "")).isdecimal() and len(number) <= 10):
            raise InputError(f"run is {number!r}; give a run's number")
        run_id = RunId(query.get("rig", ""), query.get("session", ""), int(number))
        session = self._read(query)
        return strikes.find_run(session.results, run_id), session

    def _read(self, query: _Query) -> Session:
        return self._day.ledgers.read((query.get("rig", ""), query.get("session", "")))


@web.middleware
async def explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Our own errors are written for the user, so the page shows them."""
    try:
        return await handler(request)
    except TracksideError as error:
        return refusal(400 if isinstance(error, InputError) else 503, str(error))


async def _call(pool: ThreadPoolExecutor, job: Callable[[], _T]) -> _T:
    return await asyncio.get_running_loop().run_in_executor(pool, job)


def _handler(pool: ThreadPoolExecutor, view: _View) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        return _response(await _call(pool, lambda: view(request.query)))

    return handle


def _response(content: Json | str) -> web.Response:
    """Text is a picture."""
    if isinstance(content, str):
        return web.Response(text=content, content_type="image/svg+xml")
    return web.Response(body=msgspec.json.encode(content), content_type="application/json")
