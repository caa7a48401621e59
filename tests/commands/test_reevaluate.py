import json
import os
import shutil
import subprocess
import sys

import pytest
from msgspec.structs import replace

from tests.support.stored import query, strike
from trackside import reevaluation
from trackside.broker import embedded_broker
from trackside.cli import main
from trackside.reevaluation import Plan, amend
from trackside.simulation import Behaviour, Sensors, simulate
from trackside_processors.evaluate import evaluate, unjudgeable
from trackside_schemas.bus import Bus
from trackside_schemas.errors import InputError, StoreError
from trackside_schemas.recording import Recording
from trackside_schemas.run import AlertSettings, RunId, RunInfo
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_sinks.feed import Feed
from trackside_sinks.store import Store

NAMES = {"rig": "rig-1", "session": "day-1"}
STATE = "SELECT run, revision, outcome FROM runs ORDER BY run"
WRONG_TONE = [(run, 1, "invalid") for run in range(1, 6)]


def drive(run, scenario="fcw-stopped", behaviour=None, **mistakes):
    car = behaviour or Behaviour(ttc_s={"auditory": 2.8}, tone_hz=2000)
    driven = simulate(scenario, **NAMES, run=run, seed=run, behaviour=car, sensors=Sensors(sound_hz=8000))
    return Recording(replace(driven.info, **mistakes), driven.signals)


