"""A store written by release 0.1.0 opens whole. If this fails, mend the code and not the fixture."""

import json
import shutil
from pathlib import Path

import duckdb
import msgspec
import pytest

from tests.support.stored import query, strike
from trackside.cli import main
from trackside_sinks.store import Store

FIXTURE = Path(__file__).parents[2] / "fixtures/store-v1"
DAY = "SELECT run, revision, outcome, conflict, codes FROM runs WHERE session = 'day-1' ORDER BY run"


@pytest.fixture
def old(tmp_path):
    return Store(shutil.copytree(FIXTURE, tmp_path / "old"))


def test_it_verifies_and_holds_what_it_held(old):
    assert main(["verify", "--data", str(old.path)]) == 0
    assert query(old, DAY) == [
        (1, 2, "pass", False, []),
        (2, 1, "invalid", True, ["operator"]),
        (3, 0, "invalid", False, ["data_error"]),
    ]
    [log] = old.sessions("2022-cx5-ldw")
    assert (log.runs, log.passes, log.fails, log.invalid, log.programmes) == (47, 38, 1, 8, {"LDW": "pass"})


def test_every_view_still_gives_its_columns_and_rows(old, monkeypatch):
    monkeypatch.chdir(old.path)
    with duckdb.connect("trackside.duckdb", read_only=True) as then, old.connect() as now:
        views = then.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
        assert len(views) == 19
        for [view] in views:
            columns = ", ".join(f'"{name}"' for name in then.view(view).columns if name != "meaning")
            sql = f"SELECT {columns} FROM {view} ORDER BY ALL"
            before, after = then.execute(sql).fetchall(), now.execute(sql).fetchall()
            assert set(before) <= set(after) if view == "channels" else before == after, view


def holds(later, earlier):
    """Whether nothing is lost, though fields may have been added."""
    if isinstance(earlier, dict):
        return all(key in later and holds(later[key], value) for key, value in earlier.items())
    if isinstance(earlier, list):
        return len(later) == len(earlier) and all(map(holds, later, earlier))
    return later == earlier


def test_every_verdict_and_its_samples_read_back(old):
    kept = dict(query(old, "SELECT id, verdict FROM revisions"))
    entries = [entry for one in old.sessions() for entry in old.ledger(one.rig, one.session).entries]
    assert len(entries) == 47 + 6
    entries.remove(strike(2))
    for verdict in entries:
        assert holds(json.loads(msgspec.json.encode(verdict)), json.loads(kept[verdict.id]))
        if verdict.data_hash:
            assert old.recording(verdict).data_hash == verdict.data_hash


def test_it_can_be_added_to_judged_again_and_compacted(old):
    old.add([strike(2, "undo", id="s2", undoes="s1")])
    assert main(["reevaluate", "--data", str(old.path), "--set", "driver=D2", "--apply"]) == 0
    assert old.compact().merged == 5
    assert [row[:3] for row in query(old, DAY)] == [(1, 3, "pass"), (2, 2, "pass"), (3, 0, "invalid")]
