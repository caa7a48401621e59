import csv
import io
import json

import pytest

from tests.support.stored import verdict
from trackside_sinks.store import Store


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("store"), create=True)
    store.add([verdict(1, 2.95, notes="=cmd|' /C calc'!A0"), verdict(2, 2.0, notes="é\x1b[2J[red]")])
    return store.path


def test_a_table_rounds_figures_and_keeps_text_harmless(cli, data):
    lines = cli(
        "sql", "SELECT run, ttc_margin_s, notes FROM runs ORDER BY 1", "--data", data
    ).stdout.splitlines()
    assert lines[2].split()[:2] == ["1", "0.85"]
    assert lines[3].split() == ["2", "-0.1", "é\ufffd[2J[red]"]


def test_a_long_table_says_that_it_is_cut(cli, data):
    done = cli("sql", "FROM range(5000)", "--data", data)
    assert len(done.stdout.splitlines()) == 1002
    assert "first 1000 rows" in done.stderr


def test_csv_is_whole_and_safe_in_a_spreadsheet(cli, data):
    query = "SELECT notes, ttc_margin_s, driver FROM runs, range(2500) ORDER BY run"
    rows = list(csv.reader(io.StringIO(cli("sql", query, "--format", "csv", "--data", data).stdout)))
    assert len(rows) == 5001
    assert (rows[1][0], rows[-1][1:]) == ("'=cmd|' /C calc'!A0", [repr(2.0 - 2.1), ""])


def test_json_is_strict_whatever_the_types(cli, data):
    query = """SELECT 'nan'::DOUBLE AS a, [1, 'inf'::DOUBLE] AS a, sum(run) AS total, 1.5 AS exact,
        TIMESTAMP '2026-01-02 03:04:05' AS moment, to_timestamp(0) AS zoned, {'on': DATE '2026-01-02'} AS s
        FROM runs"""
    done = cli("sql", "-", "--format", "json", "--data", data, stdin=query, env={"TZ": "UTC"})
    assert json.loads(done.stdout, parse_constant=pytest.fail) == {
        "a": None, "a_1": [1.0, None], "total": 3, "exact": 1.5, "moment": "2026-01-02T03:04:05",
        "zoned": "1970-01-01T00:00:00Z", "s": {"on": "2026-01-02"},
    }  # fmt: skip


def test_it_lists_views_and_columns(cli, data):
    assert "narrow_series" in cli("sql", "--data", data).stdout
    assert "Minimum range [m]" in cli("sql", "runs", "--data", data).stdout


@pytest.mark.parametrize(
    ("query", "message"), [("FROM run", 'Did you mean "runs"'), ("SELECT rig::INT FROM runs", "rig-1")]
)
def test_a_bad_query_prints_only_its_error(cli, data, query, message):
    done = cli("sql", query, "--format", "csv", "--data", data, status=1)
    assert (done.stdout, message in done.stderr) == ("", True)


def test_a_missing_store_is_named(cli):
    assert "no store in" in cli("sql", "FROM runs", "--data", "typo", status=1).stderr