def keep(store, recording, verdict=None):
    verdict = verdict or evaluate(recording)
    store.write_samples(verdict.run_id, verdict.take, recording.signals, partial=verdict.revision == PARTIAL)
    store.add([verdict])
    return verdict


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Five good runs, but the rig listened for the wrong tone, so the driver seems to brake unwarned."""
    store = Store(tmp_path_factory.mktemp("store"), create=True)
    for run in range(1, 6):
        keep(store, drive(run, alert=AlertSettings(auditory_hz=3100)))
    return store.path


@pytest.fixture
def store(original, tmp_path):
    return Store(shutil.copytree(original, tmp_path / "store"))


@pytest.fixture
def reevaluate(store, capsys):
    def run(*words, status=0):
        assert main(["reevaluate", "--data", str(store.path), *map(str, words)]) == status
        return " ".join("".join(capsys.readouterr()).split())

    return run


def test_it_shows_what_would_change_and_writes_nothing_unasked(cli, store):
    done = cli("reevaluate", "--data", store.path, "--auditory-hz", 2000, stdin="y\n")
    shown = " ".join(done.stdout.split())
    assert "rig-1/day-1 (simulated)" in shown
    assert "1 invalid pass alert.auditory_hz: 3100.0 -> 2000.0" in shown
    assert "fcw-stopped open (0 passed, 0 failed, 5 invalid) pass (5 passed, 0 failed, 0 invalid)" in shown
    assert "TTC at warning: none -> 2.80 s" in shown
    assert query(store, STATE) == WRONG_TONE


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "first"), [(b"y\n", (1, 2, "pass")), (b"\n", (1, 1, "invalid"))])
def test_on_a_terminal_it_asks(store, answer, first):
    keyboard, terminal = os.openpty()
    os.write(keyboard, answer)
    words = ["reevaluate", "--data", store.path, "--run", "1", "--auditory-hz", "2000"]
    subprocess.run([sys.executable, "-m", "trackside", *words], stdin=terminal, check=True, timeout=120)
    os.close(keyboard), os.close(terminal)
    assert query(store, STATE) == [first, *WRONG_TONE[1:]]


def test_revisions_stack_up_while_strikes_and_corrections_hold(store, reevaluate):
    store.add([strike(2)])
    reevaluate("--auditory-hz", 2000, "--apply")
    assert query(store, STATE)[:2] == [(1, 2, "pass"), (2, 2, "invalid")]
    assert "0 verdict(s) would change, and 5 would not" in reevaluate("--apply")
    reevaluate("--run", 1, "--set", "conditions.wind_speed_mps=12", "--apply")
    history = query(store, "SELECT outcome, ttc_warning_s FROM revisions WHERE run = 1 ORDER BY revision")
    assert [outcome for outcome, _ in history] == ["invalid", "pass", "invalid"]
    assert history[2][1] == pytest.approx(2.8, abs=0.02)
    assert query(store, "SELECT count_if(conflict), (SELECT count(DISTINCT run) FROM samples) FROM runs") == [
        (0, 5)
    ]


def test_new_rules_make_new_revisions(store, reevaluate, monkeypatch):
    monkeypatch.setattr(reevaluation, "evaluate", lambda run: replace(evaluate(run), rules_version="next"))
    assert "-> next" in reevaluate("--rig", "rig-1", "--session", "day-1", "--apply")
    assert query(store, "SELECT DISTINCT revision, rules_version FROM runs") == [(2, "next")]


def test_a_mistyped_scenario_is_reported_and_can_be_put_right(store, reevaluate):
    mistyped = drive(6, "fcw-slower")
    mistyped = Recording(replace(mistyped.info, scenario="fcw-slwoer"), mistyped.signals)
    keep(store, mistyped, unjudgeable(mistyped, "no such scenario"))
    assert "run 6: there is no scenario 'fcw-slwoer'" in reevaluate(status=1)
    assert "fcw-slower no runs open (1 passed" in reevaluate(
        "--run", 6, "--scenario", "fcw-slower", "--apply"
    )
    [(kept,)] = query(store, "SELECT verdict FROM revisions WHERE run = 6 AND is_current")
    assert json.loads(kept)["metrics"] == evaluate(drive(6, "fcw-slower")).metrics


def test_runs_that_a_changed_zero_check_frees_are_shown_too(store, reevaluate):
    keep(store, drive(6, "cib-stopped-25"))
    keep(store, drive(7, "static-zero", Behaviour(zero_error_m=0.2)))
    shown = reevaluate("--run", 7, "--scenario", "fcw-stopped")
    assert "6 invalid pass Broken rules: zero_drift -> none" in shown


def test_a_partial_run_is_left_for_the_rest_to_arrive(store, reevaluate):
    part = drive(6)
    keep(store, part, unjudgeable(part, "no end").stamped(take="cut", revision=PARTIAL))
    assert "run 6 is left alone" in reevaluate("--run", 6, "--apply")
    assert query(store, STATE)[-1] == (6, PARTIAL, "invalid")


def test_the_other_take_of_a_conflict_can_be_chosen(store, reevaluate):
    other = keep(store, drive(1))
    assert "no take 'typo'" in reevaluate("--run", 1, "--take", "typo", status=1)
    reevaluate("--run", 1, "--take", other.take, "--apply")
    assert query(store, "SELECT take, outcome, conflict FROM runs WHERE run = 1") == [
        (other.take, "pass", True)
    ]


def test_with_a_broker_the_new_verdicts_are_published_too(store, reevaluate):
    with embedded_broker() as address:
        reevaluate("--run", 1, "--auditory-hz", 2000, "--apply", "--bootstrap", address)
        with Feed(Bus(address), [Verdict]) as feed:
            heard = next(filter(None, (feed.poll(0.1) for _ in range(300))))
    assert heard == [store.ledger(**NAMES).current(1)]
    assert heard[0].revision == 2


def test_a_plan_that_was_overtaken_says_so(store):
    plans = [Plan(store, {"driver": name}) for name in ("first", "second")]
    for plan in plans:
        plan.judge(RunId("rig-1", "day-1", 1))
    plans[0].apply()
    with pytest.raises(StoreError, match="someone else"):
        plans[1].apply()
    assert query(store, "SELECT driver FROM runs WHERE run = 1") == [("first",)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--session", "day-2"], "no such recorded run"),
        (["--run", 1, 9], "no such recorded run 9"),
        (["--set", "driver"], "KEY=VALUE"),
        (["--scenario", "fcw-stoped"], "did you mean 'fcw-stopped'"),
    ],
)
def test_a_mistake_changes_nothing(store, reevaluate, words, message):
    assert reevaluate(*words, "--apply", status=1).count(message) == 1
    assert len(store.ledger(**NAMES).entries) == 5


INFO = RunInfo(**NAMES, run=1, scenario="fcw-stopped", driver="D1")


def test_overrides_take_the_type_of_their_key():
    texts = {
        "vehicle.model": "3", "vehicle.model_year": "2018", "driver": "", "notes": "null", "waive": "a, b",
        "parameters.cruise_control": "true", "parameters.pov_decel_g": "1", "extra.a.b": "c",
    }  # fmt: skip
    info = amend(INFO, texts)
    assert (info.vehicle.model, info.vehicle.model_year, info.driver, info.notes) == ("3", 2018, None, "null")
    assert (info.waive, info.extra) == (("a", "b"), {"a.b": "c"})
    assert repr(info.parameters) == "{'cruise_control': True, 'pov_decel_g': 1.0}"


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("source", "measured", "cannot be changed"),
        ("wind_speed_mps", "3", "did you mean 'conditions.wind_speed_mps'"),
        ("driver.name", "x", "no key"),
        ("alert.auditory_hz", "-5", "cannot be '-5'"),
        ("driver", "\udcff", "cannot be"),
        ("scenario", "", "cannot be ''"),
    ],
)
def test_bad_overrides_are_refused(key, text, message):
    with pytest.raises(InputError, match=message):
        amend(INFO, {key: text})
