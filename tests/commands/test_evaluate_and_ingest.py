"""`evaluate` and `ingest`, as a user types them."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.support.messages import simulated
from tests.support.pipeline import until
from tests.support.processes import background
from trackside_producers.files import write_recording
from trackside_schemas.events import decode_event
from trackside_sinks.store import Store


def folder_of(tmp_path, runs):
    for run in runs:
        write_recording(run, tmp_path / "runs" / f"run-{run.info.run}")
    return tmp_path / "runs"


def test_the_conformance_set_is_judged_right_and_stored_the_same(cli, shared, tmp_path):
    judged = cli("evaluate", shared / "conformance" / "runs", "--json").stdout
    checker = [sys.executable, shared / "conformance" / "check.py"]
    checked = subprocess.run(checker, input=judged, capture_output=True, text=True, check=False)
    assert checked.stdout == "66 of 66 runs right\n"
    cli("ingest", shared / "conformance" / "runs", "--data", "store")
    stored = [result.verdict for result in Store(tmp_path / "store").ledger("rig-1", "runs").results()]
    assert stored == [decode_event(line.encode()) for line in judged.splitlines()]


def test_a_broken_recording_gets_one_line_and_the_rest_are_judged(cli, tmp_path):
    runs = folder_of(tmp_path, [simulated(run=1), simulated(run=2), simulated(run=3, faults=("sv_speed",))])
    (runs / "run-2" / "run.toml").write_text("scenario = ")
    done = cli("evaluate", runs, "--units", "metric", "--plot", "plots", status=1)
    assert done.stderr.count("\n") == 1
    assert "run-2" in done.stderr
    for expected in ("simulated", "1 pass, 0 fail, 1 invalid", "km/h", "FCW: open"):
        assert expected in done.stdout
    assert len(list((tmp_path / "plots").glob("*.png"))) >= 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ingest_killed_with_all_its_children_and_run_again_gives_each_run_once(cli, tmp_path):
    runs = folder_of(tmp_path, [simulated(run=n) for n in range(1, 41)])
    with background(tmp_path, "ingest", runs, "--data", "store") as ingest:
        ingest.said("Sending")
        until(lambda: Store(tmp_path / "store").ledger("rig-1", "day").entries)
        os.killpg(ingest.process.pid, signal.SIGKILL)
    assert "40 of 40 runs are stored" in cli("ingest", runs, "--data", "store").stdout
    query = (
        "SELECT count(*) AS n, count(DISTINCT run) AS runs, bool_and(outcome = 'pass') AS ok FROM revisions"
    )
    assert json.loads(cli("sql", query, "--data", "store", "--format", "json").stdout) == {
        "n": 40,
        "runs": 40,
        "ok": True,
    }
    cli("verify", "--data", "store")


def test_help_loads_nothing_heavy():
    program = "import sys; from trackside.cli import main; main([]); print(sorted(sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert "usage: trackside" in loaded
    assert not any(f"'{name}'" in loaded for name in ("numpy", "pyarrow", "faust", "rich"))


def test_a_flag_beats_a_variable_which_beats_the_file(cli, tmp_path):
    (tmp_path / "trackside.toml").write_text('data = "from-file"')
    assert "from-file" in cli("sql", "SELECT 1", status=1).stderr
    variable = {"TRACKSIDE_DATA": "from-variable"}
    assert "from-variable" in cli("sql", "SELECT 1", env=variable, status=1).stderr
    assert "from-flag" in cli("sql", "SELECT 1", "--data", "from-flag", env=variable, status=1).stderr
    assert "TRACKSIDE_UNITS" in cli("sql", env={"TRACKSIDE_UNITS": "furlongs"}, status=1).stderr
    (tmp_path / "trackside.toml").write_text('bootsrap = "x"')
    assert "did you mean 'bootstrap'" in cli("sql", status=1).stderr
