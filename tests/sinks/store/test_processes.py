"""Real processes writing, compacting, reading and dying at once."""

import random
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.stored import query, verdict
from trackside_sinks.store import Store, verification

# Each step puts one run into two sessions at once, which every writer shares.
WRITER = """
import sys
from tests.support.stored import verdict
from trackside_sinks.store import Store, compaction

compaction.PILE = 3
store = Store(sys.argv[1], create=True)
for run in range(*map(int, sys.argv[2:])):
    store.add([verdict(run, session="a"), verdict(run, session="b")])
    print(run, flush=True)
    store.maintain()
"""


@contextmanager
def writer(path, *runs):
    command = [sys.executable, "-c", WRITER, str(path), *map(str, runs)]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[3], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_whole(store):
    assert not any(map(verification.damage, verification.data_files(store.path)))
    assert list(verification.losses(store.path)) == []


def test_writers_that_create_and_share_a_store_lose_nothing(tmp_path):
    with ExitStack() as stack:
        writers = [stack.enter_context(writer(tmp_path, first, 30, 3)) for first in range(3)]
        assert [process.wait(120) for process in writers] == [0, 0, 0]
    store = Store(tmp_path)
    assert (
        query(store, "SELECT list(run ORDER BY run) FROM runs GROUP BY session") == [(list(range(30)),)] * 2
    )
    assert_whole(store)


def test_a_reader_beside_a_writer_never_sees_a_run_vanish_or_double(store):
    seen = 0
    with writer(store.path, 0, 60) as process:
        process.stdout.readline()
        while process.poll() is None:
            with store.connect() as db:
                for _ in range(5):
                    counted = "SELECT count(*), count(DISTINCT run), count(DISTINCT session) FROM runs"
                    rows, runs, sessions = db.execute(counted).fetchone()
                    assert (rows, sessions) == (2 * runs, 2)
                    assert runs >= seen
                    seen = runs
            time.sleep(0.05)  # a gap in which replaced files go
    assert (process.returncode, seen > 0) == (0, True)


def test_files_that_arrive_while_a_query_is_planned_hide_no_session(store, tmp_path):
    """Fails if DuckDB ever lists the right side of a join before the left."""
    for revision in range(1, 41):
        store.add([verdict(revision=revision)])
    held_back = [path.rename(tmp_path / path.name) for path in sorted(store.path.glob("results/*"))[2:]]

    def feed():
        for path in held_back:
            path.rename(store.path / "results" / path.name)
            time.sleep(0.015)

    with store.connect() as db:
        (feeder := threading.Thread(target=feed)).start()
        while feeder.is_alive():
            assert db.execute("SELECT count(*) FROM runs").fetchall() == [(1,)]


def test_what_a_killed_writer_confirmed_is_there_once(store):
    chance, confirmed = random.Random(1), 0
    for _ in range(5):
        with writer(store.path, confirmed, 1000) as process:
            lines = [process.stdout.readline() for _ in range(3)]
            time.sleep(chance.uniform(0, 0.08))
            process.kill()
            confirmed = int([*lines, *process.stdout][-1]) + 1
        kept = [[entry.run for entry in store.ledger("rig-1", name).entries] for name in "ab"]
        assert kept[0] == kept[1]
        assert kept[0] in (list(range(confirmed)), list(range(confirmed + 1)))
    assert query(store, "SELECT count(*) FROM runs") == [(2 * len(kept[0]),)]
    assert_whole(store)
