"""What the board makes of events, in whatever order and however often they come."""

import datetime as dt
import json

import pytest
from msgspec.structs import replace

from tests.support.live_events import alert, status
from tests.support.stored import SCORING, strike, verdict
from trackside_processors.procedures import scenario
from trackside_schemas.events import now
from trackside_schemas.scenario import Setup
from trackside_sinks.board.day import MAX_ALERTS, MAX_RIGS, Day
from trackside_sinks.board.ledgers import Ledgers
from trackside_sinks.board.views.today import Today
from trackside_sinks.board.views.wording import Wording

TWO_SERIES = replace(SCORING, scenarios=("fcw-stopped", "fcw-slower"), zero_checked=False)


class Watched:
    def __init__(self, store):
        self.time = now()
        self.day = Day(store, lambda: self.time)
        self._today = Today(self.day, Wording("us", lambda name: scenario(name).sheet()))

    def after(self, *events, seconds=0):
        for event in events:
            self.day.take(event)
        self.time += dt.timedelta(seconds=seconds)
        self.parts = {name: json.loads(part) for name, part in self._today.parts().items()}
        return self.parts.get("rig/rig-1", {}) | self.parts.get("judged/rig-1", {})


@pytest.fixture
def board(store):
    return Watched(store)


def trials(*ttcs, first=1, **changes):
    return [verdict(run, ttc, **{"scoring": TWO_SERIES} | changes) for run, ttc in enumerate(ttcs, first)]


def zero_check(run, passed):
    return verdict(run, 3 if passed else 1, scenario="static-zero", scoring=None, setup=Setup("static"))


def test_a_card_follows_a_run_from_its_start_to_its_verdict(board):
    card = board.after(status("run_up"))
    assert (card["vehicle"], card["source"], card["last"]) == ("2024 Acme Roadster", "simulated", None)
    assert (card["live"]["phase"], card["live"]["title"]) == ("run_up", "Stopped POV, SV at 45 mph")
    live = board.after(status(), alert("call", "provisional"))["live"]
    assert live["spoiled"] == ["SV speed 46.6 mph at 3.2 s, allowed 44.0 to 46.0"]
    assert live["advice"] == ["Slow down"]
    card = board.after(verdict(broke=["sv_speed"]), status("run_out"))  # the status is a straggler
    assert (card["live"], card["last"]["outcome"], card["series"]["owed"]) == (None, "invalid", 7)


@pytest.mark.parametrize("kind", ["provisional", "gps_lost", "dead_sensor"])
def test_a_call_spoils_only_its_own_run_and_only_until_it_is_withdrawn(board, kind):
    assert board.after(status(), alert("call", kind))["live"]["spoiled"]
    assert not board.after(status(run=2))["live"]["spoiled"]
    assert not board.after(status(), alert("back", "withdrawn", settles="call"))["live"]["spoiled"]


def test_a_run_that_broke_off_and_is_driven_again_starts_clean(board):
    board.after(status(), alert("call", "provisional"), verdict(broke=["data_error"], revision=0), seconds=60)
    live = board.after(status(at=board.time))["live"]
    assert (live["run"], live["spoiled"]) == (1, [])


def test_a_run_whose_statuses_stop_is_shown_as_silent(board):
    assert board.after(status(), seconds=4)["live"]["phase"] == "test"
    assert board.after(seconds=2)["live"]["phase"] == "silent"


def test_the_feed_tells_of_a_spoiled_run_once(board):
    call = alert("call", "provisional")
    board.after(alert("yes", "confirmed", settles="call"), call, alert("invalid"), call)
    assert [one["id"] for one in board.parts["alerts"]] == ["invalid"]


def test_a_strike_on_the_bus_joins_the_runs_in_the_store(store, board):
    store.add(trials(2.6, 2.6, 2.6, 2.6, 2.6))
    assert board.after(status(run=6))["series"]["status"] == "pass"
    assert board.after(strike(3), strike(3))["series"]["status"] == "open"
    assert board.after(strike(3, "undo", id="s2", undoes="s1"))["series"]["status"] == "pass"


def test_history_on_the_bus_brings_no_rig_out(store, board):
    store.add(old := trials(2.6, session="last-week"))
    board.after(*old, verdict(rig="lab", source="imported"), strike(session="last-week"))
    assert not board.day.rigs()


