import pyarrow as pa
import pytest

from tests.support.stored import keep, recording
from trackside import TracksideError, results
from trackside_sinks.store import Store


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("store"), create=True)
    keep(store, recording(1))
    return store


def test_it_gives_arrow_tables_samples_and_a_connection(store):
    opened = results.open(str(store.path))
    assert isinstance(runs := opened.table("runs"), pa.Table)
    assert runs["outcome"].to_pylist() == ["pass"]
    assert opened.sql("SELECT run FROM runs WHERE make = ?", ["Acme"]).to_pylist() == [{"run": 1}]
    assert opened.ask("warning_margins", make="Acme")["runs"].to_pylist() == [1]
    assert opened.recording("rig-1", "day-1", 1).data_hash == recording(1).data_hash
    with opened.connect() as db:
        keep(store, recording(2))
        assert db.execute("SELECT count(*) FROM runs").fetchall() == [(2,)]


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("table", ["runs; DROP VIEW runs"], "no view"),
        ("ask", ["why"], "no question"),
        ("sql", ["FROM store"], "does not exist"),
        ("sql", ["SELECT rig::INT FROM runs"], "rig-1"),
        ("recording", ["rig-1", "day-1", 9], "has no rig-1/day-1 run 9"),
    ],
)
def test_mistakes_raise_our_own_error(store, method, arguments, message):
    with pytest.raises(TracksideError, match=message):
        getattr(results.open(store.path), method)(*arguments)
