import re

import pytest

from tests.support.stored import query, verdict
from trackside_schemas.errors import InputError
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.strikes import Wish, make_strike
from trackside_sinks.store import Store


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "trackside-data", create=True)
    store.add(verdict(run) for run in range(1, 6))
    return store


@pytest.fixture
def strike(cli, store):
    return lambda *words, reason="Cone", **how: cli(
        "strike", *words, "--by", "lead", "--reason", reason, **how
    )


def test_strike_note_and_undo_with_no_broker(strike, store):
    said = strike("day-1", 3).stdout
    assert "straight to the store" in said and "The run is now: invalid" in said and "simulated" in said
    assert query(store, "SELECT status, owed FROM series") == [("open", 3)]

    strike("day-1", 3, "--note", reason="It was the left one")
    choices = strike("day-1", 3, "--undo", status=1).stderr
    (identifier,) = re.findall(r"(\w+) \(strike by lead: Cone\)", choices)
    assert "The run is now: pass" in strike("day-1", 3, "--undo", identifier, reason="Wrong run").stdout
    assert query(store, "SELECT status, owed FROM series") == [("pass", 2)]
    history = query(store, "SELECT action, in_force FROM strikes ORDER BY made_at")
    assert history == [("strike", False), ("note", True), ("undo", False)]


def test_what_is_unknown_or_ambiguous_is_refused_by_name(strike, store):
    assert "there is no rig-1/day-1 run 9; its runs are 1 to 5" in strike("day-1", 9, status=1).stderr
    assert "no session 'day-2'" in strike("day-2", 1, status=1).stderr
    store.add([verdict(rig="rig-2")])
    assert "give --rig, one of rig-1, rig-2" in strike("day-1", 1, status=1).stderr
    assert query(store, "FROM strikes") == []


def wish(**changes):
    given = {"rig": "rig-1", "session": "day-1", "run": 1, "action": "strike", "by": "lead", "reason": "Cone"}
    return Wish(**given | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"by": " "}, "the name is empty"),
        ({"by": "x" * 121}, "shorten it to 120"),
        ({"by": "two\nlines"}, "one plain line"),
        ({"reason": ""}, "the reason is empty"),
        ({"reason": "x" * 2001}, "shorten it to 2000"),
        ({"action": "undo"}, "no strike or note to undo"),
    ],
)
def test_a_strike_that_could_not_be_stored_or_audited_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        make_strike(wish(**changes), Session((verdict(),)).results)


def test_the_same_strike_twice_is_refused_so_that_one_undo_is_enough():
    first = make_strike(wish(), Session((verdict(),)).results)
    with pytest.raises(InputError, match="already has this strike"):
        make_strike(wish(), Session((verdict(), first)).results)


def test_text_in_another_encoding_is_still_stored(store):
    assert (
        store.add([make_strike(wish(reason="caf\udce9"), Session((verdict(),)).results)])[0].reason == "caf?"
    )
