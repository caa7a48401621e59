import datetime as dt
import json
import math
import shutil
import sys

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.support.stored import keep, query, recording, strike, verdict
from trackside_schemas.errors import StoreError
from trackside_schemas.ledger import Ledger
from trackside_schemas.metrics import METRICS
from trackside_schemas.run import Vehicle
from trackside_schemas.scenario import Setup
from trackside_schemas.verdict import PARTIAL
from trackside_sinks.store import EntryError, Store
from trackside_sinks.store.layout import publishing
from trackside_sinks.store.views import VIEWS


def test_a_missing_store_is_not_made_by_looking_for_it(tmp_path):
    with pytest.raises(StoreError, match="there is no store in"):
        Store(tmp_path / "absent")
    assert not (tmp_path / "absent").exists()


@pytest.mark.parametrize(("marker", "message"), [('{"version": 2}', "upgrade"), ("{", "damaged")])
@pytest.mark.parametrize("create", [False, True])
def test_a_newer_or_damaged_marker_is_refused(store, marker, message, create):
    (store.path / "store.json").write_text(marker)
    with pytest.raises(StoreError, match=message):
        Store(store.path, create)


def test_a_file_in_the_way_is_a_clear_error(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(StoreError, match="cannot write"):
        Store(tmp_path / "taken", create=True)


@pytest.mark.skipif(sys.platform == "win32", reason="there a backslash only separates folders")
def test_a_folder_that_duckdb_could_not_read_is_refused_before_anything_is_stored(tmp_path):
    with pytest.raises(StoreError, match="backslash"):
        Store(tmp_path / "a\\b", create=True)


def test_every_view_of_an_empty_store_is_empty_and_documented(store):
    with store.connect() as db:
        assert [name for name in VIEWS if db.execute(f"FROM {name}").fetchall()] == ["channels"]
        listed = "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
        meanings = {(view, column): comment for view, column, comment in db.execute(listed).fetchall()}
    assert all(meanings.values())
    assert all(("runs", metric) in meanings for metric in METRICS)
    assert "[m/s]" in meanings["runs", "speed_reduction_mps"]
    assert store.sessions() == []
    assert store.ledger("no", "such").entries == []


def test_entries_read_back_whole_and_adding_them_again_writes_nothing(store):
    entries = [verdict(1, notes="é\n'\""), strike(1), verdict(2, broke=["sv_speed"])]
    assert store.add(iter([*entries, entries[0]])) == entries
    files = sorted(store.path.glob("results/*"))
    assert Store(store.path).add(entries) == []
    assert sorted(store.path.glob("results/*")) == files
    assert Store(store.path).ledger("rig-1", "day-1").entries == entries


@pytest.mark.parametrize(
    "change", [{"id": ""}, {"instants": {"end": math.nan}}, {"scenario": "\ud800"}, {"revision": 2**63}]
)
def test_an_entry_that_would_not_read_back_is_refused_with_its_whole_batch(store, change):
    with pytest.raises(EntryError, match="cannot be stored"):
        store.add([verdict(1, session="other"), replace(verdict(2), **change)])
    assert store.sessions() == []


def test_runs_carry_their_metadata_in_si(store):
    started = dt.datetime(2026, 5, 4, 23, 30, tzinfo=dt.timezone(dt.timedelta(hours=-7)))
    parameters = {"sv_speed_kph": 80, "cruise_control": True}
    store.add([verdict(1, driver="D1", started_at=started, parameters=parameters, metrics={"contact": True})])
    columns = "make, model_year, driver, date, started_at, parameters, contact, nominal_sv_speed_mps, source"
    assert query(store, f"SELECT {columns} FROM runs") == [
        (
            "Acme", 2024, "D1", dt.date(2026, 5, 4), dt.datetime(2026, 5, 5, 6, 30),
            {"sv_speed_kph": 80.0, "cruise_control": 1.0}, True, 20.1168, "simulated",
        )
    ]  # fmt: skip


def test_a_strike_promotes_the_next_trial_and_its_undo_restores_it(store):
    def state():
        with store.connect() as db:
            asked = [
                "SELECT list(run ORDER BY run) FROM runs WHERE counted",
                "SELECT status FROM series",
                "SELECT status FROM programmes",
                "SELECT list(code) FROM violations",
                "SELECT list(id) FROM strikes WHERE in_force",
            ]
            return [db.execute(sql).fetchone()[0] for sql in asked]

    store.add(verdict(run, ttc) for run, ttc in enumerate([2.0, 2.0, 2.0, 2.5, 2.5, 2.5, 2.5, 2.5], 1))
    before = [[1, 2, 3, 4, 5, 6, 7], "fail", "fail", None, None]
    assert state() == before
    store.add([strike(2)])
    assert state() == [[1, 3, 4, 5, 6, 7, 8], "pass", "pass", ["operator"], ["s1"]]
    store.add([strike(2, "undo", id="s2", undoes="s1")])
    assert state() == before


def test_a_strike_may_come_before_its_run(store):
    store.add([strike(1)])
    assert store.sessions() == []
    store.add([verdict(1)])
    assert query(store, "SELECT outcome, judged_outcome, made_at FROM runs JOIN strikes USING (run)") == [
        ("invalid", "pass", dt.datetime(2026, 5, 4, 10, 30))
    ]


def test_a_failed_zero_check_voids_runs_that_are_already_stored(store):
    store.add([verdict(1), verdict(2)])
    store.add([verdict(3, 0.0, scenario="static-zero", scoring=None, setup=Setup("static"))])
    assert query(store, "SELECT run, outcome, codes FROM runs ORDER BY run") == [
        (1, "invalid", ["zero_drift"]),
        (2, "invalid", ["zero_drift"]),
        (3, "fail", []),
    ]


def test_revisions_stay_and_different_data_is_flagged(store):
    store.add([verdict(1, broke=["data_error"], revision=PARTIAL), verdict(2, 2.5, take="a")])
    store.add([verdict(1, 2.6), verdict(1, 2.0, revision=2), verdict(2, 2.0, take="b")])
    assert query(store, "SELECT run, outcome, conflict FROM runs ORDER BY run") == [
        (1, "fail", False),
        (2, "pass", True),
    ]
    assert query(store, "SELECT revision, outcome, is_current FROM revisions WHERE run = 1 ORDER BY 1") == [
        (0, "invalid", False),
        (1, "pass", False),
        (2, "fail", True),
    ]
    assert query(store, "SELECT run, take, is_current FROM conflicts ORDER BY take") == [
        (2, "a", True),
        (2, "b", False),
    ]


def test_checks_and_violations_give_figures_with_their_unit(store):
    store.add([verdict(1, 2.5, broke=["sv_speed"])])
    assert query(store, "SELECT code, value, high, unit FROM violations") == [("sv_speed", 21, 20, "m/s")]
    assert query(store, "SELECT role, status, round(margin, 9) FROM checks ORDER BY role") == [
        ("criterion", "ok", 0.4),
        ("rule", "broken", -1),
    ]


def test_sessions_come_newest_first(store):
    store.add([verdict(session="undated"), verdict(2, broke=["sv_speed"], session="undated")])
    store.add([verdict(session="old", date=dt.date(2018, 1, 1))])
    store.add(verdict(run, rig="rig-2", session="old", date=dt.date(2020, 1, run)) for run in range(1, 6))
    assert [(one.rig, one.session) for one in store.sessions()] == [
        ("rig-1", "undated"),
        ("rig-2", "old"),
        ("rig-1", "old"),
    ]
    [one] = store.sessions("old", limit=1)
    assert (one.vehicle, one.date) == (Vehicle("Acme", "Roadster", 2024), dt.date(2020, 1, 5))
    assert (one.source, one.runs, one.passes, one.programmes) == ("simulated", 5, 5, {"FCW": "pass"})


def test_odd_paths_and_names_stay_text(store, tmp_path):
    folder = "o'Brien [1] é, run=9" + ("" if sys.platform == "win32" else ' "*?{a}')
    odd = Store(shutil.copytree(store.path, tmp_path / folder))
    names = ["../../x", "CON", "a/b\\c", "'; DROP VIEW runs; --", "Rig", "rig", "\N{RACING CAR}" * 120]
    for name in names:
        keep(odd, recording(rig=name, session=name))
    kept = query(odd, "SELECT DISTINCT rig, session, run FROM samples JOIN runs USING (rig, session, run)")
    assert sorted(kept) == sorted((name, name, 1) for name in names)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([folder, "store"])


def test_stray_copies_double_no_run(store):
    keep(store, recording())
    for path in list(store.path.rglob("*.parquet")):
        shutil.copy(path, path.with_stem(path.stem + " 2"))
        path.with_name("._" + path.name).write_text("a Mac's resource fork")
    assert query(store, "SELECT (SELECT count(*) FROM runs), count(*) FROM samples") == [(1, 4050)]


def test_a_damaged_file_is_named_and_never_written_over(store):
    store.add([verdict(1)])
    newest = max(store.path.glob("results/*"))
    newest.write_bytes(newest.read_bytes()[:-20])
    for attempt in (lambda s: s.add([verdict(2)]), lambda s: s.ledger("rig-1", "day-1"), Store.sessions):
        with pytest.raises(StoreError, match=newest.name):
            attempt(Store(store.path))


def test_files_of_other_releases_with_fewer_or_more_fields_are_read_and_kept(store):
    store.add([verdict(1), verdict(1, session="day-2")])
    for path in list(store.path.glob("results/*")):
        table = pq.read_table(path).drop_columns("duty_cycle")
        texts = [text and text[:-1] + ',"later":7}' for text in table["entry"].to_pylist()]
        table = table.drop_columns("entry").append_column("entry", pa.array(texts, pa.string()))
        with publishing(path.parent, path.name[:25]) as file:
            pq.write_table(table.append_column("later_metric", pa.repeat(7, len(table))), file)
        path.unlink()
    assert query(store, "SELECT DISTINCT duty_cycle FROM runs") == [(None,)]
    store.add([verdict(2, metrics={"duty_cycle": 0.5, "unknown_metric": 1.0})])
    assert store.compact().merged == 2
    rows = query(store, "SELECT duty_cycle, verdict FROM revisions WHERE session = 'day-1' ORDER BY run")
    assert [(duty, json.loads(text).get("later")) for duty, text in rows] == [(None, 7), (0.5, None)]
    assert 7 in pq.read_table(max(store.path.glob("results/*")))["later_metric"].to_pylist()


def test_a_copied_store_works_through_its_own_database_file(store, tmp_path, monkeypatch):
    keep(store, recording())
    monkeypatch.chdir(shutil.move(store.path, tmp_path / "elsewhere"))
    with duckdb.connect("trackside.duckdb", read_only=True) as db:
        assert db.execute("SELECT outcome, (SELECT count(*) FROM samples) FROM runs").fetchall() == [
            ("pass", 4050)
        ]
        assert db.execute("FROM duckdb_columns() WHERE NOT internal AND comment IS NULL").fetchall() == []


_ENTRIES = st.one_of(
    st.builds(verdict, st.integers(1, 9), st.sampled_from([2.0, 2.5]), revision=st.integers(0, 2)),
    st.builds(strike, st.integers(1, 9), id=st.sampled_from("abc")),
)


@settings(max_examples=8)
@given(st.lists(st.lists(_ENTRIES, max_size=4), min_size=3, max_size=6))
def test_however_entries_are_batched_the_views_agree_with_a_ledger(empty_store, tmp_path_factory, batches):
    store = Store(shutil.copytree(empty_store.path, tmp_path_factory.mktemp("any") / "store"))
    ledger = Ledger()
    for batch in batches:
        assert store.add(batch) == [entry for entry in batch if ledger.add(entry)]
    assert store.ledger("rig-1", "day-1").entries == ledger.entries
    expected = [
        (one.verdict.id, one.outcome, one.counted, one.conflict, one.reason()) for one in ledger.results()
    ]
    assert query(store, "SELECT id, outcome, counted, conflict, reason FROM runs ORDER BY run") == expected
