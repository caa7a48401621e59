"""Which trials count, and when a series or a programme is decided."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.figures import strike, trial, trials
from trackside_processors.procedures.ldw import LDW
from trackside_schemas.ledger import Ledger
from trackside_schemas.standings import standing
from trackside_schemas.verdict import PARTIAL


def table(entries):
    return standing(Ledger(entries).results())


@pytest.mark.parametrize(
    ("letters", "status", "owed"),
    [
        ("PPPP", "open", 3),
        ("PPPPP", "pass", 2),
        ("FFPPPP", "open", 1),
        ("FFPPPPP", "pass", 0),
        ("FFF", "fail", 4),
        ("FFPPPPFPPP", "fail", 0),
        ("IIIPPIPPIIP", "pass", 2),
    ],
)
def test_five_of_the_first_seven_valid_trials(letters, status, owed):
    (series,) = table(trials(letters)).series
    assert (series.status, series.owed) == (status, owed)


@given(st.permutations(trials("PIFPPFPFPP")))
def test_trials_count_in_the_order_of_their_numbers(shuffled):
    assert [result.run for result in Ledger(shuffled * 2).results() if result.counted] == [
        1,
        3,
        4,
        5,
        6,
        7,
        8,
    ]


@pytest.mark.parametrize(
    ("each", "status"),
    [
        (["PPPPF"] * 2 + ["PPPFF"] * 4, "pass"),  # 20 of 30
        (["PPPPF"] + ["PPPFF"] * 5, "fail"),  # every series passes, but 19 of 30
        (["PPP"] * 6, "open"),
        (["PPPPP"] * 5, "open"),
        (["PPPPP"] * 5 + ["FFF"], "fail"),
    ],
)
def test_ldw_also_needs_twenty_of_thirty(each, status):
    entries = [v for n, letters in enumerate(each) for v in trials(letters, LDW.scenarios[n], first=10 * n)]
    assert table(entries).programmes[0].status == status


def test_a_failed_zero_check_voids_cib_trials_since_the_last_good_one():
    cib, zero = "cib-stopped-25", "static-zero"
    day = [
        trial(1, "P", cib),
        trial(2, "P", zero),
        *trials("PPPPP", cib, 3),
        trial(8, "P"),
        trial(9, "I", zero),
    ]
    assert table(day).series[0].status == "pass"
    day += [trial(10, "F", zero), trial(11, "P", zero), trial(12, "P", cib)]
    voided = [r.run for r in Ledger(day).results() if "zero_drift" in {v.code for v in r.violations}]
    assert voided == [3, 4, 5, 6, 7]
    assert (table(day).series[0].status, table(day).series[0].owed) == ("open", 5)
    assert table([*day, strike(10)]).series[0].status == "pass"


def test_a_strike_can_be_undone_and_a_note_changes_nothing():
    day = trials("PPPPP")
    assert table([*day, strike(2)]).series[0].status == "open"
    assert table([strike(2, "undo", "strike-2"), *day, strike(2)]).series[0].status == "pass"
    assert table([*day, strike(2, "note")]).series[0].status == "pass"


def test_later_data_under_the_same_number_is_flagged_and_does_not_displace():
    (result,) = Ledger([trial(1, "F"), trial(1, "P")]).results()
    assert (result.outcome, result.conflict) == ("fail", True)


def test_a_whole_take_outranks_its_time_out_in_either_order():
    whole, timed_out = trial(1, "P").stamped(take="a"), trial(1, "I").stamped(take="a", revision=PARTIAL)
    for entries in ([whole, timed_out], [timed_out, whole]):
        (result,) = Ledger(entries).results()
        assert (result.outcome, result.conflict) == ("pass", False)


def test_a_revision_displaces_and_keeps_the_strike():
    ledger = Ledger(
        [trial(1, "F"), trial(2, "F"), strike(2), *(trial(n, "P").stamped(revision=2) for n in (1, 2))]
    )
    assert [(result.outcome, result.conflict) for result in ledger.results()] == [
        ("pass", False),
        ("invalid", False),
    ]


def test_one_simulated_run_marks_the_whole_standing():
    assert table([trial(1, "P"), trial(2, "P", source="simulated")]).source == "simulated"
