"""`demo` and `up`: the whole stack on the embedded broker."""

import os
import signal
import sys
import urllib.request
from pathlib import Path

import pytest

import trackside
from tests.support.messages import simulated
from tests.support.pipeline import until
from tests.support.processes import background
from trackside_sinks.store import Store

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
FIGURES = {
    "ttc_auditory_s": 0.02,
    "ttc_visual_s": 0.02,
    "ttc_warning_s": 0.02,
    "distance_auditory_m": 0.03 * 0.3048,
}


def test_the_demo_re_enacts_every_published_run_and_leaves_nothing_behind(tmp_path):
    with background(tmp_path, "demo", "--data", "store") as demo:
        demo.said("Invalid run")
        assert set(demo.children()) >= {"broker", "worker", "sink"}
        assert demo.process.wait(240) == 0, demo.log.read_text()
        assert demo.survivors() == []
        assert demo.log.read_text().count("Invalid run") == 29
        assert (tmp_path / Path(demo.said("Report: ").removeprefix("Report: "))).is_file()
    store = Store(tmp_path / "store")
    sessions = store.sessions()
    assert sorted(one.source for one in sessions) == ["imported"] * 5 + ["simulated"] * 5
    for session in (one for one in sessions if one.source == "simulated"):
        published = store.ledger("dri", session.session.removesuffix("-simulated")).results()
        for real, again in zip(published, store.ledger(session.rig, session.session).results(), strict=True):
            assert again.outcome == (real.outcome or "pass")
            assert {v.code for v in again.violations} == {v.code for v in real.violations}
            for name, tolerance in FIGURES.items():
                if (figure := real.verdict.metrics[name]) is not None:
                    assert again.verdict.metrics[name] == pytest.approx(figure, abs=tolerance)


@needs_signals
def test_ctrl_c_ends_the_live_demo_and_all_its_processes(tmp_path):
    with background(tmp_path, "demo", "--live", "--port", 0) as demo:
        with urllib.request.urlopen(demo.said("Board: ").split()[1]) as page:
            assert b"Trackside" in page.read()
        assert len(demo.children()) == 4
        os.killpg(demo.process.pid, signal.SIGINT)
        assert demo.process.wait(60) == 130
        assert demo.survivors() == []
        assert "Traceback" not in demo.log.read_text()


@needs_signals
def test_up_restarts_what_dies_and_a_broker_without_its_memory_loses_no_run(tmp_path):
    with background(tmp_path, "up", "--data", "store", "--port", 0, "--broker-port", 0) as up:
        with trackside.Rig.connect(up.said("Broker: ").split()[1], tmp_path / "spool") as rig:
            for run in range(1, 5):
                rig.publish(simulated(run=run))
            assert rig.wait(90)

            (sink := up.children()["sink"]).kill()
            until(lambda: up.children().get("sink", sink) != sink)

            up.children()["worker"].suspend()  # so that the next run is only in the broker's memory
            rig.publish(simulated(run=5))
            until(
                lambda: Store(tmp_path / "store").has_samples(
                    simulated(run=5).info.id, simulated(run=5).fingerprint
                )
            )
            up.children()["broker"].kill()
            assert rig.wait(120)
        assert "5 of 5 valid trials" in up.said("Series decided")
        up.children()
        up.process.terminate()
        assert up.process.wait(60) == 0
        assert up.survivors() == []
