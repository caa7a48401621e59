"""Each way of connecting a rig, as its own process, through a real broker, worker and sink."""

import contextlib
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import frames, vendors
from tests.support.pipeline import Pipeline, until
from trackside_schemas.verdict import Verdict

EXAMPLE = Path(__file__).parents[2] / "examples" / "python_rig.py"


@pytest.fixture(scope="module")
def pipeline(tmp_path_factory):
    with Pipeline(tmp_path_factory.mktemp("pipeline")) as running:
        yield running


@pytest.fixture
def env(pipeline, tmp_path):
    return pipeline.settings.environment() | {"TRACKSIDE_SPOOL": str(tmp_path / "spool")}


@contextlib.contextmanager
def rig(tmp_path, env, *words):
    """Yields the process, and a function that waits for it to say something. Then it is killed outright."""
    log = tmp_path / "rig.log"
    command = [sys.executable, "-m", "trackside", "rig", *map(str, words)]
    with (
        log.open("w") as out,
        subprocess.Popen(
            command, env=os.environ | env, stdin=subprocess.PIPE, stdout=out, stderr=out
        ) as child,
    ):

        def says(pattern):
            until(lambda: re.search(pattern, log.read_text()) or child.poll() is not None, pattern)
            found = re.search(pattern, log.read_text())
            assert found, log.read_text()
            return found

        try:
            yield child, says
        finally:
            child.kill()


def test_a_watched_run_outlasts_a_kill_and_is_published_once(pipeline, tmp_path, env, cli):
    folder = vendors.save("vbo", tmp_path / "logger").parent
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        no_broker = env | {"TRACKSIDE_BOOTSTRAP": f"127.0.0.1:{deaf.getsockname()[1]}"}
        with rig(tmp_path, no_broker, "--watch", folder, "--settle", 0.2) as (_, says):
            says("run 13: fcw-decelerating, published")
        assert "not yet stored: 1" in cli("rig", "--timeout", 0.1, env=no_broker, status=1).stderr
    assert cli("rig", env=env).stdout.endswith("Every run is stored\n")
    assert pipeline.expect(Verdict, run=13).outcome == "pass"

    with rig(tmp_path, env, "--watch", folder, "--settle", 0.2) as (child, says):
        for suffix in (".wav", ".vbo"):
            (folder / f"Run014{suffix}").write_bytes((folder / f"Run013{suffix}").read_bytes())
        assert "run 13" not in says("run 14").string
        assert pipeline.expect(Verdict, run=14).outcome == "pass"
        child.terminate()
        assert child.wait(30) == 0 or sys.platform == "win32"


def test_udp_frames_are_judged(pipeline, tmp_path, env):
    (session := tmp_path / "session.toml").write_text(frames.SESSION)
    with (
        rig(tmp_path, env, "--udp", session) as (child, says),
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):
        port = int(says(r"Listening on 127\.0\.0\.1:(\d+)")[1])
        child.stdin.write(b"run 40\n")
        child.stdin.close()
        says("next is rig-1/day run 40")
        for datagram in frames.frames():
            sender.sendto(datagram, ("127.0.0.1", port))
            time.sleep(0.002)
        assert pipeline.expect(Verdict, run=40).outcome == "pass"


def test_the_python_example(pipeline, tmp_path, env):
    command = [sys.executable, EXAMPLE, pipeline.settings.bootstrap]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | env, capture_output=True, text=True, timeout=120
    )
    assert done.stdout == "The run is stored.\n", done.stderr
    verdict = pipeline.expect(Verdict, session="example")
    assert (verdict.outcome, verdict.info.source) == ("pass", "simulated")
    assert verdict.metrics["ttc_warning_s"] == pytest.approx(2.6, abs=0.01)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--watch", "absent"], "no such folder"),
        (["--scenario", "x"], "goes with --udp"),
        ([], "--bootstrap"),
    ],
)
def test_what_cannot_work_is_refused_at_once(cli, words, reason):
    assert reason in cli("rig", *words, status=1).stderr
