import os
import subprocess
import sys

import pytest

from tests.support.stored import query, strike, verdict
from trackside_schemas.errors import StoreError
from trackside_sinks.store import Store, compaction, locks, snapshots

EVERYTHING = "FROM current_rows() SELECT * EXCLUDE (generation) ORDER BY ALL"


def fill(store, sessions=3, runs=2):
    for run in range(1, runs + 1):
        for session in range(sessions):
            store.add([verdict(run, session=f"day-{session}")])


def files(store):
    return sorted(store.path.glob("results/*.parquet"))


def test_compaction_changes_no_row(store, monkeypatch):
    monkeypatch.setattr(snapshots, "GROUP_ROWS", 7)
    fill(store)
    store.add([strike(1)])
    before = query(store, EVERYTHING)
    assert store.compact() == (7, 7, 0)
    assert len(files(store)) == 2
    assert query(store, EVERYTHING) == before
    assert [len(Store(store.path).ledger("rig-1", f"day-{n}").entries) for n in range(3)] == [2, 3, 2]
    assert store.compact() == (0, 0, 0)


def test_maintenance_waits_for_a_pile_and_for_its_turn(store):
    fill(store, compaction.PILE - 1, 1)
    assert store.maintain() == (0, 0, 0)
    store.add([verdict(2)])
    with locks.compactor(store.path):
        assert store.maintain() == (0, 0, 0)
    assert store.maintain() == (compaction.PILE, compaction.PILE, 0)


def test_a_full_file_is_not_rewritten_but_its_sessions_can_still_change(store, monkeypatch):
    store.add(verdict(run, 2 + run / 7, session=f"day-{n}") for run in range(30) for n in range(9))
    full = files(store)[-1]
    monkeypatch.setattr(compaction, "FULL_BYTES", full.stat().st_size)
    store.add([strike(1)])
    store.add([verdict(session="new")])
    assert store.compact().merged == 2
    assert full.exists()
    assert query(store, "SELECT count(*), count_if(outcome = 'invalid') FROM runs") == [(271, 1)]


def test_a_run_added_during_a_merge_is_not_overridden_by_it(store, monkeypatch):
    fill(store)
    merge = compaction._merge

    def interrupted(*arguments):
        Store(store.path).add([verdict(3)])
        merge(*arguments)

    monkeypatch.setattr(compaction, "_merge", interrupted)
    assert store.compact() == (6, 6, 0)
    assert query(store, "SELECT count(*) FROM runs") == [(7,)]
    monkeypatch.undo()
    assert store.compact() == (2, 2, 0)
    assert query(store, "SELECT count(*) FROM runs") == [(7,)]


def test_files_stay_while_a_connection_is_open(store):
    fill(store)
    db = store.connect()
    assert store.compact() == (6, 0, 6)
    assert db.execute("SELECT count(*) FROM runs").fetchall() == [(6,)]
    db.close()
    assert store.maintain() == (0, 6, 0)


@pytest.mark.parametrize("read_only", [False, True])
def test_files_stay_while_another_program_has_the_database_file_open(store, read_only):
    script = f"""
import duckdb
db = duckdb.connect("trackside.duckdb", read_only={read_only})
print("open", flush=True), input()
print(db.execute("SELECT count(*) FROM runs").fetchone()[0])
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=store.path, **pipes) as shell:
        assert shell.stdout.readline() == "open\n"
        fill(store)
        assert store.compact() == (6, 0, 6)
        assert shell.communicate("\n", timeout=60)[0] == "6\n"
    assert store.maintain() == (0, 6, 0)


def test_damage_is_never_merged_in(store):
    fill(store)
    files(store)[-1].write_bytes(files(store)[-2].read_bytes())
    with pytest.raises(StoreError, match="does not match its hash"):
        store.compact()
    assert len(files(store)) == 7


def test_replaced_files_outlive_a_damaged_replacement(store):
    fill(store)
    before = set(files(store))
    with store.connect():
        store.compact()
    [merged] = set(files(store)) - before
    merged.write_bytes(b"half a copy")
    with pytest.raises(StoreError, match="does not match its hash"):
        store.maintain()
    merged.unlink()
    assert query(store, "SELECT count(*) FROM runs") == [(6,)]


def test_a_lost_file_can_be_restored_after_a_compaction(store, tmp_path):
    fill(store, 5, 1)
    lost = files(store)[3]
    lost.rename(tmp_path / "backup")
    assert store.compact().merged == 2
    (tmp_path / "backup").rename(lost)
    assert store.compact().merged == 4
    assert len(store.sessions()) == 5


def test_only_old_drafts_are_cleared_away(store):
    old, fresh, others = (
        store.path / "results/.a.tmp",
        store.path / "results/.b.tmp",
        store.path / "sink/.c.tmp",
    )
    others.parent.mkdir()
    for path in (old, fresh, others):
        path.touch()
    os.utime(old, (0, 0))
    os.utime(others, (0, 0))
    store.compact()
    assert [path.exists() for path in (old, fresh, others)] == [False, True, True]
