"""The examples in docs/sql.md, run as they are written."""

import re
from pathlib import Path

import pytest

from tests.support.stored import query
from trackside.history import import_logs
from trackside.reevaluation import Plan
from trackside.simulation import Sensors, simulate
from trackside_processors.evaluate import evaluate
from trackside_producers.runlogs import published_logs
from trackside_sinks.store import Store
from trackside_sinks.store.views import VIEWS

MANUAL = (Path(__file__).parents[3] / "docs/sql.md").read_text("utf-8")


def examples(language):
    found = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    assert found
    return pytest.mark.parametrize("example", found, ids=range(len(found)))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("manual") / "trackside-data", create=True)
    import_logs(published_logs(), store)
    verdict = evaluate(recording := simulate("fcw-stopped", sensors=Sensors(sound_hz=8000)))
    store.write_samples(verdict.run_id, verdict.take, recording.signals)
    store.add([verdict])
    plan = Plan(store, {"driver": "D1"})
    plan.judge(verdict.run_id)
    plan.apply()
    return store


@examples("sql")
def test_sql_gives_rows(store, example):
    assert query(store, example)


@examples("python")
def test_python_finds_each_run_once(store, example, monkeypatch):
    if "pandas" in example:
        pytest.importorskip("pandas")
    monkeypatch.chdir(store.path.parent)
    exec(example, names := {})
    assert len(names["runs"]) == 181 + 1


def test_the_manual_lists_exactly_the_views():
    assert set(re.findall(r"^\| `(\w+)` \|", MANUAL.partition("## Views")[2], re.MULTILINE)) == set(VIEWS)
