"""The fleet questions on five published logs, against figures taken straight from their CSV files."""

import csv
import statistics
from collections import Counter, defaultdict

import pytest
from pytest import approx

from trackside.history import import_logs
from trackside_producers.runlogs import published_logs
from trackside_sinks.store import Store

FOOT, MPH = 0.3048, 0.44704
LOGS = {log.stem: list(csv.DictReader(log.read_text("utf-8").splitlines())) for log in published_logs()}
FCW = [name for name in LOGS if name.endswith("fcw")]


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("history"), create=True)
    import_logs(published_logs(), store)
    with store.connect() as db:
        yield lambda sql: db.execute(sql).fetchall()


def groups_of(session, valid="Y"):
    """A log's rows, grouped by its own words for the kind of test."""
    groups = defaultdict(list)
    for row in LOGS[session]:
        if row["Valid Run?"] and row["Valid Run?"] in valid:
            groups[row.get("Test Type") or (row["Lane Marking Type"], row["Departure Direction"])].append(row)
    return list(groups.values())


def group_with(session, run, valid="Y"):
    [rows] = [rows for rows in groups_of(session, valid) if str(run) in (row["Run"] for row in rows)]
    return rows


def summary(figures):
    return len(figures), statistics.mean(figures), min(figures), max(figures)


def test_warning_margins(ask):
    answer = ask("SELECT session, run, model_year, runs, COLUMNS('margin_s') FROM warning_margins")
    assert Counter(row[0] for row in answer) == dict.fromkeys(FCW, 3)
    for session, run, year, *figures in answer:
        margins = {int(row["Run"]): float(row["TTCW Margin (sec)"]) for row in group_with(session, run)}
        assert figures == approx(summary(list(margins.values())))
        assert (margins[run], year) == (min(margins.values()), int(session[:4]))


def test_light_delays(ask):
    answer = ask("SELECT session, run, runs, COLUMNS('delay_s') FROM light_delays")
    assert Counter(row[0] for row in answer) == {"2020-mazda6-fcw": 3, "2022-cx5-fcw": 3}
    for session, run, *figures in answer:
        rows = group_with(session, run)
        delays = [float(row["TTCW Sound (sec)"]) - float(row["TTCW Light (sec)"]) for row in rows]
        assert figures == approx(summary(delays))


def test_invalid_rates(ask):
    answer = ask("SELECT scenario, runs, invalid, invalid_rate, session, run FROM invalid_rates")
    assert (sum(row[1] for row in answer), sum(row[2] for row in answer)) == (173, 29)
    for scenario, runs, invalid, rate, session, run in answer:
        rows = group_with(session, run, "YN")
        if scenario.startswith("fcw"):  # three logs have it, under different words
            words = {"fcw-stopped": "Stopped", "fcw-slower": "Slower"}.get(scenario, ("Braking", "Decel"))
            rows = [row for name in FCW for row in LOGS[name] if row["Test Type"].startswith(words)]
        spoilt = sum(row["Valid Run?"] == "N" for row in rows)
        assert (runs, invalid, rate) == (len(rows), spoilt, spoilt / len(rows))


def test_invalid_causes(ask):
    notes = [row["Notes"].lower() for rows in LOGS.values() for row in rows if row["Valid Run?"] == "N"]
    causes = dict(ask("SELECT code, sum(runs) FROM invalid_causes GROUP BY code"))
    assert sum(causes.values()) == sum(len(note.split(",")) for note in notes)
    for code, words in [
        ("lateral_offset", "lateral offset"),
        ("pov_speed", "pov speed"),
        ("sv_yaw_rate", "yaw"),
    ]:
        assert causes[code] == sum(words in note for note in notes)


def test_series_spread(ask):
    answer = ask(
        "SELECT session, run, scenario, runs, mean_value, min_value, max_value, sd_value FROM series_spread"
    )
    assert len(answer) == 20  # the 21st is judged by contact, which has no spread
    for session, run, scenario, *figures in answer:
        column, size, counted = {
            "fcw": ("TTCW Sound (sec)", 1, 7),
            "cib": ("Peak Decel. (g)", 1, 7) if "stp" in scenario else ("Speed Reduction (mph)", MPH, 7),
            "ldw": ("Distance at Auditory Alert (ft)", FOOT, 5),
        }[session[-3:]]
        values = [float(row[column]) * size for row in group_with(session, run)[:counted]]
        assert figures == approx([*summary(values), statistics.stdev(values)])


def test_the_one_narrow_series_is_the_one_with_the_failed_run(ask):
    assert ask("SELECT scenario, run, passes, fails, closest_margin FROM narrow_series") == [
        approx(("ldw-botts-right", 14, 4, 1, 0.3 - 1.31 * FOOT))
    ]


def test_model_years_have_no_earlier_year_as_each_model_was_tested_once(ask):
    assert ask("SELECT count(*), count(change) FROM model_years") == [(20, 0)]
    reductions = [float(row["Speed Reduction (mph)"]) for row in group_with("2020-mazda6-cib", 14)]
    assert ask("SELECT mean_margin, run FROM model_years WHERE scenario = 'cib-stopped-25'") == [
        approx(((statistics.mean(reductions) - 9.8) * MPH, 14))
    ]
