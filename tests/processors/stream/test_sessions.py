"""The alerts and standings that verdicts and strikes bring about."""

import asyncio
import threading

from tests.support.figures import strike, trial, trials
from trackside_processors.stream.sessions import Sessions
from trackside_schemas.events import Alert, Standing
from trackside_schemas.verdict import PARTIAL


def announced(entries, stored=(), recalled=()):
    sessions = Sessions(lambda rig, session: stored)
    for entry in recalled:
        sessions.recall(entry)
    return [event for entry in entries for event in sessions.announce(entry)]


def alerts(events, kind):
    return [event for event in events if isinstance(event, Alert) and event.kind == kind]


def statuses(events):
    return [event.series[0].status for event in events if isinstance(event, Standing) and event.series]


def test_a_series_is_announced_once_when_it_is_decided():
    events = announced(trials("PPIPPPPP") * 2)
    assert [alert.run for alert in alerts(events, "series_decided")] == [6]
    assert [alert.run for alert in alerts(events, "invalid_run")] == [3]
    assert statuses(events) == ["open"] * 5 + ["pass"] * 3


def test_the_same_fault_three_times_running():
    day = [*trials("IIPII"), trial(6, "I", code="headway"), *trials("IIII", first=7)]
    assert [alert.runs for alert in alerts(announced(day), "repeated_fault")] == [(7, 8, 9)]


def test_a_failed_zero_check_names_the_runs_to_repeat():
    events = announced(
        [trial(0, "P", "static-zero"), *trials("PPIPPP", "cib-stopped-25"), trial(7, "F", "static-zero")]
    )
    (alert,) = alerts(events, "zero_check_failed")
    assert (alert.runs, alert.message) == (
        (1, 2, 4, 5, 6),
        "Zero the range again, then repeat runs 1, 2, 4, 5 and 6",
    )
    assert statuses(events)[-2:] == ["pass", "open"]


def test_standings_follow_a_strike_and_its_undoing():
    events = announced([strike(2), strike(2, "undo", "strike-2")], recalled=trials("PPPPP"))
    assert statuses(events) == ["open", "pass"]


def test_standings_carry_on_from_the_store_when_the_broker_has_forgotten():
    day = trials("PPPPP")
    for stored in (day[:4], day):  # the sink may or may not have been first
        assert len(alerts(announced(day[4:], stored=stored), "series_decided")) == 1


def test_a_time_out_of_a_run_that_is_already_judged_alarms_nobody():
    whole, timed_out = trial(1, "P").stamped(take="a"), trial(1, "I").stamped(take="a", revision=PARTIAL)
    assert alerts(announced([whole, timed_out]), "invalid_run") == []


def test_different_data_under_one_number():
    assert len(alerts(announced([trial(1, "P"), trial(1, "F")]), "conflict")) == 1


def test_a_slow_store_does_not_hold_up_the_event_loop_and_is_read_once():
    loop_went_on, reads = threading.Event(), []
    *stored, fifth = trials("PPPPP")

    def history(rig, session):
        reads.append(loop_went_on.wait(10))
        return stored

    async def announce():
        sessions = Sessions(history)
        asyncio.get_running_loop().call_soon(loop_went_on.set)
        await sessions.open(fifth)
        return list(sessions.announce(fifth))

    assert statuses(asyncio.run(announce())) == ["pass"]
    assert reads == [True]