def test_judging_an_earlier_run_again_does_not_make_it_the_last(board):
    assert board.after(*trials(2.6, 2.6), verdict(1, 1.9, revision=2))["last"]["run"] == 2


def test_the_driver_is_told_when_a_run_does_not_count_for_its_number(board):
    broken_off = verdict(broke=["data_error"], take="a", revision=0)
    assert not board.after(broken_off, verdict(take="b"))["clashed"]
    assert board.after(verdict(ttc=2.9, take="c"))["clashed"]


def test_a_backlog_from_another_session_does_not_take_the_card_from_a_live_run(board):
    assert board.after(status(), verdict(session="yesterday"))["session"] == "day-1"


def test_yesterdays_rigs_and_alerts_leave_once_a_rig_drives_today(board):
    assert board.after(verdict(), alert(), seconds=86_400)["last"] and board.parts["alerts"]
    assert not board.after(status(rig="rig-2")) and not board.parts["alerts"]


@pytest.mark.parametrize(
    ("runs", "action", "why"),
    [
        (trials(2.6, 1.9), "Stopped POV, SV at 45 mph", "Trial 3 of 7; 5 valid trials owed"),
        (trials(*[2.6] * 6), "Stopped POV, SV at 45 mph", "Series passed; 1 valid trial owed"),
        (trials(*[1.9] * 7), "Slower POV, 45 and 20 mph", "New series; the last one failed"),
        (
            trials(2.6) + trials(*[2.6] * 7, first=2, scenario="fcw-slower"),
            "Stopped POV, SV at 45 mph",
            "Trial 2 of 7; 6 valid trials owed",
        ),
        (
            trials(1.9, scoring=replace(TWO_SERIES, passes=1, trials=1, condition="40 km/h")),
            "Another condition or scenario",
            "Series failed at 40 km/h",
        ),
        (trials(*[2.6] * 7, scoring=SCORING), "Zero check", "Series passed; it stands if the check passes"),
        (
            [*trials(*[2.6] * 7, scoring=SCORING), zero_check(8, True)],
            "Nothing owed",
            "FCW has passed",
        ),
        (
            [*trials(2.6, 2.6, scoring=SCORING), zero_check(3, False)],
            "Zero again, and repeat the check",
            "Void, and to be driven again: run 1, 2",
        ),
    ],
)
def test_what_is_next(board, runs, action, why):
    assert board.after(*runs)["next"] == {"action": action, "why": why}


def test_a_scenario_from_a_later_release_goes_by_its_name(board):
    assert board.after(verdict(scenario="moose-test"))["last"]["title"] == "moose-test"


def test_memory_is_bounded_and_what_was_let_go_comes_back_from_the_store(store):
    entries = [verdict(run, session=f"day-{day}") for day in range(20) for run in (1, 2)]
    store.add(entries)
    ledgers = Ledgers(store, in_use=lambda: {("rig-1", "day-0")}, capacity=9)
    ledgers.add(verdict(3, session="day-0"))  # on the bus only
    assert not any(ledgers.add(entry) for entry in entries)
    assert len(ledgers) == 4
    assert list(ledgers.hold(("rig-1", "day-0")).results) == [1, 2, 3]
    assert list(ledgers.hold(("rig-1", "day-1")).results) == [1, 2]


def test_rigs_and_alerts_are_bounded_and_the_newest_stay(board):
    for number in range(MAX_RIGS + 5):
        board.day.take(status(rig=f"rig-{number}"))
    for age in range(MAX_ALERTS + 50):  # the newest comes first
        board.day.take(alert(str(age), at=board.time - dt.timedelta(seconds=age)))
    assert len(board.day.rigs()) == MAX_RIGS
    assert len(board.day.alerts()) <= MAX_ALERTS and board.day.alerts()[0].id == "0"


def test_the_store_decides_which_of_two_takes_came_first(store, board):
    first, second = verdict(ttc=2.6, take="a"), verdict(ttc=1.9, take="b")
    board.after(second)
    store.add([first, second])
    board.day.ledgers.refresh({("rig-1", "day-1")})
    last = board.after()["last"]
    assert (last["outcome"], last["conflict"]) == ("pass", True)
